//! What expressions come to: exact linear sums, and formulas in a short form.
//!
//! Generated files nest hundreds of operators to the left or to the right, so joining two values
//! costs what the smaller one does.

use std::collections::VecDeque;

use wsts_runtime::Overflow;
use wsts_runtime::internal::linear::{Formula, Linear, Temporal, Var};

/// A linear sum over a positive denominator.
#[derive(Clone)]
pub(super) struct Sum {
    /// In any order, and a variable may be repeated.
    terms: Vec<(Var, i64)>,
    constant: i64,
    pub denominator: i64,
}

impl Sum {
    pub fn number(constant: i64) -> Self {
        Self { terms: Vec::new(), constant, denominator: 1 }
    }

    pub fn variable(var: Var) -> Self {
        Self { terms: vec![(var, 1)], constant: 0, denominator: 1 }
    }

    /// It times its denominator, which has the same sign.
    pub fn numerator(self) -> Result<Linear, Overflow> {
        Linear::new(self.terms, self.constant)
    }

    /// The same sum, with each variable once and the least denominator.
    pub fn reduced(self) -> Result<Self, Overflow> {
        let denominator = self.denominator;
        let numerator = self.numerator()?;
        let factors = numerator.terms().iter().map(|&(_, factor)| factor);
        let common = factors.chain([numerator.constant()]).fold(denominator, common_divisor);
        Ok(Self {
            terms: numerator.terms().iter().map(|&(var, factor)| (var, factor / common)).collect(),
            constant: numerator.constant() / common,
            denominator: denominator / common,
        })
    }

    /// The numerator, if it has no variable.
    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// It times `factor`, over `divisor`, which is not 0.
    pub fn scaled(mut self, factor: i64, divisor: i64) -> Result<Self, Overflow> {
        let factor = factor.checked_mul(divisor.signum()).ok_or(Overflow)?;
        if factor != 1 {
            for (_, own) in &mut self.terms {
                *own = own.checked_mul(factor).ok_or(Overflow)?;
            }
        }
        self.constant = self.constant.checked_mul(factor).ok_or(Overflow)?;
        let denominator = self.denominator.checked_mul(divisor).and_then(i64::checked_abs);
        Ok(Self { denominator: denominator.ok_or(Overflow)?, ..self })
    }

    pub fn plus(mut self, mut other: Self) -> Result<Self, Overflow> {
        if self.denominator != other.denominator {
            let own = self.denominator;
            self = self.scaled(other.denominator, other.denominator)?;
            other = other.scaled(own, own)?;
        }
        if self.terms.len() < other.terms.len() {
            std::mem::swap(&mut self, &mut other);
        }
        self.terms.append(&mut other.terms);
        self.constant = self.constant.checked_add(other.constant).ok_or(Overflow)?;
        Ok(self)
    }
}

fn common_divisor(left: i64, right: i64) -> i64 {
    if right == 0 { left.abs() } else { common_divisor(right, left % right) }
}

/// A formula that is still being read: the parts of a conjunction or a disjunction.
pub(super) struct Claim {
    is_conjunction: bool,
    parts: VecDeque<Temporal>,
    /// At least the depth of its tree.
    pub depth: usize,
}

impl Claim {
    pub fn new(only: Temporal, depth: usize) -> Self {
        Self { is_conjunction: true, parts: VecDeque::from([only]), depth }
    }

    /// `self && other`, or `self || other`.
    pub fn join(self, other: Self, is_conjunction: bool) -> Self {
        let as_parts = |claim: Self| match claim.is_conjunction == is_conjunction {
            _ if claim.parts.len() == 1 => Self { is_conjunction, depth: claim.depth + 1, ..claim },
            true => claim,
            false => {
                let depth = claim.depth + 1;
                Self { is_conjunction, ..Self::new(claim.finish(), depth) }
            }
        };
        let mut left = as_parts(self);
        let mut right = as_parts(other);
        let depth = left.depth.max(right.depth);
        if left.parts.len() >= right.parts.len() {
            left.parts.extend(right.parts);
            return Self { depth, ..left };
        }
        left.parts.into_iter().rev().for_each(|part| right.parts.push_front(part));
        Self { depth, ..right }
    }

    /// The formula, with all parts that speak of one configuration as one.
    pub fn finish(mut self) -> Temporal {
        if self.parts.len() == 1
            && let Some(only) = self.parts.pop_front()
        {
            return only;
        }
        let mut present = Vec::new();
        let mut temporal = Vec::new();
        while let Some(part) = self.parts.pop_front() {
            match part {
                Temporal::Now(formula) => present.push(formula),
                Temporal::All(inner) if self.is_conjunction => self.parts.extend(inner),
                Temporal::Any(inner) if !self.is_conjunction => self.parts.extend(inner),
                part => temporal.push(part),
            }
        }
        if !present.is_empty() {
            let joined = Temporal::Now(joined(present, self.is_conjunction));
            if temporal.is_empty() {
                return joined;
            }
            temporal.insert(0, joined);
        }
        if self.is_conjunction { Temporal::All(temporal) } else { Temporal::Any(temporal) }
    }
}

/// The conjunction or disjunction of `parts`. Natural numbers are all 0 where their sum is, so
/// `a == 0 && b == 0` becomes one comparison, and so does `a != 0 || b != 0`.
fn joined(parts: Vec<Formula>, is_conjunction: bool) -> Formula {
    let join = |parts| if is_conjunction { Formula::all(parts) } else { Formula::any(parts) };
    let mut parts = match join(parts) {
        Formula::All(parts) if is_conjunction => parts,
        Formula::Any(parts) if !is_conjunction => parts,
        other => return other,
    };
    let sign = if is_conjunction { -1 } else { 1 };
    let constant = if is_conjunction { 0 } else { -1 };
    let mut tested = Vec::new();
    parts.retain(|part| {
        let Formula::Atom(own) = part else { return true };
        let is_zero_test =
            own.constant() == constant && own.terms().iter().all(|&(_, factor)| factor == sign);
        tested.extend(own.terms().iter().map(|&(var, _)| var).filter(|_| is_zero_test));
        !is_zero_test
    });
    if !tested.is_empty() {
        let is_some = Linear::sum(tested).plus(-1).map_or(Formula::FALSE, Formula::Atom);
        parts.push(if is_conjunction { is_some.negated() } else { is_some });
    }
    parts.sort_unstable();
    parts.dedup();
    let has_opposite = |part: &Formula| {
        matches!(part, Formula::Atom(_)) && parts.binary_search(&part.negated()).is_ok()
    };
    match parts.iter().any(has_opposite) {
        true if is_conjunction => Formula::FALSE,
        true => Formula::TRUE,
        false => join(parts),
    }
}
