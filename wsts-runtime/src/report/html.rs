//! The report. All text is in the markup, and the script only moves classes around.

use super::Diagram;
use super::escape::markup;
use crate::decide::Answer;
use crate::display::Row;
use crate::generated::Typed;
use crate::model::{Compiled, Kind};
use crate::run::RunOf;
use crate::{Limits, Model, Outcome, Reason};

/// The most steps of a run that are shown. A longer one loses its middle.
const ROWS: usize = 1000;

/// One web page that works offline: each property with its verdict, and its run or its proof.
#[derive(Clone, Debug, Default)]
pub struct Report {
    body: String,
    holds: usize,
    violated: usize,
    unknown: usize,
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
        let answers: Vec<_> =
            model.properties.iter().map(|property| property.check(&model.system, limits)).collect();
        self.append(Self::of_answers(model, &answers));
    }

    /// The report on one model, with an answer for each of its properties.
    #[doc(hidden)]
    pub fn of_answers<K: Kind>(model: &Compiled<K>, answers: &[Answer<K>]) -> Self {
        let system = &*model.system;
        let diagram = Diagram::of_compiled(model);
        let whole = diagram.svg();
        let picture = whole.clone().unwrap_or_else(|error| note(&format!("No diagram: {error}")));
        let all_hold = answers.iter().all(|answer| answer.outcome == Outcome::Holds);
        let mut report = Self::begin(&model.name);
        for (at, (property, answer)) in model.properties.iter().zip(answers).enumerate() {
            let run = answer.run.as_ref().filter(|_| whole.is_err());
            let part = run.and_then(|run| touched(system, &diagram, run));
            let evidence =
                player(system, answer).or_else(|| proof(system, &property.start, answer));
            let panel = Panel {
                picture: part.as_ref().unwrap_or(&picture),
                evidence: &evidence.unwrap_or_default(),
                is_open: all_hold && at == 0,
            };
            report.add_property(model, &property.name, &answer.outcome, &panel);
        }
        if answers.is_empty() {
            report.body += &format!("<figure>{picture}</figure>\n");
        }
        report.body += "</section>\n";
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
        report.body += "</section>\n";
        report
    }

    /// The report on a file, or a part of one, that has no verdicts. It counts as one unknown.
    #[doc(hidden)]
    #[must_use]
    pub fn of_unread(name: &str, cause: &str) -> Self {
        let mut report = Self { unknown: 1, ..Self::begin(name) };
        report.body += &note(&format!("No verdict: {cause}"));
        report.body += "</section>\n";
        report
    }

    #[doc(hidden)]
    pub fn append(&mut self, other: Self) {
        self.body += &other.body;
        self.holds += other.holds;
        self.violated += other.violated;
        self.unknown += other.unknown;
    }

    fn begin(name: &str) -> Self {
        Self { body: format!("<section>\n<h2>{}</h2>\n", markup(name)), ..Self::default() }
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
        self.body += &format!(
            "<details{open}>\n\
             <summary><span class=\"{verdict}\">{verdict}</span> <b>{name}</b> <code>{claim}</code></summary>\n\
             <div class=\"panel\"><figure>{picture}</figure>\n\
             <div class=\"evidence\">{evidence}{no_answer}</div></div>\n</details>\n"
        );
    }

    /// The page.
    #[must_use]
    pub fn html(&self) -> String {
        let Self { body, holds, violated, unknown } = self;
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

fn note(sentence: &str) -> String {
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

fn proof<K: Kind>(system: &K, start: &K::Start, answer: &Answer<K>) -> Option<String> {
    let (_, lines) = answer.explain(system, start)?;
    let text: String = lines.iter().map(|line| markup(line) + "\n").collect();
    Some(format!("<h3>Proof</h3><pre>{text}</pre>"))
}

/// The run as a table, with buttons that step through it.
fn player<K: Kind>(system: &K, answer: &Answer<K>) -> Option<String> {
    let run = answer.run.as_ref()?;
    let trace = answer.trace(system, ROWS)?;
    let rows: String = trace.rows.iter().map(|row| table_row(system, run, row)).collect();
    let button = |(name, sign)| {
        format!(
            r#"<button data-go="{name}" aria-label="{name} step" title="{name} step">{sign}</button>"#
        )
    };
    let buttons = [("first", "⇤"), ("previous", "←"), ("next", "→"), ("last", "⇥")].map(button);
    let buttons = buttons.concat();
    let mut notes = trace.remark().map(|text| note(&format!("Note: {text}"))).unwrap_or_default();
    if trace.rows.len() <= run.steps.len() {
        notes += &note("Note: the middle of this long run is left out");
    }
    Some(format!(
        "<div class=\"player\"><h3>Run</h3><p>{buttons} <output></output></p>\n\
         <div class=\"rows\"><table><thead><tr><th>step<th>rule<th>configuration</thead><tbody>\n\
         {rows}</tbody></table></div>{notes}</div>"
    ))
}

/// One step. Its attributes tell the script which rules to light up, and which counts to show.
fn table_row<K: Kind>(system: &K, run: &RunOf<K>, row: &Row) -> String {
    let config = run.at(row.position);
    let rules = row.position.checked_sub(1).map(|step| rules(system, run, step));
    let rules: Vec<_> = rules.iter().flatten().map(u32::to_string).collect();
    let mut load = system.load(config);
    // The values of shared variables are counters too, but have no badge.
    load.retain(|&(at, _)| system.net().is_none_or(|net| net.owner(at).is_none()));
    let load: Vec<_> = load.iter().map(|(at, count)| format!("{at}:{count}")).collect();
    let cell = |(name, value): &(String, String)| {
        format!("<span><i>{}</i> {}</span> ", markup(name), markup(value))
    };
    let cells: String = system.cells(config).iter().map(cell).collect();
    format!(
        "<tr data-rules=\"{}\" data-load=\"{}\"><td>{}<td>{}<td>{cells}\n",
        rules.join(" "),
        load.join(" "),
        row.position,
        markup(&row.step),
    )
}
