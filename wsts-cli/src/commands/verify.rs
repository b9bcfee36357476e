//! `wsts verify` has the checker confirm a saved certificate, without searching.
//!
//! An entry belongs to the property that has its digest. The path in an entry only groups those of
//! one file, so that a property which the file has lost since is noticed.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use serde_json::json;
use wsts_runtime::internal::{AnyModel, Compiled, Meter, Refusal};
use wsts_runtime::{Reason, with_model};

use super::no_results;
use crate::Status;
use crate::arguments::Verify;
use crate::certificate::{Certificate, Entry, Saved, SavedQuestion, digest};
use crate::input::{Input, Loaded, Request, Unsupported};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Failure, json_line, print, result_line};

pub fn run(arguments: &Verify) -> Result<Status, Failure> {
    verify(arguments).or_else(|failure| no_results(&arguments.input.file, failure, arguments.json))
}

fn verify(arguments: &Verify) -> Result<Status, Failure> {
    let supervisor = Supervisor::new(&arguments.input.resources)?;
    let path = arguments.certificate.clone();
    let read =
        supervisor.run("the certificate", supervisor.timeout, move |_| Certificate::read(&path));
    let read = read.map_err(|reason| Failure::stopped(&arguments.certificate, "read", &reason))?;
    let Certificate { question, entries, is_intact } = read?;
    let input = Input::open(&arguments.input.file, arguments.input.reading.format, &supervisor)?;
    if !is_intact {
        return refuse_edited(arguments);
    }
    let mut request = Request { needs_target: true, ..Request::new(&arguments.input.reading)? };
    let folders = [&arguments.certificate, &input.path].map(|path| path.parent().unwrap_or(path));
    request.question = request.question.or_saved(&question, &folders)?;
    let mut file = File::load(&input, &request, &supervisor)?;
    if !input.is_native() && !file.has_any(&entries) {
        let older = Request { is_as_released: true, ..request.clone() };
        if let Ok(older_file) = File::load(&input, &older, &supervisor)
            && older_file.has_any(&entries)
        {
            file = older_file;
            request = older;
        }
    }
    let verifier = Verifier {
        question: request.question.saved(request.is_as_released),
        request,
        input,
        supervisor,
        is_json: arguments.json,
    };
    verifier.file(file, entries)
}

fn refuse_edited(arguments: &Verify) -> Result<Status, Failure> {
    let cause = format!("{}: it was edited after it was saved", arguments.certificate.display());
    if arguments.json {
        let mut record = Failure::new(&cause).record(&arguments.input.file);
        record["result"] = "refused".into();
        print(&json_line(&record))?;
    } else {
        print(&result_line(Status::Violated, "refused  ", &cause))?;
    }
    Ok(Status::Violated)
}

/// A property of the file.
struct Subject {
    model: Arc<AnyModel>,
    /// Its number in the model.
    number: usize,
    model_name: String,
    name: String,
    digest: String,
}

struct File {
    subjects: Vec<Subject>,
    unread: Vec<Failure>,
    unsupported: Vec<Unsupported>,
}

impl File {
    fn load(
        input: &Arc<Input>,
        request: &Request,
        supervisor: &Supervisor,
    ) -> Result<Self, Failure> {
        let Loaded { models, unread, unsupported, .. } = input.load(request, supervisor)?;
        let job = move |_: &Allowance| {
            let each = |model: Arc<AnyModel>| with_model!(&*model, own => subjects(&model, own));
            models.into_iter().map(Arc::new).flat_map(each).collect()
        };
        let subjects = supervisor.run(&input.name, supervisor.time_left(input.arrived), job);
        let subjects = subjects.map_err(|reason| Failure::stopped(&input.path, "read", &reason))?;
        Ok(Self { subjects, unread, unsupported })
    }

    fn digests(&self) -> BTreeSet<&str> {
        self.subjects.iter().map(|subject| subject.digest.as_str()).collect()
    }

    fn has_any(&self, entries: &[Entry]) -> bool {
        let digests = self.digests();
        entries.iter().any(|entry| digests.contains(entry.digest.as_str()))
    }

    /// The path under which this file was saved: the one with most of its digests. Among copies,
    /// it is the one with its name, and then the one that has no more than this file.
    fn saved_path(&self, path: &Path, entries: &[Entry]) -> Option<String> {
        let own = self.digests();
        let mut files = BTreeMap::<&str, BTreeSet<&str>>::new();
        for entry in entries {
            files.entry(&entry.file).or_default().insert(&entry.digest);
        }
        let best = files.into_iter().max_by_key(|(saved, digests)| {
            let saved = Path::new(saved);
            let shared = digests.intersection(&own).count();
            let surplus = if shared > 0 { digests.len() - shared } else { 0 };
            (shared, saved.file_name() == path.file_name(), Reverse(surplus), saved == path)
        });
        best.map(|(saved, _)| saved.into())
    }
}

fn subjects<K: Saved>(shared: &Arc<AnyModel>, model: &Compiled<K>) -> Vec<Subject> {
    let subject = |number: usize| Subject {
        model: shared.clone(),
        number,
        model_name: model.name.clone(),
        name: model.properties[number].name.clone(),
        digest: digest(&*model.system, &model.properties[number]),
    };
    (0..model.properties.len()).map(subject).collect()
}

/// What is said of one property.
enum Judgement {
    /// With the verdict.
    Confirmed(String),
    /// With the cause.
    Refused(String),
    Unknown(String),
}

struct Verifier {
    input: Arc<Input>,
    request: Request,
    question: SavedQuestion,
    supervisor: Supervisor,
    is_json: bool,
}

