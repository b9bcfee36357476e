//! Channel systems as a kind of model.

use super::backward::Backward;
use super::flow::{self, Flow};
use super::word::{ANY, Constraint, Word};
use super::{Action, Channel, Channels, Config, Pattern, Step, check};
use crate::claim::Goal;
use crate::generic::confirm::Refusal;
use crate::generic::listing;
use crate::limits::Meter;
use crate::model::{Found, Kind, Question, alternate, undecided};
use crate::{ProofKind, Reason};

/// The configurations that `flow` allows, if there is one, and that are in no member of `basis`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct ChannelProof {
    pub flow: Option<Flow>,
    pub basis: Vec<Constraint>,
}

impl Channel {
    fn list(&self, word: &[u32]) -> String {
        word.iter()
            .map(|&message| &self.messages[message as usize][..])
            .collect::<Vec<_>>()
            .join(", ")
    }
}

impl Channels {
    fn constraint_text(&self, constraint: &Constraint) -> String {
        let locations = self.processes.iter().zip(&constraint.locations);
        let locations = locations
            .filter_map(|(p, at)| Some(format!("{}: {}", p.name, p.locations[(*at)? as usize])));
        let words = self
            .channels
            .iter()
            .zip(&constraint.words)
            .filter(|entry| *entry.1 != Word::scattered(&[]));
        let words = words.map(|(channel, word)| {
            let gap = |gap: u32| (gap != ANY).then(|| format!("(≤{gap})*"));
            let letters = word
                .letters
                .iter()
                .flat_map(|&(before, m)| gap(before).into_iter().chain([channel.list(&[m])]));
            format!(
                "{}: [{}]",
                channel.name,
                letters.chain(gap(word.tail)).collect::<Vec<_>>().join(", ")
            )
        });
        format!("{{ {} }}", locations.chain(words).collect::<Vec<_>>().join(", "))
    }
}

impl Kind for Channels {
    /// There is one start.
    type Start = ();
    type Target = Vec<Pattern>;
    type Proof = ChannelProof;

    fn starts(&self, (): &()) -> impl Iterator<Item = Config> {
        std::iter::once(self.initial())
    }

    fn is_start(&self, (): &(), config: &Config) -> bool {
        *config == self.initial()
    }

    fn is_parametric(&self, (): &()) -> bool {
        false
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        target.iter().any(|Pattern { locations, words }| {
            locations
                .iter()
                .zip(&config.locations)
                .all(|(allowed, at)| allowed.is_empty() || allowed.contains(at))
                && words
                    .iter()
                    .zip(&config.words)
                    .all(|(word, held)| crate::order::is_subword(word, held, u32::eq))
        })
    }

    fn search(&self, question: Question<'_, Self>, meter: &Meter) -> Result<Found<Self>, Reason> {
        let mut walk = question.walk(self);
        let mut exact = |meter: &mut Meter| Ok(walk.advance(meter)?.map(Found::walked));
        match question.goal {
            Goal::Never(target) => {
                let mut backward = Backward::new(self, target);
                Ok(alternate(
                    &mut [(1, &mut exact), (8, &mut |meter| backward.advance(meter))],
                    meter,
                )?)
            }
            Goal::Bounded => alternate(&mut [(1, &mut exact)], meter)
                .map_err(|stop| undecided(stop, || Reason::Undecidable)),
            Goal::Terminates | Goal::EventuallyNot(_) => {
                Ok(alternate(&mut [(1, &mut exact)], meter)?)
            }
        }
    }

    fn confirm(
        &self,
        question: Question<'_, Self>,
        proof: &ChannelProof,
        meter: &mut Meter,
    ) -> Result<(), Refusal> {
        let Goal::Never(target) = question.goal else { return Err(crate::model::WRONG_FORM) };
        check::confirm(self, target, proof, meter)
    }

    fn explain(&self, (): &(), proof: &ChannelProof) -> (ProofKind, Vec<String>) {
        let flow = |flow: &Flow| {
            format!(
                "at each of {} combinations of locations, messages keep a known order",
                flow.len()
            )
        };
        let basis =
            listing("no run covers", proof.basis.iter().map(|member| self.constraint_text(member)));
        (ProofKind::Invariant, proof.flow.iter().map(flow).chain(basis).collect())
    }

    fn allows(&self, (): &(), proof: &ChannelProof, config: &Config) -> bool {
        let exact = Constraint {
            locations: Vec::new(),
            words: config.words.iter().map(|word| Word::scattered(word)).collect(),
        };
        let is_possible = |flow: &Flow| {
            flow.iter().any(|(at, orders)| *at == config.locations && flow::admits(orders, &exact))
        };
        proof.flow.as_ref().is_none_or(is_possible)
            && !proof.basis.iter().any(|member| member.contains(self, config))
    }

    fn cells(&self, config: &Config) -> Vec<(String, String)> {
        let locations = self
            .processes
            .iter()
            .zip(&config.locations)
            .map(|(p, &at)| (p.name.clone(), p.locations[at as usize].clone()));
        let words = self
            .channels
            .iter()
            .zip(&config.words)
            .map(|(c, word)| (c.name.clone(), format!("[{}]", c.list(word))));
        locations.chain(words).collect()
    }

    fn gauges(&self) -> Vec<String> {
        self.channels.iter().map(|channel| channel.name.clone()).collect()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        config.words.iter().enumerate().for_each(|(at, word)| each(at, word.len() as u32));
    }

    fn net(&self) -> Option<&crate::counter::net::Net> {
        None
    }

    #[cfg(feature = "complexity")]
    fn bound(model: &crate::model::Compiled<Self>) -> crate::complexity::Bound {
        crate::complexity::bound::of_channels(model)
    }

    fn show_config(&self, config: &Config) -> String {
        let cells: Vec<_> =
            self.cells(config).iter().map(|(name, value)| format!("{name}: {value}")).collect();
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
                    self.channels[channel as usize].list(dropped)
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
