//! The digests of version 1 never change. The expected ones are from the first release.

use sha2::{Digest, Sha256};
use wsts_runtime::with_model;

use crate::{compile, read};

fn hash(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

fn texts(source: &str) -> Vec<String> {
    let mut texts = Vec::new();
    for model in compile(source) {
        with_model!(&model, m => texts.extend(m.properties.iter().map(|p| p.canonical_text(&m.system))));
    }
    texts
}

fn digests(path: &str) -> Vec<String> {
    texts(&read(path)).iter().map(|text| hash(text)).collect()
}

#[test]
fn the_cases_keep_their_digests() {
    let released = [
        ("nets", "d05f162f1bbdc1779b0d78e1318c9695c19e3517325f8dee3b6f10091bba8ac4"),
        ("protocols", "bb7784ecc7e9722e5bddfaefbc75280075727488cb519f1d8ddfcb3a5b615d6a"),
        ("systems", "70a13dfad7c93ff6d37dd2d68eb64be8001982b1de050740a4b68354c0271f6e"),
    ];
    for (name, of_all) in released {
        assert_eq!(hash(&digests(&format!("tests/cases/{name}.wsts")).concat()), of_all, "{name}");
    }
}

#[test]
fn the_saved_models_of_each_kind_keep_their_digests() {
    let saved: serde_json::Value =
        serde_json::from_str(&read("wsts-cli/tests/saved/version1.json")).unwrap();
    let entries = saved["contents"]["entries"].as_array().unwrap().iter();
    let entries = entries.filter(|entry| entry["file"] == "kinds.wsts");
    let released: Vec<_> = entries.map(|entry| entry["digest"].as_str().unwrap()).collect();
    assert_eq!(digests("wsts-cli/tests/saved/kinds.wsts"), released);
}

#[test]
fn the_example_of_the_manual_is_true() {
    let manual = read("docs/certificates.md");
    let (_, example) = manual.split_once("## An example").unwrap();
    let blocks = example.split("```").skip(1).step_by(2);
    let blocks: Vec<_> = blocks.map(|block| block.split_once('\n').unwrap().1).collect();
    assert_eq!(texts(blocks[0]), [blocks[1].replace('\n', " ")]);
}
