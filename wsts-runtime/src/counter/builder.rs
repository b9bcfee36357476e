//! Making a counter system at run time.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use super::condition::{Condition, Node};
use super::linear::Rest;
use super::lower::{Lowering, expect_counter, expect_variable};
use super::{Counter, Expr, System, Variable};
use wsts_checker::linear::Role;
use wsts_checker::net::{self, Config, Layout, MAX_COUNT, Net, OMEGA};

/// Why a system, a start or a target cannot be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuildError {
    /// A count is above 4,294,967,294.
    Overflow,
    /// The conditions expand to too many cases.
    TooComplex,
    /// A variable would get a value that it does not have, or a range is empty.
    OutOfRange,
    /// A counter or a variable belongs to another builder, or is used where it cannot be.
    Misplaced,
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "a count is above the limit of 4294967294",
            Self::TooComplex => "the conditions expand to too many cases",
            Self::OutOfRange => "a value is out of range, or a range is empty",
            Self::Misplaced => "a counter or a variable cannot be used here",
        })
    }
}

impl std::error::Error for BuildError {}

pub(super) fn require(condition: bool, error: BuildError) -> Result<(), BuildError> {
    if condition { Ok(()) } else { Err(error) }
}

impl From<crate::Overflow> for BuildError {
    fn from(_: crate::Overflow) -> Self {
        Self::Overflow
    }
}

/// A route whose condition is not yet split into cases.
#[derive(Clone, Debug)]
pub(super) struct RouteDraft {
    pub from: u32,
    pub to: Vec<(u32, u32)>,
    pub when: Condition,
    pub rule: Option<u32>,
}

/// `target = source + offset`, or `offset - source`, or just `offset`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Assignment {
    pub target: Variable,
    pub source: Option<Variable>,
    pub negated: bool,
    pub offset: i64,
}

/// A rule tests its condition, takes tokens, moves all that are left at once, and gives tokens.
#[derive(Clone, Debug)]
#[must_use]
pub struct Rule {
    pub(super) take: Vec<(u32, u32)>,
    pub(super) give: Vec<(u32, u32)>,
    /// Shared by clones, so that the senders of one broadcast lower its receivers once.
    pub(super) routes: Option<Arc<Vec<RouteDraft>>>,
    pub(super) condition: Condition,
    /// The conjuncts of the condition that no net can express.
    pub(super) comparisons: Vec<Node>,
    /// Of those with one target, the last counts.
    pub(super) assignments: Vec<Assignment>,
    /// The new value of each `nat` that it sets.
    pub(super) numbers: BTreeMap<Counter, Expr>,
    pub(super) is_optional: bool,
}

impl Default for Rule {
    fn default() -> Self {
        Self {
            take: Vec::new(),
            give: Vec::new(),
            routes: None,
            condition: Condition::TRUE,
            comparisons: Vec::new(),
            assignments: Vec::new(),
            numbers: BTreeMap::new(),
            is_optional: false,
        }
    }
}

impl Rule {
    /// A rule that does nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Needs and removes `count` tokens.
    pub fn take(mut self, counter: Counter, count: u32) -> Self {
        self.take.push((counter.0, count));
        self
    }

    /// Adds `count` tokens.
    pub fn give(mut self, counter: Counter, count: u32) -> Self {
        self.give.push((counter.0, count));
        self
    }

    /// Replaces each token left in `from` by one in each of `to`. No counter makes a reset, one a
    /// transfer, and several a copy. With several routes from a counter, each token picks its own.
    pub fn route(self, from: Counter, to: impl IntoIterator<Item = Counter>) -> Self {
        self.route_of(None, from, to, Condition::TRUE)
    }

    /// A route that belongs to a receiving rule, and is open while `when` holds. The tokens stay
    /// while none is open.
    #[doc(hidden)]
    pub fn route_of(
        mut self,
        rule: Option<u32>,
        from: Counter,
        to: impl IntoIterator<Item = Counter>,
        when: Condition,
    ) -> Self {
        let to = to.into_iter().map(|counter| (counter.0, 1)).collect();
        let draft = RouteDraft { from: from.0, to, when, rule };
        Arc::make_mut(self.routes.get_or_insert_default()).push(draft);
        self
    }

