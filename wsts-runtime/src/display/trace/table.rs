//! A trace as a table of text.
//!
//! A protocol's has a line for each process that a step moves, with what changes. The whole
//! configuration stands at the start and at the end only. Other runs have it in each line, unless
//! it is too wide to read.

use std::fmt;

use super::{Aside, Group, Involvement, Part, Row, State, Subject, Trace};
use crate::display::config::config_text;
use crate::display::{Cell, Value};

/// The widest text that the column of changes or of configurations should have.
const WIDE: usize = 72;

/// A rule of a protocol with a longer name gets a line of its own.
const LONG_RULE: usize = 32;

/// The same for the others, but such a name only pushes its configuration to the right.
const LONG_STEP: usize = 60;

enum Line {
    Columns(Vec<String>),
    Aside(Aside),
}

#[derive(Default)]
struct Table {
    lines: Vec<Line>,
}

fn width(text: &str) -> usize {
    text.chars().count()
}

/// `items` with commas between them, in lines of at most [`WIDE`] where they fit.
fn wrapped(items: Vec<String>) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if width(line) + width(&item) + 2 <= WIDE => *line += &format!(", {item}"),
            Some(line) => {
                line.push(',');
                lines.push(format!("  {item}"));
            }
            None => lines.push(item),
        }
    }
    lines
}

/// The location of `state` after `lead`, and all its locals.
fn whole(lead: &str, state: &State) -> Vec<String> {
    let mut items = state.news(None);
    match items.first_mut() {
        Some(first) => *first = format!("{lead}{} with {first}", state.location),
        None => items.push(format!("{lead}{}", state.location)),
    }
    items
}

impl Table {
    fn add(&mut self, columns: &[&str]) {
        self.lines.push(Line::Columns(columns.iter().map(|&column| column.into()).collect()));
    }

    /// Adds lines for a protocol. Only the first has the `number`, the `process` and the `rule`.
    fn add_wrapped(&mut self, number: &str, process: &str, rule: &str, items: Vec<String>) {
        let mut lines = wrapped(items).into_iter();
        let first = if width(rule) > LONG_RULE { None } else { lines.next() };
        self.add(&[number, process, rule, &first.unwrap_or_default()]);
        lines.for_each(|line| self.add(&["", "", "", &line]));
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, widest: usize) -> fmt::Result {
        let mut widths = [0; 4];
        for line in &self.lines {
            let Line::Columns(columns) = line else { continue };
            for (at, own) in columns.iter().map(|column| width(column)).enumerate() {
                // The last but one column of a net holds configurations, which are never too wide.
                let is_outlier = own > widest && (at == 1 || widest == LONG_RULE);
                widths[at] = widths[at].max(if is_outlier { 0 } else { own });
            }
        }
        for (at, line) in self.lines.iter().enumerate() {
            let mut text = String::new();
            match line {
                Line::Aside(aside) => {
                    text = format!("{:>1$}  ", aside.sign, widths[0]) + &aside.text
                }
                Line::Columns(columns) => {
                    for (at, (column, &width)) in columns.iter().zip(&widths).enumerate() {
                        text += &match at {
                            0 => format!("{column:>width$}"),
                            _ if at + 1 == columns.len() => format!("  {column}"),
                            _ => format!("  {column:width$}"),
                        };
                    }
                }
            }
            write!(f, "{}{}", if at == 0 { "" } else { "\n" }, text.trim_end())?;
        }
        Ok(())
    }
}

