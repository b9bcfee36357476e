//! Diagrams of models, and a web page to step through runs.

mod graph;
mod html;
mod placement;
mod svg;

pub use graph::{Diagram, TooLarge};
pub use html::Report;

/// `text` with nothing that a terminal would obey, and with each of `special` escaped.
fn escaped(text: &str, special: impl Fn(char) -> Option<String>) -> String {
    let mut out = String::new();
    for c in text.chars().map(|c| if crate::display::is_control(c) { '\u{FFFD}' } else { c }) {
        match special(c) {
            Some(escape) => out += &escape,
            None => out.push(c),
        }
    }
    out
}

/// `text` for an element or an attribute of HTML or SVG.
fn markup(text: &str) -> String {
    escaped(text, |c| {
        matches!(c, '&' | '<' | '>' | '"' | '\'').then(|| format!("&#{};", u32::from(c)))
    })
}
