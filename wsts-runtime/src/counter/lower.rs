//! From a builder's rules to transitions.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::Variable;
use super::builder::{Assignment, BuildError, RouteDraft, Rule};
use super::condition::{Case, Condition};
use wsts_checker::net::{Config, Layout, Move, Net, OMEGA, Pattern, Route, Sum, Transition};
use wsts_checker::split;

/// A rule that sets variables gets one transition for each of their old values, which gives linear
/// invariants and rankings the most to work with. Past this many, the other variables are set by
/// moves, so that twenty Booleans do not make a million transitions.
const MAX_COPIES: usize = 16;

/// The most entries that conditions and assignments may expand to in one net.
const MAX_EXPANSION: usize = 1 << 23;

#[derive(Debug)]
pub(super) struct Lowering {
    transitions: Vec<Transition>,
    flows: Vec<Vec<Move>>,
    numbers: HashMap<Vec<Move>, u32>,
    /// By the address of the drafts, which the entry keeps alive.
    shared: HashMap<usize, (Arc<Vec<RouteDraft>>, u32)>,
    expansion: usize,
}

impl Default for Lowering {
    fn default() -> Self {
        let (transitions, numbers, shared) = Default::default();
        Self { transitions, flows: vec![Vec::new()], numbers, shared, expansion: 0 }
    }
}

pub(super) fn expect_counter(layout: &Layout, counter: u32) -> Result<(), BuildError> {
    let at = layout.variables.partition_point(|variable| variable.first <= counter);
    let is_value = at > 0 && layout.variables[at - 1].counters().contains(&counter);
    let is_plain = (counter as usize) < layout.counters.len() && !is_value;
    is_plain.then_some(()).ok_or(BuildError::Misplaced)
}

pub(super) fn expect_variable(layout: &Layout, variable: Variable) -> Result<(), BuildError> {
    let found = layout.variables.binary_search_by_key(&variable.first, |known| known.first);
    let is_known = found.is_ok_and(|at| layout.variables[at].values == variable.values);
    is_known.then_some(()).ok_or(BuildError::Misplaced)
}

fn tokens(layout: &Layout, entries: Vec<(u32, u32)>) -> Result<Config, BuildError> {
    for &(counter, count) in &entries {
        expect_counter(layout, counter)?;
        (count != OMEGA).then_some(()).ok_or(BuildError::Overflow)?;
    }
    Ok(Config::collect(entries)?)
}

fn cases(layout: &Layout, condition: &Condition) -> Result<Vec<Case>, BuildError> {
    let cases = condition.cases()?;
    for case in &cases {
        for sum in case.counts.at_least.iter().chain(&case.counts.at_most) {
            sum.counters.iter().try_for_each(|&counter| expect_counter(layout, counter))?;
            (sum.count != OMEGA).then_some(()).ok_or(BuildError::Overflow)?;
        }
        for (&first, passing) in &case.values {
            let known = layout.variables.iter().find(|known| known.first == first);
            known
                .filter(|known| passing.end <= known.counters().end)
                .ok_or(BuildError::Misplaced)?;
        }
    }
    Ok(cases)
}

/// The patterns of which one matches wherever `condition` holds.
///
/// # Errors
/// If the condition is too complex, or is about another net.
fn target(layout: &Layout, condition: &Condition) -> Result<Vec<Pattern>, BuildError> {
    let cases = cases(layout, condition)?;
    let size: usize = cases.iter().flat_map(|case| case.values.values().map(Range::len)).sum();
    (size <= MAX_EXPANSION).then_some(()).ok_or(BuildError::TooComplex)?;
    Ok(cases.into_iter().map(Case::into_pattern).collect())
}

/// Conditions as the targets of claims.
pub trait Targets {
    /// The patterns of which one matches wherever `condition` holds.
    ///
    /// # Errors
    /// If the condition is too complex, or is about another net.
    fn target(&self, condition: &Condition) -> Result<Vec<Pattern>, BuildError>;
}

