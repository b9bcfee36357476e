//! The zones that given rules lead to, for replaying a log that does not tell the time.
//!
//! Extrapolation adds only what can take no steps but those of something that was there, so a list
//! of rules leads to a zone exactly if some delays make it a run.

use wsts_checker::timed::{Config, Timed};
use wsts_checker::{Goal, net};

use super::forward::Forward;
use super::inclusion::Embeddings;
use super::zone::Zone;
use crate::limits::{Meter, Stop};

/// Takes the steps of a timed net for all delays at once.
pub struct Zones<'a> {
    timed: &'a Timed,
    forward: Forward<'a>,
}

/// Counts and values, with the ages that their tokens may have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Aged {
    /// The counts and the values.
    pub counts: net::Config,
    zone: Zone,
}

impl Aged {
    /// The bytes that it takes.
    pub fn bytes(&self) -> usize {
        self.zone.bytes()
    }

    /// Whether it allows all that `other` does.
    ///
    /// # Errors
    /// At a limit.
    pub fn includes(&self, other: &Self, meter: &mut Meter) -> Result<bool, Stop> {
        Ok(self.counts == other.counts
            && Embeddings::default().includes(&self.zone, &other.zone, meter)?)
    }
}

impl<'a> Zones<'a> {
    /// For the steps of `timed`.
    pub fn new(timed: &'a Timed) -> Self {
        Self { timed, forward: Forward::new(timed, std::iter::empty(), Goal::Bounded) }
    }

    /// All that waiting makes of `start`, whose tokens are fresh.
    ///
    /// # Errors
    /// At a limit.
    pub fn start(&self, start: &Config, meter: &mut Meter) -> Result<Aged, Stop> {
        Ok(Aged { counts: start.untimed(), zone: self.forward.first_zone(start, meter)? })
    }

    /// All that `rule`, and then waiting, makes of `before`.
    ///
    /// # Errors
    /// At a limit.
    pub fn after(&self, before: &Aged, rule: u32, meter: &mut Meter) -> Result<Vec<Aged>, Stop> {
        let net = &self.timed.net;
        let (mut enabled, tried) = net.enabled(&before.counts);
        meter.spend(8 + tried)?;
        enabled.retain(|&transition| net.transitions[transition as usize].rule == rule);
        let found = self.forward.fire(&before.zone, &before.counts, enabled, meter)?;
        found.into_iter().map(|(zone, _)| Ok(Aged { counts: zone.untimed()?, zone })).collect()
    }
}
