//! Showing that no run stays in the region for ever.
//!
//! The argument is built as the checker reads it, by narrowing down what the end of such a run could
//! look like. The steps of the samples suggest each next reason: transitions that none of them
//! takes, an actor that none of them serves, a rank that some lower and none raises, a condition
//! that none breaks. Each reason's obligations are questions of safety, which go to the prover. It
//! either finds the invariant that they need, or a new sample that spoils the suggestion.

mod cycle;
mod rank;
mod suggest;

use wsts_checker::Overflow;
use wsts_checker::System as _;
use wsts_checker::linear::{Actor, Config, Formula, Reason, Step, System, Tail, Watched};

pub(super) use self::cycle::fair_cycle;
use super::Question;
use super::safety::{Exclusion, Prover};
use crate::limits::{Meter, Stop};
use crate::ordered::Set;

/// The most steps of one sample that are looked at, since a broadcast may have very many.
const STEPS_OF_A_SAMPLE: usize = 48;

/// A step inside the region that some run takes.
struct Witness {
    transition: u32,
    before: Config,
    after: Config,
}

/// What came of a suggestion.
#[derive(Clone, Copy, PartialEq)]
enum Trial {
    Proved,
    /// There are new witnesses against it.
    Spoilt,
    /// The prover did not finish.
    Open,
}

/// A tail, with the witnesses that could be steps of it.
#[derive(Clone)]
struct Case {
    tail: Tail,
    witnesses: Vec<usize>,
    /// How many of all witnesses were sifted for it.
    sifted: usize,
}

impl Case {
    fn has(&self, Witness { transition, before, after }: &Witness) -> bool {
        let tail = &self.tail;
        tail.transitions.binary_search(transition).is_ok()
            && tail.constants.iter().all(|own| own.value(before) == own.value(after))
            && tail.region.holds(before)
            && tail.region.holds(after)
    }
}

/// An argument as far as it has come. A reason never makes a case harder, so none is taken back.
pub(super) struct Draft {
    witnesses: Vec<Witness>,
    /// The samples before this one have given their witnesses.
    harvested: u32,
    reasons: Vec<Reason>,
    /// The cases that are left, the next one last.
    open: Vec<Case>,
}

/// How an attempt to finish a draft ends.
pub(super) enum Attempt {
    Finished(Vec<Reason>),
    /// The prover needs more work, or another style, for a suggestion that no sample spoils.
    Unproved,
    /// The samples spoil every suggestion.
    NoSuggestion,
}

impl Draft {
    pub fn new(watched: &Watched<'_>) -> Self {
        let whole = Case { tail: Tail::of(watched), witnesses: Vec::new(), sifted: 0 };
        Self { witnesses: Vec::new(), harvested: 0, reasons: Vec::new(), open: vec![whole] }
    }

    /// Goes on with the argument. The prover may spend `patience` on one obligation.
    pub fn finish<'a>(
        &mut self,
        question: &'a Question<'a>,
        prover: &mut Prover<'a>,
        patience: u64,
        meter: &mut Meter,
    ) -> Result<Attempt, Stop> {
        let duties =
            if question.claim.is_fair { question.system().obligations() } else { Vec::new() };
        let mut argument =
            Argument { question, prover, patience, duties, draft: self, has_given_up: false };
        while let Some(mut case) = argument.draft.open.pop() {
            argument.has_given_up = false;
            match argument.narrow(&mut case, meter) {
                Ok(Some(cases)) => argument.draft.open.extend(cases),
                unfinished => {
                    argument.draft.open.push(case);
                    unfinished?;
                    let is_unproved = argument.has_given_up;
                    return Ok(if is_unproved { Attempt::Unproved } else { Attempt::NoSuggestion });
                }
            }
        }
        Ok(Attempt::Finished(self.reasons.clone()))
    }
}

struct Argument<'a, 'p> {
    question: &'a Question<'a>,
    prover: &'p mut Prover<'a>,
    patience: u64,
    duties: Vec<(Actor, Formula)>,
    draft: &'p mut Draft,
    /// Whether the prover left an obligation of the case at hand open.
    has_given_up: bool,
}

