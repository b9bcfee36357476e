//! A model whose names are resolved and whose types agree.
//!
//! After an error it is still well formed, with stand-ins for what was wrong, so that its types
//! can be generated. Locations and messages are numbered through the whole model. Constants and
//! groups are gone: each use holds the number, or the locations.

mod bounds;
mod expr;
mod formulas;
mod solve;

use std::collections::BTreeMap;
use std::ops::Range;

pub(crate) use bounds::Bounds;
pub(crate) use expr::{Expr, Group, Member, Node, Quantity, Sort, Term};
pub(crate) use solve::Solution;
use wsts_runtime::internal::timed::{self, Interval};

use crate::diagnostic::Span;
use crate::syntax::Remarks;
pub(crate) use crate::syntax::{Declaration, Kind, Meta, Name, Operator, Relation};

#[derive(Debug, Default)]
pub(crate) struct Model {
    pub declaration: Declaration,
    pub visibility: String,
    pub kind: Kind,
    pub locations: Vec<Declaration>,
    pub messages: Vec<Declaration>,
    /// By message of a protocol, the variables that hold its values.
    pub payloads: Vec<Range<usize>>,
    pub enumerations: Vec<Enumeration>,
    /// The parameters, the shared variables, the locals, and the values of messages.
    pub variables: Vec<Variable>,
    /// Whether it has locals, pointers, messages with values, or groups with conditions.
    pub has_data: bool,
    /// What the `where` clauses say of the parameters.
    pub assumption: Expr,
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    pub rules: Vec<Rule>,
    /// The numbers of the rules that send or receive, by what they do.
    pub by_action: BTreeMap<Action, Vec<usize>>,
    pub init: Option<Start>,
    pub properties: Vec<Property>,
    /// The text of each declaration that a diagram has no node or edge for.
    pub caption: Vec<String>,
    pub remarks: Remarks,
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    pub declaration: Declaration,
    pub values: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    /// For a value of a message, that of the message.
    pub declaration: Declaration,
    pub ty: Type,
    pub holder: Holder,
    /// A constant for a finite variable, and over parameters for a `nat`. `None` is any value.
    pub initial: Option<Expr>,
}

/// Whose value a variable is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    /// Everyone's. A parameter is shared too.
    Shared,
    /// A local of the process that takes the rule. Each `pointer` has a Boolean one of its own
    /// name, which says that it is `self`.
    Own { pointer: Option<usize> },
    /// This own local, which is the variable before it, in the process that a group looks at.
    Seen(usize),
    /// A message's.
    Payload,
}

#[derive(Clone, Debug)]
pub(crate) enum Type {
    Bool,
    /// Both ends are included.
    Range {
        low: i64,
        high: i64,
    },
    Values(Vec<Declaration>),
    /// The `enum` of this number, with its values.
    Named(usize, Vec<Declaration>),
    /// It is 0 for `nobody` and 1 for some process, and is read only by comparing it with 0. To
    /// assign it 1 is to set it to `self`.
    Pointer,
    Nat,
    Parameter,
}

impl Type {
    pub fn is_finite(&self) -> bool {
        !matches!(self, Self::Nat | Self::Parameter)
    }

    /// The number that stands for its first value. Truth values and named values count from 0.
    pub fn low(&self) -> i64 {
        if let Self::Range { low, .. } = self { *low } else { 0 }
    }

    /// The number that stands for its last value, if it has one.
    pub fn high(&self) -> Option<i64> {
        match self {
            Self::Bool | Self::Pointer => Some(1),
            Self::Range { high, .. } => Some(*high),
            Self::Values(values) | Self::Named(_, values) => Some(values.len() as i64 - 1),
            Self::Nat | Self::Parameter => None,
        }
    }

    /// The numbers of its values. There are none to list for a counter.
    pub fn values(&self) -> Range<i64> {
        self.low()..self.high().map_or(0, |high| high + 1)
    }

