//! The counter level: systems of counters and finite shared variables, built at run time.

mod builder;
pub(crate) mod condition;
mod expr;
mod linear;
pub(crate) mod lower;
mod property;
mod system;

pub use builder::{BuildError, Builder, Rule, Start};
pub use condition::Condition;
pub use expr::Expr;
pub use property::Property;
pub use system::System;
pub use wsts_checker::net::handle::{Counter, Variable};
pub use wsts_checker::net::{Config, Step};
