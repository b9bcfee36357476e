//! The counter level: systems of counters and finite shared variables, built at run time.

pub(crate) mod builder;
mod check;
pub(crate) mod condition;
pub(crate) mod config;
#[expect(missing_docs, reason = "exported only as `internal`")]
pub(crate) mod cover;
mod kind;
mod liveness;
mod lower;
#[expect(missing_docs, reason = "exported only as `internal`")]
pub(crate) mod net;
mod pre;
#[expect(missing_docs, reason = "exported only as `internal`")]
pub(crate) mod proof;
mod show;
mod step;
mod system;

pub(crate) use liveness::rank;

pub use builder::{BuildError, Builder, Counter, Rule, Start, Variable};
pub use condition::Condition;
pub use config::Config;
pub use step::Step;
pub use system::System;
