//! The next reason of an argument, as the witnesses suggest it and the prover confirms it.

use wsts_checker::linear::{Actor, Formula, Goal, Linear, Reason, Var, breaks, spoils_rank};

use super::{Argument, Case, Trial, Witness, rank};
use crate::limits::{Meter, Stop};
use crate::ordered::Set;

impl Argument<'_, '_> {
    /// The duties of the actors that no transition of the tail moves.
    fn unserved(&self, case: &Case) -> Vec<(Actor, Formula)> {
        let movers: Set<Actor> =
            case.tail.transitions.iter().flat_map(|&at| self.system().movers(at, None)).collect();
        self.duties.iter().filter(|(actor, _)| !movers.contains(actor)).cloned().collect()
    }

    /// A reason that ends `case`, although it has steps.
    pub(super) fn find_ending(
        &mut self,
        case: &mut Case,
        meter: &mut Meter,
    ) -> Result<Option<Reason>, Stop> {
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
        let mut comparisons = std::collections::BTreeSet::new();
        let guards = case.tail.transitions.iter().map(|&at| self.system().enabled(at));
        for formula in guards.chain([&case.tail.region]) {
            formula.for_each_atom(&mut |atom| comparisons.extend([atom]));
        }
        comparisons.into_iter().cloned().collect()
    }

    /// A rank that some witness lowers. Its floor is 0, or what one of the guards keeps it above.
    pub(super) fn find_rank(
        &mut self,
        case: &mut Case,
        meter: &mut Meter,
    ) -> Result<Option<Linear>, Stop> {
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
    pub(super) fn find_split(
        &mut self,
        case: &mut Case,
        meter: &mut Meter,
    ) -> Result<Option<Formula>, Stop> {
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
        // A rank that has become constant often says which phase the run stays in.
        for constant in &case.tail.constants {
            candidates.push(Formula::at_least(constant, &1.into())?);
        }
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

    /// That a finite variable has one of the values that can follow some value, and the same of
    /// where the marked process is.
    fn closed_controls(&self, case: &Case, meter: &mut Meter) -> Result<Vec<Formula>, Stop> {
        let system = self.system();
        let mut conditions = Set::new();
        for (var, _) in system.variables().filter(|&(var, _)| system.is_finite(var)) {
            for values in self.closed_sets(case, &|config| Some(config[var.index()]), meter)? {
                let cases =
                    values.into_iter().map(|value| Formula::equal(&var.into(), &value.into()));
                conditions.insert(Formula::any(cases.collect::<Result<Vec<_>, _>>()?));
            }
        }
        let copies = &self.question.watched.copies;
        let marked = |config: &[u32]| {
            copies.iter().find(|(_, copy)| config[copy.index()] > 0).map(|(_, copy)| copy.0)
        };
        for counters in self.closed_sets(case, &marked, meter)? {
            let total = Linear::sum(counters.into_iter().map(Var));
            conditions.insert(Formula::at_least(&total, &1.into())?);
        }
        Ok(conditions.into_iter().collect())
    }

    /// For each value of `control` that a witness leads to, all that witnesses lead to from there.
    fn closed_sets(
        &self,
        case: &Case,
        control: &dyn Fn(&[u32]) -> Option<u32>,
        meter: &mut Meter,
    ) -> Result<Set<Set<u32>>, Stop> {
        meter.spend(case.witnesses.len())?;
        let change = |own: &Witness| Some([control(&own.before)?, control(&own.after)?]);
        let changes: Set<[u32; 2]> = self.witnesses(case).filter_map(change).collect();
        let mut sets = Set::new();
        for first in changes.iter().map(|&[_, new]| new).collect::<Set<_>>() {
            let mut values = Set::from_iter([first]);
            let mut pending = vec![first];
            while let Some(old) = pending.pop() {
                meter.spend(4)?;
                let later = &changes[changes.partition_point(|&[from, _]| from < old)..];
                let next = later.iter().take_while(|&&[from, _]| from == old).map(|&[_, new]| new);
                pending.extend(next.filter(|&new| values.insert(new)));
            }
            sets.insert(values);
        }
        Ok(sets)
    }
}
