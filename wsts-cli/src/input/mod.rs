//! From a path and the flags to models.
//!
//! [`Input`] is a file as text. `native` compiles the language and `foreign` reads the other
//! formats, each with the [`Question`] of the flags. `select` keeps what was asked for.

mod automaton;
mod contest;
mod foreign;
mod format;
mod native;
mod parameters;
mod question;
mod select;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub use contest::Unsupported;
pub use format::{by_extension, has_model_extension, looks_like_model};
pub use question::Question;
pub use select::{Loaded, Request};

use crate::arguments::{Format, Reading};
use crate::limits::Supervisor;
use crate::output::{Failure, Origin};

/// Every file that this process has opened, so that no output replaces one. Which files a Rust file
/// includes shows only once it is read.
static FILES_READ: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub fn files_read() -> Vec<PathBuf> {
    FILES_READ.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

/// The files that a command on `files` will read, as far as that shows without reading any.
pub fn files_named(files: &[PathBuf], reading: &Reading) -> Vec<PathBuf> {
    let beside = files.iter().filter_map(|file| wsts_formats::tts::target_file(file));
    let target = reading.target.iter().map(PathBuf::from).filter(|path| path.exists());
    files.iter().cloned().chain(beside).chain(target).chain(reading.properties.clone()).collect()
}

/// The text of a file, or for `-` of standard input.
fn read_text(path: &Path) -> Result<String, Failure> {
    FILES_READ.lock().unwrap_or_else(PoisonError::into_inner).push(path.into());
    let bytes = if path == "-" {
        wsts_formats::read_limited(std::io::stdin())
    } else {
        std::fs::File::open(path).and_then(wsts_formats::read_limited)
    };
    let bytes = bytes.map_err(|error| Failure::of(path, format!("cannot be read: {error}")))?;
    wsts_formats::decode(bytes).map_err(|problem| Failure::at_start(path, problem.message))
}

/// A file as text.
pub struct Input {
    pub path: PathBuf,
    /// The path, as it is shown.
    pub name: String,
    text: String,
    /// In its place, the text of a `.tts` file until it is parsed. Such a net is several times the
    /// size of its text, and the two are not held together.
    tts_text: Mutex<Option<String>>,
    format: Format,
    /// When its text was there. The time limit counts from here.
    pub arrived: Instant,
}

impl Input {
    /// Reads a file within the limit on memory. Waiting for a pipe has no time limit.
    pub fn open(
        path: &Path,
        format: Option<Format>,
        supervisor: &Supervisor,
    ) -> Result<Arc<Self>, Failure> {
        let owned = path.to_owned();
        let read = move |_: &_| Self::read(&owned, format).map(Arc::new);
        let result = supervisor.run(&path.to_string_lossy(), Duration::MAX, read);
        result.map_err(|reason| Failure::stopped(path, "read", &reason))?
    }

    fn read(path: &Path, format: Option<Format>) -> Result<Self, Failure> {
        let mut text = read_text(path)?;
        if text.trim().is_empty() {
            return Err(Failure::at_start(path, "the file is empty"));
        }
        let format = format.or_else(|| by_extension(path)).or_else(|| format::by_content(&text));
        let format = format.ok_or_else(|| {
            let cause = "neither its extension nor its content tells its format";
            Failure::of(path, format!("{cause}: name it with `--format`"))
        })?;
        let name = path.display().to_string();
        let can_be_read_again = format == Format::Tts && path.is_file() && path != "-";
        let tts_text = Mutex::new(can_be_read_again.then(|| std::mem::take(&mut text)));
        Ok(Self { path: path.into(), name, text, tts_text, format, arrived: Instant::now() })
    }

    /// Whether it is in the language, and not a net from another format.
    pub fn is_native(&self) -> bool {
        matches!(self.format, Format::Wsts | Format::Rs)
    }

    /// The name of a property, with its file, and with its model where the file has its own names.
    pub fn title(&self, model: &str, property: &str) -> String {
        if self.is_native() {
            format!("{}: {model}::{property}", self.name)
        } else {
            format!("{}: {property}", self.name)
        }
    }

    fn origin(&self) -> Origin<'_> {
        Origin { name: &self.name, text: &self.text }
    }
}
