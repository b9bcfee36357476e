//! Snapshots of generated code. The first test is how a user would snapshot a model.
#![cfg(feature = "expand")]

#[test]
fn whole_protocol() {
    let source = "/// A lock.\npub protocol Lock { locations Idle, Inside; enter: Idle -> Inside; init { Idle }; test ends: terminates; }";
    insta::assert_snapshot!(wsts::expand(source).unwrap());
}

/// The functions that the rules of `source` become.
fn rules(source: &str) -> String {
    let code = wsts::expand(source).unwrap();
    assert_eq!(code, wsts::expand(source).unwrap());
    let functions =
        code.split("\n    #[inline]\n").skip(1).filter(|item| item.starts_with("    fn __"));
    functions.map(|item| format!("{}\n    }}\n", item.split("\n    }").next().unwrap())).collect()
}

#[test]
fn constructs() {
    let protocol = |rules: &str| {
        format!(
            "protocol P {{ locations A, B, C; messages m; shared n: 0..=2 = 0; shared e: {{ X, Y }} = X; {rules} }}"
        )
    };
    for (name, source) in [
        ("local", protocol("A | B -> C; C -> _;")),
        ("spawn", protocol("A -[spawn(B)]-> C;")),
        ("rendezvous", protocol("A -[m!]-> B; A -[m?]-> C; B -[m?]-> _ if n > 0;")),
        ("broadcast", protocol("A -[m!!]-> B; A | B -[m??]-> C;")),
        ("choice", protocol("A -[m!!]-> B; B -[m??]-> A; B -[m??]-> C if e == Y;")),
        ("variables", protocol("A -> B if n < 2 || n == 0 set n = n + 1, e = Y;")),
        ("tests", protocol("A -> B if some(A | B) && none(C);")),
        ("net", "net N { places A, B, C; { A: 2 } -> { B } reset C transfer B -> A; }".into()),
        ("lossy_net", "lossy net N { places A, B; { A } -> {} if none(B); }".into()),
        ("channel", "system S { priority channel c: x = 0, y = 1; process p { locations A; init A; A -[c!x]-> A; A -[c?y]-> A; } }".into()),
        ("timed", "timed net T { places A, B; { A(1 < x <= 2) } -> { B(x), B(_ < 1), A }; }".into()),
    ] {
        insta::assert_snapshot!(name, rules(&source), &source);
    }
}

#[test]
fn constructs_that_count_or_have_data() {
    let protocol =
        |rest: &str| format!("protocol P {{ locations A, B; {rest} init {{ A: 1.. }}; }}");
    for (name, rest) in [
        (
            "counter",
            "param n; shared x: nat = n; A -> B if 2 * x > n - count(B) set x -= count(A);",
        ),
        ("otherwise", "shared b: bool = false; may A -> B if !b set b = true else _;"),
        ("any", "shared k: 1..=3 = any; A -> B set k = any;"),
        (
            "payload",
            "messages m(0..4); shared k: 0..4 = 0; A -[m(k + 1)!]-> B; A -[m(v)?]-> B if v > k;",
        ),
        (
            "locals",
            "enum E { X, Y } local e: E = X; local b: bool = any; A -[spawn(A)]-> B if some(_(e != my.e)) set e = Y;",
        ),
        ("pointer", "shared p: process = nobody; A -> B if p == nobody set p = self;"),
        (
            "receivers",
            "messages m(bool); local b: bool = false; A -[m(!b)!!]-> B; A -[m(v)??]-> A set b = v; A -[m(_)??]-> _;",
        ),
    ] {
        let source = protocol(rest);
        insta::assert_snapshot!(name, rules(&source), &source);
    }
}

#[test]
fn independent_locals_do_not_multiply_the_code() {
    let size = |locals: usize| {
        let each =
            (0..locals).map(|at| format!("local b{at}: bool = false; A -> A set b{at} = !b{at};"));
        let source =
            format!("protocol P {{ locations A; {} init {{ A }}; }}", each.collect::<String>());
        wsts::expand(&source).unwrap().len()
    };
    assert!(size(10) < 2 * size(5));
}

#[test]
fn errors_have_their_places() {
    let error = wsts::expand("protocol P {\n  locations Idle;\n  Idle -> Idel;\n}").unwrap_err();
    assert_eq!(error.to_string(), "3:11: unknown location `Idel`; did you mean `Idle`?");
}
