//! Checking that an invariant is inductive, and that it avoids a target.
//!
//! Both forms of invariant are downward closed, and are checked by induction over the steps.
//!
//! - [`Invariant::Excluding`] is checked backward, as in Abdulla, Čerāns, Jonsson and Tsay (LICS
//!   1996): whatever covers a member of the basis in one step must be excluded itself. Its empty
//!   counters and weightings are checked for each transition and for each route of one token.
//! - [`Invariant::Below`] is checked forward, as in Karp and Miller (1969): a configuration below
//!   an ideal steps below a successor of that ideal.

use std::cell::RefCell;

use foldhash::HashSet;

use super::demand::Demand;
use super::trie::Trie;
use super::{weigh, weight};
use crate::net::{Config, Invariant, Net, OMEGA, Pattern, Start, Sum, Transition, Weighting};
use crate::{Limit, Meter, Place, Refusal, ensure, require};

/// An invariant, indexed for tests of membership.
pub struct Set<'a> {
    net: &'a Net,
    /// For each counter, whether it is said to stay 0.
    empty: Vec<bool>,
    /// For each counter, whether an excluding invariant says anything of it.
    mentioned: Vec<bool>,
    weightings: &'a [Weighting],
    /// The greatest weight of a start, under each weighting.
    pub bounds: Vec<u128>,
    /// Room to add up weights. It is all 0 between calls.
    totals: RefCell<Vec<u128>>,
    basis: Trie,
    ideals: Option<&'a [Config]>,
    /// For each counter, the weightings that it counts in, with its weight; or the ideals that it
    /// is not 0 in, with its count.
    holders: Vec<Vec<(usize, u64)>>,
}

impl<'a> Set<'a> {
    /// Indexes `invariant`, and refuses one that is not well formed.
    pub fn new(
        net: &'a Net,
        start: &Start,
        invariant: &'a Invariant,
        meter: &mut dyn Meter,
    ) -> Result<Self, Refusal> {
        let (empty, weightings, basis, ideals) = match invariant {
            Invariant::Excluding { empty, weightings, basis } => {
                (&empty[..], &weightings[..], &basis[..], None)
            }
            Invariant::Below(ideals) => (&[][..], &[][..], &[][..], Some(&ideals[..])),
        };
        let configs = || basis.iter().chain(ideals.unwrap_or_default());
        let weighed = weightings.iter().flatten().map(|&(counter, _)| counter);
        let named =
            empty.iter().copied().chain(weighed).chain(configs().flat_map(Config::counters));
        meter.spend(net.width() / 4)?;
        meter.hold(32 * net.width())?;
        let mut mentioned = vec![false; net.width()];
        for counter in named {
            ensure!(net.knows([counter]), "the invariant has the unknown counter {counter}");
            meter.spend(1)?;
            meter.hold(if ideals.is_some() { 24 } else { 48 })?;
            mentioned[counter as usize] = true;
        }
        require(basis.iter().all(Config::is_finite), "a count of the basis is not finite")?;
        let mut holders = vec![Vec::new(); net.width()];
        for (at, ideal) in ideals.unwrap_or_default().iter().enumerate() {
            ensure!(net.is_complete(ideal), "ideal {at} lacks the value of a variable");
            ideal.entries().iter().for_each(|&(c, n)| holders[c as usize].push((at, n.into())));
        }
        let mut bounds = Vec::new();
        for (at, weighting) in weightings.iter().enumerate() {
            ensure!(weighting.is_sorted_by(|(a, _), (b, _)| a < b), "weighting {at} is not sorted");
            let mut bound = 0;
            for &(counter, weight) in weighting {
                let most = start.high.get(counter);
                ensure!(weight == 0 || most != OMEGA, "weighting {at} counts an open range");
                bound += u128::from(weight) * u128::from(most);
                holders[counter as usize].push((at, weight));
            }
            bounds.push(bound);
        }
        let mut is_empty = vec![false; net.width()];
        empty.iter().for_each(|&counter| is_empty[counter as usize] = true);
        let totals = RefCell::new(vec![0; weightings.len()]);
        let basis = Trie::new(basis);
        Ok(Self {
            net,
            empty: is_empty,
            mentioned,
            weightings,
            bounds,
            totals,
            basis,
            ideals,
            holders,
        })
    }

