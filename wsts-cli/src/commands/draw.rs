//! `wsts draw`

use wsts_runtime::report::Diagram;
use wsts_runtime::with_model;

use crate::Status;
use crate::arguments::{Draw, Picture};
use crate::input::{Input, by_extension};
use crate::output::{Destination, Failure};

pub fn run(Draw { input, output, to }: &Draw) -> Result<Status, Failure> {
    let to = to.or_else(|| {
        output
            .as_deref()
            .filter(|path| path.extension().is_some())
            .map_or(Some(Picture::Svg), by_extension)
    });
    let to = to.ok_or_else(|| {
        Failure::new(
            "name the format with `--to`, or with the extension of `--output`: svg, dot or mmd",
        )
    })?;
    let destination = Destination::new(output.as_deref(), &[&input.file])?;
    let model = Input::read(&input.file, input.reading.format)?.model(&input.reading)?;
    let diagram = with_model!(&model, model => Diagram::of_compiled(model));
    let hint = |error| {
        Failure::of(
            &input.file,
            format!(
                "{error}: write it with `--to dot`, or see the part that a run touches with `wsts check --report`"
            ),
        )
    };
    destination.write(&match to {
        Picture::Svg => diagram.svg().map_err(hint)?,
        Picture::Dot => diagram.dot(),
        Picture::Mermaid => diagram.mermaid(),
    })?;
    Ok(Status::Success)
}
