//! The backward search over minimal configurations, smallest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use super::index::Index;
use super::tree::Shared;
use super::weights::Weights;
use super::witness::Plan;
use super::{Problem, Solved};
use crate::limits::{Meter, Stop};
use crate::search::pre;
use wsts_checker::net::Config;
use wsts_checker::net::Invariant;
use wsts_checker::net::Net;

struct Node {
    config: Config,
    /// The transition that leads from here to cover another node, unless this is a target.
    next: Option<(u32, u32)>,
    /// Whether its pseudopredecessors are accounted for.
    closed: bool,
}

/// An optional effort may lose as much work as the rest of the search does, and more if it pays.
#[derive(Default)]
struct Credit {
    lost: u64,
    won: u64,
}

impl Credit {
    fn allows(&self, share: u64) -> bool {
        self.lost <= share + 8 * self.won
    }

    fn book(&mut self, work: u64, paid: bool) {
        *(if paid { &mut self.won } else { &mut self.lost }) += work;
    }
}

pub(super) struct Backward<'a> {
    problem: &'a Problem<'a>,
    net: &'a Net,
    covered: &'a Shared,
    nodes: Vec<Node>,
    index: Index,
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    weights: Weights<'a>,
    /// How many patterns of the target were taken in.
    seeded: usize,
    /// Small configurations that could not be proved uncoverable.
    failed: HashSet<Config>,
    solving: Credit,
    guessing: Credit,
}

impl<'a> Backward<'a> {
    pub fn new(problem: &'a Problem<'a>, covered: &'a Shared) -> Self {
        let (net, weights) = (&problem.reduced.net, Weights::new(&problem.reduced));
        let (nodes, queue, failed, solving, guessing) = Default::default();
        let index = Index::new(net.width());
        Self {
            problem,
            net,
            covered,
            nodes,
            index,
            queue,
            weights,
            seeded: 0,
            failed,
            solving,
            guessing,
        }
    }

    fn is_initial(&self, config: &Config) -> bool {
        config.leq(&self.problem.reduced.start.high)
    }

    /// Whether a weighting, or a node other than `except`, already excludes `config`.
    fn is_known(&mut self, config: &Config, except: u32, meter: &mut Meter) -> Result<bool, Stop> {
        let mut work = 0;
        let is_below = |at: u32| at != except && self.nodes[at as usize].config.leq(config);
        let known = self.weights.excludes(config, &mut work)
            || self.index.find_below(config, &mut work, &is_below).is_some();
        meter.spend(work).map(|()| known)
    }

    fn insert(&mut self, node: Node, meter: &mut Meter) -> Result<u32, Stop> {
        meter.hold(3 * node.config.bytes() + 48 * node.config.len() + 160)?;
        let at = self.nodes.len() as u32;
        self.index.file_below(&node.config, at);
        if !node.closed {
            self.queue.push(Reverse((node.config.size(), at)));
        }
        self.nodes.push(node);
        Ok(at)
    }

    /// Takes in a configuration from which the target is coverable.
    fn add(
        &mut self,
        config: Config,
        next: Option<(u32, u32)>,
        meter: &mut Meter,
    ) -> Result<Option<Plan>, Stop> {
        if self.is_known(&config, u32::MAX, meter)? {
            return Ok(None);
        }
        let plan =
            self.is_initial(&config).then(|| Plan { least: config.clone(), steps: Vec::new() });
        let at = self.insert(Node { config, next, closed: false }, meter)?;
        plan.map(|plan| self.extend(plan, at, meter)).transpose()
    }

    /// Goes on from `plan`, which covers node `at`, to the target.
    fn extend(&self, mut plan: Plan, mut at: u32, meter: &mut Meter) -> Result<Plan, Stop> {
        while let Node { config, next: Some((transition, next)), .. } = &self.nodes[at as usize] {
            let need = &self.nodes[*next as usize].config;
            plan.steps.push(pre::step_between(self.net, config, *transition, need, meter)?);
            at = *next;
        }
        Ok(plan)
    }

    /// The pseudopredecessors of `config` that are not above it, smallest first.
    fn before(&mut self, config: &Config, meter: &mut Meter) -> Result<Vec<(Config, u32)>, Stop> {
        let producers = config
            .counters()
            .flat_map(|counter| &self.problem.reduced.producers()[counter as usize]);
        let mut transitions: Vec<u32> = producers.copied().collect();
        transitions.sort_unstable();
        transitions.dedup();
        let mut found = Vec::new();
        for transition in transitions {
            pre::pre(self.net, transition, config, meter, |before, _, meter| {
                let mut work = 1;
                if !config.leq(&before) && !self.weights.excludes(&before, &mut work) {
                    found.push((before, transition));
                }
                meter.spend(work)
            })?;
        }
        Ok(crate::sort::sorted_by(found, |entry| entry.0.size()))
    }

