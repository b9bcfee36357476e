//! Diagrams of models, and a web page to step through runs.

mod derived;
mod escape;
mod finding;
mod graph;
mod html;
mod label;
mod placement;
mod player;
mod svg;
mod text;
mod views;

pub use finding::Finding;
pub use graph::{Diagram, TooLarge};
pub use html::Report;
