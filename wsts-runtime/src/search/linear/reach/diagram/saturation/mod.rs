//! All reachable markings as a decision diagram, by saturation (Ciardo, Lüttgen and Siminiceanu,
//! TACAS 2001).
//!
//! A node is saturated once no transition that begins at its level or below leads out of its set.
//! Each node is saturated as soon as it is made, so the large diagrams on the way of a breadth-first
//! search never arise. The values of a level are discovered on the way. All results are remembered,
//! so a search that was stopped gets back to where it was at little cost.

mod retrace;

use std::collections::{BTreeMap, VecDeque};

use foldhash::HashMap;
use wsts_checker::linear::{self, Diagram, Var};

use super::forest::{CACHE_ENTRY, EMPTY, END, Edge, Forest, Node};
use crate::limits::{Meter, Stop};
use crate::search::linear::reach::petri::{Change, Need, Petri};

/// The counts of the places of one level that are not 0, ascending.
type Value = Vec<(Var, u32)>;

/// No action is left, or no value follows.
const NONE: u32 = u32::MAX;
const UNKNOWN: u32 = u32::MAX - 1;

/// What a transition does to one level and to those below. Transitions that end alike share these.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Action {
    level: usize,
    needs: Vec<Need>,
    changes: Vec<Change>,
    /// The action on the next level that it touches.
    rest: u32,
}

/// A way to go on from a value, by a transition that begins at its level.
#[derive(Clone, Copy)]
struct Move {
    transition: u32,
    to: u32,
    rest: u32,
}

#[derive(Default)]
struct Level {
    values: Vec<Value>,
    numbers: HashMap<Value, u32>,
    /// The action of each transition that begins here, with the transition, under one of the places
    /// here that it needs a token in.
    first_actions: HashMap<Option<u32>, Vec<(u32, u32)>>,
    /// For each value, once it has been needed.
    moves: Vec<Option<Vec<Move>>>,
    /// The node that is being saturated here: the child of each value, those that have one, and
    /// those whose child has grown since their moves were last taken.
    children: Vec<Node>,
    present: Vec<u32>,
    pending: VecDeque<u32>,
    is_pending: Vec<bool>,
}

pub(super) struct Saturation {
    level_of: Vec<Option<usize>>,
    levels: Vec<Level>,
    actions: Vec<Action>,
    /// For each action and value, the value that follows.
    successors: Vec<Vec<u32>>,
    forest: Forest,
    images: HashMap<(u32, Node), Node>,
    /// For each level that is done, lowest first, what the start's values there and below lead to by
    /// the transitions that begin there or below.
    roots: Vec<Node>,
}

impl Level {
    fn forget_unfinished(&mut self) {
        self.present.drain(..).for_each(|value| self.children[value as usize] = EMPTY);
        self.pending.drain(..).for_each(|value| self.is_pending[value as usize] = false);
    }

    fn number(&mut self, value: Value) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.moves.push(None);
            self.children.push(EMPTY);
            self.is_pending.push(false);
            self.values.len() as u32 - 1
        })
    }
}

impl Saturation {
    /// `places` are those of each level, highest first. No other has an arc.
    pub fn new(net: &Petri, places: &[Vec<u32>]) -> Self {
        let mut level_of = vec![None; net.places()];
        let mut levels = Vec::new();
        for (at, places) in places.iter().enumerate() {
            places.iter().for_each(|&place| level_of[place as usize] = Some(at));
            let counts = places.iter().map(|&place| (Var(place), net.initial[place as usize]));
            let mut start = Value::from_iter(counts.filter(|&(_, count)| count > 0));
            start.sort_unstable();
            let mut level = Level::default();
            level.number(start);
            levels.push(level);
        }
        let mut actions = Vec::new();
        let mut numbers = HashMap::<Action, u32>::default();
        let level = |place: u32| level_of[place as usize].unwrap_or(0);
        let numbered = (0..).zip(&net.transitions);
        for (number, transition) in numbered.filter(|(_, each)| !each.changes.is_empty()) {
            let mut parts = BTreeMap::<usize, Action>::new();
            for need in &transition.needs {
                parts.entry(level(need.place)).or_default().needs.push(*need);
            }
            for change in &transition.changes {
                parts.entry(level(change.place)).or_default().changes.push(*change);
            }
            let first = parts.into_iter().rev().fold(NONE, |rest, (level, part)| {
                *numbers.entry(Action { level, rest, ..part }).or_insert_with_key(|action| {
                    actions.push(action.clone());
                    actions.len() as u32 - 1
                })
            });
            let Action { level, needs, .. } = &actions[first as usize];
            let needed = needs.iter().find(|need| need.least > 0).map(|need| need.place);
            levels[*level].first_actions.entry(needed).or_default().push((first, number));
        }
        Self {
            level_of,
            levels,
            successors: vec![Vec::new(); actions.len()],
            actions,
            forest: Forest::new(),
            images: HashMap::default(),
            roots: vec![END],
        }
    }

