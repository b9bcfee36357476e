//! A search with memory, which goes on from the marking that seems nearest to the target.
//!
//! It finds the runs that need one right choice after another, where a walk must begin again at each
//! wrong one. A marking is estimated only once it is visited, and the steps of its plan get a queue
//! of their own (Richter and Helmert, ICAPS 2009). Only a hash of each marking is kept, and one
//! walker moves along the tree of steps.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::petri::Petri;
use super::plan::Planner;
use super::target::Target;
use super::walker::Walker;
use crate::limits::{Meter, Stop};
use crate::random::Random;

/// The shortest searches visit this many markings. Their lengths follow a ruler.
const FEWEST_VISITS: usize = 256;
/// The queue of all steps has one turn in this many.
const TURNS: usize = 4;

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    transition: u32,
    depth: u32,
    hash: u64,
}

/// A step that is yet to be taken. Among equals, the greatest lot goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Open {
    distance: Reverse<u64>,
    from: u32,
    lot: u32,
    transition: u32,
}

pub(super) struct Greedy<'a> {
    walker: Walker<'a>,
    planner: Planner,
    random: Random,
    /// What each transition adds to the hash of a marking.
    keys: Vec<u64>,
    nodes: Vec<Node>,
    /// The nodes from the root to where the walker is.
    path: Vec<u32>,
    seen: HashSet<u64>,
    planned: BinaryHeap<Open>,
    others: BinaryHeap<Open>,
    searches: usize,
}

impl<'a> Greedy<'a> {
    pub fn new(net: &'a Petri, target: &'a Target<'a>) -> Self {
        Self {
            walker: Walker::new(net, target),
            planner: Planner::new(net, target),
            random: Random(0),
            keys: net.transitions.iter().map(|transition| transition.key() as u64).collect(),
            nodes: Vec::new(),
            path: Vec::new(),
            seen: HashSet::default(),
            planned: BinaryHeap::new(),
            others: BinaryHeap::new(),
            searches: 0,
        }
    }

    /// Visits one marking, and gives the run to it if it is in the target.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Vec<u32>>, Stop> {
        let most = FEWEST_VISITS << self.searches.trailing_zeros().min(20);
        if self.nodes.is_empty() || self.nodes.len() >= most {
            self.restart(meter)?;
        } else if !self.visit_next(meter)? {
            return Ok(None);
        }
        if self.walker.is_at_target() {
            return Ok(Some(self.walker.steps.clone()));
        }
        let Some(distance) = self.planner.distance(&self.walker, meter)? else { return Ok(None) };
        let from = self.nodes.len() as u32 - 1;
        let enabled = &self.walker.position.enabled;
        for &transition in enabled {
            let lot = self.random.below(1 << 32) as u32;
            let is_planned = self.planner.is_planned(transition);
            let queue = if is_planned { &mut self.planned } else { &mut self.others };
            queue.push(Open { distance: Reverse(distance), from, lot, transition });
        }
        meter.spend(2 * enabled.len())?;
        meter.afford(48 * (self.nodes.len() + self.planned.len() + self.others.len()))?;
        Ok(None)
    }

    fn restart(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        if self.searches > 0 {
            self.planner.shuffle(&mut self.random);
        }
        self.searches += 1;
        self.nodes = vec![Node { parent: 0, transition: 0, depth: 0, hash: 0 }];
        self.path = vec![0];
        self.seen = HashSet::from_iter([0]);
        self.planned.clear();
        self.others.clear();
        self.walker.restart(meter)
    }

    /// Takes the best open step. False if its marking is not new.
    fn visit_next(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        meter.spend(8)?;
        let is_for_others = self.nodes.len().is_multiple_of(TURNS) && !self.others.is_empty();
        let planned = if is_for_others { None } else { self.planned.pop() };
        // With no step left the target is out of reach, but that is for another engine to prove.
        let Open { from, transition, .. } =
            planned.or_else(|| self.others.pop()).ok_or(Stop::GaveUp)?;
        let parent = self.nodes[from as usize];
        let hash = parent.hash.wrapping_add(self.keys[transition as usize]);
        if !self.seen.insert(hash) {
            return Ok(false);
        }
        self.nodes.push(Node { parent: from, transition, depth: parent.depth + 1, hash });
        let mut way = Vec::new();
        let mut fork = self.nodes.len() as u32 - 1;
        while self.path.get(self.nodes[fork as usize].depth as usize) != Some(&fork) {
            way.push(fork);
            fork = self.nodes[fork as usize].parent;
        }
        while self.path.pop_if(|last| *last != fork).is_some() {
            self.walker.undo(meter)?;
        }
        for node in way.into_iter().rev() {
            self.path.push(node);
            if !self.walker.fire(self.nodes[node as usize].transition, meter)? {
                return Err(Stop::Overflow);
            }
        }
        Ok(true)
    }
}
