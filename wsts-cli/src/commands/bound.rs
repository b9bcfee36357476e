//! `wsts bound` prints the complexity of coverability for each model.

use wsts_runtime::complexity::Bound;
use wsts_runtime::internal::{Compiled, Kind, ModelRef};
use wsts_runtime::with_model;

use super::Task;
use crate::Status;
use crate::arguments::One;
use crate::output::{Failure, clean, indented, print};

const NOT_MONOTONE: &str = "no bound: it compares counts, so more processes can disable a step, \
    and the bounds are for well-structured systems only";

pub fn run(arguments: &One) -> Result<Status, Failure> {
    let (task, loaded) = Task::load(arguments)?;
    for model in loaded.into_models(&task.input)? {
        print(&task.run("measured", move |_| with_model!(&model, model => describe(model)))?)?;
    }
    Ok(Status::Success)
}

fn describe<K: Kind>(model: &Compiled<K>) -> String {
    let text = match K::classify(model) {
        ModelRef::Linear(_) => NOT_MONOTONE.into(),
        _ => Bound::of_compiled(model).to_string(),
    };
    format!("{}\n{}", clean(&model.name), indented(&text))
}