    /// Indexes `invariant`, and confirms that it holds every start and that no step leaves it.
    pub(super) fn inductive(
        net: &'a Net,
        start: &Start,
        invariant: &'a Invariant,
        meter: &mut dyn Meter,
    ) -> Result<Self, Refusal> {
        let set = Self::new(net, start, invariant, meter)?;
        match invariant {
            Invariant::Below(ideals) => set.confirm_ideals(start, ideals, meter)?,
            Invariant::Excluding { basis, .. } => {
                let is_filled = set.touches_empty(&start.high);
                require(!is_filled, "an empty counter has tokens at the start")?;
                let is_start = |least: &Config| least.leq(&start.high) && net.is_consistent(least);
                require(!basis.iter().any(is_start), "a start is excluded")?;
                let live = set.confirm_weights(meter)?;
                set.confirm_basis(&live, basis, meter)?;
            }
        }
        Ok(set)
    }

    fn touches_empty(&self, config: &Config) -> bool {
        config.counters().any(|counter| self.empty[counter as usize])
    }

    /// Whether some weighting finds `config` heavier than its `limit`.
    fn outweighs(&self, config: &Config, limit: impl Fn(usize) -> u128, work: &mut usize) -> bool {
        let mut totals = self.totals.borrow_mut();
        for &(counter, count) in config.entries() {
            *work += self.holders[counter as usize].len() / 2;
            for &(at, weight) in &self.holders[counter as usize] {
                totals[at] += u128::from(weight) * u128::from(count);
            }
        }
        let mut exceeds = false;
        for &(at, _) in config.counters().flat_map(|counter| &self.holders[counter as usize]) {
            let total = std::mem::take(&mut totals[at]);
            exceeds |= total > 0 && total > limit(at);
        }
        exceeds
    }

    /// Whether `config`, and so all above it, is outside the invariant.
    pub fn excludes(&self, config: &Config, meter: &mut dyn Meter) -> Result<bool, Limit> {
        let mut work = config.len();
        let excluded = if let Some(ideals) = self.ideals {
            let lists = config.counters().map(|counter| &self.holders[counter as usize]);
            match lists.min_by_key(|list| list.len()) {
                Some(fewest) => {
                    let mut candidates = fewest.iter().rev().inspect(|_| work += 1);
                    !candidates.any(|&(at, _)| config.leq(&ideals[at]))
                }
                None => ideals.is_empty(),
            }
        } else {
            self.touches_empty(config)
                || self.outweighs(config, |at| self.bounds[at], &mut work)
                || self.basis.has_below(config, &mut work)
        };
        meter.spend(work).map(|()| excluded)
    }

    /// Confirms that no step fills an empty counter or increases a weighting. Gives the transitions
    /// that may be enabled inside the invariant, since no others matter.
    fn confirm_weights(&self, meter: &mut dyn Meter) -> Result<Vec<usize>, Refusal> {
        let keeps = |before: &Config, after: &Config, meter: &mut dyn Meter| {
            let mut work = 2;
            let gains = self.outweighs(after, |at| weigh(&self.weightings[at], before), &mut work);
            meter.spend(4 * work)?;
            require(!self.touches_empty(after), "it fills an empty counter")?;
            require(!gains, "it increases a weighting")
        };
        let is_empty = |counter: &u32| self.empty[*counter as usize];
        let is_starved = |sum: &Sum| sum.count > 0 && sum.counters.iter().all(is_empty);
        let mut live = Vec::new();
        let mut seen_flows = vec![false; self.net.flows.len()];
        for (at, transition) in self.net.transitions.iter().enumerate() {
            let Transition { tests, take, flow, give, .. } = transition;
            if self.excludes(take, meter)? || tests.at_least.iter().any(is_starved) {
                continue;
            }
            live.push(at);
            keeps(take, give, meter).at(|| self.net.place(at))?;
            if !std::mem::replace(&mut seen_flows[*flow as usize], true) {
                for moved in self.net.moves(transition).iter().filter(|m| !is_empty(&m.from)) {
                    for route in &moved.routes {
                        let token = Config::single(moved.from);
                        keeps(&token, &route.to, meter).at(|| self.net.place(at))?;
                    }
                }
            }
        }
        Ok(live)
    }

