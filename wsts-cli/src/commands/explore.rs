//! `wsts explore` and `wsts simulate`, which look at one instance of a model.

use std::time::Instant;

use serde_json::{Value, json};
use wsts_runtime::internal::{Compiled, Kind, PRINTED_ROWS, growth, trace};
use wsts_runtime::{Exploration, Reason, with_model};

use super::{no_results, run_json};
use crate::Status;
use crate::arguments::{Instance, Simulate};
use crate::input::{Input, Request};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Failure, clean, indented, json_line, print};

/// The work that is spent looking for a run that grows for ever, before everything is listed.
const GROWTH_WORK: u64 = 1_000_000;

#[derive(Clone, Copy)]
enum Method {
    Explore,
    Simulate { steps: usize, seed: u64 },
}

pub fn explore(instance: &Instance) -> Result<Status, Failure> {
    run(instance, Method::Explore)
}

pub fn simulate(Simulate { instance, steps, seed }: &Simulate) -> Result<Status, Failure> {
    run(instance, Method::Simulate { steps: *steps, seed: *seed })
}

fn run(instance: &Instance, method: Method) -> Result<Status, Failure> {
    each_model(instance, method)
        .or_else(|failure| no_results(&instance.input.file, failure, instance.json))
}

fn each_model(instance: &Instance, method: Method) -> Result<Status, Failure> {
    let arguments = &instance.input;
    let supervisor = Supervisor::new(&arguments.resources)?;
    let request = Request { from: instance.from.clone(), ..Request::new(&arguments.reading)? };
    let input = Input::open(&arguments.file, arguments.reading.format, &supervisor)?;
    let starts_at_property = request.property.is_some() && request.from.is_none();
    let mut status = Status::Success;
    let mut started = input.arrived;
    for model in input.load(&request, &supervisor)?.into_models(&input)? {
        let name = with_model!(&model, model => model.name.clone());
        let job = move |allowance: &Allowance| with_model!(&model, model => look(model, starts_at_property, method, allowance));
        let result = supervisor.run(&name, supervisor.time_left(started), job);
        let finding = result.unwrap_or_else(|reason| Some(Finding::stopped(&reason)));
        let no_init = || format!("`{name}` has no `init`: give counts with `--from`");
        let mut finding = finding.ok_or_else(|| Failure::of(&input.path, no_init()))?;
        if instance.json {
            finding.json["model"] = json!(name);
            print(&json_line(&finding.json))?;
        } else {
            print(&clean(&format!("{name}{}\n", finding.start)))?;
            print(&indented(&finding.lines.join("\n")))?;
        }
        status = status.max(finding.status);
        started = Instant::now();
    }
    Ok(status)
}

/// What a command says of one model, for people and for programs.
struct Finding {
    status: Status,
    /// What follows the model's name.
    start: String,
    lines: Vec<String>,
    json: Value,
}

impl Finding {
    fn new() -> Self {
        Self { status: Status::Success, start: String::new(), lines: Vec::new(), json: json!({}) }
    }

    fn stopped(reason: &Reason) -> Self {
        let mut finding = Self::new();
        finding.stop(reason);
        finding
    }

    fn add(&mut self, line: String, field: &str, value: Value) {
        self.lines.push(line);
        self.json[field] = value;
    }

    fn stop(&mut self, reason: &Reason) {
        self.status = Status::Unknown;
        self.add(format!("stopped: {reason}"), "stopped", reason.to_string().into());
    }
}

/// Applies `method` to the smallest start of `model`, if it has one.
fn look<K: Kind>(
    model: &Compiled<K>,
    starts_at_property: bool,
    method: Method,
    allowance: &Allowance,
) -> Option<Finding> {
    let system = &*model.system;
    let property = model.properties.first().filter(|_| starts_at_property);
    let start = property.map(|property| &property.start).or(model.init.as_ref())?;
    let mut starts = system.starts(start);
    let initial = starts.next()?;
    let mut finding = Finding::new();
    let from = system.show_config(&initial);
    finding.start = format!(" from {from}");
    finding.json["from"] = from.into();
    if starts.next().is_some() {
        finding.start += ", its smallest start (`--from` chooses another)";
    }
    match method {
        Method::Explore => reachable(system, &initial, allowance, &mut finding),
        Method::Simulate { steps, seed } => {
            match wsts_runtime::simulate(system, &initial, steps, seed, &allowance.limits) {
                Ok(run) => {
                    let run = trace(system, &run, usize::MAX);
                    finding.add(run.to_string(), "run", run_json(&run));
                }
                Err(reason) => finding.stop(&allowance.cause(&reason)),
            }
        }
    }
    Some(finding)
}

fn reachable<K: Kind>(system: &K, initial: &K::Config, allowance: &Allowance, out: &mut Finding) {
    if let Some(run) = growth(system, initial, GROWTH_WORK) {
        let run = trace(system, &run, PRINTED_ROWS);
        out.add("configurations: infinitely many".into(), "configurations", Value::Null);
        return out.add(indented(&run.to_string()), "run", run_json(&run));
    }
    let found = wsts_runtime::explore(system, initial, &allowance.limits);
    let at_least = if found.stopped().is_some() { "at least " } else { "" };
    let count = found.count();
    out.add(format!("configurations: {at_least}{count}"), "configurations", count.into());
    let dead_ends = found.dead_ends().count();
    out.add(format!("dead ends: {at_least}{dead_ends}"), "dead_ends", dead_ends.into());
    match found.longest_run() {
        Err(reason) => out.stop(&allowance.cause(&reason)),
        Ok(longest) => {
            bounds(system, &found, out);
            let steps = longest.map(|run| run.steps.len());
            let length = steps.map_or("infinite".into(), |steps| format!("{steps} steps"));
            out.add(format!("longest run: {length}"), "longest_run", json!(steps));
        }
    }
    if let Some(run) = found.dead_ends().next().and_then(|end| found.run_to(end)) {
        let run = trace(system, &run, PRINTED_ROWS);
        let text = format!("a shortest run to a dead end:\n{}", indented(&run.to_string()));
        out.add(text, "run", run_json(&run));
    }
}

/// The greatest count of each location, place or channel.
fn bounds<K: Kind>(system: &K, found: &Exploration<'_, K>, out: &mut Finding) {
    let names = system.gauges();
    let mut greatest = vec![0; names.len()];
    for config in found.configs() {
        system.measure(config, &mut |at, count| greatest[at] = count.max(greatest[at]));
    }
    let named = || names.iter().zip(&greatest).filter(|(name, _)| !name.is_empty());
    let each: Vec<_> = named().map(|(name, bound)| format!("{name} ≤ {bound}")).collect();
    let json = named().map(|(name, bound)| (name, *bound)).collect();
    out.add(format!("bounds: {}", each.join(", ")), "bounds", json);
}
