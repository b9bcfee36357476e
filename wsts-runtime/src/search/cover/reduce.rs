//! Shrinking a question before any search. Counters keep their numbers.

use std::sync::OnceLock;

use foldhash::HashSet;

use super::free::{self, Pump};
use super::pairs::{self, Pairs};
use crate::limits::{Meter, Stop};
use wsts_checker::net::Config;
use wsts_checker::net::{Move, Net, Pattern, Route, Start, Sum, Transition};

/// A net without the steps that never fire, and without the counters that are never short.
pub(crate) struct Reduced {
    pub net: Net,
    /// For each transition, its number in the original net.
    pub origin: Vec<u32>,
    /// The counters that are always 0.
    pub empty: Vec<bool>,
    /// Uncoverable configurations that a proof must list, since they make transitions dead.
    pub apart: Vec<Config>,
    /// The counters that can be made as large as one likes, and are never moved or tested for zero.
    pub free: Vec<bool>,
    pub pumps: Vec<Pump>,
    pub start: Start,
    pub target: Vec<Pattern>,
    producers: OnceLock<Vec<Vec<u32>>>,
}

/// Which counters can ever be positive, and which transitions can then fire, ignoring counts.
pub(crate) fn signs(net: &Net, start: &Start) -> (Vec<bool>, Vec<bool>) {
    // A need is one input or one sum of a transition, and is met by any of its counters.
    let (mut needs, mut waiting) = (Vec::new(), vec![Vec::new(); net.width()]);
    let mut unmet = vec![0u32; net.transitions.len()];
    for (at, transition) in net.transitions.iter().enumerate() {
        let inputs = transition.take.entries().iter().map(|entry| std::slice::from_ref(&entry.0));
        for counters in inputs.chain(transition.tests.at_least.iter().map(|sum| &sum.counters[..]))
        {
            counters.iter().for_each(|&counter| waiting[counter as usize].push(needs.len() as u32));
            needs.push(Some(at as u32));
            unmet[at] += 1;
        }
    }
    let (mut marked, mut flowing) = (vec![false; net.width()], vec![false; net.flows.len()]);
    let mut onward = vec![Vec::new(); net.width()];
    let mut counters: Vec<u32> = start.high.counters().collect();
    let mut ready: Vec<usize> = (0..unmet.len()).filter(|&at| unmet[at] == 0).collect();
    loop {
        if let Some(counter) = counters.pop().map(|counter| counter as usize) {
            if !std::mem::replace(&mut marked[counter], true) {
                counters.append(&mut onward[counter]);
                for at in waiting[counter].iter().filter_map(|&need| needs[need as usize].take()) {
                    unmet[at as usize] -= 1;
                    ready.extend((unmet[at as usize] == 0).then_some(at as usize));
                }
            }
        } else if let Some(transition) = ready.pop().map(|at| &net.transitions[at]) {
            counters.extend(transition.give.counters());
            if !std::mem::replace(&mut flowing[transition.flow as usize], true) {
                for Move { from, routes } in net.moves(transition) {
                    let list = if marked[*from as usize] {
                        &mut counters
                    } else {
                        &mut onward[*from as usize]
                    };
                    list.extend(routes.iter().flat_map(|route| route.to.counters()));
                }
            }
        } else {
            return (marked, unmet.iter().map(|&count| count == 0).collect());
        }
    }
}

/// The work that the analysis of pairs may take, for each transition.
const PAIRS_WORK: u64 = 200;

impl Reduced {
    pub fn new(
        net: &Net,
        start: &Start,
        target: &[Pattern],
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let size: usize = net.transitions.iter().map(|t| 2 + t.take.len() + t.give.len()).sum();
        meter.spend(net.width() + 3 * size)?;
        meter.hold(64 * net.width() + 48 * size)?;
        let (mut origin, tuning): (Vec<u32>, _) =
            ((0..net.transitions.len() as u32).collect(), meter.tuning());
        let (question, none) = ((net, start, target), || vec![false; net.width()]);
        if !tuning.reductions {
            return Ok(Self::restricted(question, origin, none(), (none(), Vec::new()), false));
        }
        let (marked, live) = signs(net, start);
        origin.retain(|&at| live[at as usize]);
        let (empty, free) = (
            marked.iter().map(|marked| !marked).collect(),
            free::counters(net, &origin, start, target),
        );
        let first = Self::restricted(question, origin, empty, free, true);
        if !tuning.pairs || first.target.is_empty() {
            return Ok(first);
        }
        let counters: Vec<u32> = (0..net.width() as u32)
            .filter(|&at| marked[at as usize] && !first.free[at as usize])
            .collect();
        let (count, analysis) = (first.origin.len(), |meter: &mut Meter| {
            pairs::analyse(&first.net, &first.start, &counters, meter)
        });
        // The pairs lengthen the proof, so they must remove a good part of the net.
        let pays = |pairs: &Pairs| pairs.live.iter().filter(|live| !**live).count() > count / 4;
        let Some(Pairs { live, empty, apart }) =
            meter.within(PAIRS_WORK * count as u64, analysis)?.flatten().filter(pays)
        else {
            return Ok(first);
        };
        let Self { origin, empty: mut is_empty, free, pumps, .. } = first;
        empty.into_iter().for_each(|counter| is_empty[counter as usize] = true);
        let origin =
            origin.into_iter().zip(live).filter(|entry| entry.1).map(|entry| entry.0).collect();
        Ok(Self { apart, ..Self::restricted(question, origin, is_empty, (free, pumps), true) })
    }

