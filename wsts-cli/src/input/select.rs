//! The models and properties that a command asks for.

use std::sync::Arc;

use wsts_compiler::{Advisor, nearest};
use wsts_runtime::internal::AnyModel;
use wsts_runtime::internal::conformance::Rulebook;
use wsts_runtime::with_model;

use super::{Input, Question, Unsupported};
use crate::arguments::{Format, Reading};
use crate::limits::{Allowance, Supervisor};
use crate::output::Failure;

/// What a command wants of a file.
#[derive(Clone, Default)]
pub struct Request {
    pub question: Question,
    pub model: Option<String>,
    pub property: Option<String>,
    /// The options that are set for `#[cfg]`. If there is none, they are not known.
    pub cfg: Vec<String>,
    /// Whether a net from another format must have a target.
    pub needs_target: bool,
    /// Whether to search for what is suspicious in a model of the language.
    pub wants_warnings: bool,
    /// Whether to list the rules of each model of the language, as a replay needs them.
    pub wants_rulebooks: bool,
    /// Whether to read as release 0.1 did, whose certificates are bound to that reading: every line
    /// of a target's file is an alternative, and a name keeps its line breaks.
    pub is_as_released: bool,
}

impl Request {
    pub fn new(reading: &Reading) -> Result<Self, Failure> {
        Ok(Self {
            question: Question::of_flags(reading)?,
            model: reading.model.clone(),
            property: reading.property.clone(),
            cfg: reading.cfg.clone(),
            ..Self::default()
        })
    }
}

/// What a file holds.
#[derive(Default)]
pub struct Loaded {
    pub models: Vec<AnyModel>,
    /// The calls in a Rust file that may make a model which was asked for, and were not read.
    pub unread: Vec<Failure>,
    /// The properties of `--properties` that are not among those of the models.
    pub unsupported: Vec<Unsupported>,
    /// What it takes to say more of the runs of the nets among the models.
    pub advisor: Advisor,
    /// Empty unless they were asked for.
    pub rulebooks: Vec<Rulebook>,
}

impl Loaded {
    /// Each model once, for a command that gives no verdict. It only warns of what was not read.
    pub fn into_models(mut self, input: &Input) -> Result<Vec<AnyModel>, Failure> {
        Failure::all(self.unread).map(Failure::report);
        if self.models.is_empty() {
            return Err(Failure::of(&input.path, "none of its models can be read without a build"));
        }
        self.models.dedup_by(|later, earlier| are_parts_of_one(later, earlier));
        Ok(self.models)
    }

    /// The only model.
    pub fn into_model(self, input: &Input) -> Result<AnyModel, Failure> {
        let mut models = self.into_models(input)?;
        if models.len() == 1 {
            return Ok(models.remove(0));
        }
        let names: Vec<_> = models.iter().take(8).map(name).collect();
        let hint = format!("choose one of its {} models with `--model`", models.len());
        Err(Failure::of(&input.path, format!("{hint}: {}", names.join(", "))))
    }
}

impl Input {
    /// Compiles or imports the file, within the limits.
    pub fn load(
        self: &Arc<Self>,
        request: &Request,
        supervisor: &Supervisor,
    ) -> Result<Loaded, Failure> {
        let input = self.clone();
        let request = request.clone();
        let job = move |allowance: &Allowance| input.select(&request, allowance);
        let result = supervisor.run(&self.name, supervisor.time_left(self.arrived), job);
        result.map_err(|reason| Failure::stopped(&self.path, "read", &reason))?
    }

    fn select(&self, request: &Request, allowance: &Allowance) -> Result<Loaded, Failure> {
        if request.question.initial.is_some() && self.format != Format::Tts {
            return Err(Failure::of(&self.path, "`--initial` is for .tts files only"));
        }
        let Loaded { mut models, unread, mut unsupported, advisor, rulebooks } =
            match &request.question.properties {
                _ if self.format == Format::Ta => self.automaton(request, allowance)?,
                _ if !self.is_native() => self.import(request)?,
                None => self.compile(request, allowance)?,
                Some(file) => {
                    self.ask_compiled(self.compile(request, allowance)?, file.origin(), request)?
                }
            };
        // What is asked for may be in a call that was not read.
        let is_complete = unread.is_empty();
        if is_complete && models.is_empty() && request.model.is_none() {
            return Err(Failure::at_start(&self.path, "there is no model in this file"));
        }
        if let Some(wanted) = &request.model {
            if is_complete {
                self.require("model", wanted, models.iter().map(name).collect())?;
            }
            models.retain(|model| name(model) == wanted);
        }
        if let Some(wanted) = &request.property {
            unsupported.retain(|each| each.name == *wanted);
            if is_complete && unsupported.is_empty() {
                self.require("property", wanted, models.iter().flat_map(properties).collect())?;
            }
            models.retain(|model| properties(model).contains(&wanted.as_str()));
            for model in &mut models {
                with_model!(model, model => model.properties.retain(|each| each.name == *wanted));
            }
        }
        if let Some(text) = &request.question.from {
            self.require_start(&models, text)?;
        }
        if let Some(text) = &request.question.param {
            self.fix_parameters(&mut models, text)?;
        }
        Ok(Loaded { models, unread, unsupported, advisor, rulebooks })
    }

    fn require(&self, what: &str, wanted: &str, known: Vec<&str>) -> Result<(), Failure> {
        if known.contains(&wanted) {
            return Ok(());
        }
        Err(Failure::of(&self.path, missing(what, wanted, known)))
    }
}

/// A model whose properties go to different engines comes once for each run of them.
fn are_parts_of_one(later: &AnyModel, earlier: &AnyModel) -> bool {
    let claims = |model: &AnyModel| with_model!(model, model => model.diagram.claims.clone());
    name(later) == name(earlier)
        && claims(later) == claims(earlier)
        && properties(later) != properties(earlier)
}

fn name(model: &AnyModel) -> &str {
    with_model!(model, model => &model.name)
}

fn properties(model: &AnyModel) -> Vec<&str> {
    with_model!(model, model => model.properties.iter().map(|each| each.name.as_str()).collect())
}

/// Says that there is no such `name`, and suggests the nearest.
pub(super) fn missing<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let hint = nearest(name, known).map(|near| format!("; did you mean `{near}`?"));
    format!("there is no {what} `{name}`{}", hint.unwrap_or_default())
}
