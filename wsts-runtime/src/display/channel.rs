//! Channel systems in the user's names.

use super::{Cell, Show, Value, exhausted_classic, explain_classic, listing};
use crate::ProofKind;
use crate::search::channel::words::{admits, contains, scattered};
use wsts_checker::channel::{ANY, Action, Channel, Channels, Config, Constraint, Flow, Step};
use wsts_checker::classic::Certificate;

impl Show for Channels {
    fn explain(
        &self,
        (): &(),
        certificate: &Self::Certificate,
    ) -> Option<(ProofKind, Vec<String>)> {
        explain_classic(certificate, |proof| {
            let flow = |flow: &Flow| {
                format!(
                    "at each of {} combinations of locations, messages keep a known order",
                    flow.len()
                )
            };
            let basis = listing(
                "no run covers",
                proof.basis.iter().map(|member| constraint_text(self, member)),
            );
            (ProofKind::Invariant, proof.flow.iter().map(flow).chain(basis).collect())
        })
    }

    fn exhausted(certificate: Self::Certificate) -> Vec<Config> {
        exhausted_classic(certificate)
    }

    fn allows(&self, (): &(), certificate: &Self::Certificate, config: &Config) -> bool {
        let Certificate::Proof(proof) = certificate else { return true };
        let words: Vec<_> = config.words.iter().map(|word| scattered(word)).collect();
        let is_possible = |flow: &Flow| {
            flow.iter().any(|(at, orders)| *at == config.locations && admits(orders, &words))
        };
        proof.flow.as_ref().is_none_or(is_possible)
            && !proof.basis.iter().any(|member| contains(self, member, config))
    }

    fn cells(&self, config: &Config) -> Vec<Cell> {
        let mut cells = Vec::new();
        for (process, &at) in self.processes.iter().zip(&config.locations) {
            let value = Value::Location(process.locations[at as usize].clone());
            cells.push(Cell { name: process.name.clone(), value });
        }
        for (channel, word) in self.channels.iter().zip(&config.words) {
            let names = word.iter().map(|&message| channel.messages[message as usize].clone());
            cells.push(Cell { name: channel.name.clone(), value: Value::Word(names.collect()) });
        }
        cells
    }

    fn measure_names(&self) -> Vec<String> {
        self.channels.iter().map(|channel| channel.name.clone()).collect()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        config.words.iter().enumerate().for_each(|(at, word)| each(at, word.len() as u32));
    }

    fn show_config(&self, config: &Config) -> String {
        let text = |Cell { name, value }: &Cell| format!("{name}: {value}");
        let cells: Vec<_> = self.cells(config).iter().map(text).collect();
        format!("{{ {} }}", cells.join(", "))
    }

    fn show_step(&self, before: &Config, step: &Step) -> String {
        let rule = &self.rules[step.rule as usize];
        match rule.action {
            Some(Action { channel, .. }) if step.dropped > 0 => {
                let dropped = &before.words[channel as usize][..step.dropped];
                format!(
                    "{}, after dropping {}",
                    rule.label,
                    list(&self.channels[channel as usize], dropped)
                )
            }
            _ => rule.label.clone(),
        }
    }

    fn rules(&self, _: &Config, step: &Step) -> Vec<u32> {
        vec![step.rule]
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        let firsts = self
            .processes
            .iter()
            .scan(0, |next, p| Some(std::mem::replace(next, *next + p.locations.len() as u32)));
        firsts.zip(&config.locations).map(|(first, at)| (first + at, 1)).collect()
    }
}

fn list(channel: &Channel, word: &[u32]) -> String {
    word.iter()
        .map(|&message| &channel.messages[message as usize][..])
        .collect::<Vec<_>>()
        .join(", ")
}

fn constraint_text(system: &Channels, constraint: &Constraint) -> String {
    let locations = system.processes.iter().zip(&constraint.locations);
    let locations = locations
        .filter_map(|(p, at)| Some(format!("{}: {}", p.name, p.locations[(*at)? as usize])));
    let words = system
        .channels
        .iter()
        .zip(&constraint.words)
        .filter(|(_, word)| !word.letters.is_empty() || word.tail != ANY);
    let words = words.map(|(channel, word)| {
        let gap = |gap: u32| (gap != ANY).then(|| format!("(≤{gap})*"));
        let letters = word
            .letters
            .iter()
            .flat_map(|&(before, m)| gap(before).into_iter().chain([list(channel, &[m])]));
        format!(
            "{}: [{}]",
            channel.name,
            letters.chain(gap(word.tail)).collect::<Vec<_>>().join(", ")
        )
    });
    format!("{{ {} }}", locations.chain(words).collect::<Vec<_>>().join(", "))
}
