//! Each way in which the checker refuses a net, a run, a finite set or a net's proof.

use std::sync::Arc;

use serde_json::{Value, json};
use wsts::counter::Config;
use wsts::{Claim, Outcome};
use wsts_runtime::internal::checker::Limit;
use wsts_runtime::internal::{AnyModel, Compiled, Meter, Net, Property, Refusal, Sum};

use crate::{compile, limits};

const OMEGA: u32 = u32::MAX;

type Change<T> = fn(&mut T);

/// Counters 0 and 1. It grows without end.
const GROWING: &str =
    "net N { places A, B; go: { A } -> { B }; double: { B } -> { A: 2 }; init { A };";

/// Counters 0 and 1, and 2 and 3 for the values of `done`.
const ONCE: &str = "protocol P { locations A, B; shared done: bool = false;
    go: A -> B if !done set done = true; init { A: 1.. };";

fn net(model: &str, claim: &str) -> Compiled<Net> {
    let AnyModel::Net(model) = compile(&format!("{model} test {claim}; }}")).remove(0) else {
        panic!("it is not a net")
    };
    model
}

fn judge(net: &Net, property: &Property<Net>, evidence: Value) -> Result<Outcome, Refusal> {
    let certificate = serde_json::from_value(evidence).unwrap();
    Ok(property.confirm(net, certificate, &mut Meter::new(&limits().work(100_000)))?.outcome)
}

#[track_caller]
fn refuses(model: &str, claim: &str, evidence: Value, cause: &str) {
    let model = net(model, claim);
    assert_eq!(judge(&model.system, &model.properties[0], evidence), Err(Refusal::wrong(cause)));
}

fn run(initial: Value, transitions: &[u32], ending: Value) -> Value {
    let steps: Vec<_> = transitions.iter().map(|at| json!({ "transition": at })).collect();
    json!({ "run": { "initial": initial, "steps": steps, "ending": ending } })
}

fn repeated(mut run: Value, repeats: &[[u64; 3]]) -> Value {
    let repeat = |[from, to, times]: &[u64; 3]| json!({ "from": from, "to": to, "times": times });
    run["run"]["repeats"] = repeats.iter().map(repeat).collect();
    run
}

fn excluding(empty: Value, weightings: Value, basis: Value) -> Value {
    let invariant = json!({ "empty": empty, "weightings": weightings, "basis": basis });
    json!({ "proof": { "invariant": { "excluding": invariant } } })
}

fn below(ideals: Value) -> Value {
    json!({ "proof": { "invariant": { "below": ideals } } })
}

fn ranking(phases: &[(Value, Value)]) -> Value {
    let phase = |(values, levels): &(Value, Value)| json!({ "values": values, "levels": levels });
    let phases: Vec<_> = phases.iter().map(phase).collect();
    json!({ "proof": { "ranking": { "invariants": [], "phases": phases } } })
}

#[test]
fn a_run_must_begin_at_a_start_and_take_enabled_steps() {
    let covers = |initial, steps| run(initial, steps, json!("covers"));
    refuses(
        GROWING,
        "never { B }",
        covers(json!([[1, 1]]), &[]),
        "the run does not begin at a start",
    );
    refuses(GROWING, "never { B }", covers(json!([[0, 1]]), &[0, 0]), "step 2 is not enabled");
    refuses(GROWING, "never { B }", covers(json!([[0, 1]]), &[7]), "step 1 is not enabled");
}

#[test]
fn receivers_must_all_take_open_routes() {
    let model = "protocol P { locations A, B, C; messages m; shared on: bool = false;
        A -[m!!]-> A; A -[m??]-> A; A -[m??]-> B; A -[m??]-> C if on; init { A: 3 };";
    for routes in [json!([[0, 1, 1]]), json!([[0, 1, 3]]), json!([[0, 2, 2]]), json!([[1, 0, 2]])] {
        let mut evidence = run(json!([[0, 3], [3, 1]]), &[0], json!("covers"));
        evidence["run"]["steps"][0]["routes"] = routes;
        refuses(model, "never { B | C }", evidence, "step 1 is not enabled");
    }
}

