//! The state equation of a reduced net, as a linear program.
//!
//! A row asks that a counter end with enough tokens, and a column is the effect of a transition or
//! of one token's move. Where it has no solution, its ray is a weighting that no step increases.

use foldhash::{HashMap, HashSet};

use super::reduce::Reduced;
use crate::limits::{Meter, Stop};
use crate::search::lp::{Column, Lp};
use wsts_checker::net::{Config, OMEGA};
use wsts_checker::net::{Pattern, Sum};

/// Stands in for ω on the right-hand side.
const PLENTY: f64 = 1e5;

pub(super) struct Equation {
    pub lp: Lp,
    /// The row of each counter. One that is always empty, or has an open range, has none.
    rows: Vec<Option<u32>>,
    /// The counter of each row. The rows after these collect the sums of the target.
    pub counters: Vec<u32>,
    sums: HashMap<Vec<u32>, u32>,
    /// The column of each transition that adds to some row.
    pub columns: Vec<Option<u32>>,
}

impl Equation {
    pub fn new(reduced: &Reduced, meter: &mut Meter) -> Result<Self, Stop> {
        let Reduced { net, start, empty, free, .. } = reduced;
        let has_row =
            |&c: &u32| !empty[c as usize] && !free[c as usize] && start.high.get(c) != OMEGA;
        let counters: Vec<u32> = (0..net.width() as u32).filter(has_row).collect();
        let mut rows = vec![None; net.width()];
        counters.iter().zip(0..).for_each(|(&counter, row)| rows[counter as usize] = Some(row));

        let mut program: Vec<(Column, f64)> = Vec::new();
        let mut known: HashMap<Vec<(u32, i64)>, u32> = HashMap::default();
        let mut column = |less: &Config, more: &Config, extra: Option<u32>, cost: f64| {
            let changed = more.counters().chain(less.counters().filter(|&c| more.get(c) == 0));
            let change =
                |c: u32| Some((rows[c as usize]?, i64::from(more.get(c)) - i64::from(less.get(c))));
            let mut effect: Vec<_> =
                changed.filter_map(change).filter(|entry| entry.1 != 0).collect();
            effect.extend(extra.map(|row| (row, 1)));
            let effect = crate::sort::sorted_by(effect, |entry| entry.0.into());
            effect.iter().any(|entry| entry.1 > 0).then(|| {
                *known.entry(effect).or_insert_with_key(|effect| {
                    program.push((effect.iter().map(|&(row, n)| (row, n as f64)).collect(), cost));
                    program.len() as u32 - 1
                })
            })
        };
        meter.spend(12 * net.transitions.len())?;
        let columns = net.transitions.iter().map(|t| column(&t.take, &t.give, None, 1.0)).collect();
        let mut flows = HashSet::default();
        for transition in net.transitions.iter().filter(|t| flows.insert(t.flow)) {
            for m in net.moves(transition) {
                meter.spend(12 * m.routes.len())?;
                for route in &m.routes {
                    column(&Config::single(m.from), &route.to, None, 0.5);
                }
            }
        }
        let mut sums = HashMap::default();
        for sum in
            reduced.target.iter().flat_map(|p| &p.at_least).filter(|sum| sum.counters.len() > 1)
        {
            let row = (counters.len() + sums.len()) as u32;
            if *sums.entry(sum.counters.clone()).or_insert(row) == row {
                for &counter in &sum.counters {
                    column(&Config::single(counter), &Config::default(), Some(row), 1e-3);
                }
            }
        }
        let lp = Lp::new(counters.len() + sums.len(), program, meter)?;
        Ok(Self { lp, rows, counters, sums, columns })
    }

    /// The right-hand side for going from `from` to something that covers `to`.
    pub fn between(&self, from: &Config, to: &Config) -> Column {
        let row = |&(counter, count): &(u32, u32), sign: f64| {
            Some((
                self.rows[counter as usize]?,
                sign * if count == OMEGA { PLENTY } else { count.into() },
            ))
        };
        let wanted = to.entries().iter().filter_map(|entry| row(entry, 1.0));
        wanted.chain(from.entries().iter().filter_map(|entry| row(entry, -1.0))).collect()
    }

    /// The right-hand side for going from `from` to `pattern`.
    pub fn towards(&self, from: &Config, pattern: &Pattern) -> Column {
        let mut bounds = self.between(from, &Config::default());
        for sum in disjoint(pattern) {
            let row = match sum.counters[..] {
                [only] => self.rows[only as usize],
                _ => self.sums.get(&sum.counters).copied(),
            };
            bounds.extend(row.map(|row| (row, f64::from(sum.count))));
        }
        bounds
    }
}

/// The lower bounds of `pattern`, without those that overlap an earlier one.
pub(super) fn disjoint(pattern: &Pattern) -> Vec<&Sum> {
    let mut used = HashSet::default();
    let is_new = |sum: &&Sum| {
        let is_new = sum.counters.iter().all(|counter| !used.contains(counter));
        used.extend(sum.counters.iter().copied().filter(|_| is_new));
        is_new
    };
    pattern.at_least.iter().filter(is_new).collect()
}
