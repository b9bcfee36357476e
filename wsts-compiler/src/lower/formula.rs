//! Expressions as linear formulas. The locations are the first variables, and the model's own
//! follow, each holding the position of its value.
//!
//! What is not linear in a finite variable is taken case by case, for just that variable.

use wsts_runtime::internal::linear::{Formula, Linear, Member, Var};
use wsts_runtime::internal::template::StepsAre;

use super::Unfit;
use super::slots::Slots;
use crate::checked::{Assignment, Expr, Group, Holder, Model, Node, Operator, Relation, Sort};
use crate::diagnostic::{Diagnostics, Span};

/// The most cases that one expression, or the assignments of one rule, may be split into.
const MAX_CASES: usize = 1 << 18;

/// Finite variables, each with the value that it has in the case at hand.
type Known = Vec<(usize, i64)>;

/// `numerator / divisor`, rounded down. The divisor is positive, so it has the numerator's sign.
struct Value {
    numerator: Linear,
    divisor: i64,
}

enum Obstacle {
    /// It is linear only once this variable is known.
    Variable(usize),
    Unfit(Unfit),
}

impl<T: Into<Unfit>> From<T> for Obstacle {
    fn from(unfit: T) -> Self {
        Self::Unfit(unfit.into())
    }
}

impl From<Linear> for Value {
    fn from(numerator: Linear) -> Self {
        Self { numerator, divisor: 1 }
    }
}

impl Value {
    fn number(value: i64) -> Result<Self, Obstacle> {
        Ok(Linear::default().plus(value)?.into())
    }

    fn constant(&self) -> Option<i64> {
        self.numerator
            .terms()
            .is_empty()
            .then(|| self.numerator.constant().div_euclid(self.divisor))
    }

    /// `-(e / k)` is `(k - 1 - e) / k`.
    fn negated(self) -> Result<Self, Obstacle> {
        let numerator = self.numerator.times(-1)?.plus(self.divisor - 1)?;
        Ok(Self { numerator, divisor: self.divisor })
    }

    /// `self >= bound`
    fn at_least(&self, bound: i64) -> Result<Formula, Obstacle> {
        let scaled = bound.checked_mul(self.divisor).ok_or(wsts_runtime::Overflow)?;
        Ok(Formula::atom(self.numerator.clone().plus(-scaled)?))
    }
}

/// One way for the assignments of a rule to turn out.
#[derive(Clone, Default)]
pub(super) struct Outcome {
    known: Known,
    /// Where it is this one.
    pub guard: Vec<Formula>,
    /// For each assignment, the position of the new value.
    pub values: Vec<Linear>,
    /// Whether one of them is a constant that is none of its variable's.
    pub is_outside: bool,
}

/// Lowers the expressions of one model.
pub(crate) struct Formulas<'a> {
    model: &'a Model,
    pub(super) errors: &'a mut Diagnostics,
    /// Without them, groups with conditions cannot be said, and steps are spelt out from the rules.
    slots: Option<&'a mut Slots>,
    /// Of the expression at hand.
    cases: usize,
}

impl<'a> Formulas<'a> {
    pub fn new(model: &'a Model, errors: &'a mut Diagnostics) -> Self {
        Self { model, errors, slots: None, cases: 0 }
    }

    /// For the formulas of a template.
    pub(super) fn with(self, slots: &'a mut Slots) -> Self {
        Self { slots: Some(slots), ..self }
    }

    /// A member for each location of `group`, whose condition may read shared variables.
    pub(super) fn members(&mut self, group: &Group) -> Result<Vec<Member>, Unfit> {
        self.cases = 0;
        self.members_where(group, &mut Known::new())
    }

    fn members_where(&mut self, group: &Group, known: &mut Known) -> Result<Vec<Member>, Unfit> {
        let mut members = Vec::new();
        for member in &group.members {
            let when = self.condition(&member.condition, known)?;
            let size = when.size() * member.among.len();
            self.errors.spend(member.condition.span, size, 64 * size)?;
            let among = member.among.iter().filter(|_| when != Formula::FALSE);
            members.extend(among.map(|&at| Member { counter: Var(at as u32), when: when.clone() }));
        }
        Ok(members)
    }