impl<'a> Argument<'a, '_> {
    fn system(&self) -> &'a System {
        self.question.system()
    }

    /// Adds reasons for `case`, and gives the cases that they leave, the first one last.
    fn narrow(&mut self, case: &mut Case, meter: &mut Meter) -> Result<Option<Vec<Case>>, Stop> {
        self.drop_untaken(case, meter)?;
        let ending = if case.tail.transitions.is_empty() {
            Some(Reason::Exhausted)
        } else {
            self.find_ending(case, meter)?
        };
        let mut tails = Vec::new();
        let reason = if let Some(ending) = ending {
            ending
        } else if let Some(rank) = self.find_rank(case, meter)? {
            let constants = [&case.tail.constants[..], std::slice::from_ref(&rank)].concat();
            tails.push(Tail { constants, ..case.tail.clone() });
            Reason::Rank(rank)
        } else if let Some(condition) = self.find_split(case, meter)? {
            for known in [condition.negated(), condition.clone()] {
                let region = Formula::all([case.tail.region.clone(), known]);
                tails.push(Tail { region, ..case.tail.clone() });
            }
            Reason::Split(condition)
        } else {
            return Ok(None);
        };
        meter.spend(tails.len() * case.witnesses.len() * (2 + case.tail.constants.len()))?;
        self.draft.reasons.push(reason);
        let narrower = |tail| {
            let mut own = Case { tail, witnesses: Vec::new(), sifted: case.sifted };
            let kept = case.witnesses.iter().filter(|&&at| own.has(&self.draft.witnesses[at]));
            own.witnesses = kept.copied().collect();
            own
        };
        Ok(Some(tails.into_iter().map(narrower).collect()))
    }

    /// Brings the witnesses of `case` up to date with the samples.
    fn sift(&mut self, case: &mut Case, meter: &mut Meter) -> Result<(), Stop> {
        let system = self.system();
        let region = &self.question.watched.region;
        while self.draft.harvested < self.prover.samples.tree.len() {
            let before = self.prover.samples.tree.config(self.draft.harvested);
            meter.spend(system.transitions().len())?;
            if region.holds(before) {
                for (step, after) in system.successors(before).take(STEPS_OF_A_SAMPLE).flatten() {
                    meter.spend(8 + after.len() / 2)?;
                    if region.holds(&after) {
                        meter.hold(128 + 8 * after.len())?;
                        self.draft.witnesses.push(Witness {
                            transition: step.transition,
                            before: before.clone(),
                            after,
                        });
                    }
                }
            }
            self.draft.harvested += 1;
        }
        let all = &self.draft.witnesses;
        meter.spend((all.len() - case.sifted) * (2 + case.tail.constants.len()))?;
        let new: Vec<usize> = (case.sifted..all.len()).filter(|&at| case.has(&all[at])).collect();
        case.witnesses.extend(new);
        case.sifted = self.draft.witnesses.len();
        Ok(())
    }

    fn witnesses<'s>(&'s self, case: &'s Case) -> impl Iterator<Item = &'s Witness> {
        case.witnesses.iter().map(|&at| &self.draft.witnesses[at])
    }

    /// Has the prover show that `bad` is unreachable. It gives `None` if that takes too long.
    fn exclude(&mut self, bad: &Formula, meter: &mut Meter) -> Result<Option<Exclusion>, Stop> {
        match meter.within(self.patience, |meter| self.prover.exclude(bad, meter)) {
            Err(Stop::GaveUp | Stop::Overflow) => Ok(None),
            result => result,
        }
    }

    /// Tries to show that the tail has no step of `transition` that satisfies `bad`.
    fn exclude_step(
        &mut self,
        case: &mut Case,
        transition: u32,
        bad: Formula,
        meter: &mut Meter,
    ) -> Result<Trial, Stop> {
        if bad == Formula::FALSE {
            return Ok(Trial::Proved);
        }
        let bad = Formula::all([case.tail.takes(self.system(), transition)?, bad]);
        meter.spend(bad.size())?;
        let sample = match self.exclude(&bad, meter)? {
            None => {
                self.has_given_up = true;
                return Ok(Trial::Open);
            }
            Some(Exclusion::Proved) => return Ok(Trial::Proved),
            Some(Exclusion::Reached(sample)) => sample,
        };
        let before = self.prover.samples.tree.config(sample).clone();
        let choices =
            self.prover.choices(&before, transition, &bad, meter)?.ok_or(Stop::LostRun)?;
        let after =
            self.system().fire(&before, &Step { transition, choices })?.ok_or(Stop::LostRun)?;
        self.draft.witnesses.push(Witness { transition, before, after });
        self.sift(case, meter)?;
        Ok(Trial::Spoilt)
    }

    /// Tries to show that the tail has no step that `bad` describes.
    fn exclude_steps(
        &mut self,
        case: &mut Case,
        bad: &dyn Fn(u32) -> Result<Formula, Overflow>,
        meter: &mut Meter,
    ) -> Result<Trial, Stop> {
        for transition in case.tail.transitions.clone() {
            let trial = self.exclude_step(case, transition, bad(transition)?, meter)?;
            if trial != Trial::Proved {
                return Ok(trial);
            }
        }
        Ok(Trial::Proved)
    }

    fn drop_untaken(&mut self, case: &mut Case, meter: &mut Meter) -> Result<(), Stop> {
        self.sift(case, meter)?;
        let taken: Set<u32> = self.witnesses(case).map(|witness| witness.transition).collect();
        let mut dropped = Vec::new();
        for transition in case.tail.transitions.clone().into_iter().filter(|at| !taken.contains(at))
        {
            if self.exclude_step(case, transition, Formula::TRUE, meter)? == Trial::Proved {
                dropped.push(transition);
            }
        }
        if !dropped.is_empty() {
            case.tail.transitions.retain(|at| dropped.binary_search(at).is_err());
            self.draft.reasons.push(Reason::Drop(dropped));
        }
        Ok(())
    }
}
