//! What only the transitions of nets have: arcs with their ages, transfers, and lossy tests.

use std::collections::BTreeSet;

use wsts_runtime::internal::MAX_COUNT;
use wsts_runtime::internal::timed::Interval;

use super::Resolver;
use super::scope::{Role, Scope};
use crate::checked::{Arc, Expr, Node, Relation, Rule, Transfer};
use crate::diagnostic::{Reported, Span};
use crate::syntax::{self, Ages, Amount, Entry, Kind, Name};

/// The most tokens that one side of a timed transition may have, and a pattern may give ages to.
const MAX_TIMED_TOKENS: usize = 64;

/// The largest end of an interval of ages.
const MAX_AGE: i64 = 1_000_000_000;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Input,
    Output,
}

impl Resolver<'_> {
    /// `named` gets the inputs whose ages have names.
    pub(super) fn inputs(&mut self, entries: &[Entry], named: &mut Scope) -> Vec<Arc> {
        self.arcs(entries, Side::Input, named)
    }

    pub(super) fn outputs(&mut self, entries: &[Entry], named: &mut Scope) -> Vec<Arc> {
        self.arcs(entries, Side::Output, named)
    }

    fn arcs(&mut self, entries: &[Entry], side: Side, named: &mut Scope) -> Vec<Arc> {
        let is_timed = self.model.kind == Kind::TimedNet;
        let mut seen = BTreeSet::new();
        let mut arcs = Vec::new();
        for entry in entries {
            let Ok((name, count)) = self.weighted_place(entry) else { continue };
            if !is_timed {
                self.once(name, &mut seen);
            }
            let ages = if side == Side::Input { Interval::ANY } else { Interval::FRESH };
            let mut arc = Arc { place: self.location(0, name), count, ages, keeps: None };
            if let Some(ages) = &entry.ages {
                // An error in the ages leaves the plain arc.
                _ = self.age_arc(&mut arc, ages, side, arcs.len(), named);
            }
            if !is_timed {
                arcs.push(arc);
            } else if arcs.len() + count as usize > MAX_TIMED_TOKENS {
                let message = format!(
                    "at most {MAX_TIMED_TOKENS} tokens with ages stand in one pair of braces"
                );
                self.errors.error(entry.span, message);
                arcs.push(Arc { count: 1, ..arc });
            } else {
                arcs.extend(std::iter::repeat_n(Arc { count: 1, ..arc }, count as usize));
            }
        }
        arcs
    }

    fn weighted_place<'e>(&mut self, entry: &'e Entry) -> Result<(&'e Name, u32), Reported> {
        match (&entry.members[..], &entry.amount) {
            ([place], Amount::One) => Ok((&place.name, 1)),
            ([place], Amount::Count(count)) => {
                Ok((&place.name, self.constant(count, 0..=MAX_COUNT.into())? as u32))
            }
            _ => {
                let message = "an arc is one place with a fixed count, as in `A: 2`";
                Err(self.errors.error(entry.span, message))
            }
        }
    }

    /// Gives `ages` to `arc`, which is the one of this `number` on its side.
    fn age_arc(
        &mut self,
        arc: &mut Arc,
        ages: &Ages,
        side: Side,
        number: usize,
        named: &mut Scope,
    ) -> Result<(), Reported> {
        if self.model.kind != Kind::TimedNet {
            return Err(self.errors.error(ages.span, "only the tokens of a `timed net` have ages"));
        }
        let (name, interval) = self.interval(ages)?;
        arc.ages = interval;
        let Some(name) = name else { return Ok(()) };
        let misuse = match side {
            Side::Input if arc.count != 1 => {
                "a name stands for the age of one token: write `_` for several"
            }
            Side::Input => {
                named.declare(&name, number, "age", Role::IDENTIFIER, self.errors);
                return Ok(());
            }
            Side::Output if interval != Interval::ANY => {
                "an output keeps an age, as in `A(x)`, or chooses one, as in `A(_ < 2)`"
            }
            Side::Output => {
                arc.keeps = Some(named.find(&name, "age", self.errors)? as u32);
                return Ok(());
            }
        };
        Err(self.errors.error(ages.span, misuse))
    }

    /// The name of the age, if it has one, and its interval, whose ends count in halves.
    fn interval(&mut self, ages: &Ages) -> Result<(Option<Name>, Interval), Reported> {
        let as_age = |operand: &Option<syntax::Expr>| match operand {
            None => Some(None),
            Some(syntax::Expr { node: syntax::Node::Name(text), span })
                if self.constants.get(text).is_none() =>
            {
                Some(Some(Name { text: text.clone(), span: *span }))
            }
            Some(_) => None,
        };
        let position = match &ages.operands[..] {
            [_, _, _] => 1,
            [first, _] if as_age(first).is_none() => 1,
            _ => 0,
        };
        let malformed = "expected an age, or `_`, between whole ends, such as `(1 <= _ < 2)`";
        let name = as_age(&ages.operands[position]);
        let name = name.ok_or_else(|| self.errors.error(ages.span, malformed))?;
        let mut low = 0;
        let mut high = i64::from(Interval::ANY.high);
        for (at, &relation) in ages.relations.iter().enumerate() {
            let (end, relation) =
                if at < position { (at, relation.mirrored()) } else { (at + 1, relation) };
            let end = ages.operands[end].as_ref();
            let end = end.ok_or_else(|| self.errors.error(ages.span, malformed))?;
            let halves = 2 * self.constant(end, 0..=MAX_AGE)?;
            if !matches!(relation, Relation::Less | Relation::AtMost) {
                low = low.max(halves + i64::from(relation == Relation::Greater));
            }
            if !matches!(relation, Relation::Greater | Relation::AtLeast) {
                high = high.min(halves - i64::from(relation == Relation::Less));
            }
        }
        if low > high {
            return Err(self.errors.error(ages.span, "no age is in this interval"));
        }
        Ok((name, Interval { low: low as u32, high: high as u32 }))
    }

    pub(super) fn transfers(&mut self, written: &[syntax::Transfer]) -> Vec<Transfer> {
        if let Some(first) = written.first().filter(|_| self.model.kind == Kind::TimedNet) {
            self.errors.error(first.from[0].span, "a timed net has no resets and no transfers");
        }
        let mut emptied = BTreeSet::new();
        let mut transfers = Vec::new();
        for transfer in written {
            let from: Vec<_> = transfer.from.iter().cloned().map(syntax::Member::from).collect();
            let sources = self.disjoint(&from, &mut emptied);
            let to = transfer.to.as_ref().map(|to| self.location(0, to));
            transfers.extend(sources.into_iter().map(|from| Transfer { from, to }));
        }
        transfers
    }

    /// In a lossy net, `none(P)` is true and empties `P` before anything else looks at it.
    pub(super) fn make_lossy(&mut self, rule: &mut Rule) {
        let mut emptied = BTreeSet::new();
        self.collect_lossy(&rule.condition, rule.otherwise.is_some(), &mut emptied);
        if emptied.is_empty() {
            return;
        }
        let rest =
            |among: &[usize]| among.iter().copied().filter(|at| !emptied.contains(at)).collect();
        let after_loss = |part: &Expr| {
            let node = match &part.node {
                _ if zero_test(part).is_some() => Node::All(Vec::new()),
                Node::Some(among) => Node::Some(rest(among)),
                Node::Count(among) => Node::Count(rest(among)),
                _ => return None,
            };
            Some(Expr { node, sort: part.sort, span: part.span })
        };
        rule.condition = rule.condition.rewrite(&after_loss);
        for assignment in &mut rule.effect.assignments {
            assignment.value = assignment.value.rewrite(&after_loss);
        }
        let transfers = &mut rule.effect.transfers;
        transfers.retain(|transfer| !emptied.contains(&transfer.from));
        transfers.extend(emptied.iter().map(|&from| Transfer { from, to: None }));
    }

    /// Adds the places of each `none`, and reports the tests that would not be monotone.
    fn collect_lossy(&mut self, condition: &Expr, is_negated: bool, emptied: &mut BTreeSet<usize>) {
        let zero_test = zero_test(condition);
        if zero_test.is_some() || matches!(condition.node, Node::Some(_)) {
            emptied.extend(zero_test.into_iter().flatten());
            if is_negated {
                self.refuse_in_lossy(condition.span, "a test cannot be negated");
            }
            return;
        }
        match &condition.node {
            Node::Not(inner) => self.collect_lossy(inner, !is_negated, emptied),
            Node::Count(_) => self.refuse_in_lossy(condition.span, "a rule cannot test `count`"),
            _ => {
                condition.children().for_each(|part| self.collect_lossy(part, is_negated, emptied))
            }
        }
    }

    fn refuse_in_lossy(&mut self, span: Span, what: &str) {
        self.errors
            .error(span, format!("{what} in a lossy net: write `some(…)` or `none(…)` alone"));
    }
}

/// The places of `condition`, if it was written `none(…)`. Unlike `!some(…)`, that has one span.
fn zero_test(condition: &Expr) -> Option<&[usize]> {
    match &condition.node {
        Node::Not(inner) if inner.span == condition.span => match &inner.node {
            Node::Some(among) => Some(among),
            _ => None,
        },
        _ => None,
    }
}
