//! Coverability of timed nets, backward over existential zones (Abdulla and Nylén, 2001).
//!
//! A zone here stands for the configurations that have at least its tokens, now or after waiting.
//! The search adds predecessors, fewest tokens first, until one has a start or none is new. Each
//! zone is a union of regions, and those are well quasi-ordered, so in the end the known zones
//! together include every new one. Mostly a single zone does, which is much cheaper to see.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use wsts_checker::net::{self, Start};
use wsts_checker::timed::{Clocked, Pattern, Timed, TimedProof};

use super::inclusion::Embeddings;
use super::timing::{self, Action, Link, Source};
use super::zone::{Direction, Draft, Origin, Zone};
use crate::limits::{Meter, Stop};
use crate::search::{Found, pre};

/// The work that comparing a zone with a union may always have.
const UNION_WORK: u64 = 2_000;

struct Node<'a> {
    zone: Zone,
    link: Link<'a>,
    /// The node that `link` leads to, unless it matches the target.
    next: Option<usize>,
    group: usize,
}

/// The nodes with the same counts and values that are not known to be included in others.
struct Group {
    counts: net::Config,
    nodes: Vec<usize>,
}

pub(super) struct Backward<'a> {
    timed: &'a Timed,
    start: &'a Start,
    /// Until the first step.
    target: Option<&'a [Pattern]>,
    /// For each counter, the transitions that can bring something new there.
    suppliers: Vec<Vec<u32>>,
    nodes: Vec<Node<'a>>,
    groups: Vec<Group>,
    group_of: HashMap<net::Config, usize>,
    /// For each counter, some of the groups that need it. Each group is filed once.
    filed: Vec<Vec<usize>>,
    /// The nodes that are yet to be expanded, each after its number of tokens.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
    embeddings: Embeddings,
    /// Work lost on unions that did not include a zone. It may be a quarter of all.
    wasted: u64,
}

impl<'a> Backward<'a> {
    pub fn new(timed: &'a Timed, start: &'a Start, target: &'a [Pattern]) -> Self {
        let net = &timed.net;
        let mut suppliers = vec![Vec::new(); net.width()];
        for (transition, number) in net.transitions.iter().zip(0..) {
            // A value that is taken and given back is only tested.
            let set = net.valuation(&transition.give).minus(&transition.take);
            let places = timed.arcs(number).outputs.iter().map(|output| output.place);
            let routes = net.moves(transition).iter().flat_map(|moved| &moved.routes);
            for counter in
                places.chain(set.counters()).chain(routes.flat_map(|it| it.to.counters()))
            {
                suppliers[counter as usize].push(number);
            }
        }
        Self {
            timed,
            start,
            target: Some(target),
            suppliers,
            nodes: Vec::new(),
            groups: Vec::new(),
            group_of: HashMap::default(),
            filed: vec![Vec::new(); net.width()],
            queue: BinaryHeap::new(),
            embeddings: Embeddings::default(),
            wasted: 0,
        }
    }

    /// The nodes that need no more than `counts`, the newest of each group first.
    fn below(&self, counts: &net::Config, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
        let mut nodes = Vec::new();
        for counter in counts.counters() {
            meter.spend(1 + self.filed[counter as usize].len() / 2)?;
            for &group in &self.filed[counter as usize] {
                if self.groups[group].counts.leq(counts) {
                    nodes.extend(self.groups[group].nodes.iter().rev());
                }
            }
        }
        meter.spend(nodes.len() / 16)?;
        Ok(nodes)
    }

    /// Drops `node` if another includes it, or with `together`, if all others do. True if so.
    fn retire(&mut self, node: usize, together: bool, meter: &mut Meter) -> Result<bool, Stop> {
        let Node { zone, group, .. } = &self.nodes[node];
        let others = self.below(&self.groups[*group].counts, meter)?.into_iter();
        let others: Vec<&Zone> =
            others.filter(|&it| it != node).map(|it| &self.nodes[it].zone).collect();
        let mut is_included = false;
        for other in &others {
            is_included = is_included || self.embeddings.includes(other, zone, meter)?;
        }
        if together && !is_included && self.wasted <= meter.used() / 4 {
            let before = meter.used();
            let union = |meter: &mut Meter| self.embeddings.union_includes(&others, zone, meter);
            is_included = meter.within(UNION_WORK + before / 16, union)? == Some(true);
            self.wasted += if is_included { 0 } else { meter.used() - before };
        }
        if is_included {
            self.groups[*group].nodes.retain(|&it| it != node);
        }
        Ok(is_included)
    }

    /// The run from `initial`, which covers `first`, by `link` and on from the node `next`.
    fn run(
        &self,
        initial: &net::Config,
        first: &Zone,
        link: &Link<'a>,
        next: Option<usize>,
        meter: &mut Meter,
    ) -> Result<Found<Timed>, Stop> {
        let nodes =
            std::iter::successors(next, |&at| self.nodes[at].next).map(|at| &self.nodes[at]);
        let links = std::iter::once(link).chain(nodes.clone().map(|node| &node.link));
        let end = Zone::of(net::Config::default());
        let zones = nodes.map(|node| &node.zone).chain([&end]);
        let run =
            timing::run(self.timed, self.timed.fresh(initial), first, links.zip(zones), meter)?;
        Ok(Found::run(run, "backward"))
    }

