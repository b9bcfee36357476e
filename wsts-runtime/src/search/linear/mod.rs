//! The searches for linear counter systems, and which of them get a question.
//!
//! Every goal is undecidable here, so the engines take turns. Small instances and random walks look
//! for a counterexample, while others look for a proof for every size. The winner gives only an
//! outline. Its refutations are made last, one for each obligation that the checker will raise.

mod components;
mod instances;
mod merge;
mod progress;
#[cfg(feature = "large-nets")]
mod reach;
mod safety;
mod samples;
mod shrink;
mod solver;
mod symbolic;
mod threshold;
mod walks;

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use wsts_checker::linear::{
    Certificate, Claim, Formula, Goal, Proof, Refutation, Refuter, Role, Run, System, Watched,
};
use wsts_checker::{Limit, Refusal};

use self::instances::Instances;
use self::solver::Solved;
use self::symbolic::Symbolic;
use self::threshold::Thresholds;
use self::walks::Walks;
use super::schedule::{Entrant, Won, race};
use super::{Found, Search, undecided};
use crate::Reason;
use crate::limits::{Meter, Stop, Tuning};

/// The least work that goes into making a counterexample smaller.
const SHRINKING: u64 = 300_000;

/// A claim, over the system that watches for its counterexamples.
struct Question<'a> {
    watched: &'a Watched<'a>,
    claim: &'a Claim,
    /// No start up to this size has a counterexample. Negative while none is known.
    true_up_to: AtomicI64,
}

impl<'a> Question<'a> {
    fn new(watched: &'a Watched<'a>, claim: &'a Claim) -> Self {
        Self { watched, claim, true_up_to: AtomicI64::new(-1) }
    }

    fn system(&self) -> &'a System {
        &self.watched.system
    }

    fn note_true_up_to(&self, size: i64) {
        self.true_up_to.store(size, Relaxed);
    }
}

/// What an engine finds.
enum Answer {
    Run(Run),
    Proof(Proof),
    /// A proof whose refutations were found on the way.
    Certified(Certificate),
}

impl Search for System {
    fn search(&self, start: &Formula, claim: &Claim, meter: &Meter) -> Result<Found<Self>, Reason> {
        let watched = Watched::new(self, start, &claim.goal)?;
        match claim.goal {
            Goal::Temporal(_) => threshold::temporal::search(watched, claim, meter),
            Goal::Never(_) if let Some(found) = find_merged(&watched, claim, meter)? => Ok(found),
            _ => find(&watched, claim, meter),
        }
    }
}

/// The answer for the system without the locals that do not matter, if there are such.
fn find_merged(
    watched: &Watched<'_>,
    claim: &Claim,
    meter: &Meter,
) -> Result<Option<Found<System>>, Reason> {
    let mut own = meter.fork();
    let Some(classes) = merge::classes(watched, &mut own)? else { return Ok(None) };
    let merged = watched.merged(&classes, &mut own)?;
    let claim = Claim { goal: Goal::Never(merged.end.clone()), ..*claim };
    let Found { certificate, engine } = find(&merged, &claim, meter)?;
    let certificate = match certificate {
        Certificate::Proof { proof, refutations } => {
            let proof = Proof::Merged { classes, proof: Box::new(proof) };
            Certificate::Proof { proof, refutations }
        }
        Certificate::Run(run) => {
            match merge::lift(watched, &classes, &merged.system, &run, &mut own) {
                Err(Stop::GaveUp) => return Ok(None),
                run => Certificate::Run(run?),
            }
        }
    };
    Ok(Some(Found { certificate, engine }))
}

fn has_locals(system: &System) -> bool {
    let mut roles = system.variables().map(|(_, variable)| &variable.role);
    roles.any(|role| matches!(role, Role::Counter { locals, .. } if !locals.is_empty()))
}

fn find(watched: &Watched<'_>, claim: &Claim, meter: &Meter) -> Result<Found<System>, Reason> {
    #[cfg(feature = "large-nets")]
    if let Some(found) = reach::search(&Question::new(watched, claim), meter) {
        return found;
    }
    find_in_general(watched, claim, meter)
}

/// The search without the engines for large bounded nets, which would take most of the work.
pub(super) fn find_in_general(
    watched: &Watched<'_>,
    claim: &Claim,
    meter: &Meter,
) -> Result<Found<System>, Reason> {
    let question = Question::new(watched, claim);
    let Won { answer, engine } = race(entrants(&question, meter.tuning()), meter)
        .map_err(|unanswered| reason(&question, unanswered.stop))?;
    let certificate = match answer {
        Answer::Run(run) => Certificate::Run(smaller(&question, run, meter)),
        Answer::Proof(proof) => certify(&question, proof, Vec::new(), meter)?,
        Answer::Certified(certificate) => certificate,
    };
    Ok(Found { certificate, engine })
}

