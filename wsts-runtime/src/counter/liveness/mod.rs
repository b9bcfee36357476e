//! Termination, boundedness and inevitability of nets, searched from both ends.
//!
//! The exact search refutes them, and proves them from a fixed start. A ranking proves them for
//! every size. Where no ranking exists, the steps that stood in its way point to a loop.

mod lasso;
mod rank;

use super::net::Net;
use super::proof::NetProof;
use crate::Reason;
use crate::limits::{Meter, Stop};
use crate::model::{Found, Kind, Question, undecided};

pub(crate) use rank::search as rank;

/// The work of the first round. Each round does twice that of the one before.
const FIRST_ROUND: u64 = 20_000;

pub(super) fn decide(
    net: &Net,
    question: Question<'_, Net>,
    meter: &Meter,
) -> Result<Found<Net>, Reason> {
    let mut exact = Ok((question.walk(net), meter.fork()));
    let (mut round, mut is_settled) = (FIRST_ROUND, false);
    let stop = loop {
        if let Ok((walk, own)) = &mut exact {
            let (until, mut result) = (own.used().saturating_add(round), Ok(None));
            while own.used() < until && matches!(result, Ok(None)) {
                result = walk.advance(own);
            }
            match result {
                Ok(None) => {}
                Ok(Some(walked)) => return Ok(Found::walked(walked)),
                Err(stop) if stop.is_global() => break stop,
                Err(stop) => exact = Err(stop),
            }
        }
        if !is_settled {
            let mut own = meter.rationed(round.saturating_mul(4));
            let found = rank::search(net, question, &mut own).and_then(|ranked| match ranked {
                Ok(ranking) => Ok(Some(Found::proof(NetProof::Ranking(ranking), "ranking"))),
                Err(stuck) => Ok(lasso::search(net, question, &stuck, &mut own)?
                    .map(|run| Found::run(run, "lasso"))),
            });
            match found {
                Ok(Some(found)) => return Ok(found),
                // With work to spare, more would not help.
                Ok(None) => is_settled = own.spare() / 15 > round / 4,
                Err(stop) => is_settled = !stop.is_global(),
            }
        }
        match (meter.fork().check(), &exact) {
            (Err(stop), _) if stop.is_global() => break stop,
            (_, Err(stop)) if is_settled => break *stop,
            _ => round = round.saturating_mul(2),
        }
    };
    let drops_tokens =
        net.flows.iter().flatten().flat_map(|m| &m.routes).any(|route| route.to.len() == 0);
    let is_open = net.is_parametric(question.start)
        || (matches!(question.goal, crate::claim::Goal::Bounded) && drops_tokens);
    Err(match net.zero_test() {
        Some(rule) => undecided(stop, || Reason::ZeroTest(net.layout.rules[rule as usize].clone())),
        None if is_open => undecided(stop, || Reason::Undecidable),
        None => Stop::into(stop),
    })
}
