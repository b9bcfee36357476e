//! What each kind of model does its own way.

use wsts_checker::channel::{self, Channels};
use wsts_checker::classic::Classic;
use wsts_checker::net::{self, Net};
use wsts_checker::replay::Replayable;
use wsts_checker::timed::{self, Timed};
use wsts_checker::{linear, split};

use crate::limits::{Meter, Stop};
use crate::model::Kind;
use crate::{Age, System};

/// A kind of model that real code can be held to.
pub trait Conforming: Kind {
    /// Whether [`Self::connect`] must be asked, since `successors` does not list all that a move
    /// of the code may do.
    const HAS_UNLISTED_MOVES: bool = false;

    /// Whether `config` is one of `start`.
    fn is_initial(&self, start: &Self::Start, config: &Self::Config) -> bool;

    /// `config` as one of the linear form, for the kinds that have one.
    fn dense(&self, _config: Self::Config) -> Option<Vec<u32>> {
        None
    }

    /// The inverse of [`Self::dense`].
    fn undense(&self, _config: &[u32]) -> Option<Self::Config> {
        None
    }

    /// Whether one move may lead from `before` to `after`. `mark` gets each rule that it may take.
    ///
    /// # Errors
    /// At a limit.
    fn connect(
        &self,
        _before: &Self::Config,
        _after: &Self::Config,
        _mark: &mut dyn FnMut(u32),
        _meter: &mut Meter,
    ) -> Result<bool, Stop> {
        Ok(false)
    }

    /// Why `rule` has no step in `config`, as far as this form of the model tells.
    fn why_not(&self, _config: &Self::Config, _rule: u32) -> String {
        "it is not enabled".into()
    }

    /// The rules that look as if they led from `before` to `after`, each with why it does not.
    fn suspects(&self, _before: &Self::Config, _after: &Self::Config) -> Vec<(u32, String)> {
        Vec::new()
    }
}

impl Conforming for linear::System {
    fn is_initial(&self, start: &linear::Formula, config: &linear::Config) -> bool {
        self.is_config(config) && start.holds(config)
    }

    fn dense(&self, config: linear::Config) -> Option<Vec<u32>> {
        Some(config)
    }

    fn undense(&self, config: &[u32]) -> Option<linear::Config> {
        Some(config.to_vec())
    }
}

/// The counters that are locations. They come before those of the variables, in both forms.
fn locations(net: &Net) -> usize {
    net.layout.variables.first().map_or(net.width(), |variable| variable.first as usize)
}

impl Conforming for Net {
    fn is_initial(&self, start: &net::Start, config: &net::Config) -> bool {
        self.is_start(start, config)
    }

    fn dense(&self, config: net::Config) -> Option<Vec<u32>> {
        let variables = &self.layout.variables;
        let mut dense = vec![0; locations(self) + variables.len()];
        for &(counter, count) in config.entries() {
            match self.owner(counter).map(|at| at as usize) {
                Some(at) => dense[locations(self) + at] = counter - variables[at].first,
                None => dense[counter as usize] = count,
            }
        }
        Some(dense)
    }

    fn undense(&self, config: &[u32]) -> Option<net::Config> {
        let (counts, values) = config.split_at(locations(self));
        let values = self.layout.variables.iter().zip(values);
        let values = values.map(|(variable, value)| (variable.first + value, 1));
        net::Config::collect((0..).zip(counts.iter().copied()).chain(values).collect()).ok()
    }

    fn why_not(&self, config: &net::Config, rule: u32) -> String {
        let own = self.transitions.iter().filter(|transition| transition.rule == rule);
        let mut needs = own.flat_map(|transition| transition.take.entries());
        let is_missing = |&&(counter, count): &&(u32, u32)| {
            self.owner(counter).is_none() && config.get(counter) < count
        };
        let Some(&(counter, count)) = needs.find(is_missing) else {
            return "its condition is false".into();
        };
        let place = &self.layout.counters[counter as usize];
        format!("it takes {count} from `{place}`, which has {}", config.get(counter))
    }
}

/// Whether drops can turn `large` into `small`.
pub fn is_after_drops(system: &Channels, small: &channel::Config, large: &channel::Config) -> bool {
    let mut words = system.channels.iter().zip(small.words.iter().zip(&large.words));
    small.locations == large.locations
        && words.all(|(channel, (small, large))| channel.embeds(small, large))
}

/// A move may drop messages, before its step or after it, or do nothing else.
impl Conforming for Channels {
    const HAS_UNLISTED_MOVES: bool = true;

    fn is_initial(&self, (): &(), config: &channel::Config) -> bool {
        *config == self.initial()
    }

    fn connect(
        &self,
        before: &channel::Config,
        after: &channel::Config,
        mark: &mut dyn FnMut(u32),
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let mut fits = is_after_drops(self, after, before);
        // A drop before the step can wait until after it, but for those that the step counts.
        for successor in self.successors(before) {
            let (step, next) = successor?;
            meter.spend(self.heap_size(&next) / 8)?;
            if is_after_drops(self, after, &next) {
                mark(step.rule);
                fits = true;
            }
        }
        Ok(fits)
    }

