//! `wsts draw` writes the diagram of one model.

use wsts_runtime::report::Diagram;
use wsts_runtime::with_model;

use super::Task;
use crate::Status;
use crate::arguments::{Draw, Picture};
use crate::input::by_extension;
use crate::output::{Destination, Failure};

const NO_FORMAT: &str =
    "name the format with `--to`, or with the extension of `--output`: svg, dot or mmd";
const TOO_LARGE: &str =
    "write it with `--to dot`, or see the part that a run touches with `wsts check --report`";

pub fn run(Draw { input, output, to }: &Draw) -> Result<Status, Failure> {
    let named = output.as_deref().filter(|path| path.extension().is_some());
    let to = to.or_else(|| named.map_or(Some(Picture::Svg), by_extension));
    let to = to.ok_or_else(|| Failure::new(NO_FORMAT))?;
    let destination = Destination::new(output.as_deref(), &Task::files(input))?;
    let (task, loaded) = Task::load(input)?;
    let model = loaded.into_model(&task.input)?;
    let picture = task.run("drawn", move |_| {
        let diagram = with_model!(&model, model => Diagram::of_compiled(model));
        match to {
            Picture::Svg => diagram.svg(),
            Picture::Dot => Ok(diagram.dot()),
            Picture::Mermaid => Ok(diagram.mermaid()),
        }
    })?;
    let picture =
        picture.map_err(|error| Failure::of(&input.file, format!("{error}: {TOO_LARGE}")))?;
    destination.write(&picture)?;
    Ok(Status::Success)
}