impl Verifier {
    fn file(&self, file: File, entries: Vec<Entry>) -> Result<Status, Failure> {
        let saved_path = file.saved_path(&self.input.path, &entries);
        let is_own = |entry: &Entry| Some(&entry.file) == saved_path.as_ref();
        let (mut own, mut others): (Vec<_>, Vec<_>) = entries.into_iter().partition(is_own);
        // All that match exactly are paired first, so that a changed property takes none of them.
        let mut pairs: Vec<_> = file.subjects.iter().map(|subject| (subject, None)).collect();
        for (subject, entry) in &mut pairs {
            let is_same = |entry: &Entry| entry.digest == subject.digest;
            *entry = take(&mut own, |entry| is_same(entry) && entry.model == subject.model_name);
        }
        for (subject, entry) in pairs.iter_mut().filter(|(_, entry)| entry.is_none()) {
            let is_same = |entry: &Entry| entry.digest == subject.digest;
            *entry = take(&mut own, is_same).or_else(|| take(&mut others, is_same));
        }
        let mut status = Status::Success;
        let mut confirmed = BTreeSet::new();
        let mut started = self.input.arrived;
        for (subject, entry) in pairs {
            let is_namesake = |entry: &Entry| {
                entry.property == subject.name
                    && (entry.model == subject.model_name || !self.input.is_native())
            };
            let judgement = match entry {
                Some(entry) => self.judge(subject, entry, started),
                None if take(&mut own, is_namesake).is_some() => {
                    Judgement::Refused("the certificate is for another model or question".into())
                }
                None => Judgement::Unknown("the certificate says nothing of it".into()),
            };
            status = status.max(self.say(&subject.model_name, &subject.name, &judgement)?);
            if let Judgement::Confirmed(verdict) = judgement {
                confirmed.insert((subject.digest.clone(), verdict));
            }
            started = Instant::now();
        }
        let is_whole = self.request.model.is_none() && self.request.property.is_none();
        for entry in own.into_iter().filter(|_| is_whole) {
            // A file that was checked twice has each entry twice.
            if !confirmed.contains(&(entry.digest, entry.verdict)) {
                let judgement = Judgement::Refused("this file has no such property".into());
                status = status.max(self.say(&entry.model, &entry.property, &judgement)?);
            }
        }
        for Unsupported { model, name, reason, .. } in file.unsupported {
            status = status.max(self.say(&model, &name, &Judgement::Unknown(reason))?);
        }
        for call in file.unread {
            status = status.max(no_results(&self.input.path, call, self.is_json)?);
        }
        Ok(status)
    }

    fn judge(&self, subject: &Subject, entry: Entry, started: Instant) -> Judgement {
        let model = subject.model.clone();
        let number = subject.number;
        let job = move |allowance: &Allowance| with_model!(&*model, model => judge(model, number, entry, allowance));
        let result = self.supervisor.run(&subject.name, self.supervisor.time_left(started), job);
        result.unwrap_or_else(|reason| Judgement::Unknown(reason.to_string()))
    }

    /// Prints a judgement, with the flags that make the question another than the file's own.
    fn say(&self, model: &str, property: &str, judgement: &Judgement) -> Result<Status, Failure> {
        let (status, word, text) = match judgement {
            Judgement::Confirmed(verdict) => (Status::Success, "confirmed", verdict),
            Judgement::Refused(cause) => (Status::Violated, "refused", cause),
            Judgement::Unknown(cause) => (Status::Unknown, "unknown", cause),
        };
        if self.is_json {
            let is_confirmed = status == Status::Success;
            print(&json_line(&json!({
                "file": self.input.name,
                "model": model,
                "property": property,
                "result": word,
                "verdict": if is_confirmed { text } else { "unknown" },
                "reason": (!is_confirmed).then_some(text),
                "target": self.question.target,
                "claim": self.question.claim,
                "initial": self.question.initial,
                "as_release": self.request.is_as_released.then_some("0.1"),
            })))?;
            return Ok(status);
        }
        let mut line = format!("{}: {text}", self.input.title(model, property));
        for (at, (flag, value)) in self.question.flags().enumerate() {
            line += &format!("{} --{flag} '{value}'", if at == 0 { ", as asked by" } else { "" });
        }
        if self.request.is_as_released {
            line += ", with the files read as release 0.1 read them";
        }
        print(&result_line(status, &format!("{word:9}"), &line))?;
        Ok(status)
    }
}

/// Removes the first entry that is wanted.
fn take(entries: &mut Vec<Entry>, is_wanted: impl Fn(&Entry) -> bool) -> Option<Entry> {
    entries.iter().position(is_wanted).map(|at| entries.remove(at))
}

fn judge<K: Saved>(
    model: &Compiled<K>,
    number: usize,
    entry: Entry,
    allowance: &Allowance,
) -> Judgement {
    let mut meter = Meter::new(&allowance.limits);
    let evidence = match serde_json::from_str(entry.evidence.get()) {
        Ok(Some(evidence)) => evidence,
        Ok(None) => return Judgement::Unknown("it was not decided".into()),
        Err(error) => return Judgement::Refused(format!("the evidence is malformed: {error}")),
    };
    drop(entry.evidence);
    match model.properties[number].confirm(&*model.system, evidence, &mut meter) {
        Ok(answer) if answer.outcome.as_str() == entry.verdict => {
            Judgement::Confirmed(entry.verdict)
        }
        Ok(_) => Judgement::Refused("the evidence shows the opposite verdict".into()),
        Err(Refusal::Wrong(cause)) => Judgement::Refused(cause),
        Err(stopped) => Judgement::Unknown(allowance.cause(&Reason::from(stopped)).to_string()),
    }
}
