//! Inductive invariants: true at the start, and kept by every step.

use super::refutation::Obligations;
use super::views::Views;
use super::{Formula, System};
use crate::{Overflow, Refusal, ensure};

/// A set that holds every reachable configuration.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Invariant {
    /// Which processes can occur together. It is inductive by itself.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    pub views: Option<Views>,
    /// Formulas that are inductive together, given the views.
    pub lemmas: Vec<Formula>,
}

impl Invariant {
    /// The facts that need no refutation: the ranges, and the views if there are any.
    pub fn background(&self, system: &System) -> Result<Formula, Overflow> {
        let views = self.views.iter().map(|views| views.formula(system));
        Ok(Formula::all(views.chain([Ok(system.ranges())]).collect::<Result<Vec<_>, _>>()?))
    }

    /// Confirms the lemmas, and adds them to what is known. The background must be known already.
    pub(super) fn establish<'a>(
        &'a self,
        system: &System,
        start: &Formula,
        obligations: &mut Obligations<'a>,
    ) -> Result<(), Refusal> {
        for (at, lemma) in self.lemmas.iter().enumerate() {
            ensure!(lemma.fits(system.width()), "lemma {at} names an unknown variable");
            let place = || format!("lemma {at} can be false at the start");
            obligations.refute(&[start, &lemma.negated()], &place)?;
        }
        self.lemmas.iter().for_each(|lemma| lemma.push_conjuncts(&mut obligations.known));
        for (at, lemma) in self.lemmas.iter().enumerate() {
            let broken = lemma.negated();
            obligations.meter.spend(lemma.size() * system.transitions().len())?;
            for transition in system.transitions() {
                let effect = system.effect(transition);
                if !effect.plainly_keeps(lemma) {
                    let place = || format!("{} can break lemma {at}", system.describe(transition));
                    let facts = [&effect.enabled, &effect.shared_out, &effect.after(&broken)?];
                    obligations.refute(&facts, &place)?;
                }
            }
        }
        Ok(())
    }
}