    /// Who is in `group` depends on locals alone once the shared variables that it reads are known.
    fn count_if(
        &mut self,
        group: &Group,
        span: Span,
        known: &mut Known,
    ) -> Result<Value, Obstacle> {
        let is_open = |part: &Expr| {
            matches!(part.node, Node::Variable(variable)
                if self.model.variables[variable].holder == Holder::Shared
                    && known.iter().all(|&(other, _)| other != variable))
        };
        let open = group.members.iter().find_map(|member| member.condition.find(&is_open));
        if let Some(&Expr { node: Node::Variable(variable), .. }) = open {
            return Err(Obstacle::Variable(variable));
        }
        let members = self.members_where(group, known)?;
        match &mut self.slots {
            _ if members.is_empty() => Value::number(0),
            Some(slots) => Ok(Linear::from(slots.count(members)).into()),
            None => Err(Unfit::Beyond(span).into()),
        }
    }

    /// `condition`, if it is about steps and there are slots to say so.
    fn about_steps(&mut self, condition: &Expr) -> Option<Formula> {
        let questions = match &condition.node {
            Node::Enabled(rules) => rules.iter().map(|&at| StepsAre::Enabled(at as u32)).collect(),
            Node::Stuck => vec![StepsAre::Stuck],
            Node::Escapes { is_finite: true } => vec![StepsAre::OutOfRange],
            Node::Escapes { is_finite: false } => vec![StepsAre::Underflowing],
            _ => return None,
        };
        let slots = self.slots.as_mut()?;
        let is_false = |question| Linear::from(slots.steps(question)).times(-1).map(Formula::atom);
        Some(Formula::all(questions.into_iter().flat_map(is_false)).negated())
    }

    pub fn var(model: &Model, variable: usize) -> Var {
        Var((model.locations.len() + variable) as u32)
    }

    pub fn formula(&mut self, condition: &Expr) -> Result<Formula, Unfit> {
        self.cases = 0;
        self.condition(condition, &mut Known::new())
    }

    fn condition(&mut self, condition: &Expr, known: &mut Known) -> Result<Formula, Unfit> {
        let model = self.model;
        self.errors.spend(condition.span, 1, 2 * size_of::<Formula>())?;
        if let Some(formula) = self.about_steps(condition) {
            return Ok(formula);
        }
        let mut each = |parts: &[Expr]| -> Result<Vec<Formula>, Unfit> {
            parts.iter().map(|part| self.condition(part, known)).collect()
        };
        let enabled = |rules: &mut dyn Iterator<Item = usize>| -> Vec<Expr> {
            rules.map(|at| model.is_enabled(&model.rules[at])).collect()
        };
        match &condition.node {
            Node::All(parts) => Ok(Formula::all(each(parts)?)),
            Node::Any(parts) => Ok(Formula::any(each(parts)?)),
            Node::Enabled(rules) => Ok(Formula::any(each(&enabled(&mut rules.iter().copied()))?)),
            Node::Stuck => {
                let is_obliged = |&at: &usize| {
                    !model.rules[at].is_optional && !model.is_passive(&model.rules[at])
                };
                let obliged = enabled(&mut (0..model.rules.len()).filter(is_obliged));
                Ok(Formula::any(each(&obliged)?).negated())
            }
            Node::Escapes { .. } => Err(Unfit::Beyond(condition.span)),
            Node::Not(inner) => Ok(self.condition(inner, known)?.negated()),
            _ => match self.atom(condition, known) {
                Ok(formula) => Ok(formula),
                Err(Obstacle::Variable(variable)) => self.by_cases(condition, variable, known),
                Err(Obstacle::Unfit(unfit)) => Err(unfit),
            },
        }
    }

    fn atom(&mut self, condition: &Expr, known: &mut Known) -> Result<Formula, Obstacle> {
        let (left, relation, right) = match &condition.node {
            Node::Compare(left, relation, right) => (left, relation, right),
            Node::Some(among) => return Value::from(total(among)).at_least(1),
            _ => return self.value(condition, known)?.at_least(1),
        };
        let sides = vec![self.value(left, known)?, self.value(right, known)?.negated()?];
        let difference = self.sum(sides, condition, known)?;
        let is_zero = || -> Result<Formula, Obstacle> {
            Ok(Formula::all([difference.at_least(0)?, difference.at_least(1)?.negated()]))
        };
        Ok(match relation {
            Relation::AtLeast => difference.at_least(0)?,
            Relation::Greater => difference.at_least(1)?,
            Relation::Less => difference.at_least(0)?.negated(),
            Relation::AtMost => difference.at_least(1)?.negated(),
            Relation::Equal => is_zero()?,
            Relation::Unequal => is_zero()?.negated(),
        })
    }

