//! A model whose names are resolved and whose types agree.
//!
//! After an error it is still well formed, with stand-ins for what was wrong, so that its types
//! can be generated. Locations and messages are numbered through the whole model.

use std::ops::Range;

use wsts_runtime::Claim;
use wsts_runtime::internal::timed::Arc;

use crate::syntax::{Declaration, Kind, Meta, Name, Relation, Type};
use crate::token::Span;

#[derive(Debug)]
pub(crate) struct Model {
    pub declaration: Declaration,
    pub visibility: String,
    pub kind: Kind,
    pub locations: Vec<Declaration>,
    pub messages: Vec<Declaration>,
    pub variables: Vec<Variable>,
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    pub rules: Vec<Rule>,
    pub init: Option<Start>,
    pub properties: Vec<Property>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub declaration: Declaration,
    pub ty: Type,
    pub initial: i64,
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

#[derive(Debug)]
pub(crate) struct Rule {
    pub label: Option<Name>,
    pub meta: Meta,
    pub span: Span,
    pub text: String,
    pub body: Body,
    pub condition: Condition,
    pub condition_text: String,
    pub assignments: Vec<Assignment>,
}

#[derive(Debug)]
pub(crate) enum Body {
    Move(Move),
    Transition(Transition),
}

#[derive(Debug)]
pub(crate) struct Move {
    pub from: Vec<usize>,
    pub action: Action,
    pub to: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Action {
    Local,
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

#[derive(Debug, Default)]
pub(crate) struct Transition {
    /// Each with its weight, which is 1 in a timed net.
    pub inputs: Vec<(Arc, u32)>,
    pub outputs: Vec<(Arc, u32)>,
    /// Resets and transfers.
    pub moves: Vec<(usize, Option<usize>)>,
}

#[derive(Debug)]
pub(crate) struct Assignment {
    pub variable: usize,
    pub value: Term,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// One of these locations is occupied after the taking.
    Some(Vec<usize>),
    Compare(Term, Relation, Term),
}

impl Condition {
    pub const TRUE: Self = Self::All(Vec::new());

    pub fn is_true(&self) -> bool {
        matches!(self, Self::All(all) if all.is_empty())
    }
}

/// `offset + variable`, or `offset - variable`. Truth values and named values count from 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub variable: Option<usize>,
    pub is_negated: bool,
    pub offset: i64,
}

impl Term {
    pub fn constant(offset: i64) -> Self {
        Self { variable: None, is_negated: false, offset }
    }

    /// The value, where its variable has the value `old`.
    pub fn at(self, old: i64) -> i64 {
        if self.is_negated { self.offset - old } else { self.offset + old }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Start {
    Any,
    /// Locations with their least and greatest count.
    Counts(Vec<(usize, u32, Option<u32>)>),
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    /// At least so many in these locations together.
    pub bounds: Vec<(Vec<usize>, u32)>,
    /// Channels, each with a scattered subword.
    pub words: Vec<(usize, Vec<usize>)>,
    pub condition: Condition,
}

#[derive(Debug)]
pub(crate) struct Property {
    pub declaration: Declaration,
    pub is_assert: bool,
    pub text: String,
    pub claim: Claim<Vec<Pattern>>,
    pub start: Start,
}

impl Model {
    pub fn name(&self) -> &str {
        &self.declaration.name.text
    }

    pub fn location(&self, at: usize) -> &str {
        &self.locations[at].name.text
    }

    pub fn process_of(&self, location: usize) -> usize {
        self.processes.partition_point(|process| process.locations.end <= location)
    }

    pub fn channel_of(&self, message: usize) -> usize {
        self.channels.partition_point(|channel| channel.messages.end <= message)
    }

    /// The rules that move a process, with their numbers.
    pub fn moves(&self) -> impl Iterator<Item = (usize, &Rule, &Move)> {
        self.rules.iter().enumerate().filter_map(|(at, rule)| match &rule.body {
            Body::Move(movement) => Some((at, rule, movement)),
            Body::Transition(_) => None,
        })
    }

    /// The rules that move a process, by their action.
    pub fn by_action(&self) -> std::collections::BTreeMap<Action, Vec<(usize, &Rule, &Move)>> {
        let mut groups = std::collections::BTreeMap::<_, Vec<_>>::new();
        self.moves().for_each(|entry| groups.entry(entry.2.action).or_default().push(entry));
        groups
    }

    /// Whether `rule` is taken only together with a sender's.
    pub fn is_passive(&self, rule: &Rule) -> bool {
        self.kind == Kind::Protocol
            && matches!(
                rule.body,
                Body::Move(Move { action: Action::Receive(_) | Action::Hear(_), .. })
            )
    }

    /// What runs call `rule`: its label, or else its text.
    pub fn label(&self, rule: &Rule) -> String {
        let own = rule.label.as_ref().map_or(&rule.text, |label| &label.text);
        match &rule.body {
            Body::Move(movement) if self.kind == Kind::System => {
                format!(
                    "{}: {own}",
                    self.processes[self.process_of(movement.from[0])].declaration.name.text
                )
            }
            _ => own.clone(),
        }
    }
}
