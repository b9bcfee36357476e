//! JSON Lines, one at a time.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::output::Failure;

/// The most bytes of one line. Without a limit, a file that is no log would be read whole.
const LONGEST_LINE: u64 = 16 << 20;

const EXPECTED: &str = r#"expected one JSON object a line, as {"rule": "acquire", "process": 1}"#;

/// What a line says.
pub struct Record<'a> {
    pub rule: Cow<'a, str>,
    /// As JSON, so that `1` and `"1"` are two processes.
    pub process: Option<Cow<'a, str>>,
}

#[derive(Deserialize)]
struct Fields<'a> {
    #[serde(borrow)]
    rule: Option<&'a RawValue>,
    #[serde(borrow)]
    process: Option<&'a RawValue>,
}

/// A reader that knows how long it has waited.
struct Clocked {
    source: Box<dyn Read>,
    waited: Duration,
}

impl Read for Clocked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let started = Instant::now();
        let result = self.source.read(buffer);
        self.waited += started.elapsed();
        result
    }
}

pub struct Log {
    pub path: PathBuf,
    /// Of the line at hand, from 1.
    pub number: u64,
    line: Vec<u8>,
    reader: BufReader<Clocked>,
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    Failure::of(path, format!("cannot be read: {error}"))
}

impl Log {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let source: Box<dyn Read> = if path == "-" {
            Box::new(io::stdin())
        } else {
            Box::new(std::fs::File::open(path).map_err(|error| unreadable(path, &error))?)
        };
        let reader = BufReader::with_capacity(1 << 16, Clocked { source, waited: Duration::ZERO });
        Ok(Self { path: path.into(), number: 0, line: Vec::new(), reader })
    }

    pub fn waited(&self) -> Duration {
        self.reader.get_ref().waited
    }

    /// Goes to the next line that is not blank, if there is one.
    pub fn advance(&mut self) -> Result<bool, Failure> {
        loop {
            self.line.clear();
            self.number += 1;
            let read = self.reader.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut self.line);
            match read.map_err(|error| unreadable(&self.path, &error))? as u64 {
                0 => return Ok(false),
                LONGEST_LINE => return Err(self.error(1, "the line is longer than 16 MiB")),
                _ => {}
            }
            // Logs that were joined may have the mark on any line.
            if self.line.starts_with("\u{FEFF}".as_bytes()) {
                self.line.drain(..3);
            }
            if !self.line.trim_ascii().is_empty() {
                return Ok(true);
            }
        }
    }

    pub fn record(&self) -> Result<Record<'_>, Failure> {
        let line = self.line.trim_ascii_end();
        // Serde would take an array for the fields in their order.
        if !line.trim_ascii_start().starts_with(b"{") {
            return Err(self.malformed(1, ""));
        }
        let fields: Fields<'_> = serde_json::from_slice(line).map_err(|error| {
            let text = error.to_string();
            let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
            self.malformed(error.column(), &format!("{cause}: "))
        })?;
        let rule = fields.rule.ok_or_else(|| self.malformed(1, "there is no \"rule\": "))?;
        let rule = string(rule).ok_or_else(|| self.error(1, "\"rule\" must be a string"))?;
        let process = fields.process.map(|process| {
            name(process).ok_or_else(|| self.error(1, "\"process\" must be a string or a number"))
        });
        Ok(Record { rule, process: process.transpose()? })
    }

    fn malformed(&self, column: usize, cause: &str) -> Failure {
        if self.line.iter().take(4).any(|&byte| byte == 0) {
            return self.error(1, "this looks like UTF-16, and a log must be UTF-8");
        }
        self.error(column, &format!("{cause}{EXPECTED}"))
    }

    /// An error in the line at hand. `column` counts bytes from 1.
    pub fn error(&self, column: usize, cause: &str) -> Failure {
        let before = &self.line[..column.saturating_sub(1).min(self.line.len())];
        let column = String::from_utf8_lossy(before).chars().count() + 1;
        Failure::at_line(&self.path, self.number as usize, column, cause)
    }
}

fn string(value: &RawValue) -> Option<Cow<'_, str>> {
    let inner = value.get().strip_prefix('"')?.strip_suffix('"')?;
    if inner.contains('\\') {
        serde_json::from_str(value.get()).ok().map(Cow::Owned)
    } else {
        Some(Cow::Borrowed(inner))
    }
}

/// A string or a number as JSON, without the escapes that it need not have.
fn name(value: &RawValue) -> Option<Cow<'_, str>> {
    let text = value.get();
    if text.starts_with(|first: char| first == '-' || first.is_ascii_digit()) {
        return Some(Cow::Borrowed(text));
    }
    Some(match string(value)? {
        Cow::Borrowed(_) => Cow::Borrowed(text),
        Cow::Owned(name) => Cow::Owned(serde_json::Value::from(name).to_string()),
    })
}