    /// Also needs `condition`, which is read before the taking.
    pub fn when(mut self, condition: Condition) -> Self {
        match condition.0 {
            _ if condition.is_true() => {}
            ref node if node.suits_net() => self.condition = self.condition.and(condition),
            Node::All(nodes) => return nodes.into_iter().map(Condition).fold(self, Self::when),
            node => self.comparisons.push(node),
        }
        self
    }

    /// Nobody is obliged to take it: a maximal run may end where it is enabled.
    pub fn may(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Sets a [`nat`](Builder::nat) to `value`, over the configuration before the taking. The rule
    /// is not enabled where that is negative: see [`Condition::underflow`].
    pub fn set_nat(mut self, nat: Counter, value: impl Into<Expr>) -> Self {
        self.numbers.insert(nat, value.into());
        self
    }

    /// Sets a variable to its value of this number.
    pub fn set(self, variable: Variable, value: u32) -> Self {
        self.assign(variable, None, false, value.into())
    }

    /// Sets `variable` to the old value of `source` plus `offset`, by the numbers of the values.
    pub fn set_from(self, variable: Variable, source: Variable, offset: i64) -> Self {
        self.assign(variable, Some(source), false, offset)
    }

    /// Sets `target` to `offset`, plus the old value of `source`, or minus it if `negated`.
    #[doc(hidden)]
    pub fn assign(
        mut self,
        target: Variable,
        source: Option<Variable>,
        negated: bool,
        offset: i64,
    ) -> Self {
        self.assignments.push(Assignment { target, source, negated, offset });
        self
    }
}

/// A set of initial configurations. A counter or a `nat` that is left out is 0, and a variable or a
/// parameter that is left out has any value.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Start {
    ranges: BTreeMap<Counter, CountRange>,
    values: HashMap<Variable, u32>,
    pub(super) conditions: Vec<Node>,
}

/// Both ends are included. They are wider than a count, so that any range of counts has them.
#[derive(Clone, Copy, Debug)]
struct CountRange {
    low: i64,
    high: Option<i64>,
}

impl Start {
    /// Every counter is 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The counter has any count in `range`. An open range makes the question parametric.
    pub fn count(mut self, counter: Counter, range: impl RangeBounds<u32>) -> Self {
        let low = match range.start_bound() {
            Bound::Included(&low) => low.into(),
            Bound::Excluded(&low) => i64::from(low) + 1,
            Bound::Unbounded => 0,
        };
        let high = match range.end_bound() {
            Bound::Included(&high) => Some(high.into()),
            Bound::Excluded(&high) => Some(i64::from(high) - 1),
            Bound::Unbounded => None,
        };
        self.ranges.insert(counter, CountRange { low, high });
        self
    }

    /// The variable has its value of this number.
    pub fn value(mut self, variable: Variable, value: u32) -> Self {
        self.values.insert(variable, value);
        self
    }

    /// The counter or the `nat` starts as `value`, which may use parameters. Values of those that
    /// make it negative are left out.
    pub fn exactly(self, counter: Counter, value: impl Into<Expr>) -> Self {
        self.count(counter, ..).when(Expr::from(counter).equals(value))
    }

    /// Keeps the configurations that satisfy `condition`, as `where` and the `if` of `init` do.
    pub fn when(mut self, condition: Condition) -> Self {
        self.conditions.push(condition.0);
        self
    }

    pub(super) fn has_count(&self, counter: Counter) -> bool {
        self.ranges.contains_key(&counter)
    }

