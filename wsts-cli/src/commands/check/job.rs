//! The work on one property: to decide it, and to put the answer into words.

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::json;
use wsts_compiler::Advisor;
use wsts_runtime::internal::{Answer, Compiled, Narrator, Notes, PRINTED_ROWS, Property, Trace};
use wsts_runtime::report::Finding;
use wsts_runtime::{Limits, Outcome, Reason};

use super::status;
use crate::certificate::{Saved, SavedQuestion, digest};
use crate::input::Input;
use crate::limits::Allowance;
use crate::output::{indented, json_line, result_line, run_json};

/// How long an unknown, which has used up its time, may still be looked at. The job is cut off later.
const OVERTIME: Duration = Duration::from_millis(50);

/// How answers are printed.
#[derive(Clone)]
pub struct Style {
    pub is_json: bool,
    pub is_verbose: bool,
    /// Whether further questions are asked: about fairness, and about the small starts of an unknown.
    pub wants_advice: bool,
    /// Whether a proof is put into words even where the claim holds.
    pub wants_proofs: bool,
    pub question: SavedQuestion,
}

pub struct Job<K: Saved> {
    pub input: Arc<Input>,
    pub model: Arc<Compiled<K>>,
    pub advisor: Arc<Advisor>,
    /// The property's number in the model.
    pub number: usize,
    /// What the searches for its earlier properties have found out.
    pub notes: Notes,
    pub style: Style,
    pub wants_digest: bool,
}

pub struct Done<K: Saved> {
    pub finding: Finding<K>,
    pub text: String,
    pub digest: Option<String>,
}

impl<K: Saved> Job<K> {
    fn property(&self) -> &Property<K> {
        &self.model.properties[self.number]
    }

    pub fn run(&self, allowance: &Allowance) -> Done<K> {
        let started = Instant::now();
        let limits = allowance.limits.clone().notes(self.notes.clone());
        let mut answer = self.property().check(&*self.model.system, &limits);
        if let Outcome::Unknown(reason) = &mut answer.outcome {
            *reason = allowance.cause(reason);
        }
        let time = started.elapsed();
        let mut finding = Finding::new(answer);
        // What is told beside the verdict must end long before the job is cut off, which would lose it.
        let limits = allowance.limits.clone().time(allowance.time.saturating_sub(time) / 4);
        if self.style.wants_advice && finding.answer.is_refuted_by_loop() {
            finding.under_fairness = self.under_fairness(&finding.answer, &limits);
        }
        if self.style.wants_proofs
            || (!self.style.is_json && finding.answer.outcome == Outcome::Violated)
        {
            // Models in the other formats are often too large for a second search to pay.
            let limits = if self.input.is_native() { limits } else { limits.work(0) };
            finding.explain(self.property(), &self.model.system, &limits);
        }
        if let Outcome::Unknown(reason) = &finding.answer.outcome
            && self.style.wants_advice
        {
            let limits = allowance.limits.clone().time(OVERTIME);
            finding.small_starts = self.model.small_starts(self.number, reason, &limits);
        }
        let digest = self.wants_digest.then(|| digest(&*self.model.system, self.property()));
        Done { text: self.describe(&finding, time), finding, digest }
    }

    fn under_fairness(&self, answer: &Answer<K>, limits: &Limits) -> Option<Outcome> {
        let property = self.property();
        let own = property.under_fairness(&self.model.system, answer, limits);
        own.or_else(|| self.advisor.under_fairness(&self.model.name, &property.name, limits))
    }

    /// What is said of a job that was left behind.
    pub fn stopped(&self, reason: Reason, time: Duration) -> Done<K> {
        let outcome = Outcome::Unknown(reason);
        let answer = Answer { outcome, certificate: None, run: None, engine: "", work: 0 };
        let finding = Finding::new(answer);
        Done { text: self.describe(&finding, time), finding, digest: None }
    }

    fn describe(&self, finding: &Finding<K>, time: Duration) -> String {
        if self.style.is_json { self.json(finding, time) } else { self.text(finding, time) }
    }

    fn trace(&self, finding: &Finding<K>) -> Option<Trace> {
        let narrator = match Narrator::whole(&self.model) {
            whole if self.style.is_verbose => whole,
            whole if self.style.is_json => whole.at_most(PRINTED_ROWS),
            whole => whole.at_most(PRINTED_ROWS).folding(),
        };
        let mut trace = narrator.answer(self.property(), &finding.answer)?;
        trace.under_fairness.clone_from(&finding.under_fairness);
        if let Some(last) =
            trace.rows.last().filter(|_| trace.escape.is_none() && !self.style.is_json)
        {
            trace.escape =
                self.advisor.escape(&self.model.name, &self.property().name, &last.cells);
        }
        Some(trace)
    }

    fn json(&self, finding: &Finding<K>, time: Duration) -> String {
        let answer = &finding.answer;
        let mut record = json!({
            "file": self.input.name,
            "model": self.model.name,
            "property": self.property().name,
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
        if let Some(outcome) = &finding.under_fairness {
            record["under_fairness"] = outcome.as_str().into();
        }
        if let Some(trace) = self.trace(finding) {
            record["run"] = run_json(&trace);
        } else if self.style.is_verbose
            && let Some(proof) = &finding.proof
        {
            record["proof"] = json!(proof);
        }
        json_line(&record)
    }

    fn text(&self, finding: &Finding<K>, time: Duration) -> String {
        let answer = &finding.answer;
        let mut title = self.input.title(&self.model.name, &self.property().name);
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
        text.extend(finding.small_starts.as_deref().map(indented));
        let is_violated = answer.outcome == Outcome::Violated;
        if is_violated && let Some(claim) = self.claim() {
            text += &indented(&format!("claim: {claim}"));
        }
        if self.style.is_verbose || is_violated {
            let run = self.trace(finding).map(|trace| trace.to_string());
            let lead = if is_violated { "no run shows it, by this proof:\n" } else { "" };
            let proof = finding.proof.as_ref().map(|lines| lead.to_owned() + &lines.join("\n"));
            text += &indented(&run.or(proof).unwrap_or_default());
        }
        text
    }

    /// The claim as it is written, unless the user has just typed it.
    fn claim(&self) -> Option<&str> {
        let question = &self.style.question;
        let is_own =
            self.input.is_native() && question.claim.is_none() && question.target.is_none();
        let mut claims = self.model.diagram.claims.iter().filter(|_| is_own);
        claims.find(|(name, _)| *name == self.property().name).map(|(_, text)| text.as_str())
    }
}
