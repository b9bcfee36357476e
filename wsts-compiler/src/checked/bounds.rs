//! Interval arithmetic: between which numbers an expression stays, given those of its quantities.
//!
//! Where each quantity has one value the result is exact, so this is also how constants are folded.

use super::{Expr, Model, Node, Operator, Quantity, Relation};

/// The numbers from `low` to `high`. For a condition, they are within 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bounds {
    pub low: i128,
    pub high: i128,
}

impl Bounds {
    /// It stands for no bound at all, since it is far above what a counter can hold.
    pub const FAR: i128 = 1 << 62;
    pub const NATURAL: Self = Self { low: 0, high: Self::FAR };
    pub const EITHER: Self = Self { low: 0, high: 1 };

    pub fn exactly(value: impl Into<i128>) -> Self {
        let value = value.into();
        Self { low: value, high: value }
    }

    pub fn value(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn magnitude(self) -> i128 {
        self.low.saturating_abs().max(self.high.saturating_abs())
    }

    fn plus(self, other: Self) -> Self {
        Self { low: self.low.saturating_add(other.low), high: self.high.saturating_add(other.high) }
    }

    fn negated(self) -> Self {
        Self { low: self.high.saturating_neg(), high: self.low.saturating_neg() }
    }

    fn not(self) -> Self {
        Self { low: 1 - self.high, high: 1 - self.low }
    }

    /// For a function that is monotone in each argument.
    fn corners(self, other: Self, apply: fn(i128, i128) -> i128) -> Self {
        let [a, b] = [self.low, self.high].map(|left| apply(left, other.low));
        let [c, d] = [self.low, self.high].map(|left| apply(left, other.high));
        Self { low: a.min(b).min(c).min(d), high: a.max(b).max(c).max(d) }
    }

    fn apply(self, operator: Operator, other: Self) -> Self {
        let around_zero = |magnitude: i128| Self { low: -magnitude, high: magnitude };
        match operator {
            Operator::Times => self.corners(other, i128::saturating_mul),
            // The resolver has shown that this value is never used.
            _ if other.value() == Some(0) => Self::exactly(0),
            Operator::Divide if other.low > 0 => self.corners(other, i128::div_euclid),
            Operator::Divide if other.high < 0 => self.negated().apply(operator, other.negated()),
            Operator::Divide => around_zero(self.magnitude()),
            Operator::Remainder if other.high < 0 => {
                self.negated().apply(operator, other.negated()).negated()
            }
            Operator::Remainder if other.low < 0 => around_zero(other.magnitude()),
            Operator::Remainder => match other.value() {
                Some(divisor) if self.low.div_euclid(divisor) == self.high.div_euclid(divisor) => {
                    self.corners(other, i128::rem_euclid)
                }
                _ => Self { low: 0, high: other.high - 1 },
            },
        }
    }

    fn compare(self, relation: Relation, other: Self) -> Self {
        let truth =
            |always: bool, sometimes: bool| Self { low: always.into(), high: sometimes.into() };
        match relation {
            Relation::AtMost => truth(self.high <= other.low, self.low <= other.high),
            Relation::AtLeast => other.compare(Relation::AtMost, self),
            Relation::Equal => truth(
                self.value().is_some() && self == other,
                self.low <= other.high && other.low <= self.high,
            ),
            _ => self.compare(relation.negated(), other).not(),
        }
    }
}

impl Operator {
    /// The result, unless it overflows.
    pub fn apply(self, left: i64, right: i64) -> Option<i64> {
        Bounds::exactly(left).apply(self, Bounds::exactly(right)).low.try_into().ok()
    }
}

impl Model {
    /// The values that `quantity` can have in any configuration.
    pub fn domain(&self, quantity: Quantity) -> Bounds {
        let Quantity::Variable(variable) = quantity else { return Bounds::NATURAL };
        let ty = &self.variables[variable].ty;
        Bounds { low: ty.low().into(), high: ty.high().map_or(Bounds::FAR, i128::from) }
    }
}

impl Expr {
    /// Its bounds, where each quantity is within `domain(quantity)`.
    pub fn bounds(&self, domain: &dyn Fn(Quantity) -> Bounds) -> Bounds {
        let count = |among: &[usize]| {
            let each = among.iter().map(|&location| domain(Quantity::Location(location)));
            each.fold(Bounds::exactly(0), Bounds::plus)
        };
        match &self.node {
            &Node::Constant(value) => Bounds::exactly(value),
            &Node::Variable(variable) | &Node::Arbitrary(variable) => {
                domain(Quantity::Variable(variable))
            }
            Node::Not(inner) => inner.bounds(domain).not(),
            Node::All(parts) => connect(parts, 0, domain),
            Node::Any(parts) => connect(parts, 1, domain),
            Node::Compare(left, relation, right) => {
                left.bounds(domain).compare(*relation, right.bounds(domain))
            }
            Node::Negate(inner) => inner.bounds(domain).negated(),
            Node::Sum(terms) => {
                terms.iter().map(|term| term.bounds(domain)).fold(Bounds::exactly(0), Bounds::plus)
            }
            Node::Binary(left, operator, right) => {
                left.bounds(domain).apply(*operator, right.bounds(domain))
            }
            Node::Count(among) => count(among),
            Node::Some(among) => count(among).compare(Relation::AtLeast, Bounds::exactly(1)),
            Node::CountIf(group) => Bounds { low: 0, ..count(&group.locations()) },
            Node::Enabled(_) | Node::Stuck | Node::Escapes { .. } => Bounds::EITHER,
        }
    }
}

/// A conjunction, if one part that is 0 is `decisive`, or a disjunction, if one that is 1 is.
fn connect(parts: &[Expr], decisive: i128, domain: &dyn Fn(Quantity) -> Bounds) -> Bounds {
    let mut whole = Bounds::exactly(1 - decisive);
    for part in parts {
        match part.bounds(domain).value() {
            Some(truth) if truth == decisive => return Bounds::exactly(decisive),
            Some(_) => {}
            None => whole = Bounds::EITHER,
        }
    }
    whole
}
