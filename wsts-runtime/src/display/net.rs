//! Configurations, steps and proofs in the user's names.

use std::fmt::Display;

use super::{
    Cell, Diagram, Involvement, Passage, Show, State, Subject, Value, Way, exhausted_classic,
    explain_classic, listing, write_config,
};
use crate::ProofKind;
use wsts_checker::Unlimited;
use wsts_checker::classic::Certificate;
use wsts_checker::linear::Formula;
use wsts_checker::net::linear as translate;
use wsts_checker::net::{
    Config, Invariant, Net, NetProof, OMEGA, Phase, Ranking, Set, Start, Step, Traffic, Weighting,
};

/// The names of a net's counters.
pub trait Names {
    /// The name of a counter, or `variable = value`.
    fn counter_name(&self, counter: u32) -> String;
}

impl Names for Net {
    fn counter_name(&self, counter: u32) -> String {
        let name = &self.layout.counters[counter as usize];
        match self.owner(counter) {
            Some(at) => format!("[{} = {name}]", self.layout.variables[at as usize].name),
            None if name.is_empty() => format!("#{counter}"),
            None => name.into(),
        }
    }
}

impl Show for Net {
    fn explain(
        &self,
        start: &Start,
        certificate: &Self::Certificate,
    ) -> Option<(ProofKind, Vec<String>)> {
        explain_classic(certificate, |proof| proof_text(self, start, proof))
    }

    fn exhausted(certificate: Self::Certificate) -> Vec<Config> {
        exhausted_classic(certificate)
    }

    fn allows(&self, start: &Start, certificate: &Self::Certificate, config: &Config) -> bool {
        let Certificate::Proof(proof) = certificate else { return true };
        allows(self, start, proof, config)
    }

    fn cells(&self, config: &Config) -> Vec<Cell> {
        let mut cells = Vec::new();
        for &(counter, count) in config.entries() {
            let name = self.layout.counters[counter as usize].to_owned();
            match self.owner(counter) {
                _ if name.is_empty() => {}
                Some(at) => cells.push(Cell {
                    name: self.layout.variables[at as usize].name.clone(),
                    value: Value::Shared(name),
                }),
                None => cells.push(Cell { name, value: Value::Count { counter, count } }),
            }
        }
        cells
    }

    fn subject(&self, diagram: &Diagram) -> Subject {
        if diagram.ways.is_empty() { Subject::Tokens } else { Subject::Processes }
    }

    fn passages(&self, diagram: &Diagram, before: &Config, step: &Step) -> Vec<Passage> {
        let at = diagram.ways.partition_point(|way| way.end <= step.transition);
        diagram.ways.get(at).map_or_else(Vec::new, |way| passages(self, way, before, step))
    }

    fn state(&self, counter: u32) -> State {
        State { location: self.counter_name(counter), node: counter, locals: Vec::new() }
    }

    fn label(&self, rule: u32) -> &str {
        &self.layout.rules[rule as usize]
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        config.entries().to_vec()
    }

    fn measure_names(&self) -> Vec<String> {
        let name = |(name, at): (&str, u32)| {
            if self.owner(at).is_none() { name.into() } else { String::new() }
        };
        self.layout.counters.iter().zip(0..).map(name).collect()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        config.entries().iter().for_each(|&(counter, count)| each(counter as usize, count));
    }

    fn net(&self) -> Option<&Net> {
        Some(self)
    }

    fn show_config(&self, config: &Config) -> String {
        config_text(self, config, false)
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        step_text(self, step)
    }

    fn rules(&self, before: &Config, step: &Step) -> Vec<u32> {
        let fired = &self.transitions[step.transition as usize];
        let receivers = self.traffic(before, step).filter_map(|traffic| traffic.route.rule);
        [fired.rule].into_iter().chain(fired.partner).chain(receivers).collect()
    }
}

/// The passages of a step of a protocol, in which the one that takes the rule goes this `way`.
fn passages(net: &Net, way: &Way, before: &Config, step: &Step) -> Vec<Passage> {
    let fired = &net.transitions[step.transition as usize];
    let one = |involvement, rule, from, to| Passage { involvement, rule, from, to, count: 1 };
    // Any process that is taken or given beside that one is its partner, or is spawned.
    let other = |tokens: &Config, own: Option<u32>| {
        let has_other = |counter: u32| tokens.get(counter) > u32::from(Some(counter) == own);
        tokens.counters().find(|&counter| net.owner(counter).is_none() && has_other(counter))
    };
    let from = other(&fired.take, Some(way.from));
    let to = other(&fired.give, way.to);
    let mut passages = vec![one(Involvement::Takes, Some(fired.rule), Some(way.from), way.to)];
    if from.is_some() {
        passages.push(one(Involvement::Receives, fired.partner, from, to));
    } else if to.is_some() {
        passages.push(one(Involvement::Spawned, None, None, to));
    }
    for Traffic { from, route, count, .. } in net.traffic(before, step) {
        if route.rule.is_some() {
            let to = route.to.counters().next();
            passages
                .push(Passage { count, ..one(Involvement::Receives, route.rule, Some(from), to) });
        }
    }
    passages
}

