//! The checker's own way to list the least configurations that meet a demand.
//!
//! It is a case split. A configuration that meets the demand has some token that serves the first
//! open need, so there is one case for each counter that this token could be in. A case ends as
//! soon as what it has so far is excluded, so most of the ways to spread a sum are never listed.

use crate::net::{Config, Move, Net, Pattern, Route, Sum, Transition, find_move};
use crate::{Limit, Meter, Refusal};

/// What a configuration must do, before a step or by itself.
#[derive(Clone, Default)]
pub(super) struct Demand<'a> {
    /// The tokens that are spoken for.
    least: Config,
    /// What other tokens must bring to each counter, by staying or through `moves`.
    missing: Config,
    moves: &'a [Move],
    /// Lower bounds, which any token counts for.
    pub at_least: Vec<&'a Sum>,
    at_most: &'a [Sum],
    /// The first this many suppliers of the need in hand belong to other cases.
    passed: usize,
}

/// Whether a configuration, and so all above it, is of no interest.
pub(super) type Excluded<'a> = &'a dyn Fn(&Config, &mut dyn Meter) -> Result<bool, Limit>;

impl<'a> Demand<'a> {
    /// The demand to cover `least` and to match `pattern`.
    pub fn to_match(least: &Config, pattern: &'a Pattern) -> Self {
        let at_least = pattern.at_least.iter().collect();
        Self { least: least.clone(), at_least, at_most: &pattern.at_most, ..Self::default() }
    }

    /// The demand to cover `after` by one step of `transition`.
    pub fn to_cover(net: &'a Net, transition: &'a Transition, after: &Config) -> Self {
        let enabled = Self::to_match(&transition.take, &transition.tests);
        Self { missing: after.minus(&transition.give), moves: net.moves(transition), ..enabled }
    }

    /// Calls `leaf` on configurations that meet the demand, so that each one that meets it covers
    /// one of them, or one that is `excluded`.
    pub fn for_each_least(
        self,
        net: &Net,
        excluded: Excluded<'_>,
        meter: &mut dyn Meter,
        leaf: &mut dyn FnMut(&Config, &mut dyn Meter) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let at_most = self.at_most;
        let is_open = |least: &Config, meter: &mut dyn Meter| {
            let is_possible =
                net.is_consistent(least) && !at_most.iter().any(|sum| sum.is_exceeded(least));
            Ok::<_, Limit>(is_possible && !excluded(least, meter)?)
        };
        let mut cases = Vec::new();
        let mut first = Some(self);
        while let Some(mut case) = first.take().or_else(|| cases.pop()) {
            let size = case.least.len() + case.missing.len() + case.at_least.len();
            meter.spend(4 + size + case.missing.len() * case.moves.len() / 4)?;
            case.take_what_has_no_choice()?;
            if !is_open(&case.least, meter)? {
                continue;
            }
            let mut push = |branch: Self, meter: &mut dyn Meter| {
                cases.push(branch);
                meter.spend(size / 4).and_then(|()| meter.afford(cases.len() * (256 + 8 * size)))
            };
            if !case.missing.is_empty() {
                case.split_missing(&mut |branch| push(branch, meter))?;
            } else if !case.at_least.is_empty() {
                case.put_tightest_sum_first(&is_open, meter)?;
                case.split_sum(&mut |branch| push(branch, meter))?;
            } else {
                leaf(&case.least, meter)?;
            }
        }
        Ok(())
    }

    /// Meets the needs that only one counter can meet, and forgets the bounds that are reached.
    fn take_what_has_no_choice(&mut self) -> Result<(), Limit> {
        let is_moved = |counter: u32| {
            let feeds = |route: &Route| route.to.get(counter) > 0;
            self.moves.iter().any(|m| m.from == counter || m.routes.iter().any(feeds))
        };
        let fed = self.missing.filter(is_moved);
        self.least = self.least.shift(&Config::default(), &self.missing.minus(&fed))?;
        self.missing = fed;
        // A token that is missing may count for a bound too, so the bounds wait until none is.
        if self.missing.is_empty() {
            for sum in self.at_least.iter().filter(|sum| sum.counters.len() == 1) {
                self.least.raise(sum.counters[0], sum.deficit(&self.least))?;
            }
            self.at_least.retain(|sum| !sum.is_reached(&self.least));
        }
        Ok(())
    }

