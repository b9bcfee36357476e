//! Reachability in large, bounded, very concurrent nets.
//!
//! These engines join the others when a system is a plain net with one start. Walks find nearly all
//! targets that can be reached, and a greedy search most of the rest. The state equation refutes most
//! of the others. A decision diagram of all markings decides what is left. The lemmas and the diagram
//! do not depend on the target, so the questions about one net share them.

mod chase;
mod dead;
mod diagram;
mod equation;
mod flows;
mod greedy;
mod petri;
mod plan;
mod shorten;
mod target;
mod traps;
mod walker;
mod walks;

use wsts_checker::linear::{Certificate, Formula, Goal, Proof, Run, System};

use self::diagram::{Exhaust, Explored};
use self::equation::{Equation, Lemmas};
use self::greedy::Greedy;
use self::petri::Petri;
use self::target::Target;
use self::walks::Walks;
use super::{Answer, Question, certify_within, shrink};
use crate::Reason;
use crate::limits::{Meter, Stop};
use crate::search::Found;
use crate::search::schedule::{Entrant, Unanswered, Won, race, take_turns};

/// Most questions are answered within this work, for which no thread is worth starting.
const PRELUDE: u64 = 100_000;
/// The share of each of these engines. The general ones together have about a quarter of it.
const SHARE: u64 = 64;
/// The general engines join once each of these has done this much work. They are slow to start on a large
/// net, and are needed mostly for unbounded ones.
const HEAD_START: u64 = 2_000_000;
/// In a net with at most this many arcs, this much work goes into finding a shortest run.
const SMALL_NET: usize = 256;
const SHORTEST_RUN: u64 = 50_000;

/// What an engine finds.
enum Finding {
    /// The transitions of a run to the target, which is yet to be shortened.
    Steps(Vec<u32>),
    Other(Answer),
}

/// What is known of a net, whatever is asked.
struct Knowledge {
    net: Petri,
    /// The net without its dead transitions, if it has any. The lemmas are about this one.
    live: Option<Petri>,
    lemmas: Lemmas,
    explored: Explored,
}

impl Knowledge {
    fn new(net: Petri, meter: &Meter) -> Self {
        let pruned = meter.tuning().reductions.then(|| dead::prune(&net)).flatten();
        let (live, premises) = pruned.map(|pruned| (pruned.net, pruned.lemmas)).unzip();
        let lemmas = Lemmas::resting_on(premises.unwrap_or_default());
        Self { net, live, lemmas, explored: Explored::default() }
    }
}

/// Decides `question`, with the general engines beside these. `None` if it is of another shape.
pub(super) fn search<'a>(
    question: &'a Question<'a>,
    meter: &Meter,
) -> Option<Result<Found<System>, Reason>> {
    let Goal::Never(formula) = &question.claim.goal else { return None };
    let net = Petri::of(question.system(), &question.watched.start)?;
    let target = Target::new(formula, net.places())?;
    let earlier = meter.notes().and_then(|notes| notes.take::<Knowledge>());
    let earlier = earlier.filter(|earlier| earlier.net == net);
    let mut knowledge = earlier.unwrap_or_else(|| Box::new(Knowledge::new(net, meter)));
    let won = compete(question, formula, &target, &mut knowledge, meter);
    let found = won.map_err(|unanswered| unanswered.stop.into()).and_then(|won| {
        let certificate = match won.answer {
            Finding::Steps(steps) => {
                let run = shorten::run(&knowledge.net, &target, steps, meter);
                Certificate::Run(shortest(question, &knowledge.net, run, meter))
            }
            Finding::Other(Answer::Run(run)) => {
                Certificate::Run(super::smaller(question, run, meter))
            }
            Finding::Other(Answer::Proof(proof @ Proof::Diagram(_))) => {
                Certificate::Proof { proof, refutations: Vec::new() }
            }
            // Lemmas from earlier questions cost the search nothing, so its work is no measure.
            Finding::Other(Answer::Proof(proof)) => {
                certify_within(question, proof, Vec::new(), u64::MAX, meter)?
            }
            Finding::Other(Answer::Certified(certificate)) => certificate,
        };
        Ok(Found { certificate, engine: won.engine })
    });
    if let Some(notes) = meter.notes() {
        notes.keep(knowledge);
    }
    Some(found)
}

fn compete<'a>(
    question: &'a Question<'a>,
    formula: &Formula,
    target: &Target<'_>,
    knowledge: &mut Knowledge,
    meter: &Meter,
) -> Result<Won<Finding>, Unanswered> {
    let Knowledge { net, live, lemmas, explored } = knowledge;
    let live = live.as_ref().unwrap_or(net);
    let tuning = meter.tuning();
    let arcs = live.arcs as u64;
    let mut walks = Walks::new(live, target);
    let mut greedy = None;
    let mut equation = Equation::new(live, target, formula, lemmas);
    let mut exhaust = Exhaust::new(net, formula, explored);
    let mut walk = |meter: &mut Meter| {
        tuning.walks.then_some(()).ok_or(Stop::GaveUp)?;
        Ok(walks.advance(meter)?.map(Finding::Steps))
    };
    let mut plan = |meter: &mut Meter| {
        tuning.ordering.then_some(()).ok_or(Stop::GaveUp)?;
        let greedy = greedy.get_or_insert_with(|| Greedy::new(live, target));
        Ok(greedy.advance(meter)?.map(Finding::Steps))
    };
    let mut solve = |meter: &mut Meter| {
        tuning.counting.then_some(()).ok_or(Stop::GaveUp)?;
        equation.advance(meter)
    };
    let mut explore = |meter: &mut Meter| {
        tuning.diagrams.then_some(()).ok_or(Stop::GaveUp)?;
        exhaust.advance(meter)
    };
    let prelude =
        vec![Entrant::new("walks", 2, || &mut walk), Entrant::new("equation", 1, || &mut solve)];
    if let Ok(won) = take_turns(prelude, PRELUDE / 16, &meter.rationed(PRELUDE)) {
        return Ok(won);
    }
    let mut entrants = vec![
        Entrant::new("walks", SHARE * 3 / 4, || &mut walk),
        Entrant::new("greedy", SHARE / 4, || &mut plan),
        // One round of it is long, so the walks go first.
        Entrant::new("equation", SHARE, || &mut solve).after(16 * arcs / SHARE),
        Entrant::new("diagram", SHARE, || &mut explore).on_second_thread(),
    ];
    for general in super::entrants(question, meter.tuning()) {
        entrants.push(general.map(Finding::Other).after(HEAD_START / SHARE));
    }
    race(entrants, meter)
}

/// `run`, or in a small net a shortest one if that is found soon.
fn shortest(question: &Question<'_>, net: &Petri, run: Run, meter: &Meter) -> Run {
    if net.arcs > SMALL_NET || !meter.tuning().shrinking {
        return run;
    }
    shrink::shrink(question, run.clone(), SHORTEST_RUN, &mut meter.halved()).unwrap_or(run)
}
