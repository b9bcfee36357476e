//! One module for each command, and what several of them share.

pub mod bound;
pub mod check;
pub mod convert;
pub mod draw;
pub mod expand;
pub mod explore;
pub mod replay;
pub mod verify;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Status;
use crate::arguments::One;
use crate::input::{Input, Loaded, Request, files_named};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Failure, json_line, print, result_line};

/// One file, for a command that makes one thing of it, all within one timeout.
struct Task {
    supervisor: Supervisor,
    input: Arc<Input>,
}

impl Task {
    /// The files that will be read, as far as the flags show.
    fn files(arguments: &One) -> Vec<PathBuf> {
        files_named(std::slice::from_ref(&arguments.file), &arguments.reading)
    }

    fn load(arguments: &One) -> Result<(Self, Loaded), Failure> {
        let supervisor = Supervisor::new(&arguments.resources)?;
        let request = Request::new(&arguments.reading)?;
        let input = Input::open(&arguments.file, arguments.reading.format, &supervisor)?;
        let loaded = input.load(&request, &supervisor)?;
        Ok((Self { supervisor, input }, loaded))
    }

    /// Runs `job`, after which the file is `done`: drawn, for one.
    fn run<T: Send + 'static>(
        &self,
        done: &str,
        job: impl FnOnce(&Allowance) -> T + Send + 'static,
    ) -> Result<T, Failure> {
        let time = self.supervisor.time_left(self.input.arrived);
        let result = self.supervisor.run(&self.input.name, time, job);
        result.map_err(|reason| Failure::stopped(&self.input.path, done, &reason))
    }
}

/// Reports that `file`, or a call in it, has no results. It gets a line among those that have.
fn no_results(file: &Path, failure: Failure, is_json: bool) -> Result<Status, Failure> {
    let record = failure.record(file);
    let line = record.get("line").filter(|_| record.get("source").is_none());
    let place = line.map(|line| format!(":{line}")).unwrap_or_default();
    let text = format!("{}{place} ({})", file.display(), failure.message);
    // A limit needs no more words than that line has.
    let is_told = failure.status == Status::Unknown && record.get("line").is_none();
    let status = if is_told { failure.status } else { failure.report() };
    if is_json {
        print(&json_line(&record))?;
    } else if status == Status::Unknown {
        print(&result_line(status, "unknown ", &text))?;
    }
    Ok(status)
}
