//! A run as JSON.

use serde_json::{Map, Value as Json, json};
use wsts_runtime::internal::{Cell, Involvement, Part, Row, State, Trace, Value};

/// A configuration with more parts is an object at the two ends of its run only. For a net of
/// thousands of places, all of them would take longer to write than the run did to find.
const MAX_CELLS: usize = 200;

/// The value of a variable: `true`, `3` or `"Open"`.
fn typed(name: &str) -> Json {
    match name {
        "true" | "false" => (name == "true").into(),
        _ => name.parse::<i64>().map_or_else(|_| name.into(), Json::from),
    }
}

fn value(value: &Value) -> Json {
    match value {
        Value::Count { count: number, .. } | Value::Parameter(number) => json!(number),
        Value::Shared(name) => typed(name),
        Value::Pointer(process) => json!(process),
        Value::Location(name) => json!(name),
        Value::Word(items) | Value::Ages(items) => json!(items),
    }
}

fn process_state(state: &State) -> Json {
    let mut record = json!({ "location": state.location });
    for local in state.own_locals() {
        record["locals"][&local.name] = typed(&local.value);
    }
    record
}

/// The configuration after `row`. It has the fields that its kind of model gives a meaning.
fn configuration(trace: &Trace, row: &Row) -> Json {
    let has_locals =
        trace.states.entries().iter().any(|(_, state)| state.own_locals().next().is_some());
    let mut record = json!({});
    let mut counts = Map::new();
    let mut add = |name: &str, count: u64| {
        let known = counts.get(name).and_then(Json::as_u64).unwrap_or(0);
        counts.insert(name.into(), (known + count).into());
    };
    let mut groups = Vec::new();
    for Cell { name, value: own } in &row.cells {
        match *own {
            Value::Count { counter, count } => {
                let state = trace.states.get(counter);
                add(state.map_or(name, |state| &state.location), count.into());
                if let Some(mut group) = state.filter(|_| has_locals).map(process_state) {
                    group["count"] = count.into();
                    groups.push(group);
                }
            }
            Value::Ages(ref ages) => {
                add(name, ages.len() as u64);
                record["ages"][name] = value(own);
            }
            Value::Location(_) => record["locations"][name] = value(own),
            Value::Word(_) => record["channels"][name] = value(own),
            _ => record["shared"][name] = value(own),
        }
    }
    if record.get("locations").is_none() {
        record["counts"] = counts.into();
    }
    if has_locals {
        record["groups"] = groups.into();
    }
    record
}

/// One record for each range of the processes of `part`.
fn moves(trace: &Trace, part: &Part) -> Vec<Json> {
    let role = match part.passage.involvement {
        Involvement::Takes => "takes",
        Involvement::Spawned => "spawned",
        Involvement::Receives | Involvement::Bystander => "receives",
    };
    let record = |numbers: std::ops::Range<u64>| {
        json!({
            "role": role,
            "process": numbers.start,
            "count": numbers.end - numbers.start,
            "rule": part.passage.rule.map(|_| &part.title),
            "from": trace.state(part.passage.from).map(process_state),
            "to": trace.state(part.passage.to).map(process_state),
        })
    };
    part.processes.ranges().map(record).collect()
}

fn step(trace: &Trace, row: &Row) -> Json {
    let mut record = json!({
        "step": row.number,
        "rule": (row.position > 0).then_some(&row.step),
        "configuration": row.config,
    });
    let is_end = row.position == 0 || trace.rows.last().is_some_and(|last| std::ptr::eq(last, row));
    if is_end || row.cells.len() <= MAX_CELLS {
        record["state"] = configuration(trace, row);
    }
    if let Some(repeat) = row.repeat {
        record["repeat"] = json!({ "steps": repeat.steps, "times": repeat.times });
    }
    if !row.parts.is_empty() {
        record["processes"] = row.parts.iter().flat_map(|part| moves(trace, part)).collect();
    }
    record
}

pub fn run_json(trace: &Trace) -> Json {
    let steps: Json = trace.rows.iter().map(|row| step(trace, row)).collect();
    let mut record = json!({ "steps": steps, "ending": trace.ending });
    for parameter in &trace.parameters {
        record["parameters"][&parameter.name] = value(&parameter.value);
    }
    for (field, number) in [("waits_from", trace.waits_from), ("starves", trace.starves)] {
        if let Some(number) = number {
            record[field] = number.into();
        }
    }
    record
}