#[test]
fn a_run_must_end_as_it_says() {
    let from_a = |steps, ending| run(json!([[0, 1]]), steps, ending);
    let cases = [
        ("never { B }", from_a(&[], json!("covers")), "the run does not end in the target"),
        ("terminates", from_a(&[], json!("covers")), "the run's ending does not refute this claim"),
        ("terminates", from_a(&[0], json!({ "loops": 1 })), "the piece that repeats has no step"),
        (
            "terminates",
            from_a(&[0], json!({ "loops": 0 })),
            "the steps from 1 on do not repeat as claimed",
        ),
        ("eventually not {}", from_a(&[], json!("dead_end")), "the run does not end in a dead end"),
        (
            "eventually not { A }",
            from_a(&[0, 1], json!({ "loops": 0 })),
            "the run is outside the target after 1 steps",
        ),
    ];
    for (claim, evidence, cause) in cases {
        refuses(GROWING, claim, evidence, cause);
    }
}

#[test]
fn a_surplus_must_escape_zero_tests_and_resets() {
    const CAUSE: &str = "the steps from 1 on do not repeat as claimed";
    let tested = "net N { places A, B; {} -> { A } if none(B) transfer A -> B; init {};";
    refuses(tested, "terminates", run(json!([]), &[0], json!({ "loops": 0 })), CAUSE);
    let reset = "net N { places A, B; {} -> { A } reset B transfer A -> B; init {};";
    refuses(reset, "bounded", run(json!([]), &[0], json!({ "grows": 0 })), CAUSE);
}

#[test]
fn a_repeat_is_checked_without_unrolling_it() {
    let model = "net N { places A, B; { A } -> { B }; { B } -> { B }; init { A: 4000000000 };";
    let claim = "never { B: 4000000000 }";
    let start = || json!([[0, 4_000_000_000u32]]);
    let going = |repeats: &[_]| repeated(run(start(), &[0], json!("covers")), repeats);
    let compiled = net(model, claim);
    let right = judge(&compiled.system, &compiled.properties[0], going(&[[0, 1, 4_000_000_000]]));
    assert_eq!(right, Ok(Outcome::Violated));
    let cases: [(&[[u64; 3]], _); 6] = [
        (&[[0, 1, 3_999_999_999]], "the run does not end in the target"),
        (&[[0, 1, 4_000_000_001]], "step 1 is not enabled"),
        (&[[0, 1, u64::MAX]], "the repeat from step 1: a count leaves its range"),
        (&[[0, 1, 0]], "the repeat from step 1 is malformed"),
        (&[[0, 2, 5]], "the repeat from step 1 is malformed"),
        (&[[0, 1, 5], [0, 1, 5]], "a repeat is out of order, or past the end of the run"),
    ];
    for (repeats, cause) in cases {
        refuses(model, claim, going(repeats), cause);
    }
    let looping = |from| repeated(run(start(), &[0, 1], json!({ "loops": from })), &[[0, 1, 5]]);
    refuses(model, "terminates", looping(0), "a repeat hides steps that the ending is about");
    refuses(
        model,
        "eventually not { A }",
        looping(1),
        "a run that stays in a target cannot have repeats",
    );
    let reset = "net N { places A; {} -> { A } reset A; init {};";
    let evidence = repeated(run(json!([]), &[0], json!("covers")), &[[0, 1, 5]]);
    refuses(
        reset,
        "never { A }",
        evidence,
        "the repeat from step 1: a round changes a counter that it moves",
    );
}

#[test]
fn a_finite_set_must_be_closed_and_show_the_goal() {
    let model = "net N { places A, B; { A } -> { B }; init { A };";
    let step = "member 0: the result of Step { transition: 0, routes: [] } is missing";
    let back = "member 1: Step { transition: 0, routes: [] } goes back in the order";
    let cases = [
        ("bounded from { A: 1.. }", json!([]), "there are infinitely many starts"),
        ("bounded", json!([[[1, 1]]]), "start 0 is missing"),
        ("bounded", json!([[[0, 1]]]), step),
        ("never { B }", json!([[[0, 1]], [[1, 1]]]), "member 1 is in the target"),
        ("eventually not {}", json!([[[0, 1]], [[1, 1]]]), "member 1 is a dead end"),
        ("terminates", json!([[[1, 1]], [[0, 1]]]), back),
    ];
    for (claim, members, cause) in cases {
        refuses(model, claim, json!({ "finite": members }), cause);
    }
}

