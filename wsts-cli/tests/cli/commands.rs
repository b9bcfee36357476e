//! The commands, their output and their statuses.

use std::io::{BufRead, BufReader};

use serde_json::Value;

use crate::{Folder, OPEN, SPEC, check, pnml};

#[test]
fn check_goes_on_after_a_bad_file() {
    let folder = Folder::new();
    let output = folder.copy("tests/models/coherence.wsts").write("a.spec", SPEC).run(&[
        "check",
        "--json",
        "none.spec",
        "coherence.wsts",
        "a.spec",
    ]);
    let lines: Vec<Value> = output
        .is(2, &["none.spec: cannot be read"])
        .stdout
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert_eq!(lines.len(), 10);
    assert_eq!(
        ["file", "model", "property", "verdict"].map(|key| &lines[6][key]),
        ["coherence.wsts", "BrokenMesi", "no_stale_read", "violated"]
    );
    assert_eq!(lines[6]["run"]["steps"][3]["configuration"], "{ Shared, Modified }");
    assert!(
        !folder
            .run(&["check", "coherence.wsts"])
            .is(1, &["3  #1       write_hit"])
            .stdout
            .contains('\x1b')
    );
    folder
        .run(&["check", "coherence.wsts", "--model", "Mesi", "-v", "--threads", "1"])
        .is(0, &["` answered"]);
    folder
        .run(&["check", "coherence.wsts", "--model", "Mesi", "--target", "{ \"Shared\": 9 }"])
        .is(1, &["Mesi::target"]);
    folder.run(&["check", "coherence.wsts", "--memory", "12"]).is(2, &["512M"]);
}

