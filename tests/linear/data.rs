//! What locals, pointers and payloads mean, at the edges that the seeded cases do not reach.

use wsts::Outcome;
use wsts_compiler::{Form, Source};
use wsts_runtime::internal::linear::{Certificate, Proof};

use crate::{outcomes, question};

const WORK: u64 = 2_000_000;

/// The properties of this protocol that do not hold.
#[track_caller]
fn failing(body: &str) -> Vec<String> {
    let mut all = outcomes(&format!("protocol P {{ {body} }}"), WORK);
    assert!(!all.values().any(|outcome| matches!(outcome, Outcome::Unknown(_))), "{all:?}");
    all.retain(|_, outcome| *outcome == Outcome::Violated);
    all.into_keys().map(|name| name.replace("P::", "")).collect()
}

const NONE: [&str; 0] = [];

#[test]
fn a_pointer_is_taken_from_whoever_had_it() {
    let body = "locations A, B, C; messages one, all; shared p: process = nobody;
        A -> B set p = self;
        A -[one!]-> B set p = self;
        A -[all!!]-> B set p = self;
        B -[one?]-> C;
        B -[all??]-> C;
        init { A: 1.. };
        test single: never { _(p == self): 2 };
        test lost: never { C(p == self) };
        test moved: sometimes { B(p == self), B(p != self), C };
        test consistent: always p == nobody || some(B(p == self));
        test anywhere: never { _(p == self): 2 } from any;";
    assert_eq!(failing(body), NONE);
}

#[test]
fn a_pointer_is_nobody_once_its_process_is_gone() {
    for end in ["B -> _;", "C -[m!]-> C; B -[m?]-> _;", "C -[m!!]-> C; B -[m??]-> _;"] {
        let body = format!(
            "locations A, B, C; messages m; shared p: process = nobody;
            A -> B set p = self; {end}
            init {{ A, C }};
            test freed: sometimes p == nobody && none(A | B);
            test dangling: never p != nobody && none(B);"
        );
        assert_eq!(failing(&body), NONE, "{end}");
    }
}

#[test]
fn a_receiver_reads_the_old_values() {
    let body = "locations A, B, C; messages m(0..3, bool); shared k: 0..3 = 1; local v: 0..3 = 0;
        A -[m(k + 1, v == 0)!!]-> A if k == 1 set k = 0, v = 1;
        B -[m(x, was_zero)??]-> C if k == 1 && was_zero set v = x - k;
        init { A, B: 1.. };
        test heard: sometimes { C(v == 1): 2 };
        test only: never { C(v != 1) };";
    assert_eq!(failing(body), NONE);
}

#[test]
fn any_is_a_choice_of_each_process() {
    let body = "enum Side { Left, Right } locations A, B, C; messages m(Side);
        local side: Side = any; shared start: Side = any;
        A -[spawn(B)]-> A;
        A -[m(any)!!]-> A;
        B -[m(_)??]-> C set side = any;
        init { A: 2 } if start == Right;
        test starts: sometimes { A(side == Left), A(side == Right) };
        test born: sometimes { B(side == Left), B(side == Right) };
        test told: sometimes { C(side == Left), C(side == Right) };
        test chosen: always start == Right;";
    assert_eq!(failing(body), NONE);
}

#[test]
fn a_rule_counts_the_others_and_a_property_all() {
    let body = "locations A, B; local v: bool = any;
        go: A -> B if none(A(v == my.v));
        init { A: 2 };
        test equal: never enabled(go) && count(A(v)) == 2;
        test different: never !enabled(go) && count(A(v)) == 1 && count(A(!v)) == 1;";
    assert_eq!(failing(body), NONE);
}

