//! The orders in which a forward search takes its steps. A guide only estimates, so it cannot make
//! an answer wrong: once it has dropped a node, its search claims no proof.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use wsts_checker::net::{Config, OMEGA, Pattern};

use super::equation::Equation;
use super::reduce::Reduced;
use crate::limits::{Meter, Stop};
use crate::search::lp::Solution;
use crate::sort::sorted_by;

pub(super) trait Guide {
    /// Whether loops are accelerated. An ω hides from a guide that counts what its tokens cost.
    const ACCELERATES: bool = true;

    /// Looks at a new node. False if the target seems out of its reach.
    fn assess(&mut self, config: &Config, depth: u32, meter: &mut Meter) -> Result<bool, Stop>;

    /// The priority of `transition` from the node last assessed. Less goes first.
    fn priority(&self, transition: u32) -> u64;
}

/// Prefers the nodes with the most ω, which subsume the most, and then the nearest. It suits proofs
/// (Valmari and Hansen, Petri Nets 2012).
#[derive(Default)]
pub(super) struct Widest {
    priority: u64,
}

impl Guide for Widest {
    fn assess(&mut self, config: &Config, depth: u32, _: &mut Meter) -> Result<bool, Stop> {
        let omegas = config.entries().iter().filter(|&&(_, count)| count == OMEGA).count() as u32;
        self.priority = u64::from(u32::MAX - omegas) << 32 | u64::from(depth);
        Ok(true)
    }

    fn priority(&self, _: u32) -> u64 {
        self.priority
    }
}

/// Follows the shortest solution of the state equation, which counts tokens but ignores order
/// (Blondin, Haase and Offtermatt, TACAS 2021).
pub(super) struct Counting<'a> {
    reduced: &'a Reduced,
    equation: Option<Equation>,
    /// The pattern of the target that the search heads for.
    pattern: usize,
    distance: f64,
    /// The columns of the last solution, ascending, each with how often it is taken.
    solution: Vec<(u32, f64)>,
}

/// How much a step taken counts against a step still to go.
const DRAG: f64 = 0.125;

impl<'a> Counting<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        Self { reduced, equation: None, pattern: 0, distance: 0.0, solution: Vec::new() }
    }

    /// About how much taking `transition` changes the distance.
    fn change(&self, transition: u32) -> Option<f64> {
        let equation = self.equation.as_ref()?;
        let column = equation.columns[transition as usize]?;
        let Ok(at) = self.solution.binary_search_by_key(&column, |&(column, _)| column) else {
            return Some(equation.lp.reduced_cost(column));
        };
        let (_, times) = self.solution[at];
        Some(-times.min(1.0))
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
                    let solution = equation.lp.support().collect();
                    self.solution = sorted_by(solution, |&(column, _)| column.into());
                    let to_go: f64 = self.solution.iter().map(|&(_, times)| times).sum();
                    self.distance = to_go + f64::from(depth) * DRAG;
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn priority(&self, transition: u32) -> u64 {
        ((self.distance + 1.0 + self.change(transition).unwrap_or(0.0)) * 16.0).round() as u64
    }
}

/// Follows the cheapest way to the target if steps took nothing, which respects order but ignores
/// counts: the additive heuristic of classical planning (Bonet and Geffner, 2001).
pub(super) struct Ordering<'a> {
    reduced: &'a Reduced,
    /// For each counter, the transitions that take from it.
    readers: Vec<Vec<u32>>,
    /// For each transition, the counters that it can add to.
    gains: Vec<Vec<u32>>,
    /// For each transition.
    pending: Vec<Pending>,
    /// For each counter.
    supply: Vec<Supply>,
    /// For each transition, whether the cheapest way takes it.
    is_helpful: Vec<bool>,
    distance: u64,
}

/// How far a transition is from being enabled.
struct Pending {
    unreached_inputs: u32,
    /// One more than the costs of the other inputs.
    cost: u32,
}

/// The cheapest way to one more token in a counter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Supply {
    cost: u32,
    transition: u32,
}

const UNREACHED: Supply = Supply { cost: u32::MAX, transition: 0 };

/// Costs stop here, so that their sums fit.
const MAX_COST: u32 = 1 << 28;
const MAX_DISTANCE: u64 = 1 << 50;

