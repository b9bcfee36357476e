//! Coverability of timed nets, backward over regions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::age::Age;
use super::kind::TimedProof;
use super::region::Region;
use super::{Config, Timed};
use crate::counter::net::{Pattern, Start};
use crate::limits::{Meter, Stop};
use crate::model::Found;
use crate::{Ending, Run, System, Wqo};

struct Node {
    region: Region,
    /// A bit for each place and value that it needs, to spare most comparisons.
    places: u64,
    /// The node that it leads to, and whether by a transition and not by waiting.
    next: Option<(usize, bool)>,
}

pub(super) struct Backward<'a> {
    net: &'a Timed,
    start: &'a Start,
    /// Until the first step.
    target: Option<&'a [Pattern]>,
    nodes: Vec<Node>,
    /// The nodes that no other is below.
    basis: Vec<usize>,
    queue: BinaryHeap<Reverse<(usize, usize)>>,
}

impl Timed {
    /// The configuration with these counts and values, and fresh tokens.
    pub(super) fn fresh(&self, counts: &crate::counter::Config) -> Config {
        let places = counts.entries().iter().filter(|entry| self.net.owner(entry.0).is_none());
        let tokens = places
            .flat_map(|&(place, count)| std::iter::repeat_n((place, Age::ZERO), count as usize));
        Config { tokens: tokens.collect(), values: self.net.valuation(counts) }
    }

    /// The least start above `region`, if there is one.
    pub(super) fn start_above(&self, start: &Start, region: &Region) -> Option<Config> {
        let is_fresh = region.tokens.iter().all(|token| token.half == 0);
        is_fresh
            .then(|| self.net.start_above(start, &region.untimed()))?
            .map(|counts| self.fresh(&counts))
    }

    /// The least regions that match `target`.
    pub(super) fn least(&self, target: &[Pattern], meter: &mut Meter) -> Result<Vec<Region>, Stop> {
        let mut regions = Vec::new();
        for pattern in target {
            for counts in self.net.least(pattern, meter)? {
                let more = self.regions_of(&counts, meter)?;
                meter.spend(32 * more.len())?;
                meter.hold(more.len() * (256 + 12 * counts.size() as usize))?;
                regions.extend(more);
            }
        }
        Ok(regions)
    }

    /// The regions one move before `region`, each with whether the move is a transition.
    pub(super) fn before(
        &self,
        region: &Region,
        meter: &mut Meter,
    ) -> Result<Vec<(Region, bool)>, Stop> {
        let mut found: Vec<_> =
            self.before_waiting(region, meter)?.into_iter().map(|before| (before, false)).collect();
        for transition in 0..self.net.transitions.len() as u32 {
            found.extend(
                self.before_firing(region, transition, meter)?
                    .into_iter()
                    .map(|before| (before, true)),
            );
        }
        Ok(found)
    }
}

impl<'a> Backward<'a> {
    pub fn new(net: &'a Timed, start: &'a Start, target: &'a [Pattern]) -> Self {
        let (nodes, basis, queue) = Default::default();
        Self { net, start, target: Some(target), nodes, basis, queue }
    }

    fn run(
        &self,
        initial: Config,
        next: Option<(usize, bool)>,
        meter: &mut Meter,
    ) -> Result<Found<Timed>, Stop> {
        let mut run = Run { initial, steps: Vec::new(), ending: Ending::Covers };
        for (at, _) in
            std::iter::successors(next, |&(at, _)| self.nodes[at].next).filter(|next| next.1)
        {
            let step = self.net.step_where(
                run.last(),
                |region| self.nodes[at].region.leq(region),
                meter,
            )?;
            run.steps.push(step);
        }
        Ok(Found::run(run, "backward"))
    }

    fn add(
        &mut self,
        region: Region,
        next: Option<(usize, bool)>,
        meter: &mut Meter,
    ) -> Result<Option<Found<Timed>>, Stop> {
        let places = region.tokens.iter().map(|token| token.place).chain(region.values.counters());
        let node =
            Node { places: places.fold(0, |bits, place| bits | 1 << (place % 64)), region, next };
        let mut work = 4 + self.basis.len() / 4;
        let mut leq = |a: &Node, b: &Node| {
            a.places & !b.places == 0 && {
                work += 3;
                a.region.leq(&b.region)
            }
        };
        if !self.basis.iter().any(|&at| leq(&self.nodes[at], &node)) {
            if let Some(initial) = self.net.start_above(self.start, &node.region) {
                return self.run(initial, next, meter).map(Some);
            }
            self.basis.retain(|&at| !leq(&node, &self.nodes[at]));
            meter.hold(256 + 24 * node.region.tokens.len())?;
            self.basis.push(self.nodes.len());
            self.queue.push(Reverse((node.region.tokens.len(), self.nodes.len())));
            self.nodes.push(node);
        }
        meter.spend(work).map(|()| None)
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Found<Timed>>, Stop> {
        let fresh: Vec<_> = if let Some(target) = self.target.take() {
            self.net.least(target, meter)?.into_iter().map(|region| (region, None)).collect()
        } else if let Some(Reverse((_, at))) = self.queue.pop() {
            if self.basis.binary_search(&at).is_err() {
                return Ok(None);
            }
            let before = self.net.before(&self.nodes[at].region, meter)?;
            before.into_iter().map(|(region, fires)| (region, Some((at, fires)))).collect()
        } else {
            let basis = self.basis.iter().map(|&at| self.nodes[at].region.clone()).collect();
            return Ok(Some(Found::proof(TimedProof::Basis(basis), "backward")));
        };
        for (region, next) in fresh {
            if let Some(found) = self.add(region, next, meter)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

impl Timed {
    /// The first step from `config` into a region that `accepts`.
    pub(super) fn step_where(
        &self,
        config: &Config,
        accepts: impl Fn(&Region) -> bool,
        meter: &mut Meter,
    ) -> Result<(super::Step, Config), Stop> {
        for successor in self.successors(config) {
            meter.spend(32 + 8 * config.tokens.len())?;
            let (step, next) = successor?;
            if accepts(&self.region(&next)) {
                return Ok((step, next));
            }
        }
        Err(Stop::GaveUp)
    }
}
