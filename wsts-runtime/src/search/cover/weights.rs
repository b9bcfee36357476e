//! Pruning by linear invariants: weightings that no step increases.

use super::equation::{Equation, disjoint};
use super::reduce::Reduced;
use crate::limits::{Meter, Stop};
use crate::search::lp::{Column, Solution, integral};
use crate::search::weighing::{weigh, weight};
use wsts_checker::net::Config;
use wsts_checker::net::Pattern;
use wsts_checker::net::Weighting;

/// Weights stay below this, so that a product with a count fits 64 bits.
const MAX_WEIGHT: u64 = 1 << 31;

pub(super) struct Weights<'a> {
    reduced: &'a Reduced,
    equation: Option<Equation>,
    pub found: Vec<Weighting>,
    /// For each weighting, the greatest weight of a start, and a running total.
    bounds: Vec<(u64, u64)>,
    /// For each counter, the weightings that it counts in, with its weight.
    by_counter: Vec<Vec<(u32, u32)>>,
}

impl<'a> Weights<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        let by_counter = vec![Vec::new(); reduced.net.width()];
        Self { reduced, equation: None, found: Vec::new(), bounds: Vec::new(), by_counter }
    }

    /// Whether a known weighting finds `config` heavier than every start.
    pub fn excludes(&mut self, config: &Config, work: &mut usize) -> bool {
        let (mut exceeds, mut touched) = (false, 0);
        for &(counter, count) in config.entries() {
            touched += 1;
            for &(at, weight) in &self.by_counter[counter as usize] {
                let (bound, total) = &mut self.bounds[at as usize];
                *total = total.saturating_add(u64::from(weight) * u64::from(count));
                exceeds |= *total > *bound;
            }
            if exceeds {
                break;
            }
        }
        for counter in config.counters().take(touched) {
            *work += self.by_counter[counter as usize].len() / 4;
            self.by_counter[counter as usize]
                .iter()
                .for_each(|&(at, _)| self.bounds[at as usize].1 = 0);
        }
        exceeds
    }

    /// Looks for a weighting that excludes `config`, and keeps it.
    pub fn refute(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        let high = &self.reduced.start.high;
        self.search(|equation| equation.between(high, config), |found| weigh(found, config), meter)
    }

    /// Looks for a weighting that excludes all of `pattern`, and keeps it.
    pub fn refute_pattern(&mut self, pattern: &Pattern, meter: &mut Meter) -> Result<bool, Stop> {
        let (high, sums) = (&self.reduced.start.high, disjoint(pattern));
        let lightest = |found: &Weighting| {
            let each =
                |counters: &[u32]| counters.iter().map(|&c| weight(found, c)).min().unwrap_or(0);
            sums.iter().map(|sum| each(&sum.counters) * u128::from(sum.count)).sum()
        };
        self.search(|equation| equation.towards(high, pattern), lightest, meter)
    }

    fn search(
        &mut self,
        bounds: impl FnOnce(&Equation) -> Column,
        weigh_goal: impl FnOnce(&Weighting) -> u128,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let equation = match &mut self.equation {
            Some(equation) => equation,
            none => none.insert(Equation::new(self.reduced, meter)?),
        };
        let bounds = bounds(equation);
        let Solution::Infeasible(ray) = equation.lp.solve(&bounds, meter)? else {
            return Ok(false);
        };
        let counter =
            |&(row, value): &(u32, f64)| Some((*equation.counters.get(row as usize)?, value));
        let Some(found) = integral(&ray.iter().filter_map(counter).collect::<Vec<_>>()) else {
            return Ok(false);
        };
        let bound = weigh(&found, &self.reduced.start.high);
        let is_useful = found.iter().all(|entry| entry.1 < MAX_WEIGHT)
            && bound < u64::MAX.into()
            && weigh_goal(&found) > bound
            && self.is_invariant(&found, meter)?;
        if is_useful {
            meter.hold(64 + 32 * found.len())?;
            let at = self.found.len() as u32;
            found
                .iter()
                .for_each(|&(c, weight)| self.by_counter[c as usize].push((at, weight as u32)));
            self.bounds.push((bound as u64, 0));
            self.found.push(found);
        }
        Ok(is_useful)
    }

    /// The exact test of what floating point proposed.
    fn is_invariant(&self, weighting: &Weighting, meter: &mut Meter) -> Result<bool, Stop> {
        let net = &self.reduced.net;
        let mut dense = vec![0; net.width()];
        weighting
            .iter()
            .for_each(|&(counter, weight)| dense[counter as usize] = u128::from(weight));
        let weigh = |c: &Config| {
            c.entries().iter().map(|e| dense[e.0 as usize] * u128::from(e.1)).sum::<u128>()
        };
        let mut flows = vec![false; net.flows.len()];
        for &at in weighting.iter().flat_map(|entry| &self.reduced.producers()[entry.0 as usize]) {
            meter.spend(1)?;
            let transition = &net.transitions[at as usize];
            let is_new = !std::mem::replace(&mut flows[transition.flow as usize], true);
            let mut moves = net.moves(transition).iter().take_while(|_| is_new);
            if weigh(&transition.give) > weigh(&transition.take)
                || moves
                    .any(|m| m.routes.iter().any(|route| weigh(&route.to) > dense[m.from as usize]))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
