//! The file formats of other checkers and editors, in a folder each.
//!
//! A reader makes an [`Import`] of a text. Whatever could change a verdict is read with its meaning
//! or refused by name. Certificates are bound to the lowered net, so the numbers and names that a
//! reader gives to counters and rules never change.
//!
//! This crate serves the others of its workspace, and may change in any release.

#![cfg_attr(not(feature = "command-line"), allow(dead_code, reason = "the other formats use it"))]

#[cfg(feature = "command-line")]
pub mod contest;
mod format;
mod import;
pub mod lola;
mod names;
mod petri;
pub mod pnml;
mod problem;
#[cfg(feature = "command-line")]
pub mod spec;
pub mod ta;
mod text;
pub mod tina;
#[cfg(feature = "command-line")]
pub mod tts;
pub mod write;
mod xml;

pub use format::Format;
pub use import::{Bounds, Import};
pub use problem::Problem;
pub use text::{decode, read_limited};
