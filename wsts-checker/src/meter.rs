//! How a check reports what it costs, so that its caller can stop it.

use crate::Overflow;

/// What a check ran into before it could finish.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The limit on work.
    Work,
    /// The limit on time.
    Time,
    /// The limit on memory.
    Memory,
    /// The user's wish to stop.
    Cancelled,
    /// The largest number that a type can hold.
    Overflow,
}

impl From<Overflow> for Limit {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

/// The account that a check charges its work and its memory to.
pub trait Meter {
    /// Counts work. A unit is about that of comparing two small configurations.
    fn spend(&mut self, units: usize) -> Result<(), Limit>;

    /// Counts `bytes` more as held.
    fn hold(&mut self, bytes: usize) -> Result<(), Limit>;

    /// Counts `bytes` less as held.
    fn release(&mut self, bytes: usize);

    /// Stops unless `bytes` more could be held for a moment.
    fn afford(&mut self, bytes: usize) -> Result<(), Limit> {
        let held = self.hold(bytes);
        self.release(bytes);
        held
    }
}

/// The meter that never stops a check.
#[derive(Clone, Copy, Debug)]
pub struct Unlimited;

impl Meter for Unlimited {
    fn spend(&mut self, _: usize) -> Result<(), Limit> {
        Ok(())
    }

    fn hold(&mut self, _: usize) -> Result<(), Limit> {
        Ok(())
    }

    fn release(&mut self, _: usize) {}
}
