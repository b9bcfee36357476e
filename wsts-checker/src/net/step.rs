//! The exact meaning of a net: its steps, and where they lead.

use foldhash::{HashMap, HashSet};

use super::config::{Config, OMEGA, monus};
use super::{Move, Net, Route, Transition, find_move};
use crate::{Overflow, System, split};

/// A step of a `System` that was built at run time: a rule, with its choices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    /// An index into the transitions of the net.
    #[doc(hidden)]
    pub transition: u32,
    /// Counter, route and number of tokens, for the counters that have several routes.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    #[doc(hidden)]
    pub routes: Vec<(u32, u32, u32)>,
}

/// The tokens that take one route in one step.
pub struct Traffic<'a> {
    /// The counter that they leave.
    pub from: u32,
    /// The position of the route in its move.
    pub number: u32,
    /// The route.
    pub route: &'a Route,
    /// How many they are.
    pub count: u32,
}

impl Route {
    /// Whether a step from `config` may use this route.
    pub fn is_open(&self, config: &Config) -> bool {
        self.when.iter().all(|sum| sum.is_reached(config))
    }
}

impl Move {
    /// The positions of the open routes, one for each destination.
    pub fn open(&self, config: &Config) -> Vec<u32> {
        let mut destinations = HashSet::default();
        let open = self.routes.iter().zip(0..).filter(|(route, _)| route.is_open(config));
        open.filter(|&(route, _)| destinations.insert(&route.to)).map(|(_, at)| at).collect()
    }
}

impl Transition {
    /// Whether it has a step from `config`.
    #[inline]
    pub fn is_enabled(&self, config: &Config) -> bool {
        self.take.leq(config) && self.tests.matches(config)
    }

    /// What is left in `counter` after the taking.
    pub fn rest(&self, config: &Config, counter: u32) -> u32 {
        monus(config.get(counter), self.take.get(counter))
    }
}

impl Net {
    /// The transitions that may be enabled in `config`.
    pub fn candidates(&self, config: &Config) -> Vec<u32> {
        // Each transition is filed under one input: a variable's value, or else the input that the
        // fewest others share. Those without inputs are filed at the end.
        let watchers = self.watchers.get_or_init(|| {
            let mut readers = vec![0u32; self.width()];
            let inputs = self.transitions.iter().flat_map(|t| t.take.counters());
            inputs.for_each(|counter| readers[counter as usize] += 1);
            let mut watchers = vec![Vec::new(); self.width() + 1];
            for (transition, at) in self.transitions.iter().zip(0..) {
                let inputs = transition.take.counters();
                let key = inputs.min_by_key(|&c| (self.owner(c).is_none(), readers[c as usize]));
                watchers[key.map_or(self.width(), |counter| counter as usize)].push(at);
            }
            watchers
        });
        let mut candidates = watchers[self.width()].clone();
        for counter in config.counters().filter(|&counter| (counter as usize) < self.width()) {
            candidates.extend_from_slice(&watchers[counter as usize]);
        }
        candidates
    }

    /// The enabled transitions, ascending, and how many were tried.
    pub fn enabled(&self, config: &Config) -> (Vec<u32>, usize) {
        let mut enabled = self.candidates(config);
        let tried = enabled.len();
        enabled.retain(|&at| self.transitions[at as usize].is_enabled(config));
        enabled.sort_unstable();
        (enabled, tried)
    }

