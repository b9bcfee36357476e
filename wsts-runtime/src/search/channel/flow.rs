//! A forward over-approximation of channel contents: which message may stand before which.

use std::collections::VecDeque;

use foldhash::HashMap;

use crate::limits::{Meter, Stop};
use wsts_checker::channel::flow::{Flow, Order, slot};
use wsts_checker::channel::{Action, Channels};

pub(super) fn compute(system: &Channels, meter: &mut Meter) -> Result<Flow, Stop> {
    let empty = |messages: usize| Order { present: 0, behind: vec![0; messages.min(64)] };
    let orders: Vec<Order> =
        system.channels.iter().map(|channel| empty(channel.messages.len())).collect();
    let size: usize = orders.iter().map(|order| 8 + order.behind.len()).sum();
    let mut flow = vec![(system.initial().locations, orders)];
    let mut numbers = HashMap::from_iter([(flow[0].0.clone(), 0)]);
    let (mut queue, mut waiting) = (VecDeque::from([0]), vec![true]);
    while let Some(at) = queue.pop_front() {
        waiting[at] = false;
        let (locations, orders) = flow[at].clone();
        meter.spend(system.rules.len() / 4)?;
        for (_, rule) in system.available(&locations) {
            meter.spend(10 + size / 2)?;
            let (mut locations, mut orders) = (locations.clone(), orders.clone());
            locations[rule.process as usize] = rule.to;
            if !rule.action.is_none_or(|action| apply(&mut orders[action.channel as usize], action))
            {
                continue;
            }
            let next = *numbers.entry(locations.clone()).or_insert(flow.len());
            let grew = if let Some((_, known)) = flow.get_mut(next) {
                known
                    .iter_mut()
                    .zip(&orders)
                    .fold(false, |grew, (known, new)| absorb(known, new) | grew)
            } else {
                meter.hold(200 + 16 * size + 8 * locations.len())?;
                flow.push((locations, orders));
                waiting.push(false);
                true
            };
            if grew && !std::mem::replace(&mut waiting[next], true) {
                queue.push_back(next);
            }
        }
    }
    Ok(flow)
}

/// Applies an action. False if it is not enabled.
fn apply(order: &mut Order, action: Action) -> bool {
    let (slot, was) = (slot(action.message), order.present);
    order.present = if action.sends { was | 1 << slot } else { order.behind[slot] };
    for (at, behind) in order.behind.iter_mut().enumerate() {
        match (action.sends, (was & order.present) >> at & 1 == 1) {
            (true, true) => *behind |= 1 << slot,
            (false, true) => *behind &= order.present,
            (_, false) => *behind = 0,
        }
    }
    action.sends || (was >> slot) & 1 == 1
}

/// Adds the words of `other`. True if that adds any.
fn absorb(order: &mut Order, other: &Order) -> bool {
    let pairs =
        order.behind.iter_mut().zip(&other.behind).chain([(&mut order.present, &other.present)]);
    pairs.fold(false, |grew, (ours, theirs)| {
        (std::mem::replace(ours, *ours | theirs) != *ours) | grew
    })
}
