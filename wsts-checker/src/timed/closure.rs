//! The two proofs over zones. Each is a set that steps cannot leave, or cannot enter.
//!
//! - **Reachable** zones stand for configurations with exactly their tokens. They hold every start
//!   and every successor of their members, so by induction all that is reachable. They are finitely
//!   many, so the tokens are bounded. If each step leads into later zones, every run ends.
//! - **Excluded** zones stand for configurations with at least their tokens (Abdulla and Nylén,
//!   2001). They hold the target and every predecessor of their members. If they hold no start,
//!   then no run reaches the target.

use foldhash::HashMap;

use super::{Arc, Arcs, Clocked, Pattern, Timed, Zone};
use crate::classic::{Classic, Question};
use crate::net::{self, Start};
use crate::{Checkable, Goal, Meter, Refusal, System, ensure, require};

/// The positions of zones, by their counts and values.
type Groups = HashMap<net::Config, Vec<usize>>;

impl Timed {
    /// Confirms that `zones` are about this net, and groups them.
    fn group(&self, zones: &[Zone], meter: &mut dyn Meter) -> Result<Groups, Refusal> {
        let mut groups = Groups::default();
        for (at, zone) in zones.iter().enumerate() {
            zone.charge(1, meter)?;
            meter.hold(128 + 16 * (zone.free.len() + zone.tokens.len()))?;
            let size = zone.bounds.len();
            // A clock without a token would restrict the others, unseen by an embedding.
            let mut clocks: Vec<usize> = zone.tokens.iter().map(|token| token.clock).collect();
            clocks.sort_unstable();
            clocks.dedup();
            let counts = zone.untimed();
            let is_row = |x: usize| zone.bounds[x].len() == size && zone.bounds[x][x] == Some(0);
            let fits = size > 0
                && clocks.into_iter().eq(1..size)
                && (0..size).all(is_row)
                && zone.tokens.iter().all(|token| self.is_place(token.place))
                && self.net.knows(counts.counters())
                && counts.is_finite();
            ensure!(fits, "zone {at}: it is not about this net");
            groups.entry(counts).or_default().push(at);
        }
        Ok(groups)
    }

    pub(super) fn confirm_reachable(
        &self,
        Question { start, goal }: Question<'_, Self>,
        zones: &[Zone],
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        require(!self.is_parametric(start), "there are infinitely many starts")?;
        let groups = self.group(zones, meter)?;
        // For `eventually not`, a run is of no more interest once it has left the target.
        let is_listed = |zone: Zone, first: usize, meter: &mut dyn Meter| {
            let counts = zone.untimed();
            let is_inside = |pattern: &Pattern| pattern.counts.matches(&counts);
            if matches!(goal, Goal::EventuallyNot(target) if !target.iter().any(is_inside)) {
                return Ok(true);
            }
            let alike = groups.get(&counts).map_or(&[][..], Vec::as_slice);
            meter.spend(8 + alike.len() / 8)?;
            let later = alike.iter().filter(|&&at| at >= first);
            zone.lies_within(later.map(|&at| &zones[at]).collect(), meter)
        };
        for config in self.starts(start) {
            let tokens = config.tokens.iter().map(|&(place, _)| Clocked { place, clock: 1 });
            let bounds = vec![vec![Some(0); 2]; 2];
            let zone = Zone { free: config.values.clone(), tokens: tokens.collect(), bounds };
            zone.charge(1, meter)?;
            require(is_listed(zone, 0, meter)?, "a start is in no zone")?;
        }
        let is_ordered = matches!(goal, Goal::Terminates | Goal::EventuallyNot(_));
        for (at, zone) in zones.iter().enumerate() {
            let zone = zone.future();
            let counts = zone.untimed();
            if let Goal::Never(target) = goal {
                for pattern in target {
                    zone.charge(1, meter)?;
                    let rests = zone.remove(&pattern.aged, &[], false, meter)?;
                    let is_met =
                        rests.iter().any(|(rest, _)| pattern.counts.matches(&rest.untimed()));
                    ensure!(!is_met, "zone {at}: it meets the target");
                }
            } else if let Goal::EventuallyNot(_) = goal {
                meter.afford((counts.size() as usize).saturating_mul(24))?;
                ensure!(!self.is_dead_end(&self.fresh(&counts)), "zone {at}: it is a dead end");
            }
            for successor in self.net.successors(&counts) {
                let (step, after) = successor?;
                let Arcs { inputs, outputs } = self.arcs(step.transition);
                zone.charge(1, meter)?;
                for (mut next, clocks) in zone.remove(inputs, outputs, false, meter)? {
                    next.charge(1, meter)?;
                    next.free = self.with_values(&next.free, &after);
                    let gives = |output: &Arc| {
                        next.insert(output, output.keeps.map(|it| clocks[it as usize]).as_slice())
                    };
                    let stays = outputs.iter().try_for_each(gives).is_none()
                        || is_listed(next, if is_ordered { at + 1 } else { 0 }, meter)?;
                    let whither = if is_ordered { "to no later zone" } else { "out of the zones" };
                    let place = || self.net.place(step.transition as usize);
                    ensure!(stays, "zone {at}: {} leads {whither}", place());
                }
            }
        }
        Ok(())
    }

