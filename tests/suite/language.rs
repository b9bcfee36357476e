//! The corners of the language, and of termination for every size.

use std::time::Duration;

use wsts::{Limits, Outcome, Reason};
use wsts_compiler::{Form, Request, Source};
use wsts_runtime::internal::Random;

use crate::{all_hold, limits, outcomes, read};

#[test]
fn keywords_are_not_reserved() {
    all_hold(
        "protocol P { locations init, test, from,; messages spawn; shared set: 0..3 = 0x0; shared or: bool = true;
            assert: init -> test if set == 0 && or set set = 1_u8,;
            init -[spawn!]-> from; test -[spawn?]-> from;
            init { init: 2, }; test never: sometimes { from: 2, } if 0 < set or {} if !or; }",
    );
}

#[test]
fn tests_look_at_the_others() {
    all_hold(
        "protocol P { locations A, B, C, D; messages m;
            A -> B if some(A); A -> C if none(A); A -[m!]-> D if none(B); B -[m?]-> D;
            test never { B } from { A }; test sometimes { B, C } from { A: 2 }; test never { D } from { A: .., B }; }",
    );
}

#[test]
fn a_lossy_test_empties_before_all_else() {
    all_hold(
        "lossy net N { places P, Q, R, S; {} -> {} transfer P -> Q if none(P); {} -> { R } if none(P) && some(P);
            {} -> { S } if none(P); init { P: 3 }; test never { Q | R }; test sometimes { S }; test never { S, P }; }",
    );
}

#[test]
fn twenty_booleans_stay_small() {
    let each = |text: &dyn Fn(usize) -> String| (0..20).map(text).collect::<Vec<_>>();
    let variables =
        each(&|i| format!("shared b{i}: bool = false; A -> A if !b{i} set b{i} = true;")).concat();
    let (all, clear) =
        (each(&|i| format!("b{i}")).join(" && "), each(&|i| format!("b{i} = false")).join(", "));
    all_hold(&format!(
        "protocol P {{ locations A, B; {variables} A -> B if {all} set {clear}; init {{ A }}; test sometimes {{ B }}; test never {{ B }} if b7; }}"
    ));
}

#[test]
fn rankings_use_shared_state_and_leave_out_dead_rules() {
    all_hold(
        "protocol Phases { locations A, B; shared up: bool = true;
            A -> B if up; B -> A if !up; B -> B if up set up = false; test terminates from any; }
         protocol Dead { locations A, B, Boss; Boss -> Boss if some(Boss); A -> B; init { A: .., Boss }; test terminates; test bounded;
            test eventually not { A }; }
         protocol Tower { locations R, C, A, Q, Done; messages d, m; R -[d!!]-> C; C -[d??]-> Q; Q -[m!!]-> Done; A -[m??]-> C;
            C -[spawn(A)]-> A; init { C, Q, R: 5 }; test terminates; test bounded; test eventually not { R }; }",
    );
}

#[test]
fn a_loop_may_need_forty_processes() {
    let mut text =
        "protocol P { locations A, B, C; shared n: 0..=40 = 0; A -> B if n < 40 set n = n + 1;"
            .to_owned();
    text += "B -> C if n == 40; C -> B; init { A: .. }; test !terminates; test terminates from { A: 0..=39 }; }";
    all_hold(
        &(text
            + "net N { places A, B; { A: 40 } -> { B }; { B } -> { A: 40 }; init { A: .. }; test !terminates; test bounded; }"),
    );
}

#[test]
fn large_counts_never_wrap() {
    let text = "net N { places A, B; { A } -> { B: 4294967294 }; init { A: 2 }; test sometimes { B: 4294967294 }; test never { A: 3 }; test eventually not {}; }";
    let found: Vec<_> =
        outcomes(text, &limits().work(1_000_000)).into_iter().map(|entry| entry.1).collect();
    assert_eq!(found, [Outcome::Holds, Outcome::Holds, Outcome::Unknown(Reason::Overflow)]);
}

#[test]
fn deep_nesting_is_refused() {
    for open in ["(", "!", "{"] {
        let text = format!(
            "protocol P {{ locations A; shared x: bool = true; A -> A if {}x; }}",
            open.repeat(100_000)
        );
        assert_ne!(Source::new(&text, Form::Models, None).errors(), []);
    }
}

