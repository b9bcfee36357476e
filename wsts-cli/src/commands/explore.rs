//! `wsts explore` and `wsts simulate`, which look at one instance of a model.

use std::time::Instant;

use serde_json::{Value, json};
use wsts_runtime::internal::{self, Cell, Compiled, Kind, Narrator, PRINTED_ROWS, Survey, growth};
use wsts_runtime::{Reason, Run, with_model};

use super::no_results;
use crate::Status;
use crate::arguments::{Instance, Simulate};
use crate::input::{Input, Request};
use crate::limits::{Allowance, Supervisor};
use crate::output::{Failure, clean, indented, json_line, print, run_json};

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

pub fn simulate(Simulate { instance, steps, seed, .. }: &Simulate) -> Result<Status, Failure> {
    run(instance, Method::Simulate { steps: *steps, seed: *seed })
}

fn run(instance: &Instance, method: Method) -> Result<Status, Failure> {
    each_model(instance, method)
        .or_else(|failure| no_results(&instance.input.file, failure, instance.json))
}

fn each_model(instance: &Instance, method: Method) -> Result<Status, Failure> {
    let arguments = &instance.input;
    let supervisor = Supervisor::new(&arguments.resources)?;
    let request = Request::new(&arguments.reading)?;
    let input = Input::open(&arguments.file, arguments.reading.format, &supervisor)?;
    let starts_at_property = request.property.is_some() && request.question.from.is_none();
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

    fn add_run<K: Kind>(&mut self, lead: &str, model: &Compiled<K>, run: &Run<K::Config, K::Step>) {
        let narrator = Narrator::whole(model).at_most(PRINTED_ROWS);
        let json = run_json(&narrator.run(run));
        let table = narrator.folding().run(run).to_string();
        self.add(lead.to_owned() + &indented(&table), "run", json);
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
        let is_parameter = |cell: &Cell| matches!(cell.value, internal::Value::Parameter(_));
        finding.start += match system.cells(&initial).iter().any(is_parameter) {
            true => ", its smallest start (`--param` or `--from` chooses another)",
            false => ", its smallest start (`--from` chooses another)",
        };
    }
    match method {
        Method::Explore => reachable(model, &initial, allowance, &mut finding),
        Method::Simulate { steps, seed } => {
            match internal::simulate(system, &initial, steps, seed, &allowance.limits) {
                Ok(run) => {
                    let run = Narrator::whole(model).run(&run);
                    finding.add(run.to_string(), "run", run_json(&run));
                }
                Err(reason) => finding.stop(&allowance.cause(&reason)),
            }
        }
    }
    Some(finding)
}

/// What is reachable, as far as the limits let it be seen.
struct Summary<K: Kind> {
    /// What is counted: configurations, or zones.
    noun: &'static str,
    count: usize,
    dead_ends: usize,
    /// Whether there may be more of both.
    is_partial: bool,
    bounds: Vec<(String, u32)>,
    /// The most steps of a run, or `None` if there is an infinite one.
    longest: Result<Option<usize>, Reason>,
    to_dead_end: Option<Run<K::Config, K::Step>>,
}

fn reachable<K: Kind>(
    model: &Compiled<K>,
    initial: &K::Config,
    allowance: &Allowance,
    out: &mut Finding,
) {
    let system = &*model.system;
    let survey = system.survey(initial, &allowance.limits);
    let survey = survey.or_else(|| growth(system, initial, GROWTH_WORK).map(Survey::Infinite));
    let summary = match survey {
        Some(Survey::Infinite(run)) => {
            out.add("configurations: infinitely many".into(), "configurations", Value::Null);
            return out.add_run("", model, &run);
        }
        Some(Survey::Finite { markings, dead_ends, run, longest }) => Summary::<K> {
            noun: "zones",
            count: markings.len(),
            dead_ends,
            is_partial: longest.is_err(),
            bounds: bounds(system, &mut markings.iter()),
            longest,
            to_dead_end: run,
        },
        None => listed(system, initial, allowance),
    };
    let Summary { noun, count, dead_ends, .. } = summary;
    let at_least = if summary.is_partial { "at least " } else { "" };
    out.add(format!("{noun}: {at_least}{count}"), "configurations", count.into());
    out.add(format!("dead ends: {at_least}{dead_ends}"), "dead_ends", dead_ends.into());
    match summary.longest {
        Err(reason) => out.stop(&allowance.cause(&reason)),
        Ok(steps) => {
            let each = summary.bounds.iter().map(|(name, bound)| format!("{name} ≤ {bound}"));
            let line = format!("bounds: {}", each.collect::<Vec<_>>().join(", "));
            out.add(line, "bounds", summary.bounds.into_iter().collect());
            let length = steps.map_or("infinite".into(), |steps| format!("{steps} steps"));
            out.add(format!("longest run: {length}"), "longest_run", json!(steps));
        }
    }
    if let Some(run) = summary.to_dead_end {
        out.add_run("a shortest run to a dead end:\n", model, &run);
    }
}

/// The summary of a model whose configurations can be listed.
fn listed<K: Kind>(system: &K, initial: &K::Config, allowance: &Allowance) -> Summary<K> {
    let found = wsts_runtime::explore(system, initial, &allowance.limits);
    let longest = found.longest_run().map(|longest| longest.map(|run| run.steps.len()));
    Summary {
        noun: "configurations",
        count: found.count(),
        dead_ends: found.dead_ends().count(),
        is_partial: found.stopped().is_some(),
        // After a limit there is no time for them, and they would bound nothing.
        bounds: if longest.is_ok() { bounds(system, &mut found.configs()) } else { Vec::new() },
        longest,
        to_dead_end: found.dead_ends().next().and_then(|end| found.run_to(end)),
    }
}

/// The greatest count of each location, place, channel or `nat`.
fn bounds<K: Kind>(
    system: &K,
    configs: &mut dyn Iterator<Item = &K::Config>,
) -> Vec<(String, u32)> {
    let names = system.measure_names();
    let mut greatest = vec![0; names.len()];
    for config in configs {
        system.measure(config, &mut |at, count| greatest[at] = count.max(greatest[at]));
    }
    names.into_iter().zip(greatest).filter(|(name, _)| !name.is_empty()).collect()
}
