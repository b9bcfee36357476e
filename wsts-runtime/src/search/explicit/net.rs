//! What the exact search needs to know of a net.

use wsts_checker::net::{Config, Net, Step};
use wsts_checker::replay::{Repetition, Replayable};

use super::Explorable;

impl Explorable for Net {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        earlier.leq(later)
    }

    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        self.repetition(first, steps)
    }

    fn effort(&self, config: &Config) -> usize {
        8 + self.candidates(config).len()
    }
}