/// Damaged models give errors or models, and never a panic.
#[test]
fn mutations_never_panic() {
    let files = [
        "tests/models/threads.wsts",
        "tests/models/nets.wsts",
        "tests/models/channels.wsts",
        "gallery/fischer.wsts",
    ];
    let (mut random, mut compiled) = (Random(1), 0);
    let rounds = std::env::var("WSTS_FUZZ_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap());
    let texts = files.map(read);
    let models: Vec<_> = texts.iter().flat_map(|text| text.split_inclusive("\n}\n")).collect();
    let extra = [
        "_",
        "0",
        "4294967294",
        "-1",
        "\"",
        "#[",
        "r#self",
        "é",
        "/*",
        "..",
        "Self",
        "{}",
        ";",
        "'",
        "pub(in a::b)",
        "pub(in fn)",
    ];
    for _ in 0..rounds {
        let mut pieces: Vec<_> = models[random.below(models.len())]
            .split_inclusive(|c: char| !c.is_alphanumeric())
            .collect();
        for _ in 0..=random.below(3) {
            let (at, other) = (random.below(pieces.len()), pieces[random.below(pieces.len())]);
            pieces[at] = ["", other, other, extra[random.below(extra.len())]][random.below(4)];
        }
        let text = pieces.concat();
        let options = wsts_compiler::Options { root: "::wsts".parse().unwrap(), serde: true };
        let cheap = format!("#[budget(3000)] {text}");
        assert!(
            !wsts_compiler::expand_file("f", &cheap, proc_macro2::Span::call_site(), options)
                .is_empty(),
            "{text}"
        );
        compiled += usize::from(Source::new(&text, Form::Models, None).errors().is_empty());
    }
    assert!(compiled > rounds / 20 && compiled < rounds);
}

#[test]
fn comparisons_of_variables_may_be_negated() {
    all_hold(
        "protocol P { locations S, A, B, C; messages m; shared x: 0..=40 = 0; shared y: 0..=40 = 0;
            S -[m!!]-> S if x < 40 set x = x + 1; A -[m??]-> B if x == y; A -> C if !(x <= y); init { S, A: .. };
            test never { C }; test sometimes { B } if !(x == y); }",
    );
}

#[test]
fn what_a_net_would_multiply_out_is_kept_as_a_formula() {
    let variables = "shared x: 0..=30_000 = 0; shared y: 0..=30_000 = 1;";
    let rule = format!("{{ A }} -> {{ B }} if x == y{};", " && some(A)".repeat(200));
    all_hold(&format!(
        "net N {{ places A, B; {variables} {rule} init {{ A: 2 }}; test never {{ B }}; }}"
    ));
}

#[test]
fn too_many_values_are_refused() {
    let variables: String = (0..300).map(|at| format!("shared v{at}: 0..=65535 = 0;")).collect();
    let text = format!("net N {{ places A; {variables} }}");
    assert_eq!(Source::new(&text, Form::Models, None).errors().len(), 1);
}

#[test]
fn nested_negations_stay_small() {
    let nested = (0..30).fold("v".to_owned(), |inner, _| format!("!(n != 1 && {inner})"));
    for (condition, claim) in [
        ("!".repeat(64) + "v", "sometimes"),
        ("!".repeat(63) + "v", "never"),
        ("!".repeat(63) + "(n == 1)", "sometimes"),
        (nested, "sometimes"),
    ] {
        all_hold(&format!(
            "protocol P {{ locations A, B; shared v: bool = true; shared n: 0..=2 = 0;
                A -> B if {condition}; init {{ A }}; test {claim} {{ B }}; }}"
        ));
    }
}

#[test]
fn reading_keeps_to_its_limits() {
    let places: String = (0..20_000).map(|at| format!("P{at}, ")).collect();
    let text = format!("net N {{ places {places}; init {{ P0 }}; test never {{ P1 }}; }}");
    for (limits, reason) in [
        (Limits::none().memory(1 << 20), Reason::Memory),
        (Limits::none().time(Duration::ZERO), Reason::Time),
    ] {
        let source = Source::read(&text, &Request { limits, ..Request::new(Form::Models) });
        assert_eq!(source.stopped(), Some(&reason));
        assert_eq!(source.errors().len(), 1);
        assert!(source.into_models().is_empty());
    }
}

#[test]
fn a_comparison_in_braces_gets_a_hint() {
    for (entry, hint) in [
        ("Inside >= 2", "`{ Inside: 2 }`"),
        ("Idle | Inside > 2", "`{ Idle | Inside: 3 }`"),
        ("Inside == 0", "`count(Inside) == 0`"),
    ] {
        let text =
            format!("protocol P {{ locations Idle, Inside; test never {{ {entry} }} from any; }}");
        let errors = Source::new(&text, Form::Models, None).errors();
        assert!(errors.len() == 1 && errors[0].text.contains(hint), "{errors:?}");
    }
}
