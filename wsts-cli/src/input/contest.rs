//! `--properties`: the questions of a Model Checking Contest file, in place of a model's own.
//! Like a `--claim` that counts, they are asked of the net as a linear counter system.

use std::sync::Arc;

use wsts_compiler::parse_counting_claim;
use wsts_formats::Import;
use wsts_formats::contest::{self, Subject};
use wsts_runtime::internal::checker::net::linear as translate;
use wsts_runtime::internal::linear::{Formula, Goal, System};
use wsts_runtime::internal::{AnyModel, Compiled, Net, Property, Start};
use wsts_runtime::{Reason, with_model};

use super::foreign::{counter, failure};
use super::select::missing;
use super::{Input, Loaded, Request};
use crate::output::{Failure, Origin};

/// A property whose formula is of a kind that is not decided. It is *unknown*.
pub struct Unsupported {
    pub model: String,
    pub name: String,
    pub reason: String,
    /// How many of the model's other properties come before it.
    pub position: usize,
}

/// A model without its properties.
struct Asked {
    model: Compiled<System>,
    start: Formula,
}

impl Input {
    /// The net of another format with the questions of `file`, which names its nodes by id.
    pub(super) fn ask_import(
        &self,
        import: &Import,
        name: &str,
        file: Origin<'_>,
        request: &Request,
    ) -> Result<Loaded, Failure> {
        let asked = self.translate(name, import.net(), import.start())?;
        let place = |id: &str| Vec::from_iter(import.place(id));
        let transition = |id: &str| Vec::from_iter(import.transition(id));
        asked.ask(&place, &transition, file, request)
    }

    /// The net of another format with the one claim `text`.
    pub(super) fn claim_of_import(
        &self,
        import: &Import,
        name: &str,
        text: &str,
    ) -> Result<Loaded, Failure> {
        let Asked { mut model, start } = self.translate(name, import.net(), import.start())?;
        let rules = &model.system.model().rules;
        let transition = |name: &str| match import
            .transition(name)
            .map_or_else(|| positions(rules.iter(), name), |rule| vec![rule])[..]
        {
            [] => Err(missing("transition", name, rules.iter().map(String::as_str))),
            [only] => Ok(only),
            _ => Err(format!("several transitions are named `{name}`: use an id")),
        };
        let claim =
            parse_counting_claim(text, &model.system, |name| counter(import, name), transition);
        let claim = claim.map_err(|errors| failure(Origin { name: "--claim", text }, errors))?;
        if !matches!(claim.goal, Goal::Never(_) | Goal::Bounded) {
            import.allow_progress().map_err(|cause| Failure::of(&self.path, cause))?;
        }
        model.properties.push(Property { name: "claim".into(), start, claim });
        Ok(Loaded { models: vec![AnyModel::Linear(model)], ..Loaded::default() })
    }

    /// The one model of the language that is meant, with the questions of `file`.
    pub(super) fn ask_compiled(
        &self,
        mut loaded: Loaded,
        file: Origin<'_>,
        request: &Request,
    ) -> Result<Loaded, Failure> {
        let is_wanted = |model: &AnyModel| with_model!(model, model => request.model.as_ref().is_none_or(|name| *name == model.name));
        if !loaded.models.iter().any(is_wanted) {
            return Ok(loaded);
        }
        loaded.models.retain(is_wanted);
        let no_start = || Failure::of(&self.path, "`--properties` needs a model with an `init`");
        let asked = match loaded.into_model(self)? {
            AnyModel::Net(net) => {
                self.translate(&net.name, &net.system, net.init.as_ref().ok_or_else(no_start)?)?
            }
            AnyModel::Linear(model) => {
                Asked { start: model.init.clone().ok_or_else(no_start)?, model }
            }
            _ => return Err(Failure::of(&self.path, "`--properties` is for nets and protocols")),
        };
        let system = asked.model.system.clone();
        let model = system.model();
        let place = |id: &str| positions(model.variables.iter().map(|each| &each.name), id);
        let transition = |id: &str| positions(model.rules.iter(), id);
        asked.ask(&place, &transition, file, request)
    }

    fn translate(&self, name: &str, net: &Net, start: &Start) -> Result<Asked, Failure> {
        let stopped = |reason: Reason| Failure::stopped(&self.path, "read", &reason);
        let system = translate::system(net).map_err(|refusal| stopped(refusal.into()))?;
        let start = translate::start(net, start).map_err(|_| stopped(Reason::Overflow))?;
        let model = Compiled {
            name: name.into(),
            system: Arc::new(system),
            init: Some(start.clone()),
            properties: Vec::new(),
            diagram: Default::default(),
        };
        Ok(Asked { model, start })
    }
}

fn positions<'a>(names: impl Iterator<Item = &'a String>, wanted: &str) -> Vec<u32> {
    (0..).zip(names).filter(|(_, name)| *name == wanted).map(|(at, _)| at).collect()
}

impl Asked {
    fn ask(
        self,
        place: &dyn Fn(&str) -> Vec<u32>,
        transition: &dyn Fn(&str) -> Vec<u32>,
        file: Origin<'_>,
        request: &Request,
    ) -> Result<Loaded, Failure> {
        let Self { mut model, start } = self;
        let subject = Subject { system: &model.system, place, transition };
        let mut questions =
            contest::read(file.text, subject).map_err(|problem| file.problem(problem))?;
        // Each property gets a copy of the start, which is as large as the net.
        let is_wanted = |each: &contest::Question| request.property.as_ref() == Some(&each.name);
        if questions.iter().any(is_wanted) {
            questions.retain(is_wanted);
        }
        model.properties.clear();
        let mut unsupported = Vec::new();
        for contest::Question { name, claim } in questions {
            let position = model.properties.len();
            match claim {
                Ok(claim) => model.properties.push(Property { name, start: start.clone(), claim }),
                Err(reason) => {
                    let model = model.name.clone();
                    unsupported.push(Unsupported { model, name, reason, position });
                }
            }
        }
        Ok(Loaded { models: vec![AnyModel::Linear(model)], unsupported, ..Loaded::default() })
    }
}
