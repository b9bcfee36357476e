//! What a ranking must do: the least configurations that take each transition, phase by phase.
//!
//! A weighting is linear, so it decreases on all steps of a transition if it does on these, and if
//! no further token gains weight by its move.

use foldhash::HashMap;
use wsts_checker::net::{Config, Net, Pattern, Phase, Route, Start, Sum, find_move};
use wsts_checker::split;

use crate::limits::{Meter, Stop};
use crate::search::pre;

/// The most weights that a level may have, over all phases.
const MAX_WEIGHTS: usize = 1 << 15;

/// A least configuration that takes a transition. A ranking must decrease there.
pub(in crate::search) struct Duty {
    pub(super) transition: u32,
    pub(super) least: Config,
    pub(super) phase: usize,
    pub(super) next_phase: usize,
    /// The configurations that it can lead to.
    pub(super) results: Vec<Config>,
    /// Whether it could not be shown unreachable.
    pub(super) may_happen: bool,
}

/// The pattern that matches what covers `config`.
pub(super) fn covering(config: &Config) -> Pattern {
    let bound = |&(counter, count): &(u32, u32)| Sum { counters: vec![counter], count };
    Pattern { at_least: config.entries().iter().map(bound).collect(), at_most: Vec::new() }
}

/// The phases of a ranking for `net`.
pub(super) struct Phases<'a> {
    pub net: &'a Net,
    /// Whether each valuation of the shared variables has a phase of its own.
    pub have_values: bool,
    pub all: Vec<Phase>,
}

impl Phases<'_> {
    /// What a token in `counter` can become, when `transition` is taken in `phase`.
    pub fn destinations(&self, phase: usize, transition: u32, counter: u32) -> Vec<Config> {
        let moves = self.net.moves(&self.net.transitions[transition as usize]);
        let Some(moved) = find_move(moves, counter) else { return vec![Config::single(counter)] };
        let is_open = |route: &&Route| !self.have_values || route.is_open(&self.all[phase].values);
        moved.routes.iter().filter(is_open).map(|route| route.to.clone()).collect()
    }

    /// Lists the phases that runs from `start` can reach while they stay `inside`, and gives their
    /// duties, but for those that are `excluded`. `None` if the phases are too many.
    pub fn collect_duties(
        &mut self,
        start: &Start,
        inside: &[Pattern],
        excluded: impl Fn(&Config) -> bool,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Duty>>, Stop> {
        let net = self.net;
        let most = MAX_WEIGHTS / net.width().max(1) + 1;
        let mut valuations = vec![Config::default()];
        if self.have_values {
            valuations = net.completions(net.valuation(&start.low)).take(most + 1).collect();
        }
        let mut numbers: HashMap<Config, usize> = valuations.iter().cloned().zip(0..).collect();
        self.all =
            valuations.into_iter().map(|values| Phase { values, levels: Vec::new() }).collect();
        let mut goals = Vec::new();
        for pattern in inside {
            goals.extend(pre::least(net, pattern, meter)?);
        }
        let mut duties = Vec::new();
        let mut phase = 0;
        while phase < self.all.len() {
            if self.all.len() > most {
                return Ok(None);
            }
            for transition in 0..net.transitions.len() as u32 {
                let sources = self.sources(phase, transition, inside, &goals, meter)?;
                for least in sources.into_iter().filter(|least| !excluded(least)) {
                    let results = self.results(phase, transition, &least, meter)?;
                    let values = results[0].filter(|c| self.have_values && net.owner(c).is_some());
                    let next_phase = *numbers.entry(values).or_insert_with_key(|values| {
                        self.all.push(Phase { values: values.clone(), levels: Vec::new() });
                        self.all.len() - 1
                    });
                    meter.hold(256 + least.bytes() * (1 + results.len()))?;
                    duties.push(Duty {
                        transition,
                        least,
                        phase,
                        next_phase,
                        results,
                        may_happen: false,
                    });
                }
            }
            phase += 1;
        }
        Ok(Some(duties))
    }

    /// The least configurations of `phase` that are `inside`, from which `transition` covers a goal.
    fn sources(
        &self,
        phase: usize,
        transition: u32,
        inside: &[Pattern],
        goals: &[Config],
        meter: &mut Meter,
    ) -> Result<Vec<Config>, Stop> {
        let at_most = &self.net.transitions[transition as usize].tests.at_most;
        let mut sources = Vec::new();
        for goal in goals {
            pre::pre(self.net, transition, goal, meter, |before, _, meter| {
                for pattern in inside {
                    let least = before.join(&self.all[phase].values);
                    sources.extend(pre::reaching(
                        self.net,
                        least,
                        &pattern.at_least,
                        at_most,
                        meter,
                    )?);
                }
                meter.afford(sources.len() * (32 + before.bytes()))
            })?;
        }
        sources.sort_unstable();
        sources.dedup();
        Ok(sources)
    }

    /// The results of `transition` in which the tokens of each counter all go the same way. A
    /// weighting is greatest on one of these.
    fn results(
        &self,
        phase: usize,
        transition: u32,
        least: &Config,
        meter: &mut Meter,
    ) -> Result<Vec<Config>, Stop> {
        let fired = &self.net.transitions[transition as usize];
        let rest = least.minus(&fired.take);
        let options: Vec<_> =
            rest.counters().map(|c| self.destinations(phase, transition, c)).collect();
        let mut choices = vec![0; options.len()];
        let mut results = Vec::new();
        loop {
            meter.spend(16)?;
            meter.afford(results.len() * (32 + least.bytes()))?;
            let mut tokens = fired.give.entries().to_vec();
            for (at, &(_, count)) in rest.entries().iter().enumerate() {
                let destination = options[at].get(choices[at] as usize);
                for &(to, copies) in destination.map_or(&[][..], Config::entries) {
                    tokens.push((to, copies.checked_mul(count).ok_or(Stop::Overflow)?));
                }
            }
            results.push(Config::collect(tokens)?);
            if !split::count(&mut choices, |at| options[at].len() as u32) {
                return Ok(results);
            }
        }
    }
}
