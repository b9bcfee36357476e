//! Shrinking a question before any search. Counters keep their numbers.
//!
//! Three analyses each remove something that cannot matter to coverability: the counters that are
//! never positive (Geffroy, Leroux and Sutre, RP 2016), the [free](super::free) ones, and the
//! transitions that need a [pair](super::pairs) of tokens that never meet. None needs trust: the
//! first and the last become part of the invariant, and the second part of the run.

use std::sync::OnceLock;

use foldhash::HashSet;
use wsts_checker::net::{Config, Move, Net, Pattern, Route, Start, Sum, Transition};

use super::free::{self, Free, Pump};
use super::pairs::{self, Pairs};
use crate::limits::{Meter, Stop};

/// A net without the steps that never fire, and without the counters that are never short.
pub(super) struct Reduced {
    pub net: Net,
    /// For each transition, its number in the original net.
    pub origin: Vec<u32>,
    /// For each counter, whether it is always 0.
    pub empty: Vec<bool>,
    /// Uncoverable pairs of tokens that a proof must list, since they make transitions dead.
    pub never_together: Vec<Config>,
    /// For each counter, whether it is free.
    pub free: Vec<bool>,
    pub pumps: Vec<Pump>,
    pub start: Start,
    pub target: Vec<Pattern>,
    producers: OnceLock<Vec<Vec<u32>>>,
}

/// What can happen if any positive count is enough for every input.
pub(in crate::search) struct Signs {
    /// For each counter, whether it can be positive.
    pub marked: Vec<bool>,
    /// For each transition, whether it can fire.
    pub live: Vec<bool>,
}

/// Marks counters and fires transitions until nothing changes, in linear time.
pub(in crate::search) fn signs(net: &Net, start: &Start) -> Signs {
    // A need is one input or one sum of a transition, and is met by any of its counters. Each has
    // its transition here, until it is met.
    let mut needs = Vec::new();
    let mut needs_of_counter = vec![Vec::new(); net.width()];
    let mut unmet = vec![0u32; net.transitions.len()];
    for (at, transition) in net.transitions.iter().enumerate() {
        let inputs =
            transition.take.entries().iter().map(|(counter, _)| std::slice::from_ref(counter));
        let sums = transition.tests.at_least.iter().map(|sum| &sum.counters[..]);
        for counters in inputs.chain(sums) {
            for &counter in counters {
                needs_of_counter[counter as usize].push(needs.len() as u32);
            }
            needs.push(Some(at as u32));
            unmet[at] += 1;
        }
    }
    let mut marked = vec![false; net.width()];
    let mut seen_flows = vec![false; net.flows.len()];
    // For each counter that is not marked yet, where live moves would take its tokens.
    let mut onward = vec![Vec::new(); net.width()];
    let mut to_mark: Vec<u32> = start.high.counters().collect();
    let mut to_fire: Vec<usize> = (0..unmet.len()).filter(|&at| unmet[at] == 0).collect();
    loop {
        if let Some(counter) = to_mark.pop().map(|counter| counter as usize) {
            if std::mem::replace(&mut marked[counter], true) {
                continue;
            }
            to_mark.append(&mut onward[counter]);
            for at in
                needs_of_counter[counter].iter().filter_map(|&need| needs[need as usize].take())
            {
                unmet[at as usize] -= 1;
                if unmet[at as usize] == 0 {
                    to_fire.push(at as usize);
                }
            }
        } else if let Some(transition) = to_fire.pop().map(|at| &net.transitions[at]) {
            to_mark.extend(transition.give.counters());
            if std::mem::replace(&mut seen_flows[transition.flow as usize], true) {
                continue;
            }
            for Move { from, routes } in net.moves(transition) {
                let from = *from as usize;
                let list = if marked[from] { &mut to_mark } else { &mut onward[from] };
                list.extend(routes.iter().flat_map(|route| route.to.counters()));
            }
        } else {
            return Signs { marked, live: unmet.iter().map(|&count| count == 0).collect() };
        }
    }
}

