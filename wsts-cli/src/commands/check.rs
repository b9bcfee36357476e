//! `wsts check` decides every property in its files. One bad file does not stop the rest.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use wsts_runtime::internal::{Answer, AnyModel, Compiled, PRINTED_ROWS, Trace};
use wsts_runtime::report::Report;
use wsts_runtime::{Outcome, Reason, with_model};

use super::{no_results, run_json};
use crate::Status;
use crate::arguments::Check;
use crate::certificate::{self, Entry, Saved, SavedQuestion, digest};
use crate::input::{Input, Loaded, Request, Unsupported, files_named, files_read};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Destination, Failure, indented, json_line, note, print, result_line, warn};
use crate::signals::is_interrupted;

pub fn run(arguments: &Check) -> Result<Status, Failure> {
    let mut checker = Checker::new(arguments)?;
    for (at, path) in arguments.files.iter().enumerate() {
        if at > 0 && is_interrupted() {
            let left = arguments.files.len() - at;
            note(&format!("interrupted: {left} of the files were not read"));
            checker.status = checker.status.max(Status::Unknown);
            break;
        }
        checker.file(path)?;
    }
    checker.finish()
}

struct Checker<'a> {
    arguments: &'a Check,
    request: Request,
    style: Style,
    supervisor: Supervisor,
    status: Status,
    /// Whether any file could be read. If not, the outputs stay as they are.
    has_read: bool,
    /// When the reading of a file began, until its first property has taken that time on.
    unpaid: Option<Instant>,
    certificate: Option<certificate::Writer>,
    page: Option<Destination>,
    report: Report,
}

impl<'a> Checker<'a> {
    fn new(arguments: &'a Check) -> Result<Self, Failure> {
        let inputs = files_named(&arguments.files, &arguments.reading);
        let open = |path: &Path| Destination::new(Some(path), &inputs);
        let certificate = arguments.certificate.as_deref().map(open).transpose()?;
        let page = arguments.report.as_deref().map(open).transpose()?;
        if let (Some(certificate), Some(page)) = (&certificate, &page) {
            certificate.differs_from(page)?;
        }
        let request = Request {
            needs_target: true,
            wants_warnings: !arguments.json,
            ..Request::new(&arguments.reading)?
        };
        let question = request.question.saved(false);
        let certificate = certificate.map(|file| certificate::Writer::new(file, &question));
        Ok(Self {
            arguments,
            request,
            certificate: certificate.transpose()?,
            style: Style { is_json: arguments.json, is_verbose: arguments.verbose, question },
            supervisor: Supervisor::new(&arguments.resources)?,
            status: Status::Success,
            has_read: false,
            unpaid: None,
            page,
            report: Report::new(),
        })
    }

    fn destinations(&self) -> impl Iterator<Item = &Destination> {
        self.certificate.iter().map(|writer| &writer.destination).chain(&self.page)
    }

    /// Checks one file. Only a failure of the outputs is an error, and ends the command.
    fn file(&mut self, path: &Path) -> Result<(), Failure> {
        let known = files_read().len();
        let input = Input::open(path, self.arguments.reading.format, &self.supervisor);
        let read =
            input.and_then(|input| Ok((input.load(&self.request, &self.supervisor)?, input)));
        self.destinations().try_for_each(|output| output.spare(&files_read()[known..]))?;
        let (Loaded { models, unread, unsupported }, input) = match read {
            Ok(read) => read,
            Err(failure) => return self.no_results(path, failure),
        };
        self.has_read = true;
        self.unpaid = Some(input.arrived);
        let is_bare = |model: &AnyModel| with_model!(model, model => model.properties.is_empty());
        if unread.is_empty() && unsupported.is_empty() && models.iter().all(is_bare) {
            warn(&format!("{} has no property to check", input.name));
        }
        let mut unsupported = unsupported.as_slice();
        for model in models {
            with_model!(model, model => self.model(&input, Arc::new(model), &mut unsupported))?;
        }
        unsupported.iter().try_for_each(|property| self.unsupported(&input, property))?;
        unread.into_iter().try_for_each(|call| self.no_results(path, call))
    }

