//! The invariant that is handed on: the lemmas that are needed, and as few of those as can be found.

use wsts_checker::linear::Invariant;

use super::{Prover, Standing};
use crate::limits::{Meter, Stop};
use crate::ordered::{Set, sort_by};

/// The least work that goes into leaving out lemmas.
const PRUNING: u64 = 60_000;

/// Which lemmas each obligation uses.
#[derive(Clone)]
struct Support {
    /// For each excluded formula.
    targets: Vec<Set<usize>>,
    /// By lemma, if it is needed: what shows that steps keep it.
    lemmas: Vec<Option<Set<usize>>>,
}

impl Support {
    fn needed(&self) -> impl Iterator<Item = usize> {
        (0..self.lemmas.len()).filter(|&at| self.lemmas[at].is_some())
    }
}

impl Prover<'_> {
    /// An inductive invariant that excludes all that was excluded. It ends the prover's work.
    pub fn invariant(&mut self, meter: &mut Meter) -> Result<Invariant, Stop> {
        let targets = self.excluded.iter().map(|excluded| excluded.uses.clone()).collect();
        let guessed =
            self.lemmas.iter().map(|own| (!own.cube.is_empty()).then(|| own.uses.clone()));
        let lemmas = guessed.collect();
        let mut support = self.close(Support { targets, lemmas }, meter)?.ok_or(Stop::GaveUp)?;

        // The proof is complete, so no limit may lose it.
        let mut own = meter.for_checking().rationed(PRUNING.max(meter.used() / 2));
        let mut candidates: Vec<usize> = support.needed().collect();
        let size = |at: usize| self.lemmas[at].formula.size();
        sort_by(&mut candidates, |&a, &b| size(b).cmp(&size(a)));
        for spare in candidates {
            match self.without(spare, &support, &mut own) {
                Ok(Some(smaller)) => support = smaller,
                Ok(None) => {}
                Err(_) => break,
            }
        }
        let lemmas = support.needed().map(|at| self.lemmas[at].formula.clone()).collect();
        Ok(Invariant { views: self.views.clone(), lemmas })
    }

    /// `support` without the lemma `spare`, if the others do.
    fn without(
        &mut self,
        spare: usize,
        support: &Support,
        meter: &mut Meter,
    ) -> Result<Option<Support>, Stop> {
        if support.lemmas[spare].is_none() {
            return Ok(None);
        }
        for (at, lemma) in self.lemmas.iter_mut().enumerate() {
            let is_kept = at != spare && support.lemmas[at].is_some();
            lemma.standing = if is_kept { Standing::Proved } else { Standing::Withdrawn };
        }
        let mut smaller = support.clone();
        for uses in &mut smaller.lemmas {
            uses.take_if(|uses| uses.contains(&spare));
        }
        for (uses, excluded) in smaller.targets.iter_mut().zip(&self.excluded) {
            if uses.contains(&spare) {
                let Err(others) = self.solve(&[&excluded.formula], meter)? else { return Ok(None) };
                *uses = others;
            }
        }
        self.close(smaller, meter)
    }

    /// The part of `support` that its targets lead to, with what it lacks found anew. `None` if a
    /// step breaks a lemma.
    fn close(&self, mut support: Support, meter: &mut Meter) -> Result<Option<Support>, Stop> {
        let mut needed = vec![None; self.lemmas.len()];
        let mut pending: Vec<usize> =
            support.targets.iter().flat_map(|own| own.iter()).copied().collect();
        while let Some(lemma) = pending.pop() {
            if needed[lemma].is_some() {
                continue;
            }
            let uses = match support.lemmas[lemma].take() {
                Some(uses) => Some(uses),
                None => self.keepers(lemma, meter)?,
            };
            let Some(uses) = uses else { return Ok(None) };
            pending.extend_from_slice(&uses);
            needed[lemma] = Some(uses);
        }
        Ok(Some(Support { lemmas: needed, ..support }))
    }

    /// The lemmas that show that every step keeps `lemma`, if some do.
    fn keepers(&self, lemma: usize, meter: &mut Meter) -> Result<Option<Set<usize>>, Stop> {
        let formula = &self.lemmas[lemma].formula;
        let mut uses = Set::new();
        for effect in self.system.transitions().map(|at| self.system.effect(at)) {
            meter.spend(formula.size())?;
            if !effect.plainly_keeps(formula) {
                let formulas =
                    [&effect.enabled, &effect.shared_out, &effect.after(&formula.negated())?];
                let Err(used) = self.solve(&formulas, meter)? else { return Ok(None) };
                uses.extend(used);
            }
        }
        Ok(Some(uses))
    }
}
