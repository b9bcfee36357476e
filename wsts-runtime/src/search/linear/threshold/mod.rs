//! The search for systems whose guards compare counts with thresholds.
//!
//! It asks how *often* each transition is taken, and not in which order. The state equation says
//! where such counts lead, and a cut for each threshold says that those who wait for it move only
//! once the others have reached it. If no counts lead to a counterexample, that is the proof, for
//! all parameters at once. If some do, they are put in order. Where that fails because transitions
//! wait for each other, a further cut says so. Otherwise the part of the run up to the flip of the
//! guard that blocks is counted too. So of the orders in which guards can flip, only those are looked
//! at that a false solution has asked for.
//!
//! That the state equation is exact between flips is from Konnov, Lazić, Veith and Widder (POPL 2017)
//! and Balasubramanian, Esparza and Lazić (ATVA 2020). Nothing here relies on it: the checker derives
//! each cut itself, and replays each run.

mod order;
mod rest;
mod support;
pub(super) mod temporal;

use std::collections::BTreeSet;

use wsts_checker::linear::{
    Certificate, Cut, Flow, Formula, Linear, Proof, Refutation, Role, System, Variable,
};

use self::order::{Blockade, Ordering};
use self::support::Support;
use super::solver::{Solved, solve};
use super::{Answer, Question, certify, stop_of};
use crate::limits::{Meter, Stop};

/// The work of the first attempt, for each transition. Each further attempt has four times as much.
const FIRST_RATION: u64 = 30_000;

/// Whether `system` has thresholds, and moves a bounded number of processes in each step.
pub(super) fn suits(system: &System) -> bool {
    let is_number = |variable: &Variable| matches!(variable.role, Role::Nat | Role::Parameter);
    let model = system.model();
    model.variables.iter().any(is_number)
        && model.transitions.iter().all(|transition| transition.broadcast.is_none())
}

/// How often each transition is taken from one start.
struct Counts {
    initial: Vec<u32>,
    times: Vec<u32>,
}

/// What comes of solving the facts.
enum Finding {
    Answer(Answer),
    /// The solution is no run, and this may rule it out.
    Cut(Cut),
}

pub(super) struct Thresholds<'a> {
    question: &'a Question<'a>,
    flow: Option<Flow<'a>>,
    cuts: Vec<Cut>,
    ration: u64,
}

impl<'a> Thresholds<'a> {
    pub fn new(question: &'a Question<'a>) -> Self {
        let ration = FIRST_RATION * (1 + question.system().transitions().len() as u64);
        Self { question, flow: None, cuts: Vec::new(), ration }
    }