#[test]
fn a_limit_gives_unknown() {
    check("f.wsts", OPEN, &["--timeout", "0.2", "--property", "even"]).is(3, &["unknown"]);
    check("f.wsts", OPEN, &["--memory", "1M", "--threads", "1", "--property", "even"])
        .is(3, &["`last` tests for zero"]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_reports_what_is_known() {
    let folder = Folder::new();
    let mut child = folder
        .write("f.wsts", OPEN)
        .command(&["check", "f.wsts", "--timeout", "600"])
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(lines.next().unwrap(), "holds     f.wsts: N::first");
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(lines.next().unwrap(), "unknown   f.wsts: N::even (the search was interrupted)");
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_closed_pipe_keeps_the_status() {
    let (folder, (reader, writer)) = (Folder::new(), std::io::pipe().unwrap());
    drop(reader);
    let output = folder
        .copy("tests/models/coherence.wsts")
        .command(&["check", "coherence.wsts"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &[][..]));
}

#[test]
fn round_trips_keep_the_verdict() {
    let (folder, mut written) = (Folder::new(), [0; 3]);
    for (file, prefix) in [("protocols.wsts", "Protocol"), ("nets.wsts", "Net")] {
        let text =
            std::fs::read_to_string(crate::repository().join("tests/cases").join(file)).unwrap();
        for model in text.split("\n\n").take(40).filter(|model| model.contains(prefix)) {
            let expected =
                folder.write("m.wsts", model).run(&["check", "m.wsts", "--property", "p1"]).status;
            for (count, output) in written.iter_mut().zip(["o.spec", "o.pnml", "o.wsts"]) {
                let converted =
                    folder.run(&["convert", "m.wsts", "--property", "p1", "-o", output]);
                if converted.status == 0 {
                    let target = converted
                        .stderr
                        .split('\'')
                        .nth(1)
                        .map_or(Vec::new(), |target| vec!["--target", target]);
                    folder.run(&[vec!["check", output], target].concat()).is(expected, &[]);
                    *count += 1;
                } else {
                    converted.is(2, &["cannot"]);
                }
            }
        }
    }
    assert!(written.iter().all(|&count| count >= 10), "{written:?}");
}

#[test]
fn a_refused_conversion_leaves_the_output_alone() {
    let folder = Folder::new();
    folder
        .write("a.spec", SPEC)
        .write("a.pnml", "old")
        .run(&["convert", "a.spec", "-o", "a.pnml"])
        .is(2, &["transfers all tokens"]);
    folder.run(&["convert", "a.spec", "-o", "a.spec"]).is(2, &["would be lost"]);
    assert_eq!(
        (folder.read("a.pnml"), std::fs::read_dir(folder.path("")).unwrap().count()),
        ("old".into(), 2)
    );
}

#[test]
fn explore_simulate_bound_expand_and_completions() {
    let folder = Folder::new();
    folder
        .copy("tests/models/tower.wsts")
        .copy("gallery/fischer.wsts")
        .copy("tests/models/channels.wsts")
        .write("a.spec", SPEC);
    folder
        .run(&["explore", "tower.wsts"])
        .is(0, &["configurations: 1126", "Q ≤ 4", "longest run: 44 steps", "the run can end here"]);
    folder
        .run(&["explore", "tower.wsts", "--from", "{ C, Q, R }", "--json"])
        .is(0, &["\"configurations\":62"]);
    folder
        .run(&["explore", "tower.wsts", "--from", "{ C, Q, R: 4 }", "--memory", "1M"])
        .is(3, &["at least", "memory limit"]);
    folder
        .run(&["explore", "a.spec", "--from", "{ idle: 3, lock }"])
        .is(0, &["configurations: 2", "infinite"]);
    let [first, again, other] =
        ["1", "1", "2"].map(|seed| folder.run(&["simulate", "tower.wsts", "--seed", seed]).stdout);
    assert!(first == again && first != other);
    folder.run(&["simulate", "fischer.wsts", "--from", "{ Idle: 2 }"]).is(0, &["look"]);
    folder.write("two.wsts", "net M { places A; } net N { places X; { X } -> { X: 2 }; }");
    folder
        .run(&["explore", "two.wsts", "--model", "N", "--from", "{ X }"])
        .is(0, &["infinitely many", "the configuration grows"]);
    folder.run(&["bound", "tower.wsts"]).is(0, &["F_ω-complete", "order type: ω^5"]);
    folder.run(&["bound", "channels.wsts"]).is(0, &["F_(ω^ω)", "F_ε₀"]);
    folder.run(&["bound", "fischer.wsts"]).is(0, &["F_(ω^ω^ω)"]);
    folder.run(&["expand", "tower.wsts"]).is(0, &["pub mod tower {"]);
    folder.run(&["completions", "bash"]).is(0, &["--certificate"]);
}

#[test]
fn names_stay_text() {
    let name = "&lt;script&gt;&quot;]x\u{9b}2J\u{202e}";
    let text = pnml(&format!(
        "<place id=\"p\" name=\"{name}\"/><transition id=\"t\" name=\"{name}\"/><arc source=\"t\" target=\"p\"/>"
    ));
    let folder = Folder::new();
    let checked = folder
        .write("f.pnml", text)
        .run(&["check", "f.pnml", "--target", "{ p }", "--report", "r.html"])
        .stdout;
    let json = folder.run(&["check", "f.pnml", "--target", "{ p }", "--json"]).stdout;
    let [svg, dot, mermaid] =
        ["svg", "dot", "mermaid"].map(|to| folder.run(&["draw", "f.pnml", "--to", to]).stdout);
    assert!(
        svg.contains("&#60;script&#62;&#34;")
            && dot.contains("<script>\\\"]x")
            && mermaid.contains("#60;script#62;#34;#93;x")
    );
    assert_eq!(folder.read("r.html").matches("<script>").count(), 1);
    assert!(
        [checked, json, svg, dot, mermaid]
            .iter()
            .all(|text| text.contains("2J") && !text.contains(['\u{9b}', '\u{202e}']))
    );
}

#[test]
fn a_large_model_shows_the_part_that_a_run_touches() {
    let (places, rules): (Vec<_>, String) = (0..200)
        .map(|n| (format!("P{n}"), format!("{{ P{n} }} -> {{ P{} }};", (n + 1) % 200)))
        .unzip();
    let folder = Folder::new();
    folder.write(
        "f.wsts",
        format!(
            "net N {{ places {}; {rules} init {{ P0 }}; test never {{ P2 }}; }}",
            places.join(", ")
        ),
    );
    folder.run(&["draw", "f.wsts"]).is(2, &["too large to draw"]);
    folder.run(&["check", "f.wsts", "--report", "r.html"]).is(1, &[]);
    assert!(
        folder.read("r.html").contains(">P2</text>")
            && !folder.read("r.html").contains(">P3</text>")
    );
}

#[test]
fn a_bad_file_gets_a_record() {
    let folder = Folder::new();
    folder.write("cut.spec", &SPEC[..60]).write("empty.wsts", "").write("a.spec", SPEC);
    let records = folder.run(&["check", "--json", "cut.spec", "empty.wsts", "none.net"]).records();
    let places =
        records.iter().map(|record| (record["file"].as_str().unwrap(), record["line"].as_u64()));
    assert!(places.eq([("cut.spec", Some(4)), ("empty.wsts", Some(1)), ("none.net", None)]));
    for record in &records {
        assert!(record["model"].is_null() && record["property"].is_null());
        assert!(record["verdict"] == "unknown" && record["error"].is_string());
    }
    folder
        .run(&["check", "--json", "a.spec", "--target", "{ no }"])
        .is(2, &["\"column\":3", "\"source\":\"--target\""]);
    folder.run(&["explore", "--json", "cut.spec"]).is(2, &["\"file\":\"cut.spec\""]);
    folder.run(&["verify", "--json", "a.spec", "none.json"]).is(2, &["\"error\":\"none.json"]);
}

#[test]
fn a_claim_replaces_the_properties() {
    let net = "net N { places A, B; { A } -> { B }; init { A: 2 }; test never { B }; }";
    let spec = "vars A B rules A >= 1 -> A' = A - 1, B' = B + 1; init A = 2, B = 0";
    for (name, text) in [("f.wsts", net), ("f.spec", spec)] {
        for (claim, status) in [
            ("terminates", 0),
            ("!bounded", 1),
            ("sometimes { B: 2 }", 0),
            ("never { B: 2 }", 1),
            ("eventually not { A }", 0),
        ] {
            assert_eq!(
                check(name, text, &["--claim", claim, "--json"]).is(status, &[]).records().len(),
                1
            );
        }
        check(name, text, &["--claim", "never { C }"]).is(2, &["--claim:1:9"]);
        check(name, text, &["--claim", "bounded; test"]).is(2, &["--claim:1:10"]);
        check(name, text, &["--claim", ""]).is(2, &["expected"]);
        check(name, text, &["--claim", "bounded", "--target", "{ A }"]).is(2, &["cannot be used"]);
    }
    check("f.spec", spec, &["--claim", "always count(_) == 2"]).is(2, &["name the places"]);
    check("f.spec", spec, &["--claim", "always { A, A | B }"]).is(2, &["`A` stands twice"]);
    check("f.wsts", net, &["--claim", "never { B: 3 } from { A: 3 }"]).is(1, &["N::claim"]);
}
