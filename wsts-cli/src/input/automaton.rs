//! Threshold automata, with their own specifications or with the question of the flags.

use wsts_formats::{ta, write};
use wsts_runtime::internal::linear::System;
use wsts_runtime::internal::{AnyModel, Compiled};

use super::{Input, Loaded, Request};
use crate::arguments::Format;
use crate::limits::Allowance;
use crate::output::{Failure, warn};

impl Input {
    pub fn is_automaton(&self) -> bool {
        self.format == Format::Ta
    }

    /// The one model of the file.
    pub(super) fn automaton(
        &self,
        request: &Request,
        allowance: &Allowance,
    ) -> Result<Loaded, Failure> {
        if request.question.properties.is_some() {
            return Err(Failure::of(&self.path, "`--properties` is for nets only"));
        }
        let mut model = self.read_automaton()?;
        if request.question.replaces_properties() || request.question.from.is_some() {
            // The flags are in the language.
            model.properties.clear();
            return self.in_language(model)?.compile(request, allowance);
        }
        Ok(Loaded { models: vec![AnyModel::Linear(model)], ..Loaded::default() })
    }

    pub(super) fn read_automaton(&self) -> Result<Compiled<System>, Failure> {
        let origin = self.origin();
        let automaton = ta::read(&self.text).map_err(|problem| origin.problem(problem))?;
        for warning in &automaton.warnings {
            origin.warn(warning.range.clone(), &warning.message);
        }
        Ok(automaton.model)
    }

    /// The automaton of this file as text in the language. It warns of what is left out.
    pub fn protocols(&self, model: &Compiled<System>) -> Result<String, Failure> {
        let stem = self.path.file_stem().filter(|_| self.path != *"-");
        let name = stem.map_or(model.name.as_str().into(), |stem| stem.to_string_lossy());
        let written = write::protocols(model, &name)
            .map_err(|cause| Failure::of(&self.path, format!("cannot be converted: {cause}")))?;
        written.omissions.iter().for_each(|omission| warn(&format!("{}: {omission}", self.name)));
        Ok(written.text)
    }

    /// This file, as if it held `model` in the language.
    pub(super) fn in_language(&self, model: Compiled<System>) -> Result<Self, Failure> {
        Ok(Self {
            path: self.path.clone(),
            name: format!("{} (in the language)", self.name),
            text: self.protocols(&model)?,
            tts_text: None.into(),
            format: Format::Wsts,
            arrived: self.arrived,
        })
    }
}
