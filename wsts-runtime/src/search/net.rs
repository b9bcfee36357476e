//! Which engines get a question about a net.

use wsts_checker::classic::Question;
use wsts_checker::net::{Net, Pattern, Start};
use wsts_checker::{Claim, Goal};

use super::{Found, Search, cover, liveness, relay};
use crate::Reason;
use crate::limits::Meter;

impl Search for Net {
    fn search(
        &self,
        start: &Start,
        claim: &Claim<Vec<Pattern>>,
        meter: &Meter,
    ) -> Result<Found<Self>, Reason> {
        let question = Question { start, goal: claim.goal() };
        let further = vec![relay::entrant(self, question)];
        let found = match question.goal {
            Goal::Never(target) => cover::decide(self, start, target, further, meter)?,
            _ => liveness::decide(self, question, further, meter)?,
        };
        found.unless_overflowed(self, start)
    }
}
