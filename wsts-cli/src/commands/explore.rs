//! `wsts explore` and `wsts simulate`, which look at one instance of a model.

use serde_json::json;
use wsts_runtime::internal::{Compiled, Kind, PRINTED_ROWS, growth, trace};
use wsts_runtime::{Limits, with_model};

use super::{indented, json_line, run_json};
use crate::Status;
use crate::arguments::{Instance, Simulate};
use crate::input::{Input, Needs};
use crate::output::{Failure, clean, print};

/// What a command says of one model.
struct Finding {
    status: Status,
    text: String,
    json: serde_json::Value,
}

pub fn explore(instance: &Instance) -> Result<Status, Failure> {
    each_model(instance, None)
}

pub fn simulate(Simulate { instance, steps, seed }: &Simulate) -> Result<Status, Failure> {
    each_model(instance, Some((*steps, *seed)))
}

fn each_model(instance: &Instance, simulation: Option<(usize, u64)>) -> Result<Status, Failure> {
    let input = Input::read(&instance.input.file, instance.input.reading.format)?;
    let models = input.models(
        &instance.input.reading,
        Needs { from: instance.from.as_deref(), ..Needs::default() },
    )?;
    models.iter().try_fold(Status::Success, |status, model| {
        Ok(status.max(with_model!(model, model => one_model(instance, model, simulation))?))
    })
}

fn one_model<K: Kind>(
    instance: &Instance,
    model: &Compiled<K>,
    simulation: Option<(usize, u64)>,
) -> Result<Status, Failure> {
    let (system, name) = (&*model.system, &model.name);
    let chosen = model
        .properties
        .first()
        .filter(|_| instance.input.reading.property.is_some() && instance.from.is_none());
    let start = chosen.map(|property| &property.start).or(model.init.as_ref());
    let mut starts = start.into_iter().flat_map(|start| system.starts(start));
    let initial = starts.next().ok_or_else(|| {
        Failure::of(
            &instance.input.file,
            format!("`{name}` has no `init`: give counts with `--from`"),
        )
    })?;
    let Finding { status, text, mut json } =
        instance.resources.run(name, |limits| match simulation {
            None => reachable(system, &initial, limits),
            Some((steps, seed)) => {
                match wsts_runtime::simulate(system, &initial, steps, seed, limits)
                    .map(|run| trace(system, &run, usize::MAX))
                {
                    Ok(run) => Finding {
                        status: Status::Success,
                        text: run.to_string(),
                        json: json!({ "run": run_json(&run) }),
                    },
                    Err(reason) => Finding {
                        status: Status::Unknown,
                        text: format!("stopped: {reason}"),
                        json: json!({ "stopped": reason.to_string() }),
                    },
                }
            }
        })?;
    let from = system.show_config(&initial);
    (json["model"], json["from"]) = (json!(name), json!(from));
    let remark = if starts.next().is_some() {
        ", its smallest start (`--from` chooses another)"
    } else {
        ""
    };
    print(&if instance.json {
        json_line(&json)
    } else {
        clean(&format!("{name} from {from}{remark}\n")) + &indented(&text)
    })?;
    Ok(status)
}

fn reachable<K: Kind>(system: &K, initial: &K::Config, limits: &Limits) -> Finding {
    if let Some(run) =
        growth(system, initial, 1_000_000).map(|run| trace(system, &run, PRINTED_ROWS))
    {
        let text = format!("configurations: infinitely many\n{}", indented(&run.to_string()));
        return Finding {
            status: Status::Success,
            text,
            json: json!({ "configurations": null, "run": run_json(&run) }),
        };
    }
    let found = wsts_runtime::explore(system, initial, limits);
    let (count, dead_ends) = (found.count(), found.dead_ends().count());
    let (mut json, mut lines) =
        (json!({ "configurations": count, "dead_ends": dead_ends }), Vec::new());
    let at_least = if found.stopped().is_some() { "at least " } else { "" };
    lines.extend([
        format!("configurations: {at_least}{count}"),
        format!("dead ends: {at_least}{dead_ends}"),
    ]);
    match found.longest_run().map(|run| run.map(|run| run.steps.len())) {
        Err(reason) => {
            lines.push(format!("stopped: {reason}"));
            json["stopped"] = reason.to_string().into();
        }
        Ok(longest) => {
            let names = system.gauges();
            let mut bounds = vec![0; names.len()];
            found.configs().for_each(|config| {
                system.measure(config, &mut |at, count| bounds[at] = count.max(bounds[at]))
            });
            let bounds = || names.iter().zip(&bounds).filter(|entry| !entry.0.is_empty());
            lines.push(format!(
                "bounds: {}",
                bounds()
                    .map(|(name, bound)| format!("{name} ≤ {bound}"))
                    .collect::<Vec<_>>()
                    .join(", ")
            ));
            lines.push(format!(
                "longest run: {}",
                longest.map_or("infinite".into(), |steps| format!("{steps} steps"))
            ));
            (json["bounds"], json["longest_run"]) =
                (bounds().map(|(name, bound)| (name, *bound)).collect(), json!(longest));
        }
    }
    if let Some(run) = found
        .dead_ends()
        .next()
        .and_then(|end| found.run_to(end))
        .map(|run| trace(system, &run, PRINTED_ROWS))
    {
        lines.push(format!("a shortest run to a dead end:\n{}", indented(&run.to_string())));
        json["run"] = run_json(&run);
    }
    Finding {
        status: if found.stopped().is_some() { Status::Unknown } else { Status::Success },
        text: lines.join("\n"),
        json,
    }
}
