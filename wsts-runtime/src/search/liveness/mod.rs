//! Termination, boundedness and inevitability of nets, searched from both ends.
//!
//! The exact search refutes them, and proves them from a fixed start. A ranking proves them for
//! every size. Where no ranking exists, the steps that stood in its way point to a loop.

mod duty;
mod lasso;
mod rank;

pub(super) use rank::search as rank;
use wsts_checker::Goal;
use wsts_checker::classic::{Classic, Question};
use wsts_checker::net::{Net, NetProof};

use super::schedule::{Entrant, take_turns};
use super::{Found, explicit, undecided};
use crate::Reason;
use crate::limits::{Meter, Stop};

/// The work of the exact search before the first attempt at a ranking.
const FIRST_ROUND: u64 = 20_000;

/// Decides a goal other than coverability. `further` engines join in where the question is
/// undecidable.
pub(super) fn decide<'a>(
    net: &'a Net,
    question: Question<'a, Net>,
    further: Vec<Entrant<'a, Found<Net>>>,
    meter: &Meter,
) -> Result<Found<Net>, Reason> {
    let mut entrants = vec![explicit::entrant(net, question, 1), ranking(net, question)];
    if net.zero_test().is_some() || net.is_parametric(question.start) {
        entrants.extend(further);
    }
    let stop = match take_turns(entrants, 0, meter) {
        Ok(won) => return Ok(won.answer),
        Err(unanswered) => unanswered.stop,
    };
    let mut routes = net.flows.iter().flatten().flat_map(|moved| &moved.routes);
    let drops_tokens = routes.any(|route| route.to.is_empty());
    let is_undecidable = net.is_parametric(question.start)
        || (matches!(question.goal, Goal::Bounded) && drops_tokens);
    Err(match net.zero_test() {
        Some(rule) => undecided(stop, || Reason::ZeroTest(net.layout.rules[rule as usize].into())),
        None if is_undecidable => undecided(stop, || Reason::Undecidable),
        None => stop.into(),
    })
}

/// The engine that seeks a ranking, and then a loop. Neither can be resumed, so it starts afresh in
/// rounds, each with twice the work of the last, and waits for the other engines in between.
fn ranking<'a>(net: &'a Net, question: Question<'a, Net>) -> Entrant<'a, Found<Net>> {
    Entrant::new("ranking", 1, move || {
        let mut round = 0;
        move |meter: &mut Meter| {
            if round > 0
                && let Some(found) = attempt(net, question, 4 * round, meter)?
            {
                return Ok(Some(found));
            }
            round = FIRST_ROUND.max(2 * round);
            meter.wait(round);
            Ok(None)
        }
    })
}

/// One round. It gives `None` if more than `ration` units of work may help, and else gives up.
fn attempt(
    net: &Net,
    question: Question<'_, Net>,
    ration: u64,
    meter: &Meter,
) -> Result<Option<Found<Net>>, Stop> {
    let could_have_more = meter.spare() > ration;
    let mut own = meter.rationed(ration);
    let found = rank::search(net, question, &mut own).and_then(|ranked| match ranked {
        Ok(ranking) => Ok(Some(Found::proof(NetProof::Ranking(ranking), "ranking"))),
        Err(stuck) => {
            let run = lasso::search(net, question, &stuck, &mut own)?;
            Ok(run.map(|run| Found::run(run, "lasso")))
        }
    });
    let was_short_of_work = match found {
        Ok(Some(found)) => return Ok(Some(found)),
        // Its parts get fractions of the ration, so one may have run out long before the whole.
        Ok(None) => own.spare() / 15 <= ration / 16,
        Err(stop) => stop.is_global(),
    };
    meter.fork().check().or_else(|stop| if stop.is_global() { Err(stop) } else { Ok(()) })?;
    if was_short_of_work && could_have_more { Ok(None) } else { Err(Stop::GaveUp) }
}
