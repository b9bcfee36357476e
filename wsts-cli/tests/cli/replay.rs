//! `wsts replay` and `wsts simulate --log`.

use crate::{Folder, Output, SPEC};

const MODELS: &str = "
protocol Lock {
    locations Idle, Waiting, Inside;
    shared held: bool = false;
    want: Idle -> Waiting;
    acquire: Waiting -> Inside if !held && none(Inside) set held = true;
    release: Inside -> Idle set held = false;
    init { Idle: 1.. };
}
protocol Wake {
    locations Idle, Asleep, Woken;
    messages wake;
    sleep: Idle -> Asleep;
    wake: Idle -[wake!]-> Idle;
    woken: Asleep -[wake?]-> Woken;
    run: Woken -> Idle;
    init { Idle: 3 };
}
protocol Pool {
    param size where size >= 1;
    locations Boss, Worker, Done;
    shared free: nat = size;
    hire: Boss -[spawn(Worker)]-> Boss;
    work: Worker -> Done if free > 0 set free -= 1;
    fire: Worker -> _;
    quit: Done -> _ set free += 1;
    init { Boss };
}
system Post {
    lossy channel wire: ping, pong;
    process client { locations A, B; init A; send: A -[wire!ping]-> A; end: A -[wire!pong]-> B; }
    process server { locations C, D; init C; get: C -[wire?ping]-> C; end: C -[wire?pong]-> D; }
}
timed net Lease {
    places Granted, Used, Stale;
    touch: { Granted(_ <= 900) } -> { Used };
    expire: { Granted(_ > 900) } -> { Stale };
    init { Granted: 3 };
}";

/// `want:1 release` as JSON Lines.
fn log(events: &str) -> String {
    let line = |event: &str| match event.split_once(':') {
        Some((rule, process)) => format!("{{\"rule\": \"{rule}\", \"process\": {process}}}\n"),
        None => format!("{{\"rule\": \"{event}\"}}\n"),
    };
    events.split_whitespace().map(line).collect()
}

fn replay_bytes(model: &str, log: impl AsRef<[u8]>, flags: &[&str]) -> Output {
    let arguments = [&["replay", "all.wsts", "run.jsonl", "--model", model], flags].concat();
    Folder::new().write("all.wsts", MODELS).write("run.jsonl", log).run(&arguments)
}

fn replay(model: &str, events: &str, flags: &[&str]) -> Output {
    replay_bytes(model, log(events), flags)
}

const TWO: [&str; 2] = ["--from", "{ Idle: 2 }"];

#[test]
fn the_first_line_that_cannot_be_explained_is_named_with_its_cause() {
    replay("Lock", "want:1 want:2 acquire:2 release:2", &TWO).is(0, &["conforms", "4 events"]);
    replay("Lock", "", &[]).is(0, &["0 events", "has no events"]);
    replay("Lock", "want:1 want:2 acquire:2 acquire:1 nonsense", &TWO).is(
        1,
        &["run.jsonl:4", "process 1 cannot take `acquire`", "`!held` and `none(Inside)` are false"],
    );
    replay("Lock", "want want", &[]).is(1, &["line 2", "no process is in `Idle`", "`--from`"]);
    let record = &replay("Lock", "want release", &["--json"]).is(1, &[]).records()[0];
    assert_eq!([&record["line"], &record["events"]], [2, 1]);
    assert_eq!(record["configuration"], "{ Waiting } with held = false");
}