/// `config` as text. Helpers without a name show only in proofs.
fn config_text(net: &Net, config: &Config, helpers: bool) -> String {
    let mut counts = Vec::new();
    let mut values = Vec::new();
    for &(counter, count) in config.entries() {
        let Some(name) = net.layout.counters.get(counter as usize) else { continue };
        match net.owner(counter) {
            Some(at) => values.push((&net.layout.variables[at as usize].name, name)),
            None if name.is_empty() && !helpers => {}
            None if count == OMEGA => counts.push((format!("{}: ω", net.counter_name(counter)), 1)),
            None => counts.push((net.counter_name(counter), count)),
        }
    }
    let mut text = String::new();
    let values: Vec<(&str, &dyn Display)> =
        values.iter().map(|(variable, value)| (variable.as_str(), value as _)).collect();
    let _ = write_config(&mut text, counts.iter().map(|(name, n)| (name.as_str(), *n)), &values);
    text
}

fn step_text(net: &Net, step: &Step) -> String {
    let Some(fired) = net.transitions.get(step.transition as usize) else { return "?".into() };
    let label = |rule: u32| &net.layout.rules[rule as usize];
    match fired.partner {
        Some(partner) => format!("{} with {}", label(fired.rule), label(partner)),
        None => label(fired.rule).into(),
    }
}

fn weighting_text(net: &Net, weighting: &Weighting) -> String {
    let term = |&(counter, weight): &(u32, u64)| match weight {
        1 => net.counter_name(counter),
        _ => format!("{weight}·{}", net.counter_name(counter)),
    };
    shortened(weighting.iter().map(term), " + ").unwrap_or("0".into())
}

fn invariant_lines(net: &Net, start: &Start, invariant: &Invariant) -> Vec<String> {
    match invariant {
        Invariant::Below(ideals) => {
            let lead = "every reachable configuration is below one of these:".to_owned();
            let ideals = listing(" ", ideals.iter().map(|ideal| config_text(net, ideal, true)));
            [vec![lead], ideals].concat()
        }
        Invariant::Excluding { empty, weightings, basis } => {
            let bounds = Set::new(net, start, invariant, &mut Unlimited)
                .map(|set| set.bounds)
                .unwrap_or_default();
            let empty = shortened(empty.iter().map(|&counter| net.counter_name(counter)), ", ");
            let bound = |(w, bound)| format!("{} ≤ {bound}", weighting_text(net, w));
            let mut lines = Vec::from_iter(empty.map(|names| format!("never reached: {names}")));
            lines.extend(listing("always", weightings.iter().zip(bounds).map(bound)));
            lines.extend(listing("no run covers", basis.iter().map(|c| config_text(net, c, true))));
            lines
        }
    }
}

fn ranking_lines(net: &Net, start: &Start, ranking: &Ranking) -> Vec<String> {
    let phase = |Phase { values, levels }: &Phase| {
        let levels: Vec<_> = levels.iter().map(|level| weighting_text(net, level)).collect();
        let values = config_text(net, values, true);
        format!("({}){}", levels.join(", "), values.trim_start_matches("{}"))
    };
    let mut lines = listing("ranked by", ranking.phases.iter().map(phase));
    if ranking.phases.is_empty() {
        lines.push("no initial configuration covers the target".into());
    }
    lines.extend(ranking.invariants.iter().flat_map(|set| invariant_lines(net, start, set)));
    lines
}

pub(super) fn proof_text(net: &Net, start: &Start, proof: &NetProof) -> (ProofKind, Vec<String>) {
    let (kind, mut lines) = match proof {
        NetProof::Invariant(set) => (ProofKind::Invariant, invariant_lines(net, start, set)),
        NetProof::Ranking(ranking) => (ProofKind::Ranking, ranking_lines(net, start, ranking)),
        NetProof::Linear(certificate) => {
            let system = translate::system(net).ok();
            let text = system.and_then(|system| system.explain(&Formula::TRUE, certificate));
            text.unwrap_or((ProofKind::Invariant, Vec::new()))
        }
    };
    if lines.is_empty() {
        lines.push("no configuration matches the target".into());
    }
    (kind, lines)
}

/// The first items, joined, or `None` if there are none.
fn shortened(items: impl ExactSizeIterator<Item = String>, separator: &str) -> Option<String> {
    const SHOWN: usize = 24;
    let more = items.len().checked_sub(SHOWN + 1).map(|more| format!("… ({} more)", more + 1));
    let shown: Vec<String> = items.take(SHOWN).chain(more).collect();
    (!shown.is_empty()).then(|| shown.join(separator))
}

/// Whether `config` is in the invariant that `proof` is. True if it is none.
pub(super) fn allows(net: &Net, start: &Start, proof: &NetProof, config: &Config) -> bool {
    if let NetProof::Linear(certificate) = proof {
        let counts = (0..net.width() as u32).map(|counter| config.get(counter)).collect();
        let system = translate::system(net);
        return system.is_ok_and(|system| system.allows(&Formula::TRUE, certificate, &counts));
    }
    let NetProof::Invariant(invariant) = proof else { return true };
    let is_known = config.counters().all(|counter| (counter as usize) < net.width());
    is_known
        && Set::new(net, start, invariant, &mut Unlimited)
            .and_then(|set| Ok(set.excludes(config, &mut Unlimited)?))
            != Ok(true)
}
