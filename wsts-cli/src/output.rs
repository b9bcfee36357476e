//! Writing to the terminal and to files, and drawing errors.

use std::io::{ErrorKind, Write};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::Status;

/// An error, as it will be printed.
pub struct Failure(String);

impl Failure {
    pub fn new(message: impl AsRef<str>) -> Self {
        Self(format!("\x1b[1;31merror\x1b[0m: {}\n", clean(message.as_ref())))
    }

    /// An error about a file as a whole.
    pub fn of(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::new(format!("{}: {cause}", path.display()))
    }

    pub fn report(self) -> Status {
        note(&self.0);
        Status::BadInput
    }
}

impl FromIterator<Failure> for Failure {
    fn from_iter<I: IntoIterator<Item = Failure>>(all: I) -> Self {
        Self(all.into_iter().map(|failure| failure.0).collect())
    }
}

/// `text` without the characters that a terminal would obey, but for line ends.
pub fn clean(text: &str) -> String {
    text.replace(|c: char| c != '\n' && wsts_runtime::internal::is_control(c), "\u{FFFD}")
}

/// Writes to standard output. Colours are dropped unless it is a terminal. If nobody reads it any
/// more, the command goes on, so that its status and its files are still right.
pub fn print(text: &str) -> Result<(), Failure> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error, where a failure has no place to be told.
pub fn note(text: &str) {
    let _ = anstream::stderr().write_all(text.as_bytes());
}

/// A file that appears whole or not at all. Making it early shows a bad path before the work.
pub struct Destination<'a> {
    path: &'a Path,
    /// `None` for standard output or a device, which cannot be replaced.
    staged: Option<(tempfile::NamedTempFile, std::path::PathBuf)>,
}

impl<'a> Destination<'a> {
    pub fn new(path: Option<&'a Path>, inputs: &[impl AsRef<Path>]) -> Result<Self, Failure> {
        let path = path.unwrap_or(Path::new("-"));
        let (real, existing) = (path.canonicalize().unwrap_or(path.into()), path.metadata().ok());
        if path.is_dir() {
            return Err(Failure::of(path, "cannot be written: it is a folder"));
        } else if path == "-" || existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            return Ok(Self { path, staged: None });
        } else if inputs
            .iter()
            .any(|input| input.as_ref().canonicalize().is_ok_and(|input| input == real))
        {
            return Err(Failure::of(path, "is an input too, and would be lost"));
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(
            existing.map_or(std::os::unix::fs::PermissionsExt::from_mode(0o666), |metadata| {
                metadata.permissions()
            }),
        );
        let file = builder
            .tempfile_in(real.parent().filter(|parent| *parent != "").unwrap_or(Path::new(".")));
        Ok(Self {
            path,
            staged: Some((
                file.map_err(|error| {
                    Failure::of(path, format!("cannot be written: {}", error.kind()))
                })?,
                real,
            )),
        })
    }

    pub fn write(self, text: &str) -> Result<(), Failure> {
        let written = match self.staged {
            None if self.path == "-" => return print(text),
            None => std::fs::write(self.path, text),
            Some((mut file, real)) => {
                file.write_all(text.as_bytes()).and_then(|()| Ok(file.persist(real).map(drop)?))
            }
        };
        written.map_err(|error| Failure::of(self.path, format!("cannot be written: {error}")))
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
        Failure(self.draw(Level::ERROR, range, message))
    }

    pub fn problem(self, problem: wsts_formats::Problem) -> Failure {
        self.error(problem.range, &problem.message)
    }

    pub fn warn(self, range: Range<usize>, message: &str) {
        note(&self.draw(Level::WARNING, range, message));
    }

    fn draw(self, level: Level<'_>, range: Range<usize>, message: &str) -> String {
        let Self { name, text } = self;
        let start = text.floor_char_boundary(range.start.min(text.trim_end().len()));
        let (before, after) = (
            text[..start].rsplit('\n').next().unwrap_or_default(),
            text[start..].split('\n').next().unwrap_or_default(),
        );
        let (line, name, message) =
            (text[..start].matches('\n').count() + 1, clean(name), clean(message));
        if before.len() > CONTEXT {
            let title = format!("{name}:{line}:{}: {message}", before.chars().count() + 1);
            return Renderer::styled()
                .render(&[annotate_snippets::Group::with_title(level.primary_title(title))])
                + "\n";
        }
        let (marked, rest) = after.split_at(after.floor_char_boundary(range.len().min(CONTEXT)));
        let [before, marked, rest] = [before, marked, &rest[..rest.floor_char_boundary(CONTEXT)]]
            .map(|part| clean(&part.replace('\t', " ")));
        let annotation = AnnotationKind::Primary.span(before.len()..before.len() + marked.len());
        let snippet = Snippet::source(format!("{before}{marked}{rest} "))
            .path(&name)
            .line_start(line)
            .annotation(annotation);
        Renderer::styled().render(&[level.primary_title(&message).element(snippet)]) + "\n"
    }
}
