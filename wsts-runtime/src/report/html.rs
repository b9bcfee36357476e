//! The report. All text is in the markup, and the script only moves classes around.

use super::{Diagram, markup};
use crate::decide::Answer;
use crate::generated::Typed;
use crate::model::{Compiled, Kind};
use crate::{Limits, Model, Outcome};

/// The most steps of a run that are shown. A longer one loses its middle.
const ROWS: usize = 1000;

/// One web page that works offline: each property with its verdict, and its run or its proof.
#[derive(Clone, Debug, Default)]
pub struct Report {
    body: String,
    /// How many hold, are violated and are unknown.
    tally: [usize; 3],
}

impl Report {
    /// A report on no model.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Decides every property of a model from one of the macros, and adds it.
    pub fn add<M: Model>(&mut self, limits: &Limits) {
        let model = M::Config::model();
        let answers: Vec<_> =
            model.properties.iter().map(|property| property.check(&model.system, limits)).collect();
        self.add_answers(model, &answers);
    }

    #[doc(hidden)]
    pub fn add_answers<K: Kind>(&mut self, model: &Compiled<K>, answers: &[Answer<K>]) {
        let (diagram, system) = (Diagram::of_compiled(model), &*model.system);
        let whole = diagram.svg();
        let picture = whole
            .clone()
            .unwrap_or_else(|error| format!("<p class=\"note\">No diagram: {error}.</p>"));
        self.body += &format!("<section>\n<h2>{}</h2>\n", markup(&model.name));
        for (at, (property, answer)) in model.properties.iter().zip(answers).enumerate() {
            let (slot, reason) = match &answer.outcome {
                Outcome::Holds => (0, String::new()),
                Outcome::Violated => (1, String::new()),
                Outcome::Unknown(reason) => (2, reason.to_string()),
            };
            self.tally[slot] += 1;
            let part = answer.run.as_ref().filter(|_| whole.is_err()).and_then(|run| {
                let rules = run.configs().zip(&run.steps).flat_map(|(before, step)| system.rules(before, &step.0));
                Some(diagram.part(&rules.collect()).svg().ok()? + "<p class=\"note\">The model is large: this is the part that the run touches.</p>")
            });
            let evidence = player(system, answer).unwrap_or_else(|| {
                match answer.explain(system, &property.start) {
                    Some((_, lines)) => format!(
                        "<h3>Proof</h3><pre>{}</pre>",
                        lines.iter().map(|line| markup(line) + "\n").collect::<String>()
                    ),
                    None => format!("<h3>No answer</h3><p>{}</p>", markup(&reason)),
                }
            });
            let is_first_shown = slot == 0
                && at == 0
                && answers.iter().all(|answer| answer.outcome == Outcome::Holds);
            self.body += &format!(
                "<details{}>\n<summary><span class=\"{verdict}\">{verdict}</span> <b>{}</b> <code>{}</code></summary>\n\
                 <div class=\"panel\"><figure>{}</figure>\n<div class=\"evidence\">{evidence}</div></div>\n</details>\n",
                if slot > 0 || is_first_shown { " open" } else { "" },
                markup(&property.name),
                markup(
                    model
                        .diagram
                        .claims
                        .iter()
                        .find(|claim| claim.0 == property.name)
                        .map_or("", |claim| &claim.1)
                ),
                part.as_ref().unwrap_or(&picture),
                verdict = answer.outcome.as_str(),
            );
        }
        if answers.is_empty() {
            self.body += &format!("<figure>{picture}</figure>\n");
        }
        self.body += "</section>\n";
    }

    /// The page.
    #[must_use]
    pub fn html(&self) -> String {
        let ([holds, violated, unknown], body) = (self.tally, &self.body);
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>wsts report</title>\n\
             <style>\n{}</style>\n<h1>wsts report</h1>\n<p>Holds: {holds}. Violated: {violated}. Unknown: {unknown}.</p>\n\
             {body}<script>\n{}</script>\n</html>\n",
            include_str!("report.css"),
            include_str!("report.js"),
        )
    }
}

fn player<K: Kind>(system: &K, answer: &Answer<K>) -> Option<String> {
    let (run, trace) = (answer.run.as_ref()?, answer.trace(system, ROWS)?);
    let rows = trace.rows.iter().map(|row| {
        let config = run.at(row.position);
        let rules = row
            .position
            .checked_sub(1)
            .map(|before| system.rules(run.at(before), &run.steps[before].0))
            .unwrap_or_default();
        let rules: Vec<_> = rules.iter().map(u32::to_string).collect();
        let mut load = system.load(config);
        load.retain(|&(at, _)| system.net().is_none_or(|net| net.owner(at).is_none()));
        let load: Vec<_> = load.iter().map(|(at, count)| format!("{at}:{count}")).collect();
        let cells = system.cells(config).into_iter().map(|(name, value)| {
            format!("<span><i>{}</i> {}</span> ", markup(&name), markup(&value))
        });
        format!(
            "<tr data-rules=\"{}\" data-load=\"{}\"><td>{}<td>{}<td>{}\n",
            rules.join(" "),
            load.join(" "),
            row.position,
            markup(&row.step),
            cells.collect::<String>(),
        )
    });
    let buttons = [("first", "⇤"), ("previous", "←"), ("next", "→"), ("last", "⇥")]
        .map(|(name, sign)| format!("<button data-go=\"{name}\" aria-label=\"{name} step\" title=\"{name} step\">{sign}</button>"));
    let cut = (trace.rows.len() <= run.steps.len())
        .then(|| "the middle of this long run is left out".to_owned());
    let notes = trace
        .remark()
        .into_iter()
        .chain(cut)
        .map(|note| format!("<p class=\"note\">Note: {note}.</p>"));
    Some(format!(
        "<div class=\"player\"><h3>Run</h3><p>{} <output></output></p>\n<div class=\"rows\"><table>\
         <thead><tr><th>step<th>rule<th>configuration</thead><tbody>\n{}</tbody></table></div>{}</div>",
        buttons.concat(),
        rows.collect::<String>(),
        notes.collect::<String>(),
    ))
}
