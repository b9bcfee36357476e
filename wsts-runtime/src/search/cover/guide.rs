//! The orders in which a forward search takes its steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::equation::Equation;
use super::reduce::Reduced;
use crate::limits::{Meter, Stop};
use crate::search::lp::Solution;
use wsts_checker::net::{Config, OMEGA};

pub(super) trait Guide {
    /// Whether loops are accelerated. An ω hides from a guide that counts what its tokens cost.
    const ACCELERATES: bool = true;

    /// Looks at a new node. False if the target seems out of its reach.
    fn assess(&mut self, config: &Config, depth: u32, meter: &mut Meter) -> Result<bool, Stop>;

    /// The priority of `transition` from the node last assessed. Less goes first.
    fn priority(&self, transition: u32) -> u64;
}

/// Prefers the nodes with the most ω, which subsume the most. It suits proofs.
#[derive(Default)]
pub(super) struct Widest(u64);

impl Guide for Widest {
    fn assess(&mut self, config: &Config, depth: u32, _: &mut Meter) -> Result<bool, Stop> {
        let omegas = config.entries().iter().filter(|entry| entry.1 == OMEGA).count() as u32;
        self.0 = u64::from(!omegas) << 32 | u64::from(depth);
        Ok(true)
    }

    fn priority(&self, _: u32) -> u64 {
        self.0
    }
}

/// Follows the shortest solution of the state equation, which counts tokens but ignores order.
pub(super) struct Counting<'a> {
    reduced: &'a Reduced,
    equation: Option<Equation>,
    /// The pattern of the target that the search heads for.
    pattern: usize,
    distance: f64,
    support: Vec<(u32, f64)>,
}

impl<'a> Counting<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        Self { reduced, equation: None, pattern: 0, distance: 0.0, support: Vec::new() }
    }
}

impl Guide for Counting<'_> {
    const ACCELERATES: bool = false;

    fn assess(&mut self, config: &Config, depth: u32, meter: &mut Meter) -> Result<bool, Stop> {
        let equation = match &mut self.equation {
            Some(equation) => equation,
            none => none.insert(Equation::new(self.reduced, meter)?),
        };
        while let Some(pattern) = self.reduced.target.get(self.pattern) {
            let bounds = equation.towards(config, pattern);
            match equation.lp.solve(&bounds, meter)? {
                Solution::Infeasible(_) if depth == 0 => self.pattern += 1,
                Solution::Infeasible(_) => break,
                Solution::Optimal | Solution::Failed => {
                    self.support =
                        crate::sort::sorted_by(equation.lp.support().collect(), |entry| {
                            entry.0.into()
                        });
                    self.distance = self.support.iter().map(|entry| entry.1).sum();
                    self.distance += f64::from(depth) * DRAG;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn priority(&self, transition: u32) -> u64 {
        let equation = self.equation.as_ref();
        let change = equation.and_then(|equation| {
            let column = equation.columns[transition as usize]?;
            Some(match self.support.binary_search_by_key(&column, |entry| entry.0) {
                Ok(at) => -self.support[at].1.min(1.0),
                Err(_) => equation.lp.reduced_cost(column),
            })
        });
        ((self.distance + 1.0 + change.unwrap_or(0.0)) * 16.0).round() as u64
    }
}

/// How much a step taken counts against a step still to go.
const DRAG: f64 = 0.125;

/// Follows the cheapest way to the target if steps took nothing, which respects order but ignores
/// counts: the additive heuristic of classical planning.
pub(super) struct Ordering<'a> {
    reduced: &'a Reduced,
    readers: Vec<Vec<u32>>,
    /// For each transition, the counters that it can add to.
    gains: Vec<Vec<u32>>,
    /// For each transition, how many inputs are not reached yet, and the cost of the others.
    pending: Vec<(u32, u32)>,
    /// For each counter, the cost of one more token, and the transition that brings it.
    supply: Vec<(u32, u32)>,
    helpful: Vec<bool>,
    distance: u64,
}

const UNREACHED: u32 = u32::MAX;

impl<'a> Ordering<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        let (readers, gains, pending, supply, helpful) = Default::default();
        Self { reduced, readers, gains, pending, supply, helpful, distance: 0 }
    }

    fn prepare(&mut self) {
        let net = &self.reduced.net;
        (self.readers, self.gains) =
            (vec![Vec::new(); net.width()], vec![Vec::new(); net.transitions.len()]);
        for (transition, at) in net.transitions.iter().zip(0..) {
            transition.take.counters().for_each(|counter| self.readers[counter as usize].push(at));
        }
        for (producers, counter) in self.reduced.producers().iter().zip(0..) {
            producers.iter().for_each(|&at| self.gains[at as usize].push(counter));
        }
    }

    /// Dijkstra's algorithm, where a transition costs one more than its inputs together.
    fn relax(&mut self, config: &Config) -> usize {
        let net = &self.reduced.net;
        self.pending.clear();
        self.pending.extend(net.transitions.iter().map(|t| (t.take.len() as u32, 1)));
        self.supply = vec![(UNREACHED, 0); net.width()];
        let mut settled = vec![false; net.width()];
        let mut queue: BinaryHeap<_> =
            config.counters().map(|counter| Reverse((0, counter))).collect();
        let mut ready: Vec<u32> =
            (0..).zip(&self.pending).filter(|e| e.1.0 == 0).map(|e| e.0).collect();
        let mut work = net.width() + net.transitions.len();
        loop {
            for at in ready.drain(..) {
                let cost = self.pending[at as usize].1;
                for &counter in &self.gains[at as usize] {
                    work += 2;
                    if cost < self.supply[counter as usize].0 {
                        self.supply[counter as usize] = (cost, at);
                        queue.push(Reverse((cost, counter)));
                        work += 12;
                    }
                }
            }
            let Some(Reverse((cost, counter))) = queue.pop() else { return work / 5 };
            if !std::mem::replace(&mut settled[counter as usize], true) {
                work += self.readers[counter as usize].len();
                for &at in &self.readers[counter as usize] {
                    let (inputs, total) = &mut self.pending[at as usize];
                    (*inputs, *total) = (*inputs - 1, (*total + cost).min(1 << 28));
                    ready.extend((*inputs == 0).then_some(at));
                }
            }
        }
    }
}

