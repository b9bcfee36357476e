//! Whether any configuration satisfies a condition, by branch and bound.
//!
//! Interval arithmetic tells whether the condition is true, false or open on a box of values.
//! An open box is cut in two along one quantity that still matters. This decides all conditions
//! on finite variables, given the work, and the plain ones on counters.

use std::collections::BTreeMap;

use super::{Bounds, Expr, Model, Node, Quantity, Relation};

pub(crate) enum Solution {
    /// The condition is true on this box. What is left out has any value.
    Found(BTreeMap<Quantity, Bounds>),
    None,
    /// The work ran out, or the condition asks which rules are enabled.
    Unknown,
}

/// The half of a cut that is still to be searched.
struct Alternative {
    quantity: Quantity,
    values: Bounds,
    /// How many cuts came before.
    depth: usize,
}

struct Search<'a> {
    model: &'a Model,
    narrowed: BTreeMap<Quantity, Bounds>,
    /// Each cut so far, with the values that its quantity had before.
    cuts: Vec<(Quantity, Bounds)>,
}

impl Model {
    /// Looks for values that satisfy `condition`, and takes what that costs from `work`.
    pub fn solve(&self, condition: &Expr, work: &mut usize) -> Solution {
        let mut search = Search { model: self, narrowed: BTreeMap::new(), cuts: Vec::new() };
        if !search.assume(condition) {
            return Solution::None;
        }
        let cost = condition.size();
        let mut alternatives: Vec<Alternative> = Vec::new();
        let mut otherwise = Solution::None;
        loop {
            let Some(left) = work.checked_sub(cost) else { return Solution::Unknown };
            *work = left;
            match search.bounds(condition).value() {
                Some(0) => {}
                Some(_) => return Solution::Found(search.narrowed),
                None => match search.most_open(condition) {
                    Some(quantity) => {
                        let (lower, values) = halves(search.domain(quantity));
                        alternatives.push(Alternative {
                            quantity,
                            values,
                            depth: search.cuts.len(),
                        });
                        search.cut(quantity, lower);
                        continue;
                    }
                    None => otherwise = Solution::Unknown,
                },
            }
            let Some(Alternative { quantity, values, depth }) = alternatives.pop() else {
                return otherwise;
            };
            search.narrowed.extend(search.cuts.drain(depth..).rev());
            search.cut(quantity, values);
        }
    }
}

/// Counters are cut near their lower end, since small values are the telling ones.
fn halves(Bounds { low, high }: Bounds) -> (Bounds, Bounds) {
    let middle = if high == Bounds::FAR { (2 * low).min(high - 1) } else { low + (high - low) / 2 };
    (Bounds { low, high: middle }, Bounds { low: middle + 1, high })
}

impl Search<'_> {
    fn domain(&self, quantity: Quantity) -> Bounds {
        self.narrowed.get(&quantity).copied().unwrap_or_else(|| self.model.domain(quantity))
    }

    fn bounds(&self, expr: &Expr) -> Bounds {
        expr.bounds(&|quantity| self.domain(quantity))
    }

    fn cut(&mut self, quantity: Quantity, values: Bounds) {
        self.cuts.push((quantity, self.domain(quantity)));
        self.narrowed.insert(quantity, values);
    }

    /// Narrows the box by the conjuncts that bound one quantity. False if nothing is left.
    fn assume(&mut self, condition: &Expr) -> bool {
        let (left, relation, right) = match &condition.node {
            Node::All(parts) => return parts.iter().all(|part| self.assume(part)),
            Node::Compare(left, relation, right) => (left, relation, right),
            _ => return true,
        };
        let quantity = match &left.node {
            &Node::Variable(variable) => Quantity::Variable(variable),
            Node::Count(among) if among.len() == 1 => Quantity::Location(among[0]),
            _ => return true,
        };
        let other = self.bounds(right);
        let mut own = self.domain(quantity);
        if matches!(relation, Relation::Equal | Relation::AtLeast | Relation::Greater) {
            own.low = own.low.max(other.low + i128::from(*relation == Relation::Greater));
        }
        if matches!(relation, Relation::Equal | Relation::AtMost | Relation::Less) {
            own.high = own.high.min(other.high - i128::from(*relation == Relation::Less));
        }
        self.narrowed.insert(quantity, own);
        own.low <= own.high
    }

    /// The quantity to cut: of those in the open parts of `expr`, the first of the best rank.
    fn most_open(&self, expr: &Expr) -> Option<Quantity> {
        let mut open = Vec::new();
        self.collect_open(expr, &mut open);
        // A counter can be cut for ever, so after its first cut all else goes before it.
        let rank = |&quantity: &Quantity| match self.domain(quantity) {
            Bounds::NATURAL => 1,
            Bounds { low, high: Bounds::FAR } => -low,
            Bounds { low, high } => high - low,
        };
        open.into_iter().rev().max_by_key(rank)
    }

    fn collect_open(&self, expr: &Expr, open: &mut Vec<Quantity>) {
        let is_open = |&quantity: &Quantity| self.domain(quantity).value().is_none();
        match &expr.node {
            &Node::Variable(variable) => {
                open.extend(Some(Quantity::Variable(variable)).filter(is_open))
            }
            Node::Count(among) | Node::Some(among) => {
                open.extend(among.iter().map(|&at| Quantity::Location(at)).filter(is_open));
            }
            _ => {
                for child in expr.children().filter(|child| self.bounds(child).value().is_none()) {
                    self.collect_open(child, open);
                }
            }
        }
    }
}
