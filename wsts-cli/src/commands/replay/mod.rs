//! `wsts replay`, which holds a log to a model, and `wsts simulate --log`, which writes one.
//!
//! `log` reads the lines, and `labels` turns them into rules. A `follower` keeps all the ways in
//! which the model can explain them, on the track of its kind: `processes` or `plain`.

mod follower;
mod labels;
mod log;
mod plain;
mod processes;
mod write;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use wsts_runtime::internal::conformance::{LinearForm, Rulebook, Stepper, Zones};
use wsts_runtime::internal::{AnyModel, Checkable, Compiled, Kind, Meter, Stop};
use wsts_runtime::with_model;

use self::follower::{Fault, Follower, Track};
use self::labels::Labels;
use self::log::Log;
use self::plain::{Plain, TimedSpace};
use self::processes::Processes;
pub use self::write::write;
use super::no_results;
use crate::Status;
use crate::arguments::{Instance, Replay};
use crate::input::{Input, Request};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Failure, indented, json_line, print, result_line, warn};

/// The one model that a command is about.
struct Subject {
    path: PathBuf,
    model: AnyModel,
    /// A net from another format has none.
    book: Option<Arc<Rulebook>>,
}

impl Subject {
    fn load(instance: &Instance, supervisor: &Supervisor) -> Result<Self, Failure> {
        let arguments = &instance.input;
        let mut request = Request::new(&arguments.reading)?;
        if request.property.is_some() {
            return Err(Failure::new("a log has no property: give its start with `--from`"));
        }
        request.wants_rulebooks = true;
        let input = Input::open(&arguments.file, arguments.reading.format, supervisor)?;
        let mut loaded = input.load(&request, supervisor)?;
        let books = std::mem::take(&mut loaded.rulebooks);
        let model = loaded.into_model(&input)?;
        let name = with_model!(&model, model => &model.name);
        let mut book = books.into_iter().find(|book| book.name == *name);
        if let (Some(book), AnyModel::Linear(model)) = (&mut book, &model) {
            // Its `init` has what `--param` says.
            book.linear =
                Some(LinearForm { system: model.system.clone(), init: model.init.clone() });
        }
        Ok(Self { path: input.path.clone(), model, book: book.map(Arc::new) })
    }

    fn stepper(&self) -> Option<Stepper> {
        Stepper::new(self.book.clone()?)
    }

    fn smallest_start<K: Kind>(&self, model: &Compiled<K>) -> Result<K::Config, Failure> {
        let start = model.init.as_ref().and_then(|init| model.system.starts(init).next());
        let cause = || format!("`{}` has no `init`: give counts with `--from`", model.name);
        start.ok_or_else(|| Failure::of(&self.path, cause()))
    }
}

/// How a replay ends.
#[derive(Default)]
struct Finding {
    model: String,
    /// The smallest start.
    from: String,
    /// Whether there are larger ones.
    has_more_starts: bool,
    /// How many were explained.
    events: u64,
    /// The line that was not explained, and why.
    fault: Option<(u64, Fault)>,
}

pub fn run(arguments: &Replay) -> Result<Status, Failure> {
    let is_json = arguments.instance.json;
    let finding = match replay(arguments) {
        Ok(finding) => finding,
        Err(failure) => return no_results(&arguments.log, failure, is_json),
    };
    let file = arguments.log.display().to_string();
    if finding.events == 0 && finding.fault.is_none() {
        warn(&format!("{file} has no events"));
    }
    print(&if is_json { finding.record(&file) } else { finding.text(&file) })?;
    Ok(finding.status())
}

fn replay(arguments: &Replay) -> Result<Finding, Failure> {
    if arguments.log == Path::new("-") && arguments.instance.input.file == Path::new("-") {
        return Err(Failure::new("the model and the log cannot both be standard input"));
    }
    let supervisor = Supervisor::new(&arguments.instance.input.resources)?;
    let subject = Subject::load(&arguments.instance, &supervisor)?;
    let labels = Labels::of(&subject);
    let hidden = labels.hidden(&arguments.hidden)?;
    let path = arguments.log.clone();
    let timeout = supervisor.timeout;
    let job = move |allowance: &Allowance| {
        let log = Log::open(&path)?;
        Replayer { subject: &subject, labels: &labels, hidden, log, allowance, timeout }.run()
    };
    // Waiting for a pipe has no time limit, so the job keeps its own clock.
    let result = supervisor.run(&arguments.log.to_string_lossy(), Duration::MAX, job);
    result.map_err(|reason| Failure::stopped(&arguments.log, "replayed", &reason))?
}

struct Replayer<'a> {
    subject: &'a Subject,
    labels: &'a Labels,
    hidden: Vec<u32>,
    log: Log,
    allowance: &'a Allowance,
    timeout: Duration,
}