    /// The tokens of `counts`, with the values of `other`.
    fn with_values(&self, counts: &net::Config, other: &net::Config) -> net::Config {
        counts.filter(|counter| self.is_place(counter)).join(&self.net.valuation(other))
    }

    /// For each counter, the transitions that can add a token of a new age to it, or set it. Before
    /// any other, a configuration has all that it has afterwards.
    fn suppliers(&self) -> Vec<Vec<u32>> {
        let mut suppliers = vec![Vec::new(); self.net.width()];
        for (transition, at) in self.net.transitions.iter().zip(0..) {
            let routes = self.net.moves(transition).iter().flat_map(|moved| &moved.routes);
            let is_new =
                |&counter: &u32| self.is_place(counter) || transition.take.get(counter) == 0;
            let given = transition.give.counters().filter(is_new);
            for counter in given.chain(routes.flat_map(|route| route.to.counters())) {
                suppliers[counter as usize].push(at);
            }
        }
        suppliers
    }

    pub(super) fn confirm_excluded(
        &self,
        start: &Start,
        target: &[Pattern],
        zones: &[Zone],
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        // Each group is filed under one of its counters, where the fewest others are.
        let groups = self.group(zones, meter)?;
        let mut filed = vec![Vec::new(); self.net.width()];
        for (counts, members) in &groups {
            let key = counts.counters().min_by_key(|&counter| filed[counter as usize].len());
            key.into_iter().for_each(|key| filed[key as usize].push((counts, members)));
        }
        let is_excluded = |zone: Zone, meter: &mut dyn Meter| {
            let counts = zone.untimed();
            let near = || counts.counters().flat_map(|counter| &filed[counter as usize]);
            let below = near().filter(|(least, _)| least.leq(&counts));
            let members: Vec<_> =
                below.flat_map(|&(_, members)| members).map(|&at| &zones[at]).collect();
            meter.spend(near().count() + members.len() / 8)?;
            zone.charge(1, meter)?;
            zone.lies_within(members, meter)
        };
        for (at, zone) in zones.iter().enumerate() {
            let may_be_fresh = zone.bounds.iter().flatten().flatten().all(|&bound| bound >= 0);
            let has_start = may_be_fresh && self.net.start_above(start, &zone.untimed()).is_some();
            ensure!(!has_start, "zone {at}: it has a start");
        }
        for (at, pattern) in target.iter().enumerate() {
            for counts in net::least_matching(&self.net, &pattern.counts, meter)? {
                let mut zone = Zone::of(counts);
                let is_empty =
                    pattern.aged.iter().try_for_each(|arc| zone.insert(arc, &[])).is_none();
                let is_avoided = is_empty || is_excluded(zone, meter)?;
                ensure!(is_avoided, "pattern {at}: the invariant meets it");
            }
        }
        let suppliers = self.suppliers();
        for (at, zone) in zones.iter().enumerate() {
            let past = zone.past();
            ensure!(past == *zone || is_excluded(past, meter)?, "zone {at}: waiting enters it");
            let counts = zone.untimed();
            let mut numbers: Vec<u32> =
                counts.counters().flat_map(|it| &suppliers[it as usize]).copied().collect();
            numbers.sort_unstable();
            numbers.dedup();
            for number in numbers {
                for before in self.before(zone, number, meter)? {
                    let place = || self.net.place(number as usize);
                    ensure!(is_excluded(before, meter)?, "zone {at}: {} enters it", place());
                }
            }
        }
        Ok(())
    }

    /// Zones for all from which the transition with this number leads into `zone` at once.
    fn before(
        &self,
        zone: &Zone,
        number: u32,
        meter: &mut dyn Meter,
    ) -> Result<Vec<Zone>, Refusal> {
        let Arcs { inputs, outputs } = self.arcs(number);
        let transition = &self.net.transitions[number as usize];
        let valuations =
            net::least_before(&self.net, transition, &self.net.valuation(&zone.free), meter)?;
        let mut found = Vec::new();
        for (mut rest, clocks) in zone.remove(outputs, inputs, true, meter)? {
            let takes = |(input, at): (&Arc, u32)| {
                let heirs = outputs.iter().zip(&clocks).filter(|(it, _)| it.keeps == Some(at));
                rest.insert(input, &heirs.map(|(_, &clock)| clock).collect::<Vec<_>>())
            };
            if inputs.iter().zip(0..).try_for_each(takes).is_some() {
                for values in &valuations {
                    rest.charge(found.len() + 1, meter)?;
                    found.push(Zone { free: self.with_values(&rest.free, values), ..rest.clone() });
                }
            }
        }
        Ok(found)
    }
}
