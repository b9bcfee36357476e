//! The forward search over zones, breadth first, for every goal.
//!
//! A zone here has exactly its tokens, and all that waiting makes of them. Extrapolation leaves
//! finitely many zones for each marking, so the search ends where the tokens are bounded. Every
//! path through the zones is that of a real run, and so a cycle shows an endless one (Tripakis,
//! 2009). Such a run has a piece that repeats, since regions are well quasi-ordered: it is found
//! by giving exact times to ever longer paths.

use foldhash::HashMap;
use wsts_checker::replay::Repetition;
use wsts_checker::timed::{Clocked, Config, Interval, Pattern, Step, Timed};
use wsts_checker::{Goal, net};

use super::bounds::Bounds;
use super::ceilings::{Ceiling, Ceilings, extrapolate};
use super::inclusion::Embeddings;
use super::loops;
use super::timing::{self, Action, Link, Source};
use super::zone::{Direction, Draft, Origin, Zone};
use crate::limits::{Meter, Stop};
use crate::search::explicit::Graph;
use crate::store::Store;
use crate::{Ending, Run, System};

/// A new zone is compared with this many ancestors, and with all where its depth is a power of two.
const RECENT: usize = 16;

/// The work that looking for a loop may always have.
const LOOP_WORK: u64 = 20_000;

pub(super) enum Explored {
    Run(Run<Config, Step>),
    /// The nodes that hold all that matters. Where the goal forbids cycles, every step goes forward.
    Closed(Vec<u32>),
}

enum Parent<'a> {
    Start(Config),
    Node(u32, Link<'a>),
}

struct Node<'a> {
    parent: Parent<'a>,
    counts: net::Config,
    depth: u32,
    /// Whether a later zone includes this one, and stands in for it.
    is_retired: bool,
}

pub(super) struct Forward<'a> {
    timed: &'a Timed,
    goal: Goal<&'a Vec<Pattern>>,
    ceilings: Ceilings,
    starts: Box<dyn Iterator<Item = Config> + 'a>,
    roots: u64,
    zones: Store<Zone>,
    nodes: Vec<Node<'a>>,
    /// The nodes that are not retired, by their counts. Not kept where cycles matter.
    live: HashMap<net::Config, Vec<u32>>,
    embeddings: Embeddings,
    graph: Graph,
    expanded: u32,
    /// Work lost on paths that do not repeat. It may be half of all.
    wasted: u64,
}

impl<'a> Forward<'a> {
    /// `starts` should come smallest first, and may be endless.
    pub fn new(
        timed: &'a Timed,
        starts: impl Iterator<Item = Config> + 'a,
        goal: Goal<&'a Vec<Pattern>>,
    ) -> Self {
        let target = if let Goal::Never(target) = goal { &target[..] } else { &[] };
        Self {
            timed,
            goal,
            ceilings: Ceilings::new(timed.arcs.iter(), target.iter().flat_map(|it| &it.aged)),
            starts: Box::new(starts),
            roots: 0,
            zones: Store::default(),
            nodes: Vec::new(),
            live: HashMap::default(),
            embeddings: Embeddings::default(),
            graph: Graph::default(),
            expanded: 0,
            wasted: 0,
        }
    }

    pub fn zone(&self, node: u32) -> &Zone {
        &self.zones[node]
    }

    pub fn counts(&self, node: u32) -> &net::Config {
        &self.nodes[node as usize].counts
    }

    /// The nodes that a step leads to, where the goal forbids cycles.
    pub fn edges(&self, node: u32) -> &[u32] {
        self.graph.edges(node)
    }

    /// The nodes so far that no other stands in for.
    pub fn live_nodes(&self) -> Vec<u32> {
        (0..self.zones.len())
            .filter(|&node| self.nodes.get(node as usize).is_some_and(|it| !it.is_retired))
            .collect()
    }

    fn seeks_cycles(&self) -> bool {
        matches!(self.goal, Goal::Terminates | Goal::EventuallyNot(_))
    }

