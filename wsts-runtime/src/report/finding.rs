//! An answer, with what takes further work to tell of it.

use wsts_checker::linear::{Certificate, Proof};

use super::views;
use crate::decide::Answer;
use crate::display::listing;
use crate::limits::Tuning;
use crate::model::{Kind, Property};
use crate::{Limits, Outcome, ProofKind};

/// The most work that goes into a proof that is easier to read.
const REPROVING_WORK: u64 = 3_000_000;

/// What is known of a property.
#[doc(hidden)]
pub struct Finding<K: Kind> {
    pub answer: Answer<K>,
    /// The outcome of its claim `under fairness`, if that was asked too.
    pub under_fairness: Option<Outcome>,
    /// How far it is true, if it is unknown and that was asked.
    pub small_starts: Option<String>,
    /// The lines of its proof, if they were asked for.
    pub proof: Option<Vec<String>>,
}

impl<K: Kind> Finding<K> {
    /// The finding that has only `answer`.
    pub fn new(answer: Answer<K>) -> Self {
        Self { answer, under_fairness: None, small_starts: None, proof: None }
    }

    /// Puts the proof into words, if the answer is one. A proof by counts is found soonest, but an
    /// invariant says why a claim is true. So within `limits`, one is looked for in its place.
    pub fn explain(&mut self, property: &Property<K>, system: &K, limits: &Limits) {
        let Some((kind, lines)) = words(&self.answer, property, system) else { return };
        let better = (kind == ProofKind::Counting).then(|| {
            let tuning = Tuning { thresholds: false, ..Tuning::ALL };
            let limits = limits.clone().work_at_most(REPROVING_WORK).tuning(tuning);
            words(&property.check(system, &limits), property, system)
        });
        let better = better.flatten().filter(|(kind, _)| *kind != ProofKind::Finite);
        self.proof = Some(better.map_or(lines, |(_, lines)| lines));
    }
}

fn words<K: Kind>(
    answer: &Answer<K>,
    property: &Property<K>,
    system: &K,
) -> Option<(ProofKind, Vec<String>)> {
    let (kind, mut lines) = answer.explain(system, &property.start)?;
    if let Some((system, Certificate::Proof { proof, .. })) =
        system.as_linear(answer.certificate.as_ref()?)
        && let Proof::Symbolic { invariant, ranking } = proof
        && let Some(views) = invariant.views.as_ref().filter(|_| ranking.is_empty())
    {
        lines.extend(listing("so", views::claims(system, views).into_iter()));
    }
    Some((kind, lines))
}