    /// `condition`, with a case for each run of values of `variable` that give the same formula.
    fn by_cases(
        &mut self,
        condition: &Expr,
        variable: usize,
        known: &mut Known,
    ) -> Result<Formula, Unfit> {
        let mut formulas = Vec::new();
        for value in self.model.variables[variable].ty.values() {
            self.count_case(condition.span)?;
            known.push((variable, value));
            formulas.push((value, self.condition(condition, known)?));
            known.pop();
        }
        let mut cases = Vec::new();
        for run in formulas.chunk_by(|(_, a), (_, b)| a == b) {
            let (first, formula) = &run[0];
            let within = self.within(variable, *first, first + run.len() as i64 - 1)?;
            cases.push(Formula::all([within, formula.clone()]));
        }
        Ok(Formula::any(cases))
    }

    fn count_case(&mut self, span: Span) -> Result<(), Unfit> {
        self.cases += 1;
        if self.cases <= MAX_CASES {
            return Ok(self.errors.spend(span, 8, 0)?);
        }
        let message =
            format!("this must be taken value by value, and has more than {MAX_CASES} cases");
        Err(self.errors.error(span, message).into())
    }

    /// A finite `variable` is from `low` to `high`.
    fn within(&self, variable: usize, low: i64, high: i64) -> Result<Formula, Unfit> {
        let values = self.model.variables[variable].ty.values();
        let position = Linear::from(Self::var(self.model, variable));
        let from = |value: i64| position.clone().plus(values.start - value).map(Formula::atom);
        let above = if high + 1 < values.end { from(high + 1)? } else { Formula::FALSE };
        Ok(Formula::all([from(low)?, above.negated()]))
    }

    /// The obstacle that `expr` is: its first finite variable that is not known.
    fn obstacle(&self, expr: &Expr, known: &Known) -> Obstacle {
        let is_open = |part: &Expr| {
            matches!(part.node, Node::Variable(variable)
                if self.model.variables[variable].ty.is_finite()
                    && known.iter().all(|&(other, _)| other != variable))
        };
        match expr.find(&is_open) {
            Some(&Expr { node: Node::Variable(variable), .. }) => Obstacle::Variable(variable),
            _ => Obstacle::Unfit(Unfit::Beyond(expr.span)),
        }
    }

    fn value(&mut self, expr: &Expr, known: &mut Known) -> Result<Value, Obstacle> {
        match &expr.node {
            &Node::Constant(value) => Value::number(value),
            &Node::Variable(variable) => match known.iter().find(|&&(own, _)| own == variable) {
                Some(&(_, value)) => Value::number(value),
                None => {
                    let low = self.model.variables[variable].ty.low();
                    Ok(Linear::from(Self::var(self.model, variable)).plus(low)?.into())
                }
            },
            Node::Count(among) => Ok(total(among).into()),
            Node::CountIf(group) => self.count_if(group, expr.span, known),
            Node::Negate(inner) => self.value(inner, known)?.negated(),
            Node::Not(inner) => Ok(self.value(inner, known)?.negated()?.numerator.plus(1)?.into()),
            Node::Sum(terms) => {
                let terms = terms.iter().map(|term| self.value(term, known));
                let terms = terms.collect::<Result<_, _>>()?;
                self.sum(terms, expr, known)
            }
            Node::Binary(left, operator, right) => {
                let sides = [self.value(left, known)?, self.value(right, known)?];
                binary(sides, *operator).unwrap_or_else(|| Err(self.obstacle(expr, known)))
            }
            _ => match self.condition(expr, known).map_err(Obstacle::Unfit)? {
                Formula::All(parts) if parts.is_empty() => Value::number(1),
                Formula::Any(parts) if parts.is_empty() => Value::number(0),
                _ => Err(self.obstacle(expr, known)),
            },
        }
    }

