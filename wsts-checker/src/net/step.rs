//! The exact meaning of a net.

use super::config::{Config, OMEGA, monus};
use super::{Move, Net, Route, Transition, find_move};
use crate::replay::{Repetition, Replayable};
use crate::{Overflow, System, split};

/// A step of a `System` that was built at run time: a rule, with its choices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    #[doc(hidden)]
    pub transition: u32,
    /// Counter, route and number of tokens, for the counters that have several routes.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    #[doc(hidden)]
    pub routes: Vec<(u32, u32, u32)>,
}

impl Route {
    pub fn is_open(&self, config: &Config) -> bool {
        self.when.iter().all(|sum| sum.is_reached(config))
    }
}

impl Move {
    /// The open routes, one for each destination.
    pub fn open(&self, config: &Config) -> Vec<u32> {
        let mut open: Vec<u32> = Vec::new();
        for (route, at) in self.routes.iter().zip(0..) {
            if route.is_open(config) && open.iter().all(|&o| self.routes[o as usize].to != route.to)
            {
                open.push(at);
            }
        }
        open
    }
}

impl Transition {
    pub fn is_enabled(&self, config: &Config) -> bool {
        self.take.leq(config) && self.tests.matches(config)
    }

    /// What is left in `counter` after the taking.
    pub fn rest(&self, config: &Config, counter: u32) -> u32 {
        monus(config.get(counter), self.take.get(counter))
    }
}