    /// The start as a net has it, without its conditions.
    #[doc(hidden)]
    pub fn lower(&self, layout: &Layout) -> Result<net::Start, BuildError> {
        let mut least = Vec::new();
        let mut most = Vec::new();
        for (&Counter(counter), &CountRange { low, high }) in &self.ranges {
            expect_counter(layout, counter)?;
            if low > MAX_COUNT.into() || high > Some(MAX_COUNT.into()) {
                return Err(BuildError::Overflow);
            }
            require(high.is_none_or(|high| low <= high), BuildError::OutOfRange)?;
            least.push((counter, low as u32));
            most.push((counter, high.map_or(OMEGA, |high| high as u32)));
        }
        self.values.keys().try_for_each(|&variable| expect_variable(layout, variable))?;
        for &net::Variable { first, values, .. } in &layout.variables {
            let variable = Variable { first, values };
            let Some(&value) = self.values.get(&variable) else {
                most.extend(variable.counters().map(|counter| (counter, 1)));
                continue;
            };
            require(value < values, BuildError::OutOfRange)?;
            least.push((variable.counter(value), 1));
            most.push((variable.counter(value), 1));
        }
        Ok(net::Start { low: Config::collect(least)?, high: Config::collect(most)? })
    }
}

/// Declares the counters, variables and rules of a [`System`].
#[derive(Debug, Default)]
pub struct Builder {
    layout: Layout,
    lowering: Lowering,
    rest: Rest,
}

impl Builder {
    /// A system with nothing in it.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares a counter.
    pub fn counter(&mut self, name: impl Into<String>) -> Counter {
        self.layout.counters.push(&name.into());
        Counter(self.layout.counters.len() as u32 - 1)
    }

    /// Declares a counter that only [`Rule::set_nat`] changes.
    pub fn nat(&mut self, name: impl Into<String>) -> Counter {
        self.number(name.into(), Role::Nat)
    }

    /// Declares a counter that never changes. Claims are about all its values that the start allows.
    pub fn parameter(&mut self, name: impl Into<String>) -> Counter {
        self.number(name.into(), Role::Parameter)
    }

    fn number(&mut self, name: String, role: Role) -> Counter {
        let counter = self.counter(name);
        self.rest.numbers.insert(counter.0, role);
        counter
    }

    /// Declares a shared variable with the names of its values.
    ///
    /// # Errors
    /// If it has no value.
    pub fn variable(
        &mut self,
        name: impl Into<String>,
        values: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Variable, BuildError> {
        let first = self.layout.counters.len() as u32;
        values.into_iter().for_each(|value| self.layout.counters.push(&value.into()));
        let values = self.layout.counters.len() as u32 - first;
        require(values > 0, BuildError::OutOfRange)?;
        self.layout.variables.push(net::Variable { name: name.into(), first, values });
        Ok(Variable { first, values })
    }

    /// Adds a rule. Runs show its steps by `label`.
    ///
    /// # Errors
    /// If a count overflows, an assignment can leave its range, the condition is too complex, or a
    /// counter is changed in a way that is not for its kind.
    pub fn rule(&mut self, label: impl Into<String>, rule: Rule) -> Result<(), BuildError> {
        let rest = self.rest.of_rule(&self.layout, &rule)?;
        let number = self.label(label);
        self.add(number, None, rule)?;
        self.rest.rules.extend(rest.map(|rest| (number, rest)));
        Ok(())
    }

    /// The number of a new rule, for [`add`](Self::add).
    #[doc(hidden)]
    pub fn label(&mut self, label: impl Into<String>) -> u32 {
        self.layout.rules.push(&label.into());
        self.layout.rules.len() as u32 - 1
    }

    /// Adds one of the ways to take rule `number`.
    #[doc(hidden)]
    pub fn add(&mut self, number: u32, partner: Option<u32>, rule: Rule) -> Result<(), BuildError> {
        self.lowering.add(&self.layout, number, partner, rule)
    }

    /// How many transitions the rules so far have become.
    #[doc(hidden)]
    pub fn transitions(&self) -> u32 {
        self.lowering.transitions.len() as u32
    }

    /// The finished net.
    #[doc(hidden)]
    pub fn into_net(self) -> Net {
        self.lowering.finish(self.layout)
    }

    /// The finished system.
    #[must_use]
    pub fn build(self) -> System {
        System::new(self.lowering.finish(self.layout), self.rest)
    }
}
