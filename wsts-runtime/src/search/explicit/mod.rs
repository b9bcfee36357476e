//! The exact forward search of the paper's section 3.1, for every kind of system.
//!
//! It goes breadth first, and stops at a run that refutes the goal. A run that is a good sequence
//! can be repeated for ever, and by König's lemma there is one unless the search ends.

mod draw;
mod graph;
mod linear;
mod monotone;
mod net;

use super::Found;
use super::schedule::Entrant;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::store::Store;
use crate::{Ending, Overflow, Run, System};
pub(crate) use graph::Graph;
pub(crate) use monotone::Monotone;
use wsts_checker::Goal;
use wsts_checker::classic::{Classic, Question};
use wsts_checker::replay::Repetition;

/// A system that can tell which pieces of a run repeat.
pub trait Explorable: System {
    /// A quick test that `earlier` and `later` may be the ends of a piece that repeats.
    fn may_repeat(&self, earlier: &Self::Config, later: &Self::Config) -> bool;

    /// How far `steps`, which is a run from `first`, can be repeated.
    fn guess_repetition(
        &self,
        first: &Self::Config,
        steps: &[(Self::Step, Self::Config)],
    ) -> Repetition;

    /// The work of finding the successors of `config`, beside that of storing them.
    fn effort(&self, _config: &Self::Config) -> usize {
        4
    }

    /// An evenly drawn successor, if they are too many to list. `below` draws a number under a bound.
    fn draw_among_many(
        &self,
        _config: &Self::Config,
        _below: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Successor<Self>> {
        None
    }

    /// Whether `config` has no step, where that shows sooner than by trying to list one.
    fn is_known_to_be_stuck(&self, _config: &Self::Config) -> bool {
        false
    }
}

pub(crate) type Successor<S> = Result<(<S as System>::Step, <S as System>::Config), Overflow>;
type Steps<S> = Vec<(<S as System>::Step, <S as System>::Config)>;

pub(crate) enum Walked<S: System> {
    Run(RunOf<S>),
    /// All that matters is reachable here. Where the goal forbids cycles, every step goes forward.
    Finite(Vec<S::Config>),
}

/// The exact search for `question`, as an engine with this share of the work.
pub(super) fn entrant<'a, K: Classic + Explorable + Sync>(
    model: &'a K,
    question: Question<'a, K>,
    share: u64,
) -> Entrant<'a, Found<K>> {
    Entrant::new("exact", share, move || {
        let mut walk = Walk::new(model, model.starts(question.start), question.test(model));
        move |meter: &mut Meter| Ok(walk.advance(meter)?.map(Found::walked))
    })
}

#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    depth: u32,
    /// The nearest ancestor whose depth is 0 or a power of two.
    anchor: u32,
}

const NONE: u32 = u32::MAX;

/// A configuration is compared with this many ancestors, and with its anchors. The anchors of an
/// infinite run are an infinite sequence too, so they have an increasing pair, and a deep run
/// costs a logarithm a step.
const RECENT: usize = 12;

/// The search, which can be advanced piece by piece.
pub(crate) struct Walk<'a, S: System, T> {
    system: &'a S,
    goal: Goal<T>,
    starts: Box<dyn Iterator<Item = S::Config> + 'a>,
    /// How many starts were taken in. It is made huge when none is left.
    roots: u64,
    store: Store<S::Config>,
    /// One for each configuration in `store`.
    nodes: Vec<Node>,
    /// The steps between them, if the goal forbids cycles.
    graph: Graph,
    /// The configurations before this one have had their successors visited.
    expanded: u32,
    /// Work lost on pairs that do not repeat. It may be half of all.
    wasted: u64,
}

impl<'a, S: Explorable, T: Fn(&S::Config) -> bool> Walk<'a, S, T> {
    /// `starts` should come smallest first, and may be endless.
    pub fn new(system: &'a S, starts: impl Iterator<Item = S::Config> + 'a, goal: Goal<T>) -> Self {
        Self {
            system,
            goal,
            starts: Box::new(starts),
            roots: 0,
            store: Store::default(),
            nodes: Vec::new(),
            graph: Graph::default(),
            expanded: 0,
            wasted: 0,
        }
    }

    pub fn finish(mut self, meter: &mut Meter) -> Result<Walked<S>, Stop> {
        loop {
            if let Some(walked) = self.advance(meter)? {
                return Ok(walked);
            }
        }
    }

    /// The length of the runs that the search has come to.
    pub fn depth(&self) -> u32 {
        self.nodes.last().map_or(0, |node| node.depth)
    }

    fn seeks_cycles(&self) -> bool {
        matches!(self.goal, Goal::Terminates | Goal::EventuallyNot(_))
    }

