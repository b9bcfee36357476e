//! Conditions and patterns over the counters of a net, where each value of a variable has one.

use wsts_runtime::counter::{self, BuildError, Builder, Condition, Counter};
use wsts_runtime::internal::linear::{Formula, Linear, Var};
use wsts_runtime::internal::{self, Layout, Targets};

use super::{Formulas, Unfit};
use crate::checked::{Expr, Model, Node, Pattern, Relation, Taken, Term};
use crate::diagnostic::Diagnostics;

/// The most counters that the patterns of one target may list.
const MAX_TARGET: usize = 1 << 24;

/// The builder's negation doubles the tests on variables. Past this many tests, and past
/// [`FEW_NEGATIONS`], negations are first moved to the comparisons. That can give other cases, and
/// so another net, which is why it is not always done.
const MAX_DOUBLED: usize = 1 << 16;
const FEW_NEGATIONS: u32 = 3;

/// The most cases that a comparison of several variables may have in a net.
pub(super) const MAX_CASES: usize = 1 << 12;

/// Lowers the conditions of one model.
pub(crate) struct Conditions<'a> {
    pub model: &'a Model,
    /// The builder's name for each variable.
    pub handles: Vec<counter::Variable>,
}

pub(super) fn counter(location: usize) -> Counter {
    Counter(location as u32)
}

fn at_least(among: &[usize], count: i64) -> Result<Condition, Unfit> {
    let count = u32::try_from(count.max(0)).map_err(|_| BuildError::Overflow)?;
    Ok(Condition::at_least(among.iter().copied().map(counter), count))
}

impl<'a> Conditions<'a> {
    /// Declares the locations, and after them the variables.
    pub fn declare(model: &'a Model, builder: &mut Builder) -> Result<Self, Unfit> {
        for location in &model.locations {
            builder.counter(&location.name.text);
        }
        let mut handles = Vec::new();
        for variable in &model.variables {
            let name = &variable.declaration.name;
            if !variable.ty.is_finite() {
                return Err(Unfit::Beyond(name.span));
            }
            handles.push(builder.variable(&name.text, variable.ty.value_names())?);
        }
        Ok(Self { model, handles })
    }

    /// `condition`, whose counts are of what is left beside the `taken`.
    pub fn condition(
        &self,
        condition: &Expr,
        taken: &Taken,
        errors: &mut Diagnostics,
    ) -> Result<Condition, Unfit> {
        let cost = self.cost(condition, 0);
        if cost.tests <= MAX_DOUBLED || cost.negations <= FEW_NEGATIONS {
            errors.spend(condition.span, cost.tests, 0)?;
            return self.tree(condition, taken, errors);
        }
        let pushed = push_negations(condition, false);
        errors.spend(condition.span, self.cost(&pushed, 0).tests, 0)?;
        self.tree(&pushed, taken, errors)
    }

    /// What the builder makes of `condition`, which stands inside so many `negations`.
    fn cost(&self, condition: &Expr, negations: u32) -> Cost {
        let tests = match &condition.node {
            Node::Not(inner) => return self.cost(inner, negations + 1),
            Node::All(parts) | Node::Any(parts) => {
                let each = parts.iter().map(|part| self.cost(part, negations));
                return each.fold(Cost { tests: 1, negations }, |all, part| Cost {
                    tests: all.tests.saturating_add(part.tests),
                    negations: all.negations.max(part.negations),
                });
            }
            Node::Compare(_, _, right) => match right.term().and_then(|term| term.variable) {
                Some(variable) => 2 * self.model.variables[variable].ty.values().count(),
                None => 1,
            },
            _ => condition.size(),
        };
        Cost { tests: tests.saturating_mul(2usize.saturating_pow(negations)), negations }
    }

    fn tree(
        &self,
        condition: &Expr,
        taken: &Taken,
        errors: &mut Diagnostics,
    ) -> Result<Condition, Unfit> {
        let mut fold = |parts: &[Expr], unit, join: fn(_, _) -> _| {
            parts.iter().try_fold(unit, |all, part| Ok(join(all, self.tree(part, taken, errors)?)))
        };
        match &condition.node {
            Node::All(parts) => fold(parts, Condition::TRUE, Condition::and),
            Node::Any(parts) => fold(parts, Condition::FALSE, Condition::or),
            Node::Not(inner) => Ok(!self.tree(inner, taken, errors)?),
            Node::Some(among) => at_least(among, 1 + taken.among(among)),
            Node::Compare(left, relation, right)
                if let Some((left, right)) = left.term().zip(right.term()) =>
            {
                Ok(self.comparison(left, *relation, right))
            }
            _ if let Some(flag) = condition.term() => Ok(self.bound(flag, Relation::Equal, 1)),
            // It is a conjunction of disjunctions, which a net would multiply out.
            Node::Stuck => Err(Unfit::Beyond(condition.span)),
            _ => {
                let formula =
                    Formulas::new(self.model, errors).formula(&condition.before(taken))?;
                self.of_formula(&formula, &mut { MAX_CASES })
            }
        }
    }

    /// `room` is how many more cases its comparisons may be split into.
    pub(super) fn of_formula(
        &self,
        formula: &Formula,
        room: &mut usize,
    ) -> Result<Condition, Unfit> {
        let mut fold = |parts: &[Formula], unit, join: fn(_, _) -> _| {
            parts.iter().try_fold(unit, |all, part| Ok(join(all, self.of_formula(part, room)?)))
        };
        match formula {
            Formula::All(parts) => fold(parts, Condition::TRUE, Condition::and),
            Formula::Any(parts) => fold(parts, Condition::FALSE, Condition::or),
            Formula::Atom(expression) => self.of_atom(expression, room),
        }
    }

