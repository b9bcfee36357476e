//! Which pieces of a run of a linear counter system repeat.

use wsts_checker::linear::{Config, Step, System, Var};
use wsts_checker::replay::{Repetition, Replayable};

use super::Explorable;

impl Explorable for System {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        let mut values = (0..).map(Var).zip(earlier.iter().zip(later));
        values.all(|(var, (old, new))| old == new || (old < new && !self.is_finite(var)))
    }

    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        self.repetition(first, steps, &mut wsts_checker::Unlimited).unwrap_or(Repetition::No)
    }

    fn effort(&self, _: &Config) -> usize {
        4 + self.transitions().len()
    }
}