    /// One case for each supplier of the first counter that is missing.
    fn split_missing(&self, push: &mut dyn FnMut(Self) -> Result<(), Limit>) -> Result<(), Limit> {
        let (counter, count) = self.missing.entries()[0];
        let stays = find_move(self.moves, counter).is_none().then_some((counter, None));
        let routes = self.moves.iter().flat_map(|m| m.routes.iter().map(|r| (m.from, Some(r))));
        let feeding = routes.filter(|(_, route)| route.is_some_and(|r| r.to.get(counter) > 0));
        let suppliers: Vec<_> = stays.into_iter().chain(feeding).collect();
        for (at, &(from, route)) in suppliers.iter().enumerate().skip(self.passed) {
            let each = route.map_or(1, |route| route.to.get(counter));
            let tokens = if at + 1 == suppliers.len() { count.div_ceil(each) } else { 1 };
            let mut branch = self.clone();
            branch.least.raise(from, tokens)?;
            for &(to, copies) in route.map_or(&[(counter, 1)][..], |route| route.to.entries()) {
                branch.missing.lower(to, tokens.saturating_mul(copies));
            }
            branch.at_least.extend(route.iter().flat_map(|route| &route.when));
            branch.passed = if branch.missing.get(counter) > 0 { at } else { 0 };
            push(branch)?;
        }
        Ok(())
    }

    /// Unless a sum is in hand, turns to the one with the fewest cases. Any order would be right.
    fn put_tightest_sum_first(
        &mut self,
        is_open: Excluded<'_>,
        meter: &mut dyn Meter,
    ) -> Result<(), Limit> {
        if self.passed > 0 || self.at_least.len() == 1 {
            return Ok(());
        }
        let mut breadths = Vec::new();
        for sum in &self.at_least {
            let mut open = 0;
            for &counter in &sum.counters {
                meter.spend(4 + self.least.len())?;
                let more = self.least.shift(&Config::default(), &Config::single(counter))?;
                open += u64::from(is_open(&more, meter)?);
            }
            breadths.push((open * u64::from(sum.deficit(&self.least)), breadths.len()));
        }
        self.at_least.swap(0, breadths.into_iter().min().map_or(0, |(_, at)| at));
        Ok(())
    }

    /// One case for each counter that the next token of the first sum can be in.
    fn split_sum(&self, push: &mut dyn FnMut(Self) -> Result<(), Limit>) -> Result<(), Limit> {
        let sum = self.at_least[0];
        let deficit = sum.deficit(&self.least);
        for (at, &counter) in sum.counters.iter().enumerate().skip(self.passed) {
            let tokens = if at + 1 == sum.counters.len() { deficit } else { 1 };
            let mut branch = self.clone();
            branch.least.raise(counter, tokens)?;
            branch.passed = if tokens < deficit { at } else { 0 };
            push(branch)?;
        }
        Ok(())
    }

    /// The configurations that [`for_each_least`](Self::for_each_least) finds, with none excluded.
    pub fn list(self, net: &Net, meter: &mut dyn Meter) -> Result<Vec<Config>, Refusal> {
        let mut found = Vec::new();
        self.for_each_least(net, &|_, _| Ok(false), meter, &mut |least, meter| {
            found.push(least.clone());
            Ok(meter.afford(found.len() * (48 + least.bytes()))?)
        })?;
        Ok(found)
    }
}

/// Configurations that match `pattern`, so that each one that matches it covers one of them.
pub fn least_matching(
    net: &Net,
    pattern: &Pattern,
    meter: &mut dyn Meter,
) -> Result<Vec<Config>, Refusal> {
    Demand::to_match(&Config::default(), pattern).list(net, meter)
}

/// Configurations from which `transition` covers `need`, so that each such one covers one of them.
pub fn least_before(
    net: &Net,
    transition: &Transition,
    need: &Config,
    meter: &mut dyn Meter,
) -> Result<Vec<Config>, Refusal> {
    Demand::to_cover(net, transition, need).list(net, meter)
}
