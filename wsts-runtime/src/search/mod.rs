//! The searches. They are bold and untrusted: each only proposes a certificate to the checker.

pub(crate) mod channel;
pub(crate) mod cover;
pub(crate) mod explicit;
mod linear;
mod liveness;
mod lp;
mod net;
pub(crate) mod pre;
mod relay;
mod schedule;
mod timed;
mod weighing;

use wsts_checker::Checkable;
use wsts_checker::classic::{Certificate, Classic};
use wsts_checker::replay::Replayable;

use self::explicit::{Explorable, Walked};
pub use self::timed::{Aged, Survey, Zones};
use crate::Reason;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;

/// A kind of model that certificates can be found for.
pub trait Search: Checkable + Explorable + Replayable {
    /// Looks for a certificate that decides `claim`, one way or the other.
    ///
    /// # Errors
    /// If none is found within the limits.
    fn search(
        &self,
        start: &Self::Start,
        claim: &Self::Claim,
        meter: &Meter,
    ) -> Result<Found<Self>, Reason>;

    /// What the start `initial` reaches, for a kind whose configurations cannot be listed.
    fn survey(&self, _initial: &Self::Config, _limits: &crate::Limits) -> Option<Survey<Self>> {
        None
    }
}

/// A certificate that is not checked yet, and the engine that found it.
pub struct Found<K: Checkable> {
    pub(crate) certificate: K::Certificate,
    pub(crate) engine: &'static str,
}

impl<K: Classic> Found<K> {
    fn run(run: RunOf<K>, engine: &'static str) -> Self {
        let repeats = run.rounds();
        let steps = run.steps.into_iter().map(|(step, _)| step).collect();
        let certificate =
            Certificate::Run { initial: run.initial, steps, repeats, ending: run.ending };
        Self { certificate, engine }
    }

    fn proof(proof: K::Proof, engine: &'static str) -> Self {
        Self { certificate: Certificate::Proof(proof), engine }
    }

    fn walked(walked: Walked<K>) -> Self {
        match walked {
            Walked::Run(run) => Self::run(run, "exact"),
            Walked::Finite(all) => Self { certificate: Certificate::Finite(all), engine: "exact" },
        }
    }

    /// This, unless it exhausts an open range, which runs out only at the largest count.
    fn unless_overflowed(self, model: &K, start: &K::Start) -> Result<Self, Reason> {
        let is_finite = matches!(self.certificate, Certificate::Finite(_));
        if is_finite && model.is_parametric(start) { Err(Reason::Overflow) } else { Ok(self) }
    }
}

/// What the searches of an undecidable question report when they stop.
fn undecided(stop: Stop, cause: impl FnOnce() -> Reason) -> Reason {
    match stop {
        Stop::Cancelled | Stop::Overflow | Stop::LostRun => stop.into(),
        _ => cause(),
    }
}
