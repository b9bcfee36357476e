//! Threshold automata, with their own specifications.

use wsts_formats::ta;
use wsts_runtime::internal::AnyModel;

use super::{Input, Loaded, Request};
use crate::output::Failure;

impl Input {
    /// The one model of the file.
    pub(super) fn automaton(&self, request: &Request) -> Result<Loaded, Failure> {
        let origin = self.origin();
        let automaton = ta::read(&self.text).map_err(|problem| origin.problem(problem))?;
        for warning in &automaton.warnings {
            origin.warn(warning.range.clone(), &warning.message);
        }
        if request.question.replaces_properties() || request.question.from.is_some() {
            let cause = "a threshold automaton is asked its own specifications, from its own start: \
                         for other questions, write it in the language with `wsts convert --to wsts`";
            return Err(Failure::of(&self.path, cause));
        }
        Ok(Loaded { models: vec![AnyModel::Linear(automaton.model)], ..Loaded::default() })
    }
}
