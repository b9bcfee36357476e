//! A model as it is written. All kinds share this tree.

use crate::diagnostic::{Lint, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    Protocol,
    #[default]
    Net,
    LossyNet,
    TimedNet,
    System,
}

impl Kind {
    /// The macro that takes this kind of model.
    pub fn home(self) -> &'static str {
        match self {
            Self::Protocol => "broadcast_protocol",
            Self::Net | Self::LossyNet => "petri_net",
            Self::TimedNet => "timed_net",
            Self::System => "channel_system",
        }
    }

    pub fn is_net(self) -> bool {
        !matches!(self, Self::Protocol | Self::System)
    }

    /// Whether it may have counters, parameters, `may`, `else` and claims about them.
    pub fn can_count(self) -> bool {
        !matches!(self, Self::TimedNet | Self::System)
    }

    /// What its locations are called.
    pub fn location(self) -> &'static str {
        if self.is_net() { "place" } else { "location" }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

/// Doc comments and attributes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meta {
    /// The lines of doc comments.
    pub docs: Vec<String>,
    /// Attributes that go on the generated item as they are, such as `doc(hidden)`.
    pub doc_attributes: Vec<Attribute>,
    pub allows: Vec<Allow>,
    pub budget: Option<Expr>,
    pub ignore: Option<Attribute>,
    pub presence: Presence,
}

/// What stands between `#[` and `]`, as Rust.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub source: String,
    pub span: Span,
    /// How many lines of doc comments stand before it.
    pub after_lines: usize,
}

/// One warning that an `#[allow]` or an `#[expect]` silences.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Allow {
    /// `None` for all of them.
    pub lint: Option<Lint>,
    pub span: Span,
}

/// What the `#[cfg]`s of an item say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Presence {
    #[default]
    Present,
    /// It depends on this predicate, whose truth is not known.
    Undecided(Span),
    Absent,
}

/// A warning that takes no search to find.
#[derive(Clone, Debug)]
pub(crate) struct Note {
    pub lint: Lint,
    pub span: Span,
    pub message: String,
    /// Those of the item that it is about.
    pub allows: Vec<Allow>,
}

/// What the attributes anywhere in a model leave for later stages.
#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    pub notes: Vec<Note>,
    /// The warnings that an `#[expect]` names.
    pub expectations: Vec<Allow>,
    /// Lints that are not ours. The compiler knows whether they exist.
    pub foreign_lints: Vec<Attribute>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Declaration {
    pub name: Name,
    pub meta: Meta,
}

#[derive(Debug)]
pub(crate) struct Model {
    pub declaration: Declaration,
    pub visibility: String,
    pub kind: Kind,
    pub items: Items,
    pub remarks: Remarks,
    /// Whether it gets `no_underflow` and `in_range`, which a flag's own question replaces.
    pub wants_implicit: bool,
    /// Whether the parser reported an error in it.
    pub is_broken: bool,
}

/// What stands between the braces of a model or a process.
#[derive(Debug, Default)]
pub(crate) struct Items {
    pub constants: Vec<Constant>,
    pub enumerations: Vec<Enumeration>,
    pub locations: Vec<Declaration>,
    pub groups: Vec<Group>,
    pub messages: Vec<Message>,
    pub parameters: Vec<Declaration>,
    /// The condition of each `where`.
    pub assumptions: Vec<Expr>,
    pub variables: Vec<Variable>,
    pub locals: Vec<Variable>,
    pub channels: Vec<Channel>,
    pub processes: Vec<Process>,
    pub rules: Vec<Rule>,
    pub inits: Vec<Init>,
    pub properties: Vec<Property>,
    /// The text of each declaration that a diagram has no node or edge for.
    pub caption: Vec<String>,
}

#[derive(Debug)]
pub(crate) struct Constant {
    pub declaration: Declaration,
    /// `None` if it did not parse.
    pub value: Option<Expr>,
}

#[derive(Debug)]
pub(crate) struct Enumeration {
    pub declaration: Declaration,
    pub values: Vec<Declaration>,
}

#[derive(Debug)]
pub(crate) struct Message {
    pub declaration: Declaration,
    /// Of its values.
    pub types: Vec<Typed>,
}

#[derive(Debug)]
pub(crate) struct Group {
    pub declaration: Declaration,
    pub members: Vec<Name>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub declaration: Declaration,
    /// `None` if it did not parse.
    pub definition: Option<Definition>,
}

#[derive(Debug)]
pub(crate) struct Definition {
    pub ty: Typed,
    pub initial: Expr,
}

