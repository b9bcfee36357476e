//! Saving and verifying certificates.

use crate::{Folder, SPEC};

#[test]
fn an_edited_model_or_certificate_is_refused() {
    let folder = Folder::new();
    folder
        .write("a.spec", SPEC)
        .copy("gallery/msi.wsts")
        .run(&["check", "a.spec", "msi.wsts", "--certificate", "c.json"])
        .is(0, &[]);
    folder
        .run(&["verify", "msi.wsts", "c.json"])
        .is(0, &["confirmed  msi.wsts: Msi::single_writer: holds"]);
    folder.run(&["verify", "a.spec", "c.json"]).is(0, &["confirmed"]);
    folder
        .write("d.json", folder.read("c.json").replace("holds", "violated"))
        .run(&["verify", "a.spec", "d.json"])
        .is(1, &["edited"]);
    folder
        .write("d.json", folder.read("c.json").replace("\"version\":1", "\"version\":2"))
        .run(&["verify", "a.spec", "d.json"])
        .is(2, &["version 2"]);
    folder
        .write("d.json", &folder.read("c.json")[..99])
        .run(&["verify", "a.spec", "d.json"])
        .is(2, &["not a certificate"]);
    folder
        .write("a.spec", SPEC.replace("lock = 1", "lock = 2"))
        .run(&["verify", "a.spec", "c.json"])
        .is(1, &["another model"]);
}

#[test]
fn the_flags_are_part_of_the_question() {
    let folder = Folder::new();
    folder
        .write("a.spec", SPEC)
        .run(&["check", "a.spec", "--target", "{ busy }", "--certificate", "c.json"])
        .is(1, &[]);
    folder.run(&["verify", "a.spec", "c.json"]).is(0, &["{ busy }", "target: violated"]);
    folder.run(&["verify", "a.spec", "c.json", "--target", "{ busy: 2 }"]).is(1, &["refused"]);
}

/// These files are never saved again: every later release must confirm them.
#[test]
fn version_one_still_opens() {
    let folder = Folder::new();
    folder.copy("wsts-cli/tests/saved/version1.json");
    for name in ["kinds.wsts", "net.spec", "threads.tts"] {
        folder
            .copy(&format!("wsts-cli/tests/saved/{name}"))
            .run(&["verify", name, "version1.json"])
            .is(0, &["confirmed"]);
    }
    folder.copy("wsts-cli/tests/saved/net.pnml").copy("wsts-cli/tests/saved/version1-pnml.json");
    folder.run(&["verify", "net.pnml", "version1-pnml.json"]).is(0, &["confirmed"]);
    folder.copy("wsts-cli/tests/saved/linear.wsts").copy("wsts-cli/tests/saved/linear.json");
    folder
        .run(&["verify", "linear.wsts", "linear.json"])
        .is(0, &["Semaphore::at_most: holds", "Flags::starves: violated", "Flags::finite: holds"]);
}

#[test]
fn the_result_names_the_question_that_was_confirmed() {
    let folder = Folder::new();
    folder.write("a.spec", SPEC.replace("busy >= 2", "busy >= 1"));
    folder.run(&["check", "a.spec"]).is(1, &[]);
    for (flag, value) in [("target", "{ busy: 2 }"), ("claim", "never { lock: 2 }")] {
        folder
            .run(&["check", "a.spec", &format!("--{flag}"), value, "--certificate", "c.json"])
            .is(0, &[]);
        let line = format!("confirmed  a.spec: {flag}: holds, as asked by --{flag} '{value}'\n");
        assert_eq!(folder.run(&["verify", "a.spec", "c.json"]).is(0, &[]).stdout, line);
        let record = &folder.run(&["verify", "a.spec", "c.json", "--json"]).records()[0];
        assert_eq!(
            [flag, "result", "verdict"].map(|key| &record[key]),
            [value, "confirmed", "holds"]
        );
    }
}

#[test]
fn entries_are_found_whatever_the_path() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    let net = |properties| format!("net N {{ places A; init {{ A }}; {properties} }}");
    folder.write("m.wsts", net("test a: bounded; test b: terminates;"));
    folder.write("sub/m.wsts", net("test a: bounded;")).write("a.spec", SPEC);
    folder
        .run(&["check", "m.wsts", "sub/m.wsts", "a.spec", "a.spec", "--certificate", "c.json"])
        .is(0, &[]);
    folder.write("moved.spec", SPEC);
    for file in ["m.wsts", "../m.wsts", "../sub/./m.wsts", "../a.spec", "../moved.spec"] {
        folder.run_in("sub", &["verify", file, "../c.json"]).is(0, &["confirmed"]);
    }
    folder.run(&["check", "m.wsts", "a.spec", "--certificate", "c.json"]).is(0, &[]);
    folder
        .run(&["verify", "sub/m.wsts", "c.json"])
        .is(1, &["N::b: this file has no such property"]);
}

#[test]
fn a_target_file_is_saved_by_its_content() {
    let folder = Folder::new();
    folder.write("t.tts", "2 3\n0 0 -> 1 1\n").write("goal", "# Never.\n1|2\n1|1\n");
    folder
        .run(&["check", "t.tts", "--target", "goal", "--certificate", "c.json"])
        .is(0, &["warning"]);
    folder.write("goal", "1|1");
    folder.run(&["verify", "t.tts", "c.json"]).is(0, &["holds, as asked by --target '1|2'"]);
    folder
        .run(&["verify", "t.tts", "c.json", "--target", "goal"])
        .is(1, &["another model or question"]);
}

/// Release 0.1 saved the path of a target's file, and read each of its lines.
#[test]
fn a_saved_path_of_a_target_still_opens() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    for name in ["version1-target-file.json", "two-goals.txt", "threads.tts"] {
        folder.copy(&format!("wsts-cli/tests/saved/{name}"));
    }
    folder
        .run_in("sub", &["verify", "../threads.tts", "../version1-target-file.json"])
        .is(0, &["confirmed", "as release 0.1"]);
}

#[test]
fn the_layout_of_a_certificate_means_nothing() {
    let folder = Folder::new();
    folder.copy("wsts-cli/tests/saved/kinds.wsts").run(&[
        "check",
        "kinds.wsts",
        "--certificate",
        "c.json",
    ]);
    let tree: serde_json::Value = serde_json::from_str(&folder.read("c.json")).unwrap();
    for entry in tree["contents"]["entries"].as_array().unwrap() {
        assert!(folder.read("c.json").contains(&entry["evidence"].to_string()), "keys are sorted");
    }
    folder.write("d.json", format!("{tree:#}")).run(&["verify", "kinds.wsts", "d.json"]).is(0, &[]);
}
