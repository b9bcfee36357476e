//! Linear counter systems: their searches and their checker.

mod nets;
mod temporal;
mod threshold;

use wsts_compiler::{Form, Source};
use wsts_runtime::internal::{AnyModel, Compiled, linear};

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