/// The work that the analysis of pairs may take, for each transition.
const PAIRS_WORK: u64 = 200;

/// What is to be left out of a question.
struct Removal {
    /// The transitions that stay.
    origin: Vec<u32>,
    empty: Vec<bool>,
    free: Free,
}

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
        let tuning = meter.tuning();
        let mut origin: Vec<u32> = (0..net.transitions.len() as u32).collect();
        if !tuning.reductions {
            let empty = vec![false; net.width()];
            let free = Free { is_free: empty.clone(), pumps: Vec::new() };
            return Ok(Removal { origin, empty, free }.apply(net, start, target));
        }
        let Signs { marked, live } = signs(net, start);
        origin.retain(|&at| live[at as usize]);
        let empty = marked.iter().map(|is_marked| !is_marked).collect();
        let free = free::counters(net, &origin, start, target, meter)?;
        let first = Removal { origin, empty, free }.apply(net, start, target).pruned(target);
        if !tuning.pairs || first.target.is_empty() {
            return Ok(first);
        }
        let Some(pairs) = first.pairs_that_pay(meter)? else { return Ok(first) };
        let Self { origin, mut empty, free, pumps, .. } = first;
        pairs.empty.iter().for_each(|&counter| empty[counter as usize] = true);
        let origin = kept(origin, &pairs.live);
        let removal = Removal { origin, empty, free: Free { is_free: free, pumps } };
        let second = removal.apply(net, start, target).pruned(target);
        Ok(Self { never_together: pairs.never_together, ..second })
    }

    /// The pairs lengthen a proof, so they are used only if they remove a good part of the net.
    fn pairs_that_pay(&self, meter: &mut Meter) -> Result<Option<Pairs>, Stop> {
        let matters = |&at: &u32| !self.empty[at as usize] && !self.free[at as usize];
        let counters: Vec<u32> = (0..self.net.width() as u32).filter(matters).collect();
        let transitions = self.origin.len();
        let analyse = |meter: &mut Meter| pairs::analyse(&self.net, &self.start, &counters, meter);
        let pairs = meter.within(PAIRS_WORK * transitions as u64, analyse)?.flatten();
        let dead = |pairs: &Pairs| pairs.live.iter().filter(|&&is_live| !is_live).count();
        Ok(pairs.filter(|pairs| dead(pairs) > transitions / 4))
    }

    /// The same without the transitions that repeat another, or that only remove tokens. Those help
    /// to cover nothing, unless a zero test of a rule or of the original `target` needs them gone.
    fn pruned(self, target: &[Pattern]) -> Self {
        let Net { layout, flows, transitions, .. } = self.net;
        let mut tests = transitions.iter().map(|transition| &*transition.tests).chain(target);
        let is_monotone = tests.all(|tests| tests.at_most.is_empty());
        let is_idle = |t: &Transition| flows[t.flow as usize].is_empty() && t.give.leq(&t.take);
        let mut seen = HashSet::with_capacity_and_hasher(transitions.len(), Default::default());
        let is_kept = |transition| !(is_monotone && is_idle(transition)) && seen.insert(transition);
        let keep: Vec<bool> = transitions.iter().map(is_kept).collect();
        let net = Net::new(layout, flows, kept(transitions, &keep));
        Self { net, origin: kept(self.origin, &keep), ..self }
    }

    /// Whether no transition and no pattern has an upper bound.
    pub fn is_monotone(&self) -> bool {
        self.net.zero_test().is_none()
            && self.target.iter().all(|pattern| pattern.at_most.is_empty())
    }

    pub fn empty_counters(&self) -> Vec<u32> {
        (0..self.net.width() as u32).filter(|&counter| self.empty[counter as usize]).collect()
    }

    /// For each counter, the transitions that can add to it, ascending.
    pub fn producers(&self) -> &[Vec<u32>] {
        self.producers.get_or_init(|| {
            let inflows: Vec<_> = self.net.flows.iter().map(|moves| inflow(moves)).collect();
            let mut producers = vec![Vec::new(); self.net.width()];
            for (Transition { take, flow, give, .. }, at) in self.net.transitions.iter().zip(0..) {
                let gains = give.entries().iter().filter(|&&(c, count)| count > take.get(c));
                for counter in gains.map(|(counter, _)| counter).chain(&inflows[*flow as usize]) {
                    let list = &mut producers[*counter as usize];
                    if list.last() != Some(&at) {
                        list.push(at);
                    }
                }
            }
            producers
        })
    }
}

