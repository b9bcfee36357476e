//! Configurations as text, and as named parts.

use std::fmt;

/// A part of a configuration that is not empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cell {
    /// The location, place, variable, process or channel.
    pub name: String,
    /// What it holds.
    pub value: Value,
}

/// What a [`Cell`] holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Processes or tokens.
    Count {
        /// The number of their counter.
        counter: u32,
        /// How many they are.
        count: u32,
    },
    /// The value of a parameter.
    Parameter(u32),
    /// The value of a shared variable.
    Shared(String),
    /// The number of the process that a pointer points at. Only a trace knows it.
    Pointer(Option<u64>),
    /// Where a process of a channel system is.
    Location(String),
    /// The messages in a channel, oldest first.
    Word(Vec<String>),
    /// The ages of the tokens in a place.
    Ages(Vec<String>),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Count { count: number, .. } | Self::Parameter(number) => write!(f, "{number}"),
            Self::Shared(name) | Self::Location(name) => f.write_str(name),
            Self::Pointer(Some(process)) => write!(f, "#{process}"),
            Self::Pointer(None) => f.write_str("nobody"),
            Self::Word(items) | Self::Ages(items) => write!(f, "[{}]", items.join(", ")),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.name, self.value)
    }
}

/// The counts among `cells` in braces, and then the values of those that `is_listed` accepts.
pub(super) fn config_text(cells: &[Cell], is_listed: fn(&Value) -> bool) -> String {
    let mut counts = Vec::new();
    let mut values = Vec::<(&str, &dyn fmt::Display)>::new();
    for Cell { name, value } in cells {
        match value {
            Value::Count { count, .. } => counts.push((name.as_str(), *count)),
            _ if is_listed(value) => values.push((name, value)),
            _ => {}
        }
    }
    let mut text = String::new();
    let _ = write_config(&mut text, counts, &values);
    text
}

/// Writes `{ A: 2, B } with x = 1`, the form of every configuration that counts.
///
/// # Errors
/// If `out` fails.
pub fn write_config<'a>(
    out: &mut dyn fmt::Write,
    counts: impl IntoIterator<Item = (&'a str, u32)>,
    values: &[(&str, &dyn fmt::Display)],
) -> fmt::Result {
    let mut empty = true;
    for (name, count) in counts.into_iter().filter(|&(_, count)| count > 0) {
        write!(out, "{}{name}", if std::mem::take(&mut empty) { "{ " } else { ", " })?;
        if count > 1 {
            write!(out, ": {count}")?;
        }
    }
    out.write_str(if empty { "{}" } else { " }" })?;
    for (at, (name, value)) in values.iter().enumerate() {
        write!(out, "{} {name} = {value}", if at == 0 { " with" } else { "," })?;
    }
    Ok(())
}

/// Whether a terminal or a browser would obey `c` instead of showing it.
pub fn is_control(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FFFE}' | '\u{FFFF}')
}
