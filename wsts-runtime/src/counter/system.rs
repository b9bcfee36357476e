//! The public face of a net that was built at run time.

use std::sync::Arc;

use super::lower::Targets;
use super::{BuildError, Condition, Config, Start, Step};
use crate::display::Show;
use crate::model::Property;
use crate::search::explicit::Explorable;
use crate::{Claim, Limits, Overflow, Verdict};
use wsts_checker::Checkable;
use wsts_checker::net::Net;

/// A counter system from a [`Builder`](super::Builder). Cloning it is cheap.
///
/// It runs on the same engines as the macros, and with [`explore`](crate::explore).
#[derive(Clone, Debug)]
pub struct System {
    pub(super) net: Arc<Net>,
}

impl System {
    /// Decides `claim` for every configuration of `start`.
    ///
    /// # Errors
    /// If the start or the target is not about this system, or if the target of
    /// [`Claim::EventuallyNot`] has an upper bound.
    pub fn check(
        &self,
        start: &Start,
        claim: &Claim<Condition>,
        limits: &Limits,
    ) -> Result<Verdict<Config, Step>, BuildError> {
        let target = claim.target().map(|target| self.net.layout.target(target)).transpose()?;
        let target = target.unwrap_or_default();
        if matches!(claim, Claim::EventuallyNot(_)) && target.iter().any(|p| !p.at_most.is_empty())
        {
            return Err(BuildError::Misplaced);
        }
        let start = start.lower(&self.net.layout)?;
        let claim = claim.map(|_| target);
        Ok(Property { name: "claim".into(), start, claim }.verdict(&self.net, limits))
    }

    /// The smallest configuration of `start`.
    ///
    /// # Errors
    /// If the start is not about this system.
    pub fn config(&self, start: &Start) -> Result<Config, BuildError> {
        self.net.starts(&start.lower(&self.net.layout)?).next().ok_or(BuildError::OutOfRange)
    }

    /// `config` in this system's names, as `{ Idle: 2, Busy } with lock = true`.
    #[must_use]
    pub fn describe(&self, config: &Config) -> String {
        self.net.show_config(config)
    }

    /// The label of the rule that `step` takes.
    #[must_use]
    pub fn label(&self, step: &Step) -> Option<&str> {
        let fired = self.net.transitions.get(step.transition as usize)?;
        Some(&self.net.layout.rules[fired.rule as usize])
    }
}

impl crate::System for System {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        self.net.successors(config)
    }

    fn draw(
        &self,
        config: &Config,
        below: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Result<(Step, Config), Overflow>> {
        self.net.draw_among_many(config, below)
    }

    fn heap_size(&self, config: &Config) -> usize {
        config.bytes()
    }
}
