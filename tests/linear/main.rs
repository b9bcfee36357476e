//! Linear counter systems: their searches and their checker.

mod cases;
mod data;
mod nets;
#[cfg(feature = "serde")]
mod refusals;
mod temporal;
mod threshold;

use std::collections::BTreeMap;
use std::sync::Arc;

use wsts::{Limits, Outcome};
use wsts_compiler::{Form, Source};
use wsts_runtime::internal::{Answer, AnyModel, Compiled, Property, linear};
use wsts_runtime::with_model;

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn compile(text: &str) -> Vec<AnyModel> {
    let source = Source::new(text, Form::Models, None);
    assert_eq!(source.errors(), []);
    source.into_models()
}

#[track_caller]
fn automaton(text: &str) -> Compiled<linear::System> {
    wsts_formats::ta::read(text).unwrap_or_else(|problem| panic!("{problem:?}: {text}")).model
}

/// The outcome of each `Model::property` in `text`, with so much `work` for each.
fn outcomes(text: &str, work: u64) -> BTreeMap<String, Outcome> {
    let mut all = BTreeMap::new();
    for model in compile(text) {
        with_model!(model, model => for property in &model.properties {
            let answer = property.check(&*model.system, &Limits::none().work(work));
            all.insert(format!("{}::{}", model.name, property.name), answer.outcome);
        });
    }
    all
}

/// A property of a linear system.
#[derive(Clone)]
struct Question {
    system: Arc<linear::System>,
    name: String,
    start: linear::Formula,
    claim: linear::Claim,
}

impl Question {
    fn all(model: &Compiled<linear::System>) -> impl Iterator<Item = Self> {
        model.properties.iter().map(|property| Self {
            system: model.system.clone(),
            name: property.name.clone(),
            start: property.start.clone(),
            claim: property.claim.clone(),
        })
    }

    fn property(&self) -> Property<linear::System> {
        Property { name: self.name.clone(), start: self.start.clone(), claim: self.claim.clone() }
    }

    fn check(&self, work: u64) -> Answer<linear::System> {
        self.property().check(&self.system, &Limits::none().work(work))
    }
}

/// The property `name` of `text`, which must go to the linear engines.
#[track_caller]
fn question(text: &str, name: &str) -> Question {
    let linear = |model| match model {
        AnyModel::Linear(model) => Question::all(&model).find(|question| question.name == name),
        _ => None,
    };
    compile(text).into_iter().find_map(linear).expect(name)
}
