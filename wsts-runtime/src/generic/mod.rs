//! The generic level: the paper's algorithms, written once against the traits.

pub(crate) mod backward;
pub(crate) mod confirm;
pub(crate) mod explore;
pub(crate) mod forward;
mod graph;
pub(crate) mod regular;
pub(crate) mod walk;

/// The line that describes a finite proof.
pub(crate) fn exhausted(configs: usize) -> String {
    format!("all {configs} configurations that matter were explored")
}

/// One line for each of the first items, and a count of the rest.
pub(crate) fn listing(lead: &str, items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    const SHOWN: usize = 40;
    let more = items.len().checked_sub(SHOWN).filter(|&more| more > 0);
    let lines = items.take(SHOWN).map(|item| format!("{lead} {item}"));
    lines.chain(more.map(|more| format!("… and {more} more like these"))).collect()
}