    /// Goes on until all is saturated, or `meter` stops it.
    pub fn run(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        self.forget_unfinished();
        while let Some(level) = self.levels.len().checked_sub(self.roots.len()) {
            self.add(level, 0, self.root(), meter)?;
            let root = self.saturate(level, meter)?;
            self.roots.push(root);
        }
        Ok(())
    }

    fn root(&self) -> Node {
        self.roots[self.roots.len() - 1]
    }

    /// Drops the nodes that were being made when the work was stopped.
    fn forget_unfinished(&mut self) {
        self.forest.stack.clear();
        self.levels.iter_mut().for_each(Level::forget_unfinished);
    }

    /// The value after `action`, or [`NONE`] if it is not enabled.
    fn apply(&mut self, action: u32, value: u32, meter: &mut Meter) -> Result<u32, Stop> {
        let Action { level, needs, changes, .. } = &self.actions[action as usize];
        let level = &mut self.levels[*level];
        let old = &level.values[value as usize];
        let count =
            |place| old.iter().find(|&&(var, _)| var == Var(place)).map_or(0, |&(_, count)| count);
        if !needs.iter().all(|need| need.allows(count(need.place))) {
            return Ok(NONE);
        }
        let mut new = old.clone();
        for change in changes {
            new.retain(|&(var, _)| var != Var(change.place));
            let count = change.after(count(change.place)).ok_or(Stop::Overflow)?;
            new.extend((count > 0).then_some((Var(change.place), count)));
        }
        new.sort_unstable();
        meter.spend(12 + new.len())?;
        meter.hold(128 + 16 * new.len())?;
        Ok(level.number(new))
    }

    #[inline]
    fn successor(&mut self, action: u32, value: u32, meter: &mut Meter) -> Result<u32, Stop> {
        let known = &mut self.successors[action as usize];
        if known.len() <= value as usize {
            meter.hold(8 * (value as usize + 1 - known.len()))?;
            known.resize(value as usize + 1, UNKNOWN);
        }
        if known[value as usize] == UNKNOWN {
            self.successors[action as usize][value as usize] = self.apply(action, value, meter)?;
        }
        Ok(self.successors[action as usize][value as usize])
    }

    /// Adds `child` under `value` to the node that is being saturated at `level`. True if that
    /// makes it grow.
    #[inline]
    fn add(
        &mut self,
        level: usize,
        value: u32,
        child: Node,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        let level = &mut self.levels[level];
        let old = level.children[value as usize];
        let new = self.forest.union(old, child, meter)?;
        if new != old {
            level.children[value as usize] = new;
            if old == EMPTY {
                level.present.push(value);
            }
            if !std::mem::replace(&mut level.is_pending[value as usize], true) {
                level.pending.push_back(value);
            }
        }
        Ok(new != old)
    }

    /// The next value whose moves must be taken at `level`. They are known afterwards.
    #[inline]
    fn next_pending(&mut self, level: usize, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let Some(value) = self.levels[level].pending.pop_front() else { return Ok(None) };
        self.levels[level].is_pending[value as usize] = false;
        if self.levels[level].moves[value as usize].is_none() {
            self.levels[level].moves[value as usize] = Some(self.moves(level, value, meter)?);
        }
        Ok(Some(value))
    }

