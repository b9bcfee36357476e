//! No command loses a file.
#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};

use crate::{Folder, OPEN, SPEC};

const NET: &str = "/* Mine. */ net N { places A; init { A }; test never { A: 2 }; }";

/// Each way to name an output, which is the last argument.
const WRITERS: [&[&str]; 4] = [
    &["check", "--report"],
    &["check", "--certificate"],
    &["draw", "--to", "dot", "-o"],
    &["convert", "--to", "wsts", "-o"],
];

#[test]
fn an_input_or_a_model_is_never_replaced() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    folder.write("a.wsts", NET).write("b.wsts", NET).write("notes.txt", SPEC);
    folder.write("t.tts", "2 2\n0 0 -> 1 1\n").write("t.prop", "1|1").write("goal", "1|1");
    folder
        .write("lib.rs", "wsts::include_model!(\"part\");")
        .write("part", format!("#[doc = \"\"] {NET}"));
    symlink("a.wsts", folder.path("soft")).unwrap();
    std::fs::hard_link(folder.path("a.wsts"), folder.path("hard")).unwrap();
    let before = folder.snapshot();
    for writer in WRITERS {
        for (output, rest, cause) in [
            ("sub/../a.wsts", &["./a.wsts"][..], "an input"),
            ("soft", &["a.wsts"], "an input"),
            ("hard", &["soft"], "an input"),
            ("b.wsts", &["a.wsts"], "looks like a model"),
            ("notes.txt", &["a.wsts"], "looks like a model"),
            ("t.prop", &["t.tts"], "an input"),
            ("goal", &["t.tts", "--target", "./goal"], "an input"),
            ("part", &["lib.rs"], "an input"),
            ("sub", &["a.wsts"], "a folder"),
            ("none/x", &["a.wsts"], "no such folder"),
        ] {
            let output = folder.run(&[writer, &[output], rest].concat());
            assert_eq!(output.is(2, &[cause]).stdout, "");
        }
    }
    symlink("out", folder.path("sub/ahead")).unwrap();
    for (one, other) in [("x", "./x"), ("sub/out", "sub/ahead"), ("-", "/dev/stdout")] {
        folder
            .run(&["check", "a.wsts", "--report", one, "--certificate", other])
            .is(2, &["another output"]);
    }
    let mut redirected = folder.command(&["check", "-", "--report", "goal"]);
    let output =
        redirected.stdin(std::fs::File::open(folder.path("goal")).unwrap()).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("an input"));
    assert_eq!(folder.snapshot(), before);
}

#[test]
fn an_earlier_output_is_replaced_through_its_link() {
    let folder = Folder::new();
    folder.write("a.wsts", NET);
    for (writer, name) in WRITERS.into_iter().zip(["r.html", "c.json", "d.dot", "o.wsts"]) {
        let link = format!("link-{name}");
        symlink(name, folder.path(&link)).unwrap();
        for _ in 0..2 {
            folder.run(&[writer, &[&link, "a.wsts"]].concat()).is(0, &[]);
        }
        assert!(folder.path(&link).is_symlink() && !folder.read(name).is_empty());
    }
    for name in ["o.spec", "o.spec", "o.pnml", "o.pnml"] {
        folder.run(&["convert", "a.wsts", "-o", name]).is(0, &[]);
    }
}

#[test]
fn a_stream_is_written_and_not_replaced() {
    let folder = Folder::new();
    folder.write("a.wsts", NET).write("log", "earlier\n");
    for name in ["/dev/stdout", "/dev/fd/1"] {
        let log = std::fs::OpenOptions::new().append(true).open(folder.path("log")).unwrap();
        let mut command = folder.command(&["check", "a.wsts", "--certificate", name]);
        assert!(command.stdout(log).status().unwrap().success());
    }
    let log = folder.read("log");
    let starts: Vec<_> = log.lines().map(|line| &line[..5]).collect();
    assert_eq!(starts, ["earli", "holds", "{\"for", "holds", "{\"for"]);
    folder
        .run(&["check", "a.wsts", "--report", "/dev/null", "--certificate", "/dev/null"])
        .is(0, &[]);
    assert!(folder.run(&["draw", "a.wsts", "-o", "/dev/stderr"]).stderr.starts_with("<svg"));
}

/// Sends `signal` to a check that has decided one property and is busy with the next.
fn signalled(folder: &Folder, signal: &str) -> ExitStatus {
    let arguments = ["check", "f.wsts", "--certificate", "c.json", "--report", "r.html"];
    let mut child = folder.command(&arguments).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().starts_with("holds"));
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
    child.wait().unwrap()
}

#[test]
fn a_signal_keeps_earlier_files_and_leaves_no_other() {
    let folder = Folder::new();
    folder.write("f.wsts", OPEN);
    assert_eq!(signalled(&folder, "INT").code(), Some(3));
    folder.run(&["verify", "f.wsts", "c.json", "--property", "first"]).is(0, &["confirmed"]);
    let before = folder.write("c.json", "{ whole }").write("r.html", "<p>whole").snapshot();
    assert_eq!(signalled(&folder, "INT").code(), Some(3));
    assert_eq!(signalled(&folder, "TERM").signal(), Some(15));
    assert_eq!(signalled(&folder, "KILL").signal(), Some(9));
    assert_eq!(folder.snapshot(), before);
}

#[test]
fn a_write_that_fails_keeps_the_earlier_file() {
    let folder = Folder::new();
    let before = folder.write("a.wsts", NET).write("r.html", "<p>whole").snapshot();
    let script =
        format!("ulimit -f 1; exec '{}' check a.wsts --report r.html", env!("CARGO_BIN_EXE_wsts"));
    let output =
        Command::new("sh").args(["-c", &script]).current_dir(folder.path("")).output().unwrap();
    assert_eq!((output.status.code(), folder.snapshot()), (Some(2), before));
}
