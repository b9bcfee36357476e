//! Runs as tables.

use std::fmt;

use crate::{Ending, Run};

impl<C, S> Run<C, S> {
    /// The run as text, with at most about `most` rows.
    pub(crate) fn trace(
        &self,
        most: usize,
        step: impl Fn(&C, &S) -> String,
        config: impl Fn(&C) -> String,
    ) -> Trace {
        let shown = |&at: &usize| at <= most / 2 || self.steps.len() - at < most / 2;
        let row = |at: usize| Row {
            position: at,
            step: match at.checked_sub(1) {
                Some(before) => step(self.before(before), &self.steps[before].0),
                None => "(start)".into(),
            },
            config: config(self.at(at)),
        };
        Trace { rows: (0..=self.steps.len()).filter(shown).map(row).collect(), ending: self.ending }
    }
}

/// The most rows that a printed run has. A longer one loses its middle.
pub const PRINTED_ROWS: usize = 200;

impl<C: fmt::Display, S: fmt::Display> fmt::Display for Run<C, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.trace(usize::MAX, |_, step| step.to_string(), C::to_string).fmt(f)
    }
}

/// A run in the user's names.
#[derive(Clone, Debug)]
pub struct Trace {
    pub rows: Vec<Row>,
    pub ending: Ending,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub position: usize,
    pub step: String,
    pub config: String,
}

impl Trace {
    /// What the end of the run shows, where that needs saying.
    pub fn remark(&self) -> Option<String> {
        let last = self.rows.last().map_or(0, |row| row.position);
        let steps = |from: usize| match from + 1 {
            first if first == last => format!("step {last}"),
            first => format!("steps {first} to {last}"),
        };
        match self.ending {
            Ending::Loops(from) => Some(format!("{} can repeat for ever", steps(from))),
            Ending::Grows(from) => {
                Some(format!("{} can repeat for ever, and the configuration grows", steps(from)))
            }
            Ending::CoversAfter(delay) => Some(format!("then wait {delay} to reach the target")),
            Ending::DeadEnd => Some("the run can end here".into()),
            _ => None,
        }
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.rows.iter().map(|row| row.step.chars().count());
        let width = widths.max().unwrap_or(0).clamp(4, 60);
        write!(f, "step  {:width$}  configuration", "rule")?;
        let mut expected = 0;
        for Row { position, step, config } in &self.rows {
            if *position != expected {
                write!(f, "\n   …  {} more steps", position - expected)?;
            }
            write!(f, "\n{position:>4}  {step:width$}  {config}")?;
            expected = position + 1;
        }
        self.remark().map_or(Ok(()), |remark| write!(f, "\n{remark}"))
    }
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
    write_values(out, values)
}

pub(crate) fn write_values(
    out: &mut dyn fmt::Write,
    values: &[(&str, &dyn fmt::Display)],
) -> fmt::Result {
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