    /// Asks the state equation for a weighting that excludes `config`, if that still pays.
    fn is_refuted(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        let before = meter.used();
        if !self.problem.tuning.invariants || !self.solving.allows(20_000 + before / 2) {
            return Ok(false);
        }
        let is_refuted = self.weights.refute(config, meter)?;
        self.solving.book(meter.used() - before, is_refuted);
        Ok(is_refuted)
    }

    /// Tries to exclude a part of `config` in its place, dropping one counter at a time.
    fn generalise(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        let mut best = config.clone();
        for counter in config.counters() {
            for count in [0, 1] {
                let before = meter.used();
                if best.get(counter) <= count || !self.guessing.allows(before / 4) {
                    break;
                }
                let mut guess = best.clone();
                guess.set(counter, count);
                if self.failed.contains(&guess) {
                    continue;
                }
                let allowance = 4_000 + before / 64;
                let proved = meter.within(allowance, |meter| self.prove(&guess, meter))?.flatten();
                self.guessing.book(meter.used() - before, proved.is_some());
                let Some(closure) = proved else {
                    meter.hold(guess.bytes() + 48)?;
                    self.failed.insert(guess);
                    continue;
                };
                for config in closure {
                    self.insert(Node { config, next: None, closed: true }, meter)?;
                }
                best = guess;
            }
        }
        Ok(best != *config)
    }

    /// Configurations, `guess` among them, that no step enters from outside what is excluded
    /// already. They never yield a run, so a wrong guess costs time and nothing else.
    fn prove(&mut self, guess: &Config, meter: &mut Meter) -> Result<Option<Vec<Config>>, Stop> {
        let mut closure: Vec<Config> = Vec::new();
        let mut queue = BinaryHeap::from([Reverse((0, guess.clone()))]);
        while let Some(Reverse((_, config))) = queue.pop() {
            meter.spend(4 + closure.len())?;
            if closure.iter().any(|known| known.leq(&config))
                || self.is_known(&config, u32::MAX, meter)?
            {
                continue;
            }
            if self.failed.contains(&config) || self.covered.covers(&config, meter)?.is_some() {
                return Ok(None);
            }
            for (before, _) in self.before(&config, meter)? {
                if self.is_initial(&before) {
                    return Ok(None);
                }
                queue.push(Reverse((before.size(), before)));
            }
            closure.push(config);
        }
        Ok((!self.is_initial(guess)).then_some(closure))
    }

    fn seed(&mut self, meter: &mut Meter) -> Result<Option<Plan>, Stop> {
        if self.seeded == 0 {
            for config in self.problem.reduced.apart.iter().cloned() {
                self.insert(Node { config, next: None, closed: true }, meter)?;
            }
        }
        let pattern = &self.problem.reduced.target[self.seeded];
        self.seeded += 1;
        let is_wide = pattern.at_least.iter().any(|sum| sum.counters.len() > 1);
        if is_wide
            && self.problem.tuning.invariants
            && self.weights.refute_pattern(pattern, meter)?
        {
            return Ok(None);
        }
        for config in pre::least(self.net, pattern, meter)? {
            if let Some(plan) = self.add(config, None, meter)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    fn expand(&mut self, at: u32, meter: &mut Meter) -> Result<Option<Plan>, Stop> {
        let config = self.nodes[at as usize].config.clone();
        if self.is_known(&config, at, meter)? {
            return Ok(None);
        }
        // Across a zero test, a plan from the tree may fail although a proof exists.
        if self.problem.is_monotone
            && let Some(plan) = self.covered.plan_to(self.net, &config, meter)?
        {
            return self.extend(plan, at, meter).map(Some);
        }
        if self.is_refuted(&config, meter)?
            || (self.problem.tuning.generalisation && self.generalise(&config, meter)?)
        {
            return Ok(None);
        }
        self.nodes[at as usize].closed = true;
        for (before, transition) in self.before(&config, meter)? {
            if let Some(plan) = self.add(before, Some((transition, at)), meter)? {
                return Ok(Some(plan));
            }
        }
        Ok(None)
    }

    fn invariant(&mut self, meter: &mut Meter) -> Result<Invariant, Stop> {
        let mut basis = Vec::new();
        for at in 0..self.nodes.len() {
            let config = self.nodes[at].closed.then(|| self.nodes[at].config.clone());
            if let Some(config) = config
                && !self.is_known(&config, at as u32, meter)?
            {
                basis.push(config);
            }
        }
        let (empty, weightings) =
            (self.problem.reduced.empty_counters(), self.weights.found.clone());
        Ok(Invariant::Excluding { empty, weightings, basis })
    }
}

impl Backward<'_> {
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Solved>, Stop> {
        let plan = if self.seeded < self.problem.reduced.target.len() {
            self.seed(meter)?
        } else if let Some(Reverse((_, at))) = self.queue.pop() {
            self.expand(at, meter)?
        } else {
            return Ok(Some(Solved::Safe(self.invariant(meter)?)));
        };
        // A plan that does not replay went through a zero test by force, and no proof exists.
        plan.map(|plan| {
            self.problem.realise(&plan, meter)?.map(Solved::Covered).ok_or(Stop::GaveUp)
        })
        .transpose()
    }
}