impl Replayer<'_> {
    fn run(self) -> Result<Finding, Failure> {
        let subject = self.subject;
        let mut finding = with_model!(&subject.model, model => Finding {
            model: model.name.clone(),
            from: wsts_runtime::internal::Show::show_config(&*model.system, &subject.smallest_start(model)?),
            has_more_starts: model.init.iter().any(|init| model.system.starts(init).nth(1).is_some()),
            ..Finding::default()
        });
        let meter = &mut Meter::new(&self.allowance.limits.clone().time(self.timeout));
        let path = self.log.path.clone();
        let allowance = self.allowance;
        let stopped =
            |stop: Stop| Failure::stopped(&path, "replayed", &allowance.cause(&stop.into()));
        let has_processes = subject.book.as_ref().is_some_and(|book| book.has_processes);
        match (subject.stepper(), &subject.model) {
            (Some(stepper), _) => {
                self.follow(Processes::new(&stepper, meter).map_err(stopped)?, &mut finding)?;
            }
            (None, AnyModel::Net(model)) if !has_processes => {
                self.follow(
                    Plain::new(&*model.system, subject.smallest_start(model)?),
                    &mut finding,
                )?;
            }
            (None, AnyModel::Channels(model)) => {
                self.follow(Plain::new(&*model.system, model.system.initial()), &mut finding)?;
            }
            (None, AnyModel::Timed(model)) => {
                let space = TimedSpace { timed: &model.system, zones: Zones::new(&model.system) };
                let start = space.zones.start(&subject.smallest_start(model)?, meter);
                self.follow(Plain::new(&space, start.map_err(stopped)?), &mut finding)?;
            }
            (None, AnyModel::Linear(model)) => {
                self.follow(
                    Plain::new(&*model.system, subject.smallest_start(model)?),
                    &mut finding,
                )?;
            }
            // Its lowering has hit a limit, and no other form says which process moves.
            (None, AnyModel::Net(_)) => return Err(stopped(Stop::Work)),
        }
        Ok(finding)
    }

    fn follow(mut self, track: impl Track, finding: &mut Finding) -> Result<(), Failure> {
        let started = Instant::now();
        let limits = &self.allowance.limits;
        let mut meter = Meter::new(limits);
        let mut waited = None;
        let mut follower = Follower::new(track, &self.hidden);
        while self.log.advance()? {
            // The time that was spent waiting for input does not count.
            if waited.replace(self.log.waited()) != waited {
                let busy = started.elapsed().saturating_sub(self.log.waited());
                meter = Meter::new(&limits.clone().time(self.timeout.saturating_sub(busy)));
            }
            let record = self.log.record()?;
            let event = self.labels.event(&record).map_err(|cause| self.log.error(1, &cause))?;
            if let Err(mut fault) = follower.take(&event, &mut meter) {
                if let Fault::Limit(reason) = &mut fault {
                    *reason = self.allowance.cause(reason);
                }
                finding.fault = Some((self.log.number, fault));
                return Ok(());
            }
            finding.events += 1;
        }
        Ok(())
    }
}

impl Finding {
    fn status(&self) -> Status {
        match &self.fault {
            None => Status::Success,
            Some((_, Fault::Refused(_))) => Status::Violated,
            Some(_) => Status::Unknown,
        }
    }

    fn text(&self, file: &str) -> String {
        let Self { model, from, events, .. } = self;
        let Some((line, fault)) = &self.fault else {
            let events = if *events == 1 { "1 event".into() } else { format!("{events} events") };
            let text = format!("{file}: {events}, a run of {model} from {from}");
            return result_line(Status::Success, "conforms", &text);
        };
        let Fault::Refused(refusal) = fault else {
            let text = format!("{file}:{line} (at line {line}, {fault})");
            return result_line(Status::Unknown, "unknown ", &text);
        };
        let title = format!("{file}:{line} is no step of {model}");
        let others =
            if refusal.has_others { ", or another that the log leaves possible" } else { "" };
        let mut lines = format!("line {line}: {fault}\nin {}{others}", refusal.config);
        if self.has_more_starts {
            lines += &format!(
                "\nthe run began in {from}, the smallest start (`--from` chooses another)"
            );
        }
        result_line(Status::Violated, "violated", &title) + &indented(&lines)
    }

    fn record(&self, file: &str) -> String {
        let verdict = match self.status() {
            Status::Success => "holds",
            Status::Violated => "violated",
            _ => "unknown",
        };
        let Self { model, from, events, .. } = self;
        let mut record = json!({ "file": file, "model": model, "from": from, "verdict": verdict, "events": events });
        if let Some((line, fault)) = &self.fault {
            record["line"] = json!(line);
            record["reason"] = json!(fault.to_string());
            if let Fault::Refused(refusal) = fault {
                record["configuration"] = json!(refusal.config);
            }
        }
        json_line(&record)
    }
}