    /// The question for the transitions `origin` alone, and without the empty and the free counters.
    /// With `shrink`, idle and repeated transitions go too.
    fn restricted(
        (net, start, target): (&Net, &Start, &[Pattern]),
        mut origin: Vec<u32>,
        empty: Vec<bool>,
        (free, pumps): (Vec<bool>, Vec<Pump>),
        shrink: bool,
    ) -> Self {
        let strip = |config: &Config| config.filter(|counter| !free[counter as usize]);
        let pattern = |tests: &Pattern| {
            let occupied = |sum: &Sum| {
                let counters =
                    sum.counters.iter().copied().filter(|&c| !empty[c as usize]).collect();
                Sum { counters, count: sum.count }
            };
            let binding =
                tests.at_least.iter().filter(|sum| !sum.counters.iter().any(|&c| free[c as usize]));
            let at_most = tests.at_most.iter().map(occupied).filter(|sum| !sum.counters.is_empty());
            Pattern { at_least: binding.map(occupied).collect(), at_most: at_most.collect() }
        };
        let flow = |moves: &Vec<Move>| {
            let route = |route: &Route| Route { to: strip(&route.to), ..route.clone() };
            let occupied = moves.iter().filter(|m| !empty[m.from as usize]);
            occupied
                .map(|m| Move { from: m.from, routes: m.routes.iter().map(route).collect() })
                .collect()
        };
        let flows: Vec<Vec<Move>> = net.flows.iter().map(flow).collect();
        let stripped = origin.iter().map(|&at| {
            let Transition { tests, take, flow, give, .. } = &net.transitions[at as usize];
            let (tests, take, give) = (pattern(tests), strip(take), strip(give));
            Transition { rule: 0, partner: None, tests, take, flow: *flow, give }
        });
        let mut transitions: Vec<Transition> = stripped.collect();
        if shrink {
            // A step that only removes tokens helps to cover nothing, unless a test needs them gone.
            let is_monotone =
                transitions.iter().map(|t| &t.tests).chain(target).all(|t| t.at_most.is_empty());
            let is_idle = |t: &Transition| {
                flows[t.flow as usize].is_empty() && crate::Wqo::leq(&t.give, &t.take)
            };
            let mut seen = HashSet::with_capacity_and_hasher(transitions.len(), Default::default());
            let keep: Vec<bool> = transitions
                .iter()
                .map(|t| !(is_monotone && is_idle(t)) && seen.insert(t))
                .collect();
            let (mut first, mut second) = (keep.iter(), keep.iter());
            transitions.retain(|_| first.next() == Some(&true));
            origin.retain(|_| second.next() == Some(&true));
        }
        let is_possible =
            |pattern: &Pattern| pattern.at_least.iter().all(|sum| !sum.counters.is_empty());
        let target = target.iter().map(pattern).filter(is_possible).collect();
        let start = Start { low: strip(&start.low), high: strip(&start.high) };
        let net = Net::new(net.layout.clone(), flows, transitions);
        Self {
            net,
            origin,
            empty,
            apart: Vec::new(),
            free,
            pumps,
            start,
            target,
            producers: OnceLock::new(),
        }
    }

    /// Whether no transition and no pattern has an upper bound.
    pub fn is_monotone(&self) -> bool {
        self.net.zero_test().is_none()
            && self.target.iter().all(|pattern| pattern.at_most.is_empty())
    }

    /// For each counter, the transitions that can add to it.
    pub(crate) fn producers(&self) -> &[Vec<u32>] {
        self.producers.get_or_init(|| {
            let inflow = |moves: &Vec<Move>| {
                let routes = moves.iter().flat_map(|m| m.routes.iter().map(move |r| (m.from, r)));
                let mut ends: Vec<u32> = Vec::new();
                for (from, route) in routes {
                    ends.extend(
                        route.to.entries().iter().filter(|&&e| e != (from, 1)).map(|e| e.0),
                    );
                }
                ends.sort_unstable();
                ends.dedup();
                ends
            };
            let inflows: Vec<_> = self.net.flows.iter().map(inflow).collect();
            let mut producers = vec![Vec::new(); self.net.width()];
            for (transition, at) in self.net.transitions.iter().zip(0..) {
                let gains =
                    transition.give.entries().iter().filter(|e| e.1 > transition.take.get(e.0));
                for counter in
                    gains.map(|e| e.0).chain(inflows[transition.flow as usize].iter().copied())
                {
                    let list: &mut Vec<u32> = &mut producers[counter as usize];
                    if list.last() != Some(&at) {
                        list.push(at);
                    }
                }
            }
            producers
        })
    }

    pub fn empty_counters(&self) -> Vec<u32> {
        (0..self.net.width() as u32).filter(|&counter| self.empty[counter as usize]).collect()
    }
}
