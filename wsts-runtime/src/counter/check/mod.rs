//! The checker of symbolic proofs. It shares only the model with the searches, and uses integers.

mod demand;
mod invariant;
mod ranking;
mod trie;

pub(super) use invariant::Set;

use super::net::Net;
use super::proof::NetProof;
use crate::claim::Goal;
use crate::generic::confirm::Refusal;
use crate::limits::Meter;
use crate::model::Question;

pub(super) fn confirm(
    net: &Net,
    question: Question<'_, Net>,
    proof: &NetProof,
    meter: &mut Meter,
) -> Result<(), Refusal> {
    match (proof, question.goal) {
        (NetProof::Invariant(invariant), Goal::Never(target)) => {
            let set = Set::inductive(net, question.start, invariant, meter)?;
            target.iter().try_for_each(|pattern| set.avoids(pattern, meter))
        }
        (NetProof::Invariant(_), _) | (_, Goal::Never(_)) => Err(crate::model::WRONG_FORM),
        (NetProof::Ranking(ranking), _) => ranking::confirm(net, question, ranking, meter),
    }
}
