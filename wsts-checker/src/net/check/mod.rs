//! The checker of symbolic proofs. It shares only the model with the searches, and uses integers.

mod demand;
mod invariant;
mod ranking;
mod trie;

pub use demand::{least_before, least_matching};
pub use invariant::Set;

use super::{Config, Net, NetProof, OMEGA, Pattern, Start, Step};
use crate::classic::{self, Certificate, Classic, Question, wrong_form};
use crate::{Checkable, Claim, Confirmed, Goal, Meter, Refusal};

impl Checkable for Net {
    type Start = Start;
    type Claim = Claim<Vec<Pattern>>;
    type Certificate = Certificate<Config, Step, NetProof>;

    fn starts(&self, start: &Start) -> impl Iterator<Item = Config> {
        self.enumerate(start)
    }

    fn confirm(
        &self,
        start: &Start,
        claim: &Self::Claim,
        certificate: &Self::Certificate,
        meter: &mut dyn Meter,
    ) -> Result<Confirmed<Self>, Refusal> {
        classic::confirm(self, start, claim, certificate, meter)
    }
}

impl Classic for Net {
    type Target = Vec<Pattern>;
    type Proof = NetProof;

    fn is_start(&self, start: &Start, config: &Config) -> bool {
        let is_finite = config.entries().iter().all(|entry| entry.1 != OMEGA);
        is_finite && start.low.leq(config) && config.leq(&start.high) && self.is_complete(config)
    }

    fn is_parametric(&self, start: &Start) -> bool {
        start.high.entries().iter().any(|entry| entry.1 == OMEGA)
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        target.iter().any(|pattern| pattern.matches(config))
    }

    fn confirm_proof(
        &self,
        question: Question<'_, Net>,
        proof: &NetProof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        match (proof, question.goal) {
            (NetProof::Invariant(invariant), Goal::Never(target)) => {
                let set = Set::inductive(self, question.start, invariant, meter)?;
                target.iter().try_for_each(|pattern| set.avoids(pattern, meter))
            }
            (NetProof::Invariant(_), _) | (_, Goal::Never(_)) => Err(wrong_form()),
            (NetProof::Ranking(ranking), _) => ranking::confirm(self, question, ranking, meter),
        }
    }
}
