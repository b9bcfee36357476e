//! Timed nets against brute force on a fine grid of times.

use std::collections::HashSet;

use wsts::{Age, Outcome};
use wsts_compiler::{Form, Source};
use wsts_runtime::internal::timed::{Config, Timed};
use wsts_runtime::internal::{
    AnyModel, Checkable, Compiled, Random, Search, Show, Survey, simulate,
};

use crate::{compile, limits};

/// Grid points in one unit of time, and the greatest end of an interval.
const FINE: u32 = 6;
const MOST: u32 = 2;

/// A place, and the least and the greatest age on the grid.
#[derive(Clone, Copy)]
struct Arc {
    place: usize,
    low: u32,
    high: u32,
}

/// Each input has an output that keeps its age, or has its own interval.
type Transition = Vec<(Arc, Arc, bool)>;

fn arc(random: &mut Random, name: &str) -> (Arc, String) {
    let place = random.below(4);
    let end = 1 + random.below(MOST as usize) as u32;
    let old = MOST * FINE + 1;
    let (low, high, text) = match random.below(7) {
        0 => (0, end * FINE - 1, format!("{name} < {end}")),
        1 => (0, end * FINE, format!("{name} <= {end}")),
        2 => (end * FINE + 1, old, format!("{name} > {end}")),
        3 => (end * FINE, old, format!("{name} >= {end}")),
        4 => (end * FINE - FINE + 1, end * FINE - 1, format!("{} < {name} < {end}", end - 1)),
        5 => (end * FINE, end * FINE, format!("{name} == {end}")),
        _ => (0, 0, format!("{name} == 0")),
    };
    (Arc { place, low, high }, format!("P{place}({text})"))
}

/// The markings that two tokens reach on the grid, without their ages.
fn brute_force(transitions: &[Transition]) -> HashSet<[usize; 2]> {
    let mut seen = HashSet::new();
    let mut open = vec![[(0, 0); 2]];
    while let Some(tokens) = open.pop() {
        if !seen.insert(tokens) {
            continue;
        }
        open.extend([
            tokens.map(|(place, age)| (place, (age + 1).min(MOST * FINE + 1))),
            [tokens[1], tokens[0]],
        ]);
        for transition in transitions {
            let options = |at: usize| -> Vec<(usize, u32)> {
                match (transition.get(at), tokens[at]) {
                    (None, token) => vec![token],
                    (Some(&(input, ..)), (place, age))
                        if place != input.place || !(input.low..=input.high).contains(&age) =>
                    {
                        Vec::new()
                    }
                    (Some(&(_, output, true)), (_, age)) => vec![(output.place, age)],
                    (Some(&(_, output, false)), _) => {
                        (output.low..=output.high).map(|age| (output.place, age)).collect()
                    }
                }
            };
            open.extend(
                options(0)
                    .into_iter()
                    .flat_map(|first| options(1).into_iter().map(move |second| [first, second])),
            );
        }
    }
    seen.into_iter().map(|tokens| tokens.map(|token| token.0)).collect()
}

#[test]
fn coverability_agrees_with_the_grid() {
    let mut random = Random(3);
    let mut tally = [0; 2];
    let mut backward = 0;
    for _ in 0..120 {
        let mut transitions = Vec::new();
        let mut rules = String::new();
        for _ in 0..7 {
            let mut transition = Vec::new();
            let mut inputs = Vec::new();
            let mut outputs = Vec::new();
            for name in &["x", "y"][..1 + random.below(2)] {
                let input = arc(&mut random, name);
                let output = arc(&mut random, "_");
                let keeps = random.below(2) == 0;
                transition.push((input.0, output.0, keeps));
                inputs.push(input.1);
                outputs.push(if keeps { format!("P{}({name})", output.0.place) } else { output.1 });
            }
            transitions.push(transition);
            rules += &format!("{{ {} }} -> {{ {} }};\n", inputs.join(", "), outputs.join(", "));
        }
        let targets = [([1, 2], "P1, P2"), ([3, 3], "P3: 2"), ([1, 3], "P1, P3")];
        let claims: String = targets
            .iter()
            .map(|(_, text)| {
                format!(
                    "test sometimes {{ {text} }}; test sometimes {{ {text} }} from {{ P0: .. }};"
                )
            })
            .collect();
        let text =
            format!("timed net T {{ places P0, P1, P2, P3;\n{rules} init {{ P0: 2 }}; {claims} }}");
        let (AnyModel::Timed(model), reached) = (&compile(&text)[0], brute_force(&transitions))
        else {
            panic!("it is timed")
        };
        for ((places, _), pair) in targets.iter().zip(model.properties.chunks(2)) {
            let [two, any] = [0, 1].map(|at| {
                pair[at].check(
                    &model.system,
                    &limits().work(if at == 0 { 20_000_000 } else { 200_000 }),
                )
            });
            let is_reached = reached.contains(places);
            assert_eq!(
                two.outcome,
                if is_reached { Outcome::Holds } else { Outcome::Violated },
                "{text}"
            );
            assert!(!is_reached || any.outcome != Outcome::Violated, "{text}");
            assert!(!matches!(any.outcome, Outcome::Unknown(wsts::Reason::Internal(_))), "{text}");
            tally[usize::from(is_reached)] += 1;
            backward += usize::from(two.engine == "backward" || any.engine == "backward");
        }
    }
    assert!(tally[0] > 50 && tally[1] > 50 && backward > 15, "{tally:?} {backward}");
}

