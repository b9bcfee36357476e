//! The flags, exit statuses and JSON fields of release 0.1. Lines are added here, and never changed.

use serde_json::Value;

use crate::{Folder, OPEN, SPEC};

const NET: &str = "net N { places A, B; go: { A } -> { B }; init { A: 2 };
    test yes: never { B: 3 }; test no: never { B: 2 }; }";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("n.wsts", NET).write("n.txt", NET).write("open.wsts", OPEN).write("a.spec", SPEC);
    folder.write("t.tts", "1 2\n0 0 -> 0 1\n").write("n.rs", format!("petri_net! {{ {NET} }}"));
    folder
}

#[test]
fn flags_and_statuses() {
    let folder = folder();
    for (status, command) in [
        (0, "--version"),
        (0, "--help"),
        (2, "check"),
        (2, "check none.wsts n.wsts"),
        (0, "check n.wsts --model N --property yes --verbose --json"),
        (0, "check a.spec -v --timeout 60s --memory 1.5GiB --threads 2"),
        (1, "check n.txt --format WSTS --target {B} --report r.html"),
        (1, "check n.rs --format rust"),
        (1, "check n.rs --format rs --certificate c.json"),
        (0, "check t.tts --format tts --initial 0|0 --target 0|1,1"),
        (3, "check open.wsts --memory 1M --threads 1 --property even"),
        (
            0,
            "verify n.rs c.json --format rs --model N --property no --timeout 60 --memory 1G --threads 1",
        ),
        (1, "verify n.rs c.json --target {A}"),
        (2, "verify n.rs n.wsts"),
        (0, "check n.wsts --property yes --certificate c.json"),
        (3, "verify n.wsts c.json"),
        (0, "explore n.wsts --from {A} --model N --json --timeout 60 --memory 1G --threads 1"),
        (0, "simulate n.wsts --from {A} --steps 1 --seed 2 --json --timeout 60"),
        (0, "bound n.wsts --model N --property yes"),
        (0, "draw n.wsts --output n.svg"),
        (0, "draw n.wsts -o n.gv"),
        (0, "draw n.wsts --to dot -o -"),
        (0, "draw n.wsts --to mmd"),
        (0, "draw n.wsts --to mermaid"),
        (0, "convert n.wsts --property no --output o.pnml"),
        (1, "check o.pnml --format pnml --target {B}"),
        (0, "convert n.wsts --to spec -o o.txt"),
        (0, "check o.txt --format spec"),
        (0, "convert n.wsts --to wsts"),
        (0, "expand n.txt --format wsts"),
        (0, "completions zsh"),
    ] {
        let output = folder.run(&command.split(' ').collect::<Vec<_>>());
        assert_eq!(output.status, status, "{command}\n{}{}", output.stdout, output.stderr);
    }
}

#[test]
fn json_fields() {
    let folder = folder();
    let text: fn(&Value) -> bool = Value::is_string;
    let number: fn(&Value) -> bool = Value::is_number;
    for (command, texts, numbers) in [
        (
            "check n.wsts --property yes -v",
            "file model property verdict engine proof/0",
            "seconds work",
        ),
        (
            "check n.wsts --property no",
            "run/ending run/steps/1/rule run/steps/0/configuration",
            "run/steps/1/step",
        ),
        ("check open.wsts --memory 1M --threads 1 --property even", "verdict reason", "work"),
        (
            "explore n.wsts",
            "model from run/ending",
            "configurations dead_ends bounds/B longest_run",
        ),
        ("simulate n.wsts", "model from run/steps/2/rule", "run/steps/2/step"),
        ("simulate a.spec --steps 999999999 --memory 1M", "stopped", ""),
    ] {
        let arguments: Vec<_> = command.split(' ').chain(["--json"]).collect();
        let record = &folder.run(&arguments).records()[0];
        for (fields, has_type) in [(texts, text), (numbers, number)] {
            for field in fields.split_whitespace() {
                assert!(
                    record.pointer(&format!("/{field}")).is_some_and(has_type),
                    "{field}: {record}"
                );
            }
        }
    }
    let records = folder.run(&["check", "n.wsts", "--json"]).records();
    assert_eq!([&records[0]["verdict"], &records[1]["verdict"]], ["holds", "violated"]);
    assert_eq!(records[1]["run"]["ending"], "covers");
}
