//! A linear counter system as a lowering writes it down, and what can be claimed of one.

use super::{Formula, Linear, Temporal, Var};

/// The variables and transitions of a system. [`System::new`](super::System::new) validates them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Model {
    /// A configuration gives each a natural number.
    pub variables: Vec<Variable>,
    /// The name of each rule, receiving rules included.
    pub rules: Vec<String>,
    /// The lists of moves that transitions refer to. In one list, no counter is moved twice.
    pub broadcasts: Vec<Vec<Move>>,
    /// One rule may give many.
    pub transitions: Vec<Transition>,
}

/// A variable, and what the user calls it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// For a counter of processes, the name of the location.
    pub name: String,
    /// What it stands for.
    pub role: Role,
}

/// What a variable stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    /// The processes or tokens in one place. Only hops, takes, gives and moves change it.
    Counter {
        /// The number of the location or place, which only pictures need.
        location: u32,
        /// The values that those processes have, which only names need.
        locals: Vec<Local>,
    },
    /// An unbounded shared number. Only assignments change it.
    Nat,
    /// A number that never changes.
    Parameter,
    /// A shared variable that holds the position of one of these values. Only assignments change it.
    Finite {
        /// The names of the values.
        values: Vec<String>,
    },
}

/// A local variable with its value, or a pointer with the value `self` or `!self`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    /// The variable's name.
    pub name: String,
    /// The value's name.
    pub value: String,
}

/// A number of processes or tokens in one counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tokens {
    /// The counter.
    pub counter: Var,
    /// How many.
    pub count: u32,
}

/// One process that leaves a counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hop {
    /// Where it is.
    pub from: Var,
    /// Where it goes, unless it is gone.
    pub to: Option<Var>,
}

/// One way for a process or token to be moved.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// Nothing for a reset, and more than one token for a copy.
    pub to: Vec<Tokens>,
    /// The receiving rule, if it is one.
    pub rule: Option<u32>,
}

/// Each process or token that is left in `from` takes one of the routes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    /// The counter that is emptied.
    pub from: Var,
    /// At least one.
    pub routes: Vec<Route>,
}

/// `variable = value`, over the old values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    /// A `nat` or a finite variable.
    pub variable: Var,
    /// For a finite variable, it reads finite variables only.
    pub value: Linear,
}

/// A step tests, takes, moves all that is left at once, gives, and assigns.
///
/// It is enabled where the guard is true, all that it takes is there, and each assigned value is
/// natural and in its variable's range.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The rule that it comes from.
    pub rule: u32,
    /// The receiving rule of a rendez-vous.
    pub partner_rule: Option<u32>,
    /// Whether nobody is obliged to take it.
    pub may: bool,
    /// Read before the taking, so its counts include the processes that hop.
    pub guard: Formula,
    /// In a protocol, the process that takes the rule, and then its partner. A net has none.
    pub hops: Vec<Hop>,
    /// The tokens that a net's transition takes.
    pub take: Vec<Tokens>,
    /// An index into [`Model::broadcasts`].
    pub broadcast: Option<u32>,
    /// The tokens that a net's transition gives, or the process that is spawned.
    pub give: Vec<Tokens>,
    /// At most one for each variable.
    pub assignments: Vec<Assignment>,
}

/// The processes in `counter`, while `when` is true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// A counter of processes.
    pub counter: Var,
    /// A condition on the shared variables.
    pub when: Formula,
}

/// What a run can refute, and a proof can show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Goal {
    /// No reachable configuration satisfies the target.
    Never(Formula),
    /// From each initial configuration, finitely many are reachable.
    Bounded,
    /// Every run is finite.
    Terminates,
    /// On every maximal run, some configuration satisfies the target.
    Eventually(Formula),
    /// On every maximal run, where `from` is true, `to` is true then or later.
    LeadsTo {
        /// The cause.
        from: Formula,
        /// What must follow.
        to: Formula,
    },
    /// On every maximal run, each process that is in `from` is in `to`, then or later.
    Each {
        /// The group that must be served.
        from: Vec<Member>,
        /// The group that it must reach.
        to: Vec<Member>,
    },
    /// The formula is true of every run, where a run may stay in any configuration for ever.
    Temporal(Temporal),
}

/// A claim about the runs from every initial configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// What is claimed, or denied.
    pub goal: Goal,
    /// Whether a run against the goal shows the claim, as for `sometimes` and `!terminates`.
    pub is_negated: bool,
    /// Whether unfair runs are left out.
    pub is_fair: bool,
}
