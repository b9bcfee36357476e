//! Linear integer arithmetic: a small solution of some formulas, or the refutation of all.
//!
//! It finds the least rational point of the comparisons, and splits cases only on what that point
//! breaks: a disjunction, or the wholeness of a variable. So facts that do not matter cost one
//! evaluation each. A case whose refutation does not use its assumption refutes its siblings too.
//! The cases that were tried are the refutation that the checker wants.

mod intervals;
mod simplex;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use wsts_checker::linear::{Formula, LARGEST_VALUE, Linear, Node, Refutation, Var};

use self::intervals::Intervals;
use self::simplex::Simplex;
use crate::limits::{Meter, Stop};

/// Splitting on whole values need not end. It is given up at this depth.
const DEEPEST_ROUNDING: usize = 120;

pub(crate) enum Solved {
    /// A value for each variable.
    Solution(Vec<u32>),
    Refuted(Refutation),
}

/// Solves `known` and `formulas` together, over `width` natural variables. A refutation numbers
/// `known`, which holds no conjunction, and then the conjuncts of `formulas`.
pub(crate) fn solve(
    width: usize,
    known: &[&Formula],
    formulas: &[&Formula],
    meter: &mut Meter,
) -> Result<Solved, Stop> {
    meter.spend(16 + width / 4 + known.len())?;
    let mut solver = Solver {
        width: width as u32,
        facts: Vec::with_capacity(known.len() + 16),
        cost: 0,
        simplex: Simplex::new(width),
        intervals: Intervals::new(width),
        frames: Vec::new(),
        nodes: Vec::new(),
    };
    known.iter().chain(formulas).for_each(|formula| solver.assume(formula));
    solver.run(meter)
}

/// A solution of `formulas`, if they have one.
pub(crate) fn solution(
    width: usize,
    formulas: &[&Formula],
    meter: &mut Meter,
) -> Result<Option<Vec<u32>>, Stop> {
    match solve(width, &[], formulas, meter)? {
        Solved::Solution(values) => Ok(Some(values)),
        Solved::Refuted(_) => Ok(None),
    }
}

/// Calls `visit` with each fact that `nodes` name.
pub(crate) fn for_each_fact(nodes: &mut [Node], visit: &mut dyn FnMut(&mut u32)) {
    for node in nodes {
        match node {
            Node::Sum(multiples) => multiples.iter_mut().for_each(|(fact, _)| visit(fact)),
            Node::Cases(fact) => visit(fact),
            Node::Split(_) => {}
        }
    }
}

enum Fact<'a> {
    Atom(Cow<'a, Linear>),
    Any(&'a [Formula]),
    /// A disjunction of which one part is assumed. That part's own facts stand for it.
    Chosen,
}

/// How a node divides.
enum Branching<'a> {
    /// The parts of the disjunction of this number.
    Cases(u32, &'a [Formula]),
    /// One part of a disjunction, or its negation.
    Part(Linear),
    /// Either side of a gap between whole values.
    Rounding(Linear),
}

/// An inner node whose cases are being tried.
struct Frame<'a> {
    branching: Branching<'a>,
    next_case: usize,
    /// The state to go back to for each case.
    facts: usize,
    cost: usize,
    pivots: usize,
    intervals: usize,
    /// Where the facts of the current case end.
    assumed: usize,
    /// Where this node and its current case begin among the nodes.
    node: usize,
    case_node: usize,
}

enum Finding<'a> {
    Contradiction(Vec<(u32, u64)>),
    Branch(Branching<'a>),
    Solution(Vec<u32>),
}

struct Solver<'a> {
    width: u32,
    facts: Vec<Fact<'a>>,
    /// The work of evaluating all facts.
    cost: usize,
    simplex: Simplex,
    intervals: Intervals,
    frames: Vec<Frame<'a>>,
    nodes: Vec<Node>,
}

impl<'a> Solver<'a> {
    fn assume(&mut self, formula: &'a Formula) {
        match formula {
            Formula::Atom(expression) => {
                self.cost += 1 + expression.terms().len() / 4;
                self.facts.push(Fact::Atom(Cow::Borrowed(expression)));
            }
            Formula::All(parts) => parts.iter().for_each(|part| self.assume(part)),
            Formula::Any(parts) => {
                self.cost += parts.len();
                self.facts.push(Fact::Any(parts));
            }
        }
    }