impl Targets for Layout {
    fn target(&self, condition: &Condition) -> Result<Vec<Pattern>, BuildError> {
        target(self, condition)
    }
}

impl Assignment {
    /// The counter of the new value, given the counter of the source's old one.
    fn result(&self, old: Option<u32>) -> Result<u32, BuildError> {
        let old = self.source.zip(old).map_or(0, |(source, old)| i64::from(old - source.first));
        let new = self.offset.saturating_add(if self.negated { -old } else { old });
        let new = u32::try_from(new).ok().filter(|&new| new < self.target.values);
        Ok(self.target.counter(new.ok_or(BuildError::OutOfRange)?))
    }
}

impl Lowering {
    pub fn finish(self, layout: Layout) -> Net {
        Net::new(Arc::new(layout), self.flows, self.transitions)
    }

    fn grow(&mut self, entries: usize) -> Result<(), BuildError> {
        self.expansion = self.expansion.saturating_add(entries);
        (self.expansion <= MAX_EXPANSION).then_some(()).ok_or(BuildError::TooComplex)
    }

    pub fn add(
        &mut self,
        layout: &Layout,
        number: u32,
        partner: Option<u32>,
        rule: Rule,
    ) -> Result<(), BuildError> {
        let (take, give) = (tokens(layout, rule.take)?, tokens(layout, rule.give)?);
        let flow = rule.routes.map_or(Ok(0), |drafts| self.routes(layout, drafts))?;
        let base =
            Transition { rule: number, partner, tests: Pattern::default(), take, flow, give };
        if rule.condition.is_true() && rule.assignments.is_empty() {
            self.transitions.push(base);
            return Ok(());
        }
        for assignment in &rule.assignments {
            expect_variable(layout, assignment.target)?;
            assignment.source.map_or(Ok(()), |source| expect_variable(layout, source))?;
        }
        let before = self.transitions.len();
        let cases = cases(layout, &rule.condition);
        let added =
            cases?.into_iter().try_for_each(|case| self.case(&base, case, &rule.assignments));
        let added =
            added.and_then(|()| self.grow(8 * (self.transitions.len() - before).saturating_sub(1)));
        if added.is_err() {
            self.transitions.truncate(before);
        }
        added
    }

    fn case(
        &mut self,
        base: &Transition,
        case: Case,
        sets: &[Assignment],
    ) -> Result<(), BuildError> {
        let Case { values: mut passing, counts: mut tests } = case;
        let mut involved: Vec<Variable> = sets.iter().filter_map(|set| set.source).collect();
        involved.extend(sets.iter().map(|set| set.target));
        // Variables whose old value each copy fixes, and those that are left to moves.
        let (mut fixed, mut moved) = (Vec::new(), Vec::new());
        let (mut copies, mut seen) = (1, foldhash::HashSet::default());
        for variable in involved.into_iter().filter(|variable| seen.insert(variable.first)) {
            let range = passing.get(&variable.first).cloned().unwrap_or(variable.counters());
            let is_source = sets.iter().any(|set| set.source == Some(variable));
            if range.len() == 1 || copies * range.len() <= MAX_COPIES || (copies == 1 && is_source)
            {
                copies *= range.len();
                passing.remove(&variable.first);
                fixed.push((variable, range));
            } else {
                moved.push((variable, range));
            }
        }
        let mut base = base.clone();
        for range in passing.into_values() {
            if range.len() == 1 {
                base.take.set(range.start, 1);
                base.give.set(range.start, 1);
            } else {
                tests.at_least.push(Sum { counters: range.collect(), count: 1 });
            }
        }
        tests.at_least.retain(|sum| !sum.is_reached(&base.take));
        let tested: usize = tests.at_least.iter().map(|sum| sum.counters.len()).sum();
        self.grow(copies * tested + (copies - 1) * (base.take.len() + base.give.len()))?;
        base.tests = tests;
        if !moved.is_empty() {
            base.flow = self.variable_moves(base.flow, &moved, sets)?;
        }
        let mut digits = vec![0; fixed.len()];
        loop {
            let mut copy = base.clone();
            let old = |variable: Variable| {
                let at = fixed.iter().position(|entry| entry.0 == variable)?;
                Some(fixed[at].1.start + digits[at])
            };
            for (entry, digit) in fixed.iter().zip(&digits) {
                copy.take.set(entry.1.start + digit, 1);
                if sets.iter().all(|set| set.target != entry.0) {
                    copy.give.set(entry.1.start + digit, 1);
                }
            }
            for set in sets.iter().filter(|set| set.source.is_none_or(|from| old(from).is_some())) {
                copy.give.set(set.result(set.source.and_then(old))?, 1);
            }
            self.transitions.push(copy);
            if !split::count(&mut digits, |at| fixed[at].1.len() as u32) {
                return Ok(());
            }
        }
    }