wsts::timed_net! {
    timed net Between {
        places Start, Clock, Mark, Done;
        mark:   { Start(0 < x < 1) } -> { Clock(x), Mark };
        finish: { Clock(_ == 1), Mark(0 < _ < 1) } -> { Done(2 < _ < 3) };
        init { Start };
        assert done: sometimes { Done };
        assert terminates;
        assert bounded;
    }
}

#[test]
fn a_run_has_rational_delays_and_replays() {
    let verdict = Between::done();
    let run = verdict.run().unwrap();
    assert_eq!(
        run.steps[0].0,
        between::Step::Mark { delay: Age::new(1, 2).unwrap(), ages: [Age::new(1, 2).unwrap()] }
    );
    assert_eq!(
        run.steps
            .iter()
            .try_fold(run.initial.clone(), |config, step| config.fire(step.0))
            .unwrap()
            .to_string(),
        "{ Done(5/2) }"
    );
}

#[test]
fn an_age_may_be_kept_twice_and_outputs_may_be_many() {
    for outputs in ["B(x), C(x)", "C(x), B(x)"] {
        crate::all_hold(&format!(
            "timed net T {{ places S, A, B, C, G, Bad; {{}} -> {{ G }}; {{ A(x) }} -> {{ {outputs} }};
                {{ B(_ == 0), S(_ > 2) }} -> {{ Bad }}; init {{ A, S }}; test never {{ Bad, C }}; }}"
        ));
    }
    crate::all_hold(
        "timed net T { places P, Q; { Q } -> { P(_ < 3): 6 }; { P(_ == 3) } -> { Q }; init { Q }; test !terminates; }",
    );
}

#[test]
fn many_tokens_stay_within_the_limits() {
    let text = "timed net T { places P; { P(_ == 0) } -> { P, P }; init { P }; test never { P: 2000 }; }
        timed net U { places P, Q; { Q } -> { P(_ < 1000): 2 }; { P(_ == 1000) } -> { Q }; init { Q, P: 5000 }; test terminates; }";
    let found = crate::outcomes(text, &limits().work(500_000));
    let outcomes: Vec<_> = found.into_iter().map(|(_, outcome)| outcome).collect();
    assert_eq!(outcomes, [Outcome::Unknown(wsts::Reason::Work), Outcome::Violated]);
}

fn net(text: &str) -> Compiled<Timed> {
    let AnyModel::Timed(model) = compile(text).remove(0) else { panic!("it is timed") };
    model
}

/// A lease that is granted again after `expiry`, and that its holder trusts for `trust`.
fn lease(expiry: u32, trust: u32) -> Compiled<Timed> {
    net(&format!(
        "timed net Lease {{ places Client, Free, Granted, Holder, Bad;
            grant: {{ Client, Free }} -> {{ Granted, Holder }};
            expire: {{ Granted(_ > {expiry}) }} -> {{ Free }};
            give_up: {{ Holder(_ >= {trust}) }} -> {{ Client }};
            observe: {{ Holder(_ < {trust}): 2 }} -> {{ Bad }};
            init {{ Client: 1.., Free }};
            test never {{ Bad }};
            test terminates from {{ Client: 2, Free }};
            test bounded from {{ Client: 3, Free }};
            test eventually not {{ Client }} from {{ Client: 2, Free }}; }}"
    ))
}

