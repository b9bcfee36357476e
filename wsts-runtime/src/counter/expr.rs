//! Linear expressions over the counters of a builder.

use std::ops::{Add, Mul, Neg, Sub};

use wsts_checker::linear::{Linear, Var};

use super::condition::Node;
use super::{Condition, Counter, Variable};
use crate::Overflow;

/// A constant plus multiples of counters, evaluated in the integers.
///
/// Make one with `From`, and combine them with `+`, `-` and `*`. A [`Variable`] stands for the
/// number of its value. Arithmetic that overflows gives an error where the expression is used.
#[derive(Clone, Debug)]
#[must_use]
pub struct Expr(pub(super) Result<Linear, Overflow>);

impl Expr {
    /// `self >= other`
    pub fn at_least(self, other: impl Into<Self>) -> Condition {
        Condition(Node::Natural(self - other))
    }

    /// `self <= other`
    pub fn at_most(self, other: impl Into<Self>) -> Condition {
        other.into().at_least(self)
    }

    /// `self == other`
    pub fn equals(self, other: impl Into<Self>) -> Condition {
        let other = other.into();
        self.clone().at_least(other.clone()).and(self.at_most(other))
    }

    fn add_scaled(self, factor: i64, other: Self) -> Self {
        Self(self.0.and_then(|own| own.add_scaled(factor, &other.0?)))
    }
}

impl From<Counter> for Expr {
    fn from(counter: Counter) -> Self {
        Self(Ok(Var(counter.0).into()))
    }
}

impl From<Variable> for Expr {
    fn from(variable: Variable) -> Self {
        Self(Linear::new(variable.counters().map(Var).zip(0..).collect(), 0))
    }
}

impl From<i64> for Expr {
    fn from(number: i64) -> Self {
        Self(Linear::default().plus(number))
    }
}

impl<T: Into<Self>> Add<T> for Expr {
    type Output = Self;

    fn add(self, other: T) -> Self {
        self.add_scaled(1, other.into())
    }
}

impl<T: Into<Self>> Sub<T> for Expr {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add_scaled(-1, other.into())
    }
}

impl Mul<i64> for Expr {
    type Output = Self;

    fn mul(self, factor: i64) -> Self {
        Self(self.0.and_then(|own| own.times(factor)))
    }
}

impl Neg for Expr {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1
    }
}
