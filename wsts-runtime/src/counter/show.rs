//! Configurations, steps and proofs in the user's names.

use std::fmt::Display;

use super::check::Set;
use super::config::{Config, OMEGA};
use super::net::{Net, Start};
use super::proof::{Invariant, NetProof, Phase, Ranking, Weighting};
use super::step::Step;
use crate::ProofKind;
use crate::generic::listing;
use crate::run::write_config;

impl Net {
    /// The name of a counter, or `variable = value`.
    pub fn counter_name(&self, counter: u32) -> String {
        let name = &self.layout.counters[counter as usize];
        match self.owner(counter) {
            Some(at) => format!("[{} = {name}]", self.layout.variables[at as usize].name),
            None if name.is_empty() => format!("#{counter}"),
            None => name.clone(),
        }
    }

    /// `config` as text. Helpers without a name show only in proofs.
    pub(super) fn config_text(&self, config: &Config, helpers: bool) -> String {
        let (mut counts, mut values) = (Vec::new(), Vec::<(&str, &dyn Display)>::new());
        for &(counter, count) in config.entries() {
            let Some(name) = self.layout.counters.get(counter as usize) else { continue };
            match self.owner(counter) {
                Some(at) => values.push((&self.layout.variables[at as usize].name, name)),
                None if name.is_empty() && !helpers => {}
                None if count == OMEGA => {
                    counts.push((format!("{}: ω", self.counter_name(counter)), 1))
                }
                None => counts.push((self.counter_name(counter), count)),
            }
        }
        let mut text = String::new();
        let _ =
            write_config(&mut text, counts.iter().map(|(name, n)| (name.as_str(), *n)), &values);
        text
    }

    pub(super) fn step_text(&self, step: &Step) -> String {
        let Some(fired) = self.transitions.get(step.transition as usize) else { return "?".into() };
        let label = |rule: u32| &self.layout.rules[rule as usize];
        match fired.partner {
            Some(partner) => format!("{} with {}", label(fired.rule), label(partner)),
            None => label(fired.rule).clone(),
        }
    }

    fn weighting_text(&self, weighting: &Weighting) -> String {
        let term = |&(counter, weight): &(u32, u64)| match weight {
            1 => self.counter_name(counter),
            _ => format!("{weight}·{}", self.counter_name(counter)),
        };
        shortened(weighting.iter().map(term), " + ").unwrap_or("0".into())
    }

    fn invariant_lines(&self, start: &Start, invariant: &Invariant) -> Vec<String> {
        match invariant {
            Invariant::Below(ideals) => {
                let lead = "every reachable configuration is below one of these:".to_owned();
                let ideals = listing(" ", ideals.iter().map(|ideal| self.config_text(ideal, true)));
                [vec![lead], ideals].concat()
            }
            Invariant::Excluding { empty, weightings, basis } => {
                let bounds =
                    Set::new(self, start, invariant).map(|set| set.bounds).unwrap_or_default();
                let empty =
                    shortened(empty.iter().map(|&counter| self.counter_name(counter)), ", ");
                let bound = |(w, bound)| format!("{} ≤ {bound}", self.weighting_text(w));
                let mut lines =
                    Vec::from_iter(empty.map(|names| format!("never reached: {names}")));
                lines.extend(listing("always", weightings.iter().zip(bounds).map(bound)));
                lines.extend(listing(
                    "no run covers",
                    basis.iter().map(|c| self.config_text(c, true)),
                ));
                lines
            }
        }
    }

    fn ranking_lines(&self, start: &Start, ranking: &Ranking) -> Vec<String> {
        let phase = |Phase { values, levels }: &Phase| {
            let levels: Vec<_> = levels.iter().map(|level| self.weighting_text(level)).collect();
            let values = self.config_text(values, true);
            format!("({}){}", levels.join(", "), values.trim_start_matches("{}"))
        };
        let mut lines = listing("ranked by", ranking.phases.iter().map(phase));
        if ranking.phases.is_empty() {
            lines.push("no initial configuration covers the target".into());
        }
        lines.extend(ranking.invariants.iter().flat_map(|set| self.invariant_lines(start, set)));
        lines
    }

    pub(super) fn proof_text(&self, start: &Start, proof: &NetProof) -> (ProofKind, Vec<String>) {
        let (kind, mut lines) = match proof {
            NetProof::Invariant(set) => (ProofKind::Invariant, self.invariant_lines(start, set)),
            NetProof::Ranking(ranking) => (ProofKind::Ranking, self.ranking_lines(start, ranking)),
        };
        if lines.is_empty() {
            lines.push("no configuration matches the target".into());
        }
        (kind, lines)
    }
}

/// The first items, joined, or `None` if there are none.
fn shortened(items: impl ExactSizeIterator<Item = String>, separator: &str) -> Option<String> {
    const SHOWN: usize = 24;
    let more = items.len().checked_sub(SHOWN + 1).map(|more| format!("… ({} more)", more + 1));
    let shown: Vec<String> = items.take(SHOWN).chain(more).collect();
    (!shown.is_empty()).then(|| shown.join(separator))
}
