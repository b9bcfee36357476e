//! Diagrams of models, and a web page to step through runs.

mod derived;
mod escape;
mod graph;
mod html;
mod label;
mod placement;
mod player;
mod svg;
mod text;

pub use graph::{Diagram, TooLarge};
pub use html::{Finding, Report};
