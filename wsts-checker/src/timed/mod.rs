//! Timed-arc Petri nets. A step is a delay, and then a transition.

mod age;
mod check;
mod region;
mod steps;

use std::sync::OnceLock;

pub use age::{Age, Interval};
pub use check::{TimedProof, untimed};
pub use region::{Region, Regions, Token};

use crate::net::{self, Net};
use crate::replay::{Repetition, Replayable};
use crate::{Limit, Meter, Overflow, System};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arc {
    pub place: u32,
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

/// One arc for each token.
#[derive(Debug)]
pub struct Arcs {
    pub inputs: Vec<Arc>,
    pub outputs: Vec<Arc>,
}

#[derive(Debug)]
pub struct Timed {
    /// The same net without ages. It has the names, and the meaning of the shared variables.
    pub net: Net,
    /// For each rule.
    pub arcs: Vec<Arcs>,
    horizons: OnceLock<Vec<u32>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Config {
    /// Places with ages, ascending.
    pub tokens: Vec<(u32, Age)>,
    pub values: net::Config,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    pub delay: Age,
    pub transition: u32,
    /// The age of each token taken, after the delay, and then of each output that is chosen.
    pub ages: Vec<Age>,
}

impl Config {
    pub fn untimed(&self) -> net::Config {
        let mut counts = self.values.clone();
        self.tokens
            .iter()
            .for_each(|&(place, _)| counts.set(place, counts.get(place).saturating_add(1)));
        counts
    }

    fn waited(&self, delay: Age) -> Result<Self, Overflow> {
        let tokens = self.tokens.iter().map(|&(place, age)| Ok((place, age.plus(delay)?)));
        Ok(Self { tokens: tokens.collect::<Result<_, Overflow>>()?, values: self.values.clone() })
    }
}

impl Timed {
    pub fn new(net: Net, arcs: Vec<Arcs>) -> Self {
        Self { net, arcs, horizons: OnceLock::new() }
    }

    fn arcs(&self, transition: u32) -> &Arcs {
        &self.arcs[self.net.transitions[transition as usize].rule as usize]
    }

    /// The half from which on a token in `place` is *old*: no arc tells its age from a greater one.
    /// It is 0 or odd.
    fn horizon(&self, place: u32) -> u32 {
        let horizons = self.horizons.get_or_init(|| {
            let (mut horizons, mut grew) = (vec![0; self.net.width()], true);
            while std::mem::take(&mut grew) {
                for Arcs { inputs, outputs } in &self.arcs {
                    for (input, at) in inputs.iter().zip(0..) {
                        let heirs = outputs.iter().filter(|output| output.keeps == Some(at));
                        let needed = heirs
                            .map(|heir| horizons[heir.place as usize])
                            .fold(input.ages.horizon(), u32::max);
                        if needed > horizons[input.place as usize] {
                            (horizons[input.place as usize], grew) = (needed | 1, true);
                        }
                    }
                }
            }
            horizons
        });
        horizons.get(place as usize).copied().unwrap_or(0)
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
        let is_patient =
            |at: &u32| self.arcs(*at).inputs.iter().all(|input| input.ages.high == u32::MAX);
        !self.net.enabled(&config.untimed()).0.iter().any(is_patient)
    }

    fn heap_size(&self, config: &Config) -> usize {
        config.values.bytes() + 16 + 24 * config.tokens.capacity()
    }
}

impl Replayable for Timed {
    /// A configuration takes the steps of any whose region is below its own.
    fn repetition(
        &self,
        first: &Config,
        steps: &[(Step, Config)],
        _: &mut dyn Meter,
    ) -> Result<Repetition, Limit> {
        Ok(match steps.last().filter(|(_, last)| self.region(first).leq(&self.region(last))) {
            Some((_, last)) if last.tokens.len() > first.tokens.len() => Repetition::Growing,
            Some(_) => Repetition::Forever,
            None => Repetition::No,
        })
    }

    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        let untimed = net::Step { transition: step.transition, routes: Vec::new() };
        let values = self.net.valuation(&self.net.replay(&config.untimed(), &untimed)?);
        let (Arcs { inputs, outputs }, mut ages) =
            (self.arcs(step.transition), step.ages.iter().copied());
        let mut tokens = config.waited(step.delay).ok()?.tokens;
        for input in inputs {
            let age = ages.next().filter(|&age| input.ages.contains(age))?;
            tokens.remove(tokens.iter().position(|&token| token == (input.place, age))?);
        }
        for output in outputs {
            let age = match output.keeps {
                Some(input) => step.ages[input as usize],
                None if output.is_chosen() => {
                    ages.next().filter(|&age| output.ages.contains(age))?
                }
                None => Age::ZERO,
            };
            tokens.push((output.place, age));
        }
        tokens.sort_unstable();
        ages.next().is_none().then_some(Config { tokens, values })
    }
}
