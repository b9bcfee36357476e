//! How runs are told: who moves, what changes, what repeats, and who starves.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{Folder, check};

pub const SPIN_LOCK: &str = "protocol SpinLock {
    locations Idle, Spinning, Swapping, Inside;
    shared held: bool = false;
    may want: Idle -> Spinning;
    look: Spinning -> Swapping if !held else Spinning;
    swap: Swapping -> Inside if !held set held = true else Spinning;
    release: Inside -> Idle set held = false;
    init { Idle: 1.. };
}";

const MAILBOX: &str = "protocol Mailbox {
    param n where n >= 2;
    locations Idle, Sent, Helper;
    messages put(0..4);
    local got: 0..4 = 0;
    shared owner: process = nobody;
    shared sent: nat = 0;
    send: Idle -[put(3)!!]-> Sent if owner == nobody set owner = self, sent += 1;
    Idle -[put(value)??]-> Idle set got = value;
    hire: Sent -[spawn(Helper)]-> _;
    init { Idle: n };
    test never { Helper, Idle(got == 3): 3 };
}";

/// What `check` prints for `claim` below its verdict, with single blanks between the columns.
fn table(model: &str, flags: &[&str]) -> Vec<String> {
    let output = check("f.wsts", model, &[&["--threads", "1"], flags].concat());
    let lines = output
        .is(1, &[])
        .stdout
        .lines()
        .filter(|line| line.starts_with(' ') && !line.starts_with("    claim: "));
    lines.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn a_run_names_its_processes_and_shows_what_changes() {
    let expected = [
        "with n = 4",
        "step process rule changes",
        "0 #1–#4 (start) Idle with got = 0",
        "shared sent = 0, owner = nobody",
        "1 #1 send Idle → Sent, sent = 1, owner = #1",
        "#2–#4 ↳ put(value)?? got = 3",
        "2 #1 hire Sent → (gone), owner = nobody",
        "#5 ↳ spawned → Helper with got = 0",
        "#2–#4 (end) Idle with got = 3",
        "#5 Helper with got = 0",
        "shared sent = 1, owner = nobody",
    ];
    assert_eq!(table(MAILBOX, &[]), expected);
}

#[test]
fn json_has_the_structure_of_each_step() {
    let run = &check("f.wsts", MAILBOX, &["--json"]).is(1, &[]).records()[0]["run"];
    assert_eq!(run["parameters"], json!({ "n": 4 }));
    let idle = |got: u32| json!({ "location": "Idle", "locals": { "got": got } });
    let step = &run["steps"][1];
    assert_eq!(step["state"]["counts"], json!({ "Idle": 3, "Sent": 1 }));
    assert_eq!(step["state"]["shared"], json!({ "sent": 1, "owner": 1 }));
    assert_eq!(
        step["processes"][1],
        json!({ "role": "receives", "process": 2, "count": 3, "rule": "put(value)??", "from": idle(0), "to": idle(3) })
    );
    let channels = "system S { lossy channel c: x; process p { locations A, B; init A; A -[c!x]-> B; } test never { p: B }; }";
    let timed =
        "timed net T { places A, B; { A(x >= 2) } -> { B(x) }; init { A }; test never { B }; }";
    for (model, state) in [
        (channels, json!({ "locations": { "p": "B" }, "channels": { "c": ["x"] } })),
        (timed, json!({ "counts": { "B": 1 }, "ages": { "B": ["2"] } })),
    ] {
        assert_eq!(
            check("f.wsts", model, &["--json"]).records()[0]["run"]["steps"][1]["state"],
            state
        );
    }
}

/// Either process could stand for the sender, but the condition lets only one send.
#[test]
fn the_sender_of_a_rendezvous_is_the_one_that_may() {
    for (own, other, sender) in [("A", "B", "1 #1 send A → C"), ("B", "A", "1 #2 send B → C")] {
        let model = format!(
            "protocol P {{ locations A, B, C, D; messages m; send: A | B -[m!]-> C if none({own}) && some({other});
             A | B -[m?]-> D; init {{ A, B }}; test never {{ C }}; }}"
        );
        assert_eq!(table(&model, &[])[2], sender);
    }
}