    /// The variable of the model that `var` is, unless it is a location.
    pub(super) fn variable(&self, var: Var) -> Option<usize> {
        var.index().checked_sub(self.model.locations.len())
    }

    /// `expression >= 0`. A net can bound one variable, or a sum of counters.
    fn of_atom(&self, expression: &Linear, room: &mut usize) -> Result<Condition, Unfit> {
        let terms = expression.terms();
        let constant = expression.constant();
        let Some((var, variable)) =
            terms.last().and_then(|&(var, _)| Some((var, self.variable(var)?)))
        else {
            let among: Vec<usize> = terms.iter().map(|(var, _)| var.index()).collect();
            return if terms.iter().all(|&(_, factor)| factor == 1) {
                at_least(&among, -constant).map_err(|_| Unfit::TOO_COMPLEX)
            } else if terms.iter().all(|&(_, factor)| factor == -1) {
                Ok(!at_least(&among, constant + 1).map_err(|_| Unfit::TOO_COMPLEX)?)
            } else {
                Err(Unfit::TOO_COMPLEX)
            };
        };
        let ty = &self.model.variables[variable].ty;
        if let [(_, factor @ (1 | -1))] = *terms {
            let offset = constant - factor * ty.low();
            let term = Term { variable: Some(variable), is_negated: factor < 0, offset };
            return Ok(self.bound(term, Relation::AtLeast, 0));
        }
        let mut cases = Condition::FALSE;
        for position in 0..ty.values().count() as u32 {
            *room = room.checked_sub(1).ok_or(Unfit::TOO_COMPLEX)?;
            let value = Linear::from(position);
            let rest = expression.substitute(&|own| (own == var).then_some(&value))?;
            let fixed = Condition::among(self.handles[variable], position..=position);
            cases = cases.or(fixed.and(self.of_formula(&Formula::atom(rest), room)?));
        }
        Ok(cases)
    }

    /// Between two variables, there is a case for each value of the right one.
    fn comparison(&self, left: Term, relation: Relation, right: Term) -> Condition {
        let Some(variable) = right.variable else {
            return self.bound(left, relation, right.offset);
        };
        let case = |(position, value)| {
            let fixed = Condition::among(self.handles[variable], position..=position);
            fixed.and(self.bound(left, relation, right.at(value)))
        };
        let values = self.model.variables[variable].ty.values();
        (0..).zip(values).map(case).fold(Condition::FALSE, Condition::or)
    }

    /// `term` compared with a constant.
    fn bound(&self, term: Term, relation: Relation, constant: i64) -> Condition {
        let Some(variable) = term.variable else {
            let holds = relation.holds(term.offset, constant);
            return if holds { Condition::TRUE } else { Condition::FALSE };
        };
        let values = self.model.variables[variable].ty.values();
        let between = |low: i64, high: i64| {
            let first = low.max(values.start) - values.start;
            let last = high.min(values.end - 1) - values.start;
            if first > last {
                return Condition::FALSE;
            }
            Condition::among(self.handles[variable], first as u32..=last as u32)
        };
        // The comparison, solved for the variable.
        let relation = if term.is_negated { relation.mirrored() } else { relation };
        let value = if term.is_negated { term.offset - constant } else { constant - term.offset };
        match relation {
            Relation::Equal => between(value, value),
            Relation::Unequal => !between(value, value),
            Relation::Less => between(values.start, value - 1),
            Relation::AtMost => between(values.start, value),
            Relation::Greater => between(value + 1, values.end),
            Relation::AtLeast => between(value, values.end),
        }
    }

    pub fn target(
        &self,
        layout: &Layout,
        patterns: &[Pattern],
        errors: &mut Diagnostics,
    ) -> Result<Vec<internal::Pattern>, Unfit> {
        let mut target = Vec::new();
        let mut total = 0;
        for pattern in patterns {
            let span = pattern.condition.span;
            let mut condition = self.condition(&pattern.condition, &Taken::default(), errors)?;
            for bound in &pattern.bounds {
                let count = bound.count.constant().ok_or(Unfit::Beyond(bound.count.span))?;
                condition = condition.and(at_least(&bound.among, count)?);
            }
            let cases = layout.target(&condition)?;
            if cases.iter().any(|case| !case.at_most.is_empty()) {
                return Err(Unfit::Beyond(span));
            }
            let sums = cases.iter().flat_map(|case| &case.at_least);
            let size: usize = sums.map(|sum| 1 + sum.counters.len()).sum();
            errors.spend(span, size, 8 * size)?;
            total += size;
            if total > MAX_TARGET {
                return Err(BuildError::TooComplex.into());
            }
            target.extend(cases);
        }
        Ok(target)
    }
}

struct Cost {
    tests: usize,
    /// The most that stand inside each other.
    negations: u32,
}

/// `condition`, or its negation, with no `!` around anything but a flag or a `some`.
fn push_negations(condition: &Expr, is_negated: bool) -> Expr {
    let each = |parts: &[Expr]| parts.iter().map(|part| push_negations(part, is_negated)).collect();
    match &condition.node {
        Node::Not(inner) => push_negations(inner, !is_negated),
        Node::All(parts) if is_negated => Expr::any(each(parts)),
        Node::Any(parts) if is_negated => Expr::all(each(parts)),
        Node::All(parts) => Expr::all(each(parts)),
        Node::Any(parts) => Expr::any(each(parts)),
        _ if is_negated => !condition.clone(),
        _ => condition.clone(),
    }
}
