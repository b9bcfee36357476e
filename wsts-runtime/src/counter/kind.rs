//! Nets as a kind of model.

use super::check::{self, Set};
use super::config::{Config, OMEGA};
use super::net::{Net, Pattern, Start};
use super::proof::NetProof;
use super::step::Step;
use super::{cover, liveness};
use crate::claim::Goal;
use crate::generic::confirm::Refusal;
use crate::limits::Meter;
use crate::model::{Found, Kind, Question};
use crate::{Limits, ProofKind, Reason, Wqo};

impl Kind for Net {
    type Start = Start;
    type Target = Vec<Pattern>;
    type Proof = NetProof;

    fn starts(&self, start: &Start) -> impl Iterator<Item = Config> {
        self.enumerate(start)
    }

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

    fn search(&self, question: Question<'_, Self>, meter: &Meter) -> Result<Found<Self>, Reason> {
        match question.goal {
            Goal::Never(target) => cover::decide(self, question.start, target, meter),
            _ => liveness::decide(self, question, meter),
        }
    }

    fn confirm(
        &self,
        question: Question<'_, Self>,
        proof: &NetProof,
        meter: &mut Meter,
    ) -> Result<(), Refusal> {
        check::confirm(self, question, proof, meter)
    }

    fn explain(&self, start: &Start, proof: &NetProof) -> (ProofKind, Vec<String>) {
        self.proof_text(start, proof)
    }

    fn allows(&self, start: &Start, proof: &NetProof, config: &Config) -> bool {
        let NetProof::Invariant(invariant) = proof else { return true };
        let mut meter = Meter::new(&Limits::none());
        let is_known = config.counters().all(|counter| (counter as usize) < self.width());
        is_known
            && Set::new(self, start, invariant).and_then(|set| set.excludes(config, &mut meter))
                != Ok(true)
    }

    fn cells(&self, config: &Config) -> Vec<(String, String)> {
        let named = config
            .entries()
            .iter()
            .map(|&(counter, count)| (counter, &self.layout.counters[counter as usize], count));
        let cell = |(counter, name, count): (u32, &String, u32)| match self.owner(counter) {
            Some(at) => (self.layout.variables[at as usize].name.clone(), name.clone()),
            None => (name.clone(), count.to_string()),
        };
        named.filter(|entry| !entry.1.is_empty()).map(cell).collect()
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        config.entries().to_vec()
    }

    fn gauges(&self) -> Vec<String> {
        let name = |(name, at): (&String, u32)| {
            if self.owner(at).is_none() { name.clone() } else { String::new() }
        };
        self.layout.counters.iter().zip(0..).map(name).collect()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        config.entries().iter().for_each(|&(counter, count)| each(counter as usize, count));
    }

    fn net(&self) -> Option<&Net> {
        Some(self)
    }

    #[cfg(feature = "complexity")]
    fn bound(model: &crate::model::Compiled<Self>) -> crate::complexity::Bound {
        crate::complexity::bound::of_net(model)
    }

    fn show_config(&self, config: &Config) -> String {
        self.config_text(config, false)
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        self.step_text(step)
    }

    fn rules(&self, before: &Config, step: &Step) -> Vec<u32> {
        let fired = &self.transitions[step.transition as usize];
        let receivers = self.traffic(before, step).filter_map(|(_, _, route, _)| route.rule);
        [fired.rule].into_iter().chain(fired.partner).chain(receivers).collect()
    }
}
