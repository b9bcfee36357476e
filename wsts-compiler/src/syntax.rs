//! A model as it is written. All kinds share this tree.

use wsts_runtime::Claim;

use crate::token::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Protocol,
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub value: i64,
    pub span: Span,
}

/// Doc comments and attributes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Meta {
    pub docs: Vec<String>,
    pub allows: Vec<String>,
    pub budget: Option<Number>,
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
    /// Whether the parser reported an error in it.
    pub is_broken: bool,
}

/// What stands between the braces of a model or a process.
#[derive(Debug, Default)]
pub(crate) struct Items {
    pub locations: Vec<Declaration>,
    pub messages: Vec<Declaration>,
    pub variables: Vec<Variable>,
    pub channels: Vec<Channel>,
    pub processes: Vec<(Declaration, Items)>,
    pub rules: Vec<Rule>,
    /// Each `init`, with the span of its keyword.
    pub inits: Vec<(Span, Vec<Entry>)>,
    pub properties: Vec<Property>,
}

#[derive(Debug)]
pub(crate) struct Variable {
    pub declaration: Declaration,
    /// Its type and its initial value, unless they did not parse.
    pub definition: Option<(Type, Term)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Type {
    Bool,
    /// Both ends are included.
    Range(i64, i64),
    Values(Vec<Declaration>),
}

impl Type {
    /// How many values it has.
    pub fn values(&self) -> i64 {
        match self {
            Self::Bool => 2,
            Self::Range(low, high) => high - low + 1,
            Self::Values(values) => values.len() as i64,
        }
    }

    /// The number that stands for its first value.
    pub fn low(&self) -> i64 {
        if let Self::Range(low, _) = self { *low } else { 0 }
    }
}

#[derive(Debug)]
pub(crate) struct Channel {
    pub declaration: Declaration,
    pub is_lossy: bool,
    pub messages: Vec<(Declaration, Option<Number>)>,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub label: Option<Name>,
    pub meta: Meta,
    pub span: Span,
    /// The rule without its label.
    pub text: String,
    /// `None` if it did not parse.
    pub body: Option<Body>,
    pub condition: Option<(Condition, String)>,
    pub assignments: Vec<(Name, Term)>,
}

#[derive(Debug)]
pub(crate) enum Body {
    Move { from: Vec<Name>, arrow: Arrow, to: Option<Name> },
    Transition { inputs: Vec<Entry>, outputs: Vec<Entry>, moves: Vec<(Name, Option<Name>)> },
}

#[derive(Debug)]
pub(crate) enum Arrow {
    Local,
    Spawn(Name),
    Message { channel: Option<Name>, message: Name, sends: bool, is_broadcast: bool },
}

/// One item between the braces of counts or of a pattern.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub names: Vec<Name>,
    pub ages: Option<Ages>,
    pub amount: Amount,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Amount {
    Count(u32),
    /// The upper end is included, or open.
    Range(u32, Option<u32>),
    Locations(Vec<Name>),
    Word(Vec<Name>),
}

#[derive(Clone, Debug)]
pub(crate) struct Ages {
    pub name: Option<Name>,
    pub interval: wsts_runtime::internal::timed::Interval,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
    /// `some(…)` or `none(…)`.
    Test {
        is_some: bool,
        among: Vec<Name>,
        span: Span,
    },
    Flag(Term),
    Compare(Term, Relation, Term),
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
    pub const ALL: [Self; 6] =
        [Self::Equal, Self::Unequal, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    pub fn symbol(self) -> &'static str {
        ["==", "!=", "<", "<=", ">", ">="][self as usize]
    }

    /// The relation with its sides swapped.
    pub fn mirrored(self) -> Self {
        Self::ALL[[0, 1, 4, 5, 2, 3][self as usize]]
    }

    pub fn holds(self, left: i64, right: i64) -> bool {
        [left == right, left != right, left < right, left <= right, left > right, left >= right]
            [self as usize]
    }
}

/// A literal, a name, `!name`, or a name plus or minus a literal.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub name: Option<Name>,
    pub is_negated: bool,
    pub offset: Option<i64>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub entries: Vec<Entry>,
    pub condition: Option<Condition>,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Init,
    Any,
    Counts(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Property {
    pub name: Option<Name>,
    pub meta: Meta,
    pub is_assert: bool,
    pub span: Span,
    pub text: String,
    /// `None` if it did not parse.
    pub claim: Option<Claim<Vec<Pattern>>>,
    pub origin: Origin,
}
