//! Threshold automata.

use crate::Folder;

/// The echo broadcast, and a copy that tolerates too many faults.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.copy("tests/automata/echo.ta");
    folder.write("weak.eta", folder.read("echo.ta").replace("n > 3 * t", "n > 2 * t"));
    folder
}

fn verdicts(folder: &Folder, file: &str) -> Vec<String> {
    let records = folder.run(&["check", "--json", file]).records();
    let line = |record: &serde_json::Value| format!("{} {}", record["property"], record["verdict"]);
    records.iter().map(|record| line(record).replace('"', "")).collect()
}

const WEAK: [&str; 3] = ["unforgeable holds", "correct holds", "relay violated"];

#[test]
fn each_specification_is_a_property() {
    let folder = folder();
    assert_eq!(verdicts(&folder, "weak.eta"), WEAK);
    let output = folder.run(&["check", "-v", "--threads", "1", "echo.ta"]);
    output.is(0, &["relay", "the engine `thresholds` answered"]);
    folder.piped(&["check", "-"], &folder.read("weak.eta")).is(1, &["Echoed -> Accepted"]);
    folder.write("bad.ta", folder.read("echo.ta").replace(">= JOIN", ">= JOINT"));
    folder.run(&["check", "bad.ta"]).is(2, &["bad.ta:31:", "`JOINT` is not declared"]);
}

#[test]
fn a_certificate_is_bound_to_its_automaton() {
    let folder = folder();
    folder.run(&["check", "weak.eta", "--certificate", "c.json"]).is(1, &[]);
    let output = folder.run(&["verify", "weak.eta", "c.json"]);
    assert_eq!(output.stdout.matches("confirmed").count(), 3);
    folder.write("weak.eta", folder.read("echo.ta"));
    folder.run(&["verify", "weak.eta", "c.json"]).is(1, &["another model or question"]);
}

#[test]
fn a_converted_automaton_keeps_its_verdicts() {
    let folder = folder();
    for _ in 0..2 {
        folder.run(&["convert", "weak.eta", "--output", "weak.wsts"]).is(0, &[]);
    }
    assert_eq!(verdicts(&folder, "weak.wsts"), WEAK);
    let rule = "may rule_1: Silent -> Echoed if echoes + f >= t + 1 set echoes += 1;";
    assert!(folder.read("weak.wsts").contains(rule));
    folder.write("lib.rs", r#"wsts::include_model!("weak.eta");"#);
    assert_eq!(verdicts(&folder, "lib.rs"), WEAK);
    folder.run(&["convert", "weak.eta", "--to", "spec"]).is(2, &["cannot be converted"]);

    let twice = "[]<>(Heard == 0) && []<>(Silent == 0) -> <>(echoes > 0 || n == f);";
    folder.write("t.ta", folder.read("echo.ta").replace("Heard == 0 -> [](Accepted == 0);", twice));
    folder.run(&["convert", "t.ta", "--to", "wsts"]).is(0, &["`unforgeable` is left out"]);
}

#[test]
fn a_flag_asks_in_the_language() {
    let folder = folder();
    let claim = "always count(Echoed | Accepted) == echoes";
    folder
        .run(&["check", "echo.ta", "--claim", claim, "--certificate", "c.json"])
        .is(0, &["holds"]);
    folder.run(&["verify", "echo.ta", "c.json"]).is(0, &["confirmed"]);
    folder.run(&["check", "echo.ta", "--target", "{ Accepted, Silent }"]).is(1, &["violated"]);
    folder.run(&["check", "echo.ta", "--target", "{ Acepted }"]).is(2, &["--target", "Acepted"]);
}

#[test]
fn pictures_show_locations_and_guards() {
    let folder = folder();
    folder.run(&["draw", "echo.ta"]).is(0, &["Accepted", "JOIN", "echoes + 1", "3 * t"]);
    folder.run(&["check", "weak.eta", "--report", "r.html"]).is(1, &[]);
    let page = folder.read("r.html");
    assert!(["unforgeable", "<svg", "Accepted"].iter().all(|part| page.contains(part)));
}
