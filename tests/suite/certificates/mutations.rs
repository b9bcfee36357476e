//! No certificate of a false claim is confirmed, however it is mutated.
//!
//! A model loses one rule. Where that turns a verdict round, each of the two certificates is a
//! nearly right one of a false claim about the other model.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use wsts::Outcome;
use wsts_runtime::internal::{AnyModel, Compiled, Kind, Meter, Random, Tuning};
use wsts_runtime::with_model;

use crate::{compile, limits, read};

/// Changes one number, or drops, doubles or swaps one item, somewhere in `value`.
fn mutate(value: &mut Value, random: &mut Random) {
    match value {
        Value::Number(number) => {
            let old = number.as_u64().unwrap_or(0);
            let choices = [old.saturating_add(1), old.saturating_sub(1), 0, 2, u32::MAX.into()];
            *value = choices[random.below(choices.len())].into();
        }
        Value::Array(items) if !items.is_empty() => {
            let at = random.below(items.len());
            match random.below(8) {
                0 => drop(items.remove(at)),
                1 => items.insert(at, items[at].clone()),
                2 => items.swap(0, at),
                _ => mutate(&mut items[at], random),
            }
        }
        Value::Object(fields) if !fields.is_empty() => {
            let at = random.below(fields.len());
            mutate(fields.values_mut().nth(at).unwrap(), random);
        }
        _ => {}
    }
}

/// Each property's verdict with its certificate, where a little work finds one.
fn answers<K>(model: &Compiled<K>, tuning: Tuning) -> Vec<(Outcome, Value)>
where
    K: Kind<Certificate: Serialize>,
{
    let limits = limits().work(15_000).tuning(tuning);
    let answers = model.properties.iter().map(|property| property.check(&model.system, &limits));
    answers.map(|answer| (answer.outcome, json!(answer.certificate))).collect()
}

/// Offers `model` mutants of the certificates that contradict its `own`. Gives how many it refused.
fn offer<K>(
    model: &Compiled<K>,
    own: &[(Outcome, Value)],
    foreign: &[(Outcome, Value)],
    random: &mut Random,
) -> usize
where
    K: Kind<Certificate: DeserializeOwned>,
{
    let mut refused = 0;
    for (property, ((truth, _), (lie, evidence))) in
        model.properties.iter().zip(own.iter().zip(foreign))
    {
        if truth == lie || matches!(truth, Outcome::Unknown(_)) || evidence.is_null() {
            continue;
        }
        for round in 0..40 {
            let mut mutant = evidence.clone();
            (0..round % 4).for_each(|_| mutate(&mut mutant, random));
            let Ok(certificate) = serde_json::from_value(mutant.clone()) else { continue };
            let mut meter = Meter::new(&limits().work(50_000));
            match property.confirm(&model.system, certificate, &mut meter) {
                Ok(answer) => {
                    assert_eq!(answer.outcome, *truth, "{} {} {mutant}", model.name, property.name)
                }
                Err(_) => refused += 1,
            }
        }
    }
    refused
}

/// Attacks the model in `text`, which has one rule a line.
fn attack(text: &str, random: &mut Random) -> usize {
    let mut lines: Vec<_> = text.lines().collect();
    let rules: Vec<_> = (0..lines.len()).filter(|&at| lines[at].contains("->")).collect();
    lines.remove(rules[random.below(rules.len())]);
    let models: [AnyModel; 2] = [text, &lines.join("\n")].map(|text| compile(text).remove(0));
    let tuning = Tuning { backward: random.below(3) > 0, ..Tuning::ALL };
    let found = models.each_ref().map(|model| with_model!(model, m => answers(m, tuning)));
    let against =
        |at: usize| with_model!(&models[at], m => offer(m, &found[at], &found[1 - at], random));
    (0..2).map(against).sum()
}

fn timed_net(random: &mut Random) -> String {
    let mut pick = |choices: &[&'static str]| choices[random.below(choices.len())];
    let mut text = "timed net T { places A, B, C;\n".to_owned();
    for from in ["A", "A", "B", "C"] {
        let ages = pick(&["_ < 1", "_ > 1", "_ <= 1", "_ >= 1"]);
        let partner = pick(&["", "", ", A(_ < 1)", ", B(_ > 1)"]);
        let to = pick(&["A", "B", "C", "B, C", "C(_ > 1)"]);
        text += &format!("{{ {from}({ages}){partner} }} -> {{ {to} }};\n");
    }
    text + "init { A: 2 }; test never { C: 2 }; test never { B, C } from { A: 1.. };
            test terminates; test bounded; test eventually not { A }; }"
}

#[test]
fn mutants_of_false_certificates_are_refused_for_every_kind() {
    let mut random = Random(12);
    for name in ["protocols", "nets", "systems"] {
        let text = read(&format!("tests/cases/{name}.wsts"));
        let refused: usize =
            text.split("\n\n").take(80).map(|model| attack(model, &mut random)).sum();
        assert!(refused > 300, "{name}: {refused}");
    }
    let refused: usize = (0..40).map(|_| attack(&timed_net(&mut random), &mut random)).sum();
    assert!(refused > 300, "timed: {refused}");
}
