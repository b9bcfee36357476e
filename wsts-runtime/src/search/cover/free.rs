//! Counters that can be made as large as one likes before anything else happens.
//!
//! A transition whose inputs are all free makes its outputs free. So does one that needs one more
//! token, if a token of the start can travel there and back again, as a control state does.

use std::collections::VecDeque;

use wsts_checker::net::OMEGA;
use wsts_checker::net::{Net, Pattern, Start, Transition};

/// A counter is not made free if one token costs more steps than this, so runs stay writable.
const MAX_COST: u64 = 10_000;

/// A free counter, and transitions that add to it and use up only counters that were free before.
pub(crate) type Pump = (u32, Vec<u32>);

/// The first leg of a token's way home, or the last leg of its way out.
#[derive(Clone, Copy)]
struct Way {
    home: u32,
    /// The transition, and the counter at its other end. `None` at home.
    leg: Option<(u32, u32)>,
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
    pumps: Vec<Pump>,
}

/// The counters that are never moved or tested for zero, so that more in them does no harm.
fn harmless(net: &Net, live: &[u32], target: &[Pattern]) -> Vec<bool> {
    let (mut harmless, mut flows) = (vec![true; net.width()], vec![false; net.flows.len()]);
    let transitions = live.iter().map(|&at| &net.transitions[at as usize]);
    for tests in transitions.clone().map(|transition| &transition.tests).chain(target) {
        for sum in &tests.at_most {
            sum.counters.iter().for_each(|&counter| harmless[counter as usize] = false);
        }
    }
    for transition in transitions
        .filter(|transition| !std::mem::replace(&mut flows[transition.flow as usize], true))
    {
        net.moves(transition).iter().for_each(|m| harmless[m.from as usize] = false);
    }
    harmless
}

/// Which counters are free, and the pumps of those that have no open range.
pub(super) fn counters(
    net: &Net,
    live: &[u32],
    start: &Start,
    target: &[Pattern],
) -> (Vec<bool>, Vec<Pump>) {
    let (harmless, ways) = (harmless(net, live, target), vec![None; net.width()]);
    let (cost, users, (queue, pumps)) =
        (vec![None; net.width()], vec![Vec::new(); net.width()], Default::default());
    let mut search = Search { net, cost, out: ways.clone(), back: ways, users, queue, pumps };
    for &(counter, high) in start.high.entries() {
        let home =
            (start.low.get(counter) > 0).then_some(Way { home: counter, leg: None, cost: 0 });
        (search.out[counter as usize], search.back[counter as usize]) = (home, home);
        search.cost[counter as usize] = (high == OMEGA && harmless[counter as usize]).then_some(0);
    }
    for &at in live {
        let Transition { tests, take, flow, give, .. } = &net.transitions[at as usize];
        if *flow == 0
            && *tests == Pattern::default()
            && give.counters().all(|counter| harmless[counter as usize])
        {
            take.counters()
                .chain(give.counters())
                .for_each(|counter| search.users[counter as usize].push(at));
            search.queue.push_back(at);
        }
    }
    while let Some(at) = search.queue.pop_front() {
        search.examine(at);
    }
    (search.cost.iter().map(Option::is_some).collect(), search.pumps)
}

impl Search<'_> {
    fn wake(&mut self, counter: u32) {
        self.queue.extend(&self.users[counter as usize]);
    }

    fn examine(&mut self, at: u32) -> Option<()> {
        let Transition { take, give, .. } = &self.net.transitions[at as usize];
        let (mut cost, mut token) = (1u64, None);
        for &(counter, count) in take.entries() {
            match self.cost[counter as usize] {
                Some(each) => cost = cost.saturating_add(each * u64::from(count)),
                None if count == 1 && token.is_none() => token = Some(counter),
                None => return None,
            }
        }
        (cost <= MAX_COST).then_some(())?;
        let Some(from) = token else {
            give.counters().for_each(|counter| self.free(counter, cost, |_| vec![at]));
            return Some(());
        };
        let Way { home, cost: so_far, .. } = self.out[from as usize]?;
        for to in give.counters() {
            if self.out[to as usize].is_none() && self.cost[to as usize].is_none() {
                self.out[to as usize] =
                    Some(Way { home, leg: Some((at, from)), cost: so_far + cost });
                self.wake(to);
            }
        }
        let (to, rest) = give.counters().find_map(|to| {
            Some((to, self.back[to as usize].filter(|way| way.home == home)?.cost))
        })?;
        if self.back[from as usize].is_none() {
            self.back[from as usize] = Some(Way { home, leg: Some((at, to)), cost: cost + rest });
            self.wake(from);
        }
        for &(counter, _) in give.entries().iter().filter(|&&entry| entry != (to, 1)) {
            self.free(counter, so_far + cost + rest, |search| {
                let mut steps = legs(&search.out, from);
                steps.reverse();
                steps.push(at);
                steps.append(&mut legs(&search.back, to));
                steps
            });
        }
        Some(())
    }

    fn free(&mut self, counter: u32, cost: u64, steps: impl Fn(&Self) -> Vec<u32>) {
        if self.cost[counter as usize].is_none() && cost <= MAX_COST {
            self.cost[counter as usize] = Some(cost);
            self.pumps.push((counter, steps(self)));
            self.wake(counter);
        }
    }
}

/// The transitions between `counter` and its home.
fn legs(ways: &[Option<Way>], mut counter: u32) -> Vec<u32> {
    let mut legs = Vec::new();
    while let Some((transition, other)) = ways[counter as usize].and_then(|way| way.leg) {
        legs.push(transition);
        counter = other;
    }
    legs
}
