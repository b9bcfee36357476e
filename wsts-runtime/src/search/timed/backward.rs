//! Coverability of timed nets, backward over regions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::limits::{Meter, Stop};
use crate::search::{Found, pre};
use crate::{Ending, Run, System};
use wsts_checker::net::{Pattern, Start};
use wsts_checker::timed::{Config, Region, Step, Timed, TimedProof};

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
        let mut run = Run::new(initial, Ending::Covers);
        for (at, _) in
            std::iter::successors(next, |&(at, _)| self.nodes[at].next).filter(|next| next.1)
        {
            let step = step_where(
                self.net,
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
            least(self.net, target, meter)?.into_iter().map(|region| (region, None)).collect()
        } else if let Some(Reverse((_, at))) = self.queue.pop() {
            if self.basis.binary_search(&at).is_err() {
                return Ok(None);
            }
            let before = before(self.net, &self.nodes[at].region, meter)?;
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

/// The least regions that match `target`.
fn least(timed: &Timed, target: &[Pattern], meter: &mut Meter) -> Result<Vec<Region>, Stop> {
    let mut regions = Vec::new();
    for pattern in target {
        for counts in pre::least(&timed.net, pattern, meter)? {
            let more = timed.regions_of(&counts, meter)?;
            meter.spend(32 * more.len())?;
            meter.hold(more.len() * (256 + 12 * counts.size() as usize))?;
            regions.extend(more);
        }
    }
    Ok(regions)
}

/// The regions one move before `region`, each with whether the move is a transition.
fn before(timed: &Timed, region: &Region, meter: &mut Meter) -> Result<Vec<(Region, bool)>, Stop> {
    let mut found: Vec<_> =
        timed.before_waiting(region, meter)?.into_iter().map(|before| (before, false)).collect();
    for transition in 0..timed.net.transitions.len() as u32 {
        let mut valuations = Vec::new();
        pre::pre(&timed.net, transition, &region.values, meter, |before, _, _| {
            valuations.push(timed.net.valuation(&before));
            Ok(())
        })?;
        found.extend(
            timed
                .before_firing(region, transition, &valuations, meter)?
                .into_iter()
                .map(|before| (before, true)),
        );
    }
    Ok(found)
}

/// The first step from `config` into a region that `accepts`.
pub(super) fn step_where(
    timed: &Timed,
    config: &Config,
    accepts: impl Fn(&Region) -> bool,
    meter: &mut Meter,
) -> Result<(Step, Config), Stop> {
    for successor in timed.successors(config) {
        meter.spend(32 + 8 * config.tokens.len())?;
        let (step, next) = successor?;
        if accepts(&timed.region(&next)) {
            return Ok((step, next));
        }
    }
    Err(Stop::LostRun)
}