impl Guide for Ordering<'_> {
    fn assess(&mut self, config: &Config, depth: u32, meter: &mut Meter) -> Result<bool, Stop> {
        let Reduced { net, target, .. } = self.reduced;
        if self.readers.is_empty() {
            meter.spend(8 * net.transitions.len())?;
            self.prepare();
        }
        meter.spend(self.relax(config) + 4 * target.len())?;
        let supply = &self.supply;
        let estimate = |pattern: &wsts_checker::net::Pattern| {
            let (mut total, mut goals) = (0u64, Vec::new());
            for sum in pattern.at_least.iter().filter(|sum| !sum.is_reached(config)) {
                let cheapest = sum.counters.iter().map(|&counter| supply[counter as usize]).min();
                let (cost, by) = cheapest.filter(|entry| entry.0 != UNREACHED)?;
                total = (total + u64::from(cost) * u64::from(sum.deficit(config))).min(1 << 50);
                goals.push(by);
            }
            Some((total, goals))
        };
        let Some((distance, mut goals)) = target.iter().filter_map(estimate).min() else {
            return Ok(false);
        };
        self.distance = 8 * distance + u64::from(depth);
        self.helpful = vec![false; net.transitions.len()];
        while let Some(at) = goals.pop() {
            if !std::mem::replace(&mut self.helpful[at as usize], true) {
                let inputs = net.transitions[at as usize].take.entries().iter();
                let lacking = inputs.filter(|&&(counter, count)| config.get(counter) < count);
                goals.extend(
                    lacking.map(|e| supply[e.0 as usize]).filter(|e| e.0 != UNREACHED).map(|e| e.1),
                );
            }
        }
        Ok(true)
    }

    fn priority(&self, transition: u32) -> u64 {
        self.distance + if self.helpful[transition as usize] { 0 } else { 16 }
    }
}
