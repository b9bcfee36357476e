//! Writing to the terminal and to files.

mod destination;
mod failure;
mod run;

use std::io::{self, ErrorKind, Write};

pub use destination::Destination;
pub use failure::{Failure, Origin};
pub use run::run_json;
use serde_json::Value;
use wsts_runtime::internal::is_control;

use crate::Status;

/// `text` without the characters that a terminal would obey, but for line ends.
pub fn clean(text: &str) -> String {
    text.replace(|c: char| c != '\n' && is_control(c), "\u{FFFD}")
}

/// Writes to standard output. Colours are dropped unless it is a terminal.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    unless_unread(written)
        .map_err(|error| Failure::new(format!("cannot write to standard output: {error}")))
}

/// If nobody reads a pipe any more, the command goes on, so that its status and files are right.
fn unless_unread(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    complain(&format!("note: {}\n", clean(text)));
}

/// Writes a warning that has no place in a file.
pub fn warn(text: &str) {
    complain(&format!("{}: {}\n", coloured("warning", Status::Unknown), clean(text)));
}

/// Writes to standard error, where a failure has no place to be told.
fn complain(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

/// `word` in bold green, yellow or red.
fn coloured(word: &str, status: Status) -> String {
    let colour = match status {
        Status::Success => 32,
        Status::Unknown => 33,
        Status::Violated | Status::BadInput => 31,
    };
    format!("\x1b[1;{colour}m{word}\x1b[0m")
}

/// One line, that begins with `word` in the colour of `status`.
pub fn result_line(status: Status, word: &str, text: &str) -> String {
    format!("{}  {}\n", coloured(word, status), clean(text).replace('\n', " "))
}

/// `text` as it stands below a result line.
pub fn indented(text: &str) -> String {
    clean(text).lines().map(|line| format!("    {line}\n")).collect()
}

/// One line of JSON. It escapes what a terminal would obey, beyond what JSON requires.
pub fn json_line(value: &Value) -> String {
    let mut line = String::new();
    for c in value.to_string().chars() {
        if is_control(c) {
            line += &format!("\\u{:04x}", u32::from(c));
        } else {
            line.push(c);
        }
    }
    line + "\n"
}
