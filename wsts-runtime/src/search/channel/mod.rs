//! Which engines get a question about a channel system.

mod backward;
mod flow;

use wsts_checker::channel::{Channels, Config, Pattern, Step};
use wsts_checker::classic::Question;
use wsts_checker::replay::{Repetition, Replayable};
use wsts_checker::{Claim, Goal};

use self::backward::Backward;
use super::explicit::{self, Explorable};
use super::schedule::{Entrant, take_turns};
use super::{Found, Search, undecided};
use crate::Reason;
use crate::limits::Meter;

impl Search for Channels {
    fn search(
        &self,
        start: &(),
        claim: &Claim<Vec<Pattern>>,
        meter: &Meter,
    ) -> Result<Found<Self>, Reason> {
        let question = Question { start, goal: claim.goal() };
        let mut entrants = vec![explicit::entrant(self, question, 1)];
        if let Goal::Never(target) = question.goal {
            entrants.push(Entrant::new("backward", 8, move || {
                let mut backward = Backward::new(self, target);
                move |meter: &mut Meter| backward.advance(meter)
            }));
        }
        match (take_turns(entrants, 0, meter), question.goal) {
            (Ok(won), _) => Ok(won.answer),
            (Err(none), Goal::Bounded) => Err(undecided(none.stop, || Reason::Undecidable)),
            (Err(none), _) => Err(none.stop.into()),
        }
    }
}

impl Explorable for Channels {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        earlier.locations == later.locations
            && earlier.words.iter().zip(&later.words).all(|(a, b)| a.len() <= b.len())
    }

    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        self.repetition(first, steps)
    }

    fn effort(&self, config: &Config) -> usize {
        8 + self.rules.len() + 2 * config.words.iter().map(Vec::len).sum::<usize>()
    }
}