    /// The names of its values, in order.
    pub fn value_names(&self) -> Vec<String> {
        match self {
            Self::Bool => vec!["false".into(), "true".into()],
            Self::Values(values) | Self::Named(_, values) => {
                values.iter().map(|value| value.name.text.clone()).collect()
            }
            _ => self.values().map(|value| value.to_string()).collect(),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Process {
    pub declaration: Declaration,
    pub locations: Range<usize>,
    pub init: usize,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub declaration: Declaration,
    pub messages: Range<usize>,
    /// Empty for a lossy channel.
    pub priorities: Vec<u32>,
}

#[derive(Debug, Default)]
pub(crate) struct Rule {
    pub label: Option<Name>,
    pub meta: Meta,
    pub span: Span,
    /// The rule without its label.
    pub text: String,
    /// Whether nobody is obliged to take it.
    pub is_optional: bool,
    /// The locations that a process may take it from. A net's transition has none.
    pub from: Vec<usize>,
    pub action: Action,
    /// What a sender puts into the variables of its message.
    pub payload: Vec<Assignment>,
    /// What a net's transition takes.
    pub inputs: Vec<Arc>,
    /// Its counts are of what remains after the taking.
    pub condition: Expr,
    pub condition_text: String,
    pub effect: Effect,
    /// The outcome where the condition is false.
    pub otherwise: Option<Effect>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Action {
    #[default]
    Plain,
    Spawn(usize),
    /// `m!`
    Send(usize),
    /// `m?`
    Receive(usize),
    /// `m!!`
    Broadcast(usize),
    /// `m??`
    Hear(usize),
}

/// One outcome of a rule.
#[derive(Debug, Default)]
pub(crate) struct Effect {
    /// Where the process goes, unless it is gone or the model is a net.
    pub to: Option<usize>,
    /// What a net's transition gives.
    pub outputs: Vec<Arc>,
    pub transfers: Vec<Transfer>,
    pub assignments: Vec<Assignment>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arc {
    pub place: usize,
    /// In a timed net it is 1, and each token has an arc of its own.
    pub count: u32,
    pub ages: Interval,
    /// For an output, the input whose age it keeps.
    pub keeps: Option<u32>,
}

impl Arc {
    pub fn timed(&self) -> timed::Arc {
        timed::Arc { place: self.place as u32, ages: self.ages, keeps: self.keeps }
    }
}

/// A transfer, or a reset if it leads nowhere.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transfer {
    pub from: usize,
    pub to: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Assignment {
    pub variable: usize,
    /// Over the old values.
    pub value: Expr,
    /// Whether the value may be none of the variable's, which disables the step.
    pub may_escape: bool,
}

/// An outcome, with the condition that leads to it.
pub(crate) struct Branch<'a> {
    pub condition: std::borrow::Cow<'a, Expr>,
    pub effect: &'a Effect,
}

impl Rule {
    pub fn effects(&self) -> impl Iterator<Item = &Effect> {
        std::iter::once(&self.effect).chain(&self.otherwise)
    }

    pub fn branches(&self) -> impl Iterator<Item = Branch<'_>> {
        use std::borrow::Cow;
        let then = Branch { condition: Cow::Borrowed(&self.condition), effect: &self.effect };
        let otherwise = self
            .otherwise
            .iter()
            .map(|effect| Branch { condition: Cow::Owned(!self.condition.clone()), effect });
        std::iter::once(then).chain(otherwise)
    }

    /// For each way to take the rule, what is gone when its condition looks: the process from
    /// one of its locations, or the inputs of a transition.
    pub fn takings(&self) -> Vec<Taken> {
        if self.from.is_empty() {
            let mut taken = BTreeMap::new();
            self.inputs.iter().for_each(|arc| *taken.entry(arc.place).or_default() += arc.count);
            return vec![Taken(taken)];
        }
        self.from.iter().map(|&from| Taken::one(from)).collect()
    }
}

/// How many processes or tokens are taken from each location.
#[derive(Debug, Default)]
pub(crate) struct Taken(BTreeMap<usize, u32>);

impl Taken {
    pub fn one(location: usize) -> Self {
        Self([(location, 1)].into())
    }

    /// How many are taken from these locations together.
    pub fn among(&self, locations: &[usize]) -> i64 {
        locations.iter().filter_map(|location| self.0.get(location)).map(|&n| i64::from(n)).sum()
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, u32)> {
        self.0.iter().map(|(&location, &count)| (location, count))
    }
}

/// A set of initial configurations, whose variables have their initial values.
#[derive(Clone, Debug, Default)]
pub(crate) struct Start {
    /// No location stands in two of them, and those in none are empty.
    pub counts: Vec<Count>,
    pub condition: Expr,
}

impl Start {
    /// Those that are not plainly empty.
    pub fn locations(&self) -> impl Iterator<Item = usize> {
        let is_filled = |count: &&Count| count.high.as_ref().and_then(Expr::constant) != Some(0);
        self.counts.iter().filter(is_filled).flat_map(|count| count.among.iter().copied())
    }
}

/// How many processes there are in some locations together. The ends are over parameters.
#[derive(Clone, Debug)]
pub(crate) struct Count {
    pub among: Vec<usize>,
    pub low: Expr,
    /// It is included.
    pub high: Option<Expr>,
}

/// Where the runs of a property start.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Init,
    /// Every configuration.
    Any,
    Own(Start),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern {
    /// Entries that overlap are spelt out, so that each bound stands alone.
    pub bounds: Vec<Bound>,
    pub words: Vec<Word>,
    pub condition: Expr,
}

/// At least so many in these locations together.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub among: Vec<usize>,
    /// Who counts there, unless all do.
    pub only: Option<Group>,
    /// Over parameters.
    pub count: Expr,
    /// In a timed net, the ages of these tokens. They are in one place, and serve no other bound.
    pub ages: Option<Interval>,
}

impl Bound {
    pub fn plain(among: Vec<usize>, count: Expr) -> Self {
        Self { among, only: None, count, ages: None }
    }

    pub fn group(&self) -> Group {
        self.only.clone().unwrap_or_else(|| Group::plain(self.among.clone()))
    }
}

/// A scattered subword of a channel.
#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub channel: usize,
    pub messages: Vec<usize>,
}

/// A target is patterns.
pub(crate) type Claim = crate::syntax::Claim<Vec<Pattern>, Group>;

#[derive(Debug)]
pub(crate) struct Property {
    pub declaration: Declaration,
    pub is_assert: bool,
    /// Whether the language added it, as it does `no_underflow`.
    pub is_implicit: bool,
    pub text: String,
    pub claim: Claim,
    /// Whether unfair runs are left out.
    pub is_fair: bool,
    pub origin: Origin,
    /// Its own `#[budget]`, or else the model's.
    pub budget: Option<u64>,
}

impl Model {
    pub fn name(&self) -> &str {
        &self.declaration.name.text
    }

