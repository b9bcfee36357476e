//! A forward over-approximation of channel contents: which message may stand before which.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::word::Constraint;
use super::{Action, Channels};
use crate::limits::{Meter, Stop};

/// The words of one channel whose messages are in `present`, and follow each other as `behind`
/// allows. Message `m` is bit `m mod 64`, which merges messages where there are more.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Order {
    pub(super) present: u64,
    pub(super) behind: Vec<u64>,
}

/// For each vector of locations that may be reachable, the order in each channel.
pub(super) type Flow = Vec<(Vec<u32>, Vec<Order>)>;

pub(super) fn slot(message: u32) -> usize {
    message as usize % 64
}

impl Order {
    pub(super) fn allows(&self, messages: impl Iterator<Item = u32>) -> bool {
        let mut possible = self.present;
        messages.map(slot).all(|slot| {
            (possible >> slot) & 1 == 1 && {
                possible &= self.behind[slot];
                true
            }
        })
    }

    /// Applies an action. False if it is not enabled.
    fn apply(&mut self, action: Action) -> bool {
        let (slot, was) = (slot(action.message), self.present);
        self.present = if action.sends { was | 1 << slot } else { self.behind[slot] };
        for (at, behind) in self.behind.iter_mut().enumerate() {
            match (action.sends, (was & self.present) >> at & 1 == 1) {
                (true, true) => *behind |= 1 << slot,
                (false, true) => *behind &= self.present,
                (_, false) => *behind = 0,
            }
        }
        action.sends || (was >> slot) & 1 == 1
    }

    /// Adds the words of `other`. True if that adds any.
    fn absorb(&mut self, other: &Self) -> bool {
        let pairs =
            self.behind.iter_mut().zip(&other.behind).chain([(&mut self.present, &other.present)]);
        pairs.fold(false, |grew, (ours, theirs)| {
            (std::mem::replace(ours, *ours | theirs) != *ours) | grew
        })
    }
}

pub(super) fn admits(orders: &[Order], constraint: &Constraint) -> bool {
    orders
        .iter()
        .zip(&constraint.words)
        .all(|(order, word)| order.allows(word.letters.iter().map(|letter| letter.1)))
}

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
            if !rule.action.is_none_or(|action| orders[action.channel as usize].apply(action)) {
                continue;
            }
            let next = *numbers.entry(locations.clone()).or_insert(flow.len());
            let grew = if let Some((_, known)) = flow.get_mut(next) {
                known
                    .iter_mut()
                    .zip(&orders)
                    .fold(false, |grew, (known, new)| known.absorb(new) | grew)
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
