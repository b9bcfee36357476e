//! Sums, conditions and temporal formulas, which share one syntax.
//!
//! Operators wait on a stack of their own, so no depth of parentheses can overflow the real one.

use std::ops::Range;

use wsts_runtime::Overflow;
use wsts_runtime::internal::linear::{Formula, Temporal};

use super::value::{Claim, Sum};
use super::{Name, Reader};
use crate::Problem;
use crate::problem::{count, is_number, quoted};

/// How deep different operators may be nested in a formula.
const DEEPEST: usize = 100;

enum Value {
    Sum(Sum),
    Claim(Claim),
}

struct Operand {
    value: Value,
    range: Range<usize>,
    /// Whether it is an `||` without parentheses around it.
    is_bare_disjunction: bool,
}

/// How tightly an operator binds, as in ByMC, the loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Parenthesis,
    Implication,
    Disjunction,
    Conjunction,
    /// `!`, `[]` and `<>`.
    Prefix,
    Comparison,
    Addition,
    Multiplication,
    Sign,
}

struct Operator<'a> {
    token: &'a str,
    level: Level,
    start: usize,
}

#[derive(Default)]
pub(super) struct Stacks<'a> {
    operands: Vec<Operand>,
    operators: Vec<Operator<'a>>,
}

fn too_large(range: &Range<usize>) -> impl FnOnce(Overflow) -> Problem {
    move |_| Problem::new(range.clone(), "the numbers here are too large")
}

impl Operand {
    fn into_sum(self) -> Result<Sum, Problem> {
        match self.value {
            Value::Sum(sum) => Ok(sum),
            Value::Claim(_) => {
                Err(Problem::new(self.range, "expected a number, found a condition"))
            }
        }
    }

    fn into_claim(self) -> Result<Claim, Problem> {
        let constant = match self.value {
            Value::Claim(claim) => return Ok(claim),
            Value::Sum(sum) => sum.as_constant().filter(|_| sum.denominator == 1),
        };
        match constant {
            Some(0) => Ok(Claim::new(Temporal::Now(Formula::FALSE), 0)),
            Some(1) => Ok(Claim::new(Temporal::Now(Formula::TRUE), 0)),
            _ => Err(Problem::new(self.range, "expected a condition, found a number")),
        }
    }
}

impl<'a> Reader<'a> {
    pub fn sum(&mut self) -> Result<Sum, Problem> {
        let operand = self.expression()?;
        let range = operand.range.clone();
        operand.into_sum()?.reduced().map_err(too_large(&range))
    }

    pub fn temporal(&mut self) -> Result<Temporal, Problem> {
        Ok(self.expression()?.into_claim()?.finish())
    }

    pub fn condition(&mut self) -> Result<Formula, Problem> {
        let start = self.scanner.range().start;
        let Temporal::Now(formula) = self.temporal()? else {
            let range = start..self.scanner.previous_end;
            return Err(Problem::new(range, "only a specification can have `[]` or `<>`"));
        };
        Ok(formula)
    }

    fn expression(&mut self) -> Result<Operand, Problem> {
        let mut open = 0;
        loop {
            let before = match self.scanner.token {
                "(" => Some(Level::Parenthesis),
                "!" | "[]" | "<>" => Some(Level::Prefix),
                "-" => Some(Level::Sign),
                _ => None,
            };
            if let Some(level) = before {
                open += usize::from(level == Level::Parenthesis);
                self.push_operator(level)?;
                continue;
            }
            let mut operand = self.operand()?;
            while open > 0 && self.scanner.eat(")")? {
                open -= 1;
                operand = self.reduce(operand, Level::Parenthesis)?;
                let start = self.stacks.operators.pop().map_or(0, |opening| opening.start);
                operand.range = start..self.scanner.previous_end;
                operand.is_bare_disjunction = false;
            }
            // An operator finishes those on its own level, but for `->`, which groups to the right.
            let (level, waiting) = match self.scanner.token {
                "->" => (Level::Implication, Level::Implication),
                "||" => (Level::Disjunction, Level::Implication),
                "&&" => (Level::Conjunction, Level::Disjunction),
                "==" | "!=" | "=!" | "<" | "<=" | ">" | ">=" => (Level::Comparison, Level::Prefix),
                "+" | "-" => (Level::Addition, Level::Comparison),
                "*" | "/" => (Level::Multiplication, Level::Addition),
                "=" => return Err(self.scanner.expected("`==`")),
                _ if open > 0 => return Err(self.scanner.expected("an operator or `)`")),
                _ => return self.reduce(operand, Level::Parenthesis),
            };
            let left = self.reduce(operand, waiting)?;
            self.stacks.operands.push(left);
            self.push_operator(level)?;
        }
    }

    fn push_operator(&mut self, level: Level) -> Result<(), Problem> {
        let start = self.scanner.range().start;
        self.stacks.operators.push(Operator { token: self.scanner.token, level, start });
        self.scanner.advance()
    }