#[test]
fn a_name_stands_for_one_process() {
    replay("Lock", "want:1 acquire:1 release", &TWO).is(0, &[]);
    replay("Lock", "want:1 acquire:1 release:2", &TWO).is(1, &["it is in `Idle`"]);
    replay("Lock", r#"want:1 acquire:"1""#, &TWO).is(1, &["line 2"]);
    replay("Lock", r#"want:"a" acquire:"\u0061" release:null"#, &TWO).is(0, &[]);
    replay("Lock", "want:1 want:2 want:3", &TWO).is(1, &["its name is new"]);
    replay("Pool", "hire:0 hire:0 fire:1 fire:1", &[]).is(1, &["line 4", "it is gone"]);
    replay("Pool", "hire:0 hire:0 work:1 work:2", &[]).is(1, &["`free > 0` is false"]);
}

#[test]
fn a_choice_stays_open_until_a_later_line_settles_it() {
    replay("Wake", "sleep:1 sleep:2 wake:3 run:1", &[]).is(0, &[]);
    replay("Wake", "sleep:1 sleep:2 wake:3 run:2", &[]).is(0, &[]);
    replay("Wake", "sleep:1 sleep:2 wake:3 run:2 run:1", &[]).is(1, &["line 5"]);
    replay("Wake", "sleep:1 wake:3 sleep:2 run:2", &[]).is(1, &["line 4"]);
}

#[test]
fn hidden_rules_fire_between_events() {
    let turns: String = (0..200).map(|at| format!("acquire:{0} release:{0} ", at % 40)).collect();
    let flags = ["--from", "{ Idle: 40 }", "--hidden", "want"];
    replay("Lock", &turns, &flags).is(0, &["400 events"]);
    replay("Lock", &format!("{turns} acquire:1 acquire:2"), &flags).is(1, &["line 402"]);
    replay("Lock", "acquire:1 acquire:2", &[&TWO[..], &["--hidden", "want,release"]].concat())
        .is(0, &[]);
    replay("Lock", "", &["--hidden", "wnat"]).is(2, &["--hidden", "did you mean `want`?"]);
}

#[test]
fn hidden_rules_without_end_can_show_that_a_log_conforms_but_not_the_reverse() {
    replay("Pool", &"fire ".repeat(100), &["--hidden", "hire"]).is(0, &[]);
    replay("Pool", "work work", &["--hidden", "hire", "--timeout", "1"]).is(3, &["unknown"]);
}

#[test]
fn channels_timed_nets_and_other_formats_are_replayed_too() {
    replay("Post", r#"send send end:"client" get end:"server""#, &[]).is(0, &[]);
    replay("Post", "send get get", &[]).is(1, &["no `ping` can reach the head of `wire`"]);
    replay("Post", r#"send:"server""#, &[]).is(1, &["a rule of another process"]);
    replay("Lease", "touch touch expire", &[]).is(0, &[]);
    replay("Lease", "touch expire touch", &[]).is(1, &["line 3", "no delays"]);
    let folder = Folder::new();
    folder.write("net.spec", SPEC);
    let run = folder.run(&["simulate", "net.spec", "--log"]).stdout;
    folder.piped(&["replay", "net.spec", "-"], &run).is(0, &["20 events"]);
}

#[test]
fn a_bad_line_gets_an_error_with_its_number() {
    for (line, cause) in [
        (&br#"{"rule": "want""#[..], "EOF while parsing"),
        (br#"["want"]"#, "expected one JSON object a line"),
        (br#"{"process": 1}"#, "there is no \"rule\""),
        (br#"{"rule": 1}"#, "must be a string"),
        (br#"{"rule": "want", "rule": "want"}"#, "duplicate field"),
        (br#"{"rule": "want"} {"rule": "want"}"#, "trailing characters"),
        (br#"{"rule": "want", "process": [1]}"#, "a string or a number"),
        (br#"{"rule": "aquire"}"#, "did you mean `acquire`?"),
        (b"{\"rule\": \"\xff\"}", "invalid unicode"),
        (b"\xff\xfe{\0\"\0", "UTF-16"),
    ] {
        let text = [log("want").as_bytes(), b"\n", line].concat();
        replay_bytes("Lock", text, &[]).is(2, &["run.jsonl:3:", cause]);
    }
    replay("Wake", "woken", &[]).is(2, &["part of its sender's step"]);
    let loose = "\u{FEFF} {\"at\": [{}], \"rule\": \"w\\u0061nt\"}\r\n\r\n{\"rule\":\"acquire\"}";
    replay_bytes("Lock", loose, &[]).is(0, &["2 events"]);
    let folder = Folder::new();
    folder.write("all.wsts", MODELS).run(&["replay", "all.wsts", "-"]).is(2, &["--model"]);
    folder.run(&["replay", "all.wsts", "none", "--model", "Lock"]).is(2, &["cannot be read"]);
    folder.run(&["replay", "-", "-"]).is(2, &["both"]);
}

#[test]
fn simulate_writes_its_own_run_as_a_log_that_conforms() {
    let folder = Folder::new();
    folder.write("all.wsts", MODELS).copy("gallery/mesi.wsts");
    let mut all: Vec<Vec<&str>> =
        ["Wake", "Pool", "Post", "Lease"].map(|name| vec!["all.wsts", "--model", name]).into();
    all.push(vec!["mesi.wsts", "--from", "{ Invalid: 5 }"]);
    for model in all {
        let simulate = [&["simulate", "--steps", "300", "--seed", "7"], &model[..]].concat();
        let log = folder.run(&[&simulate[..], &["--log"]].concat());
        let events = log.is(0, &[]).records();
        let run = &folder.run(&[&simulate[..], &["--json"]].concat()).records()[0]["run"]["steps"];
        assert_eq!(events.len() + 1, run.as_array().unwrap().len());
        for (at, event) in events.iter().enumerate() {
            let shown = run[at + 1]["rule"].as_str().unwrap();
            assert!(shown.contains(event["rule"].as_str().unwrap()), "{shown} {event}");
        }
        assert!(model[0] != "mesi.wsts" || events.iter().any(|event| event["process"] == 5));
        folder.piped(&[&["replay"], &model[..], &["-"]].concat(), &log.stdout).is(0, &["conforms"]);
    }
}
