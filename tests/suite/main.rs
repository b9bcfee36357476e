//! The library and the macros, as their users see them.

mod attributes;
mod builder;
mod cases;
#[cfg(feature = "serde")]
mod certificates;
mod channels;
#[cfg(feature = "complexity")]
mod complexity;
mod conformance;
mod engines;
mod generated;
mod generic;
#[path = "../hygiene/src/models.rs"]
#[deny(clippy::pedantic)]
#[allow(dead_code)]
mod hygiene;
mod language;
mod layers;
mod long_runs;
mod orders;
#[cfg(feature = "report")]
mod pictures;
#[cfg(feature = "serde")]
mod serialization;
mod simulation;
mod steps;
mod timed;
mod warnings;
mod zero_tests;

use wsts as verifier;
use wsts::{Limits, Outcome};
use wsts_compiler::{Form, Source};
use wsts_runtime::internal::AnyModel;
use wsts_runtime::with_model;

wsts::include_model!("../models/tower.wsts");
wsts::include_model!("../models/nets.wsts");
wsts::include_model!("../models/channels.wsts");

/// Limits that do not depend on the clock.
fn limits() -> Limits {
    Limits::none().work(200_000_000).memory(1 << 30)
}

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn compile(text: &str) -> Vec<AnyModel> {
    let source = Source::new(text, Form::Models, None);
    assert_eq!(source.errors(), []);
    source.into_models()
}

/// The outcome of each property in `text`, by `Model::property`.
fn outcomes(text: &str, limits: &Limits) -> Vec<(String, Outcome)> {
    let each = |model: &AnyModel| -> Vec<_> {
        with_model!(model, m => m.properties.iter().map(|p| (format!("{}::{}", m.name, p.name), p.check(&*m.system, limits).outcome)).collect())
    };
    compile(text).iter().flat_map(each).collect()
}

/// The properties in `text` that are violated. None may be unknown.
#[track_caller]
fn violated(text: &str) -> Vec<String> {
    let all = outcomes(text, &limits());
    assert!(
        !all.is_empty() && all.iter().all(|entry| !matches!(entry.1, Outcome::Unknown(_))),
        "{all:?}"
    );
    all.into_iter().filter(|entry| entry.1 == Outcome::Violated).map(|entry| entry.0).collect()
}

#[track_caller]
fn all_hold(text: &str) {
    assert_eq!(violated(text), [""; 0], "{text}");
}

/// Every vector of `N` numbers below `radix`.
fn grid<const N: usize>(radix: u32) -> impl Iterator<Item = [u32; N]> + Clone {
    (0..radix.pow(N as u32))
        .map(move |n| std::array::from_fn(|at| n / radix.pow(at as u32) % radix))
}
