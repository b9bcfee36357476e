//! The counter level: systems of counters and finite shared variables, built at run time.

mod builder;
pub(crate) mod condition;
pub(crate) mod lower;
mod system;

pub use builder::{BuildError, Builder, Rule, Start};
pub use condition::Condition;
pub use system::System;
pub use wsts_checker::net::handle::{Counter, Variable};
pub use wsts_checker::net::{Config, Step};
