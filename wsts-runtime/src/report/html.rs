//! The report. All text is in the markup, and the script only moves classes around.

use super::escape::markup;
use super::player::{Highlight, player};
use super::{Diagram, Finding};
use crate::display::{Narrator, Row};
use crate::generated::Typed;
use crate::model::{Compiled, Kind, Property};
use crate::run::RunOf;
use crate::{Limits, Model, Outcome, Reason};

/// The most steps of a run that are shown. A longer one loses its middle.
const ROWS: usize = 1000;

/// One web page that works offline: each property with its verdict, and its run or its proof.
#[derive(Clone, Debug, Default)]
pub struct Report {
    sections: Vec<Section>,
    holds: usize,
    violated: usize,
    unknown: usize,
}

/// What is said of one model.
#[derive(Clone, Debug)]
struct Section {
    name: String,
    body: String,
}

/// What a property shows when it is opened.
struct Panel<'a> {
    picture: &'a str,
    evidence: &'a str,
    /// Whether it starts open even if the property holds.
    is_open: bool,
}

impl Report {
    /// A report on no model.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Decides every property of a model from one of the macros, and adds it.
    pub fn add<M: Model>(&mut self, limits: &Limits) {
        self.add_compiled(M::Config::model(), limits);
        if let Some(rest) = M::Config::linear_rest() {
            self.add_compiled(rest, limits);
        }
    }

    fn add_compiled<K: Kind>(&mut self, model: &Compiled<K>, limits: &Limits) {
        let find = |property: &Property<_>| {
            let mut finding = Finding::new(property.check(&*model.system, limits));
            finding.under_fairness =
                property.under_fairness(&model.system, &finding.answer, limits);
            finding.explain(property, &model.system, limits);
            finding
        };
        let findings: Vec<_> = model.properties.iter().map(find).collect();
        self.append(Self::of_findings(model, &findings));
    }

    /// The report on one model, with a finding for each of its properties.
    #[doc(hidden)]
    pub fn of_findings<K: Kind>(model: &Compiled<K>, findings: &[Finding<K>]) -> Self {
        let system = &*model.system;
        let diagram = Diagram::of_compiled(model);
        let whole = diagram.svg();
        let picture = whole.clone().unwrap_or_else(|error| note(&format!("No diagram: {error}")));
        let all_hold = findings.iter().all(|found| found.answer.outcome == Outcome::Holds);
        let mut report = Self::begin(&model.name);
        for (at, (property, found)) in model.properties.iter().zip(findings).enumerate() {
            let answer = &found.answer;
            let part = answer.run.as_ref().filter(|_| whole.is_err());
            let part = part.and_then(|run| touched(system, &diagram, run));
            let evidence =
                run(model, property, found).or_else(|| found.proof.as_deref().map(proof));
            let evidence = evidence
                .or_else(|| Some(note(&format!("So far, {}", found.small_starts.as_ref()?))));
            let panel = Panel {
                picture: part.as_ref().unwrap_or(&picture),
                evidence: &evidence.unwrap_or_default(),
                is_open: all_hold && at == 0,
            };
            report.add_property(model, &property.name, &answer.outcome, &panel);
        }
        if findings.is_empty() {
            report.write(&format!("<figure>{picture}</figure>\n"));
        }
        report
    }

    /// The report on one model whose pictures and evidence were not made, for this `reason`.
    #[doc(hidden)]
    pub fn of_outcomes<K: Kind>(
        model: &Compiled<K>,
        outcomes: &[Outcome],
        reason: &Reason,
    ) -> Self {
        let picture = note(&format!("No diagram and no evidence: {reason}"));
        let panel = Panel { picture: &picture, evidence: "", is_open: false };
        let mut report = Self::begin(&model.name);
        for (property, outcome) in model.properties.iter().zip(outcomes) {
            report.add_property(model, &property.name, outcome, &panel);
        }
        report
    }

