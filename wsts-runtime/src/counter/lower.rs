//! From a builder's rules to transitions.
//!
//! Saved certificates refer to the transitions by number, so their order and their form are fixed:
//! see `docs/certificates.md`.

use std::ops::Range;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::Variable;
use super::builder::{Assignment, BuildError, RouteDraft, Rule, require};
use super::condition::{Case, Condition};
use crate::sort::sorted_by;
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
    pub transitions: Vec<Transition>,
    no_tests: Arc<Pattern>,
    flows: Vec<Vec<Move>>,
    /// The position of each of `flows`.
    numbers: HashMap<Vec<Move>, u32>,
    /// By the address of the drafts.
    shared: HashMap<usize, Lowered>,
    /// How much of [`MAX_EXPANSION`] is used.
    expansion: usize,
}

/// The routes of a broadcast, and the list of moves that they were lowered to.
#[derive(Debug)]
struct Lowered {
    /// Kept alive, so that no other routes get their address.
    _drafts: Arc<Vec<RouteDraft>>,
    flow: u32,
}

/// A variable that a rule reads or writes, with the counters of the old values that pass its condition.
struct Involved {
    variable: Variable,
    passing: Range<u32>,
    is_written: bool,
    /// The assignments that read it.
    readers: Vec<Assignment>,
}

impl Involved {
    /// The values that come from this variable's `old` one: its own, unless it is written, and those
    /// that are set from it.
    fn heirs(&self, old: u32) -> Result<Vec<(u32, u32)>, BuildError> {
        let mut heirs = vec![(old, u32::from(!self.is_written))];
        for assignment in &self.readers {
            heirs.push((assignment.result(Some(old))?, 1));
        }
        Ok(heirs)
    }
}

/// The variables that `assignments` read, and then those that they only write.
fn involved(assignments: &[Assignment], case: &Case) -> Vec<Involved> {
    let sources = assignments.iter().filter_map(|set| Some((set.source?, Some(*set))));
    let targets = assignments.iter().map(|set| (set.target, None));
    let mut positions = HashMap::default();
    let mut all = Vec::new();
    for (variable, reader) in sources.chain(targets) {
        let at = *positions.entry(variable).or_insert_with(|| {
            let passing = case.values.get(&variable.first).cloned().unwrap_or(variable.counters());
            all.push(Involved { variable, passing, is_written: false, readers: Vec::new() });
            all.len() - 1
        });
        match reader {
            Some(assignment) => all[at].readers.push(assignment),
            None => all[at].is_written = true,
        }
    }
    all
}

/// The last assignment to each variable, in order.
fn last_of_each(mut assignments: Vec<Assignment>) -> Vec<Assignment> {
    let mut seen = HashSet::default();
    assignments.reverse();
    assignments.retain(|assignment| seen.insert(assignment.target));
    assignments.reverse();
    assignments
}

impl Default for Lowering {
    fn default() -> Self {
        Self {
            transitions: Vec::new(),
            no_tests: Arc::default(),
            flows: vec![Vec::new()],
            numbers: HashMap::default(),
            shared: HashMap::default(),
            expansion: 0,
        }
    }
}

pub(super) fn expect_counter(layout: &Layout, counter: u32) -> Result<(), BuildError> {
    let at = layout.variables.partition_point(|variable| variable.first <= counter);
    let is_value = at > 0 && layout.variables[at - 1].counters().contains(&counter);
    let is_plain = (counter as usize) < layout.counters.len() && !is_value;
    require(is_plain, BuildError::Misplaced)
}

pub(super) fn expect_variable(layout: &Layout, variable: Variable) -> Result<(), BuildError> {
    let found = layout.variables.binary_search_by_key(&variable.first, |known| known.first);
    let is_known = found.is_ok_and(|at| layout.variables[at].values == variable.values);
    require(is_known, BuildError::Misplaced)
}