    fn operand(&mut self) -> Result<Operand, Problem> {
        let token = self.scanner.token;
        let range = self.scanner.range();
        let fail = |message: String| Err(Problem::new(range.clone(), message));
        let value = match self.names.get(token) {
            Some(Name::Variable(var)) => Value::Sum(Sum::variable(*var)),
            Some(Name::Defined(sum)) => Value::Sum(sum.clone()),
            Some(Name::Local) => {
                return fail(format!(
                    "{} is local, and only locations tell its value",
                    quoted(token)
                ));
            }
            None if token == "true" => Value::Claim(Claim::new(Temporal::Now(Formula::TRUE), 0)),
            None if token == "false" => Value::Claim(Claim::new(Temporal::Now(Formula::FALSE), 0)),
            None if self.scanner.is_at_name() => {
                return fail(format!("{} is not declared", quoted(token)));
            }
            None if is_number(token) => match count(token) {
                Ok(number) => Value::Sum(Sum::number(number.into())),
                Err(message) => return fail(message),
            },
            None => return Err(self.scanner.expected("a name, a number or `(`")),
        };
        self.scanner.advance()?;
        Ok(Operand { value, range, is_bare_disjunction: false })
    }

    /// Applies the waiting operators that bind tighter than `level`. `right` is the last operand.
    fn reduce(&mut self, mut right: Operand, level: Level) -> Result<Operand, Problem> {
        while let Some(operator) = self.stacks.operators.pop_if(|top| top.level > level) {
            let is_binary = !matches!(operator.level, Level::Prefix | Level::Sign);
            let left = self.stacks.operands.pop_if(|_| is_binary);
            let start = left.as_ref().map_or(operator.start, |left| left.range.start);
            let range = start..right.range.end;
            let value = match left {
                None => prefixed(operator.token, right)?,
                Some(left) if operator.level < Level::Prefix => {
                    self.logic(&operator, left, right)?
                }
                Some(left) => {
                    self.arithmetic(&operator, left.into_sum()?, right.into_sum()?, &range)?
                }
            };
            if matches!(&value, Value::Claim(claim) if claim.depth > DEEPEST) {
                let message = format!("this formula is more than {DEEPEST} levels deep");
                return Err(Problem::new(range, message));
            }
            right = Operand { value, range, is_bare_disjunction: operator.token == "||" };
        }
        Ok(right)
    }

    fn logic(
        &mut self,
        operator: &Operator<'_>,
        left: Operand,
        right: Operand,
    ) -> Result<Value, Problem> {
        let left = if operator.token == "->" {
            if left.is_bare_disjunction {
                let message = "`a || b -> c` is read as `(a || b) -> c`, as in ByMC, but TACO reads \
                               `a || (b -> c)`: add parentheses";
                self.warn(operator.start..operator.start + 2, message);
            }
            negated(left.into_claim()?)
        } else {
            left.into_claim()?
        };
        Ok(Value::Claim(left.join(right.into_claim()?, operator.token == "&&")))
    }

    fn arithmetic(
        &mut self,
        operator: &Operator<'_>,
        left: Sum,
        right: Sum,
        range: &Range<usize>,
    ) -> Result<Value, Problem> {
        let fail = |message: &str| Err(Problem::new(range.clone(), message));
        let sum = match (operator.token, left.as_constant(), right.as_constant()) {
            ("+", ..) => left.plus(right),
            ("-", ..) => right.scaled(-1, 1).and_then(|right| left.plus(right)),
            ("*", Some(factor), _) => right.scaled(factor, left.denominator),
            ("*", _, Some(factor)) => left.scaled(factor, right.denominator),
            ("*", ..) => return fail("this product is not linear: one factor must be a number"),
            ("/", _, Some(0)) => return fail("this divides by 0"),
            ("/", _, None) => return fail("this is not linear: the divisor must be a number"),
            ("/", _, Some(divisor)) => {
                let quotient = left.scaled(right.denominator, divisor).and_then(Sum::reduced);
                if quotient.as_ref().is_ok_and(|quotient| quotient.denominator > 1) {
                    let message = "this is read as an exact fraction, as in TACO's guards, and is \
                                   not rounded; ByMC has no `/`";
                    self.warn(range.clone(), message);
                }
                quotient
            }
            (comparison, ..) => {
                let formula = compared(comparison, left, right).map_err(too_large(range))?;
                return Ok(Value::Claim(Claim::new(Temporal::Now(formula), 1)));
            }
        };
        sum.map(Value::Sum).map_err(too_large(range))
    }
}

fn negated(claim: Claim) -> Claim {
    let depth = claim.depth;
    Claim::new(claim.finish().negated(), depth)
}

fn prefixed(token: &str, operand: Operand) -> Result<Value, Problem> {
    if token == "-" {
        let range = operand.range.clone();
        return operand.into_sum()?.scaled(-1, 1).map(Value::Sum).map_err(too_large(&range));
    }
    let claim = operand.into_claim()?;
    let depth = claim.depth + 1;
    Ok(Value::Claim(match token {
        "[]" => Claim::new(Temporal::Always(Box::new(claim.finish())), depth),
        "<>" => Claim::new(Temporal::Eventually(Box::new(claim.finish())), depth),
        _ => negated(claim),
    }))
}

fn compared(comparison: &str, left: Sum, right: Sum) -> Result<Formula, Overflow> {
    let excess = left.plus(right.scaled(-1, 1)?)?.numerator()?;
    Ok(match comparison {
        ">=" => Formula::atom(excess),
        ">" => Formula::atom(excess.plus(-1)?),
        "<" => Formula::atom(excess.complement()),
        "<=" => Formula::atom(excess.times(-1)?),
        "==" => Formula::equal(&excess, &0.into())?,
        _ => Formula::equal(&excess, &0.into())?.negated(),
    })
}
