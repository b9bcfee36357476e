//! Arithmetic: constants are folded, and what the engines cannot express is refused.
//!
//! Finite values allow any arithmetic, since lowering can go through their cases. Counters must
//! stay linear. One quotient in a comparison is linear too: `a > e / k` is `k * a > e`.

use super::Resolver;
use super::expression::Site;
use crate::checked::{Bounds, Expr, Node, Operator, Relation, Solution, Sort};
use crate::diagnostic::Reported;
use crate::syntax;

/// The largest magnitude of a finite value or of a coefficient. It leaves room for lowering.
const MAX_MAGNITUDE: i128 = 1 << 60;

/// The work for showing that a divisor is not 0.
const WORK: usize = 200_000;

impl Resolver<'_> {
    /// A literal, or what `+`, `-`, `*`, `/` and `%` make.
    pub(super) fn arithmetic(&mut self, expr: &syntax::Expr, site: Site) -> Result<Expr, Reported> {
        let mut number = |operand: &syntax::Expr| self.typed(operand, Sort::Number, site);
        let node = match &expr.node {
            &syntax::Node::Number(value) => Node::Constant(value),
            syntax::Node::Negate(inner) => Node::Negate(Box::new(number(inner)?)),
            syntax::Node::Sum(terms) => {
                Node::Sum(terms.iter().map(number).collect::<Result<_, _>>()?)
            }
            syntax::Node::Binary(left, operator, right) => {
                let left = number(left)?;
                let right = number(right)?;
                self.check_linear(&left, *operator, &right)?;
                Node::Binary(Box::new(left), *operator, Box::new(right))
            }
            _ => return number(expr),
        };
        let mut whole = Expr { node, sort: Sort::Number, span: expr.span };
        // With each counter between 0 and 1, the bounds are those of the coefficients.
        let domain = |quantity| match self.model.domain(quantity) {
            Bounds::NATURAL => Bounds::EITHER,
            finite => finite,
        };
        let bounds = whole.bounds(&domain);
        let terms: i128 = whole.children().map(|term| term.bounds(&domain).magnitude()).sum();
        if bounds.magnitude().max(terms) > MAX_MAGNITUDE {
            let text = self.text(expr.span);
            let message = format!("`{text}` is too large: arithmetic stays within 2^60");
            return Err(self.errors.error(expr.span, message));
        }
        if whole.children().all(|child| child.constant().is_some()) {
            whole.node = Node::Constant(bounds.low as i64);
        }
        Ok(whole)
    }

    fn check_linear(
        &mut self,
        left: &Expr,
        operator: Operator,
        right: &Expr,
    ) -> Result<(), Reported> {
        let model = &self.model;
        let has_counter = [left, right].map(|side| !side.is_finite(model));
        let cause = match (operator, has_counter) {
            (Operator::Divide | Operator::Remainder, _) if right.constant() == Some(0) => {
                return Err(self.errors.error(right.span, "this divides by zero"));
            }
            (_, [false, false]) => return Ok(()),
            (Operator::Times, [true, true]) => "a counter may be multiplied by a constant only",
            (Operator::Times, _) => return self.check_quotients(&[left, right], 0),
            (Operator::Remainder, _) => "`%` is for finite values only",
            (Operator::Divide, [_, false]) if right.bounds(&|q| model.domain(q)).low > 0 => {
                return Ok(());
            }
            (Operator::Divide, _) => "a counter may be divided by a positive constant only",
        };
        let span = left.span.to(right.span);
        let operator = (left.span.last + 1..right.span.first)
            .find(|&at| matches!(self.tokens[at].text.as_str(), "*" | "/" | "%"))
            .map_or(span, crate::diagnostic::Span::at);
        Err(self.errors.error(operator, format!("this is not linear: {cause}")))
    }

    /// Reports if `parts` have more than `most` divisions of counters in all.
    pub(super) fn check_quotients(&mut self, parts: &[&Expr], most: usize) -> Result<(), Reported> {
        let mut quotients = Vec::new();
        let mut open: Vec<&Expr> = parts.iter().rev().copied().collect();
        while let Some(part) = open.pop() {
            match &part.node {
                Node::Binary(left, Operator::Divide, _) if !left.is_finite(&self.model) => {
                    quotients.push(part.span);
                    // A quotient of a quotient is one quotient.
                    self.check_quotients(&[left], 1)?;
                }
                _ if part.sort == Sort::Number => {
                    let first = open.len();
                    open.extend(part.children());
                    open[first..].reverse();
                }
                _ => {}
            }
        }
        let message =
            "this is not linear: counters may be divided on one side of a comparison only";
        quotients.get(most).map_or(Ok(()), |&span| Err(self.errors.error(span, message)))
    }

    /// Reports a divisor in `expr` that can be 0 where all `facts` are true. As in Rust, the right
    /// side of `&&` and `||` is read only where the left side does not decide.
    pub(super) fn check_divisors(&mut self, expr: &Expr, facts: &mut Vec<Expr>) {
        let is_division = |part: &Expr| match &part.node {
            Node::Binary(_, Operator::Times, _) => false,
            Node::Binary(_, _, divisor) => divisor.constant().is_none(),
            _ => false,
        };
        if expr.find(&is_division).is_none() {
            return;
        }
        let known = facts.len();
        for child in expr.children() {
            self.check_divisors(child, facts);
            match expr.node {
                Node::All(_) => facts.push(child.clone()),
                Node::Any(_) => facts.push(!child.clone()),
                _ => {}
            }
        }
        facts.truncate(known);
        if let Node::Binary(_, _, divisor) = &expr.node
            && is_division(expr)
        {
            let is_zero = (**divisor).clone().compare(Relation::Equal, Expr::number(0));
            let question = Expr::all(std::iter::once(is_zero).chain(facts.clone()).collect());
            let mut work = WORK;
            let solution = self.model.solve(&question, &mut work);
            let spent = self.errors.spend(divisor.span, WORK - work + question.size(), 0);
            if spent.is_ok() && !matches!(solution, Solution::None) {
                let message =
                    "this divisor can be zero\nhelp: rule that out with `if`, or before `&&`";
                self.errors.error(divisor.span, message);
            }
        }
    }
}
