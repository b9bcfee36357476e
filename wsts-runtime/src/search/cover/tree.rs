//! The tree that a forward search builds, and the way back from an accelerated node to a plan.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use foldhash::HashSet;
use wsts_checker::net::{Config, Net, OMEGA, Step};

use super::index::{Index, Signature};
use super::leap::{Loop, MANY};
use super::plan::{Idle, Plan, Regression};
use crate::limits::{Meter, Stop};

/// A node is compared with at least this many of its ancestors.
const RECENT: u32 = 256;

/// Of the nodes between one depth and twice that, this many are compared with all their ancestors.
/// So a node costs a constant on average, and an infinite branch still has an increasing pair.
const FULL_SCANS: u32 = 64;

/// Where a node comes from.
pub(super) struct Source {
    pub parent: u32,
    pub step: Step,
}

/// A loop from `ancestor` to a node, which turned some of its counts to ω.
struct Acceleration {
    ancestor: u32,
    /// What these counts were after one round.
    finite: Config,
}

pub(super) struct Node {
    /// Every finite configuration below it is coverable.
    pub config: Config,
    pub depth: u32,
    signature: Signature,
    source: Option<Source>,
    accelerations: Vec<Acceleration>,
}

pub(super) struct Tree {
    pub nodes: Vec<Node>,
    index: Index,
}

impl Tree {
    fn new(width: usize) -> Self {
        Self { nodes: Vec::new(), index: Index::new(width) }
    }

    /// A node above `config`.
    pub fn covering(&self, config: &Config, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let mut work = 0;
        let is_above = |at: u32| config.leq(&self.nodes[at as usize].config);
        let found = self.index.find_above(config, &mut work, &is_above);
        meter.spend(work).map(|()| found)
    }

    /// A node that is not in the tree yet.
    pub fn node(&self, config: Config, source: Option<Source>) -> Node {
        let depth =
            source.as_ref().map_or(0, |source| self.nodes[source.parent as usize].depth + 1);
        let signature = self.index.signature(&config);
        Node { config, depth, signature, source, accelerations: Vec::new() }
    }

    pub fn push(&mut self, node: Node, meter: &mut Meter) -> Result<u32, Stop> {
        let at = self.nodes.len() as u32;
        let filed = self.index.file_above(&node.config, at);
        let bytes = filed + 2 * (node.config.bytes() + size_of::<Node>());
        self.nodes.push(node);
        meter.hold(bytes).map(|()| at)
    }

    /// Turns to ω what grows since an ancestor, and lists the ancestors that `node` is above.
    ///
    /// The loop must move or test for zero only counts that are finite and that it restores. It then
    /// has the same effect each time, like a loop of a plain net.
    pub fn accelerate(
        &self,
        net: &Net,
        node: &mut Node,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Stop> {
        let Node { config, depth, signature, source, accelerations } = node;
        let stride = (depth.next_power_of_two() / (2 * FULL_SCANS)).max(1);
        let reach = if depth.is_multiple_of(stride) { *depth } else { RECENT };
        let parents_source = |source: &&Source| self.nodes[source.parent as usize].source.as_ref();
        let mut below = Vec::new();
        let mut must_not_grow = HashSet::default();
        let mut work = 0;
        'path: for Source { parent, step } in
            std::iter::successors(source.as_ref(), parents_source).take(reach as usize)
        {
            let ancestor = &self.nodes[*parent as usize];
            let fired = &net.transitions[step.transition as usize];
            for moved in net.moves(fired) {
                work += 4;
                if ancestor.config.get(moved.from) == OMEGA {
                    break 'path;
                }
                must_not_grow.insert(moved.from);
            }
            for sum in &fired.tests.at_most {
                must_not_grow.extend(sum.counters.iter().copied());
            }
            work += 1;
            if !ancestor.signature.is_within(*signature) || !ancestor.config.leq(config) {
                continue;
            }
            below.push(*parent);
            work += 8 * config.len();
            let grows = |counter: u32| config.get(counter) > ancestor.config.get(counter);
            let finite = config.filter(|counter| config.get(counter) != OMEGA && grows(counter));
            if !finite.is_empty() && !must_not_grow.iter().any(|&counter| grows(counter)) {
                finite.counters().for_each(|counter| config.set(counter, OMEGA));
                *signature = self.index.signature(config);
                accelerations.push(Acceleration { ancestor: *parent, finite });
            }
        }
        meter.spend(work / 4).map(|()| below)
    }

    /// A plan that covers `need`, which is below the node `at`.
    pub fn plan(
        &self,
        net: &Net,
        mut at: u32,
        need: &Config,
        meter: &mut Meter,
    ) -> Result<Plan, Stop> {
        let mut plan = Regression::new(need.clone());
        while self.nodes[at as usize].source.is_some() {
            for acceleration in self.nodes[at as usize].accelerations.iter().rev() {
                self.unwind(net, at, acceleration, &mut plan, meter)?;
            }
            at = self.step_back(net, at, Idle::Skip, &mut plan, meter)?;
        }
        Ok(plan.finish())
    }

    /// Puts the step into the node `at` in front of `plan`, and gives the parent.
    fn step_back(
        &self,
        net: &Net,
        at: u32,
        idle: Idle,
        plan: &mut Regression,
        meter: &mut Meter,
    ) -> Result<u32, Stop> {
        let Source { parent, step } =
            self.nodes[at as usize].source.as_ref().ok_or(Stop::LostRun)?;
        plan.prepend(net, &self.nodes[*parent as usize].config, step, idle, meter)?;
        Ok(*parent)
    }

    /// Puts rounds of a loop in front of `plan`, until it needs no more than the finite counts that
    /// the loop turned to ω. Each round brings at least one token to each of them.
    fn unwind(
        &self,
        net: &Net,
        at: u32,
        Acceleration { ancestor, finite }: &Acceleration,
        plan: &mut Regression,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let period =
            (self.nodes[at as usize].depth - self.nodes[*ancestor as usize].depth) as usize;
        let lacking = |need: &Config| {
            let lack = |&(counter, count): &(u32, u32)| need.get(counter).saturating_sub(count);
            u64::from(finite.entries().iter().map(lack).max().unwrap_or(0))
        };
        while lacking(&plan.least) > 0 {
            let after = plan.least.clone();
            let mut inside = at;
            while inside != *ancestor {
                inside = self.step_back(net, inside, Idle::Keep, plan, meter)?;
            }
            if lacking(&after) < MANY {
                continue;
            }
            let round = Loop::new(net, plan.first_steps(period).iter().map(|step| step.transition));
            let to_supply = |&(counter, count): &(u32, u32)| {
                round.rounds_to_supply(&plan.least, counter, count)
            };
            let rounds = finite.entries().iter().map(to_supply).max().unwrap_or(0);
            if rounds + 1 >= MANY && round.is_steady(&plan.least, &after) {
                plan.repeat_first(period, rounds, round.need_before(&plan.least, rounds)?);
            }
        }
        Ok(())
    }
}

/// A tree that one engine grows and others may read.
pub(super) struct Shared {
    tree: RwLock<Tree>,
}

impl Shared {
    pub fn new(width: usize) -> Self {
        Self { tree: RwLock::new(Tree::new(width)) }
    }

    pub fn read(&self) -> RwLockReadGuard<'_, Tree> {
        self.tree.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn write(&self) -> RwLockWriteGuard<'_, Tree> {
        self.tree.write().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn clear(&self, width: usize) {
        *self.write() = Tree::new(width);
    }

    /// Whether some node is above `config`.
    pub fn covers(&self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        Ok(self.read().covering(config, meter)?.is_some())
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
