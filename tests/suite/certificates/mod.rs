//! Certificates keep their form, and corrupt ones are refused.

mod digests;
mod mutations;
mod refusals;

use std::collections::BTreeMap;

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};
use wsts_runtime::internal::{Compiled, Kind, Meter, Tuning};
use wsts_runtime::with_model;

use crate::{compile, limits, read};

/// `value` with one number changed or one item left out, in every way.
fn corruptions(value: &Value) -> Vec<Value> {
    let with = |key: &dyn Fn(&mut Value) -> &mut Value, part: Value| {
        let mut copy = value.clone();
        *key(&mut copy) = part;
        copy
    };
    match value {
        Value::Number(number) => {
            [number.as_i64().unwrap_or(0) ^ 1, 4_294_967_295].map(Value::from).into()
        }
        Value::Array(items) => (0..items.len().min(4))
            .flat_map(|at| {
                let changed = corruptions(&items[at])
                    .into_iter()
                    .map(move |part| with(&|copy| &mut copy[at], part));
                changed.chain([[&items[..at], &items[at + 1..]].concat().into()])
            })
            .collect(),
        Value::Object(fields) => fields
            .iter()
            .flat_map(|(key, field)| {
                corruptions(field).into_iter().map(move |part| with(&|copy| &mut copy[key], part))
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// The path of tags that says what form a certificate has.
fn form(value: &Value) -> String {
    match value.as_object().map(|fields| fields.iter().collect::<Vec<_>>()).as_deref() {
        Some([(tag, inner)]) => format!("{tag} {}", form(inner)).trim().into(),
        _ if value["ending"].is_null() => String::new(),
        _ => value["ending"].as_str().map_or_else(|| form(&value["ending"]), str::to_owned),
    }
}

fn attack<K>(model: &Compiled<K>, tuning: Tuning, refused: &mut BTreeMap<String, usize>)
where
    K: Kind<
            Config: Serialize + DeserializeOwned,
            Step: Serialize + DeserializeOwned,
            Certificate: Serialize + DeserializeOwned,
        >,
{
    let answers = model.properties.iter().map(|property| {
        (property, property.check(&model.system, &limits().work(300_000).tuning(tuning)))
    });
    let answers: Vec<_> = answers.filter(|(_, answer)| answer.certificate.is_some()).collect();
    for (own, (_, answer)) in answers.iter().enumerate() {
        let original = json!(answer.certificate);
        let corrupt = corruptions(&original).into_iter().map(|value| (value, own));
        for (value, at) in corrupt.chain((0..answers.len()).map(|at| (original.clone(), at))) {
            let (Ok(certificate), (property, truth)) =
                (serde_json::from_value(value), &answers[at])
            else {
                continue;
            };
            match property.confirm(
                &model.system,
                certificate,
                &mut Meter::new(&limits().work(300_000)),
            ) {
                Ok(confirmed) => {
                    assert_eq!(confirmed.outcome, truth.outcome, "{} {}", model.name, property.name)
                }
                Err(_) => *refused.entry(form(&original)).or_default() += usize::from(at == own),
            }
        }
    }
}

#[test]
fn no_corruption_confirms_a_wrong_verdict_and_each_form_is_refused() {
    let timed = "timed net T { places A, B; { A(_ < 1) } -> { B }; { B(_ > 1) } -> { A(_ > 1) }; init { A: 2 }; test terminates; test bounded; test never { B: 3 }; }";
    let text = read("tests/models/sample.wsts")
        + &read("tests/models/channels.wsts")
        + &read("wsts-cli/tests/saved/kinds.wsts")
        + &read("gallery/fischer.wsts")
        + timed;
    let mut refused = BTreeMap::new();
    for model in compile(&text) {
        for tuning in [Tuning::ALL, Tuning::ALL.without("backward").unwrap()] {
            with_model!(&model, model => attack(model, tuning, &mut refused));
        }
    }
    let runs = ["run covers", "run loops", "run grows", "run dead_end", "finite"];
    let proofs = [
        "proof",
        "proof ranking",
        "proof invariant excluding",
        "proof invariant below",
        "proof excluded",
        "proof reachable",
    ];
    for form in runs.into_iter().chain(proofs) {
        assert!(refused.get(form).is_some_and(|&count| count > 0), "{form}: {refused:?}");
    }
}
