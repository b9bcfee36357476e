//! Real code against its model.
//!
//! | The code is | Use |
//! |---|---|
//! | A state machine whose moves can be listed | [`refines`] |
//! | Threads, under loom or shuttle | [`Monitor`] |
//! | Any program that writes a log | `wsts replay`, on the command line |
//!
//! The manual's page on conformance has an example of each.

mod coverage;
pub(crate) mod crowd;
pub(crate) mod declared;
pub(crate) mod driven;
mod guard;
mod history;
pub(crate) mod kinds;
mod monitor;
mod nearest;
mod refines;
mod roster;
pub(crate) mod rulebook;
pub(crate) mod stepper;
mod watch;
pub(crate) mod world;

pub use coverage::Coverage;
pub use driven::{ParseStepError, Place, Rule, rules};
pub use history::Mismatch;
pub use monitor::{Handle, Monitor};
pub use refines::{Refinement, refines};
