//! Runs as tables.

use std::fmt;

use crate::{Ending, Run};

impl<C, S> Run<C, S> {
    /// The run as text, with at most about `most` rows.
    pub(crate) fn trace(
        &self,
        most: usize,
        show_step: impl Fn(&C, &S) -> String,
        show_config: impl Fn(&C) -> String,
    ) -> Trace {
        let is_shown = |&at: &usize| at <= most / 2 || self.steps.len() - at < most / 2;
        let row = |position: usize| {
            let number = self.steps_before(position);
            let config = show_config(self.at(position));
            let Some(index) = position.checked_sub(1) else {
                return Row { position, number, step: "(start)".into(), config, repeat: None };
            };
            let (step, _) = &self.steps[index];
            let repeat = self.repeats.iter().find(|repeat| repeat.steps.start == index);
            let repeat = repeat.map(|it| RowRepeat { steps: it.steps.len(), times: it.times });
            Row { position, number, step: show_step(self.before(index), step), config, repeat }
        };
        let before_loop = match self.ending {
            Ending::Loops(from) | Ending::Grows(from) => self.steps_before(from),
            _ => 0,
        };
        let rows = (0..=self.steps.len()).filter(is_shown).map(row).collect();
        Trace { rows, ending: self.ending, before_loop }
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
    /// The start, and each step that is shown.
    pub rows: Vec<Row>,
    /// What the run shows.
    pub ending: Ending,
    /// How many steps come before the piece that repeats for ever, if there is one.
    before_loop: u64,
}

/// A step, with the configuration after it.
#[derive(Clone, Debug)]
pub struct Row {
    /// Its position in the list of the run, where 0 is the start.
    pub position: usize,
    /// How many steps are taken up to here, with the rounds that are not listed.
    pub number: u64,
    /// The step, in the user's names.
    pub step: String,
    /// The configuration, in the user's names.
    pub config: String,
    /// The repeat whose last round begins with this step.
    pub repeat: Option<RowRepeat>,
}

/// Some rows that stand for many rounds.
#[derive(Clone, Copy, Debug)]
pub struct RowRepeat {
    /// The rows of one round.
    pub steps: usize,
    /// How often they are taken in all.
    pub times: u64,
}

impl Row {
    /// The step, with how often it is taken where that is more than once.
    pub fn label(&self) -> String {
        match self.repeat {
            None => self.step.clone(),
            Some(RowRepeat { steps: 1, times }) => format!("{} ×{times}", self.step),
            Some(RowRepeat { steps, times }) => format!("({steps} steps ×{times}) {}", self.step),
        }
    }
}

impl Trace {
    /// What the end of the run shows, where that needs saying.
    pub fn remark(&self) -> Option<String> {
        let last = self.rows.last().map_or(0, |row| row.number);
        let steps = match self.before_loop.saturating_add(1) {
            first if first == last => format!("step {last}"),
            first => format!("steps {first} to {last}"),
        };
        match self.ending {
            Ending::Loops(_) => Some(format!("{steps} can repeat for ever")),
            Ending::Grows(_) => {
                Some(format!("{steps} can repeat for ever, and the configuration grows"))
            }
            Ending::CoversAfter(delay) => Some(format!("then wait {delay} to reach the target")),
            Ending::DeadEnd => Some("the run can end here".into()),
            _ => None,
        }
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A loop gets a line of its own, and a single step its count.
        let label = |row: &Row| match row.repeat {
            Some(RowRepeat { steps: 2.., .. }) => row.step.clone(),
            _ => row.label(),
        };
        let widths = self.rows.iter().map(|row| label(row).chars().count());
        let width = widths.max().unwrap_or(0).clamp(4, 60);
        let digits = self.rows.last().map_or(0, |row| row.number.to_string().len()).max(4);
        write!(f, "{:>digits$}  {:width$}  configuration", "step", "rule")?;
        let mut expected = 0;
        for row @ Row { number, config, repeat, .. } in &self.rows {
            let unlisted =
                |it: RowRepeat| it.times.saturating_sub(1).saturating_mul(it.steps as u64);
            let skipped =
                number.saturating_sub(expected).saturating_sub(repeat.map_or(0, unlisted));
            if skipped > 0 {
                write!(f, "\n{:>digits$}  {skipped} more steps", "…")?;
            }
            if let Some(RowRepeat { steps: steps @ 2.., times }) = repeat {
                write!(
                    f,
                    "\n{:>digits$}  the next {steps} steps ×{times}, and this is the last round:",
                    "…"
                )?;
            }
            write!(f, "\n{number:>digits$}  {:width$}  {config}", label(row))?;
            expected = number.saturating_add(1);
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
