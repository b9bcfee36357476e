//! The runtime of `wsts-dsl`: orders, searches, and the way from a question to a verdict. Use it
//! through that crate, which re-exports all that is meant for users.

mod algorithms;
mod canonical;
#[cfg(feature = "complexity")]
pub mod complexity;
pub mod conformance;
pub mod counter;
mod decide;
mod display;
#[doc(hidden)]
pub mod generated;
mod limits;
mod model;
pub mod order;
mod ordered;
mod random;
#[cfg(feature = "report")]
pub mod report;
mod run;
mod search;
mod sort;
mod store;
mod system;
#[doc(hidden)]
pub mod template;
mod translate;
mod verdict;
mod wire;

pub use algorithms::{
    Automaton, Exploration, Simulation, boundedness, coverability, explore, inevitability,
    is_simulated_by, simulate, simulates, termination,
};
pub use conformance::declared::Model;
pub use limits::{Limits, Progress};
pub use run::Run;
pub use system::{
    Labelled, LabelledPseudopredecessors, Pseudopredecessors, StepError, StrictlyMonotone,
    WellStructured, Wqo,
};
pub use verdict::{Outcome, Proof, ProofKind, Reason, Verdict};
pub use wsts_checker::timed::Age;
pub use wsts_checker::{Claim, Ending, Overflow, Repeat, System};

/// What the other crates of this workspace build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use wsts_checker::classic::{Certificate, Classic};
    pub use wsts_checker::net::{
        Invariant, Layout, MAX_COUNT, Move, Net, NetProof, OMEGA, Pattern, Phase, Ranking, Route,
        Start, Sum, Transition, Variable,
    };
    pub use wsts_checker::{self as checker, Checkable, Refusal, channel, linear, timed};

    pub use crate::counter::condition::Case;
    pub use crate::counter::lower::Targets;
    pub use crate::decide::{ADVICE_WORK, Answer, growth};
    pub use crate::display::{
        Aside, Cell, Diagram, Edge, Escape, Group, Involvement, Names, Narrator, Node, Numbers,
        PRINTED_ROWS, Part, Row, RowRepeat, Show, State, Subject, Trace, Value, Way, is_control,
        show_formula,
    };
    pub use crate::generated::Typed;
    pub use crate::limits::{Meter, Notes, Stop, Tuning};
    pub use crate::model::simulate;
    pub use crate::model::{AnyModel, Compiled, Kind, ModelRef, Property};
    pub use crate::random::Random;
    pub use crate::search::pre::minimal;
    pub use crate::search::{Search, Survey};
    pub use crate::template::{self, Template};
    pub use crate::wire::Wire;

    /// What the compiler writes down for conformance, and what `wsts replay` is built from.
    pub mod conformance {
        pub use crate::algorithms::draw_step;
        pub use crate::conformance::crowd::{Crowd, Event, Member, Taken};
        pub use crate::conformance::driven::{Driven, LazyRulebook, Pick, parse_step};
        pub use crate::conformance::kinds::{Conforming, is_after_drops};
        pub use crate::conformance::rulebook::{Case, Entry, LinearForm, Part, Rulebook};
        pub use crate::conformance::stepper::{Stepper, alternatives};
        pub use crate::conformance::world::World;
        pub use crate::search::{Aged, Zones};
    }
}
