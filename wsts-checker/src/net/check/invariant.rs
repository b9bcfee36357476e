//! Checking that an invariant is inductive, and that it avoids a target.

use std::cell::RefCell;

use super::demand::{self, Demand};
use super::trie::Trie;
use crate::net::{
    Config, Invariant, Net, OMEGA, Pattern, Start, Sum, Transition, Weighting, weigh, weight,
};
use crate::{Meter, Refusal, System, require};

/// An invariant, indexed for membership tests.
pub struct Set<'a> {
    net: &'a Net,
    empty: Vec<bool>,
    weightings: &'a [Weighting],
    /// For each counter, the weightings that it counts in, with its weight.
    weights: Vec<Vec<(usize, u64)>>,
    /// The greatest weight of a start, under each weighting.
    pub bounds: Vec<u128>,
    totals: RefCell<Vec<u128>>,
    basis: Trie,
    /// The ideals, and for each counter those that it is not 0 in.
    ideals: Option<(&'a [Config], Vec<Vec<usize>>)>,
}

impl<'a> Set<'a> {
    /// Indexes `invariant`, and refuses one that is not well formed.
    pub fn new(net: &'a Net, start: &Start, invariant: &'a Invariant) -> Result<Self, Refusal> {
        let known =
            |counter: u32| require((counter as usize) < net.width(), "a counter is unknown");
        let mut set = Self {
            net,
            empty: vec![false; net.width()],
            weightings: &[],
            weights: vec![Vec::new(); net.width()],
            bounds: Vec::new(),
            totals: RefCell::default(),
            basis: Trie::new(&[]),
            ideals: None,
        };
        match invariant {
            Invariant::Below(ideals) => {
                let mut holders = vec![Vec::new(); net.width()];
                for (at, ideal) in ideals.iter().enumerate() {
                    require(net.is_complete(ideal), "an ideal lacks the value of a variable")?;
                    for counter in ideal.counters() {
                        known(counter)?;
                        holders[counter as usize].push(at);
                    }
                }
                set.ideals = Some((ideals, holders));
            }
            Invariant::Excluding { empty, weightings, basis } => {
                for &counter in empty {
                    known(counter)?;
                    set.empty[counter as usize] = true;
                }
                for (at, weighting) in weightings.iter().enumerate() {
                    require(weighting.is_sorted_by(|a, b| a.0 < b.0), "a weighting is not sorted")?;
                    for &(counter, weight) in weighting {
                        known(counter)?;
                        let is_open = start.high.get(counter) == OMEGA;
                        require(weight == 0 || !is_open, "a weighting counts an open range")?;
                        set.weights[counter as usize].push((at, weight));
                    }
                    set.bounds.push(weigh(weighting, &start.high));
                }
                for &(counter, count) in basis.iter().flat_map(Config::entries) {
                    known(counter)?;
                    require(count != OMEGA, "a count of the basis is not finite")?;
                }
                set.totals = RefCell::new(vec![0; weightings.len()]);
                (set.weightings, set.basis) = (weightings, Trie::new(basis));
            }
        }
        Ok(set)
    }

    /// Indexes `invariant`, and confirms that it holds every start and that no step leaves it.
    pub fn inductive(
        net: &'a Net,
        start: &Start,
        invariant: &'a Invariant,
        meter: &mut dyn Meter,
    ) -> Result<Self, Refusal> {
        let set = Self::new(net, start, invariant)?;
        match invariant {
            Invariant::Below(ideals) => set.confirm_ideals(start, ideals, meter)?,
            Invariant::Excluding { basis, .. } => {
                require(
                    !set.touches_empty(&start.high),
                    "an empty counter has tokens at the start",
                )?;
                let mut live = Vec::new();
                for transition in &net.transitions {
                    live.extend((!set.is_dead(transition, meter)?).then_some(transition));
                }
                set.confirm_facts(&live, meter)?;
                let is_start = |least: &Config| least.leq(&start.high) && net.is_consistent(least);
                require(!basis.iter().any(is_start), "a start is excluded")?;
                set.confirm_basis(&live, basis, meter)?;
            }
        }
        Ok(set)
    }