    fn run(mut self, meter: &mut Meter) -> Result<Solved, Stop> {
        loop {
            match self.examine(meter)? {
                Finding::Solution(values) => return Ok(Solved::Solution(values)),
                Finding::Contradiction(sum) => {
                    self.nodes.push(Node::Sum(sum));
                    self.leave_case(meter)?;
                }
                Finding::Branch(branching) => self.open(branching),
            }
            while !self.enter_next_case() {
                if !self.close() {
                    return Ok(Solved::Refuted(self.nodes));
                }
                self.leave_case(meter)?;
            }
            meter.afford(64 * (self.nodes.len() + self.simplex.mark()))?;
        }
    }

    fn open(&mut self, branching: Branching<'a>) {
        let node = self.nodes.len();
        self.nodes.push(match &branching {
            Branching::Cases(fact, _) => Node::Cases(*fact),
            Branching::Part(expression) | Branching::Rounding(expression) => {
                Node::Split(expression.clone())
            }
        });
        self.frames.push(Frame {
            branching,
            next_case: 0,
            facts: self.facts.len(),
            cost: self.cost,
            pivots: self.simplex.mark(),
            intervals: self.intervals.mark(),
            assumed: self.facts.len(),
            node,
            case_node: node,
        });
    }

    /// Leaves the innermost node. False if there is none.
    fn close(&mut self) -> bool {
        let Some(frame) = self.frames.pop() else { return false };
        if let Branching::Cases(fact, parts) = frame.branching {
            self.facts[fact as usize] = Fact::Any(parts);
        }
        true
    }

    /// Assumes the next case of the innermost node. False if it has no more, or there is no node.
    fn enter_next_case(&mut self) -> bool {
        let Some(mut frame) = self.frames.pop() else { return false };
        self.facts.truncate(frame.facts);
        self.cost = frame.cost;
        self.simplex.undo(frame.pivots);
        self.intervals.undo(frame.intervals);
        let mut has_case = true;
        match (&frame.branching, frame.next_case) {
            (Branching::Cases(fact, parts), at) if at < parts.len() => {
                self.facts[*fact as usize] = Fact::Chosen;
                self.assume(&parts[at]);
            }
            (Branching::Part(expression) | Branching::Rounding(expression), side @ (0 | 1)) => {
                let atom = if side == 0 { expression.clone() } else { expression.complement() };
                self.facts.push(Fact::Atom(Cow::Owned(atom)));
            }
            _ => has_case = false,
        }
        frame.next_case += 1;
        frame.assumed = self.facts.len();
        frame.case_node = self.nodes.len();
        self.frames.push(frame);
        has_case
    }

    /// After a case is refuted, drops each node around it whose assumption it did not need.
    fn leave_case(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        while let Some(frame) = self.frames.last() {
            let assumed = frame.facts as u32..frame.assumed as u32;
            let case = &mut self.nodes[frame.case_node..];
            meter.spend(case.len())?;
            let mut is_needed = false;
            for_each_fact(case, &mut |fact| is_needed |= assumed.contains(fact));
            if is_needed {
                break;
            }
            for_each_fact(case, &mut |fact| {
                if *fact >= assumed.end {
                    *fact -= assumed.end - assumed.start;
                }
            });
            self.nodes.drain(frame.node..frame.case_node);
            self.close();
        }
        Ok(())
    }