    fn no_results(&mut self, path: &Path, failure: Failure) -> Result<(), Failure> {
        self.report.append(Report::of_unread(&path.to_string_lossy(), &failure.message));
        self.status = self.status.max(no_results(path, failure, self.arguments.json)?);
        Ok(())
    }

    fn unsupported(&mut self, input: &Input, property: &Unsupported) -> Result<(), Failure> {
        let Unsupported { model, name, reason, .. } = property;
        let title = input.title(model, name);
        self.report.append(Report::of_unread(&title, reason));
        self.status = self.status.max(Status::Unknown);
        print(&if self.style.is_json {
            json_line(&json!({
                "file": input.name,
                "model": model,
                "property": name,
                "verdict": "unknown",
                "reason": reason,
            }))
        } else {
            result_line(Status::Unknown, "unknown ", &format!("{title} ({reason})"))
        })
    }

    /// Checks each property, and reports those of `unsupported` that stand between them.
    fn model<K: Saved>(
        &mut self,
        input: &Arc<Input>,
        model: Arc<Compiled<K>>,
        unsupported: &mut &[Unsupported],
    ) -> Result<(), Failure> {
        let mut answers = Vec::new();
        for number in 0..model.properties.len() {
            while let [next, rest @ ..] = *unsupported
                && next.position == number
            {
                self.unsupported(input, next)?;
                *unsupported = rest;
            }
            let job = Arc::new(Job {
                input: input.clone(),
                model: model.clone(),
                number,
                style: self.style.clone(),
                wants_digest: self.certificate.is_some(),
            });
            let answer = self.property(job)?;
            if self.page.is_some() {
                answers.push(answer);
            }
        }
        if self.page.is_some() {
            self.add_to_report(&model, answers);
        }
        if self.arguments.files.len() == 1 {
            // The process ends soon, which frees a large net faster.
            std::mem::forget(model);
        }
        Ok(())
    }

    fn property<K: Saved>(&mut self, job: Arc<Job<K>>) -> Result<Answer<K>, Failure> {
        let started = Instant::now();
        let time = self.supervisor.time_left(self.unpaid.take().unwrap_or(started));
        let name = &job.model.properties[job.number].name;
        let subject = format!("{}::{name}", job.model.name);
        let shared = job.clone();
        let result = self.supervisor.run(&subject, time, move |allowance| shared.run(allowance));
        let Done { answer, text, digest } =
            result.unwrap_or_else(|reason| job.stopped(reason, started.elapsed()));
        print(&text)?;
        self.status = self.status.max(status(&answer.outcome));
        if let (Some(certificate), Some(digest)) = (&mut self.certificate, digest) {
            certificate.add(&Entry {
                file: job.input.name.clone(),
                model: job.model.name.clone(),
                property: name.clone(),
                digest,
                verdict: answer.outcome.as_str().into(),
                evidence: &answer.certificate,
            });
        }
        Ok(answer)
    }

    fn add_to_report<K: Saved>(&mut self, model: &Arc<Compiled<K>>, answers: Vec<Answer<K>>) {
        let outcomes: Vec<_> = answers.iter().map(|answer| answer.outcome.clone()).collect();
        let shared = model.clone();
        let job = move |_: &Allowance| Report::of_answers(&shared, &answers);
        let part = self.supervisor.present(&model.name, job).unwrap_or_else(|reason| {
            warn(&format!("the report has only the verdicts of `{}`: {reason}", model.name));
            Report::of_outcomes(model, &outcomes, &reason)
        });
        self.report.append(part);
    }

    /// Writes the outputs. One that fails does not keep the other from being written.
    fn finish(self) -> Result<Status, Failure> {
        if !self.has_read {
            return Ok(self.status);
        }
        let is_cut_short = is_interrupted();
        let may_write = |output: &Destination| {
            let must_keep = is_cut_short && output.exists();
            if must_keep {
                note(&format!("interrupted: {} is left as it was", output.path().display()));
            }
            !must_keep
        };
        let certificate = self.certificate.filter(|writer| may_write(&writer.destination));
        let certificate = certificate.map(certificate::Writer::finish);
        let page = self.page.filter(may_write).map(|page| page.write(&self.report.html()));
        let errors = [certificate, page].into_iter().flatten().filter_map(Result::err);
        Failure::all(errors).map_or(Ok(self.status), Err)
    }
}

