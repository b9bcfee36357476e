//! The last events of a monitor, and the error that shows them.

use std::collections::VecDeque;
use std::fmt::{self, Write};

use crate::Reason;

/// How many events are kept. A monitor may watch a long run.
const KEPT: usize = 200;

/// Why a [`Monitor`](super::Monitor) refuses a start or a step. It prints the event, the thread,
/// the cause and the configuration, and then the history.
#[derive(Clone, PartialEq, Eq)]
pub struct Mismatch {
    text: String,
    cause: String,
    limit: Option<Reason>,
}

impl Mismatch {
    pub(super) fn new(text: String, cause: String, limit: Option<Reason>) -> Self {
        Self { text, cause, limit }
    }

    /// The cause alone, such as "the condition `!held` is false".
    #[must_use]
    pub fn cause(&self) -> &str {
        &self.cause
    }

    /// The limit, if the monitor hit one and so cannot tell whether the step is allowed.
    #[must_use]
    pub fn limit(&self) -> Option<&Reason> {
        self.limit.as_ref()
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// As `Display`, so that `unwrap` shows the history as a table.
impl fmt::Debug for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Mismatch {}

/// An event that was allowed, or the start.
pub(super) struct Past<S> {
    pub thread: Option<usize>,
    /// The start has none.
    pub label: Option<&'static str>,
    /// One of the configurations after it.
    pub after: S,
}

pub(super) struct History<S> {
    events: VecDeque<Past<S>>,
    forgotten: usize,
}

impl<S> History<S> {
    pub fn new(start: S) -> Self {
        let mut events = VecDeque::with_capacity(16);
        events.push_back(Past { thread: None, label: None, after: start });
        Self { events, forgotten: 0 }
    }

    pub fn push(&mut self, past: Past<S>) {
        if self.events.len() == KEPT {
            self.events.pop_front();
            self.forgotten += 1;
        }
        self.events.push_back(past);
    }

    pub fn table(&self, show: impl Fn(&S) -> String) -> String {
        let row = |(step, past): (usize, &Past<S>)| {
            let thread = past.thread.map(|thread| thread.to_string()).unwrap_or_default();
            let label = past.label.unwrap_or("(start)");
            vec![step.to_string(), thread, label.into(), show(&past.after)]
        };
        let rows = (self.forgotten..).zip(&self.events).map(row).collect();
        table(&["step", "thread", "rule", "configuration"], rows)
    }
}

/// Indented columns, of which the first is aligned to the right. Each row begins a line.
pub(super) fn table(heads: &[&str], mut rows: Vec<Vec<String>>) -> String {
    rows.insert(0, heads.iter().map(|&head| head.into()).collect());
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..heads.len()).filter_map(width).collect();
    let mut text = String::new();
    for row in &rows {
        let mut line = format!("    {:>1$}", row[0], widths[0]);
        for (cell, &width) in row.iter().zip(&widths).skip(1) {
            _ = write!(line, "  {cell:width$}");
        }
        text.push('\n');
        text.push_str(line.trim_end());
    }
    text
}
