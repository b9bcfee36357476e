//! The traits of the generic level: the paper's definitions and effectiveness assumptions.

use std::fmt;

use wsts_checker::{Overflow, System};

/// A well-quasi-order: reflexive, transitive, and every infinite sequence has an increasing pair.
pub trait Wqo {
    /// Whether `self` is below or equivalent to `other`.
    fn leq(&self, other: &Self) -> bool;
}

/// The promise that a system is monotone: if `s → t` and `s ≤ s'`, then `s' → t'` for some
/// `t' ≥ t`. The generic algorithms are wrong without it.
pub trait WellStructured: System<Config: Wqo> {}

/// The promise that monotonicity is strict: if moreover `s < s'`, then `t < t'`. The order must
/// be antisymmetric. Transfers keep this; resets and lossy channels do not.
pub trait StrictlyMonotone: WellStructured {}

/// A well-structured system that can be searched backward.
pub trait Pseudopredecessors: WellStructured {
    /// The minimal configurations from which one step covers `config`.
    ///
    /// # Errors
    /// If one of them cannot be represented, or they are too many to list.
    fn pseudopredecessors(&self, config: &Self::Config) -> Result<Vec<Self::Config>, Overflow>;
}

/// A system whose steps have labels, so that it can be compared with an automaton.
pub trait Labelled: System {
    /// The label of `step`. Monotonicity must keep it.
    fn label(&self, step: &Self::Step) -> &str;
}

/// A labelled well-structured system that can be searched backward, one label at a time.
pub trait LabelledPseudopredecessors: Labelled + WellStructured {
    /// Every label that a step can have.
    fn labels(&self) -> Vec<&str>;

    /// The minimal configurations from which one step with `label` covers `all` at once. If `all`
    /// is empty, they are those that enable such a step.
    ///
    /// # Errors
    /// If one of them cannot be represented, or they are too many to list.
    fn pseudopredecessors_by(
        &self,
        label: &str,
        all: &[Self::Config],
    ) -> Result<Vec<Self::Config>, Overflow>;
}

/// Why `fire` refuses a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepError {
    /// This location or place has too few processes or tokens.
    Missing(&'static str),
    /// This condition is false.
    Condition(&'static str),
    /// The rule does not start in this location.
    Source(&'static str),
    /// No receiving rule makes the partner's move.
    Partner,
    /// The choices do not send each receiver along one of its rules.
    Choices,
    /// This message cannot be brought to the head of its channel with the drops given.
    Message(&'static str),
    /// An age is outside the interval of an arc at this place, or no token there has it.
    Age(&'static str),
    /// What the step chooses for the `any` of this name is not a value that the rule can choose.
    Value(&'static str),
    /// A count would overflow, or a shared variable is outside its range.
    Overflow,
}

impl From<Overflow> for StepError {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

impl fmt::Display for StepError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(place) => write!(f, "there are too few in `{place}`"),
            Self::Condition(text) => write!(f, "the condition `{text}` is false"),
            Self::Source(location) => write!(f, "the rule does not start in `{location}`"),
            Self::Partner => f.write_str("no receiving rule makes the partner's move"),
            Self::Choices => f.write_str("the choices do not send each receiver along a rule"),
            Self::Message(name) => write!(f, "`{name}` cannot reach the head of its channel"),
            Self::Age(place) => write!(
                f,
                "an age for `{place}` is outside the arc's interval, or no token has it after the delay"
            ),
            Self::Value(name) => write!(f, "the rule cannot choose that value for `{name}` here"),
            Self::Overflow => fmt::Display::fmt(&Overflow, f),
        }
    }
}

impl std::error::Error for StepError {}