    /// Saturates what was added at `at`, and makes it a node.
    fn saturate(&mut self, at: usize, meter: &mut Meter) -> Result<Node, Stop> {
        while let Some(value) = self.next_pending(at, meter)? {
            let from = value as usize;
            let mut next = 0;
            while let Some(moves) = &self.levels[at].moves[from]
                && let Some(&Move { to, rest, .. }) = moves.get(next)
            {
                next += 1;
                let image = self.image(rest, at + 1, self.levels[at].children[from], meter)?;
                self.add(at, to, image, meter)?;
            }
        }
        let level = &mut self.levels[at];
        let base = self.forest.stack.len();
        level.present.sort_unstable();
        for value in level.present.drain(..) {
            let child = std::mem::replace(&mut level.children[value as usize], EMPTY);
            self.forest.stack.push(Edge { value, child });
        }
        self.forest.make(base, meter)
    }

    fn moves(&mut self, level: usize, value: u32, meter: &mut Meter) -> Result<Vec<Move>, Stop> {
        let mut moves = Vec::new();
        let Level { values, first_actions, .. } = &self.levels[level];
        let places = values[value as usize].iter().map(|&(var, _)| Some(var.0));
        let likely = places.chain([None]).filter_map(|place| first_actions.get(&place));
        for (action, transition) in Vec::from_iter(likely.flatten().copied()) {
            meter.spend(2)?;
            let to = self.apply(action, value, meter)?;
            let rest = self.actions[action as usize].rest;
            moves.extend((to != NONE).then_some(Move { transition, to, rest }));
        }
        meter.hold(16 * moves.len())?;
        Ok(moves)
    }

    /// What `action` makes of the saturated `node` of `level`, saturated.
    fn image(
        &mut self,
        action: u32,
        level: usize,
        node: Node,
        meter: &mut Meter,
    ) -> Result<Node, Stop> {
        meter.spend(2)?;
        if action == NONE {
            return Ok(node);
        } else if let Some(&image) = self.images.get(&(action, node)) {
            return Ok(image);
        }
        let acts_here = self.actions[action as usize].level == level;
        let rest = if acts_here { self.actions[action as usize].rest } else { action };
        let edges = self.forest.span(node);
        meter.spend(4 + edges.len() / 4)?;
        for at in edges {
            let Edge { value, child } = self.forest.edge(at);
            let to = if acts_here { self.successor(action, value, meter)? } else { value };
            if to != NONE {
                let image = self.image(rest, level + 1, child, meter)?;
                self.add(level, to, image, meter)?;
            }
        }
        let image = self.saturate(level, meter)?;
        self.images.insert((action, node), image);
        meter.hold(CACHE_ENTRY)?;
        Ok(image)
    }

    /// The finished diagram, with only the nodes and values that it uses.
    pub fn diagram(&self) -> Diagram {
        let mut levels = Vec::new();
        let mut nodes = vec![self.root()];
        for level in &self.levels {
            let edges = || nodes.iter().flat_map(|&node| self.forest.edges(node));
            let mut is_used = vec![false; level.values.len()];
            edges().for_each(|edge| is_used[edge.value as usize] = true);
            let mut used = Vec::from_iter((0..is_used.len()).filter(|&value| is_used[value]));
            used.sort_by_key(|&value| &level.values[value]);
            let mut renamed = vec![0; is_used.len()];
            (0..).zip(&used).for_each(|(new, &old)| renamed[old] = new);
            let mut children = Vec::new();
            let mut numbers = HashMap::default();
            let mut rename = |edge: &Edge| {
                let child = *numbers.entry(edge.child).or_insert_with(|| {
                    children.push(edge.child);
                    children.len() as u32 - 1
                });
                (renamed[edge.value as usize], child)
            };
            let node = |&node: &Node| {
                let mut edges = Vec::from_iter(self.forest.edges(node).iter().map(&mut rename));
                edges.sort_unstable();
                edges
            };
            let values = used.iter().map(|&value| level.values[value].clone()).collect();
            levels.push(linear::Level { values, nodes: nodes.iter().map(node).collect() });
            nodes = children;
        }
        Diagram { level_of: self.level_of.clone(), levels }
    }
}
