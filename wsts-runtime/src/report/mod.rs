//! Diagrams of models, and a web page to step through runs.

mod escape;
mod graph;
mod html;
mod placement;
mod svg;
mod text;

pub use graph::{Diagram, TooLarge};
pub use html::Report;
