//! Showing that no run stays in the region for ever.
//!
//! The argument is built as the checker reads it, by narrowing down what the end of such a run could
//! look like. The steps of the samples suggest each next reason: transitions that none of them
//! takes, an actor that none of them serves, a rank that some lower and none raises, a condition
//! that none breaks. Each reason's obligations are questions of safety, which go to the prover. It
//! either finds the invariant that they need, or a new sample that spoils the suggestion.

mod cycle;
mod rank;

use std::collections::BTreeSet;

use wsts_checker::Overflow;
use wsts_checker::System as _;
use wsts_checker::linear::{
    Actor, Config, Formula, Goal, Linear, Reason, Step, System, Tail, breaks, spoils_rank,
};

pub(super) use self::cycle::fair_cycle;
use super::Question;
use super::safety::{Exclusion, Prover};
use crate::limits::{Meter, Stop};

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

pub(super) struct Argument<'a, 'p> {
    question: &'a Question<'a>,
    prover: &'p mut Prover<'a>,
    /// The work that the prover may spend on one obligation.
    patience: u64,
    duties: Vec<(Actor, Formula)>,
    witnesses: Vec<Witness>,
    /// The samples before this one have given their witnesses.
    harvested: u32,
    reasons: Vec<Reason>,
}

impl<'a, 'p> Argument<'a, 'p> {
    /// The reasons why no run stays in the region, if they are found.
    pub fn find(
        question: &'a Question<'a>,
        prover: &'p mut Prover<'a>,
        patience: u64,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Reason>>, Stop> {
        let duties =
            if question.claim.is_fair { question.system().obligations() } else { Vec::new() };
        let mut argument = Self {
            question,
            prover,
            patience,
            duties,
            witnesses: Vec::new(),
            harvested: 0,
            reasons: Vec::new(),
        };
        let mut open =
            vec![Case { tail: Tail::of(question.watched), witnesses: Vec::new(), sifted: 0 }];
        while let Some(case) = open.pop() {
            let Some(cases) = argument.narrow(case, meter)? else { return Ok(None) };
            open.extend(cases);
        }
        Ok(Some(argument.reasons))
    }

    fn system(&self) -> &'a System {
        self.question.system()
    }

    /// Adds reasons for `case`, and gives the cases that they leave, the first one last.
    fn narrow(&mut self, mut case: Case, meter: &mut Meter) -> Result<Option<Vec<Case>>, Stop> {
        self.drop_untaken(&mut case, meter)?;
        if case.tail.transitions.is_empty() {
            self.reasons.push(Reason::Exhausted);
            return Ok(Some(Vec::new()));
        }
        if let Some(reason) = self.find_ending(&mut case, meter)? {
            self.reasons.push(reason);
            return Ok(Some(Vec::new()));
        }
        if let Some(rank) = self.find_rank(&mut case, meter)? {
            case.tail.constants.push(rank.clone());
            self.reasons.push(Reason::Rank(rank));
            return Ok(Some(vec![Case { witnesses: Vec::new(), sifted: 0, ..case }]));
        }
        let Some(condition) = self.find_split(&mut case, meter)? else { return Ok(None) };
        let within = |known: Formula| {
            let region = Formula::all([case.tail.region.clone(), known]);
            Case { tail: Tail { region, ..case.tail.clone() }, witnesses: Vec::new(), sifted: 0 }
        };
        let cases = vec![within(condition.negated()), within(condition.clone())];
        self.reasons.push(Reason::Split(condition));
        Ok(Some(cases))
    }