    /// `flow`, and moves that carry the old values of `moved` to the variables set from them.
    fn variable_moves(
        &mut self,
        flow: u32,
        moved: &[(Variable, Range<u32>)],
        sets: &[Assignment],
    ) -> Result<u32, BuildError> {
        let mut moves = self.flows[flow as usize].clone();
        for (variable, range) in moved {
            self.grow(4 * range.len())?;
            let is_kept = sets.iter().all(|set| set.target != *variable);
            for from in range.clone() {
                let mut to = Config::default();
                to.set(from, is_kept.into());
                for set in sets.iter().filter(|set| set.source == Some(*variable)) {
                    to.set(set.result(Some(from))?, 1);
                }
                moves.push(Move { from, routes: vec![Route { to, when: Vec::new(), rule: None }] });
            }
        }
        Ok(self.intern(crate::sort::sorted_by(moves, |m| m.from.into())))
    }

    fn intern(&mut self, moves: Vec<Move>) -> u32 {
        if moves.is_empty() {
            return 0;
        }
        *self.numbers.entry(moves).or_insert_with_key(|moves| {
            self.flows.push(moves.clone());
            self.flows.len() as u32 - 1
        })
    }

    fn routes(&mut self, layout: &Layout, drafts: Arc<Vec<RouteDraft>>) -> Result<u32, BuildError> {
        let address = Arc::as_ptr(&drafts) as usize;
        if let Some(known) = self.shared.get(&address) {
            return Ok(known.1);
        }
        let by_source = crate::sort::sorted_by(drafts.iter().collect(), |draft| draft.from.into());
        let mut moves = Vec::new();
        for drafts in by_source.chunk_by(|a, b| a.from == b.from) {
            let from = drafts[0].from;
            expect_counter(layout, from)?;
            let closed =
                drafts.iter().fold(Condition::TRUE, |all, draft| all.and(!draft.when.clone()));
            let stay = RouteDraft { from, to: vec![(from, 1)], when: closed, rule: None };
            let mut routes = Vec::new();
            for draft in drafts.iter().copied().chain([&stay]) {
                for case in cases(layout, &draft.when)? {
                    (case.counts == Pattern::default())
                        .then_some(())
                        .ok_or(BuildError::Misplaced)?;
                    self.grow(case.values.values().map(Range::len).sum())?;
                    let (to, when) =
                        (tokens(layout, draft.to.clone())?, case.into_pattern().at_least);
                    routes.push(Route { to, when, rule: draft.rule });
                }
            }
            if routes.iter().all(|route| route.to == routes[0].to) {
                routes.truncate(1);
                routes[0].when.clear();
            }
            if routes.len() > 1 || routes[0].to.entries() != stay.to {
                moves.push(Move { from, routes });
            }
        }
        let flow = self.intern(moves);
        if Arc::strong_count(&drafts) > 1 {
            self.shared.insert(address, (drafts, flow));
        }
        Ok(flow)
    }
}