/// A type, and where it stands.
#[derive(Debug)]
pub(crate) struct Typed {
    pub ty: Type,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum Type {
    /// `bool`, `nat`, `process`, or the name of an `enum`.
    Named(Name),
    Range {
        low: Expr,
        high: Expr,
        is_inclusive: bool,
    },
    Values(Vec<Declaration>),
}

#[derive(Debug)]
pub(crate) struct Process {
    pub declaration: Declaration,
    pub items: Items,
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub declaration: Declaration,
    pub is_lossy: bool,
    pub messages: Vec<ChannelMessage>,
}

#[derive(Debug)]
pub(crate) struct ChannelMessage {
    pub declaration: Declaration,
    pub priority: Option<Expr>,
}

#[derive(Debug, Default)]
pub(crate) struct Rule {
    pub label: Option<Name>,
    pub meta: Meta,
    pub span: Span,
    /// The rule without its label.
    pub text: String,
    /// The keyword `may`.
    pub may: Option<Span>,
    /// The locations that a process may take it from. None, in a net or after an error.
    pub from: Vec<Name>,
    pub arrow: Arrow,
    /// What a net's transition takes.
    pub inputs: Vec<Entry>,
    pub condition: Option<Expr>,
    pub effect: Effect,
    /// What stands after `else`.
    pub otherwise: Option<Effect>,
}

#[derive(Debug, Default)]
pub(crate) enum Arrow {
    #[default]
    Plain,
    Spawn(Name),
    Message {
        channel: Option<Name>,
        message: Name,
        /// What stands in parentheses, with `None` for `_`.
        values: Vec<Option<Expr>>,
        sends: bool,
        is_broadcast: bool,
    },
}

/// One outcome of a rule.
#[derive(Debug, Default)]
pub(crate) struct Effect {
    /// Where the process goes, unless it is gone.
    pub to: Option<Name>,
    /// What a net's transition gives.
    pub outputs: Vec<Entry>,
    pub transfers: Vec<Transfer>,
    pub assignments: Vec<Assignment>,
    /// The keyword `else`, if it has one.
    pub span: Span,
}

/// A transfer, or a reset if it leads nowhere.
#[derive(Debug)]
pub(crate) struct Transfer {
    pub from: Vec<Name>,
    pub to: Option<Name>,
}

/// `x += e` is read as `x = x + e`.
#[derive(Debug)]
pub(crate) struct Assignment {
    pub variable: Name,
    pub value: Expr,
}

/// One item between the braces of counts or of a pattern.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    /// Only those of a protocol have conditions, or are `_`.
    pub members: Vec<Member>,
    pub ages: Option<Ages>,
    pub amount: Amount,
    pub span: Span,
}

/// One of `A | B(condition) | _`.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub name: Name,
    /// Whether it is `_`, and no name.
    pub is_every: bool,
    pub condition: Option<Expr>,
    pub span: Span,
}

impl From<Name> for Member {
    fn from(name: Name) -> Self {
        Self { span: name.span, name, is_every: false, condition: None }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Amount {
    /// A bare name.
    One,
    Count(Expr),
    Range {
        low: Option<Expr>,
        high: Option<Expr>,
        is_inclusive: bool,
        span: Span,
    },
    Locations(Vec<Name>),
    Word(Vec<Name>),
}

/// A chain such as `1 <= x < LIMIT`. Only the resolver can tell the age from a constant.
#[derive(Clone, Debug)]
pub(crate) struct Ages {
    /// One to three, with `None` for `_`.
    pub operands: Vec<Option<Expr>>,
    /// Between each two of them.
    pub relations: Vec<Relation>,
    pub span: Span,
}

/// A condition or a value.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub node: Node,
    pub span: Span,
}

/// Chains of one operator are lists, so that only nesting makes a tree deep.
#[derive(Clone, Debug)]
pub(crate) enum Node {
    Number(i64),
    Name(String),
    /// `my.x`
    Mine(Name),
    Not(Box<Expr>),
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Compare(Box<Expr>, Relation, Box<Expr>),
    Negate(Box<Expr>),
    Sum(Vec<Expr>),
    Binary(Box<Expr>, Operator, Box<Expr>),
    Call(Function, Vec<Member>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Some,
    None,
    Count,
    Enabled,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Times,
    /// It rounds down.
    Divide,
    /// What [`Divide`](Self::Divide) leaves, which has the sign of the divisor.
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    pub fn of(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "==" => Self::Equal,
            "!=" => Self::Unequal,
            "<" => Self::Less,
            "<=" => Self::AtMost,
            ">" => Self::Greater,
            ">=" => Self::AtLeast,
            _ => return None,
        })
    }

    /// The relation with its sides swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::Greater => Self::Less,
            Self::AtLeast => Self::AtMost,
            Self::Equal | Self::Unequal => self,
        }
    }

    /// The relation that holds where this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtMost => Self::Greater,
            Self::Greater => Self::AtMost,
            Self::AtLeast => Self::Less,
        }
    }

    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    pub fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }
}

/// `{ … } if condition`: a pattern, or the counts of a start. A pattern may lack the braces.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern {
    pub entries: Vec<Entry>,
    pub condition: Option<Expr>,
}

#[derive(Clone, Debug)]
pub(crate) struct Init {
    pub counts: Pattern,
    /// The keyword.
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Origin {
    #[default]
    Init,
    Any,
    Counts(Pattern),
}

/// What is claimed, of targets of type `T` and groups of type `G`.
#[derive(Clone, Debug)]
pub(crate) enum Claim<T = Vec<Pattern>, G = Vec<Member>> {
    Never(T),
    Sometimes(T),
    Always(T),
    Terminates,
    Diverges,
    Bounded,
    Unbounded,
    Eventually(T),
    EventuallyNot(T),
    LeadsTo { from: T, to: T },
    Each { from: G, to: G },
}

impl<T, G> Claim<T, G> {
    pub fn targets(&self) -> Vec<&T> {
        match self {
            Self::Never(target)
            | Self::Sometimes(target)
            | Self::Always(target)
            | Self::Eventually(target)
            | Self::EventuallyNot(target) => vec![target],
            Self::LeadsTo { from, to } => vec![from, to],
            _ => Vec::new(),
        }
    }

    /// Whether it is about whole runs, so that it can assume fairness.
    pub fn is_about_progress(&self) -> bool {
        !matches!(
            self,
            Self::Never(_) | Self::Sometimes(_) | Self::Always(_) | Self::Bounded | Self::Unbounded
        )
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Property {
    pub name: Option<Name>,
    pub meta: Meta,
    pub is_assert: bool,
    pub span: Span,
    pub text: String,
    /// `None` if it did not parse.
    pub claim: Option<Claim>,
    /// The words `under fairness`.
    pub fairness: Option<Span>,
    pub origin: Origin,
}