    /// The report on a file, or a part of one, that has no verdicts. It counts as one unknown.
    #[doc(hidden)]
    #[must_use]
    pub fn of_unread(name: &str, cause: &str) -> Self {
        let mut report = Self { unknown: 1, ..Self::begin(name) };
        report.write(&note(&format!("No verdict: {cause}")));
        report
    }

    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        for section in other.sections {
            // A model whose properties go to different engines comes in several parts.
            match self.sections.last() {
                Some(last) if last.name == section.name => self.write(&section.body),
                _ => self.sections.push(section),
            }
        }
        self.holds += other.holds;
        self.violated += other.violated;
        self.unknown += other.unknown;
    }

    fn begin(name: &str) -> Self {
        Self {
            sections: vec![Section { name: name.into(), body: String::new() }],
            ..Self::default()
        }
    }

    /// Adds `html` to the last section.
    fn write(&mut self, html: &str) {
        self.sections.last_mut().into_iter().for_each(|section| section.body += html);
    }

    fn add_property<K: Kind>(
        &mut self,
        model: &Compiled<K>,
        name: &str,
        outcome: &Outcome,
        panel: &Panel<'_>,
    ) {
        let Panel { picture, evidence, is_open } = panel;
        let mut no_answer = String::new();
        match outcome {
            Outcome::Holds => self.holds += 1,
            Outcome::Violated => self.violated += 1,
            Outcome::Unknown(reason) => {
                self.unknown += 1;
                no_answer = format!("<h3>No answer</h3><p>{}</p>", markup(&reason.to_string()));
            }
        }
        let claim = model.diagram.claims.iter().find(|(known, _)| known == name);
        let claim = markup(claim.map_or("", |(_, text)| text));
        let name = markup(name);
        let verdict = outcome.as_str();
        let open = if *is_open || *outcome != Outcome::Holds { " open" } else { "" };
        self.write(&format!(
            "<details{open}>\n\
             <summary><span class=\"{verdict}\">{verdict}</span> <b>{name}</b> <code>{claim}</code></summary>\n\
             <div class=\"panel\"><figure>{picture}</figure>\n\
             <div class=\"evidence\">{evidence}{no_answer}</div></div>\n</details>\n"
        ));
    }

    /// The page.
    #[must_use]
    pub fn html(&self) -> String {
        let Self { sections, holds, violated, unknown } = self;
        let section = |Section { name, body }: &Section| {
            format!("<section>\n<h2>{}</h2>\n{body}</section>\n", markup(name))
        };
        let body: String = sections.iter().map(section).collect();
        let style = include_str!("report.css");
        let script = include_str!("report.js");
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>wsts report</title>\n<style>\n{style}</style>\n<h1>wsts report</h1>\n\
             <p>Holds: {holds}. Violated: {violated}. Unknown: {unknown}.</p>\n\
             {body}<script>\n{script}</script>\n</html>\n"
        )
    }
}

pub(super) fn note(sentence: &str) -> String {
    format!("<p class=\"note\">{}.</p>", markup(sentence))
}

/// The picture of the part of `diagram` that `run` touches, if that is small enough.
fn touched<K: Kind>(system: &K, diagram: &Diagram, run: &RunOf<K>) -> Option<String> {
    let rules = (0..run.steps.len()).flat_map(|step| rules(system, run, step));
    let picture = diagram.part(&rules.collect()).svg().ok()?;
    Some(picture + &note("The model is large: this is the part that the run touches"))
}

fn rules<K: Kind>(system: &K, run: &RunOf<K>, step: usize) -> Vec<u32> {
    let (taken, _) = &run.steps[step];
    system.rules(run.before(step), taken)
}

fn proof(lines: &[String]) -> String {
    let text: String = lines.iter().map(|line| markup(line) + "\n").collect();
    format!("<h3>Proof</h3><pre>{text}</pre>")
}

/// The run that decides `property`, if one does.
fn run<K: Kind>(model: &Compiled<K>, property: &Property<K>, found: &Finding<K>) -> Option<String> {
    let system = &*model.system;
    let run = found.answer.run.as_ref()?;
    let mut trace =
        Narrator::whole(model).folding().at_most(ROWS).answer(property, &found.answer)?;
    trace.under_fairness.clone_from(&found.under_fairness);
    let highlight = |row: &Row| {
        let rules = row.position.checked_sub(1).map(|step| rules(system, run, step));
        let mut load = system.load(run.at(row.position));
        // The values of shared variables are counters too, but have no badge.
        load.retain(|&(at, _)| system.net().is_none_or(|net| net.owner(at).is_none()));
        Highlight { rules: rules.unwrap_or_default(), load }
    };
    Some(player(&trace, &highlight))
}