    /// Brings the witnesses of `case` up to date with the samples.
    fn sift(&mut self, case: &mut Case, meter: &mut Meter) -> Result<(), Stop> {
        let system = self.system();
        let region = &self.question.watched.region;
        while self.harvested < self.prover.samples.tree.len() {
            let before = self.prover.samples.tree.config(self.harvested);
            meter.spend(system.transitions().len())?;
            if region.holds(before) {
                for (step, after) in system.successors(before).take(STEPS_OF_A_SAMPLE).flatten() {
                    meter.spend(8 + after.len() / 2)?;
                    if region.holds(&after) {
                        meter.hold(128 + 8 * after.len())?;
                        self.witnesses.push(Witness {
                            transition: step.transition,
                            before: before.clone(),
                            after,
                        });
                    }
                }
            }
            self.harvested += 1;
        }
        let tail = &case.tail;
        meter.spend((self.witnesses.len() - case.sifted) * (2 + tail.constants.len()))?;
        let fits = |&at: &usize| {
            let Witness { transition, before, after } = &self.witnesses[at];
            tail.transitions.binary_search(transition).is_ok()
                && tail
                    .constants
                    .iter()
                    .all(|constant| constant.value(before) == constant.value(after))
                && tail.region.holds(before)
                && tail.region.holds(after)
        };
        case.witnesses.extend((case.sifted..self.witnesses.len()).filter(fits));
        case.sifted = self.witnesses.len();
        Ok(())
    }

