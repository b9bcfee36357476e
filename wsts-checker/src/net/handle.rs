//! The handles by which users of the run-time builder read a configuration.

use std::ops::Range;

use super::Config;

/// A counter of the `Builder` that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Counter(#[doc(hidden)] pub u32);

/// A finite shared variable of the `Builder` that made it. Its values count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The counter of its first value.
    #[doc(hidden)]
    pub first: u32,
    /// How many values it has.
    #[doc(hidden)]
    pub values: u32,
}

impl Variable {
    /// The counters of its values.
    #[doc(hidden)]
    pub fn counters(self) -> Range<u32> {
        self.first..self.first + self.values
    }

    /// The counter that holds a token while the variable has this value.
    #[doc(hidden)]
    pub fn counter(self, value: u32) -> u32 {
        self.first + value
    }
}

impl Config {
    /// The count of `counter`.
    #[must_use]
    pub fn count(&self, counter: Counter) -> u32 {
        self.get(counter.0)
    }

    /// The number of the value of `variable`, if it is one of this configuration's system.
    #[must_use]
    pub fn value(&self, variable: Variable) -> Option<u32> {
        let counter = self.counters().find(|counter| variable.counters().contains(counter))?;
        Some(counter - variable.first)
    }
}
