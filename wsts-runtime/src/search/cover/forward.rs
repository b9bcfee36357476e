//! The forward search: a tree of what can be covered, grown in the order that a guide prefers.
//!
//! A loop that gains tokens can gain any number, so its counts become ω (Karp and Miller, 1969). A
//! successor that is below a node is dropped, since that node does all that it could. If nothing is
//! left to do, the nodes are an invariant. With moves that may never happen (Dufourd, Finkel and
//! Schnoebelen, ICALP 1998), and the backward search must answer.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use wsts_checker::net::{Config, Invariant, OMEGA, Step};

use super::guide::Guide;
use super::plan::fill;
use super::tree::{Shared, Source};
use super::{Problem, Solved};
use crate::limits::{Meter, Stop};

/// Successors that are computed only when their turn comes. The greatest goes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    priority: Reverse<u64>,
    /// Among equals the newest goes first, which goes deep.
    node: u32,
    transition: Reverse<u32>,
}

/// The steps that are left of the transition that is being taken from `node`.
struct Taking {
    node: u32,
    steps: Box<dyn Iterator<Item = Step>>,
}

/// A new node that the guide is still looking at.
struct Unassessed {
    node: u32,
    config: Config,
    depth: u32,
    enabled: Vec<u32>,
}

pub(super) struct Forward<'a, G> {
    problem: &'a Problem<'a>,
    tree: &'a Shared,
    guide: G,
    queue: BinaryHeap<Waiting>,
    taking: Option<Taking>,
    unassessed: Option<Unassessed>,
    /// For each node, whether a later one is above it and does its work.
    is_superseded: Vec<bool>,
    /// Whether an empty queue shows that nothing else is coverable.
    is_exhaustive: bool,
}

impl<'a, G: Guide> Forward<'a, G> {
    pub fn new(problem: &'a Problem<'a>, tree: &'a Shared, guide: G) -> Self {
        let reduced = &problem.reduced;
        Self {
            problem,
            tree,
            guide,
            queue: BinaryHeap::new(),
            taking: None,
            unassessed: None,
            is_superseded: Vec::new(),
            is_exhaustive: reduced.net.is_complete(&reduced.start.low) && problem.is_monotone,
        }
    }

    /// Takes one step, or turns to the next transition.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Solved>, Stop> {
        let reduced = &self.problem.reduced;
        let net = &reduced.net;
        if self.is_superseded.is_empty() {
            let top = net.counts(&reduced.start.high).join(&reduced.start.low);
            return self.visit(net.completions(top).next().ok_or(Stop::GaveUp)?, None, meter);
        }
        if let Some(unassessed) = self.unassessed.take() {
            return self.assess(unassessed, meter).map(|()| None);
        }
        if let Some(Taking { node: parent, steps }) = &mut self.taking
            && let Some(step) = steps.next()
        {
            let parent = *parent;
            let tree = self.tree.read();
            let before = &tree.nodes[parent as usize].config;
            let config = net.apply(before, &step)?;
            meter.spend(6 + config.len() / 2)?;
            if config.leq(before) {
                return Ok(None);
            }
            drop(tree);
            return self.visit(config, Some(Source { parent, step }), meter);
        }
        let Some(Waiting { node, transition: Reverse(transition), .. }) = self.queue.pop() else {
            return self.conclude(meter).map(Some);
        };
        meter.release(2 * size_of::<Waiting>());
        meter.spend(3)?;
        if !self.is_superseded[node as usize] {
            let steps = net.steps(&self.tree.read().nodes[node as usize].config, transition);
            self.taking = Some(Taking { node, steps: Box::new(steps) });
        }
        Ok(None)
    }

    fn visit(
        &mut self,
        config: Config,
        source: Option<Source>,
        meter: &mut Meter,
    ) -> Result<Option<Solved>, Stop> {
        let reduced = &self.problem.reduced;
        let net = &reduced.net;
        let tree = self.tree.read();
        if tree.covering(&config, meter)?.is_some() {
            return Ok(None);
        }
        let mut node = tree.node(config, source);
        if G::ACCELERATES && self.problem.tuning.acceleration {
            for below in tree.accelerate(net, &mut node, meter)? {
                self.is_superseded[below as usize] = true;
            }
        }
        drop(tree);
        let config = node.config.clone();
        let depth = node.depth;
        let node = self.tree.write().push(node, meter)?;
        self.is_superseded.push(false);
        let (enabled, tried) = net.enabled(&config);
        meter.spend(8 + tried + 2 * config.len() + reduced.target.len())?;
        if let Some(pattern) = reduced.target.iter().find(|pattern| pattern.matches(&config)) {
            let mut need = Config::default();
            for sum in &pattern.at_least {
                fill(&mut need, sum, &config)?;
            }
            let plan = self.tree.read().plan(net, node, &need, meter)?;
            match self.problem.realise(&plan, meter)? {
                Some(run) => return Ok(Some(Solved::Covered(run))),
                None => self.is_exhaustive = false,
            }
        }
        self.assess(Unassessed { node, config, depth, enabled }, meter).map(|()| None)
    }

    /// Queues the transitions of a new node, unless the guide finds it hopeless or needs more time.
    fn assess(&mut self, new: Unassessed, meter: &mut Meter) -> Result<(), Stop> {
        let assess = |meter: &mut Meter| self.guide.assess(&new.config, new.depth, meter);
        let Some(is_promising) = self.problem.try_for_a_while(meter, assess)? else {
            self.unassessed = Some(new);
            return Ok(());
        };
        if !is_promising {
            self.is_exhaustive = false;
            return Ok(());
        }
        for transition in new.enabled {
            // A step that adds only to counters that are ω leads below this node.
            let fired = &self.problem.reduced.net.transitions[transition as usize];
            let adds = |&(counter, count): &(u32, u32)| {
                count > fired.take.get(counter) && new.config.get(counter) != OMEGA
            };
            meter.spend(2)?;
            if fired.flow != 0 || fired.give.entries().iter().any(adds) {
                meter.hold(2 * size_of::<Waiting>())?;
                let priority = Reverse(self.guide.priority(transition));
                self.queue.push(Waiting {
                    priority,
                    node: new.node,
                    transition: Reverse(transition),
                });
            }
        }
        Ok(())
    }

    /// The invariant of the original net, in which the free counters are ω.
    fn conclude(&self, meter: &mut Meter) -> Result<Solved, Stop> {
        if !self.is_exhaustive {
            return Err(Stop::GaveUp);
        }
        let free = (0..).zip(&self.problem.reduced.free).filter(|&(_, &is_free)| is_free);
        let free = Config::collect(free.map(|(counter, _)| (counter, OMEGA)).collect())?;
        let mut ideals = Vec::new();
        for (node, is_superseded) in self.tree.read().nodes.iter().zip(&self.is_superseded) {
            if !is_superseded {
                meter.hold(node.config.bytes() + free.bytes())?;
                ideals.push(node.config.shift(&Config::default(), &free)?);
            }
        }
        Ok(Solved::Safe(Invariant::Below(ideals)))
    }
}

impl<G> Drop for Forward<'_, G> {
    /// The engine's meter gives the tree's memory back, so the tree must go too.
    fn drop(&mut self) {
        self.tree.clear(self.problem.reduced.net.width());
    }
}