    fn why_not(&self, config: &channel::Config, number: u32) -> String {
        let rule = &self.rules[number as usize];
        let process = &self.processes[rule.process as usize];
        let name = |location: &u32| process.locations[*location as usize].as_str();
        let location = &config.locations[rule.process as usize];
        if let Some(action) = rule.action.filter(|_| rule.from.contains(location)) {
            let channel = &self.channels[action.channel as usize];
            let message = &channel.messages[action.message as usize];
            return format!("no `{message}` can reach the head of `{}`", channel.name);
        }
        let sources = rule.from.iter().map(name).collect::<Vec<_>>().join(" | ");
        format!("`{}` is in `{}`, and the rule starts in `{sources}`", process.name, name(location))
    }

    fn suspects(&self, before: &channel::Config, after: &channel::Config) -> Vec<(u32, String)> {
        let arrives = |(_, rule): &(u32, &channel::Rule)| {
            let process = rule.process as usize;
            after.locations[process] == rule.to && before.locations[process] != rule.to
        };
        let suspects = (0..).zip(&self.rules).filter(arrives).map(|(rule, _)| rule);
        let disabled = suspects.filter(|&rule| self.steps(before, rule).is_empty());
        disabled.map(|rule| (rule, self.why_not(before, rule))).collect()
    }
}

/// `later - earlier`, unless that is negative or too fine a fraction.
fn elapsed(earlier: Age, later: Age) -> Option<Age> {
    let (earlier, earlier_parts): (u64, u64) = earlier.into();
    let (later, later_parts): (u64, u64) = later.into();
    let difference =
        later.checked_mul(earlier_parts)?.checked_sub(earlier.checked_mul(later_parts)?);
    Age::new(difference?, earlier_parts.checked_mul(later_parts)?)
}

/// A move is a delay, and then at most one transition.
impl Conforming for Timed {
    const HAS_UNLISTED_MOVES: bool = true;

    fn is_initial(&self, start: &net::Start, config: &timed::Config) -> bool {
        config.tokens.iter().all(|&(_, age)| age == Age::ZERO)
            && self.net.is_start(start, &config.untimed())
    }

    fn connect(
        &self,
        before: &timed::Config,
        after: &timed::Config,
        mark: &mut dyn FnMut(u32),
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        // Any age that outlasts the move tells the delay.
        let mut delays = vec![Age::ZERO];
        for &(_, earlier) in &before.tokens {
            meter.spend(4 * after.tokens.len())?;
            delays.extend(after.tokens.iter().filter_map(|&(_, later)| elapsed(earlier, later)));
        }
        let mut fits =
            delays.iter().any(|&delay| self.waited(before, delay).as_ref() == Some(after));
        for transition in untimed_matches(self, before, after) {
            let mut delays = delays.clone();
            // If none does, all delays that lead to one region do the same.
            if self.arcs(transition).inputs.len() == before.tokens.len() {
                for successor in self.successors(before) {
                    meter.spend(16)?;
                    delays.push(successor?.0.delay);
                }
            }
            delays.sort_unstable();
            delays.dedup();
            for delay in delays {
                let step = timed::Step { delay, transition, ages: Vec::new() };
                if has_ages(self, before, step, after, meter)? {
                    mark(self.net.transitions[transition as usize].rule);
                    fits = true;
                    break;
                }
            }
        }
        Ok(fits)
    }

    fn suspects(&self, before: &timed::Config, after: &timed::Config) -> Vec<(u32, String)> {
        let cause = "it gives these counts, but no delay lets its arcs give these ages";
        let rule = |at: u32| (self.net.transitions[at as usize].rule, cause.into());
        untimed_matches(self, before, after).into_iter().map(rule).collect()
    }
}

/// The transitions that would lead from `before` to `after` if ages did not matter.
fn untimed_matches(timed: &Timed, before: &timed::Config, after: &timed::Config) -> Vec<u32> {
    let before = before.untimed();
    let after = after.untimed();
    let matches = timed.net.successors(&before).flatten().filter(|(_, next)| *next == after);
    matches.map(|(step, _)| step.transition).collect()
}

/// Whether some ages make `step` lead from `before` to `after`.
fn has_ages(
    timed: &Timed,
    before: &timed::Config,
    mut step: timed::Step,
    after: &timed::Config,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    let Some(waited) = timed.waited(before, step.delay) else { return Ok(false) };
    let ages_for = |arc: &timed::Arc, config: &timed::Config| {
        let fitting = |&&(place, age): &&(u32, Age)| place == arc.place && arc.ages.contains(age);
        let mut ages: Vec<Age> =
            config.tokens.iter().filter(fitting).map(|&(_, age)| age).collect();
        ages.dedup();
        ages
    };
    let arcs = timed.arcs(step.transition);
    let inputs = arcs.inputs.iter().map(|arc| ages_for(arc, &waited));
    let chosen = arcs.outputs.iter().filter(|arc| arc.is_chosen()).map(|arc| ages_for(arc, after));
    let options: Vec<Vec<Age>> = inputs.chain(chosen).collect();
    let mut digits = vec![0; options.len()];
    let mut has_more = !options.iter().any(Vec::is_empty);
    while has_more {
        meter.spend(8 + 2 * before.tokens.len())?;
        step.ages = options.iter().zip(&digits).map(|(ages, &at)| ages[at as usize]).collect();
        if timed.replay(before, &step).as_ref() == Some(after) {
            return Ok(true);
        }
        has_more = split::count(&mut digits, |at| options[at].len() as u32);
    }
    Ok(false)
}
