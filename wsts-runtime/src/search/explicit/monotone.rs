//! A system that promises to be monotone, as the exact search and the checker see it.

use wsts_checker::replay::{Repetition, Replayable};

use wsts_checker::{Limit, Meter};

use super::Explorable;
use crate::{Overflow, System, WellStructured, Wqo};

/// In a monotone system, every increasing pair repeats (the paper's fact 2).
pub(crate) struct Monotone<'a, S>(pub &'a S);

impl<S: System> System for Monotone<'_, S> {
    type Config = S::Config;
    type Step = S::Step;

    fn successors(
        &self,
        config: &S::Config,
    ) -> impl Iterator<Item = Result<(S::Step, S::Config), Overflow>> {
        self.0.successors(config)
    }

    fn is_dead_end(&self, config: &S::Config) -> bool {
        self.0.is_dead_end(config)
    }

    fn heap_size(&self, config: &S::Config) -> usize {
        self.0.heap_size(config)
    }
}

impl<S: WellStructured> Replayable for Monotone<'_, S> {
    fn repetition(
        &self,
        first: &S::Config,
        steps: &[(S::Step, S::Config)],
        _: &mut dyn Meter,
    ) -> Result<Repetition, Limit> {
        Ok(match steps.last() {
            Some((_, last)) if first.leq(last) && last.leq(first) => Repetition::Forever,
            Some((_, last)) if first.leq(last) => Repetition::Growing,
            _ => Repetition::No,
        })
    }

    fn replay(&self, config: &S::Config, step: &S::Step) -> Option<S::Config> {
        let mut successors = self.0.successors(config).flatten();
        successors.find_map(|(taken, next)| (taken == *step).then_some(next))
    }
}

impl<S: WellStructured> Explorable for Monotone<'_, S> {
    fn may_repeat(&self, earlier: &S::Config, later: &S::Config) -> bool {
        earlier.leq(later)
    }

    fn guess_repetition(&self, first: &S::Config, steps: &[(S::Step, S::Config)]) -> Repetition {
        self.repetition(first, steps, &mut wsts_checker::Unlimited).unwrap_or(Repetition::No)
    }
}
