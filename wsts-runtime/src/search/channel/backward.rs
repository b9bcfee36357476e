//! Coverability of channel systems, backward from the target (Abdulla and Jonsson, 1996).
//!
//! It keeps sets of configurations that can reach the target, shortest words first, and adds their
//! predecessors until one has the start or none is new. That ends, since the words are well
//! quasi-ordered. A set that the forward approximation rules out is dropped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};
use wsts_checker::channel::{ChannelProof, Channels, Constraint, Flow, Pattern};

use super::{flow, words};
use crate::limits::{Meter, Stop};
use crate::search::Found;
use crate::{Ending, Run};

/// The work of the first attempt at the forward approximation, which may have to visit a large
/// product of processes. Until one succeeds, the search goes unpruned, and each gets twice as much.
const FLOW_WORK: u64 = 500_000;

type Locations = Vec<Option<u32>>;

/// Which processes have a location.
type Shape = Vec<bool>;

/// The way from a set towards the target.
#[derive(Clone, Copy)]
struct Link {
    rule: u32,
    node: usize,
}

struct Node {
    set: Constraint,
    /// `None` for a part of the target.
    next: Option<Link>,
}

/// The sets that were found.
#[derive(Default)]
struct Sets {
    nodes: Vec<Node>,
    by_locations: HashMap<Locations, Vec<usize>>,
    shapes: Vec<Shape>,
    /// The nodes that are yet to be expanded, each after its size.
    queue: BinaryHeap<Reverse<(usize, usize)>>,
}

pub(super) struct Backward<'a> {
    system: &'a Channels,
    target: &'a [Pattern],
    /// The rules by their process and destination, and again with `None` for any destination.
    entering: HashMap<(usize, Option<u32>), Vec<u32>>,
    /// The work at which the next attempt at `flow` is due.
    retry: u64,
    flow: Option<Flow>,
    /// The entries of `flow` by their locations, as far as `filed_shapes` tell them.
    entries: HashMap<Locations, Vec<usize>>,
    filed_shapes: HashSet<Shape>,
    sets: Sets,
}

fn shape(set: &Constraint) -> Shape {
    set.locations.iter().map(Option::is_some).collect()
}

impl<'a> Backward<'a> {
    pub fn new(system: &'a Channels, target: &'a [Pattern]) -> Self {
        let mut entering: HashMap<_, Vec<u32>> = HashMap::default();
        for (rule, number) in system.rules.iter().zip(0..) {
            entering.entry((rule.process as usize, Some(rule.to))).or_default().push(number);
            // Where the process may be anywhere, only a change to a channel matters.
            if rule.action.is_some() {
                entering.entry((rule.process as usize, None)).or_default().push(number);
            }
        }
        Self {
            system,
            target,
            entering,
            retry: 0,
            flow: None,
            entries: HashMap::default(),
            filed_shapes: HashSet::default(),
            sets: Sets::default(),
        }
    }

    fn may_be_reachable(&mut self, set: &Constraint, meter: &mut Meter) -> Result<bool, Stop> {
        let Some(flow) = &self.flow else { return Ok(true) };
        let shape = shape(set);
        if !self.filed_shapes.contains(&shape) {
            for (at, (locations, _)) in flow.iter().enumerate() {
                let seen = locations.iter().zip(&shape).map(|(&at, kept)| kept.then_some(at));
                let alike = self.entries.entry(seen.collect()).or_default();
                meter.spend(1 + shape.len() / 4)?;
                meter.hold(if alike.is_empty() { 128 + 9 * shape.len() } else { 16 })?;
                alike.push(at);
            }
            self.filed_shapes.insert(shape);
        }
        let entries = self.entries.get(&set.locations).map_or(&[][..], Vec::as_slice);
        meter.spend(4 + entries.len())?;
        let mut entries = entries.iter().map(|&at| &flow[at]);
        Ok(entries.any(|(_, orders)| words::admits(orders, &set.words)))
    }