/// Follows each process through `run`, and compares where they are with the counts. Gives the
/// number of moves.
fn follow(run: &Value) -> usize {
    let mut places = BTreeMap::<u64, &str>::new();
    let mut moves = 0;
    let steps = run["steps"].as_array().unwrap();
    let mut unseen: BTreeMap<&str, u64> = BTreeMap::new();
    for (location, count) in steps[0]["state"]["counts"].as_object().unwrap() {
        unseen.insert(location, count.as_u64().unwrap());
    }
    for step in &steps[1..] {
        let parts = step["processes"].as_array().unwrap();
        assert!(parts[0]["role"] == "takes" && parts[0]["count"] == 1, "{step}");
        let mut moved = Vec::new();
        for part in parts {
            let first = part["process"].as_u64().unwrap();
            for process in first..first + part["count"].as_u64().unwrap() {
                assert!(!moved.contains(&process), "{step}");
                moved.push(process);
                match (places.remove(&process), part["from"]["location"].as_str()) {
                    (None, Some(from)) => *unseen.get_mut(from).unwrap() -= 1,
                    (known, from) => assert_eq!(known, from, "{run}"),
                }
                places.extend(part["to"]["location"].as_str().map(|to| (process, to)));
            }
        }
        moves += moved.len();
        let mut counts = unseen.clone();
        places.values().for_each(|place| *counts.entry(place).or_default() += 1);
        counts.retain(|_, count| *count > 0);
        assert_eq!(json!(counts), step["state"]["counts"], "{run}");
    }
    moves
}

#[test]
fn each_process_leaves_from_where_it_last_arrived() {
    let cases = std::fs::read_to_string(crate::repository().join("tests/cases/protocols.wsts"));
    let cases = cases.unwrap();
    let models: Vec<_> = cases.split("\n\n").take(120).filter(|it| it.contains("init")).collect();
    let folder = Folder::new();
    folder.write("net.wsts", models.join("\n"));
    // A parameter makes a linear counter system of each.
    folder
        .write("linear.wsts", models.join("\n").replace("locations ", "param unused; locations "));
    for file in ["net.wsts", "linear.wsts"] {
        let output = folder.run(&["simulate", file, "--json", "--steps", "12"]);
        let moves: usize = output.is(0, &[]).records().iter().map(|it| follow(&it["run"])).sum();
        assert!(moves > 300, "{moves}");
    }
}

#[test]
fn long_runs_fold_their_repeats() {
    let crowd = "protocol P { locations A, B, C; ask: A -> B; end: B -> C; init { A: 1.. }; }";
    for count in [30, 100_000_000] {
        let rows = table(crowd, &["--claim", &format!("never {{ C: {count} }}")]);
        assert_eq!(rows[3], format!("{} #1–#{count} end ×{count} B → C", 2 * count));
    }
    let counter = "protocol P { locations A, B; shared x: 0..=20 = 0;
        up: A -> B if x < 20 set x = x + 1; back: B -> A; init { A }; test never x == 20; }";
    let folded = table(counter, &[]);
    assert_eq!(
        folded[2..4],
        ["… the next 2 steps ×19, and this is the last round:", "37 #1 up A → B, x = 19"]
    );
    assert!(table(counter, &["--verbose"]).contains(&"20 #1 back B → A".into()));
    let record = &check("f.wsts", counter, &["--json"]).records()[0];
    assert_eq!(record["run"]["steps"].as_array().unwrap().len(), 40);
}

#[test]
fn a_net_shows_its_changes_and_a_wide_one_nothing_else() {
    let net = |name: &str| {
        format!(
            "net N {{ param k where k > 1; places P, Q, {name}; shared x: nat = 0;
             t: {{ P }} -> {{ Q: 2 }} set x += k; init {{ P: k, {name} }}; test never {{ Q }}; }}"
        )
    };
    let narrow = table(&net("R"), &[]);
    assert_eq!(
        [&narrow[0], &narrow[3]],
        ["with k = 2", "1 t { P, Q: 2, R } with x = 2 P -1, Q +2, x = 2"]
    );
    assert_eq!(table(&net(&"R".repeat(80)), &[])[3], "1 t P -1, Q +2, x = 2");
}

#[test]
fn the_process_that_starves_is_named_and_never_gets_in() {
    let flags = ["--claim", "each Spinning leads to Inside under fairness"];
    let rows = table(SPIN_LOCK, &flags);
    for line in ["* from here on, #1 waits in vain", "↻ for ever:", "#1 starves"] {
        assert!(rows.contains(&line.into()), "{rows:#?}");
    }
    let run = &check("f.wsts", SPIN_LOCK, &[&flags[..], &["--json"]].concat()).records()[0]["run"];
    follow(run);
    let steps = run["steps"].as_array().unwrap();
    let round = &steps[run["ending"]["loops"].as_u64().unwrap() as usize + 1..];
    let arrivals = |is_starving: bool| -> Vec<_> {
        let takers = round.iter().map(|step| &step["processes"][0]);
        let own = takers.filter(|taker| (taker["process"] == run["starves"]) == is_starving);
        own.map(|taker| taker["to"]["location"].as_str().unwrap()).collect()
    };
    assert!(arrivals(true).contains(&"Swapping") && !arrivals(true).contains(&"Inside"));
    assert!(arrivals(false).contains(&"Inside"));
}

