//! The forward search: Karp and Miller's acceleration, in the order that a guide prefers.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::guide::Guide;
use super::tree::Shared;
use super::witness::fill;
use super::{Problem, Solved};
use crate::limits::{Meter, Stop};
use wsts_checker::net::Invariant;
use wsts_checker::net::Step;
use wsts_checker::net::{Config, OMEGA};

/// Successors wait as a priority, a node and a transition, and are computed when their turn comes.
type Waiting = Reverse<(u64, u32, u32)>;

pub(super) struct Forward<'a, G> {
    problem: &'a Problem<'a>,
    tree: &'a Shared,
    guide: G,
    queue: BinaryHeap<Waiting>,
    /// The steps left of the transition that is being taken, with its node.
    current: Option<(u32, Box<dyn Iterator<Item = Step>>)>,
    /// For each node, its depth, and whether a later one is above it and does its work.
    marks: Vec<(u32, bool)>,
    /// Whether an empty queue shows that nothing else is coverable.
    is_exhaustive: bool,
}

impl<'a, G: Guide> Forward<'a, G> {
    pub fn new(problem: &'a Problem<'a>, tree: &'a Shared, guide: G) -> Self {
        let reduced = &problem.reduced;
        let is_exhaustive = reduced.net.is_complete(&reduced.start.low) && problem.is_monotone;
        let (queue, current, marks) = Default::default();
        Self { problem, tree, guide, queue, current, marks, is_exhaustive }
    }

    fn visit(
        &mut self,
        config: Config,
        source: Option<(u32, Step)>,
        meter: &mut Meter,
    ) -> Result<Option<Solved>, Stop> {
        let reduced = &self.problem.reduced;
        let (net, tree) = (&reduced.net, self.tree.read());
        if tree.covering(&config, meter)?.is_some() {
            return Ok(None);
        }
        let depth = source.as_ref().map_or(0, |source| self.marks[source.0 as usize].0 + 1);
        let mut node = tree.node(config, source);
        if G::ACCELERATES && self.problem.tuning.acceleration {
            for below in tree.accelerate(net, &mut node, meter)? {
                self.marks[below as usize].1 = true;
            }
        }
        drop(tree);
        let config = node.config.clone();
        let at = self.tree.write().push(node, meter)?;
        self.marks.push((depth, false));
        let (enabled, tried) = net.enabled(&config);
        meter.spend(8 + tried + 2 * config.len() + reduced.target.len())?;
        if let Some(pattern) = reduced.target.iter().find(|pattern| pattern.matches(&config)) {
            let mut need = Config::default();
            pattern.at_least.iter().try_for_each(|sum| fill(&mut need, sum, &config))?;
            let plan = self.tree.read().plan(net, at, &need, meter)?;
            match self.problem.realise(&plan, meter)? {
                Some(run) => return Ok(Some(Solved::Covered(run))),
                None => self.is_exhaustive = false,
            }
        }
        if !self.guide.assess(&config, depth, meter)? {
            self.is_exhaustive = false;
            return Ok(None);
        }
        for transition in enabled {
            // A step that adds only to counters that are ω leads below this node.
            let fired = &net.transitions[transition as usize];
            let adds =
                |&(c, count): &(u32, u32)| count > fired.take.get(c) && config.get(c) != OMEGA;
            meter.spend(2)?;
            if fired.flow != 0 || fired.give.entries().iter().any(adds) {
                meter.hold(2 * size_of::<Waiting>())?;
                self.queue.push(Reverse((self.guide.priority(transition), !at, transition)));
            }
        }
        Ok(None)
    }

    fn conclude(&self) -> Result<Solved, Stop> {
        self.is_exhaustive.then_some(()).ok_or(Stop::GaveUp)?;
        let free = self.problem.reduced.free.iter().zip(0..).filter(|entry| *entry.0);
        let free = Config::collect(free.map(|(_, counter)| (counter, OMEGA)).collect())?;
        let tree = self.tree.read();
        let maximal = tree.nodes.iter().zip(&self.marks).filter(|(_, mark)| !mark.1);
        let ideals = maximal.map(|(node, _)| node.config.shift(&Config::default(), &free));
        Ok(Solved::Safe(Invariant::Below(ideals.collect::<Result<_, _>>()?)))
    }
}

impl<G: Guide> Forward<'_, G> {
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Solved>, Stop> {
        let reduced = &self.problem.reduced;
        let net = &reduced.net;
        if self.marks.is_empty() {
            let counts = reduced.start.high.filter(|counter| net.owner(counter).is_none());
            let top =
                net.completions(counts.join(&reduced.start.low)).next().ok_or(Stop::GaveUp)?;
            return self.visit(top, None, meter);
        }
        let next = self.current.as_mut().and_then(|(at, steps)| Some((*at, steps.next()?)));
        if let Some((at, step)) = next {
            let tree = self.tree.read();
            let before = &tree.nodes[at as usize].config;
            let config = net.apply(before, &step)?;
            meter.spend(6 + config.len() / 2)?;
            if config.leq(before) {
                return Ok(None);
            }
            drop(tree);
            return self.visit(config, Some((at, step)), meter);
        }
        let Some(Reverse((_, flipped, transition))) = self.queue.pop() else {
            return self.conclude().map(Some);
        };
        meter.release(2 * size_of::<Waiting>());
        meter.spend(3)?;
        let at = !flipped;
        if !self.marks[at as usize].1 {
            let steps = net.steps(&self.tree.read().nodes[at as usize].config, transition);
            self.current = Some((at, Box::new(steps)));
        }
        Ok(None)
    }
}

impl<G> Drop for Forward<'_, G> {
    /// The engine's meter gives the tree's memory back, so the tree must go too.
    fn drop(&mut self) {
        self.tree.clear(self.problem.reduced.net.width());
    }
}
