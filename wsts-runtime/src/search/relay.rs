//! Handing a question about a net to the engines of linear counter systems.
//!
//! A net's own proofs are downward closed, or are rankings that ignore what enables a step. Neither
//! can say that a counter is *not* empty, which is what a zero test or a dead end may hang on. The
//! formulas of a linear system can, so the net is read as one, at the price of slower engines.

use wsts_checker::Goal;
use wsts_checker::classic::{Classic, Question};
use wsts_checker::linear::{self, Certificate, Watched};
use wsts_checker::net::{Config, Net, NetProof, Step, linear as translate};

use super::Found;
use super::cover::plan::{Piece, follow};
use super::linear::find_in_general;
use super::schedule::Entrant;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;

const NAME: &str = "linear";

/// The work that the net's own engines get first, besides an amount that grows with the net.
const HEAD_START: u64 = 30_000;

/// The linear search cannot be resumed, so this engine starts it afresh in rounds, each with twice
/// the work of the last, and waits for the other engines in between.
pub(super) fn entrant<'a>(net: &'a Net, question: Question<'a, Net>) -> Entrant<'a, Found<Net>> {
    // Its configurations are dense, so it could not even try each transition with less.
    let first_round = HEAD_START + net.width() as u64 * net.transitions.len() as u64;
    Entrant::new(NAME, 1, move || {
        let mut round = 0;
        move |meter: &mut Meter| {
            if round > 0
                && let Some(found) = attempt(net, question, round, meter)?
            {
                return Ok(Some(found));
            }
            round = first_round.max(2 * round);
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
    // Once memory has stopped the other engines, this one does not keep the user waiting alone.
    let could_have_more = meter.spare() > ration && !meter.has_run_out_of_memory();
    let mut own = meter.rationed(ration);
    let (system, start, claim) =
        translate::question(net, question, &mut own).map_err(|_| Stop::GaveUp)?;
    let watched = Watched::new(&system, &start, &claim.goal).map_err(|_| Stop::GaveUp)?;
    let Ok(found) = find_in_general(&watched, &claim, &own) else {
        meter.fork().check()?;
        let was_short_of_work = own.spare() <= ration / 2;
        return if was_short_of_work && could_have_more { Ok(None) } else { Err(Stop::GaveUp) };
    };
    let Certificate::Run(run) = &found.certificate else {
        return Ok(Some(Found::proof(NetProof::Linear(Box::new(found.certificate)), NAME)));
    };
    // Short runs are found sooner in the net itself. This is for those with high repeat counts.
    let is_numbered_alike = system.model().transitions.len() == net.transitions.len();
    if let Goal::Never(target) = question.goal
        && is_numbered_alike
        && let Some(run) = run_of_net(net, run, &mut meter.rationed(ration))?
        && net.covers(run.last(), target)
    {
        return Ok(Some(Found::run(run, NAME)));
    }
    Err(Stop::GaveUp)
}

/// The run of `net` with the transitions of `run`, where each receiver takes its first open route.
fn run_of_net(net: &Net, run: &linear::Run, meter: &mut Meter) -> Result<Option<RunOf<Net>>, Stop> {
    let counts = (0..net.width() as u32).zip(run.initial.iter().copied());
    let initial = Config::collect(counts.collect())?;
    let step = |step: &linear::Step| Step { transition: step.transition, routes: Vec::new() };
    let piece = |piece: &linear::Piece| Piece::Repeated {
        steps: piece.steps.iter().map(step).collect(),
        times: piece.times.into(),
    };
    follow(net, initial, run.pieces.iter().map(piece), meter).or(Ok(None))
}
