//! `wsts bound`

use wsts_runtime::complexity::Bound;
use wsts_runtime::with_model;

use super::indented;
use crate::Status;
use crate::arguments::One;
use crate::input::{Input, Needs};
use crate::output::{Failure, clean, print};

pub fn run(One { file, reading }: &One) -> Result<Status, Failure> {
    for model in Input::read(file, reading.format)?.models(reading, Needs::default())? {
        print(
            &with_model!(&model, model => format!("{}\n{}", clean(&model.name), indented(&Bound::of_compiled(model).to_string()))),
        )?;
    }
    Ok(Status::Success)
}
