//! Which engines get a question about a channel system.

mod backward;
mod flow;
pub(crate) mod words;

use wsts_checker::channel::{Channels, Config, Pattern, Step};
use wsts_checker::classic::Question;
use wsts_checker::replay::Repetition;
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

    /// A channel allows the steps again if drops can restore it. It grows if they put in more than
    /// they take out, and its endless stream is just what they take out, over and over.
    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        let Some((_, last)) = steps.last().filter(|(_, last)| self.may_repeat(first, last)) else {
            return Repetition::No;
        };
        let actions = steps.iter().filter_map(|(step, _)| self.rules[step.rule as usize].action);
        let mut repetition = Repetition::Forever;
        for (at, (before, after)) in first.words.iter().zip(&last.words).enumerate() {
            let is_periodic = || {
                let sends = actions.clone().filter(|it| it.sends && it.channel as usize == at);
                let sent: Vec<u32> = sends.map(|action| action.message).collect();
                let stream = before.iter().chain(sent.iter().cycle());
                let period = before.len() + sent.len() - after.len();
                // By the theorem of Fine and Wilf, streams that agree this far agree for ever.
                let enough = before.len() + sent.len() + period;
                stream.clone().zip(stream.skip(period)).take(enough).all(|(a, b)| a == b)
            };
            if after.len() > before.len() && is_periodic() {
                repetition = Repetition::Growing;
            } else if !self.channels[at].embeds(before, after) {
                return Repetition::No;
            }
        }
        repetition
    }

    fn effort(&self, config: &Config) -> usize {
        8 + self.rules.len() + 2 * config.words.iter().map(Vec::len).sum::<usize>()
    }
}
