//! Coverability of channel systems, backward from the target.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::flow;
use crate::limits::{Meter, Stop};
use crate::search::Found;
use crate::{Ending, Run, System};
use wsts_checker::channel::flow::{Flow, admits};
use wsts_checker::channel::word::Constraint;
use wsts_checker::channel::{Action, ChannelProof, Channels, Pattern};

/// The work of the first attempt at the forward approximation, which may have to visit a large
/// product of processes. Until one succeeds, the search goes unpruned, and each gets twice as much.
const FLOW_WORK: u64 = 500_000;

pub(super) struct Backward<'a> {
    system: &'a Channels,
    target: &'a [Pattern],
    /// The work at which the next attempt at `flow` is due.
    retry: u64,
    flow: Option<Flow>,
    /// The entries of `flow` that each vector of locations matches.
    matches: HashMap<Vec<Option<u32>>, Vec<usize>>,
    /// Each constraint, with the one that it leads to.
    nodes: Vec<(Constraint, Option<usize>)>,
    by_locations: HashMap<Vec<Option<u32>>, Vec<usize>>,
    /// The sets of processes that some constraint gives locations to.
    shapes: Vec<Vec<bool>>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
}

impl<'a> Backward<'a> {
    pub fn new(system: &'a Channels, target: &'a [Pattern]) -> Self {
        let (flow, matches, nodes, by_locations, shapes, queue) = Default::default();
        Self { system, target, retry: 0, flow, matches, nodes, by_locations, shapes, queue }
    }

    fn may_be_reachable(
        &mut self,
        constraint: &Constraint,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let Some(flow) = &self.flow else { return Ok(true) };
        if !self.matches.contains_key(&constraint.locations) {
            let entries: Vec<usize> =
                (0..flow.len()).filter(|&at| constraint.is_at(&flow[at].0)).collect();
            meter.spend(flow.len() / 4)?;
            meter.hold(96 + 8 * (entries.len() + constraint.locations.len()))?;
            self.matches.insert(constraint.locations.clone(), entries);
        }
        let entries = &self.matches[&constraint.locations];
        meter.spend(4 + entries.len())?;
        Ok(entries.iter().any(|&at| admits(&flow[at].1, constraint)))
    }

    fn is_known(
        &self,
        constraint: &Constraint,
        except: usize,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        for shape in &self.shapes {
            let key: Vec<_> = constraint
                .locations
                .iter()
                .zip(shape)
                .map(|(at, &kept)| at.filter(|_| kept))
                .collect();
            let known = self.by_locations.get(&key).map_or(&[][..], Vec::as_slice);
            meter.spend(4 + known.len())?;
            if known
                .iter()
                .any(|&at| at != except && self.nodes[at].0.includes(self.system, constraint))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add(
        &mut self,
        constraint: Constraint,
        next: Option<usize>,
        meter: &mut Meter,
    ) -> Result<Option<Found<Channels>>, Stop> {
        if !self.may_be_reachable(&constraint, meter)?
            || self.is_known(&constraint, usize::MAX, meter)?
        {
            return Ok(None);
        }
        let initial = self.system.initial();
        if constraint.contains(self.system, &initial) {
            let mut run = Run::new(initial, Ending::Covers);
            for at in std::iter::successors(next, |&at| self.nodes[at].1) {
                let step = self
                    .system
                    .successors(run.last())
                    .flatten()
                    .find(|step| self.nodes[at].0.contains(self.system, &step.1));
                run.steps.push(step.ok_or(Stop::LostRun)?);
            }
            return Ok(Some(Found::run(run, "backward")));
        }
        meter.hold(
            256 + 24 * constraint.locations.len()
                + 16 * constraint.size()
                + 96 * constraint.words.len(),
        )?;
        let shape: Vec<bool> = constraint.locations.iter().map(Option::is_some).collect();
        self.shapes.extend((!self.shapes.contains(&shape)).then_some(shape));
        self.by_locations.entry(constraint.locations.clone()).or_default().push(self.nodes.len());
        self.queue.push(Reverse((constraint.size(), self.nodes.len())));
        self.nodes.push((constraint, next));
        Ok(None)
    }

    fn before(&self, constraint: &Constraint) -> Vec<Constraint> {
        let mut found = Vec::new();
        for rule in &self.system.rules {
            if constraint.locations[rule.process as usize].is_some_and(|at| at != rule.to) {
                continue;
            }
            let mut options = vec![constraint.clone()];
            if let Some(Action { sends, channel, message }) = rule.action {
                let (at, channel) = (channel as usize, &self.system.channels[channel as usize]);
                let word = &mut options[0].words[at];
                let fits_tail = channel.priority(message) <= word.tail;
                if !sends {
                    word.letters.insert(0, (channel.gap(message), message));
                } else if let Some((gap, _)) = word.letters.pop_if(|last| last.1 == message) {
                    word.tail = gap;
                    options.extend((fits_tail && !channel.lossy).then(|| constraint.clone()));
                } else if !fits_tail {
                    continue;
                }
            }
            for mut option in options {
                for &from in &rule.from {
                    option.locations[rule.process as usize] = Some(from);
                    found.push(option.clone());
                }
            }
        }
        found
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Found<Channels>>, Stop> {
        if self.flow.is_none() && meter.used() >= self.retry {
            let (allowance, mut attempt) =
                (FLOW_WORK.max(meter.used()).min(meter.spare() / 4), meter.fork());
            let flow = attempt.within(allowance, |meter| flow::compute(self.system, meter));
            // An attempt that runs out of memory only leaves the search unpruned.
            let flow =
                flow.or_else(|stop| if stop == Stop::Memory { Ok(None) } else { Err(stop) })?;
            let is_first = std::mem::replace(&mut self.retry, meter.used() + allowance.max(1)) == 0;
            if flow.is_some() {
                meter.absorb(&mut attempt);
                *self = Self { flow, ..Self::new(self.system, self.target) };
            } else if !is_first {
                return Ok(None);
            }
            for constraint in self.target.iter().flat_map(Pattern::constraints) {
                meter.spend(16)?;
                if let Some(found) = self.add(constraint, None, meter)? {
                    return Ok(Some(found));
                }
            }
        }
        let Some(Reverse((_, at))) = self.queue.pop() else {
            let mut basis = Vec::new();
            for (at, (constraint, _)) in self.nodes.iter().enumerate() {
                if !self.is_known(constraint, at, meter)? {
                    basis.push(constraint.clone());
                }
            }
            return Ok(Some(Found::proof(
                ChannelProof { flow: self.flow.take(), basis },
                "backward",
            )));
        };
        if !self.is_known(&self.nodes[at].0, at, meter)? {
            let before = self.before(&self.nodes[at].0);
            meter.spend(self.system.rules.len() / 4 + 24 * before.len())?;
            for constraint in before {
                if let Some(found) = self.add(constraint, Some(at), meter)? {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }
}
