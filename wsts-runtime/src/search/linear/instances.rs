//! The exact search: every start by ascending size, breadth first, none starving the others.
//!
//! It finds most counterexamples, and decides every claim where finitely many configurations are
//! reachable. For progress it keeps the steps inside the region, and looks among them for a fair
//! cycle whenever an instance is exhausted or the graph has doubled.

use std::collections::VecDeque;

use wsts_checker::System as _;
use wsts_checker::linear::{Finite, Formula, Goal, Linear, Proof, Starts, next_size};

use super::components::components;
use super::progress::fair_cycle;
use super::samples::Tree;
use super::solver::solution;
use super::{Answer, Question, stop_of};
use crate::limits::{Meter, Stop};
use crate::ordered::sort_by;

/// The starts of one size, and what is still to be followed from them.
struct Level {
    starts: Option<Starts>,
    queue: VecDeque<u32>,
}

pub(super) struct Instances<'a> {
    question: &'a Question<'a>,
    tree: Tree,
    /// For each configuration of the region, its successors there. Only cycles need them.
    edges: Vec<Box<[u32]>>,
    levels: VecDeque<Level>,
    /// The size of the last level that was opened.
    largest: i64,
    has_larger_starts: bool,
    turns_since_opening: usize,
    /// The configurations before this one are closed under steps, and have no fair cycle.
    settled: u32,
    /// How many configurations there were when cycles were last looked for.
    examined: u32,
}

impl<'a> Instances<'a> {
    pub fn new(question: &'a Question<'a>) -> Self {
        Self {
            question,
            tree: Tree::default(),
            edges: Vec::new(),
            levels: VecDeque::new(),
            largest: -1,
            has_larger_starts: true,
            turns_since_opening: 0,
            settled: 0,
            examined: 0,
        }
    }

    fn seeks_cycles(&self) -> bool {
        !matches!(self.question.claim.goal, Goal::Never(_) | Goal::Bounded)
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let is_exhausted = self.levels.is_empty();
        if self.seeks_cycles() && (is_exhausted || self.tree.len() > 2 * self.examined + 16) {
            if let Some(answer) = self.look_for_cycle(meter)? {
                return Ok(Some(answer));
            }
            self.examined = self.tree.len();
        }
        if is_exhausted {
            self.settled = self.tree.len();
            if self.settled > 0 {
                self.question.note_true_up_to(self.largest);
            }
            if !self.has_larger_starts {
                return Ok(Some(self.exhausted()));
            }
        }
        // An instance may be infinite, so the next one does not wait for its end.
        if self.has_larger_starts && self.turns_since_opening >= 256 * self.levels.len().pow(2) {
            self.open_level(meter)?;
        }
        let Some(mut level) = self.levels.pop_front() else { return Ok(None) };
        self.turns_since_opening += 1;
        let answer = self.take_turn(&mut level, meter)?;
        if level.starts.is_some() || !level.queue.is_empty() {
            self.levels.push_back(level);
        }
        Ok(answer)
    }

    fn open_level(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let system = self.question.system();
        let start = &self.question.watched.start;
        self.turns_since_opening = 0;
        let is_larger =
            Formula::at_least(&system.size(), &Linear::default().plus(self.largest + 1)?)?;
        if solution(system.width(), &[&system.ranges(), start, &is_larger], meter)?.is_none() {
            self.has_larger_starts = false;
            return Ok(());
        }
        let size = next_size(system, start, self.largest + 1, meter)
            .map_err(|refusal| stop_of(refusal, meter))?;
        let size = size.ok_or(Stop::Overflow)?;
        let starts = Some(Starts::new(system, start, size..=size)?);
        self.levels.push_back(Level { starts, queue: VecDeque::new() });
        self.largest = size;
        Ok(())
    }

    /// Adds the level's next start, and follows the steps of its oldest configuration.
    fn take_turn(&mut self, level: &mut Level, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let watched = self.question.watched;
        if let Some(starts) = &mut level.starts {
            match starts.next(meter).map_err(|refusal| stop_of(refusal, meter))? {
                Some(start) => {
                    let (node, is_new) = self.tree.add(start, None, meter)?;
                    level.queue.extend(is_new.then_some(node));
                }
                None => level.starts = None,
            }
        }
        let Some(node) = level.queue.pop_front() else { return Ok(None) };
        let config = self.tree.config(node).clone();
        meter.spend(4 + watched.system.transitions().len())?;
        if watched.end.holds(&config) {
            return Ok(Some(Answer::Run(self.tree.run_to(node))));
        }
        let keeps_edges = self.seeks_cycles() && watched.region.holds(&config);
        let mut edges = Vec::new();
        for successor in watched.system.successors(&config) {
            let (step, next) = successor?;
            let (reached, is_new) = self.tree.add(next, Some((node, step)), meter)?;
            level.queue.extend(is_new.then_some(reached));
            edges.extend(keeps_edges.then_some(reached));
        }
        if !edges.is_empty() {
            meter.hold(64 + 4 * edges.len())?;
            self.edges.resize(self.tree.len() as usize, Box::default());
            self.edges[node as usize] = edges.into();
        }
        Ok(None)
    }

    fn edges(&self, node: u32) -> &[u32] {
        self.edges.get(node as usize).map_or(&[], |edges| edges)
    }

    fn look_for_cycle(&self, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let nodes = self.settled..self.tree.len();
        meter.spend(4 * nodes.len())?;
        let mut found = components(nodes, &|node| self.edges(node));
        found.retain(|members| members.len() > 1 || self.edges(members[0]).contains(&members[0]));
        found.iter_mut().for_each(|members| members.sort_unstable());
        // The component that was reached first has the shortest way in.
        sort_by(&mut found, Vec::cmp);
        for members in found {
            if let Some(cycle) = fair_cycle(self.question, &self.tree, &members, meter)? {
                let run = wsts_checker::linear::Run { cycle, ..self.tree.run_to(members[0]) };
                return Ok(Some(Answer::Run(run)));
            }
        }
        Ok(None)
    }

    fn exhausted(&mut self) -> Answer {
        let order =
            self.seeks_cycles().then(|| components(0..self.tree.len(), &|node| self.edges(node)));
        let mut configs = std::mem::take(&mut self.tree).into_configs();
        let blocks = match order {
            Some(order) => {
                let mut take = |node: &u32| std::mem::take(&mut configs[*node as usize]);
                order.iter().map(|members| members.iter().map(&mut take).collect()).collect()
            }
            None => vec![configs],
        };
        Answer::Proof(Proof::Finite(Finite { largest_start: self.largest, blocks }))
    }
}
