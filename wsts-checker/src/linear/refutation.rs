//! Refutations: why no natural numbers satisfy a list of facts.
//!
//! A refutation is a tree. An inner node splits into cases that together cover every solution, and
//! each case adds facts to the list. A leaf adds up comparisons that are at least 0 to a sum that
//! no natural numbers make so (Farkas's lemma). By induction over the tree, there is no solution.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::{Formula, Linear, Var};
use crate::{Meter, Refusal};

/// A node of a refutation. Facts are named by their place in the list, where a conjunction stands
/// as its parts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Node {
    /// Comparisons, each with its multiplier, whose sum is always negative.
    Sum(Vec<(u32, u64)>),
    /// One case for each part of this disjunction.
    Cases(u32),
    /// Two cases: the expression is at least 0, or at most -1.
    Split(Linear),
}

/// The nodes of a tree, each before its cases.
pub type Refutation = Vec<Node>;

/// Whoever shows that the obligations of a proof have no solution. The checker reads refutations
/// from a certificate, and a search makes them.
pub trait Refuter {
    /// Shows that `known` and `facts` together have no solution. Neither holds a conjunction.
    /// `place` says what it would mean if they had one.
    fn refute(
        &mut self,
        known: &[&Formula],
        facts: &[&Formula],
        place: &dyn Fn() -> String,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal>;
}

/// The obligations of a proof under some standing facts.
pub(super) struct Obligations<'a> {
    pub known: Vec<&'a Formula>,
    pub refuter: &'a mut dyn Refuter,
    pub meter: &'a mut dyn Meter,
}

impl Obligations<'_> {
    /// Requires that `formulas` contradict what is known. If one is the constant false, that
    /// takes no refutation.
    pub fn refute(
        &mut self,
        formulas: &[&Formula],
        place: &dyn Fn() -> String,
    ) -> Result<(), Refusal> {
        let mut facts = Vec::new();
        formulas.iter().for_each(|formula| formula.push_conjuncts(&mut facts));
        self.meter.spend(facts.len())?;
        if facts.iter().any(|fact| matches!(fact, Formula::Any(parts) if parts.is_empty())) {
            return Ok(());
        }
        self.refuter.refute(&self.known, &facts, place, self.meter)
    }
}

/// The refutations of a certificate, one for each obligation in turn.
pub(super) struct Saved<'a>(pub std::slice::Iter<'a, Refutation>);

impl Refuter for Saved<'_> {
    fn refute(
        &mut self,
        known: &[&Formula],
        facts: &[&Formula],
        place: &dyn Fn() -> String,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let nodes = self.0.next().map_or(&[][..], Vec::as_slice);
        let mut list = Facts { known, added: facts.iter().copied().map(Cow::Borrowed).collect() };
        let fault = list.first_fault(nodes, meter)?;
        fault.map_or(Ok(()), |fault| Err(Refusal::wrong(format!("{}: {fault}", place()))))
    }
}

struct Facts<'a> {
    known: &'a [&'a Formula],
    added: Vec<Cow<'a, Formula>>,
}

/// A case that is still to be refuted.
struct Case<'a> {
    /// How many of the added facts it inherits.
    inherited: usize,
    assumption: Cow<'a, Formula>,
}

impl<'a> Facts<'a> {
    fn get(&self, fact: u32) -> Option<Cow<'a, Formula>> {
        match (fact as usize).checked_sub(self.known.len()) {
            Some(at) => self.added.get(at).cloned(),
            None => Some(Cow::Borrowed(self.known[fact as usize])),
        }
    }

    /// What is wrong with the tree of `nodes`, if anything.
    fn first_fault(
        &mut self,
        nodes: &[Node],
        meter: &mut dyn Meter,
    ) -> Result<Option<String>, Refusal> {
        let root = Case { inherited: self.added.len(), assumption: Cow::Owned(Formula::TRUE) };
        let mut open = vec![root];
        for (at, node) in nodes.iter().enumerate() {
            let Some(case) = open.pop() else {
                return Ok(Some(format!("node {at} of its refutation is past the end")));
            };
            self.enter(case);
            let inherited = self.added.len();
            let mut add_case = |assumption| open.push(Case { inherited, assumption });
            match node {
                Node::Sum(multiples) => {
                    meter.spend(8 * multiples.len())?;
                    if self.is_contradiction(multiples) != Some(true) {
                        return Ok(Some(format!("the sum at node {at} is no contradiction")));
                    }
                }
                Node::Cases(fact) => {
                    let Some(Cow::Borrowed(Formula::Any(parts))) = self.get(*fact) else {
                        return Ok(Some(format!("node {at} splits what is no disjunction")));
                    };
                    meter.spend(parts.len())?;
                    parts.iter().rev().map(Cow::Borrowed).for_each(add_case);
                }
                Node::Split(expression) => {
                    add_case(Cow::Owned(Formula::Atom(expression.complement())));
                    add_case(Cow::Owned(Formula::Atom(expression.clone())));
                }
            }
        }
        Ok((!open.is_empty()).then(|| "its refutation leaves a case open".into()))
    }

    fn enter(&mut self, case: Case<'a>) {
        self.added.truncate(case.inherited);
        match case.assumption {
            Cow::Borrowed(formula) => {
                let mut parts = Vec::new();
                formula.push_conjuncts(&mut parts);
                self.added.extend(parts.into_iter().map(Cow::Borrowed));
            }
            Cow::Owned(atom @ Formula::Atom(_)) => self.added.push(Cow::Owned(atom)),
            Cow::Owned(_) => {}
        }
    }

    /// Whether the sum has no positive coefficient and a negative constant. `None` if a fact is no
    /// comparison, or a number overflows.
    fn is_contradiction(&self, multiples: &[(u32, u64)]) -> Option<bool> {
        let mut coefficients = BTreeMap::<Var, i128>::new();
        let mut constant = 0i128;
        for &(fact, multiplier) in multiples {
            let fact = self.get(fact)?;
            let Formula::Atom(expression) = &*fact else { return None };
            let scaled = |number: i64| i128::from(number).checked_mul(multiplier.into());
            constant = constant.checked_add(scaled(expression.constant())?)?;
            for &(var, factor) in expression.terms() {
                let sum = coefficients.entry(var).or_default();
                *sum = sum.checked_add(scaled(factor)?)?;
            }
        }
        Some(constant < 0 && coefficients.values().all(|&factor| factor <= 0))
    }
}