#[test]
fn a_value_out_of_range_disables_the_step_and_is_reported() {
    for rules in [
        "A -> B set v += 1;",
        "A -[m(v + 1)!]-> B; C -[m(_)?]-> C;",
        "A -[m(v)!]-> B; C -[m(x)?]-> C set v = x + 1;",
        "A -[m(v)!!]-> B; C -[m(x)??]-> C set v = x + 1;",
        "A -> B set k = v + 1;",
    ] {
        let body = |initial: u32| {
            format!(
                "locations A, B, C; messages m(0..3); shared k: 0..3 = 0; local v: 0..3 = {initial};
                {rules} init {{ A, C }}; test steps: sometimes {{ B }};"
            )
        };
        assert_eq!(failing(&body(1)), NONE, "{rules}");
        assert_eq!(failing(&body(2)), ["in_range", "steps"], "{rules}");
    }
    for sender in ["A -[m(v)!]-> A set v += 1;", "A -[m(v + 1)!]-> A;"] {
        let body = format!(
            "locations A, B; messages m(0..2); local v: 0..2 = 1; {sender} B -[m(_)?]-> B;"
        );
        assert_eq!(failing(&format!("{body} init {{ A: 2 }};")), NONE, "{sender} has no partner");
        assert_eq!(failing(&format!("{body} init {{ A, B }};")), ["in_range"], "{sender}");
    }
    let both = "locations A, B; shared x: nat = 0; local v: 0..2 = 1;
        A -> B set x -= 1, v += 1; init { A };";
    assert_eq!(failing(both), ["in_range", "no_underflow"]);
    let body = "locations A, B; local v: bool = any; shared x: nat = 1;
        A -> B set x -= count(A(v)); init { A: 3 };";
    assert_eq!(failing(body), ["no_underflow"]);
}

#[test]
fn counts_can_keep_a_value_in_its_range() {
    let body = "locations B, C; shared x: 0..=2 = 0;
        C -> B if x <= count(B) && count(B | C) < 2 set x += 1;
        init { C: 2 }; test rises: sometimes x == 2;";
    assert_eq!(failing(body), NONE);
}

#[test]
fn a_receiver_that_changes_nothing_is_still_enabled() {
    let body = "locations A, B; messages m; local v: bool = false;
        A -[m!!]-> B; listen: A -[m??]-> A;
        init { A: 1.. };
        test two: always enabled(listen) || count(A) < 2;
        test alone: never enabled(listen) && count(A) < 2;";
    assert_eq!(failing(body), NONE);
}

#[test]
fn each_follows_a_group_whose_condition_reads_shared_variables() {
    let body = "locations A; local seen: bool = false; shared now: bool = true;
        look: A -> A set seen = now;
        init { A: 1.. };
        test fair: each A(seen != now) leads to _(seen == now) under fairness;
        test unfair: each A(seen != now) leads to _(seen == now);";
    assert_eq!(failing(body), ["unfair"]);
}

fn flags(count: usize, lock: &str) -> String {
    let flag = |at| format!("local b{at}: bool = false; Idle -> Idle set b{at} = !b{at};");
    format!(
        "protocol P {{ locations Idle, Inside; shared held: bool = false; {}
            Idle -> Inside if {lock} set held = true; Inside -> Idle set held = false;
            init {{ Idle: 1.. }}; test it: never {{ Inside: 2 }}; }}",
        (0..count).map(flag).collect::<String>()
    )
}

#[test]
fn locals_that_do_not_matter_are_forgotten() {
    let answer = question(&flags(10, "!held && b3"), "it").check(WORK);
    assert_eq!(answer.outcome, Outcome::Holds);
    assert!(matches!(
        answer.certificate,
        Some(Certificate::Proof { proof: Proof::Merged { .. }, .. })
    ));
    let answer = question(&flags(7, "!held || b2 && b5"), "it").check(WORK);
    assert_eq!(answer.outcome, Outcome::Violated);
    assert_eq!(answer.run.unwrap().steps.len(), 4);
}

#[test]
fn only_combinations_that_can_occur_count() {
    let body = "locations A, B; local x: 0..1000 = 0; local y: 0..1000 = 0;
        A -> A if x < 9 set x += 1, y += 2; A -> B; init { A: 1.. }; test it: never { B(y == 1) };";
    assert_eq!(question(&format!("protocol P {{ {body} }}"), "it").system.width(), 20);
    let errors = Source::new(&flags(14, "true"), Form::Models, None).errors();
    assert!(errors[0].text.contains("more than 10000 combinations"), "{errors:?}");
    assert!(errors[0].text.contains("`b0` (2), `b1` (2)"), "{errors:?}");
}
