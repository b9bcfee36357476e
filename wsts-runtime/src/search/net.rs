//! Which engines get a question about a net.

use wsts_checker::classic::Question;
use wsts_checker::net::{Net, Pattern, Start};
use wsts_checker::{Claim, Goal};

use super::schedule::Entrant;
use super::{Found, Search, cover, liveness};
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
        let further = zero_test_engines(self, question);
        let found = match question.goal {
            Goal::Never(target) => cover::decide(self, start, target, further, meter)?,
            _ => liveness::decide(self, question, further, meter)?,
        };
        found.unless_overflowed(self, start)
    }
}

/// The engines that join in where a zero test makes the net's own incomplete.
fn zero_test_engines<'a>(_: &'a Net, _: Question<'a, Net>) -> Vec<Entrant<'a, Found<Net>>> {
    Vec::new()
}
