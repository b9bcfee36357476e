//! Errors and warnings, drawn with their place for people, and as records for programs.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde_json::{Value, json};
use wsts_runtime::Reason;

use super::{clean, coloured, complain};
use crate::Status;

/// Why a command, or its work on one file, ended early.
#[derive(Debug)]
pub struct Failure {
    /// Bad input, or unknown if a limit was reached.
    pub status: Status,
    /// The cause of the first error.
    pub message: String,
    place: Option<Place>,
    /// All errors, as they are printed.
    drawn: String,
}

/// Lines and columns count from 1, and columns count characters.
#[derive(Debug)]
struct Place {
    /// A file or a flag.
    source: String,
    line: usize,
    column: usize,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        let message = message.into();
        let drawn = format!("{}: {}\n", coloured("error", Status::BadInput), clean(&message));
        Self { status: Status::BadInput, message, place: None, drawn }
    }

    /// An error about a file as a whole.
    pub fn of(path: &Path, cause: impl Display) -> Self {
        Self::new(format!("{}: {cause}", path.display()))
    }

    /// An error about the content of a file, that has no better place than its start.
    pub fn at_start(path: &Path, cause: impl Display) -> Self {
        Self::at_line(path, 1, 1, cause)
    }

    /// An error in a file whose text is not at hand to be drawn.
    pub fn at_line(path: &Path, line: usize, column: usize, cause: impl Display) -> Self {
        let source = path.display().to_string();
        let failure = Self::new(format!("{source}:{line}: {cause}"));
        let place = Some(Place { source, line, column });
        Self { message: cause.to_string(), place, ..failure }
    }

    /// A limit ended the work on `path`, while it was being `read`, `drawn` or the like.
    pub fn stopped(path: &Path, done: &str, reason: &Reason) -> Self {
        let message = match reason {
            Reason::Cancelled => format!("the command was interrupted before the file was {done}"),
            _ => format!("{reason} before the file was {done}"),
        };
        Self { status: Status::Unknown, message: message.clone(), ..Self::of(path, message) }
    }

    /// One failure that prints all of `errors`, if there are any.
    pub fn all(errors: impl IntoIterator<Item = Self>) -> Option<Self> {
        errors.into_iter().reduce(|first, next| Self { drawn: first.drawn + &next.drawn, ..first })
    }

    /// Prints it.
    pub fn report(self) -> Status {
        complain(&self.drawn);
        self.status
    }

    /// What `--json` prints in place of the properties of `file`.
    pub fn record(&self, file: &Path) -> Value {
        let file = file.display().to_string();
        let mut record = json!({
            "file": file,
            "model": null,
            "property": null,
            "verdict": "unknown",
            "error": self.message,
        });
        if self.status == Status::Unknown {
            record["reason"] = json!(self.message);
        }
        if let Some(Place { source, line, column }) = &self.place {
            record["line"] = json!(line);
            record["column"] = json!(column);
            if *source != file {
                record["source"] = json!(source);
            }
        }
        record
    }
}

/// A text that messages can point into.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub name: &'a str,
    pub text: &'a str,
}

/// The most bytes of a line that are drawn on each side of a message's place.
const CONTEXT: usize = 2000;

impl Origin<'_> {
    pub fn error(self, range: Range<usize>, message: &str) -> Failure {
        Failure {
            status: Status::BadInput,
            message: message.into(),
            place: Some(self.place(range.start)),
            drawn: self.draw(Level::ERROR, range, message),
        }
    }

    pub fn problem(self, problem: wsts_formats::Problem) -> Failure {
        self.error(problem.range, &problem.message)
    }

    /// Says that a call in a Rust file has no verdict.
    pub fn unread(self, range: Range<usize>, message: &str) -> Failure {
        Failure {
            status: Status::Unknown,
            message: message.into(),
            place: Some(self.place(range.start)),
            drawn: self.draw(Level::WARNING, range, message),
        }
    }

    pub fn warn(self, range: Range<usize>, message: &str) {
        complain(&self.draw(Level::WARNING, range, message));
    }

    /// `offset`, moved back to the start of a character that is not in the blanks at the end.
    fn clamp(self, offset: usize) -> usize {
        self.text.floor_char_boundary(offset.min(self.text.trim_end().len()))
    }

    fn place(self, offset: usize) -> Place {
        let before = &self.text[..self.clamp(offset)];
        let in_line = before.rsplit('\n').next().unwrap_or_default();
        Place {
            source: self.name.into(),
            line: before.matches('\n').count() + 1,
            column: in_line.chars().count() + 1,
        }
    }

    fn draw(self, level: Level<'_>, range: Range<usize>, message: &str) -> String {
        let Place { line, column, .. } = self.place(range.start);
        let (before, after) = self.text.split_at(self.clamp(range.start));
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();
        let name = clean(self.name);
        let message = clean(message);
        if before.len() > CONTEXT {
            let title = level.primary_title(format!("{name}:{line}:{column}: {message}"));
            return Renderer::styled().render(&[Group::with_title(title)]) + "\n";
        }
        let (marked, rest) = after.split_at(after.floor_char_boundary(range.len().min(CONTEXT)));
        let shown = |part: &str| clean(&part.replace('\t', " "));
        let before = shown(before);
        let marked = shown(marked);
        let rest = shown(&rest[..rest.floor_char_boundary(CONTEXT)]);
        let annotation = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
        let snippet = Snippet::source(format!("{before}{marked}{rest} "))
            .path(&name)
            .line_start(line)
            .annotation(annotation);
        Renderer::styled().render(&[level.primary_title(&message).element(snippet)]) + "\n"
    }
}