impl Net {
    /// The transitions that may be enabled in `config`, ascending.
    pub fn candidates(&self, config: &Config) -> Vec<u32> {
        // Each transition is filed under the input that the fewest others share. Those without
        // inputs come last.
        let watchers = self.watchers.get_or_init(|| {
            let mut readers = vec![0u32; self.width()];
            let inputs = self.transitions.iter().flat_map(|t| t.take.counters());
            inputs.for_each(|counter| readers[counter as usize] += 1);
            let mut watchers = vec![Vec::new(); self.width() + 1];
            for (transition, at) in self.transitions.iter().zip(0..) {
                let inputs = transition.take.counters().map(|counter| counter as usize);
                let key = inputs.min_by_key(|&c| (self.owner(c as u32).is_none(), readers[c]));
                watchers[key.unwrap_or(self.width())].push(at);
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

    /// The steps of an enabled transition. An [`OMEGA`] count takes all its open routes at once.
    pub fn steps(&self, config: &Config, transition: u32) -> impl Iterator<Item = Step> + use<> {
        let fired = &self.transitions[transition as usize];
        let mut groups: Vec<(u32, Vec<u32>, Vec<u32>)> = Vec::new();
        for m in self.moves(fired).iter().filter(|m| m.routes.len() > 1) {
            let rest = fired.rest(config, m.from);
            if rest > 0 {
                let open = m.open(config);
                let mut parts = vec![rest; open.len()];
                if rest != OMEGA {
                    split::first(&mut parts, rest.into(), |_| OMEGA);
                }
                groups.push((m.from, open, parts));
            }
        }
        let mut more = true;
        std::iter::from_fn(move || {
            more.then_some(())?;
            let mut routes = Vec::new();
            for (from, open, parts) in &groups {
                routes.extend(
                    open.iter().zip(parts).filter(|e| *e.1 > 0).map(|(&r, &n)| (*from, r, n)),
                );
            }
            let mut finite = groups.iter_mut().rev().filter(|group| !group.2.contains(&OMEGA));
            more = finite.any(|group| split::next(&mut group.2, |_| OMEGA));
            Some(Step { transition, routes })
        })
    }

    /// Each group of tokens that `step` moves: its counter, the route's number, and how many.
    pub fn traffic<'a>(
        &'a self,
        config: &'a Config,
        step: &'a Step,
    ) -> impl Iterator<Item = (u32, u32, &'a Route, u32)> {
        let fired = &self.transitions[step.transition as usize];
        let moves = self.moves(fired);
        let lone = config.counters().take_while(|_| !moves.is_empty()).filter_map(move |from| {
            let [route] = find_move(moves, from)?.routes.as_slice() else { return None };
            Some((from, 0, route, fired.rest(config, from)))
        });
        let chosen = step.routes.iter().filter_map(move |&(from, at, count)| {
            Some((from, at, find_move(moves, from)?.routes.get(at as usize)?, count))
        });
        lone.chain(chosen).filter(|entry| entry.3 > 0)
    }

    /// The result of a step that is known to be enabled.
    pub fn apply(&self, config: &Config, step: &Step) -> Result<Config, Overflow> {
        let fired = &self.transitions[step.transition as usize];
        let moves = self.moves(fired);
        if moves.is_empty() {
            return config.shift(&fired.take, &fired.give);
        }
        let mut entries = fired.give.0.clone();
        let unmoved = config.counters().filter(|&counter| find_move(moves, counter).is_none());
        entries.extend(unmoved.map(|counter| (counter, fired.rest(config, counter))));
        for (_, _, route, count) in self.traffic(config, step) {
            for &(to, copies) in &route.to.0 {
                let finite = || count.checked_mul(copies).filter(|&n| n != OMEGA).ok_or(Overflow);
                entries.push((to, if count == OMEGA { OMEGA } else { finite()? }));
            }
        }
        Config::collect(entries)
    }

    /// Whether `step` is enabled, and sends every token that has a choice along an open route.
    fn allows_step(&self, config: &Config, step: &Step) -> bool {
        let Some(fired) = self.transitions.get(step.transition as usize) else { return false };
        let moves = self.moves(fired);
        let is_open = |&(from, at, _): &(u32, u32, u32)| {
            let routes =
                find_move(moves, from).map(|m| &m.routes).filter(|routes| routes.len() > 1);
            routes.and_then(|routes| routes.get(at as usize)).is_some_and(|r| r.is_open(config))
        };
        let is_routed = |m: &Move| {
            let routed = step.routes.iter().filter(|entry| entry.0 == m.from);
            routed.map(|entry| u64::from(entry.2)).sum::<u64>() == fired.rest(config, m.from).into()
        };
        fired.is_enabled(config)
            && step.routes.iter().all(is_open)
            && moves.iter().filter(|m| m.routes.len() > 1).all(is_routed)
    }

    /// Where extra tokens in `support` can be after `steps`, and whether a zero test sees one.
    fn carry(&self, support: &[u32], first: &Config, steps: &[(Step, Config)]) -> (Vec<u32>, bool) {
        let (mut support, mut before, mut tested) = (support.to_vec(), first, false);
        for (step, after) in steps {
            let fired = &self.transitions[step.transition as usize];
            let mut watched = fired.tests.at_most.iter().flat_map(|sum| &sum.counters);
            tested |= watched.any(|counter| support.binary_search(counter).is_ok());
            if !self.moves(fired).is_empty() {
                let mut next = Vec::new();
                for &counter in &support {
                    let Some(m) = find_move(self.moves(fired), counter) else {
                        next.push(counter);
                        continue;
                    };
                    let open = m.routes.iter().filter(|route| route.is_open(before));
                    next.extend(open.flat_map(|route| route.to.counters()));
                }
                next.sort_unstable();
                next.dedup();
                support = next;
            }
            before = after;
        }
        (support, tested)
    }
}

impl System for Net {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let steps = self.enabled(config).0.into_iter().flat_map(|at| self.steps(config, at));
        steps.map(|step| self.apply(config, &step).map(|next| (step, next)))
    }

    fn heap_size(&self, config: &Config) -> usize {
        config.bytes()
    }
}

impl Replayable for Net {
    /// The surplus of the last configuration over the first rides along with each repetition. The
    /// steps repeat if no zero test ever sees it, and grow if it never dies out.
    fn repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        let Some((_, last)) = steps.last().filter(|(_, last)| first.leq(last)) else {
            return Repetition::No;
        };
        let mut support: Vec<u32> = last.minus(first).counters().collect();
        let (mut seen, mut rounds) = (foldhash::HashSet::default(), 0);
        // After more rounds than counters seen, all are seen, and a surviving token is on a cycle.
        while !support.is_empty() {
            seen.extend(support.iter().copied());
            let (next, tested) = self.carry(&support, first, steps);
            rounds += 1;
            if tested {
                return Repetition::No;
            } else if next == support || rounds > seen.len() {
                return Repetition::Growing;
            }
            support = next;
        }
        Repetition::Forever
    }

    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        self.allows_step(config, step).then(|| self.apply(config, step).ok())?
    }
}