#[test]
fn a_waiter_is_followed_through_a_broadcast_that_loses_it() {
    let model = "protocol P { locations Boss, Done, Waiting, Served; messages go;
        call: Boss -[go!!]-> Done; Waiting -[go??]-> Served; Waiting -[go??]-> _;
        init { Boss, Waiting: 3 }; test each Waiting leads to Served; }";
    let run = &check("f.wsts", model, &["--json"]).records()[0]["run"];
    follow(run);
    let parts = run["steps"][1]["processes"].as_array().unwrap();
    let is_waiter = |part: &&Value| {
        let first = part["process"].as_u64().unwrap();
        (first..first + part["count"].as_u64().unwrap()).contains(&run["starves"].as_u64().unwrap())
    };
    assert!(parts.iter().find(is_waiter).unwrap()["to"].is_null(), "{run}");
    let rows = table(model, &[]);
    assert_eq!(rows[rows.len() - 2], "the run can end here: no process has to move");
    assert!(rows[rows.len() - 1].ends_with("is gone, and was never served"));
}

#[test]
fn fairness_is_suggested_only_where_it_helps() {
    const HELPS: &str = "help: only unfair runs break this claim";
    let ask = |claim| table(SPIN_LOCK, &["--claim", claim]).join("\n");
    let released = ask("held leads to !held");
    assert!(released.contains(HELPS), "{released}");
    assert!(released.contains("could take `release`, and never gets a turn"), "{released}");
    assert!(!ask("each Spinning leads to Inside").contains(HELPS));
    assert!(!ask("eventually { Inside }").contains(HELPS));

    // The released language goes to engines that know no fairness.
    let flag = |rule: &str| {
        format!(
            "protocol P {{ locations Polling, Setter, Done; shared up: bool = false;
             Polling -> Polling if !up; Polling -> Done if up; {rule}
             init {{ Polling, Setter }}; test terminates; }}"
        )
    };
    for (rule, outcome) in
        [("Setter -> Done set up = true;", "holds"), ("Setter -> Done;", "violated")]
    {
        assert_eq!(table(&flag(rule), &[]).join("\n").contains(HELPS), outcome == "holds");
        let record = &check("f.wsts", flag(rule), &["--json", "--verbose"]).records()[0];
        assert_eq!([&record["verdict"], &record["under_fairness"]], ["violated", outcome]);
    }
}

#[test]
fn a_run_against_an_added_property_names_the_step_that_is_wanted() {
    let model = "protocol Pool { locations Idle, Using, Failing; shared out: nat = 0; shared tries: 0..=1 = 0;
        get: Idle -> Using set out += 1;
        fail: Using -> Failing set out -= 1, tries += 1;
        put: Using | Failing -> Idle set out -= 1;
        init { Idle: 1.. }; test bounded; }";
    check("f.wsts", model, &["--property", "no_underflow"])
        .is(1, &["claim: no step would make a `nat` negative", "then `put` would set `out` to -1"]);
    check("f.wsts", model, &["--property", "in_range"])
        .is(1, &["then `fail` would take `tries` out of its range"]);
    let finite = "protocol P { locations A, B; shared x: 1..=3 = 2; shared y: 0..=1 = 0;
        slow: A -> B set x += 1; fast: B -> B set y += 1; init { A }; test bounded; }";
    check("f.wsts", finite, &[]).is(1, &["then `fast` would take `y` out of its range"]);
}

#[test]
fn a_wide_configuration_is_an_object_at_the_ends_only() {
    let idle = (0..300).map(|at| format!("P{at}")).collect::<Vec<_>>().join(", ");
    let net = format!(
        "net N {{ places A, B, C, {idle}; {{ A }} -> {{ B }}; {{ B }} -> {{ C }}; init {{ A, {idle} }}; test never {{ C }}; }}"
    );
    let record = &check("f.wsts", net, &["--json"]).records()[0];
    let steps = record["run"]["steps"].as_array().unwrap().iter();
    let sizes = steps.map(|step| step["state"]["counts"].as_object().map(|counts| counts.len()));
    assert_eq!(sizes.collect::<Vec<_>>(), [Some(301), None, Some(301)]);
}