    /// Confirms that whatever covers a member of the basis in one step is excluded.
    fn confirm_basis(
        &self,
        live: &[usize],
        basis: &[Config],
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        // A step that adds to none of a member's counters covers it only from above it.
        let mut feeders = vec![Vec::new(); self.net.width()];
        for &at in live.iter().take_while(|_| !basis.is_empty()) {
            let transition = &self.net.transitions[at];
            let routes = self.net.moves(transition).iter().flat_map(|moved| &moved.routes);
            let gains = transition.give.minus(&transition.take);
            for counter in gains.counters().chain(routes.flat_map(|route| route.to.counters())) {
                meter.spend(1)?;
                meter.hold(12)?;
                feeders[counter as usize].push(at);
            }
        }
        let mut last_member = vec![usize::MAX; self.net.transitions.len()];
        for (number, member) in basis.iter().enumerate() {
            for &at in member.counters().flat_map(|counter| &feeders[counter as usize]) {
                if std::mem::replace(&mut last_member[at], number) != number {
                    let transition = &self.net.transitions[at];
                    let demand = Demand::to_cover(self.net, transition, member);
                    let place = || format!("{} into {}", self.net.place(at), self.net.text(member));
                    self.excludes_all(demand, &transition.tests, meter).at(place)?;
                }
            }
        }
        Ok(())
    }

    /// Confirms that all that meets `demand`, whose bounds are those of `pattern`, is excluded.
    fn excludes_all(
        &self,
        mut demand: Demand<'_>,
        pattern: &Pattern,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        // Asking for less only adds configurations. A sum that can be met in a counter of which
        // nothing is said excludes none of them, and would only multiply the cases.
        let is_unconstrained = |&counter: &u32| {
            !self.mentioned[counter as usize]
                && self.net.owner(counter).is_none()
                && !pattern.at_most.iter().any(|sum| sum.has(counter))
        };
        demand.at_least.retain(|sum| !sum.counters.iter().any(is_unconstrained));
        let excluded = |config: &Config, meter: &mut dyn Meter| self.excludes(config, meter);
        demand.for_each_least(self.net, &excluded, meter, &mut |least, _| {
            Err(Refusal::Wrong(format!("the invariant does not exclude {}", self.net.text(least))))
        })
    }

    fn confirm_ideals(
        &self,
        start: &Start,
        ideals: &[Config],
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let net = self.net;
        for top in net.completions(net.counts(&start.high).join(&start.low)) {
            ensure!(!self.excludes(&top, meter)?, "the start {} is below no ideal", net.text(&top));
        }
        for ideal in ideals {
            for at in net.candidates(ideal) {
                let Transition { tests, take, .. } = &net.transitions[at as usize];
                let place = || format!("{} from {}", net.place(at as usize), net.text(ideal));
                meter.spend(1)?;
                if !take.leq(ideal) || !tests.is_reached(ideal) {
                    continue;
                }
                // An ideal may fail a zero test that a configuration below it passes.
                require(!tests.is_exceeded(ideal), "an ideal cannot show what a zero test does")
                    .at(place)?;
                for step in net.steps(ideal, at) {
                    let next = net.apply(ideal, &step)?;
                    meter.spend(4 + next.len() / 4)?;
                    let stays = next.leq(ideal) || !self.excludes(&next, meter)?;
                    require(stays, "it leaves the invariant").at(place)?;
                }
            }
        }
        Ok(())
    }

    /// Confirms that nothing in the invariant matches `pattern`.
    pub(super) fn avoids(&self, pattern: &Pattern, meter: &mut dyn Meter) -> Result<(), Refusal> {
        if let Some(ideals) = self.ideals {
            meter.spend(ideals.len() * (1 + pattern.at_least.len()))?;
            let is_met = ideals.iter().any(|ideal| pattern.is_reached(ideal));
            return require(!is_met, "an ideal meets it");
        }
        let is_spread = pattern.at_least.iter().any(|sum| sum.counters.len() > 1);
        if is_spread && self.is_too_heavy(pattern, meter)? {
            return Ok(());
        }
        self.excludes_all(Demand::to_match(&Config::default(), pattern), pattern, meter)
    }

    /// Whether the lightest way to reach some disjoint sums of `pattern` already weighs too much.
    fn is_too_heavy(&self, pattern: &Pattern, meter: &mut dyn Meter) -> Result<bool, Limit> {
        let mut used = HashSet::<u32>::default();
        let mut totals = vec![0; self.weightings.len()];
        for sum in &pattern.at_least {
            meter.spend(sum.counters.len() * (1 + totals.len()))?;
            let usable = || sum.counters.iter().filter(|&&counter| !self.empty[counter as usize]);
            // A sum that weighs nothing is left out, so that it is in the way of no other.
            if usable().all(|c| self.mentioned[*c as usize] && !used.contains(c)) {
                used.extend(usable());
                for (total, weighting) in totals.iter_mut().zip(self.weightings) {
                    let lightest = usable().map(|&counter| weight(weighting, counter)).min();
                    *total += lightest.unwrap_or(0) * u128::from(sum.count);
                }
            }
        }
        Ok(totals.iter().zip(&self.bounds).any(|(total, bound)| total > bound))
    }
}
