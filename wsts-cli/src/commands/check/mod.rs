//! `wsts check` decides every property in its files. One bad file does not stop the rest.

mod job;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;
use wsts_compiler::Advisor;
use wsts_runtime::internal::{AnyModel, Compiled, Notes};
use wsts_runtime::report::{Finding, Report};
use wsts_runtime::{Outcome, with_model};

use self::job::{Done, Job, Style};
use super::no_results;
use crate::Status;
use crate::arguments::Check;
use crate::certificate::{self, Entry, Saved};
use crate::input::{Input, Loaded, Request, Unsupported, files_named, files_read};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Destination, Failure, json_line, note, print, result_line, warn};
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
    /// That of the file at hand.
    advisor: Arc<Advisor>,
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
        let style = Style {
            is_json: arguments.json,
            is_verbose: arguments.verbose,
            wants_advice: !arguments.json || arguments.verbose || page.is_some(),
            wants_proofs: arguments.verbose || page.is_some(),
            question,
        };
        Ok(Self {
            arguments,
            request,
            certificate: certificate.transpose()?,
            style,
            supervisor: Supervisor::new(&arguments.resources)?,
            status: Status::Success,
            has_read: false,
            unpaid: None,
            advisor: Arc::default(),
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
        let (Loaded { models, unread, unsupported, advisor, .. }, input) = match read {
            Ok(read) => read,
            Err(failure) => return self.no_results(path, failure),
        };
        self.has_read = true;
        self.advisor = Arc::new(advisor);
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
        let mut findings = Vec::new();
        let notes = Notes::default();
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
                advisor: self.advisor.clone(),
                number,
                notes: notes.clone(),
                style: self.style.clone(),
                wants_digest: self.certificate.is_some(),
            });
            let finding = self.property(job)?;
            if self.page.is_some() {
                findings.push(finding);
            }
        }
        if self.page.is_some() {
            self.add_to_report(&model, findings);
        }
        if self.arguments.files.len() == 1 {
            // The process ends soon, which frees a large net faster.
            std::mem::forget((model, notes));
        }
        Ok(())
    }

    fn property<K: Saved>(&mut self, job: Arc<Job<K>>) -> Result<Finding<K>, Failure> {
        let started = Instant::now();
        let time = self.supervisor.time_left(self.unpaid.take().unwrap_or(started));
        let name = &job.model.properties[job.number].name;
        let subject = format!("{}::{name}", job.model.name);
        let shared = job.clone();
        let result = self.supervisor.run(&subject, time, move |allowance| shared.run(allowance));
        let Done { finding, text, digest } =
            result.unwrap_or_else(|reason| job.stopped(reason, started.elapsed()));
        print(&text)?;
        let answer = &finding.answer;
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
        Ok(finding)
    }

    fn add_to_report<K: Saved>(&mut self, model: &Arc<Compiled<K>>, findings: Vec<Finding<K>>) {
        let outcomes: Vec<_> = findings.iter().map(|found| found.answer.outcome.clone()).collect();
        let shared = model.clone();
        let job = move |_: &Allowance| Report::of_findings(&shared, &findings);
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