    /// Whether a node other than `except` includes `set`.
    fn is_known(
        &self,
        set: &Constraint,
        except: Option<usize>,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let includes = |&at: &usize| {
            let pairs = self.sets.nodes[at].set.words.iter().zip(&set.words);
            let mut pairs = pairs.zip(&self.system.channels);
            Some(at) != except
                && pairs
                    .all(|((wide, narrow), channel)| words::word_includes(channel, wide, narrow))
        };
        for shape in &self.sets.shapes {
            let wider = set.locations.iter().zip(shape).map(|(at, &kept)| at.filter(|_| kept));
            let known = self.sets.by_locations.get(&Locations::from_iter(wider));
            let known = known.map_or(&[][..], Vec::as_slice);
            meter.spend(4 + shape.len() / 4 + known.len())?;
            if known.iter().any(includes) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The run from the start that follows `first` and the links after it.
    fn run(&self, first: Option<Link>, meter: &mut Meter) -> Result<Found<Channels>, Stop> {
        let system = self.system;
        let mut run = Run::new(system.initial(), Ending::Covers);
        for link in std::iter::successors(first, |link| self.sets.nodes[link.node].next) {
            let goal = &self.sets.nodes[link.node].set;
            meter.spend(8 + goal.locations.len() / 4)?;
            meter.hold(crate::System::heap_size(system, run.last()))?;
            let steps = system.steps(run.last(), link.rule).into_iter();
            let mut steps = steps.map(|step| (step, system.apply(run.last(), step)));
            let step = steps.find(|(_, next)| words::contains(system, goal, next));
            run.steps.push(step.ok_or(Stop::LostRun)?);
        }
        Ok(Found::run(run, "backward"))
    }

    fn add(
        &mut self,
        set: Constraint,
        next: Option<Link>,
        meter: &mut Meter,
    ) -> Result<Option<Found<Channels>>, Stop> {
        meter.spend(16 + set.locations.len() / 4 + set.words.len())?;
        if !self.may_be_reachable(&set, meter)? || self.is_known(&set, None, meter)? {
            return Ok(None);
        }
        if words::contains(self.system, &set, &self.system.initial()) {
            return self.run(next, meter).map(Some);
        }
        let size = words::size(&set);
        meter.hold(256 + 24 * set.locations.len() + 16 * size + 96 * set.words.len())?;
        let Sets { nodes, by_locations, shapes, queue } = &mut self.sets;
        let shape = shape(&set);
        if !shapes.contains(&shape) {
            shapes.push(shape);
        }
        by_locations.entry(set.locations.clone()).or_default().push(nodes.len());
        queue.push(Reverse((size, nodes.len())));
        nodes.push(Node { set, next });
        Ok(None)
    }

    /// Adds the predecessors of a node.
    fn expand(&mut self, node: usize, meter: &mut Meter) -> Result<Option<Found<Channels>>, Stop> {
        let system = self.system;
        let set = self.sets.nodes[node].set.clone();
        let located = set.locations.iter().copied().enumerate();
        let rules = located.filter_map(|key| self.entering.get(&key)).flatten();
        for number in Vec::from_iter(rules.copied()) {
            meter.spend(4)?;
            let rule = &system.rules[number as usize];
            let mut options = Vec::new();
            if let Some(action) = rule.action {
                let channel = &system.channels[action.channel as usize];
                let word = &set.words[action.channel as usize];
                let is_located = set.locations[rule.process as usize].is_some();
                for earlier in words::undo(channel, word, action) {
                    if is_located || !words::word_includes(channel, word, &earlier) {
                        let mut option = set.clone();
                        option.words[action.channel as usize] = earlier;
                        options.push(option);
                    }
                }
            } else {
                options.push(set.clone());
            }
            for mut option in options {
                for &from in &rule.from {
                    option.locations[rule.process as usize] = Some(from);
                    let found =
                        self.add(option.clone(), Some(Link { rule: number, node }), meter)?;
                    if found.is_some() {
                        return Ok(found);
                    }
                }
            }
        }
        Ok(None)
    }

    /// Tries for the forward approximation. True if the search is to begin afresh.
    fn attempt_flow(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let allowance = FLOW_WORK.max(meter.used()).min(meter.spare() / 4);
        let mut attempt = meter.fork();
        self.flow = match attempt.within(allowance, |meter| flow::compute(self.system, meter)) {
            // An attempt that runs out of memory only leaves the search unpruned.
            Err(Stop::Memory) => None,
            result => result?,
        };
        let is_first = self.retry == 0;
        self.retry = meter.used() + allowance.max(1);
        if self.flow.is_some() {
            meter.absorb(&mut attempt);
            self.sets = Sets::default();
        }
        Ok(is_first || self.flow.is_some())
    }

    fn proof(&mut self, meter: &mut Meter) -> Result<Found<Channels>, Stop> {
        let mut basis = Vec::new();
        for (at, node) in self.sets.nodes.iter().enumerate() {
            if !self.is_known(&node.set, Some(at), meter)? {
                basis.push(node.set.clone());
            }
        }
        Ok(Found::proof(ChannelProof { flow: self.flow.take(), basis }, "backward"))
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Found<Channels>>, Stop> {
        if self.flow.is_none() && meter.used() >= self.retry && self.attempt_flow(meter)? {
            for set in self.target.iter().flat_map(words::constraints) {
                if let Some(found) = self.add(set, None, meter)? {
                    return Ok(Some(found));
                }
            }
        }
        let Some(Reverse((_, node))) = self.sets.queue.pop() else {
            return self.proof(meter).map(Some);
        };
        if self.is_known(&self.sets.nodes[node].set, Some(node), meter)? {
            return Ok(None);
        }
        self.expand(node, meter)
    }
}
