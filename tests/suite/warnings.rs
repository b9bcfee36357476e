//! Each warning comes where it is true, and stays away where it is not.

use wsts_compiler::{Form, Source};

fn warnings(text: &str) -> Vec<String> {
    let source = Source::new(text, Form::Models, None);
    assert_eq!(source.errors(), [], "{text}");
    source.warnings().into_iter().map(|warning| warning.text).collect()
}

/// The warnings about `text` are one for each of `phrases`, in order.
#[track_caller]
fn warns(text: &str, phrases: &[&str]) {
    let found = warnings(text);
    let each = found.iter().zip(phrases).all(|(warning, phrase)| warning.contains(phrase));
    assert!(each && found.len() == phrases.len(), "{text}: {found:?}");
}

fn lock(rest: &str) -> String {
    format!(
        "protocol Lock {{ locations Idle, Inside; shared n: 0..=3 = 0; shared held: bool = false;
            Idle -> Inside set held = true; Inside -> Idle set held = false; {rest} }}"
    )
}

#[test]
fn an_eventually_not_must_start_in_its_target() {
    let before = ["before any step"];
    warns(&lock("init { Idle: 1.. }; test eventually not { Inside };"), &before);
    warns(&lock("init { Idle: 1.. }; test eventually not { Idle } if held;"), &before);
    warns(&lock("test eventually not { Idle: 3 } or { Inside } from { Idle: 1..3 };"), &before);
    warns(&lock("init { Idle: 1.. }; test eventually not { Idle: 9 };"), &[]);
    warns(&lock("init { Idle }; test eventually not { Inside } from any;"), &[]);
    let system = |at| {
        format!(
            "system S {{ process p {{ locations A, B; init A; A -> B; }} test eventually not {{ p: {at} }}; }}"
        )
    };
    warns(&system("B"), &before);
    warns(&system("A | B"), &[]);
    warns(
        "timed net T { places A, B; { A } -> { B }; init { A }; test eventually not { B }; }",
        &before,
    );
}

#[test]
fn a_condition_must_have_values() {
    for (claim, phrases) in [
        ("never { Inside } if held && !held", &["no values satisfy"][..]),
        ("never { Inside } if n > 3", &["no values satisfy"]),
        ("never { Inside: 2 } or {} if n < 1 && n + 1 > 2 from any", &["no values satisfy"]),
        ("never { Inside } if none(Inside)", &["no values satisfy"]),
        (
            "never count(Idle) > count(Inside) && count(Inside) > count(Idle)",
            &["no values satisfy"],
        ),
        ("always n <= 3", &["all values satisfy"]),
        ("never { Inside } if n % 2 == 1", &[]),
        ("always held || n == 0", &[]),
    ] {
        warns(&lock(&format!("init {{ Idle: 1.. }}; test {claim};")), phrases);
    }
}

#[test]
fn a_target_must_have_enough_processes() {
    let few = ["can never be more than"];
    warns(&lock("init { Idle }; test never { Inside: 2 };"), &few);
    warns(&lock("init { Idle: 1..=2 }; test never { Inside: 2, Idle };"), &few);
    warns(&lock("init { Idle: 9 }; test never { Inside, Idle | Inside } from { Idle };"), &few);
    warns(&lock("init { Idle: 2 }; test never { Inside: 2 };"), &[]);
    let spawning = |to| {
        format!(
            "protocol P {{ locations Main, Worker; Main -[spawn(Worker)]-> {to}; init {{ Main }}; test never {{ Worker: 3 }}; }}"
        )
    };
    warns(&spawning("Worker"), &few);
    warns(&spawning("Main"), &[]);
    // That tokens are conserved is a claim worth making.
    warns("net N { places A, B; { A } -> { B }; init { A: 4 }; test never { A | B: 5 }; }", &[]);
}

#[test]
fn a_cause_must_happen() {
    warns(&lock("init { Idle: 1.. }; test n == 1 leads to held;"), &["never happens"]);
    warns(&lock("init { Idle: 1.. }; test held leads to !held;"), &[]);
}

#[test]
fn a_zero_test_silences_no_other_warning() {
    // Only parity keeps `last` from firing, which no engine need find out.
    warns(
        "net N { places A, B, Lost, Guarded; shared open: bool = false;
            {} -> { A: 2 }; { A: 2 } -> {}; #[allow(dead_rule)] last: { A } -> { A, B } if none(A);
            { B } -> { B }; shut: { A } -> { Guarded } if open; init { B }; }",
        &["`Lost` is never reached", "`Guarded` is never reached", "`shut` can never fire"],
    );
}

#[test]
fn a_name_with_two_meanings_keeps_the_first() {
    let doors = |rule| {
        format!(
            "protocol P {{ locations A, B; shared turn: {{ front, back }} = front;
                shared back: {{ front, back }} = front; shared front: bool = true;
                #[allow(dead_rule)] A -> B {rule}; init {{ A }}; test never {{ B }}; }}"
        )
    };
    warns(&doors("if turn == back"), &["`back` here is the value"]);
    crate::all_hold(&doors("if turn == back"));
    warns(&doors("set turn = back"), &["`back` here is the value"]);
    warns(&doors("if back == turn"), &["`back` here is the variable"]);
    // The variable `front` is of another type, so the name can mean only one thing.
    warns(&doors("if turn == front && front"), &[]);
}

#[test]
fn an_allow_covers_what_is_inside() {
    let system = |attribute| {
        format!(
            "system S {{ {attribute} lossy channel c: m;
                {attribute} process p {{ locations A, B; init A; B -> A; }} }}"
        )
    };
    warns(&system(""), &["never used", "never reached", "never fire"]);
    warns(&system("#[allow(unmatched_message, unreachable_location, dead_rule)]"), &[]);
}

#[test]
fn a_large_model_still_gets_the_plain_warnings() {
    let processes: String =
        (0..3000).map(|at| format!("process p{at} {{ locations A; init A; }}")).collect();
    let text = format!("system S {{ {processes} process q {{ locations A, B; init A; }} }}");
    warns(&text, &["`B` is never reached"]);
}