#[test]
fn an_excluding_invariant_must_be_inductive() {
    let empty = |counters| excluding(counters, json!([]), json!([]));
    let weighted = |weighting| excluding(json!([]), json!([weighting]), json!([]));
    let basis = |member| excluding(json!([]), json!([]), json!([member]));
    let entered =
        "transition 0 (`go`) into { B: 2 }: the invariant does not exclude { A: 1, B: 1 }";
    let cases = [
        (empty(json!([2])), "the invariant has the unknown counter 2"),
        (empty(json!([0])), "an empty counter has tokens at the start"),
        (empty(json!([1])), "transition 0 (`go`): it fills an empty counter"),
        (empty(json!([])), "case 0 of the target: the invariant does not exclude {}"),
        (weighted(json!([[1, 1], [0, 1]])), "weighting 0 is not sorted"),
        (weighted(json!([[0, 1], [1, 1]])), "transition 1 (`double`): it increases a weighting"),
        (basis(json!([[1, OMEGA]])), "a count of the basis is not finite"),
        (basis(json!([])), "a start is excluded"),
        (basis(json!([[1, 2]])), entered),
    ];
    for (evidence, cause) in cases {
        refuses(GROWING, "never { B: 2 }", evidence, cause);
    }
    refuses(ONCE, "never { B }", weighted(json!([[0, 1]])), "weighting 0 counts an open range");
    refuses(ONCE, "terminates", empty(json!([])), "this form of proof cannot show this claim");
    let transfer = "net N { places A, B; move: {} -> {} transfer A -> B; init { A };";
    refuses(
        transfer,
        "never { B }",
        empty(json!([1])),
        "transition 0 (`move`): it fills an empty counter",
    );
}

#[test]
fn ideals_must_be_inductive() {
    let leaves = "transition 0 (`go`) from { A: ω, B: 1 }: it leaves the invariant";
    refuses(GROWING, "never { B: 2 }", below(json!([])), "the start { A: 1 } is below no ideal");
    refuses(GROWING, "never { B: 2 }", below(json!([[[0, OMEGA], [1, 1]]])), leaves);
    let all = below(json!([[[0, OMEGA], [1, OMEGA]]]));
    refuses(GROWING, "never { B: 2 }", all, "case 0 of the target: an ideal meets it");
    refuses(
        ONCE,
        "never { B }",
        below(json!([[[0, OMEGA]]])),
        "ideal 0 lacks the value of a variable",
    );
    let tested = "net N { places A, B; go: {} -> { B } if none(A); init { A: 0..=1 };";
    let cause = "transition 0 (`go`) from { A: 1 }: an ideal cannot show what a zero test does";
    refuses(tested, "never { B }", below(json!([[[0, 1]]])), cause);
}

#[test]
fn a_ranking_must_go_down() {
    let flat = |levels| ranking(&[(json!([]), levels)]);
    let cases = [
        (
            "terminates",
            flat(json!([[[0, 1]], [[1, 1]]])),
            "transition 1 (`double`) from { B: 1 }: it increases the ranking",
        ),
        (
            "terminates",
            flat(json!([])),
            "transition 0 (`go`) from { A: 1 }: it does not decrease the ranking",
        ),
        ("terminates", flat(json!([[[1, 1], [0, 1]]])), "phase 0: a level is not sorted"),
        ("terminates", ranking(&[]), "{ A: 1 } has no phase"),
        ("bounded", flat(json!([[[0, 1]]])), "phase 0: a counter has no weight"),
        ("eventually not {}", flat(json!([])), "a run may end in {}"),
    ];
    for (claim, evidence, cause) in cases {
        refuses(GROWING, claim, evidence, cause);
    }
    let before = || (json!([[2, 1]]), json!([]));
    let cases = [
        ((json!([[2, 1]]), json!([])), "a phase stands twice"),
        ((json!([[0, 1], [3, 1]]), json!([])), "phase 1: it is not a valuation"),
        ((json!([[3, 1]]), json!([[]])), "phase 1: it has another number of levels"),
    ];
    for (after, cause) in cases {
        refuses(ONCE, "terminates", ranking(&[before(), after]), cause);
    }
    let mut evidence = flat(json!([]));
    evidence["proof"]["ranking"]["invariants"] = json!([{ "below": [] }]);
    refuses(GROWING, "terminates", evidence, "invariant 0: the start { A: 1 } is below no ideal");
}

#[test]
fn a_linear_counterexample_is_no_proof() {
    let run = json!({ "run": { "initial": [1, 0], "pieces": [] } });
    refuses(GROWING, "never { A }", json!({ "proof": { "linear": run } }), "a run is no proof");
}