fn tokens(layout: &Layout, entries: Vec<(u32, u32)>) -> Result<Config, BuildError> {
    for &(counter, count) in &entries {
        expect_counter(layout, counter)?;
        require(count != OMEGA, BuildError::Overflow)?;
    }
    Ok(Config::collect(entries)?)
}

fn cases(layout: &Layout, condition: &Condition) -> Result<Vec<Case>, BuildError> {
    let cases = condition.cases()?;
    for case in &cases {
        for sum in case.counts.at_least.iter().chain(&case.counts.at_most) {
            sum.counters.iter().try_for_each(|&counter| expect_counter(layout, counter))?;
            require(sum.count != OMEGA, BuildError::Overflow)?;
        }
        for (&first, passing) in &case.values {
            let found = layout.variables.binary_search_by_key(&first, |known| known.first);
            let is_known = found.is_ok_and(|at| passing.end <= layout.variables[at].counters().end);
            require(is_known, BuildError::Misplaced)?;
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
    require(size <= MAX_EXPANSION, BuildError::TooComplex)?;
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
        require(self.expansion <= MAX_EXPANSION, BuildError::TooComplex)
    }

    /// Adds the transitions of one way to take the rule of this `number`, or none if it fails.
    pub fn add(
        &mut self,
        layout: &Layout,
        number: u32,
        partner: Option<u32>,
        rule: Rule,
    ) -> Result<(), BuildError> {
        let take = tokens(layout, rule.take)?;
        let give = tokens(layout, rule.give)?;
        let flow = rule.routes.map_or(Ok(0), |drafts| self.routes(layout, drafts))?;
        let base =
            Transition { rule: number, partner, tests: self.no_tests.clone(), take, flow, give };
        if rule.condition.is_true() && rule.assignments.is_empty() {
            self.transitions.push(base);
            return Ok(());
        }
        let assignments = last_of_each(rule.assignments);
        for variable in
            assignments.iter().flat_map(|set| [set.target].into_iter().chain(set.source))
        {
            expect_variable(layout, variable)?;
        }
        let before = self.transitions.len();
        let mut cases = cases(layout, &rule.condition)?.into_iter();
        let added = cases.try_for_each(|case| self.case(&base, case, &assignments));
        let further = (self.transitions.len() - before).saturating_sub(1);
        added
            .and_then(|()| self.grow(8 * further))
            .inspect_err(|_| self.transitions.truncate(before))
    }

    /// Adds the copies of `base` for one case of its condition.
    fn case(
        &mut self,
        base: &Transition,
        mut case: Case,
        assignments: &[Assignment],
    ) -> Result<(), BuildError> {
        // The variables whose old value each copy fixes, and those that are left to moves.
        let mut fixed = Vec::new();
        let mut moved = Vec::new();
        let mut copies = 1;
        for involved in involved(assignments, &case) {
            let values = involved.passing.len();
            let is_first_source = copies == 1 && !involved.readers.is_empty();
            if values == 1 || copies * values <= MAX_COPIES || is_first_source {
                copies *= values;
                case.values.remove(&involved.variable.first);
                fixed.push(involved);
            } else {
                moved.push(involved);
            }
        }
        let mut base = guarded(base, case);
        let tested: usize = base.tests.at_least.iter().map(|sum| sum.counters.len()).sum();
        self.grow(copies * tested + (copies - 1) * (base.take.len() + base.give.len()))?;
        if !moved.is_empty() {
            base.flow = self.variable_moves(base.flow, &moved)?;
        }
        let mut choices = vec![0; fixed.len()];
        loop {
            let mut take = base.take.entries().to_vec();
            let mut give = base.give.entries().to_vec();
            for (involved, choice) in fixed.iter().zip(&choices) {
                let old = involved.passing.start + choice;
                take.push((old, 1));
                give.extend(involved.heirs(old)?);
            }
            for constant in assignments.iter().filter(|set| set.source.is_none()) {
                give.push((constant.result(None)?, 1));
            }
            let tests = base.tests.clone();
            self.transitions.push(Transition {
                tests,
                take: Config::collect(take)?,
                give: Config::collect(give)?,
                ..base
            });
            if !split::count(&mut choices, |at| fixed[at].passing.len() as u32) {
                return Ok(());
            }
        }
    }

    /// `flow`, and moves that carry the old values of `moved` to the variables set from them.
    fn variable_moves(&mut self, flow: u32, moved: &[Involved]) -> Result<u32, BuildError> {
        let mut moves = self.flows[flow as usize].clone();
        for involved in moved {
            self.grow(4 * involved.passing.len())?;
            for from in involved.passing.clone() {
                let to = Config::collect(involved.heirs(from)?)?;
                moves.push(Move { from, routes: vec![Route { to, when: Vec::new(), rule: None }] });
            }
        }
        Ok(self.intern(sorted_by(moves, |moved| moved.from.into())))
    }

    /// The number of this list of moves.
    fn intern(&mut self, moves: Vec<Move>) -> u32 {
        if moves.is_empty() {
            return 0;
        }
        *self.numbers.entry(moves).or_insert_with_key(|moves| {
            self.flows.push(moves.clone());
            self.flows.len() as u32 - 1
        })
    }

    /// The number of the list of moves that `drafts` make.
    fn routes(&mut self, layout: &Layout, drafts: Arc<Vec<RouteDraft>>) -> Result<u32, BuildError> {
        let address = Arc::as_ptr(&drafts) as usize;
        if let Some(known) = self.shared.get(&address) {
            return Ok(known.flow);
        }
        let by_source = sorted_by(drafts.iter().collect(), |draft| draft.from.into());
        let mut moves = Vec::new();
        for drafts in by_source.chunk_by(|a, b| a.from == b.from) {
            moves.extend(self.move_of(layout, drafts)?);
        }
        let flow = self.intern(moves);
        if Arc::strong_count(&drafts) > 1 {
            self.shared.insert(address, Lowered { _drafts: drafts, flow });
        }
        Ok(flow)
    }

    /// The move that the `drafts` from one counter make, unless its tokens always stay.
    fn move_of(
        &mut self,
        layout: &Layout,
        drafts: &[&RouteDraft],
    ) -> Result<Option<Move>, BuildError> {
        let from = drafts[0].from;
        expect_counter(layout, from)?;
        let all_closed =
            drafts.iter().fold(Condition::TRUE, |all, draft| all.and(!draft.when.clone()));
        let stay = RouteDraft { from, to: vec![(from, 1)], when: all_closed, rule: None };
        let mut routes = Vec::new();
        for draft in drafts.iter().copied().chain([&stay]) {
            for case in cases(layout, &draft.when)? {
                require(case.counts == Pattern::default(), BuildError::Misplaced)?;
                self.grow(case.values.values().map(Range::len).sum())?;
                let to = tokens(layout, draft.to.clone())?;
                routes.push(Route { to, when: case.into_pattern().at_least, rule: draft.rule });
            }
        }
        if routes.iter().all(|route| route.to == routes[0].to) {
            routes.truncate(1);
            routes[0].when.clear();
        }
        let always_stays = routes.len() == 1 && routes[0].to == Config::single(from);
        Ok((!always_stays).then_some(Move { from, routes }))
    }
}

/// `base` with the tests of `case`. A variable that must have one value is taken and given back.
fn guarded(base: &Transition, case: Case) -> Transition {
    let mut guarded = base.clone();
    let mut tests = case.counts;
    for passing in case.values.into_values() {
        if passing.len() == 1 {
            guarded.take.set(passing.start, 1);
            guarded.give.set(passing.start, 1);
        } else {
            tests.at_least.push(Sum { counters: passing.collect(), count: 1 });
        }
    }
    tests.at_least.retain(|sum| !sum.is_reached(&guarded.take));
    if tests != *base.tests {
        guarded.tests = Arc::new(tests);
    }
    guarded
}