    /// Solves the facts once, and makes what it can of the result.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let mut flow = match self.flow.take() {
            Some(flow) => flow,
            None => self.prepare(meter)?,
        };
        match meter.within(self.ration, |meter| self.attempt(&flow, meter))? {
            Some(Finding::Answer(answer)) => return Ok(Some(answer)),
            Some(Finding::Cut(cut)) => self.add(cut, &mut flow, meter)?,
            None => self.ration = self.ration.saturating_mul(4),
        }
        self.flow = Some(flow);
        Ok(None)
    }

    fn prepare(&mut self, meter: &mut Meter) -> Result<Flow<'a>, Stop> {
        let watched = self.question.watched;
        let system = self.question.system();
        let mut flow = Flow::new(watched, meter).map_err(|refusal| stop_of(refusal, meter))?;
        let mut thresholds = BTreeSet::new();
        for at in system.transitions() {
            meter.spend(system.enabled(at).size())?;
            system.enabled(at).for_each_atom(&mut |comparison| {
                if !is_presence(system, comparison) {
                    thresholds.insert(comparison);
                }
            });
        }
        for threshold in thresholds {
            self.add(Cut::First(vec![threshold.clone()]), &mut flow, meter)?;
            let fall = flow.rise(&threshold.times(-1)?, meter);
            let fall = fall.map_err(|refusal| stop_of(refusal, meter))?;
            if fall.unbounded.is_empty() && !fall.bounded.times(-1)?.is_never_negative() {
                self.add(Cut::Last(vec![threshold.clone()]), &mut flow, meter)?;
            }
        }
        Ok(flow)
    }

    fn add(&mut self, cut: Cut, flow: &mut Flow<'_>, meter: &mut Meter) -> Result<(), Stop> {
        flow.add(&cut, meter).map_err(|refusal| stop_of(refusal, meter))?;
        self.cuts.push(cut);
        Ok(())
    }

    fn attempt(&self, flow: &Flow<'_>, meter: &mut Meter) -> Result<Finding, Stop> {
        let watched = self.question.watched;
        let system = self.question.system();
        let ranges = system.ranges();
        let mut known = Vec::new();
        ranges.push_conjuncts(&mut known);
        let facts: Vec<_> = flow.facts().chain([&watched.end]).collect();
        let width = flow.count(flow.prefixes, system.transitions().end).index();
        let solved = solve(width, &known, &facts, meter)?;
        let values = match solved {
            Solved::Solution(values) => values,
            Solved::Refuted(refutation) => {
                // The checker asks for no refutation of what is plainly false.
                let is_plain = facts.iter().any(|fact| is_plainly_false(fact));
                let made = if is_plain { Vec::new() } else { vec![refutation] };
                return self
                    .conclude(made, meter)
                    .map(|proof| Finding::Answer(Answer::Certified(proof)));
            }
        };
        let initial = flow.initial.iter().map(|value| value.value(&values) as u32).collect();
        let times = system.transitions().map(|at| values[flow.count(0, at).index()]).collect();
        let counts = Counts { initial, times };
        let blocked = match order::run(watched, &counts, meter)? {
            Ordering::Run(run) => return Ok(Finding::Answer(Answer::Run(run))),
            Ordering::Blocked(blocked) => blocked,
        };
        let support = Support::new(system, flow, &counts, meter)?;
        let cut = support.general_cut(&values, meter)?;
        let cut = cut.or_else(|| self.prefix_by_threshold(&blocked));
        let cut = match cut.or_else(|| unordered(flow, system, &values)) {
            None => support.special_cut(&values, meter)?,
            cut => cut,
        };
        cut.or_else(|| self.prefix_by_guard(&blocked)).map(Finding::Cut).ok_or(Stop::GaveUp)
    }

    /// The first prefix for `needs` that is not there yet.
    fn new_prefix(&self, needs: impl Iterator<Item = Vec<Vec<Linear>>>) -> Option<Cut> {
        let mut cuts =
            needs.flat_map(|lists| [Cut::UpToFirst(lists.clone()), Cut::UpToLast(lists)]);
        cuts.find(|cut| !self.cuts.contains(cut))
    }

    /// A prefix that ends where a guard flips that blocks the counts.
    fn prefix_by_threshold(&self, blocked: &Blockade) -> Option<Cut> {
        let system = self.question.system();
        self.new_prefix(blocked.transitions.iter().filter_map(|&at| {
            let guard = &system.transition(at).guard;
            let mut conjuncts = Vec::new();
            guard.push_conjuncts(&mut conjuncts);
            let mut lacking =
                comparisons(conjuncts.iter().find(|part| !part.holds(&blocked.config))?);
            lacking.retain(|comparison| comparison.value(&blocked.config) < 0);
            Some(vec![lacking])
        }))
    }

    /// A prefix that ends where all that one of the counted transitions needs is true at once.
    fn prefix_by_guard(&self, blocked: &Blockade) -> Option<Cut> {
        let system = self.question.system();
        let is_guarded = |&&at: &&u32| system.transition(at).guard != Formula::TRUE;
        self.new_prefix(blocked.transitions.iter().filter(is_guarded).map(|&at| {
            let mut conjuncts = Vec::new();
            system.enabled(at).push_conjuncts(&mut conjuncts);
            conjuncts.into_iter().map(comparisons).collect()
        }))
    }

    /// The certificate, now that no run reaches the end. `made` refutes that one does.
    fn conclude(&self, made: Vec<Refutation>, meter: &mut Meter) -> Result<Certificate, Stop> {
        let Question { watched, claim, .. } = self.question;
        let cuts = self.cuts.clone();
        if watched.is_about_ends(&claim.goal) {
            let proof = Proof::Counted { cuts, ranking: Vec::new() };
            return Ok(Certificate::Proof { proof, refutations: made });
        }
        let ranking = rest::ranking(watched, meter)?.ok_or(Stop::GaveUp)?;
        let certificate = certify(self.question, Proof::Counted { cuts, ranking }, made, meter);
        certificate.map_err(|refusal| stop_of(refusal, meter))
    }
}

/// Two prefixes of which neither is within the other, at `values`.
fn unordered(flow: &Flow<'_>, system: &System, values: &[u32]) -> Option<Cut> {
    let times = |prefix, at| values[flow.count(prefix, at).index()];
    let exceeds = |one, other| system.transitions().any(|at| times(one, at) > times(other, at));
    let mut pairs = (1..=flow.prefixes).flat_map(|one| (1..one).map(move |other| (one, other)));
    let (one, other) = pairs.find(|&(one, other)| exceeds(one, other) && exceeds(other, one))?;
    Some(Cut::Ordered(one, other))
}

fn comparisons(formula: &Formula) -> Vec<Linear> {
    let mut all = BTreeSet::new();
    formula.for_each_atom(&mut |comparison| all.extend([comparison.clone()]));
    all.into_iter().collect()
}

fn is_plainly_false(formula: &Formula) -> bool {
    let mut conjuncts = Vec::new();
    formula.push_conjuncts(&mut conjuncts);
    conjuncts.contains(&&Formula::FALSE)
}

/// Whether `comparison` says only that one counter has a process, as the state equation does too.
fn is_presence(system: &System, comparison: &Linear) -> bool {
    comparison.constant() == -1
        && matches!(comparison.terms(), [(var, 1)] if system.model().is_counter(*var))
}
