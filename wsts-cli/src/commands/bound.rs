//! `wsts bound` prints the complexity of coverability for each model.

use wsts_runtime::complexity::Bound;
use wsts_runtime::internal::{Compiled, Kind};
use wsts_runtime::with_model;

use super::Task;
use crate::Status;
use crate::arguments::One;
use crate::output::{Failure, clean, indented, print};

pub fn run(arguments: &One) -> Result<Status, Failure> {
    let (task, loaded) = Task::load(arguments)?;
    for model in loaded.into_models(&task.input)? {
        print(&task.run("measured", move |_| with_model!(&model, model => describe(model)))?)?;
    }
    Ok(Status::Success)
}

fn describe<K: Kind>(model: &Compiled<K>) -> String {
    format!("{}\n{}", clean(&model.name), indented(&Bound::of_compiled(model).to_string()))
}
