//! `wsts verify`

use std::path::Path;

use serde::Deserialize;
use wsts_runtime::internal::{Compiled, Meter, Property, Refusal};
use wsts_runtime::{Limits, Reason, with_model};

use super::title;
use crate::Status;
use crate::arguments::Verify;
use crate::certificate::{Contents, Entry, Saved, digest};
use crate::input::{Input, Needs};
use crate::output::{Failure, clean, print};

pub fn run(arguments: &Verify) -> Result<Status, Failure> {
    let (Contents { target, initial, mut entries }, is_intact) =
        Contents::read(&arguments.certificate)?;
    let mut reading = arguments.input.reading.clone();
    let input = Input::read(&arguments.input.file, reading.format)?;
    if !is_intact {
        return say(
            Status::Violated,
            &format!("{}: it was edited after it was saved", arguments.certificate.display()),
        );
    }
    (reading.target, reading.initial) = (reading.target.or(target), reading.initial.or(initial));
    for (flag, value) in [("target", &reading.target), ("initial", &reading.initial)] {
        value.iter().try_for_each(|value| {
            print(&clean(&format!("the question has --{flag} '{value}'\n")))
        })?;
    }
    // A certificate for several files has one part for this one.
    let has_name =
        |entry: &Entry| Path::new(&entry.file).file_name() == arguments.input.file.file_name();
    if entries.iter().any(|entry| entry.file == input.name) {
        entries.retain(|entry| entry.file == input.name);
    } else if entries.iter().any(has_name) {
        entries.retain(has_name);
    }
    let mut status = Status::Success;
    for model in input.models(&reading, Needs { target: true, ..Needs::default() })? {
        status = status
            .max(with_model!(&model, model => verify(arguments, &input, model, &mut entries))?);
    }
    for entry in entries.iter().filter(|_| reading.model.is_none() && reading.property.is_none()) {
        status = say(
            Status::Violated,
            &format!(
                "{}: this file has no such property",
                title(&input, &entry.model, &entry.property)
            ),
        )?;
    }
    Ok(status)
}

fn say(status: Status, text: &str) -> Result<Status, Failure> {
    let (colour, word) = match status {
        Status::Success => (32, "confirmed"),
        Status::Unknown => (33, "unknown"),
        _ => (31, "refused"),
    };
    print(&format!("\x1b[1;{colour}m{word:9}\x1b[0m  {}\n", clean(text))).map(|()| status)
}

/// Verifies the properties of `model`, and takes their entries away.
fn verify<K: Saved>(
    arguments: &Verify,
    input: &Input,
    model: &Compiled<K>,
    entries: &mut Vec<Entry>,
) -> Result<Status, Failure> {
    let mut worst = Status::Success;
    for property in &model.properties {
        let at = entries.iter().position(|entry| {
            entry.property == property.name && (entry.model == model.name || !input.is_native())
        });
        let (status, text) = match at.map(|at| entries.remove(at)) {
            None => (Status::Unknown, "the certificate says nothing of it".into()),
            Some(entry) => arguments
                .resources
                .run(&property.name, |limits| judge(&*model.system, property, &entry, limits))?,
        };
        worst = worst
            .max(say(status, &format!("{}: {text}", title(input, &model.name, &property.name)))?);
    }
    Ok(worst)
}

fn judge<K: Saved>(
    system: &K,
    property: &Property<K>,
    entry: &Entry,
    limits: &Limits,
) -> (Status, String) {
    if entry.digest != digest(system, property) {
        return (Status::Violated, "the certificate is for another model or question".into());
    } else if entry.evidence.is_null() {
        return (Status::Unknown, "it was not decided".into());
    }
    match K::Certificate::deserialize(&entry.evidence)
        .map(|evidence| property.confirm(system, evidence, &mut Meter::new(limits)))
    {
        Ok(Ok(answer)) if answer.outcome.as_str() == entry.verdict => {
            (Status::Success, entry.verdict.clone())
        }
        Ok(Ok(_)) => (Status::Violated, "the evidence shows the opposite verdict".into()),
        Ok(Err(Refusal::Wrong(cause))) => (Status::Violated, cause),
        Ok(Err(stopped)) => (Status::Unknown, Reason::from(stopped).to_string()),
        Err(error) => (Status::Violated, format!("the evidence is malformed: {error}")),
    }
}
