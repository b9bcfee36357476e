//! The checker of nets. It shares only the meaning of a step with the searches.

mod demand;
mod invariant;
mod loops;
mod ranking;
mod shape;
mod trie;

pub use demand::{least_before, least_matching};
pub use invariant::Set;

use super::{Config, Net, NetProof, OMEGA, Pattern, Start, Step, Weighting};
use crate::classic::{self, Certificate, Classic, Question, wrong_form};
use crate::{Checkable, Claim, Confirmed, Goal, Meter, Place, Refusal, require};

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

    fn validate(&self, question: Question<'_, Self>, meter: &mut dyn Meter) -> Result<(), Refusal> {
        shape::validate(self, question, meter)
    }

    fn is_start(&self, Start { low, high }: &Start, config: &Config) -> bool {
        config.is_finite() && low.leq(config) && config.leq(high) && self.is_complete(config)
    }

    fn is_parametric(&self, start: &Start) -> bool {
        !start.high.is_finite()
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        target.iter().any(|pattern| pattern.matches(config))
    }

    fn confirm_proof(
        &self,
        question: Question<'_, Self>,
        proof: &NetProof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        match (proof, question.goal) {
            (NetProof::Invariant(invariant), Goal::Never(target)) => {
                let set = Set::inductive(self, question.start, invariant, meter)?;
                let mut patterns = target.iter().enumerate();
                patterns.try_for_each(|(at, pattern)| {
                    set.avoids(pattern, meter).at(|| format!("case {at} of the target"))
                })
            }
            (NetProof::Invariant(_), _) | (NetProof::Ranking(_), Goal::Never(_)) => {
                Err(wrong_form())
            }
            (NetProof::Linear(certificate), _) => {
                let (system, start, claim) = super::linear::question(self, question, meter)?;
                let confirmed = system.confirm(&start, &claim, certificate, meter)?;
                require(confirmed.holds, "a run is no proof")
            }
            (NetProof::Ranking(ranking), _) => ranking::confirm(self, question, ranking, meter),
        }
    }
}

impl Net {
    /// Whether all of `counters` are this net's.
    pub(crate) fn knows(&self, counters: impl IntoIterator<Item = u32>) -> bool {
        counters.into_iter().all(|counter| (counter as usize) < self.width())
    }

    /// A transition, as a refusal names it.
    pub(crate) fn place(&self, transition: usize) -> String {
        let rule = self.layout.rules.get(self.transitions[transition].rule as usize);
        format!("transition {transition} (`{}`)", rule.unwrap_or("?"))
    }

    /// The first counters of `config`, which are this net's, as a refusal names them.
    fn text(&self, config: &Config) -> String {
        let entry = |&(counter, count): &(u32, u32)| {
            let name = &self.layout.counters[counter as usize];
            match self.owner(counter) {
                Some(at) => format!("{} = {name}", self.layout.variables[at as usize].name),
                None if count == OMEGA => format!("{name}: ω"),
                None => format!("{name}: {count}"),
            }
        };
        let shown: Vec<String> = config.entries().iter().take(12).map(entry).collect();
        let more = if config.len() > 12 { ", …" } else { "" };
        if shown.is_empty() { "{}".into() } else { format!("{{ {}{more} }}", shown.join(", ")) }
    }
}

/// The weight of one token in `counter`.
fn weight(weighting: &Weighting, counter: u32) -> u128 {
    let found = weighting.binary_search_by_key(&counter, |&(weighed, _)| weighed);
    found.map(|at| weighting[at]).map_or(0, |(_, weight)| weight.into())
}

/// The weight of `config`. Fewer than 2³² products of 96 bits cannot overflow.
fn weigh(weighting: &Weighting, config: &Config) -> u128 {
    let entries = config.entries().iter();
    entries.map(|&(counter, count)| weight(weighting, counter) * u128::from(count)).sum()
}
