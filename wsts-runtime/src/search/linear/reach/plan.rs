//! How far the target is, by a plan for a relaxed net in which no step undoes another.
//!
//! There a place that has once risen meets every lower bound, and one that has once fallen every
//! upper bound. So one pass finds what each transition costs, and a target that it does not reach is
//! out of reach. The plan is traced back from the target (Hoffmann and Nebel, JAIR 2001).

use wsts_checker::linear::Linear;

use super::petri::{Need, Petri};
use super::target::{Gate, Target};
use super::walker::Walker;
use crate::limits::{Meter, Stop};
use crate::random::Random;

const NONE: u32 = u32::MAX;
/// The cost of what cannot be had.
const FAR: u64 = u64::MAX;

/// That a place rises, or that it falls.
fn event(place: u32, rises: bool) -> usize {
    2 * place as usize + usize::from(rises)
}

/// The event that `need` waits for, unless it is met.
fn awaited(need: &Need, marking: &[u32]) -> Option<usize> {
    let count = marking[need.place as usize];
    (!need.allows(count)).then(|| event(need.place, count < need.least))
}

pub(super) struct Planner {
    /// For each event, the first transition that brings it about.
    causes: Vec<u32>,
    /// For each transition, the steps up to it and with it, and how many events it still waits for.
    costs: Vec<u32>,
    waiting: Vec<u32>,
    queue: Vec<u32>,
    /// For each gate, the cost of making it true, and the factor that this is weighted with.
    gate_costs: Vec<u64>,
    weights: Vec<u64>,
    is_planned: Vec<bool>,
    /// The transitions of the last plan.
    plan: Vec<u32>,
}

impl Planner {
    pub fn new(net: &Petri, target: &Target<'_>) -> Self {
        Self {
            causes: vec![NONE; 2 * net.places()],
            costs: vec![0; net.transitions.len()],
            waiting: Vec::new(),
            queue: Vec::new(),
            gate_costs: vec![0; target.gates.len()],
            weights: vec![1; target.gates.len()],
            is_planned: vec![false; net.transitions.len()],
            plan: Vec::new(),
        }
    }

    /// Makes other parts of the disjunctions look cheapest, since the cheapest may be impossible.
    pub fn shuffle(&mut self, random: &mut Random) {
        self.weights.fill_with(|| 1 << random.below(10));
    }

    /// Whether the last plan has `transition`.
    pub fn is_planned(&self, transition: u32) -> bool {
        self.is_planned[transition as usize]
    }

    /// The estimated number of steps to the target, unless it is out of reach.
    pub fn distance(
        &mut self,
        walker: &Walker<'_>,
        meter: &mut Meter,
    ) -> Result<Option<u64>, Stop> {
        let Walker { net, target, position, .. } = walker;
        let mut work = self.spread(walker);
        for (at, gate) in target.gates.iter().enumerate() {
            let cost = |&part: &u32| self.gate_costs[part as usize];
            self.gate_costs[at] = match gate {
                _ if position.margins.is_true(at as u32) => 0,
                Gate::Atom(atom) => {
                    work += atom.terms().len();
                    let cheapest = self.helpers(atom).min().map_or(FAR, |(cost, _)| cost.into());
                    cheapest.saturating_mul(position.margins.deficit(at as u32).min(1 << 20))
                }
                Gate::All(parts) => parts.iter().map(cost).fold(0, u64::saturating_add),
                Gate::Any(parts) => self.cheapest(parts).as_ref().map_or(FAR, cost),
            };
        }
        meter.spend(8 + (work + 2 * target.gates.len()) / 4)?;
        if self.gate_costs[target.root as usize] == FAR {
            return Ok(None);
        }
        self.plan.drain(..).for_each(|transition| self.is_planned[transition as usize] = false);
        let mut deficits = 0;
        let mut pending = vec![target.root];
        while let Some(gate) = pending.pop() {
            match &target.gates[gate as usize] {
                _ if position.margins.is_true(gate) => {}
                Gate::All(parts) => pending.extend(parts),
                Gate::Any(parts) => pending.extend(self.cheapest(parts)),
                Gate::Atom(atom) => {
                    let deficit = position.margins.deficit(gate).min(1 << 32);
                    let Some((cost, first)) = self.helpers(atom).min() else { continue };
                    deficits += deficit * (4 + u64::from(cost) / 4);
                    self.add(first);
                }
            }
        }
        let mut next = 0;
        while let Some(&transition) = self.plan.get(next) {
            next += 1;
            for need in &net.transition(transition).needs {
                awaited(need, &position.marking)
                    .into_iter()
                    .for_each(|at| self.add(self.causes[at]));
            }
        }
        meter.spend(2 * self.plan.len())?;
        Ok(Some(deficits + self.plan.len() as u64))
    }

    fn add(&mut self, transition: u32) {
        if !std::mem::replace(&mut self.is_planned[transition as usize], true) {
            self.plan.push(transition);
        }
    }

    /// For each term of `atom` that can rise, the cost and the number of the transition that does it.
    fn helpers(&self, atom: &Linear) -> impl Iterator<Item = (u32, u32)> {
        let causes =
            atom.terms().iter().map(|&(var, factor)| self.causes[event(var.0, factor > 0)]);
        causes.filter(|&cause| cause != NONE).map(|cause| (self.costs[cause as usize], cause))
    }

    fn cheapest(&self, parts: &[u32]) -> Option<u32> {
        let weighted = |&part: &u32| {
            let cost = self.gate_costs[part as usize];
            (cost == FAR, cost.saturating_mul(self.weights[part as usize]))
        };
        parts.iter().copied().min_by_key(weighted)
    }

    /// Fires all that the relaxed net can, breadth first. Gives how many arcs that took.
    fn spread(&mut self, walker: &Walker<'_>) -> usize {
        let Walker { net, position, .. } = walker;
        self.causes.fill(NONE);
        self.costs.fill(1);
        self.waiting.clone_from(&position.unmet);
        self.queue.clone_from(&position.enabled);
        let mut work = (self.causes.len() + self.costs.len()) / 16;
        let mut next = 0;
        while let Some(&transition) = self.queue.get(next) {
            next += 1;
            let cost = self.costs[transition as usize];
            for change in &net.transition(transition).changes {
                work += 1;
                let happened = event(change.place, change.gain > 0);
                if self.causes[happened] != NONE {
                    continue;
                }
                self.causes[happened] = transition;
                let readers = &net.readers[change.place as usize];
                work += readers.len();
                for (reader, need) in readers {
                    if awaited(need, &position.marking) == Some(happened) {
                        let at = *reader as usize;
                        self.costs[at] = self.costs[at].saturating_add(cost);
                        self.waiting[at] -= 1;
                        self.queue.extend((self.waiting[at] == 0).then_some(reader));
                    }
                }
            }
        }
        work
    }
}