    fn examine(&mut self, meter: &mut Meter) -> Result<Finding<'a>, Stop> {
        let first_new = self.frames.last().map_or(0, |frame| frame.facts);
        meter.spend(4 + self.facts.len() - first_new)?;
        for at in first_new..self.facts.len() {
            if let Fact::Atom(expression) = &self.facts[at] {
                if self.intervals.exclude(expression) {
                    return Ok(Finding::Contradiction(
                        self.intervals.contradiction(expression, at as u32),
                    ));
                }
                self.intervals.learn(expression, at as u32);
            }
        }
        if let Some(sum) = self.repair(meter)? {
            return Ok(Finding::Contradiction(sum));
        }
        meter.spend(self.cost)?;
        match self.broken_disjunction(meter)? {
            Some(branching) => Ok(Finding::Branch(branching)),
            None => self.round(),
        }
    }

    /// Moves the point until it satisfies every comparison, or gives their contradiction.
    fn repair(&mut self, meter: &mut Meter) -> Result<Option<Vec<(u32, u64)>>, Stop> {
        loop {
            meter.spend(self.cost / 2)?;
            let point = self.simplex.point();
            let negative = self.simplex.moved().iter().filter(|var| point[var.index()] < 0).min();
            let (constraint, row) = if let Some(&var) = negative {
                (var.0, self.simplex.row(&var.into())?)
            } else if let Some((at, expression)) = self.broken_comparison() {
                (self.width + at, self.simplex.row(expression)?)
            } else {
                return Ok(None);
            };
            if let Some(work) = self.simplex.tighten(constraint, &row)? {
                meter.spend(8 + work)?;
                continue;
            }
            // That a variable is natural goes without saying.
            let own = (constraint, self.simplex.denominator());
            let facts =
                row.terms.into_iter().chain([own]).filter(|&(other, _)| other >= self.width);
            return Ok(Some(
                facts.map(|(other, entry)| (other - self.width, entry.unsigned_abs())).collect(),
            ));
        }
    }

    fn broken_comparison(&self) -> Option<(u32, &Linear)> {
        let mut facts = self.facts.as_slice();
        while let [fact, rest @ ..] = facts {
            if let Fact::Atom(expression) = fact
                && !self.simplex.satisfies(expression)
            {
                return Some(((self.facts.len() - facts.len()) as u32, expression));
            }
            facts = rest;
        }
        None
    }

    /// Whether `part` is false by the bounds, or by a split above.
    fn is_closed(&self, part: &Formula) -> bool {
        !part.is_true_by(&mut |expression| {
            let is_denied = |frame: &Frame<'_>| {
                frame.next_case == 2
                    && matches!(&frame.branching, Branching::Part(denied) if denied == expression)
            };
            !self.intervals.exclude(expression) && !self.frames.iter().any(is_denied)
        })
    }

    /// How to split on the disjunction that the point breaks and that has the fewest open parts.
    fn broken_disjunction(&self, meter: &mut Meter) -> Result<Option<Branching<'a>>, Stop> {
        let mut best = None;
        let mut fewest = usize::MAX;
        // The latest facts are the nearest to the question.
        for (at, fact) in self.facts.iter().enumerate().rev() {
            let Fact::Any(parts) = *fact else { continue };
            if parts.iter().any(|part| part.is_true_by(&mut |atom| self.simplex.satisfies(atom))) {
                continue;
            }
            meter.spend(parts.len() * (2 + self.frames.len() / 8))?;
            let mut open = parts.iter().filter(|part| !self.is_closed(part));
            let first = open.next();
            let count = usize::from(first.is_some()) + open.count();
            if count < fewest {
                fewest = count;
                best = Some((at as u32, parts, first));
            }
            if count == 0 {
                break;
            }
        }
        Ok(best.map(|(at, parts, first)| match first {
            Some(Formula::Atom(expression)) if fewest > 1 => Branching::Part(expression.clone()),
            _ => Branching::Cases(at, parts),
        }))
    }

    /// The point, if it is whole, and else a split that cuts it off.
    fn round(&self) -> Result<Finding<'a>, Stop> {
        let point = self.simplex.point();
        let denominator = self.simplex.denominator();
        let fractional =
            self.simplex.moved().iter().filter(|var| point[var.index()] % denominator != 0);
        let Some(&var) = fractional.min_by_key(|var| point[var.index()]) else {
            let whole = |&value: &i64| {
                u32::try_from(value / denominator).ok().filter(|&value| value <= LARGEST_VALUE)
            };
            let values = point.iter().map(whole).collect::<Option<_>>();
            return values.map(Finding::Solution).ok_or(Stop::Overflow);
        };
        let depth = self
            .frames
            .iter()
            .filter(|frame| matches!(frame.branching, Branching::Rounding(_)))
            .count();
        if depth > DEEPEST_ROUNDING {
            return Err(Stop::GaveUp);
        }
        let mut cut = Linear::from(var).times(-1)?.plus(point[var.index()] / denominator)?;
        // Plain splits can walk along a thin ray for ever. Gomory's cut has only one side to try.
        if depth % 4 != 0 {
            for (constraint, entry) in self.simplex.row(&var.into())?.terms {
                let ceiling = -(-entry).div_euclid(denominator);
                cut = match constraint.checked_sub(self.width).map(|at| &self.facts[at as usize]) {
                    Some(Fact::Atom(expression)) => cut.add_scaled(ceiling, expression)?,
                    _ => cut.add_scaled(ceiling, &Var(constraint).into())?,
                };
            }
        }
        Ok(Finding::Branch(Branching::Rounding(cut.tightened())))
    }
}