impl Trace {
    /// The configuration after `row`, without the parameters.
    fn config<'a>(&self, row: &'a Row) -> std::borrow::Cow<'a, str> {
        if self.parameters.is_empty() {
            return row.config.as_str().into();
        }
        config_text(&row.cells, |value| matches!(value, Value::Shared(_))).into()
    }

    /// Where the processes of `part` go, and which of their locals change.
    fn describe(&self, part: &Part) -> Vec<String> {
        let from = self.state(part.passage.from);
        let to = self.state(part.passage.to);
        let mut items = Vec::from_iter(match (from, to) {
            (Some(from), Some(to)) if from.node == to.node => None,
            (Some(from), Some(to)) => Some(format!("{} → {}", from.location, to.location)),
            (Some(from), None) => Some(format!("{} → (gone)", from.location)),
            (None, to) => return to.map(|to| whole("→ ", to)).unwrap_or_default(),
        });
        items.extend(to.into_iter().flat_map(|to| to.news(from)));
        items
    }

    /// The lines of a step of a protocol.
    fn add_parts(&self, table: &mut Table, row: &Row) {
        for (at, part) in row.parts.iter().enumerate() {
            let mut items = self.describe(part);
            items.extend(row.changes.iter().filter(|_| at == 0).cloned());
            if items.is_empty() {
                let state = self.state(part.passage.to);
                items.extend(state.map(|state| format!("stays in {}", state.location)));
            }
            let number = if at == 0 { row.number.to_string() } else { String::new() };
            let rule = match part.passage.involvement {
                Involvement::Takes => row.repeated(&part.title),
                _ => format!("↳ {}", part.title),
            };
            table.add_wrapped(&number, &part.processes.to_string(), &rule, items);
        }
    }

    /// The configuration of a protocol: in one line if that will do, or else group by group.
    fn add_groups(&self, table: &mut Table, row: &Row, title: &str, groups: &[Group]) {
        let mut number = if row.number == 0 { "0" } else { "" };
        let config = self.config(row);
        let has_locals = self.states.entries().iter().any(|(_, state)| !state.locals.is_empty());
        if width(&config) <= WIDE && !has_locals {
            return table.add(&[number, "", title, &config]);
        }
        let mut title = title;
        let mut add = |process: &str, items| {
            table.add_wrapped(
                std::mem::take(&mut number),
                process,
                std::mem::take(&mut title),
                items,
            );
        };
        for Group { counter, processes } in groups {
            let state = self.state(Some(*counter)).map(|state| whole("", state));
            add(&processes.to_string(), state.unwrap_or_default());
        }
        let values: Vec<_> = row.values().map(Cell::to_string).collect();
        if groups.is_empty() {
            add("", vec!["{}".into()]);
        }
        if !values.is_empty() {
            add("shared", values);
        }
    }

    fn table(&self) -> Table {
        let is_wide = || self.rows.iter().any(|row| width(&self.config(row)) > WIDE);
        let has_configs = match self.subject {
            Subject::Processes => false,
            Subject::Tokens => !is_wide(),
            Subject::Other => true,
        };
        let mut table = Table::default();
        table.add(match self.subject {
            Subject::Processes => &["step", "process", "rule", "changes"],
            Subject::Tokens if has_configs => &["step", "rule", "configuration", "changes"],
            Subject::Tokens => &["step", "rule", "changes"],
            Subject::Other => &["step", "rule", "configuration"],
        });
        for row in &self.rows {
            table.lines.extend(self.asides_before(row).into_iter().map(Line::Aside));
            let number = &row.number.to_string();
            let changes = &row.changes.join(", ");
            match self.subject {
                Subject::Processes if row.number > 0 => self.add_parts(&mut table, row),
                Subject::Processes => {
                    self.add_groups(&mut table, row, &row.step, &self.first_groups)
                }
                Subject::Tokens if has_configs => {
                    table.add(&[number, &row.label(), &self.config(row), changes]);
                }
                Subject::Tokens if row.number > 0 => table.add(&[number, &row.label(), changes]),
                _ => table.add(&[number, &row.label(), &self.config(row)]),
            }
            table.lines.extend(self.asides_after(row).into_iter().map(Line::Aside));
        }
        let title = if self.loop_start().is_some() { "(now)" } else { "(end)" };
        match self.rows.last().filter(|last| last.number > 0 && !has_configs) {
            Some(last) if self.subject == Subject::Tokens => {
                table.add(&["", title, &self.config(last)]);
            }
            Some(last) => self.add_groups(&mut table, last, title, &self.last_groups),
            None => {}
        }
        table
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.parameters.is_empty() {
            let parameters: Vec<_> = self.parameters.iter().map(Cell::to_string).collect();
            writeln!(f, "with {}", parameters.join(", "))?;
        }
        let widest = if self.subject == Subject::Processes { LONG_RULE } else { LONG_STEP };
        self.table().write(f, widest)?;
        self.remarks().iter().try_for_each(|remark| write!(f, "\n{remark}"))
    }
}