impl<'a> Ordering<'a> {
    pub fn new(reduced: &'a Reduced) -> Self {
        Self {
            reduced,
            readers: Vec::new(),
            gains: Vec::new(),
            pending: Vec::new(),
            supply: Vec::new(),
            is_helpful: Vec::new(),
            distance: 0,
        }
    }

    fn prepare(&mut self) {
        let net = &self.reduced.net;
        self.readers = vec![Vec::new(); net.width()];
        self.gains = vec![Vec::new(); net.transitions.len()];
        for (transition, at) in net.transitions.iter().zip(0..) {
            transition.take.counters().for_each(|counter| self.readers[counter as usize].push(at));
        }
        for (producers, counter) in self.reduced.producers().iter().zip(0..) {
            producers.iter().for_each(|&at| self.gains[at as usize].push(counter));
        }
    }

    /// Finds each counter's supply by Dijkstra's algorithm, where a transition costs one more than
    /// its inputs together. Gives the work that this took.
    fn relax(&mut self, config: &Config) -> usize {
        let net = &self.reduced.net;
        let mut ready = Vec::new();
        self.pending.clear();
        for (transition, at) in net.transitions.iter().zip(0..) {
            self.pending.push(Pending { unreached_inputs: transition.take.len() as u32, cost: 1 });
            if transition.take.is_empty() {
                ready.push(at);
            }
        }
        self.supply = vec![UNREACHED; net.width()];
        let mut is_settled = vec![false; net.width()];
        let mut queue: BinaryHeap<_> =
            config.counters().map(|counter| Reverse((0, counter))).collect();
        let mut work = net.width() + net.transitions.len();
        loop {
            for transition in ready.drain(..) {
                let cost = self.pending[transition as usize].cost;
                for &counter in &self.gains[transition as usize] {
                    work += 2;
                    if cost < self.supply[counter as usize].cost {
                        self.supply[counter as usize] = Supply { cost, transition };
                        queue.push(Reverse((cost, counter)));
                        work += 12;
                    }
                }
            }
            let Some(Reverse((cost, counter))) = queue.pop() else { return work / 5 };
            if std::mem::replace(&mut is_settled[counter as usize], true) {
                continue;
            }
            work += self.readers[counter as usize].len();
            for &transition in &self.readers[counter as usize] {
                let pending = &mut self.pending[transition as usize];
                pending.unreached_inputs -= 1;
                pending.cost = (pending.cost + cost).min(MAX_COST);
                if pending.unreached_inputs == 0 {
                    ready.push(transition);
                }
            }
        }
    }

    /// The cost of what `config` lacks of `pattern`, and the transitions that bring it.
    fn estimate(&self, config: &Config, pattern: &Pattern) -> Option<(u64, Vec<u32>)> {
        let mut total = 0;
        let mut transitions = Vec::new();
        for sum in pattern.at_least.iter().filter(|sum| !sum.is_reached(config)) {
            let cheapest = sum.counters.iter().map(|&counter| self.supply[counter as usize]).min();
            let Supply { cost, transition } = cheapest.filter(|&supply| supply != UNREACHED)?;
            total = (total + u64::from(cost) * u64::from(sum.deficit(config))).min(MAX_DISTANCE);
            transitions.push(transition);
        }
        Some((total, transitions))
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
        let estimates = target.iter().filter_map(|pattern| self.estimate(config, pattern));
        let Some((distance, mut wanted)) = estimates.min() else { return Ok(false) };
        self.distance = 8 * distance + u64::from(depth);
        self.is_helpful = vec![false; net.transitions.len()];
        while let Some(at) = wanted.pop() {
            if std::mem::replace(&mut self.is_helpful[at as usize], true) {
                continue;
            }
            for &(counter, count) in net.transitions[at as usize].take.entries() {
                let supply = self.supply[counter as usize];
                if config.get(counter) < count && supply != UNREACHED {
                    wanted.push(supply.transition);
                }
            }
        }
        Ok(true)
    }

    fn priority(&self, transition: u32) -> u64 {
        self.distance + if self.is_helpful[transition as usize] { 0 } else { 16 }
    }
}
