//! *Free* counters: those that can be made as large as one likes before anything else happens.
//!
//! A transition whose inputs are all free makes its outputs free. So does one that needs one more
//! token, if a token of the start can travel there and back again, as a control state does. A free
//! counter is never short, so the searches can leave it out, and a run can pump it up beforehand.

use std::collections::VecDeque;

use wsts_checker::net::{Net, OMEGA, Pattern, Start, Transition};

use crate::limits::{Meter, Stop};

/// A counter is not made free if one token costs more steps than this, so runs stay writable.
const MAX_COST: u64 = 10_000;

/// Transitions that add to a free counter, and use up only counters that were free before it.
pub(super) struct Pump {
    pub counter: u32,
    pub transitions: Vec<u32>,
}

pub(super) struct Free {
    /// For each counter, whether it is free.
    pub is_free: Vec<bool>,
    /// One for each free counter without an open range, in the order in which they became free.
    pub pumps: Vec<Pump>,
}

/// A transition that carries the travelling token, and the counter at its other end.
#[derive(Clone, Copy)]
struct Leg {
    transition: u32,
    other_end: u32,
}

/// A token's way out from its `home` to a counter, or back from there.
#[derive(Clone, Copy)]
struct Way {
    home: u32,
    /// The leg next to the counter. `None` at home.
    leg: Option<Leg>,
    /// The steps of the whole way, with those that pump its inputs.
    cost: u64,
}

struct Search<'a> {
    net: &'a Net,
    /// For a free counter, the steps that one token takes.
    cost: Vec<Option<u64>>,
    out: Vec<Option<Way>>,
    back: Vec<Option<Way>>,
    /// For each counter, the usable transitions that touch it.
    users: Vec<Vec<u32>>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
    pumps: Vec<Pump>,
}

/// The counters that are never moved or tested for zero, so that more in them does no harm.
fn harmless(net: &Net, live: &[u32], target: &[Pattern]) -> Vec<bool> {
    let mut harmless = vec![true; net.width()];
    let transitions = live.iter().map(|&at| &net.transitions[at as usize]);
    for tests in transitions.clone().map(|transition| &*transition.tests).chain(target) {
        for &counter in tests.at_most.iter().flat_map(|sum| &sum.counters) {
            harmless[counter as usize] = false;
        }
    }
    let mut seen_flows = vec![false; net.flows.len()];
    for transition in transitions {
        if !std::mem::replace(&mut seen_flows[transition.flow as usize], true) {
            net.moves(transition).iter().for_each(|moved| harmless[moved.from as usize] = false);
        }
    }
    harmless
}

/// The free counters of `net`, if only the `live` transitions are used.
pub(super) fn counters(
    net: &Net,
    live: &[u32],
    start: &Start,
    target: &[Pattern],
    meter: &mut Meter,
) -> Result<Free, Stop> {
    let harmless = harmless(net, live, target);
    let mut search = Search {
        net,
        cost: vec![None; net.width()],
        out: vec![None; net.width()],
        back: vec![None; net.width()],
        users: vec![Vec::new(); net.width()],
        queue: VecDeque::new(),
        is_queued: vec![false; net.transitions.len()],
        pumps: Vec::new(),
    };
    for &(counter, high) in start.high.entries() {
        let at = counter as usize;
        let home =
            (start.low.get(counter) > 0).then_some(Way { home: counter, leg: None, cost: 0 });
        search.out[at] = home;
        search.back[at] = home;
        search.cost[at] = (high == OMEGA && harmless[at]).then_some(0);
    }
    for &at in live {
        let Transition { tests, take, flow, give, .. } = &net.transitions[at as usize];
        let is_plain = *flow == 0 && **tests == Pattern::default();
        if is_plain && give.counters().all(|counter| harmless[counter as usize]) {
            for counter in take.counters().chain(give.counters()) {
                search.users[counter as usize].push(at);
            }
            search.queue.push_back(at);
            search.is_queued[at as usize] = true;
        }
    }
    while let Some(at) = search.queue.pop_front() {
        search.is_queued[at as usize] = false;
        let Transition { take, give, .. } = &net.transitions[at as usize];
        meter.spend((take.len() + give.len()) / 64)?;
        search.examine(at, meter)?;
    }
    Ok(Free { is_free: search.cost.iter().map(Option::is_some).collect(), pumps: search.pumps })
}