fn status(outcome: &Outcome) -> Status {
    match outcome {
        Outcome::Holds => Status::Success,
        Outcome::Violated => Status::Violated,
        Outcome::Unknown(_) => Status::Unknown,
    }
}

/// How answers are printed.
#[derive(Clone)]
struct Style {
    is_json: bool,
    is_verbose: bool,
    question: SavedQuestion,
}

/// The work on one property: to decide it, and to put the answer into words.
struct Job<K: Saved> {
    input: Arc<Input>,
    model: Arc<Compiled<K>>,
    /// The property's number in the model.
    number: usize,
    style: Style,
    wants_digest: bool,
}

struct Done<K: Saved> {
    answer: Answer<K>,
    text: String,
    digest: Option<String>,
}

impl<K: Saved> Job<K> {
    fn run(&self, allowance: &Allowance) -> Done<K> {
        let started = Instant::now();
        let property = &self.model.properties[self.number];
        let mut answer = property.check(&*self.model.system, &allowance.limits);
        if let Outcome::Unknown(reason) = &mut answer.outcome {
            *reason = allowance.cause(reason);
        }
        let text = self.describe(&answer, started.elapsed());
        let digest = self.wants_digest.then(|| digest(&*self.model.system, property));
        Done { answer, text, digest }
    }

    /// What is said of a job that was left behind.
    fn stopped(&self, reason: Reason, time: Duration) -> Done<K> {
        let outcome = Outcome::Unknown(reason);
        let answer = Answer { outcome, certificate: None, run: None, engine: "", work: 0 };
        Done { text: self.describe(&answer, time), answer, digest: None }
    }

    fn describe(&self, answer: &Answer<K>, time: Duration) -> String {
        if self.style.is_json { self.json(answer, time) } else { self.text(answer, time) }
    }

    fn trace(&self, answer: &Answer<K>) -> Option<Trace> {
        let rows = if self.style.is_verbose { usize::MAX } else { PRINTED_ROWS };
        answer.trace(&self.model.system, rows)
    }

    fn proof(&self, answer: &Answer<K>) -> Option<Vec<String>> {
        let start = &self.model.properties[self.number].start;
        answer.explain(&self.model.system, start).map(|(_, lines)| lines)
    }

    fn json(&self, answer: &Answer<K>, time: Duration) -> String {
        let mut record = json!({
            "file": self.input.name,
            "model": self.model.name,
            "property": self.model.properties[self.number].name,
            "verdict": answer.outcome.as_str(),
            "seconds": time.as_micros() as f64 / 1e6,
            "work": answer.work,
        });
        for (flag, value) in self.style.question.flags() {
            record[flag] = value.into();
        }
        match &answer.outcome {
            Outcome::Unknown(reason) => record["reason"] = reason.to_string().into(),
            _ => record["engine"] = answer.engine.into(),
        }
        if let Some(trace) = self.trace(answer) {
            record["run"] = run_json(&trace);
        } else if self.style.is_verbose
            && let Some(proof) = self.proof(answer)
        {
            record["proof"] = proof.into();
        }
        json_line(&record)
    }

    fn text(&self, answer: &Answer<K>, time: Duration) -> String {
        let mut title =
            self.input.title(&self.model.name, &self.model.properties[self.number].name);
        if let Outcome::Unknown(reason) = &answer.outcome {
            title += &format!(" ({reason})");
        }
        let word = format!("{:8}", answer.outcome.as_str());
        let mut text = result_line(status(&answer.outcome), &word, &title);
        if self.style.is_verbose {
            let engine = match answer.engine {
                "" => "no engine".into(),
                name => format!("the engine `{name}`"),
            };
            let cost = format!("{} units of work, {:.1} ms", answer.work, time.as_secs_f64() * 1e3);
            text += &indented(&format!("{engine} answered: {cost}"));
        }
        if self.style.is_verbose || answer.outcome == Outcome::Violated {
            let run = self.trace(answer).map(|trace| trace.to_string());
            let evidence = run.or_else(|| self.proof(answer).map(|lines| lines.join("\n")));
            text += &indented(&evidence.unwrap_or_default());
        }
        text
    }
}
