//! Pruning by linear invariants: weightings that no step increases.
//!
//! No run reaches a configuration that is heavier than every start. The [state equation](Equation)
//! proposes a weighting in floating point, and it is kept only if it passes a test in integers.

use wsts_checker::net::{Config, Move, Pattern, Sum, Weighting};

use super::equation::{Equation, disjoint};
use super::reduce::Reduced;
use crate::limits::{Meter, Stop};
use crate::search::lp::{Column, Solution, integral};
use crate::search::weighing::{weigh, weight};

/// Weights stay below this, so that a product with a count fits 64 bits.
const MAX_WEIGHT: u64 = 1 << 31;

/// What a configuration is weighed on.
struct Scale {
    /// The greatest weight of a start.
    bound: u64,
    /// What is on it. It is 0 between weighings.
    total: u64,
}

/// The weight of a counter on one scale.
#[derive(Clone, Copy)]
struct Share {
    scale: u32,
    weight: u32,
}

pub(super) struct Weights<'a> {
    reduced: &'a Reduced,
    equation: Option<Equation>,
    pub found: Vec<Weighting>,
    /// One for each weighting.
    scales: Vec<Scale>,
    /// For each counter, where its weight is not 0.
    shares: Vec<Vec<Share>>,
}

impl<'a> Weights<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        let shares = vec![Vec::new(); reduced.net.width()];
        Self { reduced, equation: None, found: Vec::new(), scales: Vec::new(), shares }
    }

    /// Whether a known weighting finds `config` heavier than every start.
    pub fn excludes(&mut self, config: &Config, work: &mut usize) -> bool {
        let mut exceeds = false;
        let mut weighed = 0;
        for &(counter, count) in config.entries() {
            weighed += 1;
            for share in &self.shares[counter as usize] {
                let scale = &mut self.scales[share.scale as usize];
                scale.total =
                    scale.total.saturating_add(u64::from(share.weight) * u64::from(count));
                exceeds |= scale.total > scale.bound;
            }
            if exceeds {
                break;
            }
        }
        for counter in config.counters().take(weighed) {
            let shares = &self.shares[counter as usize];
            *work += shares.len() / 4;
            shares.iter().for_each(|share| self.scales[share.scale as usize].total = 0);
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
        let high = &self.reduced.start.high;
        let lightest = |found: &Weighting| {
            let of_sum = |sum: &Sum| {
                let each = sum.counters.iter().map(|&counter| weight(found, counter)).min();
                each.unwrap_or(0) * u128::from(sum.count)
            };
            disjoint(pattern).into_iter().map(of_sum).sum()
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
        let by_counter =
            |&(row, value): &(u32, f64)| Some((*equation.counters.get(row as usize)?, value));
        let ray: Column = ray.iter().filter_map(by_counter).collect();
        let Some(found) = integral(&ray) else { return Ok(false) };
        let bound = weigh(&found, &self.reduced.start.high);
        let fits = bound < u64::MAX.into() && found.iter().all(|&(_, weight)| weight < MAX_WEIGHT);
        if !fits || weigh_goal(&found) <= bound || !self.is_invariant(&found, meter)? {
            return Ok(false);
        }
        meter.hold(64 + 32 * found.len())?;
        let scale = self.scales.len() as u32;
        for &(counter, weight) in &found {
            self.shares[counter as usize].push(Share { scale, weight: weight as u32 });
        }
        self.scales.push(Scale { bound: bound as u64, total: 0 });
        self.found.push(found);
        Ok(true)
    }

    /// The exact test of what floating point proposed.
    fn is_invariant(&self, weighting: &Weighting, meter: &mut Meter) -> Result<bool, Stop> {
        let net = &self.reduced.net;
        let mut dense = vec![0; net.width()];
        for &(counter, weight) in weighting {
            dense[counter as usize] = u128::from(weight);
        }
        let weigh = |config: &Config| {
            let entries = config.entries().iter();
            entries.map(|&(counter, n)| dense[counter as usize] * u128::from(n)).sum::<u128>()
        };
        let gains =
            |m: &Move| m.routes.iter().any(|route| weigh(&route.to) > dense[m.from as usize]);
        let producers = self.reduced.producers();
        let mut seen_transitions = vec![false; net.transitions.len()];
        let mut seen_flows = vec![false; net.flows.len()];
        for &at in weighting.iter().flat_map(|&(counter, _)| &producers[counter as usize]) {
            meter.spend(1)?;
            if std::mem::replace(&mut seen_transitions[at as usize], true) {
                continue;
            }
            let transition = &net.transitions[at as usize];
            let is_new_flow = !std::mem::replace(&mut seen_flows[transition.flow as usize], true);
            if weigh(&transition.give) > weigh(&transition.take)
                || (is_new_flow && net.moves(transition).iter().any(gains))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