    fn touches_empty(&self, config: &Config) -> bool {
        config.counters().any(|counter| self.empty[counter as usize])
    }

    fn is_starved(&self, sum: &Sum) -> bool {
        sum.count > 0 && sum.counters.iter().all(|&counter| self.empty[counter as usize])
    }

    /// Whether `transition` is enabled nowhere in the invariant.
    fn is_dead(&self, transition: &Transition, meter: &mut dyn Meter) -> Result<bool, Refusal> {
        Ok(self.excludes(&transition.take, meter)?
            || transition.tests.at_least.iter().any(|sum| self.is_starved(sum)))
    }

    /// Whether some weighting finds `config` heavier than `limit` does.
    fn outweighs(&self, config: &Config, limit: impl Fn(usize) -> u128, work: &mut usize) -> bool {
        let mut totals = self.totals.borrow_mut();
        let mut exceeds = false;
        for &(counter, count) in config.entries() {
            for &(at, weight) in &self.weights[counter as usize] {
                totals[at] += u128::from(weight) * u128::from(count);
                exceeds |= totals[at] > limit(at);
            }
        }
        for counter in config.counters() {
            *work += self.weights[counter as usize].len() / 2;
            self.weights[counter as usize].iter().for_each(|&(at, _)| totals[at] = 0);
        }
        exceeds
    }

    /// Whether `config`, and so all above it, is outside the invariant.
    pub fn excludes(&self, config: &Config, meter: &mut dyn Meter) -> Result<bool, Refusal> {
        let mut work = config.len();
        let excluded = match &self.ideals {
            Some((ideals, holders)) => {
                let lists = config.counters().map(|counter| &holders[counter as usize]);
                let holds = |&at: &usize| {
                    work += 1;
                    config.leq(&ideals[at])
                };
                match lists.min_by_key(|list| list.len()) {
                    Some(fewest) => !fewest.iter().rev().any(holds),
                    None => ideals.is_empty(),
                }
            }
            None => {
                self.touches_empty(config)
                    || self.outweighs(config, |at| self.bounds[at], &mut work)
                    || self.basis.has_below(config, &mut work)
            }
        };
        meter.spend(work)?;
        Ok(excluded)
    }

    /// No live step puts a token into an empty counter, or increases a weighting.
    fn confirm_facts(&self, live: &[&Transition], meter: &mut dyn Meter) -> Result<(), Refusal> {
        let mut keeps = |before: &Config, after: &Config| {
            let mut work = 2;
            let gains = self.outweighs(after, |at| weigh(&self.weightings[at], before), &mut work);
            meter.spend(4 * work)?;
            require(!self.touches_empty(after), "a step fills an empty counter")?;
            require(!gains, "a step increases a weighting")
        };
        let mut flows = vec![false; self.net.flows.len()];
        for transition in live {
            keeps(&transition.take, &transition.give)?;
            if !std::mem::replace(&mut flows[transition.flow as usize], true) {
                for m in self.net.moves(transition).iter().filter(|m| !self.empty[m.from as usize])
                {
                    let token = Config(vec![(m.from, 1)]);
                    m.routes.iter().try_for_each(|route| keeps(&token, &route.to))?;
                }
            }
        }
        Ok(())
    }

