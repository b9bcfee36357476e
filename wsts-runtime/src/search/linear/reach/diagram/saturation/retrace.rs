//! A run to a marking of a finished diagram.
//!
//! Saturation keeps no steps, but it remembers every image. So the making of one node is cheap to go
//! through again, now with a list of what arrived in it. The first arrival that holds the marking
//! tells the step before, and where that step came from had arrived earlier still.

use wsts_checker::linear::Var;

use super::{EMPTY, Edge, Move, NONE, Node, Saturation, Value};
use crate::limits::{Meter, Stop};

/// Part of a node: `image` under the value `to`, which is what `rest` makes of `source` under `from`.
#[derive(Clone, Copy)]
struct Arrival {
    /// `None` if it is what the node was begun with.
    transition: Option<u32>,
    from: u32,
    to: u32,
    rest: u32,
    source: Node,
    image: Node,
}

/// A run that is built from its end.
struct Backward {
    /// The value of each level, before the steps so far.
    values: Vec<u32>,
    /// Last first.
    steps: Vec<u32>,
}

impl Saturation {
    /// The transitions of a run to `marking`, which is in the finished diagram.
    pub fn run_to(&mut self, marking: &[u32], meter: &mut Meter) -> Result<Vec<u32>, Stop> {
        self.forget_unfinished();
        let mut values = vec![Value::new(); self.levels.len()];
        for (place, &count) in marking.iter().enumerate().filter(|&(_, &count)| count > 0) {
            let level = self.level_of[place].ok_or(Stop::LostRun)?;
            values[level].push((Var(place as u32), count));
        }
        let numbers =
            self.levels.iter().zip(&values).map(|(level, value)| level.numbers.get(value).copied());
        let values = numbers.collect::<Option<_>>().ok_or(Stop::LostRun)?;
        let mut run = Backward { values, steps: Vec::new() };
        for level in 0..self.levels.len() {
            let below = self.roots[self.levels.len() - level - 1];
            let start = Arrival {
                transition: None,
                from: 0,
                to: 0,
                rest: NONE,
                source: below,
                image: below,
            };
            self.undo_saturation(level, vec![start], &mut run, meter)?;
        }
        run.steps.reverse();
        Ok(run.steps)
    }

    /// Whether `values` are in the set of `node`.
    fn holds(&self, node: Node, values: &[u32]) -> bool {
        let child = |node: Node, value: &u32| {
            let edges = self.forest.edges(node);
            edges.binary_search_by_key(value, |edge| edge.value).ok().map(|at| edges[at].child)
        };
        values.iter().try_fold(node, child).is_some_and(|end| end != EMPTY)
    }

    /// Takes `run` back from what `action` makes of `node`, into `node`.
    fn undo_image(
        &mut self,
        action: u32,
        level: usize,
        node: Node,
        run: &mut Backward,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        if action == NONE {
            return Ok(());
        }
        let acts_here = self.actions[action as usize].level == level;
        let rest = if acts_here { self.actions[action as usize].rest } else { action };
        let mut seeds = Vec::new();
        for at in self.forest.span(node) {
            let Edge { value: from, child: source } = self.forest.edge(at);
            let to = if acts_here { self.successor(action, from, meter)? } else { from };
            if to != NONE {
                let image = self.image(rest, level + 1, source, meter)?;
                seeds.push(Arrival { transition: None, from, to, rest, source, image });
            }
        }
        self.undo_saturation(level, seeds, run, meter)
    }

    /// Takes `run` back from the node that `seeds` grow into, to where one of them came from.
    fn undo_saturation(
        &mut self,
        level: usize,
        seeds: Vec<Arrival>,
        run: &mut Backward,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let mut arrivals = self.arrivals(level, seeds, &run.values, meter)?;
        loop {
            meter.spend(8 + arrivals.len() / 8 + (self.levels.len() - level) / 2)?;
            let first =
                arrivals.iter().position(|arrival| self.brings(arrival, &run.values[level..]));
            let first = first.ok_or(Stop::LostRun)?;
            let Arrival { transition, from, rest, source, .. } = arrivals[first];
            arrivals.truncate(first);
            self.undo_image(rest, level + 1, source, run, meter)?;
            run.values[level] = from;
            let Some(transition) = transition else { return Ok(()) };
            meter.hold(8)?;
            run.steps.push(transition);
        }
    }

    fn brings(&self, arrival: &Arrival, values: &[u32]) -> bool {
        arrival.to == values[0] && self.holds(arrival.image, &values[1..])
    }

    /// What makes a node of `level` grow from `seeds`, in order, until it holds `values`.
    fn arrivals(
        &mut self,
        level: usize,
        seeds: Vec<Arrival>,
        values: &[u32],
        meter: &mut Meter,
    ) -> Result<Vec<Arrival>, Stop> {
        let mut arrivals = Vec::new();
        let mut seeds = seeds.into_iter();
        let mut from = 0;
        let mut moves = Vec::new().into_iter();
        // This is the order of `saturate`, so it asks only for images that are remembered.
        loop {
            let arrival = if let Some(seed) = seeds.next() {
                seed
            } else if let Some(Move { transition, to, rest }) = moves.next() {
                let source = self.levels[level].children[from as usize];
                let image = self.image(rest, level + 1, source, meter)?;
                Arrival { transition: Some(transition), from, to, rest, source, image }
            } else {
                from = self.next_pending(level, meter)?.ok_or(Stop::LostRun)?;
                moves =
                    self.levels[level].moves[from as usize].clone().unwrap_or_default().into_iter();
                continue;
            };
            meter.afford(32 * arrivals.len())?;
            if self.add(level, arrival.to, arrival.image, meter)? {
                arrivals.push(arrival);
                if self.brings(&arrival, &values[level..]) {
                    self.levels[level].forget_unfinished();
                    return Ok(arrivals);
                }
            }
        }
    }
}