    /// Takes in one more start or expands one configuration.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Walked<S>>, Stop> {
        // Starts come in at the square root of the pace of the search, so none starves another.
        let idle = self.expanded == self.store.len();
        if idle || u64::from(self.expanded) > 16 + self.roots * self.roots {
            self.roots += 1;
            match self.starts.next() {
                Some(start) => return self.visit(NONE, start, meter),
                None if idle => return self.conclude(meter).map(Some),
                None => self.roots = u64::from(u32::MAX - 1),
            }
        }
        let system = self.system;
        let at = self.expanded;
        let config = self.store[at].clone();
        meter.spend(system.effort(&config))?;
        if matches!(self.goal, Goal::EventuallyNot(_)) && system.is_dead_end(&config) {
            return Ok(Some(Walked::Run(self.run_to(at, Ending::DeadEnd, meter)?)));
        }
        for successor in system.successors(&config) {
            let (_, next) = successor?;
            if let Some(walked) = self.visit(at, next, meter)? {
                return Ok(Some(walked));
            }
        }
        self.expanded += 1;
        if self.seeks_cycles() {
            self.graph.close_node();
            if self.expanded.is_power_of_two() {
                meter.spend(self.graph.size())?;
                if let Err(node) = self.graph.order(self.store.len()) {
                    return self.lasso(node, meter).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn visit(
        &mut self,
        parent: u32,
        config: S::Config,
        meter: &mut Meter,
    ) -> Result<Option<Walked<S>>, Stop> {
        let heap = self.system.heap_size(&config);
        meter.spend(10 + heap / 16)?;
        if matches!(&self.goal, Goal::EventuallyNot(inside) if !inside(&config)) {
            return Ok(None);
        }
        // Twice its size, for the list in the proof and the checker's copy.
        let extra = 2 * heap + size_of::<S::Config>() + 64;
        let (at, new) = self.store.insert(config, extra, meter)?;
        if parent != NONE && self.seeks_cycles() {
            meter.hold(8)?;
            self.graph.add_edge(at);
        }
        if !new {
            return Ok(None);
        }
        self.nodes.push(match self.nodes.get(parent as usize) {
            None => Node { parent, depth: 0, anchor: NONE },
            Some(&Node { depth, anchor, .. }) => {
                let is_anchor = depth == 0 || depth.is_power_of_two();
                Node { parent, depth: depth + 1, anchor: if is_anchor { parent } else { anchor } }
            }
        });
        let ending = match &self.goal {
            Goal::Never(covers) => covers(&self.store[at]).then_some(Ending::Covers),
            _ => self.increasing_pair(at, meter)?,
        };
        ending.map(|ending| self.run_to(at, ending, meter).map(Walked::Run)).transpose()
    }

    /// The ending of the run to the node `at`, if it repeats from one of its ancestors.
    fn increasing_pair(&mut self, at: u32, meter: &mut Meter) -> Result<Option<Ending>, Stop> {
        let mut earlier = self.nodes[at as usize].parent;
        for hop in 1.. {
            let Some(&node) = self.nodes.get(earlier as usize) else { break };
            meter.spend(1)?;
            if self.system.may_repeat(&self.store[earlier], &self.store[at])
                && self.wasted <= 4096 + meter.used() / 2
            {
                let before = meter.used();
                let steps = self.steps(earlier, &self.path(earlier, at), meter)?;
                meter.spend(8 * steps.len())?;
                let from = node.depth as usize;
                match (
                    self.system.guess_repetition(&self.store[earlier], &steps),
                    self.seeks_cycles(),
                ) {
                    (Repetition::Growing, false) => return Ok(Some(Ending::Grows(from))),
                    (Repetition::Growing | Repetition::Forever, true) => {
                        return Ok(Some(Ending::Loops(from)));
                    }
                    _ => self.wasted += meter.used() - before,
                }
            }
            earlier = if hop < RECENT { node.parent } else { node.anchor };
        }
        Ok(None)
    }

    /// The answer, when every configuration is expanded.
    fn conclude(&mut self, meter: &mut Meter) -> Result<Walked<S>, Stop> {
        if !self.seeks_cycles() {
            return Ok(Walked::Finite(std::mem::take(&mut self.store).into_vec()));
        }
        match self.graph.order(self.store.len()) {
            Ok(order) => {
                Ok(Walked::Finite(order.iter().map(|&at| self.store[at].clone()).collect()))
            }
            Err(node) => self.lasso(node, meter),
        }
    }

    /// The run to `node`, and round a shortest cycle through it.
    fn lasso(&self, node: u32, meter: &mut Meter) -> Result<Walked<S>, Stop> {
        let from = self.nodes[node as usize].depth as usize;
        let mut run = self.run_to(node, Ending::Loops(from), meter)?;
        run.steps.extend(self.steps(node, &self.graph.cycle(node, self.store.len()), meter)?);
        Ok(Walked::Run(run))
    }

    /// The nodes below `ancestor`, down to `node`.
    fn path(&self, ancestor: u32, node: u32) -> Vec<u32> {
        let up = |&node: &u32| Some(self.nodes[node as usize].parent).filter(|&up| up != ancestor);
        let mut path: Vec<u32> = std::iter::successors(Some(node), up).collect();
        path.reverse();
        path
    }

    fn run_to(&self, node: u32, ending: Ending, meter: &mut Meter) -> Result<RunOf<S>, Stop> {
        let path = self.path(NONE, node);
        let steps = self.steps(path[0], &path[1..], meter)?;
        Ok(Run { steps, ..Run::new(self.store[path[0]].clone(), ending) })
    }

    fn steps(&self, from: u32, path: &[u32], meter: &mut Meter) -> Result<Steps<S>, Stop> {
        connect(self.system, &self.store[from], path.iter().map(|&at| &self.store[at]), meter)
    }
}

/// The steps that lead from `from` along `path`. Searches do not store them.
pub(crate) fn connect<'c, S: System>(
    system: &S,
    mut from: &'c S::Config,
    path: impl Iterator<Item = &'c S::Config>,
    meter: &mut Meter,
) -> Result<Steps<S>, Stop> {
    let mut steps = Vec::new();
    for to in path {
        let mut successors = system.successors(from).flatten();
        let step = loop {
            let (step, next) = successors.next().ok_or(Stop::LostRun)?;
            meter.spend(8)?;
            if next == *to {
                break (step, next);
            }
        };
        steps.push(step);
        from = to;
    }
    Ok(steps)
}