    /// The sum of `terms`, which are those of `whole`. At most one may be a quotient.
    fn sum(&self, terms: Vec<Value>, whole: &Expr, known: &Known) -> Result<Value, Obstacle> {
        let (mut quotients, whole_terms): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| term.divisor > 1);
        let quotient = quotients.pop().unwrap_or_else(|| Linear::default().into());
        if !quotients.is_empty() {
            return Err(self.obstacle(whole, known));
        }
        let constant = whole_terms
            .iter()
            .try_fold(0i64, |sum, term| sum.checked_add(term.numerator.constant()));
        let variables = whole_terms.iter().flat_map(|term| term.numerator.terms()).copied();
        let rest = Linear::new(variables.collect(), constant.ok_or(wsts_runtime::Overflow)?)?;
        let numerator = quotient.numerator.add_scaled(quotient.divisor, &rest)?;
        Ok(Value { numerator, divisor: quotient.divisor })
    }

    /// The ways for `assignments` to turn out, such that each value is linear and `fits`.
    pub(super) fn outcomes(
        &mut self,
        assignments: &[Assignment],
        fits: fn(&Linear) -> bool,
    ) -> Result<Vec<Outcome>, Unfit> {
        self.cases = 0;
        let mut finished = Vec::new();
        let mut pending = vec![Outcome::default()];
        while let Some(mut outcome) = pending.pop() {
            let Some(assignment) = assignments.get(outcome.values.len()) else {
                finished.push(outcome);
                continue;
            };
            let value = &assignment.value;
            let ty = &self.model.variables[assignment.variable].ty;
            if let Node::Arbitrary(_) = value.node {
                for position in (0..ty.values().count() as u32).rev() {
                    self.count_case(value.span)?;
                    self.errors.spend(value.span, 1, 64 * (1 + outcome.values.len()))?;
                    let mut case = outcome.clone();
                    case.values.push(position.into());
                    pending.push(case);
                }
                continue;
            }
            let obstacle = match self.value(value, &mut outcome.known) {
                Ok(Value { numerator, divisor: 1 }) if fits(&numerator) => {
                    outcome.is_outside |= numerator.terms().is_empty()
                        && !(ty.low()..=ty.high().unwrap_or(i64::MAX))
                            .contains(&numerator.constant());
                    outcome.values.push(numerator.plus(-ty.low())?);
                    pending.push(outcome);
                    continue;
                }
                Ok(_) => self.obstacle(value, &outcome.known),
                Err(obstacle) => obstacle,
            };
            match obstacle {
                Obstacle::Variable(variable) => {
                    pending.extend(self.split(outcome, value, variable)?.into_iter().rev());
                }
                Obstacle::Unfit(unfit) => return Err(unfit),
            }
        }
        Ok(finished)
    }

    /// `outcome` once for each truth of `value`, or for a number once for each value of `variable`.
    fn split(
        &mut self,
        mut outcome: Outcome,
        value: &Expr,
        variable: usize,
    ) -> Result<Vec<Outcome>, Unfit> {
        let mut cases = Vec::new();
        if value.sort == Sort::Bool {
            let condition = self.condition(value, &mut outcome.known)?;
            for (guard, truth) in [(condition.negated(), 0), (condition, 1)] {
                let mut case = outcome.clone();
                case.guard.push(guard);
                case.values.push(Linear::from(truth));
                cases.push(case);
            }
        } else {
            for own in self.model.variables[variable].ty.values() {
                let mut case = outcome.clone();
                case.guard.push(self.within(variable, own, own)?);
                case.known.push((variable, own));
                cases.push(case);
            }
        }
        let bytes = 64 * (outcome.guard.len() + outcome.values.len());
        for _ in &cases {
            self.count_case(value.span)?;
            self.errors.spend(value.span, outcome.values.len(), bytes)?;
        }
        Ok(cases)
    }
}

/// The processes in these locations.
fn total(among: &[usize]) -> Linear {
    Linear::sum(among.iter().map(|&location| Var(location as u32)))
}

/// `None` if the result is not linear.
fn binary([left, right]: [Value; 2], operator: Operator) -> Option<Result<Value, Obstacle>> {
    let scaled = |value: &Value, factor| Ok(value.numerator.times(factor)?.into());
    Some(match (left.constant(), operator, right.constant()) {
        (Some(left), _, Some(right)) => {
            operator.apply(left, right).ok_or(wsts_runtime::Overflow.into()).and_then(Value::number)
        }
        (Some(factor), Operator::Times, _) if right.divisor == 1 => scaled(&right, factor),
        (_, Operator::Times, Some(factor)) if left.divisor == 1 => scaled(&left, factor),
        (_, Operator::Divide, Some(divisor)) if divisor > 0 => {
            match left.divisor.checked_mul(divisor) {
                Some(divisor) => Ok(Value { numerator: left.numerator, divisor }),
                None => Err(wsts_runtime::Overflow.into()),
            }
        }
        _ => return None,
    })
}
