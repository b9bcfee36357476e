//! Conditions on counters and shared variables, and their disjunctive normal form.

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};

use super::builder::require;
use super::{BuildError, Counter, Expr, Variable};
use foldhash::HashMap;
use wsts_checker::net::{Pattern, Sum};

/// A test on a configuration. Combine tests with [`and`](Self::and), [`or`](Self::or) and `!`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Condition(pub(super) Node);

#[derive(Clone, Debug)]
pub(super) enum Node {
    AtLeast(Sum),
    AtMost(Sum),
    /// The variable's counters, and those of them that pass.
    Among(Range<u32>, Range<u32>),
    All(Vec<Node>),
    Any(Vec<Node>),
    /// The expression is at least 0.
    Natural(Expr),
    Status {
        status: Status,
        is_true: bool,
    },
}

/// What a configuration can say of the rules.
#[derive(Clone, Debug)]
pub(super) enum Status {
    Stuck,
    Enabled(String),
    Underflow,
}

/// The most conjunctions that a condition may expand to.
const MAX_CASES: usize = 1 << 16;

/// The most tests that may be copied on the way there.
const MAX_SIZE: usize = 1 << 23;

impl Condition {
    /// Always true.
    pub const TRUE: Self = Self(Node::All(Vec::new()));
    /// Never true.
    pub const FALSE: Self = Self(Node::Any(Vec::new()));

    /// The counters hold at least `count` tokens together.
    pub fn at_least(counters: impl IntoIterator<Item = Counter>, count: u32) -> Self {
        if count == 0 { Self::TRUE } else { Self(Node::AtLeast(sum(counters, count))) }
    }

    /// The counters hold at most `count` tokens together. This is a zero test: it is not monotone.
    pub fn at_most(counters: impl IntoIterator<Item = Counter>, count: u32) -> Self {
        if count == u32::MAX { Self::TRUE } else { Self(Node::AtMost(sum(counters, count))) }
    }

    /// The variable has one of these values, which count from 0 in the order of declaration.
    pub fn among(variable: Variable, values: RangeInclusive<u32>) -> Self {
        let at = |value: u32| variable.first + value.min(variable.values);
        let passing = at(*values.start())..at(values.end().saturating_add(1));
        Self(Node::Among(variable.counters(), passing))
    }

    /// No rule is enabled but those that are [`may`](super::Rule::may). It is not for rules.
    pub fn stuck() -> Self {
        Self(Node::Status { status: Status::Stuck, is_true: true })
    }

    /// A rule with this label is enabled. It is not for rules.
    pub fn enabled(label: impl Into<String>) -> Self {
        Self(Node::Status { status: Status::Enabled(label.into()), is_true: true })
    }

    /// Some rule is disabled only because it would make a `nat` negative. It is not for rules.
    ///
    /// The macros assert by themselves that this is never true, since it can hide a bug.
    pub fn underflow() -> Self {
        Self(Node::Status { status: Status::Underflow, is_true: true })
    }

    /// Both are true.
    pub fn and(self, other: Self) -> Self {
        let mut all = if let Node::All(all) = self.0 { all } else { vec![self.0] };
        all.push(other.0);
        Self(Node::All(all))
    }

    /// At least one is true.
    pub fn or(self, other: Self) -> Self {
        let mut any = if let Node::Any(any) = self.0 { any } else { vec![self.0] };
        any.push(other.0);
        Self(Node::Any(any))
    }

    /// The satisfiable conjunctions whose disjunction this is.
    #[doc(hidden)]
    pub fn cases(&self) -> Result<Vec<Case>, BuildError> {
        let mut room = MAX_SIZE;
        let mut cases = self.0.cases(&mut room)?;
        cases.retain(Case::may_hold);
        Ok(cases)
    }

    pub(crate) fn is_true(&self) -> bool {
        matches!(&self.0, Node::All(all) if all.is_empty())
    }
}

fn sum(counters: impl IntoIterator<Item = Counter>, count: u32) -> Sum {
    let mut counters: Vec<u32> = counters.into_iter().map(|counter| counter.0).collect();
    counters.sort_unstable();
    counters.dedup();
    Sum { counters, count }
}

impl std::ops::Not for Condition {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.negated())
    }
}

impl Node {
    /// Whether a net can express it.
    pub(super) fn suits_net(&self) -> bool {
        match self {
            Self::All(nodes) | Self::Any(nodes) => nodes.iter().all(Self::suits_net),
            Self::Natural(_) | Self::Status { .. } => false,
            Self::AtLeast(_) | Self::AtMost(_) | Self::Among(..) => true,
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::AtLeast(sum) => Self::AtMost(Sum { count: sum.count - 1, ..sum }),
            Self::AtMost(sum) => Self::AtLeast(Sum { count: sum.count + 1, ..sum }),
            Self::Among(all, passing) => Self::Any(vec![
                Self::Among(all.clone(), all.start..passing.start),
                Self::Among(all.clone(), passing.end..all.end),
            ]),
            Self::All(mut nodes) => {
                // `¬(a ∧ b)` as `¬a ∨ (a ∧ ¬b)` has cases that do not overlap, so products stay small.
                nodes.retain(|node| !matches!(node, Self::All(all) if all.is_empty()));
                let first = nodes.first().filter(|first| matches!(first, Self::Among(..))).cloned();
                let negated = |(at, node): (usize, Self)| match &first {
                    Some(first) if at > 0 => Self::All(vec![first.clone(), node.negated()]),
                    _ => node.negated(),
                };
                Self::Any(nodes.into_iter().enumerate().map(negated).collect())
            }
            Self::Any(nodes) => Self::All(nodes.into_iter().map(Self::negated).collect()),
            Self::Natural(expr) => Self::Natural(-expr - 1),
            Self::Status { status, is_true } => Self::Status { status, is_true: !is_true },
        }
    }

