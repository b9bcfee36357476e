//! What can be claimed of a system.

/// A claim about every initial configuration, with targets of type `T`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Claim<T> {
    /// No reachable configuration covers the target.
    Never(T),
    /// The negation of [`Never`](Self::Never).
    Sometimes(T),
    /// Every run is finite.
    Terminates,
    /// The negation of [`Terminates`](Self::Terminates).
    Diverges,
    /// From each initial configuration, finitely many are reachable.
    Bounded,
    /// The negation of [`Bounded`](Self::Bounded).
    Unbounded,
    /// Every maximal run has a configuration that does not cover the target.
    EventuallyNot(T),
}

/// A claim without its negation: a run refutes it, and a proof shows it.
#[derive(Clone, Copy, Debug)]
pub enum Goal<T> {
    /// No reachable configuration is in the target.
    Never(T),
    /// Every run is finite.
    Terminates,
    /// From each start, finitely many configurations are reachable.
    Bounded,
    /// Every maximal run has a configuration outside the target.
    EventuallyNot(T),
}

impl<T> Goal<T> {
    /// The same goal about the target that `f` makes of this one.
    pub fn map<U>(self, f: impl FnOnce(T) -> U) -> Goal<U> {
        match self {
            Self::Never(target) => Goal::Never(f(target)),
            Self::Terminates => Goal::Terminates,
            Self::Bounded => Goal::Bounded,
            Self::EventuallyNot(target) => Goal::EventuallyNot(f(target)),
        }
    }
}

impl<T> Claim<T> {
    #[doc(hidden)]
    pub fn goal(&self) -> Goal<&T> {
        match self {
            Self::Never(target) | Self::Sometimes(target) => Goal::Never(target),
            Self::Terminates | Self::Diverges => Goal::Terminates,
            Self::Bounded | Self::Unbounded => Goal::Bounded,
            Self::EventuallyNot(target) => Goal::EventuallyNot(target),
        }
    }

    /// Whether a run shows the claim, instead of refuting it.
    #[doc(hidden)]
    pub fn is_negated(&self) -> bool {
        matches!(self, Self::Sometimes(_) | Self::Diverges | Self::Unbounded)
    }

    /// The target, if the claim has one.
    pub fn target(&self) -> Option<&T> {
        match self.goal() {
            Goal::Never(target) | Goal::EventuallyNot(target) => Some(target),
            Goal::Terminates | Goal::Bounded => None,
        }
    }

    /// The same claim about the target that `f` makes of this one.
    pub fn map<U>(&self, f: impl FnOnce(&T) -> U) -> Claim<U> {
        let Ok(claim) = self.try_map(|target| Ok::<_, std::convert::Infallible>(f(target)));
        claim
    }

    #[doc(hidden)]
    pub fn try_map<U, E>(&self, f: impl FnOnce(&T) -> Result<U, E>) -> Result<Claim<U>, E> {
        Ok(match self {
            Self::Never(target) => Claim::Never(f(target)?),
            Self::Sometimes(target) => Claim::Sometimes(f(target)?),
            Self::Terminates => Claim::Terminates,
            Self::Diverges => Claim::Diverges,
            Self::Bounded => Claim::Bounded,
            Self::Unbounded => Claim::Unbounded,
            Self::EventuallyNot(target) => Claim::EventuallyNot(f(target)?),
        })
    }
}
