//! `wsts check`

use std::path::Path;
use std::time::Instant;

use serde_json::json;
use wsts_runtime::internal::{Answer, Compiled, PRINTED_ROWS, Property};
use wsts_runtime::report::Report;
use wsts_runtime::{Outcome, with_model};

use super::{indented, json_line, run_json, title};
use crate::Status;
use crate::arguments::Check;
use crate::certificate::{Contents, Entry, Saved, digest};
use crate::input::{Input, Needs};
use crate::limits::is_interrupted;
use crate::output::{Destination, Failure, clean, note, print};

struct Checker<'a> {
    arguments: &'a Check,
    status: Status,
    entries: Vec<Entry>,
    report: Report,
}

pub fn run(arguments: &Check) -> Result<Status, Failure> {
    let [certificate, report] = [&arguments.certificate, &arguments.report]
        .map(|path| path.as_deref().map(|path| Destination::new(Some(path), &arguments.files)));
    let (certificate, report) = (certificate.transpose()?, report.transpose()?);
    let mut checker =
        Checker { arguments, status: Status::Success, entries: Vec::new(), report: Report::new() };
    let mut has_checked = false;
    for (at, path) in arguments.files.iter().enumerate() {
        if at > 0 && is_interrupted() {
            note(&format!(
                "interrupted: {} of the files were not read\n",
                arguments.files.len() - at
            ));
            checker.status = checker.status.max(Status::Unknown);
            break;
        }
        match checker.file(path) {
            Ok(()) => has_checked = true,
            Err(failure) => checker.status = failure.report(),
        }
    }
    let (target, initial) = (arguments.reading.target.clone(), arguments.reading.initial.clone());
    if has_checked {
        certificate.map_or(Ok(()), |file| {
            file.write(&Contents { target, initial, entries: checker.entries }.into_text())
        })?;
        report.map_or(Ok(()), |file| file.write(&checker.report.html()))?;
    }
    Ok(checker.status)
}

impl Checker<'_> {
    fn file(&mut self, path: &Path) -> Result<(), Failure> {
        let input = Input::read(path, self.arguments.reading.format)?;
        let models = input.models(
            &self.arguments.reading,
            Needs { target: true, warnings: !self.arguments.json, from: None },
        )?;
        if models.iter().all(|model| with_model!(model, model => model.properties.is_empty())) {
            note(&format!(
                "\x1b[1;33mwarning\x1b[0m: {} has no property to check\n",
                clean(&input.name)
            ));
        }
        models
            .iter()
            .try_for_each(|model| with_model!(model, model => self.model(&input, model)))?;
        if self.arguments.files.len() == 1 {
            // The process ends next, which frees a large net faster.
            std::mem::forget(models);
        }
        Ok(())
    }

    fn model<K: Saved>(&mut self, input: &Input, model: &Compiled<K>) -> Result<(), Failure> {
        let (arguments, mut answers) = (self.arguments, Vec::new());
        for property in &model.properties {
            let (started, subject) = (Instant::now(), format!("{}::{}", model.name, property.name));
            let answer = arguments
                .resources
                .run(&subject, |limits| property.check(&*model.system, limits))?;
            let line = Line {
                input,
                model,
                property,
                answer: &answer,
                seconds: started.elapsed().as_secs_f64(),
            };
            print(&if arguments.json {
                line.json(arguments.verbose)
            } else {
                line.text(arguments.verbose)
            })?;
            self.status = self.status.max(match answer.outcome {
                Outcome::Holds => Status::Success,
                Outcome::Violated => Status::Violated,
                Outcome::Unknown(_) => Status::Unknown,
            });
            self.entries.extend(arguments.certificate.as_ref().map(|_| Entry {
                file: input.name.clone(),
                model: model.name.clone(),
                property: property.name.clone(),
                digest: digest(&*model.system, property),
                verdict: answer.outcome.as_str().into(),
                evidence: json!(answer.certificate),
            }));
            answers.extend(arguments.report.as_ref().map(|_| answer));
        }
        if arguments.report.is_some() {
            self.report.add_answers(model, &answers);
        }
        Ok(())
    }
}

/// An answer, with all that is said about it.
struct Line<'a, K: Saved> {
    input: &'a Input,
    model: &'a Compiled<K>,
    property: &'a Property<K>,
    answer: &'a Answer<K>,
    seconds: f64,
}

impl<K: Saved> Line<'_, K> {
    fn proof(&self) -> Option<Vec<String>> {
        self.answer.explain(&self.model.system, &self.property.start).map(|proof| proof.1)
    }

    fn json(&self, is_verbose: bool) -> String {
        let Self { input, model, property, answer, seconds } = self;
        let mut object = json!({
            "file": input.name, "model": model.name, "property": property.name, "verdict": answer.outcome.as_str(),
            "seconds": (seconds * 1e6).round() / 1e6, "work": answer.work,
        });
        match &answer.outcome {
            Outcome::Unknown(reason) => object["reason"] = reason.to_string().into(),
            _ => object["engine"] = answer.engine.into(),
        }
        if let Some(trace) =
            answer.trace(&model.system, if is_verbose { usize::MAX } else { PRINTED_ROWS })
        {
            object["run"] = run_json(&trace);
        } else if let Some(proof) = is_verbose.then(|| self.proof()).flatten() {
            object["proof"] = proof.into();
        }
        json_line(&object)
    }

    fn text(&self, is_verbose: bool) -> String {
        let Self { input, model, property, answer, seconds } = self;
        let (colour, reason) = match &answer.outcome {
            Outcome::Holds => (32, String::new()),
            Outcome::Violated => (31, String::new()),
            Outcome::Unknown(reason) => (33, format!(" ({reason})")),
        };
        let title =
            clean(&(title(input, &model.name, &property.name) + &reason)).replace('\n', " ");
        let mut text = format!("\x1b[1;{colour}m{:8}\x1b[0m  {title}\n", answer.outcome.as_str());
        if is_verbose {
            let engine = if answer.engine.is_empty() {
                "no engine"
            } else {
                &format!("the engine `{}`", answer.engine)
            };
            text += &format!(
                "    {engine} answered: {} units of work, {:.1} ms\n",
                answer.work,
                seconds * 1e3
            );
        }
        if is_verbose || answer.outcome == Outcome::Violated {
            let run = answer
                .trace(&model.system, if is_verbose { usize::MAX } else { PRINTED_ROWS })
                .map(|trace| trace.to_string());
            text += &indented(
                &run.or_else(|| self.proof().map(|lines| lines.join("\n"))).unwrap_or_default(),
            );
        }
        text
    }
}
