//! `wsts convert`

use wsts_formats::write;
use wsts_runtime::Claim;
use wsts_runtime::internal::AnyModel;

use crate::Status;
use crate::arguments::{Convert, Writable};
use crate::input::{Input, by_extension};
use crate::output::{Destination, Failure, clean, note};

pub fn run(Convert { input, output, to }: &Convert) -> Result<Status, Failure> {
    let to = to.or_else(|| by_extension(output.as_ref()?));
    let to = to.ok_or_else(|| {
        Failure::new(
            "name the format with `--to`, or with the extension of `--output`: spec, pnml or wsts",
        )
    })?;
    let destination = Destination::new(output.as_deref(), &[&input.file])?;
    let refuse = |cause: String| Failure::of(&input.file, format!("cannot be converted: {cause}"));
    let AnyModel::Net(mut model) =
        Input::read(&input.file, input.reading.format)?.model(&input.reading)?
    else {
        return Err(refuse("the formats have no channels and no ages".into()));
    };
    let declared = model.properties.len();
    model.properties.retain(|property| {
        input.reading.property.is_some() || matches!(property.claim, Claim::Never(_))
    });
    let (text, target) = match to {
        Writable::Spec => (write::spec(&model), Ok(None)),
        Writable::Pnml => (write::pnml(&model), write::target_text(&model)),
        Writable::Wsts => (write::wsts(&model), Ok(None)),
    };
    let (text, target) = (text.map_err(refuse)?, target.map_err(refuse)?);
    destination.write(&text)?;
    match model.properties.first() {
        Some(kept) if declared > 1 => note(&clean(&format!(
            "note: of the properties only `{}` is kept; `--property` chooses another\n",
            kept.name
        ))),
        None if declared > 0 => note("note: no property is kept, since none is a `never`\n"),
        _ => {}
    }
    target.inspect(|target| {
        note(&format!("note: PNML has no target; check the net with --target '{target}'\n"))
    });
    Ok(Status::Success)
}