    /// Takes in one more start or expands one zone.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Explored>, Stop> {
        // Starts come in at the square root of the pace of the search, so none starves another.
        let is_idle = self.expanded == self.zones.len();
        if is_idle || u64::from(self.expanded) > 16 + self.roots * self.roots {
            self.roots += 1;
            match self.starts.next() {
                Some(start) => return self.begin(start, meter),
                None if is_idle => return self.conclude(meter).map(Some),
                None => self.roots = u64::from(u32::MAX - 1),
            }
        }
        let node = self.expanded;
        if !self.nodes[node as usize].is_retired {
            for (zone, link) in self.successors(node, meter)? {
                if let Some(run) = self.visit(zone, Parent::Node(node, link), meter)? {
                    return Ok(Some(Explored::Run(run)));
                }
            }
        }
        self.expanded += 1;
        if self.seeks_cycles() {
            self.graph.close_node();
            if self.expanded.is_power_of_two() {
                meter.spend(self.graph.size())?;
                if let Err(node) = self.graph.order(self.zones.len()) {
                    return self.unroll(node, meter).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// All that waiting makes of `start`, whose tokens are fresh.
    pub fn first_zone(&self, start: &Config, meter: &mut Meter) -> Result<Zone, Stop> {
        let tokens = start.tokens.iter().map(|&(place, _)| Clocked { place, clock: 1 }).collect();
        let fresh = Zone { free: start.values.clone(), tokens, bounds: Bounds::zero(2) };
        self.settle(&mut Draft::new(&fresh), meter).map(|(zone, _)| zone)
    }

    fn begin(&mut self, start: Config, meter: &mut Meter) -> Result<Option<Explored>, Stop> {
        let zone = self.first_zone(&start, meter)?;
        meter.hold(self.timed.heap_size(&start))?;
        Ok(self.visit(zone, Parent::Start(start), meter)?.map(Explored::Run))
    }

    /// Lets time pass in `draft`, and forgets what cannot matter any more.
    fn settle(&self, draft: &mut Draft, meter: &mut Meter) -> Result<(Zone, Vec<Origin>), Stop> {
        meter.spend(4 * draft.work() + draft.tokens.len())?;
        draft.release(|_, token| self.ceilings.of(token.place) == Ceiling::default())?;
        draft.bounds.wait();
        let mut ceilings = vec![Ceiling::default(); draft.bounds.size()];
        for (token, _) in &draft.tokens {
            ceilings[token.clock] = ceilings[token.clock].max(self.ceilings.of(token.place));
        }
        if extrapolate(&mut draft.bounds, &ceilings) {
            meter.spend(ceilings.len().pow(3) / 16)?;
            draft.bounds.close();
        }
        // A token that cannot be too old, and may be as old as it likes, suits every arc.
        let is_spent =
            |clock: usize| ceilings[clock].upper.is_none() && draft.bounds.is_unbounded(clock);
        let is_spent: Vec<bool> = (0..ceilings.len()).map(is_spent).collect();
        draft.finish(|_, token| is_spent[token.clock])
    }

    fn successors(&self, node: u32, meter: &mut Meter) -> Result<Vec<(Zone, Link<'a>)>, Stop> {
        let (enabled, tried) = self.timed.net.enabled(self.counts(node));
        meter.spend(8 + tried)?;
        self.fire(&self.zones[node], self.counts(node), enabled, meter)
    }

    /// The zones that the `enabled` transitions lead to from `zone`, which has these `counts`.
    pub fn fire(
        &self,
        zone: &Zone,
        counts: &net::Config,
        enabled: Vec<u32>,
        meter: &mut Meter,
    ) -> Result<Vec<(Zone, Link<'a>)>, Stop> {
        let net = &self.timed.net;
        let mut found = Vec::new();
        for transition in enabled {
            let action = Action::Fire(transition);
            let (inputs, outputs) = action.arcs(self.timed);
            let after = net.apply(counts, &net::Step { transition, routes: Vec::new() })?;
            for mut draft in Draft::removals(zone, inputs, outputs, Direction::Forward, meter)? {
                draft.free =
                    draft.free.filter(|it| net.owner(it).is_none()).join(&net.valuation(&after));
                let mut fresh = None;
                for (at, output) in outputs.iter().enumerate() {
                    let clock = match output.keeps {
                        Some(input) => draft.removed[input as usize].clock,
                        None if output.is_chosen() => draft.bounds.add_clock(output.ages),
                        None => {
                            *fresh.get_or_insert_with(|| draft.bounds.add_clock(Interval::FRESH))
                        }
                    };
                    draft.tokens.push((Clocked { place: output.place, clock }, Origin::Arc(at)));
                }
                let (next, origins) = self.settle(&mut draft, meter)?;
                meter.afford(found.len() * next.bytes())?;
                found.push((next, link(action, &draft, origins)));
            }
        }
        Ok(found)
    }

    /// Whether a live zone includes `zone`. If not, retires those that it includes.
    fn is_included(
        &mut self,
        zone: &Zone,
        counts: &net::Config,
        depth: u32,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let alike = self.live.entry(counts.clone()).or_default();
        for &other in alike.iter().rev() {
            if self.embeddings.includes(&self.zones[other], zone, meter)? {
                return Ok(true);
            }
        }
        for other in std::mem::take(alike) {
            // One that waits at a lesser depth stays, since it may have the shorter run.
            let node = &mut self.nodes[other as usize];
            node.is_retired = (other <= self.expanded || node.depth >= depth)
                && self.embeddings.includes(zone, &self.zones[other], meter)?;
            alike.extend((!node.is_retired).then_some(other));
        }
        alike.push(self.zones.len());
        Ok(false)
    }

    fn visit(
        &mut self,
        zone: Zone,
        parent: Parent<'a>,
        meter: &mut Meter,
    ) -> Result<Option<Run<Config, Step>>, Stop> {
        let counts = zone.untimed()?;
        let is_inside = |pattern: &Pattern| pattern.counts.matches(&counts);
        if matches!(self.goal, Goal::EventuallyNot(target) if !target.iter().any(is_inside)) {
            return Ok(None);
        }
        let known = self.zones.find(&zone);
        let node = known.unwrap_or(self.zones.len());
        let depth = match parent {
            Parent::Start(_) => 0,
            Parent::Node(above, _) => self.nodes[above as usize].depth + 1,
        };
        if self.seeks_cycles() && depth > 0 {
            meter.hold(8)?;
            self.graph.add_edge(node);
        }
        if known.is_some()
            || !self.seeks_cycles() && self.is_included(&zone, &counts, depth, meter)?
        {
            return Ok(None);
        }
        let bytes = zone.bytes();
        self.zones.insert(zone, bytes, meter)?;
        self.nodes.push(Node { parent, counts, depth, is_retired: false });
        match self.goal {
            Goal::Never(target) => self.run_into(target, node, meter),
            Goal::EventuallyNot(_) if self.is_dead_end(node) => {
                self.run_to_dead_end(node, meter).map(Some)
            }
            Goal::Bounded => self.loop_before(node, Repetition::Growing, meter),
            _ => self.loop_before(node, Repetition::Forever, meter),
        }
    }

    pub fn is_dead_end(&self, node: u32) -> bool {
        self.timed.is_dead_end(&self.timed.fresh(self.counts(node)))
    }

    pub fn run_to_dead_end(&self, node: u32, meter: &mut Meter) -> Result<Run<Config, Step>, Stop> {
        Ok(Run { ending: Ending::DeadEnd, ..self.run(node, [].into_iter(), meter)? })
    }

    /// A run through `node` into the target, if the target can be matched there.
    fn run_into(
        &self,
        target: &'a [Pattern],
        node: u32,
        meter: &mut Meter,
    ) -> Result<Option<Run<Config, Step>>, Stop> {
        for Pattern { counts, aged } in target {
            meter.spend(1 + aged.len())?;
            let mut rest = self.counts(node).clone();
            aged.iter().for_each(|arc| rest.lower(arc.place, 1));
            if !counts.matches(&rest) {
                continue;
            }
            let drafts = Draft::removals(&self.zones[node], aged, &[], Direction::Forward, meter)?;
            if let Some(draft) = drafts.first() {
                let last = link(Action::Match(aged), draft, Vec::new());
                return self.run(node, [(&last, &Zone::of(rest))].into_iter(), meter).map(Some);
            }
        }
        Ok(None)
    }

    /// `node`, and the nodes above it.
    fn lineage(&self, node: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(node), |&node| match self.nodes[node as usize].parent {
            Parent::Start(_) => None,
            Parent::Node(above, _) => Some(above),
        })
    }

    /// A run to `node`, and then along `further`.
    fn run<'p>(
        &'p self,
        node: u32,
        further: impl Iterator<Item = (&'p Link<'a>, &'p Zone)>,
        meter: &mut Meter,
    ) -> Result<Run<Config, Step>, Stop> {
        let mut path = Vec::new();
        for node in self.lineage(node) {
            match &self.nodes[node as usize].parent {
                Parent::Node(_, link) => path.push((link, &self.zones[node])),
                Parent::Start(start) => {
                    let path = path.into_iter().rev().chain(further);
                    return timing::run(self.timed, start.clone(), &self.zones[node], path, meter);
                }
            }
        }
        Err(Stop::LostRun)
    }

    /// A piece of the way to `node` that repeats, if one is found with the work that can be spared.
    fn loop_before(
        &mut self,
        node: u32,
        needed: Repetition,
        meter: &mut Meter,
    ) -> Result<Option<Run<Config, Step>>, Stop> {
        let Node { counts, depth, .. } = &self.nodes[node as usize];
        let reach = if depth.is_power_of_two() { *depth as usize } else { RECENT };
        meter.spend(reach)?;
        let is_below =
            |it: &net::Config| it.leq(counts) && (needed == Repetition::Forever || it != counts);
        let mut above = self.lineage(node).skip(1).take(reach);
        if self.wasted > LOOP_WORK + meter.used() / 2 || !above.any(|it| is_below(self.counts(it)))
        {
            return Ok(None);
        }
        drop(above);
        let before = meter.used();
        let found = meter.within(LOOP_WORK.max(before), |meter| {
            loops::lasso(self.timed, self.run(node, [].into_iter(), meter)?, needed, meter)
        })?;
        self.wasted += meter.used() - before;
        Ok(found.flatten())
    }

    /// An endless run around a cycle through `node`.
    fn unroll(&self, node: u32, meter: &mut Meter) -> Result<Explored, Stop> {
        let mut cycle = Vec::new();
        let mut from = node;
        for to in self.graph.cycle(node, self.zones.len()) {
            let mut successors = self.successors(from, meter)?.into_iter();
            cycle.push(successors.find(|(zone, _)| *zone == self.zones[to]).ok_or(Stop::LostRun)?);
            from = to;
        }
        let mut length = cycle.len();
        loop {
            let rounds = cycle.iter().map(|(zone, link)| (link, zone)).cycle().take(length);
            let run = self.run(node, rounds, meter)?;
            if let Some(run) = loops::lasso(self.timed, run, Repetition::Forever, meter)? {
                return Ok(Explored::Run(run));
            }
            length *= 2;
        }
    }

    fn conclude(&self, meter: &mut Meter) -> Result<Explored, Stop> {
        if !self.seeks_cycles() {
            return Ok(Explored::Closed(self.live_nodes()));
        }
        match self.graph.order(self.zones.len()) {
            Ok(order) => Ok(Explored::Closed(order)),
            Err(node) => self.unroll(node, meter),
        }
    }
}

/// The step that made `draft`, whose tokens have these origins.
fn link<'a>(action: Action<'a>, draft: &Draft, origins: Vec<Origin>) -> Link<'a> {
    let source = |origin| match origin {
        Origin::Token(at) => Source::Stays(Some(at)),
        Origin::Arc(at) => Source::Output(at),
    };
    Link {
        action,
        inputs: draft.removed.iter().map(|removed| removed.token).collect(),
        sources: origins.into_iter().map(source).collect(),
    }
}
