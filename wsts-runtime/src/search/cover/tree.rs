//! The tree that a forward search builds, and the way back from an accelerated node to a run.

use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::index::{Index, Signature};
use super::witness::{Plan, regress};
use crate::limits::{Meter, Stop};
use wsts_checker::net::Net;
use wsts_checker::net::Step;
use wsts_checker::net::{Config, OMEGA};

pub(super) struct Node {
    /// Every finite configuration below it is coverable.
    pub config: Config,
    pub signature: Signature,
    /// The parent, and the step from it.
    pub source: Option<(u32, Step)>,
    /// Each ancestor that was accelerated against, with the counts that this turned to ω.
    pub loops: Vec<(u32, Config)>,
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    index: Index,
}

impl Tree {
    fn parent(&self, at: u32) -> Option<u32> {
        self.nodes[at as usize].source.as_ref().map(|source| source.0)
    }

    /// A node above `config`.
    pub fn covering(&self, config: &Config, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let mut work = 0;
        let found = self
            .index
            .find_above(config, &mut work, &|at| config.leq(&self.nodes[at as usize].config));
        meter.spend(work).map(|()| found)
    }

    pub fn node(&self, config: Config, source: Option<(u32, Step)>) -> Node {
        Node { signature: self.index.signature(&config), config, source, loops: Vec::new() }
    }

    pub fn push(&mut self, node: Node, meter: &mut Meter) -> Result<u32, Stop> {
        let at = self.nodes.len() as u32;
        let bytes =
            self.index.file_above(&node.config, at) + 2 * (node.config.bytes() + size_of::<Node>());
        self.nodes.push(node);
        meter.hold(bytes).map(|()| at)
    }

    /// Turns to ω what grows since an ancestor, and lists the ancestors that `node` is above.
    ///
    /// The loop must move or test for zero only counts that are finite and that it restores. It then has the same
    /// effect each time, like a loop of a plain net.
    pub fn accelerate(
        &self,
        net: &Net,
        node: &mut Node,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Stop> {
        let (mut below, mut moved) = (Vec::new(), Vec::<u32>::new());
        let (mut source, mut work) =
            (node.source.clone().map(|(at, step)| (at, step.transition)), 0);
        while let Some((at, transition)) = source {
            let ancestor = &self.nodes[at as usize];
            for m in net.moves(&net.transitions[transition as usize]) {
                work += 4;
                match ancestor.config.get(m.from) {
                    OMEGA => return meter.spend(work / 4).map(|()| below),
                    _ if moved.contains(&m.from) => {}
                    _ => moved.push(m.from),
                }
            }
            let tested = net.transitions[transition as usize]
                .tests
                .at_most
                .iter()
                .flat_map(|sum| &sum.counters);
            tested.for_each(|counter| moved.extend((!moved.contains(counter)).then_some(counter)));
            work += 1;
            if ancestor.signature.is_within(node.signature) && ancestor.config.leq(&node.config) {
                below.push(at);
                work += 8 * node.config.len();
                let grows = |c: u32| node.config.get(c) > ancestor.config.get(c);
                let grown = node.config.filter(|c| node.config.get(c) != OMEGA && grows(c));
                if grown.len() > 0 && !moved.iter().any(|&counter| grows(counter)) {
                    grown.counters().for_each(|counter| node.config.set(counter, OMEGA));
                    node.signature = self.index.signature(&node.config);
                    node.loops.push((at, grown));
                }
            }
            source = ancestor.source.as_ref().map(|(at, step)| (*at, step.transition));
        }
        meter.spend(work / 4).map(|()| below)
    }

    /// A plan that covers `need`, which is below node `at`.
    pub fn plan(
        &self,
        net: &Net,
        mut at: u32,
        need: &Config,
        meter: &mut Meter,
    ) -> Result<Plan, Stop> {
        let mut plan = Plan { least: need.clone(), steps: Vec::new() };
        let back = |plan: &mut Plan, at: u32, may_skip: bool, meter: &mut Meter| {
            let (parent, step) = self.nodes[at as usize].source.as_ref().ok_or(Stop::LostRun)?;
            regress(net, &self.nodes[*parent as usize].config, step, plan, may_skip, meter)?;
            Ok::<_, Stop>(*parent)
        };
        while self.parent(at).is_some() {
            for (ancestor, finite) in self.nodes[at as usize].loops.iter().rev() {
                // Each turn of the loop brings at least one token to each counter that grew.
                while finite
                    .entries()
                    .iter()
                    .any(|&(counter, count)| plan.least.get(counter) > count)
                {
                    let mut inside = at;
                    while inside != *ancestor {
                        inside = back(&mut plan, inside, false, meter)?;
                    }
                }
            }
            at = back(&mut plan, at, true, meter)?;
        }
        plan.steps.reverse();
        Ok(plan)
    }
}

/// A tree that one engine grows and others may read.
pub(super) struct Shared(RwLock<Tree>);

impl Shared {
    pub fn new(width: usize) -> Self {
        Self(RwLock::new(Tree { nodes: Vec::new(), index: Index::new(width) }))
    }

    pub fn read(&self) -> RwLockReadGuard<'_, Tree> {
        self.0.read().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn write(&self) -> RwLockWriteGuard<'_, Tree> {
        self.0.write().unwrap_or_else(std::sync::PoisonError::into_inner)
    }

    pub fn clear(&self, width: usize) {
        *self.write() = Tree { nodes: Vec::new(), index: Index::new(width) };
    }

    pub fn covers(&self, config: &Config, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        self.read().covering(config, meter)
    }

    /// A plan that covers `config`, if some node does.
    pub fn plan_to(
        &self,
        net: &Net,
        config: &Config,
        meter: &mut Meter,
    ) -> Result<Option<Plan>, Stop> {
        let tree = self.read();
        tree.covering(config, meter)?.map(|at| tree.plan(net, at, config, meter)).transpose()
    }
}
