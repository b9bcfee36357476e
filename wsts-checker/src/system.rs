//! Transition systems: what every kind of model is.

use std::fmt::{self, Debug};
use std::hash::Hash;

/// A finitely branching transition system whose successors can be computed.
pub trait System {
    /// A state of the system.
    type Config: Clone + Eq + Hash + Debug;
    /// What tells one step from another.
    type Step: Clone + PartialEq + Debug;

    /// Every step from `config`, with the configuration that it leads to. A successor that cannot
    /// be represented is an [`Overflow`], and must never be left out.
    fn successors(
        &self,
        config: &Self::Config,
    ) -> impl Iterator<Item = Result<(Self::Step, Self::Config), Overflow>>;

    /// Whether a maximal run may end in `config`. By default that is where no step is enabled.
    fn is_dead_end(&self, config: &Self::Config) -> bool {
        self.successors(config).next().is_none()
    }

    /// The bytes that `config` owns on the heap, so that a memory limit can count them.
    fn heap_size(&self, _config: &Self::Config) -> usize {
        0
    }

    /// An evenly drawn successor, if they are too many to list. `below` draws a number under a bound.
    #[doc(hidden)]
    #[expect(clippy::type_complexity, reason = "it is an item of `successors`")]
    fn draw(
        &self,
        _config: &Self::Config,
        _below: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Result<(Self::Step, Self::Config), Overflow>> {
        None
    }
}

/// A count does not fit its type.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overflow;

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a count overflows")
    }
}

impl std::error::Error for Overflow {}
