//! Protocols, nets and channel systems as macros. If a model compiles, its assertions hold for any
//! number of processes. If not, the error shows the run that breaks them.
//!
//! ```
//! wsts::broadcast_protocol! {
//!     pub protocol Lock {
//!         locations Idle, Inside;
//!         shared held: bool = false;
//!
//!         acquire: Idle -> Inside if !held set held = true;
//!         release: Inside -> Idle set held = false;
//!
//!         init { Idle: 1.. };
//!         assert exclusive: never { Inside: 2 };
//!     }
//! }
//!
//! use lock::{Config, Location, Step};
//!
//! let one_inside = Config::new([(Location::Idle, 2)]).fire(Step::Acquire)?;
//! assert_eq!(one_inside.to_string(), "{ Idle, Inside } with held = true");
//! assert_eq!(one_inside.fire(Step::Acquire), Err(wsts::StepError::Condition("!held")));
//! # Ok::<(), wsts::StepError>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | Write a model | [`broadcast_protocol!`], [`petri_net!`], [`channel_system!`], [`timed_net!`], [`include_model!`] |
//! | Look at an answer | [`Verdict`], [`Run`], [`Proof`], [`Model`], [`Limits`] |
//! | Hold real code to a model | [`conformance`] |
//! | Look at one instance | [`explore`], [`simulate`] |
//! | Compare with a specification | [`is_simulated_by`], [`simulates`] |
//! | Build a model at run time | [`counter`] |
//! | Verify a type of your own | [`System`], [`order`], [`coverability`], [`termination`], [`boundedness`], [`inevitability`] |
//!
//! The features `complexity`, `expand`, `report` and `serde` are off by default. The [`manual`]
//! has a tutorial and the language.

#[cfg(feature = "expand")]
mod expansion;

#[cfg(feature = "expand")]
pub use expansion::{ExpandError, expand};
pub use wsts_macros::Wqo;
#[cfg(feature = "complexity")]
pub use wsts_runtime::complexity;
#[cfg(feature = "report")]
pub use wsts_runtime::report;
pub use wsts_runtime::{
    Age, Automaton, Claim, Ending, Exploration, Labelled, LabelledPseudopredecessors, Limits,
    Model, Outcome, Overflow, Progress, Proof, ProofKind, Pseudopredecessors, Reason, Repeat, Run,
    Simulation, StepError, StrictlyMonotone, System, Verdict, WellStructured, Wqo, boundedness,
    conformance, counter, coverability, explore, inevitability, is_simulated_by, order, simulate,
    simulates, termination,
};

/// The pages of the manual that are about Rust.
#[allow(clippy::test_attr_in_doctest, reason = "`examples/real-code` runs those tests")]
pub mod manual {
    #[doc = include_str!("../docs/tutorial.md")]
    pub mod tutorial {}
    #[doc = include_str!("../docs/modelling.md")]
    pub mod modelling {}
    #[doc = include_str!("../docs/conformance.md")]
    pub mod conformance {}
    #[doc = include_str!("../docs/language.md")]
    pub mod language {}
    #[doc = include_str!("../docs/counting.md")]
    pub mod counting {}
    #[doc = include_str!("../docs/data.md")]
    pub mod data {}
    #[doc = include_str!("../docs/progress.md")]
    pub mod progress {}
    #[doc = include_str!("../docs/macros.md")]
    pub mod macros {}
    #[doc = include_str!("../docs/verdicts.md")]
    pub mod verdicts {}
    #[doc = include_str!("../docs/library.md")]
    pub mod library {}
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

/// What generated code refers to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use wsts_macros::{include_model, models};
    pub use wsts_runtime::Model;
    pub use wsts_runtime::conformance::{ParseStepError, Place};
    pub use wsts_runtime::generated::*;
    pub use wsts_runtime::internal::conformance::{Driven, LazyRulebook, Pick, parse_step};
}

/// Processes that move alone, in pairs, or all at once. See the [language](manual::language) and
/// [what is generated](manual::macros).
///
/// ```
/// wsts::broadcast_protocol! {
///     protocol Election {
///         locations Candidate, Leader, Follower;
///         messages elected;
///
///         win: Candidate -[elected!!]-> Leader;
///         Candidate -[elected??]-> Follower;
///
///         init { Candidate: 1.. };
///         assert one_leader: never { Leader: 2 };
///         assert ends: terminates;
///     }
/// }
/// ```
#[macro_export]
macro_rules! broadcast_protocol {
    ($($models:tt)*) => { $crate::__private::models! { $crate broadcast_protocol $($models)* } };
}

/// Petri nets with weights, resets, transfers and inhibitor arcs, and lossy counter machines. See
/// the [language](manual::language) and [what is generated](manual::macros).
///
/// ```
/// wsts::petri_net! {
///     net Pool {
///         places Free, Lent;
///
///         lend:   { Free } -> { Lent };
///         recall: {} -> {} transfer Lent -> Free;
///
///         init { Free: 4 };
///         assert conserved: never { Free | Lent: 5 };
///     }
/// }
/// ```
#[macro_export]
macro_rules! petri_net {
    ($($models:tt)*) => { $crate::__private::models! { $crate petri_net $($models)* } };
}

/// Finite processes that talk over unbounded lossy or priority channels. See the
/// [language](manual::language) and [what is generated](manual::macros).
///
/// ```
/// wsts::channel_system! {
///     system Greeting {
///         lossy channel wire: hello;
///         process client { locations Start, Sent; init Start; Start -[wire!hello]-> Sent; }
///         process server { locations Idle, Met; init Idle; Idle -[wire?hello]-> Met; }
///
///         assert causal: never { client: Start, server: Met };
///     }
/// }
/// ```
#[macro_export]
macro_rules! channel_system {
    ($($models:tt)*) => { $crate::__private::models! { $crate channel_system $($models)* } };
}

/// Petri nets whose tokens have ages. See the [language](manual::language) and
/// [what is generated](manual::macros).
///
/// ```
/// wsts::timed_net! {
///     timed net Lease {
///         places Granted, Used, Stale;
///
///         touch:  { Granted(age <= 5) } -> { Used(age) };
///         expire: { Granted(_ > 5) } -> { Stale };
///
///         init { Granted: 1.. };
///         assert can_do_both: sometimes { Used, Stale };
///     }
/// }
/// ```
#[macro_export]
macro_rules! timed_net {
    ($($models:tt)*) => { $crate::__private::models! { $crate timed_net $($models)* } };
}

/// The models of a `.wsts` file, the net of a `.pnml` file, or the threshold automaton of a `.ta` or
/// `.eta` file, with the same types and checks as in a macro.
///
/// The path is relative to the calling file, or else to the package. A net or an automaton is named
/// after its file. The crate is rebuilt when the file changes, and errors give its line and column.
///
/// ```
/// wsts::include_model!("gallery/mesi.wsts");
///
/// assert!(Mesi::one_writer().holds());
/// ```
#[macro_export]
macro_rules! include_model {
    ($path:literal $(,)?) => {
        $crate::__private::include_model! { $crate $path }
    };
}
