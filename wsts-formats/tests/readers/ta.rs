//! Threshold automata.

use wsts_formats::{Problem, ta};
use wsts_runtime::{Limits, Outcome, Reason};

pub const SAMPLE: &str =
    "/* é */ skel P { local pc; shared x, y; parameters n, t; define Q == n - t;
    assumptions (1) { n > 2 * t; } locations (0) { A: [0]; B: [1; 2]; } // c
    inits (0) { A == n; B == 0; x == 0; y <= 1; }
    rules (2) { 0: A -> B when (x < Q || !(y == 1)) do { x' == x + 1; unchanged(y); };
        0: B -> A when (2 * x >= (n + 1) / 2) do { reset(x); y' := y - 1 }; }
    specifications (0) { a: y == 0 -> [](x <= n); b: <>[](A == 0) -> [](B != 0 -> <>(x > 0)); } }";

/// Whether each specification holds, or `None` where a little work does not tell.
pub fn verdicts(text: &str, work: u64) -> Result<Vec<Option<bool>>, Problem> {
    let model = ta::read(text)?.model;
    let outcomes = model.properties.iter().map(|property| {
        match property.check(&*model.system, &Limits::none().work(work)).outcome {
            Outcome::Unknown(Reason::Internal(cause)) => panic!("{cause}: {text}"),
            Outcome::Unknown(_) => None,
            outcome => Some(outcome == Outcome::Holds),
        }
    });
    Ok(outcomes.collect())
}

/// An automaton that starts with `x == 1`, `y == 2` and one process in `A`.
fn with(rules: &str, formula: &str) -> String {
    format!(
        "ta T {{ shared x, y; locations (2) {{ A: [0]; B: [1]; }}
            inits (4) {{ A == 1; B == 0; x == 1; y == 2; }}
            rules (1) {{ {rules} }} specifications (1) {{ it: {formula}; }} }}"
    )
}

#[track_caller]
fn holds(rules: &str, formula: &str) -> bool {
    verdicts(&with(rules, formula), 1_000_000).unwrap()[0].unwrap()
}

fn warnings(text: &str) -> String {
    ta::read(text).unwrap().warnings.into_iter().map(|warning| warning.message).collect()
}

#[test]
fn operators_bind_as_in_bymc() {
    for (formula, truth) in [
        ("x == 1 || x == 0 && y == 0", true),
        ("x == 0 && y == 0 || x == 1", true),
        ("x == 1 || y == 0 -> y == 0", false),
        ("x == 0 -> x == 0 -> y == 0", true),
        ("! x == 0 && y == 0", false),
        ("y - x - 1 == 0", true),
        ("y + 2 * x == 4 && -x + y == 1 && y * 3 == 6", true),
        ("x / 2 > 0 && (y + 1) / 2 < y", true),
        ("x - y >= 0", false),
        ("x != 1 || y =! 2", false),
        ("true && !false && 1", true),
    ] {
        assert_eq!(holds("", formula), truth, "{formula}");
    }
    assert!(warnings(&with("", "x == 1 || y == 0 -> y == 0")).contains("TACO reads"));
    assert!(warnings(&with("", "x / 2 > 0")).contains("exact fraction"));
    assert_eq!(warnings(&with("", "(x == 1 || y == 0) -> y == 0")), "");
}

#[test]
fn actions_read_the_old_values() {
    for (actions, after) in [
        ("", "x == 1 && y == 2"),
        ("x' == y; y' := x", "x == 2 && y == 1"),
        ("reset(x, y);", "x + y == 0"),
        ("unchanged(x); y' == y - 2;", "x == 1 && y == 0"),
        ("unchanged(x, y); x' == x + 1;", "x == 2 && y == 2"),
    ] {
        let rule = format!("7: A -> B when (true) do {{ {actions} }};");
        assert!(holds(&rule, &format!("[](B == 1 -> {after})")), "{actions}");
        assert!(!holds(&rule, "[](B == 0)"), "{actions}");
    }
    assert!(holds("0: A -> B when (true) do { x' == x - 2; };", "[](B == 0)"));
}

#[test]
fn a_run_may_stop_anywhere() {
    let rule = "0: A -> B when (true) do {};";
    assert!(holds(rule, "B == 0"));
    assert!(!holds(rule, "<>(B == 1)"));
    assert!(holds(rule, "<>[](A == 0) -> <>(B == 1)"));
}

#[test]
fn what_inits_leave_out_starts_anywhere() {
    let text = with("", "y < 1000").replace("y == 2;", "");
    assert!(warnings(&text).contains("`y`: it starts at any value"));
    assert_eq!(verdicts(&text, 1_000_000).unwrap(), [Some(false)]);
}

#[test]
fn every_head_is_known() {
    for head in ["skel", "ta", "TA", "threshAuto", "thresholdAutomaton"] {
        let text = SAMPLE.replace("skel", head);
        assert!(ta::starts(&text));
        assert_eq!(verdicts(&text, 1_000_000).unwrap(), [Some(true), Some(true)]);
    }
    assert!(!ta::starts("net N { places A; }"));
}

#[test]
fn an_error_names_its_place_and_cause() {
    for (old, new, place, cause) in [
        ("x < Q", "z < Q", "z", "`z` is not declared"),
        ("x < Q", "pc < Q", "pc", "is local"),
        ("x < Q", "x * y < Q", "x * y", "not linear"),
        ("x < Q", "x / 0 < Q", "x / 0", "divides by 0"),
        ("x < Q", "x = Q", "=", "`==`"),
        ("x < Q", "x + 2", "x + 2", "expected a condition"),
        ("x < Q", "x < 99999999999999999999", "99999999999999999999", "limit"),
        ("(2 * x >= (n + 1) / 2)", "<>(x > 0)", "<>(x > 0)", "only a specification"),
        ("0: A -> B", "0: A -> x", "x", "a declared location"),
        ("x' == x + 1", "n' == 1", "n", "a shared variable"),
        ("x' == x + 1", "x' == n / 2", "x' == n / 2", "a fraction"),
        ("reset(x)", "reset(y)", "y' := y - 1", "two different values"),
        ("shared x, y", "shared x, y, pc", "pc", "declared twice"),
        ("b: <>", "a: <>", "a", "two specifications"),
        ("local pc", "unknowns a", "unknowns", "synthesis"),
        ("// c", "/* c", "/*", "no `*/`"),
    ] {
        let text = SAMPLE.replace(old, new);
        let Err(problem) = ta::read(&text) else { panic!("read: {new}") };
        assert!(problem.message.contains(cause), "{new}: {}", problem.message);
        assert_eq!(&text[problem.range], place, "{new}");
    }
}

#[test]
fn deep_formulas_are_read_or_refused_without_recursion() {
    let wrapped = format!("{}x == 1{}", "(".repeat(50_000), ")".repeat(50_000));
    assert!(holds("", &wrapped));
    let chain = format!("{}x == 1{}", "(y == 2 && ".repeat(10_000), ")".repeat(10_000));
    assert!(holds("", &chain));
    let Err(problem) = ta::read(&with("", &format!("{}x == 1", "[]<>".repeat(10_000)))) else {
        panic!("it is read");
    };
    assert!(problem.message.contains("levels deep"));
}
