//! Each command on a model with parameters, counters and locals.

use serde_json::json;

use crate::Folder;

/// `few` is false from three permits on.
const SEMAPHORE: &str = "protocol Semaphore {
    param permits where permits >= 1;
    locations Idle, Holding;
    local again: bool = false;
    shared free: nat = permits;
    acquire: Idle -> Holding if free > 0 set free -= 1;
    release: Holding -> Idle set free += 1, again = true;
    init { Idle: 1.. };
    test at_most: always count(Holding) <= permits;
    test few: never { Holding: 3 };
}";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("s.wsts", SEMAPHORE);
    folder
}

#[test]
fn check_takes_parameters_a_start_and_a_claim() {
    let folder = folder();
    let check = |flags: &[&str]| folder.run(&[&["check", "s.wsts"], flags].concat());
    check(&[]).is(1, &["with permits = 3"]);
    check(&["--param", "permits=2"]).is(0, &["Semaphore::few"]);
    check(&["--param", "permits = 7"]).is(1, &["with permits = 7"]);
    check(&["--from", "{ Idle: 2 }"]).is(0, &["Semaphore::no_underflow"]);
    check(&["--from", "{ Idle: permits } if permits > 4"]).is(1, &["with permits = 5"]);
    let claim = ["--claim", "never { Holding(again): 2 }"];
    check(&claim).is(1, &["Semaphore::claim"]);
    check(&[&claim[..], &["--from", "{ Idle }"]].concat()).is(0, &[]);
    check(&[&claim[..], &["--param", "permits=1"]].concat()).is(0, &[]);
    check(&["--from", "{ Idle }", "--claim", "never { Held }"]).is(2, &["--claim:1:9"]);
    check(&["--from", "{ Idel }", "--claim", "bounded"]).is(2, &["--from:1:3"]);
    check(&["--from", "{ Idle } if permits == 0"])
        .is(2, &["no start of `Semaphore`", "--from:1:1"]);
    let vacuous = "count(Holding) > permits leads to { Idle }";
    check(&["--claim", vacuous]).is(0, &["vacuous_property", "--claim:1:"]);
    check(&["--verbose", "--property", "at_most"])
        .is(0, &["always permits == count(Holding) + free"]);
}

#[test]
fn a_bad_parameter_is_refused() {
    let folder = folder();
    for (flag, cause) in [
        ("permit=2", "there is no parameter `permit`; did you mean `permits`?"),
        ("free=2", "there is no parameter `free`"),
        ("permits", "expected `NAME=NUMBER`"),
        ("permits=-1", "a number from 0"),
        ("permits=99999999999", "a number from 0"),
        ("permits=1,permits=2", "given twice"),
        ("permits=0", "no start of `Semaphore` is found"),
    ] {
        folder.run(&["check", "s.wsts", "--param", flag]).is(2, &[cause]);
    }
    let claim = "never { Holding } from { Idle } if permits == 1";
    folder
        .run(&["check", "s.wsts", "--param", "permits=2", "--claim", claim])
        .is(0, &["says nothing"]);
}

#[test]
fn a_certificate_keeps_its_parameters_and_its_start() {
    let folder = folder();
    folder.run(&["check", "s.wsts", "--certificate", "all.json"]).is(1, &[]);
    folder.run(&["verify", "s.wsts", "all.json"]).is(0, &["few: violated"]);
    for (flag, value, other) in
        [("--param", "permits=2", "permits=3"), ("--from", "{ Idle: 2 }", "{ Idle: 3 }")]
    {
        folder.run(&["check", "s.wsts", flag, value, "--certificate", "c.json"]).is(0, &[]);
        let told = format!("few: holds, as asked by {flag} '{value}'");
        folder.run(&["verify", "s.wsts", "c.json"]).is(0, &[&told]);
        folder.run(&["verify", "s.wsts", "c.json", flag, other]).is(1, &["refused"]);
    }
}

#[test]
fn explore_and_simulate_look_at_one_instance() {
    let folder = folder();
    folder.run(&["explore", "s.wsts"]).is(0, &["permits = 1", "`--param` or `--from`"]);
    let instance = ["s.wsts", "--param", "permits=2", "--from", "{ Idle: 3 }", "--json"];
    let found = &folder.run(&[&["explore"], &instance[..]].concat()).records()[0];
    // Of the 20 ways to spread three processes over four states, 4 have three that hold.
    assert_eq!(found["configurations"], 16);
    assert_eq!(found["bounds"], json!({ "Idle": 3, "Holding": 2, "free": 2 }));
    let run = &folder.run(&[&["simulate"], &instance[..]].concat()).records()[0]["run"];
    assert_eq!(run["parameters"], json!({ "permits": 2 }));
    assert_eq!(run["steps"][1]["state"]["shared"], json!({ "free": 1 }));
}

