//! What a step changes, by the cells before and after it.

use super::{Row, Subject};
use crate::display::by_counter::ByCounter;
use crate::display::{Cell, Value};

/// The count of each counter among `cells`.
pub(super) fn counts(cells: &[Cell]) -> ByCounter<u32> {
    let mut counts = ByCounter::default();
    for cell in cells {
        if let Value::Count { counter, count } = cell.value {
            *counts.entry(counter) = count;
        }
    }
    counts
}

impl Row {
    /// Fills in what differs from the cells `before` the step.
    pub(super) fn compare(&mut self, before: &[Cell], subject: Subject) {
        let old_counts = counts(before);
        let old_values: Vec<_> =
            before.iter().filter(|cell| !matches!(cell.value, Value::Count { .. })).collect();
        let mut gains = Vec::new();
        let mut values = Vec::new();
        for (at, cell) in self.cells.iter().enumerate() {
            match cell.value {
                Value::Count { counter, count } => {
                    let old = old_counts.get(counter).copied().unwrap_or(0);
                    self.changed.extend((old != count).then_some(at));
                    if let Some(gain @ 1..) = count.checked_sub(old) {
                        gains.push(format!("{} +{gain}", cell.name));
                    }
                }
                _ if old_values.contains(&cell) => {}
                _ => {
                    self.changed.push(at);
                    values.push(cell.to_string());
                }
            }
        }
        if subject == Subject::Tokens {
            let new_counts = counts(&self.cells);
            for cell in before {
                if let Value::Count { counter, count } = cell.value
                    && let new = new_counts.get(counter).copied().unwrap_or(0)
                    && let Some(loss @ 1..) = count.checked_sub(new)
                {
                    self.changes.push(format!("{} -{loss}", cell.name));
                }
            }
            self.changes.extend(gains);
        }
        self.changes.extend(values);
    }
}
