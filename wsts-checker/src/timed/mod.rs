//! Timed-arc Petri nets. A step is a delay, and then a transition.
//!
//! Runs have exact rational ages. Proofs are sets of zones, whose size does not depend on the size
//! of the net's constants.

mod age;
mod check;
mod closure;
mod cover;
mod region;
mod steps;
mod zone;

use std::sync::OnceLock;

pub use age::{Age, Interval};
pub use check::TimedProof;
pub use region::{Region, Token};
pub use zone::{Bound, Clocked, Zone};

use crate::net::{self, Net, Sum};
use crate::replay::{Repetition, Replayable};
use crate::{Limit, Meter, Overflow, System};

/// One token that a transition takes or gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arc {
    /// A counter of the net that is no value of a variable.
    pub place: u32,
    /// The ages that the token may have, unless it keeps one.
    pub ages: Interval,
    /// For an output, the input whose age it keeps.
    pub keeps: Option<u32>,
}

impl Arc {
    /// Whether a step chooses the age of this output.
    pub fn is_chosen(&self) -> bool {
        self.keeps.is_none() && self.ages != Interval::FRESH
    }
}

/// The arcs of a rule.
#[derive(Debug)]
pub struct Arcs {
    /// One for each token that it takes.
    pub inputs: Vec<Arc>,
    /// One for each token that it gives.
    pub outputs: Vec<Arc>,
}

/// A timed net.
#[derive(Debug)]
pub struct Timed {
    /// The same net without ages. It has the names, and the meaning of the shared variables.
    pub net: Net,
    /// For each rule.
    pub arcs: Vec<Arcs>,
    horizons: OnceLock<region::Horizons>,
}

/// Tokens with their ages, and a value for each shared variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Config {
    /// Places with ages, ascending.
    pub tokens: Vec<(u32, Age)>,
    /// One counter of each shared variable.
    pub values: net::Config,
}

/// A delay, and then a transition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    /// The time that passes first.
    pub delay: Age,
    /// An index into the transitions of the net.
    pub transition: u32,
    /// The age of each token taken, after the delay, and then of each output that is chosen.
    pub ages: Vec<Age>,
}

/// One alternative of a target: a token of its own for each of `aged`, and others for `counts`.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// Lower bounds on the other tokens, and on the values.
    pub counts: net::Pattern,
    /// As the inputs of a transition.
    pub aged: Vec<Arc>,
}

impl From<net::Pattern> for Pattern {
    fn from(counts: net::Pattern) -> Self {
        Self { counts, aged: Vec::new() }
    }
}

impl Pattern {
    /// A pattern without ages, which matches wherever this one does.
    pub fn untimed(&self) -> net::Pattern {
        let aged = with_tokens(&net::Config::default(), self.aged.iter().map(|arc| arc.place));
        let sum = |&(place, count): &(u32, u32)| Sum { counters: vec![place], count };
        let mut pattern = self.counts.clone();
        pattern.at_least.extend(aged.entries().iter().map(sum));
        pattern
    }

    fn matches(&self, config: &Config) -> bool {
        // The interval that ends first takes the youngest token that fits: no choice is better.
        let mut aged = self.aged.clone();
        aged.sort_unstable_by_key(|arc| arc.ages.high);
        let mut rest = config.clone();
        let takes = |arc: &Arc| {
            let fits = |&(place, age): &(u32, Age)| place == arc.place && arc.ages.contains(age);
            rest.tokens.iter().position(fits).map(|at| rest.tokens.remove(at)).is_some()
        };
        aged.iter().all(takes) && self.counts.matches(&rest.untimed())
    }
}

/// `counts`, with one more token in each of `places`.
fn with_tokens(counts: &net::Config, places: impl Iterator<Item = u32>) -> net::Config {
    let mut counts = counts.clone();
    places.for_each(|place| counts.set(place, counts.get(place).saturating_add(1)));
    counts
}

impl Config {
    /// The counts and the values.
    pub fn untimed(&self) -> net::Config {
        with_tokens(&self.values, self.tokens.iter().map(|&(place, _)| place))
    }
}

impl Timed {
    /// The net with these arcs for each of its rules.
    pub fn new(net: Net, arcs: Vec<Arcs>) -> Self {
        Self { net, arcs, horizons: OnceLock::new() }
    }

    /// The arcs of the transition with this number.
    pub fn arcs(&self, transition: u32) -> &Arcs {
        &self.arcs[self.net.transitions[transition as usize].rule as usize]
    }

    /// The configuration with these counts and values, and fresh tokens.
    pub fn fresh(&self, counts: &net::Config) -> Config {
        let places = counts.filter(|counter| self.net.owner(counter).is_none());
        let tokens = |&(place, count): &(u32, u32)| (0..count).map(move |_| (place, Age::ZERO));
        let tokens = places.entries().iter().flat_map(tokens).collect();
        Config { tokens, values: self.net.valuation(counts) }
    }
}

impl System for Timed {
    type Config = Config;
    type Step = Step;

    /// One step into each region that a step leads to.
    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        self.steps(config.clone())
    }

    /// Time may always pass, so a run may end where waiting disables every transition for good.
    fn is_dead_end(&self, config: &Config) -> bool {
        let (enabled, _) = self.net.enabled(&config.untimed());
        let expires = |input: &Arc| input.ages.high != u32::MAX;
        enabled.into_iter().all(|transition| self.arcs(transition).inputs.iter().any(expires))
    }

    fn heap_size(&self, config: &Config) -> usize {
        config.values.bytes() + 16 + 24 * config.tokens.capacity()
    }
}

impl Replayable for Timed {
    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        let untimed = net::Step { transition: step.transition, routes: Vec::new() };
        let values = self.net.valuation(&self.net.replay(&config.untimed(), &untimed)?);
        let Arcs { inputs, outputs } = self.arcs(step.transition);
        let mut ages = step.ages.iter().copied();
        let mut next_for = |arc: &Arc| ages.next().filter(|&age| arc.ages.contains(age));
        let mut tokens = self.waited(config, step.delay)?.tokens;
        for input in inputs {
            tokens.remove(tokens.binary_search(&(input.place, next_for(input)?)).ok()?);
        }
        for output in outputs {
            let age = match output.keeps {
                Some(input) => step.ages[input as usize],
                None if output.is_chosen() => next_for(output)?,
                None => Age::ZERO,
            };
            tokens.push((output.place, age));
        }
        tokens.sort_unstable();
        ages.next().is_none().then_some(Config { tokens, values })
    }

    fn waited(&self, config: &Config, delay: Age) -> Option<Config> {
        let tokens = config.tokens.iter().map(|&(place, age)| Some((place, age.plus(delay).ok()?)));
        Some(Config { tokens: tokens.collect::<Option<_>>()?, values: config.values.clone() })
    }

    fn repetition(
        &self,
        first: &Config,
        steps: &[(Step, Config)],
        meter: &mut dyn Meter,
    ) -> Result<Repetition, Limit> {
        region::repetition(self, first, steps, meter)
    }
}
