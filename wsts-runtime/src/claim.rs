//! What can be claimed of a system.

use crate::wire::{Reader, Wire};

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
    Never(T),
    Terminates,
    Bounded,
    EventuallyNot(T),
}

impl<T> Goal<T> {
    pub(crate) fn map<U>(self, f: impl FnOnce(T) -> U) -> Goal<U> {
        match self {
            Self::Never(target) => Goal::Never(f(target)),
            Self::Terminates => Goal::Terminates,
            Self::Bounded => Goal::Bounded,
            Self::EventuallyNot(target) => Goal::EventuallyNot(f(target)),
        }
    }
}

impl<T> Claim<T> {
    pub(crate) fn goal(&self) -> Goal<&T> {
        match self {
            Self::Never(target) | Self::Sometimes(target) => Goal::Never(target),
            Self::Terminates | Self::Diverges => Goal::Terminates,
            Self::Bounded | Self::Unbounded => Goal::Bounded,
            Self::EventuallyNot(target) => Goal::EventuallyNot(target),
        }
    }

    /// Whether a run shows the claim, instead of refuting it.
    pub(crate) fn is_negated(&self) -> bool {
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

impl<T: Wire> Wire for Claim<T> {
    fn put(&self, out: &mut String) {
        let tag: u32 = match self {
            Self::Never(_) => 0,
            Self::Sometimes(_) => 1,
            Self::Terminates => 2,
            Self::Diverges => 3,
            Self::Bounded => 4,
            Self::Unbounded => 5,
            Self::EventuallyNot(_) => 6,
        };
        tag.put(out);
        self.target().into_iter().for_each(|target| target.put(out));
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(match u32::get(input)? {
            0 => Self::Never(T::get(input)?),
            1 => Self::Sometimes(T::get(input)?),
            2 => Self::Terminates,
            3 => Self::Diverges,
            4 => Self::Bounded,
            5 => Self::Unbounded,
            6 => Self::EventuallyNot(T::get(input)?),
            _ => return None,
        })
    }
}