#[test]
fn work_does_not_grow_with_the_constants() {
    let answers = |model: Compiled<Timed>| -> Vec<_> {
        let answers = model.properties.iter().map(|it| it.check(&model.system, &limits()));
        answers.map(|answer| (answer.outcome, answer.work)).collect()
    };
    let safe = answers(lease(3, 2));
    assert_eq!(safe, answers(lease(999_983, 999_979)));
    let broken = answers(lease(2, 3));
    assert_eq!(broken[0], answers(lease(999_979, 999_983))[0]);
    assert_eq!([&safe[0].0, &broken[0].0], [&Outcome::Holds, &Outcome::Violated]);
}

#[test]
fn a_pattern_asks_for_ages() {
    crate::all_hold(
        "timed net T { const LATE = 999_983; places A, B;
            { A(_ > LATE) } -> { B }; init { A: 2 };
            test never { A(_ <= LATE), B };
            test sometimes { A(_ > LATE), B(_ == 0) };
            test never { A(_ < 1), A(_ > 1) };
            test sometimes { B(_ < 1), B(_ > LATE) };
            test sometimes { A(LATE < _ < LATE + 1): 2 };
            test sometimes { A(_ == 5), A | B };
            test never { A(_ == 5), A | B: 2 };
            test never { A(_ <= LATE), B } or { B(_ > 1), A(x < LATE + 1) } from { A: 1.. }; }",
    );
}

#[test]
fn ages_are_refused_where_they_would_be_ignored() {
    for (item, cause) in [
        ("test eventually not { A(_ < 1) }", "patterns of `never` and `sometimes`"),
        ("test never { B } from { A(_ < 1) }", "patterns of `never` and `sometimes`"),
        ("test never { A | B(_ < 1) }", "one place"),
        ("test never { A(_ < 1): 65 }", "at most 64"),
        ("test never { A(_ < 1_000_000_001) }", "1000000000"),
    ] {
        let text = format!("timed net T {{ places A, B; init {{ A }}; {item}; }}");
        let errors = Source::new(&text, Form::Models, None).errors();
        assert!(errors.len() == 1 && errors[0].text.contains(cause), "{item}: {errors:?}");
    }
}

#[test]
fn a_random_run_does_not_list_the_regions_of_large_constants() {
    let run = |model: &Compiled<Timed>| {
        let initial = model.system.starts(model.init.as_ref().unwrap()).next().unwrap();
        simulate(&*model.system, &initial, 50, 1, &limits().work(10_000)).unwrap()
    };
    assert_eq!(run(&lease(999_999_937, 999_999_929)).steps.len(), 50);
    let late = net("timed net T { places A, B; { A(x > 900_000_000) } -> { B(x) };
        { B(_ < 900_000_000) } -> { A }; init { A }; }");
    assert_eq!(run(&late).steps.len(), 1);
}

#[test]
fn a_loop_need_not_wait_for_idle_tokens_to_grow_old() {
    let model = net(
        "timed net T { places Tick, Idle, Kept, Out; { Tick(_ == 1), Kept(x) } -> { Tick, Kept(x), Out };
            { Idle(_ == 1000), Kept(_ == 999) } -> {}; { Tick(_ == 1000) } -> {};
            init { Tick: 2, Idle, Kept }; test terminates; test bounded; }",
    );
    for property in &model.properties {
        let answer = property.check(&model.system, &limits());
        assert_eq!(answer.outcome, Outcome::Violated);
        assert!(answer.run.unwrap().steps.len() <= 2);
    }
}

#[test]
fn a_survey_of_a_loop_ends() {
    let survey = |rules: &str| {
        let model = net(&format!("timed net T {{ places A, B, C; {rules} init {{ A, C }}; }}"));
        let initial = model.system.starts(model.init.as_ref().unwrap()).next().unwrap();
        match model.system.survey(&initial, &limits()).unwrap() {
            Survey::Infinite(_) => None,
            Survey::Finite { markings, dead_ends, longest, .. } => {
                Some((markings.len(), dead_ends, longest.unwrap()))
            }
        }
    };
    assert_eq!(survey("{ A(_ > 900) } -> { B }; { B(_ < 7) } -> { A };"), Some((2, 1, None)));
    assert_eq!(survey("{ A(x > 9) } -> { B(x) }; { B(_ < 7) } -> { A };"), Some((2, 1, Some(1))));
    assert_eq!(survey("{ A(_ > 900) } -> { A, B };"), None);
}