#[test]
fn explore_ends_on_a_timed_loop() {
    let net = "timed net T { places A, B; { A(_ >= 1) } -> { B }; { B(_ < 2) } -> { A }; init { A: 2 }; }";
    let folder = Folder::new();
    folder
        .write("t.wsts", net)
        .run(&["explore", "t.wsts"])
        .is(0, &["zones: ", "A ≤ 2", "infinite"]);
}

#[test]
fn an_unknown_says_how_far_the_claim_is_true() {
    // `y` runs through the squares, and no square is twice another but 0.
    let model = "protocol P { param n; locations Squaring, Doubling, Done;
        shared x: nat = 0; shared y: nat = 0; shared z: nat = 0;
        Squaring -> Squaring if x < n set x += 1, y += 2 * x + 1;
        Squaring -> Doubling if x == n set x = 0;
        Doubling -> Doubling if z < y set x += 1, z += 4 * x + 2;
        Doubling -> Done if z == y && y > 0;
        init { Squaring }; test never { Done }; }";
    let folder = Folder::new();
    let output = folder.write("f.wsts", model).run(&["check", "f.wsts", "--timeout", "1"]);
    output.is(3, &["it is true from every start", "add up to at most"]);
}

#[test]
fn what_a_proof_about_locals_teaches_is_true() {
    let model = "protocol Caches { enum Line { Invalid, Shared, Owned } locations Idle, Busy; messages take;
        local line: Line = Invalid; shared owner: process = nobody; shared dirty: bool = false;
        read: Idle -> Idle if owner == nobody set line = Shared;
        own: Idle -[take!!]-> Busy if !dirty set line = Owned, owner = self, dirty = true;
        Idle -[take??]-> Idle set line = Invalid;
        flush: Busy -> Idle set line = Invalid, owner = nobody, dirty = false;
        init { Idle: 1.. }; test never { _(line == Owned), _(line != Invalid) }; }";
    let folder = Folder::new();
    folder.write("f.wsts", model);
    let flags = ["--verbose", "--json", "--threads", "1", "--without", "thresholds"];
    let record = &folder.run(&[&["check", "f.wsts"], &flags[..]].concat()).records()[0];
    let lines = record["proof"].as_array().unwrap().iter();
    let claims: Vec<_> = lines.filter_map(|line| line.as_str()?.strip_prefix("so ")).collect();
    assert!(claims.contains(&"never { Busy: 2 }") && claims.len() > 10, "{record}");
    let tests: String = claims.iter().map(|claim| format!("test {claim};")).collect();
    folder.write("f.wsts", model.replace("init", &(tests + "init")));
    folder.run(&["check", "f.wsts"]).is(0, &[]);
}

#[test]
fn an_unknown_of_a_net_says_it_too() {
    // `X` is doubled once for each token of `T`, and so is never a multiple of 3.
    let model = "net N { places X, Y, T, Bad; shared pc: { A, B, C } = A;
        { X } -> { Y: 2 } if pc == A; {} -> {} if pc == A && none(X) set pc = B;
        { Y } -> { X } if pc == B; { T } -> {} if pc == B && none(Y) set pc = A;
        {} -> {} if pc == B && none(Y | T) set pc = C;
        { X: 3 } -> {} if pc == C; {} -> { Bad } if pc == C && none(X);
        init { X, T: .. }; test never { Bad }; }";
    let compiled =
        wsts_compiler::Source::new(model, wsts_compiler::Form::Models, None).into_models();
    let [wsts_runtime::internal::AnyModel::Net(net)] = &compiled[..] else { panic!("it is a net") };
    let limits = wsts_runtime::Limits::none();
    let note = net.small_starts(0, &wsts_runtime::Reason::ZeroTest("t2".into()), &limits).unwrap();
    let size: u32 = note.split(' ').find_map(|word| word.parse().ok()).unwrap();
    assert!((3..30).contains(&size), "{note}");
    // With 4 for 3, the second doubling breaks the claim, which takes two tokens at the start.
    let broken = model.replace("X: 3", "X: 4");
    let compiled =
        wsts_compiler::Source::new(&broken, wsts_compiler::Form::Models, None).into_models();
    let [wsts_runtime::internal::AnyModel::Net(net)] = &compiled[..] else { panic!("it is a net") };
    let note = net.small_starts(0, &wsts_runtime::Reason::Undecidable, &limits);
    assert_eq!(note.unwrap(), "it is true from every start whose counts add up to at most 1");
}