/// The counters that `moves` can add to.
fn inflow(moves: &[Move]) -> Vec<u32> {
    let mut counters = Vec::new();
    for Move { from, routes } in moves {
        let ends = routes.iter().flat_map(|route| route.to.entries());
        counters.extend(ends.filter(|&&end| end != (*from, 1)).map(|&(counter, _)| counter));
    }
    counters.sort_unstable();
    counters.dedup();
    counters
}

/// The items whose flag in `keep` is set.
fn kept<T>(mut items: Vec<T>, keep: &[bool]) -> Vec<T> {
    let mut flags = keep.iter();
    items.retain(|_| flags.next() == Some(&true));
    items
}

impl Removal {
    fn apply(self, net: &Net, start: &Start, target: &[Pattern]) -> Reduced {
        let flows = net.flows.iter().map(|moves| self.moves(moves)).collect();
        let transitions =
            self.origin.iter().map(|&at| self.transition(&net.transitions[at as usize]));
        let is_possible =
            |pattern: &Pattern| pattern.at_least.iter().all(|sum| !sum.counters.is_empty());
        Reduced {
            net: Net::new(net.layout.clone(), flows, transitions.collect()),
            start: Start { low: self.tokens(&start.low), high: self.tokens(&start.high) },
            target: target
                .iter()
                .map(|pattern| self.pattern(pattern))
                .filter(is_possible)
                .collect(),
            origin: self.origin,
            empty: self.empty,
            never_together: Vec::new(),
            free: self.free.is_free,
            pumps: self.free.pumps,
            producers: OnceLock::new(),
        }
    }

    fn tokens(&self, config: &Config) -> Config {
        config.filter(|counter| !self.free.is_free[counter as usize])
    }

    /// `pattern` without the empty counters, and without the lower bounds that a free one can meet.
    fn pattern(&self, Pattern { at_least, at_most }: &Pattern) -> Pattern {
        let occupied = |sum: &Sum| {
            let counters = sum.counters.iter().copied().filter(|&c| !self.empty[c as usize]);
            Sum { counters: counters.collect(), count: sum.count }
        };
        let binds = |sum: &&Sum| !sum.counters.iter().any(|&c| self.free.is_free[c as usize]);
        Pattern {
            at_least: at_least.iter().filter(binds).map(occupied).collect(),
            at_most: at_most.iter().map(occupied).filter(|sum| !sum.counters.is_empty()).collect(),
        }
    }

    fn moves(&self, moves: &[Move]) -> Vec<Move> {
        let route = |route: &Route| Route { to: self.tokens(&route.to), ..route.clone() };
        let occupied = moves.iter().filter(|moved| !self.empty[moved.from as usize]);
        occupied
            .map(|m| Move { from: m.from, routes: m.routes.iter().map(route).collect() })
            .collect()
    }

    /// The transition without its rule, so that equal ones of different rules count as one.
    fn transition(&self, Transition { tests, take, flow, give, .. }: &Transition) -> Transition {
        let is_trivial = tests.at_least.is_empty() && tests.at_most.is_empty();
        Transition {
            rule: 0,
            partner: None,
            tests: if is_trivial { tests.clone() } else { self.pattern(tests).into() },
            take: self.tokens(take),
            flow: *flow,
            give: self.tokens(give),
        }
    }
}