    /// Whatever covers a member of the basis in one step is excluded.
    fn confirm_basis(
        &self,
        live: &[&Transition],
        basis: &[Config],
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        if basis.is_empty() {
            return Ok(());
        }
        // A step that adds to none of a member's counters covers it only from above it.
        let mut feeders = vec![Vec::new(); self.net.width()];
        for (at, transition) in live.iter().enumerate() {
            let routes = self.net.moves(transition).iter().flat_map(|m| &m.routes);
            let gains = transition.give.minus(&transition.take);
            for counter in gains.counters().chain(routes.flat_map(|route| route.to.counters())) {
                meter.spend(1)?;
                feeders[counter as usize].push(at);
            }
        }
        let mut visited = vec![usize::MAX; live.len()];
        for (number, member) in basis.iter().enumerate() {
            for &at in member.counters().flat_map(|counter| &feeders[counter as usize]) {
                if std::mem::replace(&mut visited[at], number) == number {
                    continue;
                }
                let Transition { take, give, tests, .. } = live[at];
                let sums = tests.at_least.iter().collect();
                let demand =
                    Demand { before: take.clone(), missing: member.minus(give), sums, skip: 0 };
                demand::for_each_least(
                    self.net,
                    (self.net.moves(live[at]), &tests.at_most),
                    demand,
                    &|config, meter| self.excludes(config, meter),
                    meter,
                    &mut |_, _| Err(Refusal::wrong("a step enters the excluded set")),
                )?;
            }
        }
        Ok(())
    }

    fn confirm_ideals(
        &self,
        start: &Start,
        ideals: &[Config],
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let counts = start.high.filter(|counter| self.net.owner(counter).is_none());
        for top in self.net.completions(counts.join(&start.low)) {
            require(!self.excludes(&top, meter)?, "a start is outside the invariant")?;
        }
        // An ideal may fail a zero test that a configuration below it passes.
        let testing: Vec<_> =
            self.net.transitions.iter().filter(|t| !t.tests.at_most.is_empty()).collect();
        for ideal in ideals {
            meter.spend(testing.len())?;
            let may_fire = |t: &&Transition| {
                t.take.leq(ideal) && t.tests.is_reached(ideal) && t.tests.is_exceeded(ideal)
            };
            require(!testing.iter().any(may_fire), "ideals cannot show what a zero test does")?;
            for successor in self.net.successors(ideal) {
                let next = successor?.1;
                meter.spend(4)?;
                require(
                    next.leq(ideal) || !self.excludes(&next, meter)?,
                    "a step leaves the invariant",
                )?;
            }
        }
        Ok(())
    }

    /// Confirms that nothing in the invariant matches `pattern`.
    pub fn avoids(&self, pattern: &Pattern, meter: &mut dyn Meter) -> Result<(), Refusal> {
        const MEETS: &str = "the invariant meets the target";
        if let Some((ideals, _)) = self.ideals {
            meter.spend(ideals.len())?;
            return require(!ideals.iter().any(|ideal| pattern.is_reached(ideal)), MEETS);
        }
        if pattern.at_least.iter().any(|sum| sum.counters.len() > 1) && self.is_too_heavy(pattern) {
            return Ok(());
        }
        demand::for_each_least(
            self.net,
            (&[], &pattern.at_most),
            demand::reaching(&Config::default(), &pattern.at_least),
            &|config, meter| self.excludes(config, meter),
            meter,
            &mut |_, _| Err(Refusal::wrong(MEETS)),
        )
    }

    /// Whether the lightest way to reach some disjoint sums of `pattern` already weighs too much.
    fn is_too_heavy(&self, pattern: &Pattern) -> bool {
        let mut used = foldhash::HashSet::default();
        let is_disjoint = |sum: &&Sum| {
            let is_new = sum.counters.iter().all(|counter| !used.contains(counter));
            used.extend(sum.counters.iter().copied().filter(|_| is_new));
            is_new
        };
        let sums: Vec<&Sum> = pattern.at_least.iter().filter(is_disjoint).collect();
        self.weightings.iter().zip(&self.bounds).any(|(weighting, &bound)| {
            let lightest = |sum: &&Sum| {
                let usable = sum.counters.iter().filter(|&&counter| !self.empty[counter as usize]);
                usable.map(|&c| weight(weighting, c)).min().unwrap_or(0) * u128::from(sum.count)
            };
            sums.iter().map(lightest).sum::<u128>() > bound
        })
    }
}