    /// Completes the step back by `action` from the node `next`, of which `draft` is what the
    /// outputs do not explain.
    fn add(
        &mut self,
        mut draft: Draft,
        action: Action<'a>,
        next: Option<usize>,
        meter: &mut Meter,
    ) -> Result<Option<Found<Timed>>, Stop> {
        let (inputs, outputs) = action.arcs(self.timed);
        for (at, input) in inputs.iter().enumerate() {
            meter.spend(draft.work())?;
            let clock = draft.bounds.add_clock(input.ages);
            draft.tokens.push((Clocked { place: input.place, clock }, Origin::Arc(at)));
            for (output, heir) in outputs.iter().zip(&draft.removed) {
                let bounds = &mut draft.bounds;
                if output.keeps == Some(at as u32)
                    && !(bounds.constrain(clock, heir.clock, 0)
                        && bounds.constrain(heir.clock, clock, 0))
                {
                    return Ok(None);
                }
            }
        }
        meter.spend(4 * draft.work())?;
        draft.release(|_, _| false)?;
        draft.bounds.rewind();
        let (zone, origins) = draft.finish(|bounds, token| bounds.is_free(token.clock))?;
        let counts = zone.untimed()?;
        for other in self.below(&counts, meter)? {
            if self.embeddings.includes(&self.nodes[other].zone, &zone, meter)? {
                return Ok(None);
            }
        }
        let later = next.map_or(0, |next| self.nodes[next].zone.tokens.len());
        let link = link(action, inputs.len(), later, &draft, &origins);
        let may_be_fresh =
            (0..zone.bounds.size()).all(|clock| zone.bounds.row(clock).iter().all(|&it| it >= 0));
        if may_be_fresh && let Some(initial) = self.timed.net.start_above(self.start, &counts) {
            return self.run(&initial, &zone, &link, next, meter).map(Some);
        }
        meter.hold(zone.bytes())?;
        self.queue.push(Reverse((counts.size(), self.nodes.len())));
        let group = *self.group_of.entry(counts).or_insert_with_key(|counts| {
            let rarest =
                counts.counters().min_by_key(|&counter| self.filed[counter as usize].len());
            rarest.into_iter().for_each(|it| self.filed[it as usize].push(self.groups.len()));
            self.groups.push(Group { counts: counts.clone(), nodes: Vec::new() });
            self.groups.len() - 1
        });
        self.groups[group].nodes.push(self.nodes.len());
        self.nodes.push(Node { zone, link, next, group });
        Ok(None)
    }

    fn expand(&mut self, node: usize, meter: &mut Meter) -> Result<Option<Found<Timed>>, Stop> {
        let net = &self.timed.net;
        let zone = self.nodes[node].zone.clone();
        let values = net.valuation(&zone.free);
        let counts = &self.groups[self.nodes[node].group].counts;
        let mut transitions: Vec<u32> =
            counts.counters().flat_map(|it| &self.suppliers[it as usize]).copied().collect();
        transitions.sort_unstable();
        transitions.dedup();
        for transition in transitions {
            let mut valuations = Vec::new();
            pre::pre(net, transition, &values, meter, |before, _, _| {
                valuations.push(net.valuation(&before));
                Ok(())
            })?;
            if valuations.is_empty() {
                continue;
            }
            let action = Action::Fire(transition);
            let (inputs, outputs) = action.arcs(self.timed);
            for rest in Draft::removals(&zone, outputs, inputs, Direction::Backward, meter)? {
                let explains_nothing =
                    rest.tokens.len() == zone.tokens.len() && rest.free == zone.free;
                for earlier in valuations.iter().filter(|it| !explains_nothing || !values.leq(it)) {
                    let draft =
                        Draft { free: rest.free.minus(&values).join(earlier), ..rest.clone() };
                    if let Some(found) = self.add(draft, action, Some(node), meter)? {
                        return Ok(Some(found));
                    }
                }
            }
        }
        Ok(None)
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Found<Timed>>, Stop> {
        for pattern in self.target.take().into_iter().flatten() {
            for counts in pre::least(&self.timed.net, &pattern.counts, meter)? {
                let draft = Draft::new(&Zone::of(counts));
                if let Some(found) = self.add(draft, Action::Match(&pattern.aged), None, meter)? {
                    return Ok(Some(found));
                }
            }
        }
        if let Some(Reverse((_, node))) = self.queue.pop() {
            return if self.retire(node, true, meter)? {
                Ok(None)
            } else {
                self.expand(node, meter)
            };
        }
        let mut left: Vec<usize> =
            self.groups.iter().flat_map(|group| &group.nodes).copied().collect();
        left.sort_unstable();
        let mut zones = Vec::new();
        for node in left {
            if !self.retire(node, false, meter)? {
                zones.push(self.nodes[node].zone.certified());
            }
        }
        Ok(Some(Found::proof(TimedProof::Excluded(zones), "backward")))
    }
}

/// The step that `draft` undoes. The earlier zone's tokens have these origins, and the later zone
/// has `later` tokens.
fn link<'a>(
    action: Action<'a>,
    inputs: usize,
    later: usize,
    draft: &Draft,
    origins: &[Origin],
) -> Link<'a> {
    let mut link =
        Link { action, inputs: vec![None; inputs], sources: vec![Source::Stays(None); later] };
    for (output, removed) in draft.removed.iter().enumerate() {
        if let Some(token) = removed.token {
            link.sources[token] = Source::Output(output);
        }
    }
    for (earlier, &origin) in origins.iter().enumerate() {
        match origin {
            Origin::Token(token) => link.sources[token] = Source::Stays(Some(earlier)),
            Origin::Arc(input) => link.inputs[input] = Some(earlier),
        }
    }
    link
}