impl Search<'_> {
    /// Has the transitions that touch `counter` examined again.
    fn wake(&mut self, counter: u32) {
        for &at in &self.users[counter as usize] {
            if !std::mem::replace(&mut self.is_queued[at as usize], true) {
                self.queue.push_back(at);
            }
        }
    }

    fn examine(&mut self, at: u32, meter: &mut Meter) -> Result<(), Stop> {
        let Transition { take, give, .. } = &self.net.transitions[at as usize];
        let mut cost = 1u64;
        let mut traveller = None;
        for &(counter, count) in take.entries() {
            match self.cost[counter as usize] {
                Some(each) => cost = cost.saturating_add(each * u64::from(count)),
                None if count == 1 && traveller.is_none() => traveller = Some(counter),
                None => return Ok(()),
            }
        }
        match traveller {
            _ if cost > MAX_COST => Ok(()),
            Some(from) => self.travel(at, from, cost, meter),
            None => give.counters().try_for_each(|c| self.set_free(c, cost, |_| vec![at], meter)),
        }
    }

    /// Extends the ways of the token that `transition` takes from `from`, at this `cost`. If it can
    /// get home again, all else that the transition gives is free.
    fn travel(
        &mut self,
        transition: u32,
        from: u32,
        cost: u64,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let give = &self.net.transitions[transition as usize].give;
        let Some(Way { home, cost: cost_out, .. }) = self.out[from as usize] else { return Ok(()) };
        for to in give.counters() {
            if self.out[to as usize].is_none() && self.cost[to as usize].is_none() {
                let leg = Some(Leg { transition, other_end: from });
                self.out[to as usize] = Some(Way { home, leg, cost: cost_out + cost });
                self.wake(to);
            }
        }
        let way_back = |to: u32| Some((to, self.back[to as usize].filter(|way| way.home == home)?));
        let Some((to, Way { cost: cost_back, .. })) = give.counters().find_map(way_back) else {
            return Ok(());
        };
        if self.back[from as usize].is_none() {
            let leg = Some(Leg { transition, other_end: to });
            self.back[from as usize] = Some(Way { home, leg, cost: cost + cost_back });
            self.wake(from);
        }
        let round_trip = |search: &Self| {
            let mut transitions = legs(&search.out, from);
            transitions.reverse();
            transitions.push(transition);
            transitions.append(&mut legs(&search.back, to));
            transitions
        };
        for &(counter, _) in give.entries().iter().filter(|&&entry| entry != (to, 1)) {
            self.set_free(counter, cost_out + cost + cost_back, round_trip, meter)?;
        }
        Ok(())
    }

    fn set_free(
        &mut self,
        counter: u32,
        cost: u64,
        pump: impl Fn(&Self) -> Vec<u32>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        if self.cost[counter as usize].is_none() && cost <= MAX_COST {
            let transitions = pump(self);
            meter.hold(4 * transitions.capacity())?;
            self.cost[counter as usize] = Some(cost);
            self.pumps.push(Pump { counter, transitions });
            self.wake(counter);
        }
        Ok(())
    }
}

/// The transitions between `counter` and its home, nearest first.
fn legs(ways: &[Option<Way>], mut counter: u32) -> Vec<u32> {
    let mut transitions = Vec::new();
    while let Some(leg) = ways[counter as usize].and_then(|way| way.leg) {
        transitions.push(leg.transition);
        counter = leg.other_end;
    }
    transitions
}
