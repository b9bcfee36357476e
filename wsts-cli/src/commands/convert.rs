//! `wsts convert` writes one model, with one `never` property, in another format.

use std::path::Path;

use wsts_formats::write;
use wsts_runtime::Claim;
use wsts_runtime::internal::{AnyModel, Compiled, Net};

use super::Task;
use crate::Status;
use crate::arguments::{Convert, Writable};
use crate::input::{by_extension, has_model_extension, looks_like_model};
use crate::output::{Destination, Failure, note};

const NO_FORMAT: &str =
    "name the format with `--to`, or with the extension of `--output`: spec, pnml or wsts";

pub fn run(Convert { input, output, to }: &Convert) -> Result<Status, Failure> {
    let to = to.or_else(|| by_extension(output.as_ref()?));
    let to = to.ok_or_else(|| Failure::new(NO_FORMAT))?;
    let is_precious = |path: &Path, text: &str| {
        let is_other_format = has_model_extension(path) && by_extension(path) != Some(to);
        (is_other_format || looks_like_model(text)) && !is_converted(text)
    };
    let destination = Destination::guarding(output.as_deref(), &Task::files(input), is_precious)?;
    let refuse = |cause: String| Failure::of(&input.file, format!("cannot be converted: {cause}"));
    let (task, loaded) = Task::load(input)?;
    let model = match loaded.into_model(&task.input)? {
        AnyModel::Linear(automaton) if task.input.is_automaton() && to == Writable::Wsts => {
            if input.reading.claim.is_some() || input.reading.target.is_some() {
                return Err(refuse(
                    "it keeps its own specifications: add others to the result".into(),
                ));
            }
            let file = task.input.clone();
            let text = task.run("converted", move |_| file.protocols(&automaton))??;
            destination.write(&text)?;
            return Ok(Status::Success);
        }
        model => model,
    };
    let mut model = as_net(model).map_err(|cause| refuse(cause.into()))?;
    let declared = model.properties.len();
    if input.reading.property.is_none() && input.reading.claim.is_none() {
        model.properties.retain(|property| matches!(property.claim, Claim::Never(_)));
    }
    let kept = model.properties.first().map(|property| property.name.clone());
    let written = task.run("converted", move |_| convert(&model, to))?.map_err(refuse)?;
    destination.write(&written.text)?;
    match kept {
        Some(kept) if declared > 1 => {
            note(&format!("of the properties only `{kept}` is kept; `--property` chooses another"));
        }
        None if declared > 0 => note("no property is kept, since none is a `never`"),
        _ => {}
    }
    if let Some(target) = written.target {
        note(&format!("PNML has no target; check the net with --target '{target}'"));
    }
    Ok(Status::Success)
}

fn as_net(model: AnyModel) -> Result<Compiled<Net>, &'static str> {
    match model {
        AnyModel::Net(net) => Ok(net),
        AnyModel::Channels(_) | AnyModel::Timed(_) => {
            Err("the formats have no channels and no ages")
        }
        AnyModel::Linear(_) => {
            Err("it counts with parameters, `nat` variables or comparisons of sums, \
             and the formats have only tokens and lower bounds on them")
        }
    }
}

struct Written {
    text: String,
    /// The target, where the format has no place for it.
    target: Option<String>,
}

fn convert(model: &Compiled<Net>, to: Writable) -> Result<Written, String> {
    Ok(match to {
        Writable::Spec => Written { text: write::spec(model)?, target: None },
        Writable::Pnml => Written { text: write::pnml(model)?, target: write::target_text(model)? },
        Writable::Wsts => Written { text: write::wsts(model)?, target: None },
    })
}

/// Whether `text` is laid out as this command writes, so that converting again may replace it.
fn is_converted(text: &str) -> bool {
    let has_rules =
        ["# ", "never >= 1 ->"].iter().any(|first| text.contains(&format!("\n\nrules\n  {first}")));
    let is_spec = text.starts_with("vars\n  ") && has_rules;
    let is_pnml = text.lines().nth(3).is_some_and(|line| line.starts_with("    <page id=\"page"))
        && !text.contains("<graphics");
    let is_wsts = ["net", "protocol"]
        .iter()
        .any(|kind| text.starts_with(&format!("#[allow(dead_code)]\npub {kind} ")))
        && !text.contains("//");
    is_spec || is_pnml || is_wsts
}