    fn witnesses<'s>(&'s self, case: &'s Case) -> impl Iterator<Item = &'s Witness> {
        case.witnesses.iter().map(|&at| &self.witnesses[at])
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
            None => return Ok(Trial::Open),
            Some(Exclusion::Proved) => return Ok(Trial::Proved),
            Some(Exclusion::Reached(sample)) => sample,
        };
        let before = self.prover.samples.tree.config(sample).clone();
        let choices =
            self.prover.choices(&before, transition, &bad, meter)?.ok_or(Stop::LostRun)?;
        let after =
            self.system().fire(&before, &Step { transition, choices })?.ok_or(Stop::LostRun)?;
        self.witnesses.push(Witness { transition, before, after });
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
        let taken: BTreeSet<u32> = self.witnesses(case).map(|witness| witness.transition).collect();
        let mut dropped = Vec::new();
        for transition in case.tail.transitions.clone().into_iter().filter(|at| !taken.contains(at))
        {
            if self.exclude_step(case, transition, Formula::TRUE, meter)? == Trial::Proved {
                dropped.push(transition);
            }
        }
        if !dropped.is_empty() {
            case.tail.transitions.retain(|at| dropped.binary_search(at).is_err());
            self.reasons.push(Reason::Drop(dropped));
        }
        Ok(())
    }

    /// The duties of the actors that no transition of the tail moves.
    fn unserved(&self, case: &Case) -> Vec<(Actor, Formula)> {
        let movers: BTreeSet<Actor> =
            case.tail.transitions.iter().flat_map(|&at| self.system().movers(at, None)).collect();
        self.duties.iter().filter(|(actor, _)| !movers.contains(actor)).cloned().collect()
    }

    /// A reason that ends `case`, although it has steps.
    fn find_ending(&mut self, case: &mut Case, meter: &mut Meter) -> Result<Option<Reason>, Stop> {
        for (actor, obliged) in self.unserved(case) {
            meter.spend(case.witnesses.len())?;

            if self.witnesses(case).all(|witness| obliged.holds(&witness.before))
                && self.exclude_steps(case, &|_| Ok(obliged.negated()), meter)? == Trial::Proved
            {
                return Ok(Some(Reason::Unfair(actor)));
            }
        }
        while self.question.claim.goal == Goal::Bounded {
            let system = self.system();
            let changing = case.tail.changing(system);
            let Some(limit) = rank::ceiling(system, &changing, &mut self.witnesses(case), meter)?
            else {
                break;
            };
            let rises = |at| Ok(Formula::atom(system.effect(at).gain(&limit)?.plus(-1)?));
            match self.exclude_steps(case, &rises, meter)? {
                Trial::Spoilt => continue,
                Trial::Open => break,
                Trial::Proved => {}
            }
            let exceeded = |_| Ok(Formula::at_least(&limit, &changing)?.negated());
            let is_confined = self.exclude_steps(case, &exceeded, meter)? == Trial::Proved;
            return Ok(is_confined.then_some(Reason::Confined(limit)));
        }
        Ok(None)
    }

    /// The comparisons that the transitions of the tail test, and those of its region.
    fn comparisons(&self, case: &Case) -> Vec<Linear> {
        let mut comparisons = BTreeSet::new();
        let guards = case.tail.transitions.iter().map(|&at| self.system().enabled(at));
        for formula in guards.chain([&case.tail.region]) {
            formula.for_each_atom(&mut |atom| comparisons.extend([atom]));
        }
        comparisons.into_iter().cloned().collect()
    }

    /// A rank that some witness lowers. Its floor is 0, or what one of the guards keeps it above.
    fn find_rank(&mut self, case: &mut Case, meter: &mut Meter) -> Result<Option<Linear>, Stop> {
        let system = self.system();
        let has_ceiling = |atom: &Linear| {
            atom.terms().iter().any(|&(var, factor)| factor < 0 && !system.is_finite(var))
        };
        let floors = self.comparisons(case).into_iter().filter(has_ceiling).map(Some);
        for floor in [None].into_iter().chain(floors) {
            loop {
                let rank = rank::lowered(system, floor.as_ref(), &mut self.witnesses(case), meter)?;
                let Some(rank) = rank else { break };
                meter.spend(case.witnesses.len())?;
                let sinks = |witness: &Witness| {
                    rank.value(&witness.before) < 0
                        && rank.value(&witness.after) < rank.value(&witness.before)
                };
                if self.witnesses(case).any(sinks) {
                    break;
                }
                match self.exclude_steps(case, &|at| spoils_rank(system, at, &rank), meter)? {
                    Trial::Proved => return Ok(Some(rank)),
                    Trial::Spoilt => {}
                    Trial::Open => break,
                }
            }
        }
        Ok(None)
    }

    /// A condition that no step makes false, and that is true at some witnesses but not at all.
    fn find_split(&mut self, case: &mut Case, meter: &mut Meter) -> Result<Option<Formula>, Stop> {
        let system = self.system();
        let mut unserved = self.unserved(case);
        unserved.retain(|(_, obliged)| {
            self.witnesses(case).any(|witness| obliged.holds(&witness.before))
        });
        let mut candidates = Vec::new();
        for (actor, _) in &unserved {
            if let Actor::Process(counter) = *actor {
                candidates.push(Formula::at_least(&counter.into(), &1.into())?);
            }
        }
        candidates.extend(self.closed_controls(case, meter)?);
        for atom in self.comparisons(case) {
            candidates.push(Formula::Atom(atom.complement()));
            candidates.push(Formula::Atom(atom));
        }
        for (_, obliged) in unserved {
            candidates.push(obliged.clone());
            obliged.for_each_atom(&mut |atom| {
                candidates.extend([atom.clone(), atom.complement()].map(Formula::Atom))
            });
        }
        for condition in candidates {
            meter.spend(case.witnesses.len() * (1 + condition.size() / 8))?;
            let is_kept = |witness: &Witness| {
                !condition.holds(&witness.before) || condition.holds(&witness.after)
            };
            let divides = self.witnesses(case).any(|witness| condition.holds(&witness.after))
                && self.witnesses(case).any(|witness| !condition.holds(&witness.before));
            if divides
                && self.witnesses(case).all(is_kept)
                && self.exclude_steps(case, &|at| breaks(system, at, &condition), meter)?
                    == Trial::Proved
            {
                return Ok(Some(condition));
            }
        }
        Ok(None)
    }

    /// For each finite variable and each value, that it has one of the values that can follow.
    fn closed_controls(&self, case: &Case, meter: &mut Meter) -> Result<Vec<Formula>, Stop> {
        let system = self.system();
        let mut conditions = BTreeSet::new();
        for (var, _) in system.variables().filter(|&(var, _)| system.is_finite(var)) {
            meter.spend(case.witnesses.len())?;
            let change =
                |witness: &Witness| [witness.before[var.index()], witness.after[var.index()]];
            let changes: BTreeSet<[u32; 2]> = self.witnesses(case).map(change).collect();
            for &[_, first] in &changes {
                let mut values = vec![first];
                while let Some(&[_, next]) =
                    changes.iter().find(|[old, new]| values.contains(old) && !values.contains(new))
                {
                    meter.spend(changes.len())?;
                    values.push(next);
                }
                values.sort_unstable();
                let cases =
                    values.into_iter().map(|value| Formula::equal(&var.into(), &value.into()));
                conditions.insert(Formula::any(cases.collect::<Result<Vec<_>, _>>()?));
            }
        }
        Ok(conditions.into_iter().collect())
    }
}
