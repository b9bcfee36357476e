//! Timed-arc Petri nets. A step is a delay, and then a transition.

pub(crate) mod age;
mod backward;
mod kind;
mod region;

use std::sync::OnceLock;

pub use age::Interval;
pub use kind::TimedProof;

use self::age::{Age, half};
use crate::counter::{self, net::Net};
use crate::generic::walk::{Pump, Repeat};
use crate::wire::wire;
use crate::{Overflow, System, Wqo};

#[derive(Clone, Copy, Debug)]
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
    pub values: counter::Config,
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

wire!(Arc { place, ages, keeps });
wire!(Arcs { inputs, outputs });
wire!(Timed { net, arcs; horizons });

/// The most steps or regions that one expansion may list.
const MAX_BRANCHING: usize = 1 << 16;

fn bounded<T>(items: Vec<T>) -> Result<Vec<T>, Overflow> {
    if items.len() > MAX_BRANCHING { Err(Overflow) } else { Ok(items) }
}

impl Config {
    pub(crate) fn untimed(&self) -> counter::Config {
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

    fn young<'a>(&'a self, tokens: &'a [(u32, Age)]) -> impl Iterator<Item = &'a (u32, Age)> {
        tokens.iter().filter(|&&(place, age)| half(age) < self.horizon(place))
    }

    /// One delay into each region that waiting leads through. After the last, all tokens are old.
    fn delays(&self, config: &Config) -> Result<Vec<Age>, Overflow> {
        let mut events = vec![Age::ZERO];
        for &(place, age) in self.young(&config.tokens) {
            for whole in age.floor() as u32 + 1..=self.horizon(place) / 2 {
                events.push(Age::from(whole).minus(age)?);
            }
        }
        if self.young(&config.tokens).next().is_none() {
            Ok(events)
        } else {
            with_gaps(events, None)
        }
    }

    /// One age in `arc` for each region that a token with it can make beside `tokens`.
    fn fresh_ages(&self, arc: &Arc, tokens: &[(u32, Age)]) -> Result<Vec<Age>, Overflow> {
        let fractions =
            self.young(tokens).map(|token| token.1.fraction()).chain([Age::ZERO]).collect();
        let fractions = with_gaps(fractions, Some(1.into()))?;
        let (horizon, mut ages) = (self.horizon(arc.place), Vec::new());
        for whole in arc.ages.low / 2..=arc.ages.low.max(horizon) / 2 {
            for fraction in &fractions {
                let age = fraction.plus(whole.into())?;
                if arc.ages.contains(age) && ages.last().is_none_or(|&last| half(last) < horizon) {
                    ages.push(age);
                }
            }
        }
        Ok(ages)
    }

    /// The ways to take `transition` at once: the ages of the step, and the tokens after it.
    fn firings(&self, config: &Config, transition: u32) -> Result<Vec<Firing>, Overflow> {
        let Arcs { inputs, outputs } = self.arcs(transition);
        let mut firings = vec![(Vec::new(), config.tokens.clone())];
        for input in inputs {
            let mut next = Vec::new();
            for (ages, tokens) in &firings {
                let mut fitting: Vec<usize> = (0..tokens.len())
                    .filter(|&at| tokens[at].0 == input.place && input.ages.contains(tokens[at].1))
                    .collect();
                fitting.dedup_by_key(|at| {
                    Some(tokens[*at].1).filter(|&age| half(age) < self.horizon(input.place))
                });
                for at in fitting {
                    let mut tokens = tokens.clone();
                    next.push(([ages, &[tokens.remove(at).1][..]].concat(), tokens));
                }
            }
            firings = bounded(next)?;
        }
        for (ages, tokens) in &mut firings {
            let fixed = outputs.iter().filter(|output| !output.is_chosen());
            tokens.extend(fixed.map(|output| {
                (output.place, output.keeps.map_or(Age::ZERO, |at| ages[at as usize]))
            }));
        }
        for output in outputs.iter().filter(|output| output.is_chosen()) {
            let mut next = Vec::new();
            for (ages, tokens) in &firings {
                for age in self.fresh_ages(output, tokens)? {
                    next.push((
                        [ages, &[age][..]].concat(),
                        [tokens, &[(output.place, age)][..]].concat(),
                    ));
                }
                next = bounded(next)?;
            }
            firings = next;
        }
        firings.iter_mut().for_each(|firing| firing.1.sort_unstable());
        Ok(firings)
    }

    fn steps_after(&self, config: &Config, delay: Age) -> Result<Vec<(Step, Config)>, Overflow> {
        let (waited, mut steps) = (config.waited(delay)?, Vec::new());
        for untimed in self.net.successors(&config.untimed()) {
            let (counter::Step { transition, .. }, next) = untimed?;
            let values = self.net.valuation(&next);
            for (ages, tokens) in self.firings(&waited, transition)? {
                steps.push((
                    Step { delay, transition, ages },
                    Config { tokens, values: values.clone() },
                ));
            }
        }
        Ok(steps)
    }
}

type Firing = (Vec<Age>, Vec<(u32, Age)>);

/// The distinct `points`, and one between each and the next, or `end`.
fn with_gaps(mut points: Vec<Age>, end: Option<Age>) -> Result<Vec<Age>, Overflow> {
    points.sort_unstable();
    points.dedup();
    let mut all = Vec::new();
    for (at, &point) in points.iter().enumerate() {
        let next = points.get(at + 1).copied().or(end).map_or_else(|| point.plus(2.into()), Ok)?;
        all.extend([point, point.before(next)?]);
    }
    Ok(all)
}

impl System for Timed {
    type Config = Config;
    type Step = Step;

    /// One step into each region that a step leads to.
    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        fn each<T>(all: Result<Vec<T>, Overflow>) -> Vec<Result<T, Overflow>> {
            all.map_or_else(|error| vec![Err(error)], |all| all.into_iter().map(Ok).collect())
        }
        each(self.delays(config))
            .into_iter()
            .flat_map(|delay| each(delay.and_then(|delay| self.steps_after(config, delay))))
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

impl Pump for Timed {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        self.region(earlier).leq(&self.region(later))
    }

    /// A configuration takes the steps of any whose region is below its own.
    fn repeat(&self, first: &Config, steps: &[(Step, Config)]) -> Repeat {
        match steps.last().filter(|(_, last)| self.may_repeat(first, last)) {
            Some((_, last)) if last.tokens.len() > first.tokens.len() => Repeat::Growing,
            Some(_) => Repeat::Forever,
            None => Repeat::No,
        }
    }

    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        let untimed = counter::Step { transition: step.transition, routes: Vec::new() };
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
