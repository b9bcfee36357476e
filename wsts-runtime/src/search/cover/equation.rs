//! The state equation of a reduced net, as a linear program.
//!
//! A run changes each count by the sum of the effects of its steps, whatever their order (Murata,
//! 1989). A row asks that a counter end with enough tokens, and a column is the effect of a
//! transition or of one token's move. Where that has no solution in the rationals, Farkas's lemma
//! gives a weighting that no step increases.

use foldhash::{HashMap, HashSet};
use wsts_checker::net::{Config, OMEGA, Pattern, Sum};

use super::reduce::Reduced;
use crate::limits::{Meter, Stop};
use crate::search::lp::{Column, Lp};
use crate::sort::sorted_by;

/// Stands in for ω on the right-hand side.
const PLENTY: f64 = 1e5;

/// What a transition, the move of one token, and counting a token for a sum add to a solution's cost.
const TRANSITION_COST: f64 = 1.0;
const MOVE_COST: f64 = 0.5;
const SUM_COST: f64 = 1e-3;

pub(super) struct Equation {
    pub lp: Lp,
    /// The row of each counter. One that is always empty, or has an open range, has none.
    rows: Vec<Option<u32>>,
    /// The counter of each row. The rows after these collect the sums of the target.
    pub counters: Vec<u32>,
    sum_rows: HashMap<Vec<u32>, u32>,
    /// The column of each transition that adds to some row.
    pub columns: Vec<Option<u32>>,
}

/// The columns so far, each effect once.
struct Columns<'a> {
    rows: &'a [Option<u32>],
    with_costs: Vec<(Column, f64)>,
    numbers: HashMap<Vec<(u32, i64)>, u32>,
}

impl Columns<'_> {
    /// The column that turns `less` into `more` and one in `sum_row`, unless it adds to no row.
    fn add(
        &mut self,
        less: &Config,
        more: &Config,
        sum_row: Option<u32>,
        cost: f64,
    ) -> Option<u32> {
        let mut effect = Vec::new();
        for counter in more.counters().chain(less.counters().filter(|&c| more.get(c) == 0)) {
            let change = i64::from(more.get(counter)) - i64::from(less.get(counter));
            effect.extend(
                self.rows[counter as usize].filter(|_| change != 0).map(|row| (row, change)),
            );
        }
        effect.extend(sum_row.map(|row| (row, 1)));
        if effect.iter().all(|&(_, change)| change < 0) {
            return None;
        }
        let effect = sorted_by(effect, |&(row, _)| row.into());
        Some(*self.numbers.entry(effect).or_insert_with_key(|effect| {
            let column = effect.iter().map(|&(row, change)| (row, change as f64)).collect();
            self.with_costs.push((column, cost));
            self.with_costs.len() as u32 - 1
        }))
    }
}

impl Equation {
    pub fn new(reduced: &Reduced, meter: &mut Meter) -> Result<Self, Stop> {
        let Reduced { net, start, empty, free, target, .. } = reduced;
        let has_row =
            |&c: &u32| !empty[c as usize] && !free[c as usize] && start.high.get(c) != OMEGA;
        let counters: Vec<u32> = (0..net.width() as u32).filter(has_row).collect();
        let mut rows = vec![None; net.width()];
        for (&counter, row) in counters.iter().zip(0..) {
            rows[counter as usize] = Some(row);
        }
        let mut all = Columns { rows: &rows, with_costs: Vec::new(), numbers: HashMap::default() };
        let mut columns = Vec::new();
        for transition in &net.transitions {
            meter.spend(12)?;
            columns.push(all.add(&transition.take, &transition.give, None, TRANSITION_COST));
        }
        let mut seen_flows = HashSet::default();
        for transition in net.transitions.iter().filter(|t| seen_flows.insert(t.flow)) {
            for moved in net.moves(transition) {
                meter.spend(12 * moved.routes.len())?;
                for route in &moved.routes {
                    all.add(&Config::single(moved.from), &route.to, None, MOVE_COST);
                }
            }
        }
        let mut sum_rows = HashMap::default();
        let sums = target.iter().flat_map(|pattern| &pattern.at_least);
        for sum in sums.filter(|sum| sum.counters.len() > 1) {
            let row = (counters.len() + sum_rows.len()) as u32;
            if *sum_rows.entry(sum.counters.clone()).or_insert(row) == row {
                for &counter in &sum.counters {
                    all.add(&Config::single(counter), &Config::default(), Some(row), SUM_COST);
                }
            }
        }
        let lp = Lp::new(counters.len() + sum_rows.len(), all.with_costs, meter)?;
        Ok(Self { lp, rows, counters, sum_rows, columns })
    }

    /// The right-hand side for going from `from` to something that covers `to`.
    pub fn between(&self, from: &Config, to: &Config) -> Column {
        let mut bounds = Vec::new();
        for (config, sign) in [(to, 1.0), (from, -1.0)] {
            for &(counter, count) in config.entries() {
                let count = if count == OMEGA { PLENTY } else { count.into() };
                bounds.extend(self.rows[counter as usize].map(|row| (row, sign * count)));
            }
        }
        bounds
    }

    /// The right-hand side for going from `from` to `pattern`.
    pub fn towards(&self, from: &Config, pattern: &Pattern) -> Column {
        let mut bounds = self.between(from, &Config::default());
        for sum in disjoint(pattern) {
            let row = match sum.counters[..] {
                [only] => self.rows[only as usize],
                _ => self.sum_rows.get(&sum.counters).copied(),
            };
            bounds.extend(row.map(|row| (row, f64::from(sum.count))));
        }
        bounds
    }
}

/// The lower bounds of `pattern`, without those that overlap an earlier one.
pub(super) fn disjoint(pattern: &Pattern) -> Vec<&Sum> {
    let mut used = HashSet::<u32>::default();
    let mut sums = Vec::new();
    for sum in &pattern.at_least {
        if sum.counters.iter().all(|counter| !used.contains(counter)) {
            used.extend(&sum.counters);
            sums.push(sum);
        }
    }
    sums
}