    fn cases(&self, room: &mut usize) -> Result<Vec<Case>, BuildError> {
        let mut case = Case::default();
        match self {
            Self::AtLeast(sum) if sum.counters.is_empty() => return Ok(Vec::new()),
            Self::AtLeast(sum) => case.counts.at_least.push(sum.clone()),
            Self::AtMost(sum) if sum.counters.is_empty() => {}
            Self::AtMost(sum) => case.counts.at_most.push(sum.clone()),
            Self::Among(_, passing) if passing.is_empty() => return Ok(Vec::new()),
            Self::Among(all, passing) if all == passing => {}
            Self::Among(all, passing) => drop(case.values.insert(all.start, passing.clone())),
            Self::Natural(_) | Self::Status { .. } => return Err(BuildError::Misplaced),
            Self::Any(nodes) => {
                let mut cases = Vec::new();
                for node in nodes {
                    cases.extend(node.cases(room)?);
                    require(cases.len() <= MAX_CASES, BuildError::TooComplex)?;
                }
                return Ok(cases);
            }
            Self::All(nodes) => {
                return nodes
                    .iter()
                    .try_fold(vec![case], |left, node| product(left, &node.cases(room)?, room));
            }
        }
        Ok(vec![case])
    }
}

/// The conjunction of two disjunctions. What it copies is taken from `room`.
fn product(left: Vec<Case>, right: &[Case], room: &mut usize) -> Result<Vec<Case>, BuildError> {
    let size = |cases: &[Case]| cases.iter().map(Case::size).sum::<usize>();
    let copied = if right.len() > 1 { size(&left) * right.len() } else { 0 };
    *room = room.checked_sub(copied + left.len() * size(right)).ok_or(BuildError::TooComplex)?;
    if let [only] = right {
        return Ok(left.into_iter().filter_map(|case| case.meet(only)).collect());
    }
    if left.len() * right.len() > MAX_CASES {
        return Err(BuildError::TooComplex);
    }
    Ok(left.iter().flat_map(|a| right.iter().filter_map(|b| a.clone().meet(b))).collect())
}

/// A conjunction of tests.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// The counters that pass, by the first counter of their variable.
    pub(crate) values: BTreeMap<u32, Range<u32>>,
    pub(crate) counts: Pattern,
}

impl Case {
    fn size(&self) -> usize {
        let sums = self.counts.at_least.iter().chain(&self.counts.at_most);
        1 + self.values.len() + sums.map(|sum| 4 + sum.counters.len()).sum::<usize>()
    }

    /// The conjunction with `other`, unless they disagree on a variable.
    fn meet(mut self, other: &Self) -> Option<Self> {
        for (&variable, theirs) in &other.values {
            let ours = self.values.entry(variable).or_insert(theirs.clone());
            *ours = ours.start.max(theirs.start)..ours.end.min(theirs.end);
            if ours.start >= ours.end {
                return None;
            }
        }
        self.counts.at_least.extend(other.counts.at_least.iter().cloned());
        self.counts.at_most.extend(other.counts.at_most.iter().cloned());
        Some(self)
    }

    /// False where a lower bound plainly contradicts an upper one.
    fn may_hold(&self) -> bool {
        let mut upper_bounds = HashMap::<u32, Vec<&Sum>>::default();
        for most in &self.counts.at_most {
            most.counters
                .iter()
                .for_each(|&counter| upper_bounds.entry(counter).or_default().push(most));
        }
        !self.counts.at_least.iter().any(|least| {
            let excludes = |most: &&Sum| {
                most.count < least.count && least.counters.iter().all(|&counter| most.has(counter))
            };
            let candidates = least.counters.first().and_then(|first| upper_bounds.get(first));
            candidates.is_some_and(|candidates| candidates.iter().any(excludes))
        })
    }

    /// The values of `variable` that pass.
    pub fn values(&self, variable: Variable) -> Range<u32> {
        let passing = self.values.get(&variable.first).cloned().unwrap_or(variable.counters());
        passing.start - variable.first..passing.end - variable.first
    }

    pub(crate) fn into_pattern(mut self) -> Pattern {
        let values =
            self.values.into_values().map(|passing| Sum { counters: passing.collect(), count: 1 });
        self.counts.at_least.extend(values);
        self.counts
    }
}