#[test]
fn a_configuration_and_an_age_must_be_in_normal_form() {
    for entries in [json!([[1, 1], [0, 1]]), json!([[0, 1], [0, 1]]), json!([[0, 0]])] {
        let error = serde_json::from_value::<Config>(entries).unwrap_err();
        assert_eq!(error.to_string(), "counters must ascend, and counts be positive");
    }
    let error = serde_json::from_value::<wsts::Age>(json!([1, 0])).unwrap_err();
    assert_eq!(error.to_string(), "the denominator of an age is 0");
}

fn tokens(entries: &[(u32, u32)]) -> Config {
    Config::collect(entries.to_vec()).unwrap()
}

#[test]
fn a_net_must_have_the_shape_that_the_checker_assumes() {
    // Counters 0 and 1, then 2 to 21 for `n`, which is too wide to be set but by moves.
    let model = "protocol P { locations A, B; messages m; shared n: 0..=19 = 0;
        go: A -[m!!]-> B set n = 3; A -[m??]-> B; init { A: 1.. };";
    let model = net(model, "never { B }");
    const ONE_VALUE: &str =
        "transition 0 (`go`): a shared variable does not keep exactly one value";
    const MOVES: &str = "moves 2: they are malformed";
    let changes: [(Change<Net>, &str); 11] = [
        (|net| Arc::make_mut(&mut net.layout).variables[0].values = 0, "the variables overlap"),
        (
            |net| Arc::make_mut(&mut net.layout).variables[0].values = 21,
            "a variable has an unknown counter",
        ),
        (
            |net| net.transitions[0].give = tokens(&[(22, 1)]),
            "transition 0 (`go`): it is malformed",
        ),
        (|net| net.transitions[0].flow = 9, "transition 0 (`go`): it is malformed"),
        (|net| net.transitions[0].give = tokens(&[]), ONE_VALUE),
        (|net| net.transitions[0].flow = 0, ONE_VALUE),
        (
            |net| drop(net.flows[2].pop()),
            "transition 0 (`go`): what it sets depends on an old value",
        ),
        (|net| net.flows[2].swap(0, 1), MOVES),
        (|net| net.flows[2][0].routes.clear(), MOVES),
        (|net| net.flows[2][0].routes[0].to = tokens(&[(2, 1)]), MOVES),
        (|net| net.flows[2][0].routes[0].when.push(Sum { counters: vec![2], count: 1 }), MOVES),
    ];
    let evidence = run(json!([[0, 1], [2, 1]]), &[0], json!("covers"));
    assert_eq!(judge(&model.system, &model.properties[0], evidence.clone()), Ok(Outcome::Violated));
    for (change, cause) in changes {
        let Net { layout, flows, transitions, .. } = &*model.system;
        let mut net = Net::new(layout.clone(), flows.clone(), transitions.clone());
        change(&mut net);
        assert_eq!(judge(&net, &model.properties[0], evidence.clone()), Err(Refusal::wrong(cause)));
    }
}

#[test]
fn a_question_must_have_the_shape_that_the_checker_assumes() {
    // The loop adds to `A`, so it leaves a target with an upper bound in its second round.
    let model = "net N { places A; {} -> { A }; init {};";
    let changes: [(Change<Property<Net>>, &str); 3] = [
        (|property| property.start.high = tokens(&[(1, 1)]), "the start is malformed"),
        (|property| bound_above(property, 1), "the target is malformed"),
        (|property| bound_above(property, 0), "the target of `eventually not` has an upper bound"),
    ];
    fn bound_above(property: &mut Property<Net>, counter: u32) {
        let Claim::EventuallyNot(target) = &mut property.claim else { panic!("another claim") };
        target[0].at_most.push(Sum { counters: vec![counter], count: 1 });
    }
    for (change, cause) in changes {
        let mut model = net(model, "eventually not {}");
        change(&mut model.properties[0]);
        let evidence = run(json!([]), &[0], json!({ "loops": 0 }));
        assert_eq!(
            judge(&model.system, &model.properties[0], evidence),
            Err(Refusal::wrong(cause))
        );
    }
}

#[test]
fn a_check_stops_at_a_limit() {
    let model = "protocol P { locations S, A, B, C, D, E; messages m;
        S -[m!!]-> S; A -[m??]-> B; A -[m??]-> C; A -[m??]-> D; init { S, A: 1000 };";
    let model = net(model, "never { E }");
    let ideals = below(json!([[[0, 1], [1, 1000], [2, OMEGA], [3, OMEGA], [4, OMEGA]]]));
    assert_eq!(
        judge(&model.system, &model.properties[0], ideals),
        Err(Refusal::Stopped(Limit::Work))
    );
}
