//! Why a certificate is not confirmed: the place where it fails, and the cause.

use crate::{Limit, Overflow};

/// Why the checker did not confirm a certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It is wrong. The text reads `place: cause`, with the outermost place first.
    Wrong(String),
    /// The check hit a limit, so it is not known whether the certificate is right.
    Stopped(Limit),
}

impl Refusal {
    /// The refusal of a certificate that is wrong for this cause.
    pub fn wrong(cause: impl Into<String>) -> Self {
        Self::Wrong(cause.into())
    }
}

impl From<Limit> for Refusal {
    fn from(limit: Limit) -> Self {
        Self::Stopped(limit)
    }
}

impl From<Overflow> for Refusal {
    fn from(_: Overflow) -> Self {
        Self::Stopped(Limit::Overflow)
    }
}

/// Refuses for `cause` unless `condition` holds. [`ensure!`](crate::ensure) formats its cause.
pub fn require(condition: bool, cause: &str) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(Refusal::wrong(cause)) }
}

/// Returns a [`Refusal`] with a formatted cause, unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($cause:tt)+) => {
        if !$condition {
            return Err($crate::Refusal::Wrong(format!($($cause)+)));
        }
    };
}

/// A check whose refusal can be told where it happened.
pub trait Place {
    /// Puts `place`, such as "step 3", in front of the cause. It is called only for a refusal.
    #[must_use]
    fn at(self, place: impl FnOnce() -> String) -> Self;
}

impl<T> Place for Result<T, Refusal> {
    fn at(self, place: impl FnOnce() -> String) -> Self {
        match self {
            Err(Refusal::Wrong(cause)) => Err(Refusal::Wrong(format!("{}: {cause}", place()))),
            other => other,
        }
    }
}
