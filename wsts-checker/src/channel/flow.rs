//! Checking a flow: it holds the start, and no step leaves it, so it holds all that is reachable.

use foldhash::HashMap;

use super::{Action, Channels, Flow, Order};
use crate::{Meter, Refusal, ensure, require};

/// The orders of a confirmed flow, by their locations.
pub(super) type Entries<'a> = HashMap<&'a [u32], &'a [Order]>;

impl Order {
    /// Whether some word of this order may have these messages in this order.
    pub(super) fn allows(&self, messages: impl IntoIterator<Item = u32>) -> bool {
        let mut possible = self.present;
        messages.into_iter().all(|message| {
            let is_possible = possible & 1 << (message % 64) != 0;
            possible &= self.behind[message as usize % 64];
            is_possible
        })
    }

    /// Whether `later` has every word that `action` makes of one of these.
    fn leads_into(&self, action: Option<Action>, later: &Self) -> bool {
        let (kept, sent) = match action {
            None => (self.present, 0),
            Some(Action { sends: true, message, .. }) => (self.present, 1 << (message % 64)),
            Some(Action { message, .. }) => (self.present & self.behind[message as usize % 64], 0),
        };
        let is_followed = |at: usize| (self.behind[at] & kept | sent) & !later.behind[at] == 0;
        (kept | sent) & !later.present == 0
            && (0..self.behind.len()).filter(|at| kept & 1 << at != 0).all(is_followed)
    }
}

pub(super) fn confirm<'a>(
    system: &Channels,
    flow: &'a Flow,
    meter: &mut dyn Meter,
) -> Result<Entries<'a>, Refusal> {
    meter.hold(80 * flow.len())?;
    let mut entries = Entries::default();
    for (at, (locations, orders)) in flow.iter().enumerate() {
        let sizes = system.channels.iter().map(|channel| channel.messages.len().min(64));
        let fits = system.has_locations(locations)
            && orders.iter().map(|order| order.behind.len()).eq(sizes);
        ensure!(fits, "entry {at} of the flow: it is not about this system");
        entries.insert(locations, orders);
    }
    require(entries.contains_key(&system.initial().locations[..]), "the flow lacks the start")?;
    let mut leaving: HashMap<_, Vec<_>> = HashMap::default();
    for rule in &system.rules {
        rule.from.iter().for_each(|&at| leaving.entry((rule.process, at)).or_default().push(rule));
    }
    for (at, (locations, orders)) in flow.iter().enumerate() {
        let rules = locations.iter().zip(0..).filter_map(|(&at, who)| leaving.get(&(who, at)));
        for rule in rules.flatten() {
            meter.spend(1)?;
            let is_blocked =
                |it: Action| !it.sends && !orders[it.channel as usize].allows([it.message]);
            if rule.action.is_some_and(is_blocked) {
                continue;
            }
            meter.spend(8 + locations.len() / 4 + 8 * orders.len())?;
            let mut next = locations.clone();
            next[rule.process as usize] = rule.to;
            let stays = entries.get(&next[..]).is_some_and(|later| {
                orders.iter().zip(*later).zip(0..).all(|((order, later), channel)| {
                    order.leads_into(rule.action.filter(|it| it.channel == channel), later)
                })
            });
            ensure!(stays, "entry {at} of the flow: rule `{}` leaves the flow", rule.label);
        }
    }
    Ok(entries)
}