    pub fn location(&self, at: usize) -> &str {
        &self.locations[at].name.text
    }

    pub fn variable(&self, at: usize) -> &str {
        &self.variables[at].declaration.name.text
    }

    /// The [`Holder::Own`] variables, with their numbers.
    pub fn locals(&self) -> impl Iterator<Item = (usize, &Variable)> {
        let all = self.variables.iter().enumerate();
        all.filter(|(_, variable)| matches!(variable.holder, Holder::Own { .. }))
    }

    /// The local that says whether `pointer` is `self`.
    pub fn flag(&self, pointer: usize) -> Option<usize> {
        let holder = Holder::Own { pointer: Some(pointer) };
        self.variables.iter().position(|variable| variable.holder == holder)
    }

    /// `init`, and each `from { … }`.
    pub fn starts(&self) -> Vec<&Start> {
        let own = self.properties.iter().filter_map(|property| match &property.origin {
            Origin::Own(start) => Some(start),
            Origin::Init | Origin::Any => None,
        });
        self.init.iter().chain(own).collect()
    }

    pub fn process_of(&self, location: usize) -> usize {
        self.processes.partition_point(|process| process.locations.end <= location)
    }

    pub fn channel_of(&self, message: usize) -> usize {
        self.channels.partition_point(|channel| channel.messages.end <= message)
    }

    /// The rules that do `action`, with their numbers.
    pub fn rules_that(&self, action: Action) -> impl Iterator<Item = (usize, &Rule)> {
        self.by_action.get(&action).into_iter().flatten().map(|&at| (at, &self.rules[at]))
    }

    /// Whether `rule` is taken only together with a sender's.
    pub fn is_passive(&self, rule: &Rule) -> bool {
        self.kind == Kind::Protocol && matches!(rule.action, Action::Receive(_) | Action::Hear(_))
    }

    /// What runs call `rule`: its label, or else its text.
    pub fn label(&self, rule: &Rule) -> String {
        let own = rule.label.as_ref().map_or(&rule.text, |label| &label.text);
        if self.kind != Kind::System {
            return own.clone();
        }
        let process = &self.processes[self.process_of(rule.from[0])];
        format!("{}: {own}", process.declaration.name.text)
    }

    /// The start of `origin`, or `None` for every configuration.
    pub fn start<'a>(&'a self, origin: &'a Origin) -> Option<&'a Start> {
        match origin {
            Origin::Init => self.init.as_ref(),
            Origin::Any => None,
            Origin::Own(start) => Some(start),
        }
    }
}
