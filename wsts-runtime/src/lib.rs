//! The runtime of `wsts-dsl`: orders, systems, algorithms and certificates. Use it through that
//! crate, which re-exports all that is meant for users.

#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod any;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod channel;
mod claim;
#[cfg(feature = "complexity")]
pub mod complexity;
pub mod counter;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod diagram;
mod generic;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod limits;
mod lp;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod model;
pub mod order;
mod random;
#[cfg(feature = "report")]
pub mod report;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod run;
mod sort;
mod split;
mod store;
mod system;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod timed;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod typed;
mod verdict;
#[expect(missing_docs, reason = "what lacks docs is exported only as `internal`")]
mod wire;

pub use claim::Claim;
pub use generic::backward::coverability;
pub use generic::explore::{Exploration, explore, simulate};
pub use generic::forward::{boundedness, inevitability, termination};
pub use generic::regular::{Automaton, Simulation, is_simulated_by, simulates};
pub use limits::{Limits, Progress};
pub use run::{Ending, Run};
pub use system::{
    Labelled, LabelledPseudopredecessors, Overflow, Pseudopredecessors, StepError,
    StrictlyMonotone, System, WellStructured, Wqo,
};
pub use timed::age::Age;
pub use typed::Model;
pub use verdict::{Outcome, Proof, ProofKind, Reason, Verdict};

/// What the other crates of this workspace build on. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::any::AnyModel;
    pub use crate::counter::condition::Case;
    pub use crate::counter::config::{MAX_COUNT, OMEGA};
    pub use crate::counter::cover::Tuning;
    pub use crate::counter::net::{
        Layout, Move, Net, Pattern, Route, Start, Sum, Transition, Variable,
    };
    pub use crate::counter::proof::{Invariant, NetProof, Phase, Ranking};
    pub use crate::diagram::{Diagram, Edge, Node};
    pub use crate::generic::confirm::Refusal;
    pub use crate::limits::Meter;
    pub use crate::model::{
        Answer, Certificate, CertificateOf, Compiled, Kind, Property, growth, trace,
    };
    pub use crate::random::Random;
    pub use crate::run::{PRINTED_ROWS, Row, Trace, is_control};
    pub use crate::typed::Typed;
    pub use crate::wire::Wire;

    pub mod channel {
        pub use crate::channel::{
            Action, Channel, ChannelProof, Channels, Config, Pattern, Process, Rule, Step,
        };
    }

    pub mod timed {
        pub use crate::timed::{Arc, Arcs, Config, Interval, Step, Timed, TimedProof};
    }
}

/// What generated code refers to. It may change in any release.
#[doc(hidden)]
pub mod generated {
    #[cfg(feature = "serde")]
    pub use serde;

    pub use crate::channel::{Channels, Config as ChannelConfig};
    pub use crate::counter::net::Net;
    pub use crate::model::Compiled;
    pub use crate::timed::{Config as TimedConfig, Timed};
    pub use crate::typed::*;
    pub use crate::{__counts as counts, __named as named, Labelled, LabelledPseudopredecessors};
    pub use crate::{
        Overflow, Pseudopredecessors, StrictlyMonotone, System, Verdict, WellStructured, Wqo,
    };
    pub use std::{fmt, iter::Iterator};

    /// The names that a generated module uses, whatever the prelude of its crate.
    pub mod prelude {
        pub use std::collections::VecDeque;
        pub use std::ops::{Index, IndexMut};
        pub use std::prelude::v1::{
            Clone, Copy, Default, Eq, Err, From, IntoIterator, Iterator, None, Ok, Option, Ord,
            PartialEq, PartialOrd, Result, Some, Vec,
        };

        pub use crate::{Age, Overflow, StepError};
    }
}
