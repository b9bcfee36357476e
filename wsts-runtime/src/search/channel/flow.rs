//! A forward over-approximation of channel contents: which message may stand before which.
//!
//! It is an abstract interpretation with one value for each vector of locations. The values are
//! finitely many and only grow, so it ends.

use std::collections::VecDeque;

use foldhash::HashMap;
use wsts_checker::channel::{Action, Channel, Channels, Flow, Order, Rule};

use crate::limits::{Meter, Stop};

pub(super) fn compute(system: &Channels, meter: &mut Meter) -> Result<Flow, Stop> {
    let mut leaving: HashMap<(usize, u32), Vec<&Rule>> = HashMap::default();
    for rule in &system.rules {
        for &from in &rule.from {
            leaving.entry((rule.process as usize, from)).or_default().push(rule);
        }
    }
    let empty = |it: &Channel| Order { present: 0, behind: vec![0; it.messages.len().min(64)] };
    let orders: Vec<Order> = system.channels.iter().map(empty).collect();
    let size: usize = orders.iter().map(|order| 8 + order.behind.len()).sum();
    let initial = system.initial().locations;
    let mut numbers = HashMap::from_iter([(initial.clone(), 0)]);
    let mut flow = vec![(initial, orders)];
    let mut queue = VecDeque::from([0]);
    let mut is_queued = vec![true];
    while let Some(at) = queue.pop_front() {
        is_queued[at] = false;
        let (locations, orders) = flow[at].clone();
        meter.spend(locations.len())?;
        let located = locations.iter().copied().enumerate();
        for rule in located.filter_map(|key| leaving.get(&key)).flatten() {
            meter.spend(1)?;
            if rule.action.is_some_and(|action| !is_enabled(&orders, action)) {
                continue;
            }
            meter.spend(10 + size / 2 + locations.len() / 4)?;
            let mut locations = locations.clone();
            locations[rule.process as usize] = rule.to;
            let mut orders = orders.clone();
            if let Some(action) = rule.action {
                apply(&mut orders[action.channel as usize], action);
            }
            let next = *numbers.entry(locations.clone()).or_insert(flow.len());
            let mut grew = false;
            if let Some((_, known)) = flow.get_mut(next) {
                known.iter_mut().zip(&orders).for_each(|(known, new)| grew |= absorb(known, new));
            } else {
                meter.hold(200 + 16 * size + 8 * locations.len())?;
                flow.push((locations, orders));
                is_queued.push(false);
                grew = true;
            }
            if grew && !std::mem::replace(&mut is_queued[next], true) {
                queue.push_back(next);
            }
        }
    }
    Ok(flow)
}

fn is_enabled(orders: &[Order], action: Action) -> bool {
    action.sends || orders[action.channel as usize].present >> (action.message % 64) & 1 == 1
}

fn apply(order: &mut Order, action: Action) {
    let slot = action.message as usize % 64;
    let was = order.present;
    order.present = if action.sends { was | 1 << slot } else { order.behind[slot] };
    for (at, behind) in order.behind.iter_mut().enumerate() {
        if (was & order.present) >> at & 1 == 0 {
            *behind = 0;
        } else if action.sends {
            *behind |= 1 << slot;
        } else {
            *behind &= order.present;
        }
    }
}

/// Adds the words of `other`. True if that adds any.
fn absorb(order: &mut Order, other: &Order) -> bool {
    let mut grew = other.present & !order.present != 0;
    order.present |= other.present;
    for (ours, theirs) in order.behind.iter_mut().zip(&other.behind) {
        grew |= theirs & !*ours != 0;
        *ours |= theirs;
    }
    grew
}