#[test]
fn an_invariant_is_shown_and_tells_configurations_apart() {
    let model = lease(1000, 901);
    let property = &model.properties[0];
    let answer = property.check(&model.system, &limits());
    let (_, lines) = answer.explain(&model.system, &property.start).unwrap();
    let line = "no run covers { Granted(a), Holder(b), Client } where a > 99, b < 901, a - b > 99";
    assert!(lines.iter().any(|it| it == line), "{lines:#?}");
    let allows = |granted: u32| {
        let tokens = vec![(0, Age::ZERO), (2, granted.into()), (3, Age::new(1, 2).unwrap())];
        let config = Config { tokens, values: Default::default() };
        model.system.allows(&property.start, answer.certificate.as_ref().unwrap(), &config)
    };
    assert_eq!([allows(99), allows(100)], [true, false]);
}

#[cfg(feature = "serde")]
mod forgery {
    use serde_json::{Value, json};
    use wsts_runtime::internal::timed::{Arc, Interval, Timed};
    use wsts_runtime::internal::{Meter, Random};

    use super::{Compiled, arc, net};
    use crate::channels::forgery::{forge, refusal};

    #[test]
    fn no_mutation_shows_a_false_claim() {
        let mut random = Random(19);
        let mut refused = 0;
        for _ in 0..70 {
            // Siblings differ only in their intervals, so that their proofs nearly fit.
            let places: Vec<[usize; 4]> =
                (0..4).map(|_| [(); 4].map(|()| random.below(3))).collect();
            let mut sibling = || {
                let mut ages = |name| arc(&mut random, name).1[2..].to_owned();
                let rule = |[a, b, c, d]: &[usize; 4]| {
                    format!("{{ P{a}{}, P{b}{} }} -> {{ P{c}(x), P{d} }};", ages("x"), ages("y"))
                };
                net(&format!(
                    "timed net T {{ places P0, P1, P2; {} init {{ P0: 2, P1 }};
                     test never {{ P2: 2 }}; test never {{ P1, P2 }} from {{ P0: .. }}; test terminates;
                     test eventually not {{ P0 }}; }}",
                    places.iter().map(rule).collect::<String>()
                ))
            };
            let [one, other] = [sibling(), sibling()];
            refused += forge(&one, &other, &mut random) + forge(&other, &one, &mut random);
        }
        assert!(refused > 1000, "{refused}");
    }

    #[test]
    fn saved_proofs_over_regions_show_their_own_claims_only() {
        let text = crate::read("wsts-cli/tests/saved/regions.wsts");
        let saved: Value =
            serde_json::from_str(&crate::read("wsts-cli/tests/saved/regions.json")).unwrap();
        let outcomes = |text: &str| -> Vec<_> {
            let (lease, drift) = text.split_at(text.find("timed net Drift").unwrap());
            let models = [net(lease), net(drift)];
            let properties =
                models.iter().flat_map(|model| model.properties.iter().map(move |it| (model, it)));
            let entries = properties.zip(saved["contents"]["entries"].as_array().unwrap());
            let outcomes = entries.map(|((model, property), entry)| {
                let certificate = serde_json::from_value(entry["evidence"].clone()).unwrap();
                let answer =
                    property.confirm(&model.system, certificate, &mut Meter::new(&crate::limits()));
                answer.map_or("refused", |answer| answer.outcome.as_str())
            });
            outcomes.collect()
        };
        assert_eq!(outcomes(&text), ["holds", "violated", "holds", "holds"]);
        let wider = text.replace("Holder(_ < 1)", "Holder(_ < 3)").replace("A(_ > 2)", "A(_ > 1)");
        assert_eq!(outcomes(&wider), ["refused", "violated", "refused", "holds"]);
    }

    const LATE: &str = "timed net T { places A, B, C;
        go: { A(_ > 1) } -> { B }; back: { B } -> { A }; init { A };
        test never { B }; test terminates; test eventually not { A | C }; test bounded from { A: .. }; }";

    /// A zone of one token, with these bounds on its negated age and on its age.
    fn zone(place: u32, lower: i64, upper: Option<i64>) -> Value {
        json!({ "free": [], "tokens": [{ "place": place, "clock": 1 }], "bounds": [[0, lower], [upper, 0]] })
    }

    #[test]
    fn each_refusal_names_its_place() {
        let model = net(LATE);
        let any = |place| zone(place, 0, None);
        let excluded = |zones: &[Value]| json!({ "proof": { "excluded": zones } });
        let reachable = |zones: &[Value]| json!({ "proof": { "reachable": zones } });
        let idle_clock = json!({ "free": [[1, 1]], "tokens": [], "bounds": [[0, -2], [0, 0]] });
        let unsorted =
            json!([{ "place": 0, "half": 1, "rank": 2 }, { "place": 0, "half": 0, "rank": 0 }]);
        let cases = [
            (0, excluded(&[any(3)]), "zone 0: it is not about this net"),
            (0, excluded(&[any(1), idle_clock]), "zone 1: it is not about this net"),
            (0, excluded(&[any(1), any(0)]), "zone 1: it has a start"),
            (0, excluded(&[zone(1, 0, Some(9))]), "pattern 0: the invariant meets it"),
            (0, excluded(&[any(1)]), "zone 0: transition 0 (`go`) enters it"),
            (0, excluded(&[any(1), zone(0, -3, None)]), "zone 1: waiting enters it"),
            (0, reachable(&[zone(0, -1, None)]), "a start is in no zone"),
            (
                0,
                reachable(&[zone(0, 0, Some(0))]),
                "zone 0: transition 0 (`go`) leads out of the zones",
            ),
            (0, reachable(&[any(0), any(1)]), "zone 1: it meets the target"),
            (
                1,
                reachable(&[any(0), any(1)]),
                "zone 1: transition 1 (`back`) leads to no later zone",
            ),
            (2, reachable(&[any(0), any(2)]), "zone 1: it is a dead end"),
            (3, reachable(&[]), "there are infinitely many starts"),
            (3, json!({ "proof": { "regions": [] } }), "there are infinitely many starts"),
            (1, excluded(&[]), "this form of proof cannot show this claim"),
            (
                0,
                json!({ "proof": { "regions": [{ "values": [], "tokens": unsorted }] } }),
                "region 0: it is not one of this net",
            ),
            (
                0,
                json!({ "finite": [{ "tokens": [[0, [1, 2]], [0, [0, 1]]], "values": [] }] }),
                "a timed net's proof lists zones or regions, not exact ages",
            ),
            (
                0,
                json!({ "run": { "initial": { "tokens": [[0, [0, 1]]], "values": [] }, "steps": [], "ending": { "covers_after": [2, 1] } } }),
                "the run's last wait does not end in the target",
            ),
        ];
        for (property, evidence, cause) in cases {
            assert_eq!(refusal(&model, property, evidence), cause);
        }
    }

    #[test]
    fn a_loop_must_give_back_the_ages_that_it_takes() {
        let model = net(
            "timed net T { places A; { A(x < 2) } -> { A(x) }; init { A: 2 }; test terminates; }",
        );
        let initial = json!({ "tokens": [[0, [0, 1]], [0, [0, 1]]], "values": [] });
        let steps = json!([{ "delay": [1, 1], "transition": 0, "ages": [[1, 1]] }]);
        let run =
            json!({ "run": { "initial": initial, "steps": steps, "ending": { "loops": 0 } } });
        assert!(refusal(&model, 0, run).ends_with("do not repeat as claimed"));
    }

    #[test]
    fn the_net_and_the_target_are_validated() {
        fn input(model: &mut Compiled<Timed>) -> &mut Arc {
            &mut std::sync::Arc::get_mut(&mut model.system).unwrap().arcs[1].inputs[0]
        }
        fn aim(model: &mut Compiled<Timed>, property: usize, place: u32) {
            let (wsts::Claim::Never(target) | wsts::Claim::EventuallyNot(target)) =
                &mut model.properties[property].claim
            else {
                panic!("it has a target")
            };
            target[0].aged.push(Arc { place, ages: Interval::FRESH, keeps: None });
        }
        let cause = |property: usize, spoil: fn(&mut Compiled<Timed>)| {
            let mut model = net(LATE);
            spoil(&mut model);
            refusal(&model, property, json!({ "proof": { "reachable": [] } }))
        };
        assert_eq!(cause(0, |it| input(it).keeps = Some(0)), "rule 1: an arc is malformed");
        assert_eq!(cause(0, |it| input(it).ages.high = 1 << 31), "rule 1: an arc is malformed");
        assert_eq!(
            cause(0, |it| input(it).place = 2),
            "transition 1 (`back`): it does more than its arcs"
        );
        assert_eq!(cause(0, |it| aim(it, 0, 3)), "the target is malformed");
        assert_eq!(cause(2, |it| aim(it, 2, 0)), "the target of `eventually not` has ages");
    }
}
