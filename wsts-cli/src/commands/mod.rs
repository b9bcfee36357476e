//! One module for each command.

pub mod bound;
pub mod check;
pub mod convert;
pub mod draw;
pub mod expand;
pub mod explore;
pub mod verify;

use serde_json::{Value, json};
use wsts_runtime::internal::Trace;

use crate::input::Input;
use crate::output::clean;

/// The name of a property, with its file, and with its model where the file has its own names.
fn title(input: &Input, model: &str, property: &str) -> String {
    if input.is_native() {
        format!("{}: {model}::{property}", input.name)
    } else {
        format!("{}: {property}", input.name)
    }
}

fn indented(text: &str) -> String {
    clean(text).lines().map(|line| format!("    {line}\n")).collect()
}

fn run_json(trace: &Trace) -> Value {
    let rows = trace.rows.iter().map(|row| json!({ "step": row.position, "rule": (row.position > 0).then_some(&row.step), "configuration": row.config }));
    json!({ "steps": rows.collect::<Vec<_>>(), "ending": trace.ending })
}

/// One line of JSON. It escapes what a terminal would obey, beyond what JSON requires.
fn json_line(value: &Value) -> String {
    let escape = |c: char| {
        if wsts_runtime::internal::is_control(c) {
            format!("\\u{:04x}", u32::from(c))
        } else {
            c.into()
        }
    };
    let text = value.to_string();
    (if text.contains(wsts_runtime::internal::is_control) {
        text.chars().map(escape).collect()
    } else {
        text
    }) + "\n"
}