fn entrants<'a>(question: &'a Question<'a>, tuning: Tuning) -> Vec<Entrant<'a, Answer>> {
    let symbolic = |name, share, uses_views| {
        Entrant::new(name, share, move || {
            let mut engine = Symbolic::new(question, uses_views);
            move |meter: &mut Meter| engine.advance(meter)
        })
    };
    let instances = Entrant::new("instances", 4, || {
        let mut engine = Instances::new(question);
        move |meter: &mut Meter| engine.advance(meter)
    });
    let walks = Entrant::new("walks", 1, || {
        let mut engine = Walks::new(question);
        move |meter: &mut Meter| engine.advance(meter)
    });
    let mut entrants = vec![instances, walks];
    if tuning.thresholds && threshold::suits(question.system()) {
        let thresholds = Entrant::new("thresholds", 16, || {
            let mut engine = Thresholds::new(question);
            move |meter: &mut Meter| engine.advance(meter)
        });
        entrants.insert(0, thresholds);
    }
    if has_locals(question.system()) {
        entrants.push(symbolic("views", 4, true));
    }
    entrants.push(symbolic("lemmas", 8, false).on_second_thread());
    entrants
}

/// Why there is no answer, after the engines stopped for `stop`.
fn reason(question: &Question<'_>, stop: Stop) -> Reason {
    undecided(stop, || match u64::try_from(question.true_up_to.load(Relaxed)) {
        Ok(size) => Reason::OnlySmall { size, holds: !question.claim.is_negated },
        Err(_) => stop.into(),
    })
}

/// `run`, or a smaller one. No limit loses the answer.
fn smaller(question: &Question<'_>, mut run: Run, meter: &Meter) -> Run {
    run.pieces.retain(|piece| !piece.steps.is_empty());
    if !run.cycle.is_empty() || !meter.tuning().shrinking {
        return run;
    }
    let ration = SHRINKING.max(meter.total()).min(4 * SHRINKING);
    shrink::shrink(question, run.clone(), ration, &mut meter.halved()).unwrap_or(run)
}

/// Makes the refutation of each obligation.
struct Refutations {
    width: usize,
    made: Vec<Refutation>,
    /// How many of the obligations still to come are among those.
    ahead: usize,
    meter: Meter,
}

impl Refuter for Refutations {
    fn refute(
        &mut self,
        known: &[&Formula],
        facts: &[&Formula],
        place: &dyn Fn() -> String,
        _: &mut dyn wsts_checker::Meter,
    ) -> Result<(), Refusal> {
        if self.ahead > 0 {
            self.ahead -= 1;
            return Ok(());
        }
        match solver::solve(self.width, known, facts, &mut self.meter) {
            Ok(Solved::Refuted(refutation)) => {
                wsts_checker::Meter::hold(&mut self.meter, 96 * refutation.len())?;
                self.made.push(refutation);
                Ok(())
            }
            Ok(Solved::Solution(values)) => {
                Err(Refusal::wrong(format!("{}, at {values:?}", place())))
            }
            Err(Stop::Time) => Err(Limit::Time.into()),
            Err(Stop::Memory) => Err(Limit::Memory.into()),
            Err(Stop::Cancelled) => Err(Limit::Cancelled.into()),
            Err(Stop::Overflow | Stop::GaveUp) => Err(Limit::Overflow.into()),
            Err(_) => Err(Limit::Work.into()),
        }
    }
}

/// `proof` with its refutations. They cost about what the search has spent on the same obligations,
/// so they get that much again, whatever is left of the budget. The first ones may be `made` already.
fn certify(
    question: &Question<'_>,
    proof: Proof,
    made: Vec<Refutation>,
    meter: &Meter,
) -> Result<Certificate, Refusal> {
    certify_within(question, proof, made, 16 * meter.total() + SHRINKING, meter)
}

/// `proof` with its refutations, if `work` suffices to make them.
fn certify_within(
    question: &Question<'_>,
    proof: Proof,
    made: Vec<Refutation>,
    work: u64,
    meter: &Meter,
) -> Result<Certificate, Refusal> {
    let system = question.system();
    let choices = system.transitions().map(|at| system.effect(at).choices).max().unwrap_or(0);
    let own = meter.for_checking().rationed(work);
    let mut refutations =
        Refutations { width: system.width() + choices, ahead: made.len(), made, meter: own };
    proof.discharge(
        question.watched,
        question.claim,
        &mut refutations,
        &mut meter.for_checking(),
    )?;
    Ok(Certificate::Proof { proof, refutations: refutations.made })
}

/// The stop behind a refusal of the checker's code, which knows nothing of allowances.
fn stop_of(refusal: Refusal, meter: &mut Meter) -> Stop {
    match refusal {
        Refusal::Wrong(_) => Stop::GaveUp,
        Refusal::Stopped(Limit::Work) => meter.check().err().unwrap_or(Stop::Work),
        Refusal::Stopped(limit) => limit.into(),
    }
}