    /// The steps of an enabled transition: each way to spread the tokens that have a choice. An
    /// [`OMEGA`] count takes all its open routes at once.
    pub fn steps(&self, config: &Config, transition: u32) -> impl Iterator<Item = Step> + use<> {
        let fired = &self.transitions[transition as usize];
        // Each counter with a choice, its open routes, and how many tokens take each.
        let mut choices = Vec::new();
        for moved in self.moves(fired).iter().filter(|moved| moved.routes.len() > 1) {
            let rest = fired.rest(config, moved.from);
            if rest > 0 {
                let open = moved.open(config);
                let mut parts = vec![rest; open.len()];
                if rest != OMEGA {
                    split::first(&mut parts, rest.into(), |_| OMEGA);
                }
                choices.push((moved.from, open, parts));
            }
        }
        let mut has_more = true;
        std::iter::from_fn(move || {
            has_more.then_some(())?;
            let mut routes = Vec::new();
            for (from, open, parts) in &choices {
                let used = open.iter().zip(parts).filter(|&(_, &count)| count > 0);
                routes.extend(used.map(|(&number, &count)| (*from, number, count)));
            }
            let mut spreads = choices.iter_mut().rev().map(|(_, _, parts)| parts);
            has_more =
                spreads.any(|parts| !parts.contains(&OMEGA) && split::next(parts, |_| OMEGA));
            Some(Step { transition, routes })
        })
    }

    /// Each group of tokens that `step` moves.
    pub fn traffic<'a>(
        &'a self,
        config: &'a Config,
        step: &'a Step,
    ) -> impl Iterator<Item = Traffic<'a>> {
        let fired = &self.transitions[step.transition as usize];
        let moves = self.moves(fired);
        let lone = config.counters().take_while(|_| !moves.is_empty()).filter_map(move |from| {
            let [route] = find_move(moves, from)?.routes.as_slice() else { return None };
            Some(Traffic { from, number: 0, route, count: fired.rest(config, from) })
        });
        let chosen = step.routes.iter().filter_map(move |&(from, number, count)| {
            let route = find_move(moves, from)?.routes.get(number as usize)?;
            Some(Traffic { from, number, route, count })
        });
        lone.chain(chosen).filter(|traffic| traffic.count > 0)
    }

    /// The result of a step that is known to be enabled.
    pub fn apply(&self, config: &Config, step: &Step) -> Result<Config, Overflow> {
        let fired = &self.transitions[step.transition as usize];
        let moves = self.moves(fired);
        if moves.is_empty() {
            return config.shift(&fired.take, &fired.give);
        }
        let mut entries = fired.give.entries().to_vec();
        let unmoved = config.counters().filter(|&counter| find_move(moves, counter).is_none());
        entries.extend(unmoved.map(|counter| (counter, fired.rest(config, counter))));
        for Traffic { route, count, .. } in self.traffic(config, step) {
            for &(to, copies) in route.to.entries() {
                let finite = || count.checked_mul(copies).filter(|&n| n != OMEGA).ok_or(Overflow);
                entries.push((to, if count == OMEGA { OMEGA } else { finite()? }));
            }
        }
        Config::collect(entries)
    }

    /// Whether `step` is enabled, and sends every token that has a choice along an open route.
    pub(super) fn allows(&self, config: &Config, step: &Step) -> bool {
        let Some(fired) = self.transitions.get(step.transition as usize) else { return false };
        let moves = self.moves(fired);
        let mut routed = HashMap::<u32, u64>::default();
        for &(from, number, count) in &step.routes {
            let choice = find_move(moves, from).filter(|moved| moved.routes.len() > 1);
            let route = choice.and_then(|moved| moved.routes.get(number as usize));
            if !route.is_some_and(|route| route.is_open(config)) {
                return false;
            }
            *routed.entry(from).or_default() += u64::from(count);
        }
        let is_routed = |moved: &Move| {
            routed.get(&moved.from).copied().unwrap_or(0) == fired.rest(config, moved.from).into()
                || moved.routes.iter().all(|route| !route.is_open(config))
        };
        fired.is_enabled(config) && moves.iter().filter(|m| m.routes.len() > 1).all(is_routed)
    }
}

impl System for Net {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let (enabled, _) = self.enabled(config);
        let steps = enabled.into_iter().flat_map(|at| self.steps(config, at));
        steps.map(|step| self.apply(config, &step).map(|next| (step, next)))
    }

    fn heap_size(&self, config: &Config) -> usize {
        config.bytes()
    }
}
