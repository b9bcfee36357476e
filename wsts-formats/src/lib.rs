//! The `.spec`, `.tts` and `.pnml` formats.
//!
//! This crate serves the others of its workspace, and may change in any release.

pub mod pnml;
pub mod spec;
mod text;
pub mod tts;
pub mod write;

use std::ops::Range;
use std::sync::Arc;

pub use text::{decode, read_limited};
use wsts_runtime::Claim;
use wsts_runtime::internal::{Compiled, Net, Pattern, Property, Start, Sum};

/// An error or a warning, at a place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// Byte offsets.
    pub range: Range<usize>,
    /// The cause.
    pub message: String,
}

impl Problem {
    fn new(range: Range<usize>, message: impl Into<String>) -> Self {
        Self { range, message: message.into() }
    }
}

/// The most warnings that a reader keeps.
const MAX_WARNINGS: usize = 20;

/// A net from a file.
#[derive(Debug)]
pub struct Import {
    net: Net,
    start: Start,
    /// Empty if the file has none.
    target: Vec<Pattern>,
    /// The id and the name of each place of a PNML file.
    aliases: Vec<(String, Option<String>)>,
    /// What may not mean what its author thinks.
    pub warnings: Vec<Problem>,
}

impl Import {
    /// Whether there is a target.
    #[must_use]
    pub fn has_target(&self) -> bool {
        !self.target.is_empty()
    }

    /// The names of the counters, in order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.net.layout.counters.iter().map(String::as_str)
    }

    /// The counters that `name` means: one with this id, or else all with this name.
    #[must_use]
    pub fn find(&self, name: &str) -> Vec<u32> {
        let by_id = match &self.aliases[..] {
            [] => self.names().position(|known| known == name),
            aliases => aliases.iter().position(|alias| alias.0 == name),
        };
        let by_name =
            self.aliases.iter().zip(0..).filter(|(alias, _)| alias.1.as_deref() == Some(name));
        by_id.map_or_else(|| by_name.map(|entry| entry.1).collect(), |at| vec![at as u32])
    }

    /// Replaces the target by alternatives of lower bounds, each on the sum of distinct counters.
    pub fn set_target(&mut self, target: Vec<Vec<(Vec<u32>, u32)>>) {
        let sum = |(mut counters, count): (Vec<u32>, u32)| {
            counters.sort_unstable();
            (count > 0).then_some(Sum { counters, count })
        };
        let pattern = |bounds: Vec<_>| Pattern {
            at_least: bounds.into_iter().filter_map(sum).collect(),
            at_most: Vec::new(),
        };
        self.target = target.into_iter().map(pattern).collect();
    }

    /// Replaces the start by these counts of distinct counters.
    ///
    /// # Errors
    /// If the net has capacities, whose hidden counters would be wrong.
    pub fn set_counts(&mut self, mut counts: Vec<(u32, u32)>) -> Result<(), &'static str> {
        if self.names().any(str::is_empty) {
            return Err("a net with capacities starts from its own marking only");
        }
        let is_kept = |counter: u32| self.net.owner(counter).is_some();
        counts.retain(|entry| !is_kept(entry.0));
        counts.extend(self.start.low.entries().iter().filter(|entry| is_kept(entry.0)));
        let config = wsts_runtime::counter::Config::collect(counts).unwrap_or_default();
        self.start = Start { low: config.clone(), high: config };
        Ok(())
    }

    /// The model, whose one property is that the target is never covered, if there is a target.
    #[must_use]
    pub fn into_model(self, name: &str) -> Compiled<Net> {
        let Self { net, start, target, .. } = self;
        let property = (!target.is_empty()).then(|| Property {
            name: "target".into(),
            start: start.clone(),
            claim: Claim::Never(target),
        });
        let (properties, diagram) = (property.into_iter().collect(), Default::default());
        Compiled {
            name: name.into(),
            system: Arc::new(net),
            init: Some(start),
            properties,
            diagram,
        }
    }
}

/// The count that `digits` write, or the reason why they write none.
fn count(digits: &str) -> Result<u32, String> {
    let most = wsts_runtime::internal::MAX_COUNT;
    match digits.parse::<u32>() {
        Ok(count) if count <= most => Ok(count),
        _ if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(format!("{} is above the limit of {most}", quoted(digits)))
        }
        _ => Err(format!("expected a whole number that is not negative, found {}", quoted(digits))),
    }
}

/// A piece of the input, short enough for a message.
fn quoted(text: &str) -> String {
    match text.floor_char_boundary(60) {
        0 => "nothing".into(),
        end if end < text.len() => format!("`{}…`", &text[..end]),
        _ => format!("`{text}`"),
    }
}
