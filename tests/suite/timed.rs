//! Timed nets against brute force on a fine grid of times.

use std::collections::HashSet;

use wsts::{Age, Outcome};
use wsts_runtime::internal::{AnyModel, Random};

use crate::{compile, limits};

/// Grid points in one unit of time, and the greatest end of an interval.
const FINE: u32 = 6;
const MOST: u32 = 2;

/// A place, and the least and the greatest age on the grid.
#[derive(Clone, Copy)]
struct Arc(usize, u32, u32);

/// Each input has an output that keeps its age, or has its own interval.
type Transition = Vec<(Arc, Arc, bool)>;

fn arc(random: &mut Random, name: &str) -> (Arc, String) {
    let (place, end, old) =
        (random.below(4), 1 + random.below(MOST as usize) as u32, MOST * FINE + 1);
    let (low, high, text) = match random.below(7) {
        0 => (0, end * FINE - 1, format!("{name} < {end}")),
        1 => (0, end * FINE, format!("{name} <= {end}")),
        2 => (end * FINE + 1, old, format!("{name} > {end}")),
        3 => (end * FINE, old, format!("{name} >= {end}")),
        4 => (end * FINE - FINE + 1, end * FINE - 1, format!("{} < {name} < {end}", end - 1)),
        5 => (end * FINE, end * FINE, format!("{name} == {end}")),
        _ => (0, 0, format!("{name} == 0")),
    };
    (Arc(place, low, high), format!("P{place}({text})"))
}

/// The markings that two tokens reach on the grid, without their ages.
fn brute_force(transitions: &[Transition]) -> HashSet<[usize; 2]> {
    let (mut seen, mut open) = (HashSet::new(), vec![[(0, 0); 2]]);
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
                        if place != input.0 || !(input.1..=input.2).contains(&age) =>
                    {
                        Vec::new()
                    }
                    (Some(&(_, output, true)), (_, age)) => vec![(output.0, age)],
                    (Some(&(_, output, false)), _) => {
                        (output.1..=output.2).map(|age| (output.0, age)).collect()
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
    let (mut random, mut tally, mut backward) = (Random(3), [0; 2], 0);
    for _ in 0..120 {
        let (mut transitions, mut rules) = (Vec::new(), String::new());
        for _ in 0..7 {
            let (mut transition, mut inputs, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
            for name in &["x", "y"][..1 + random.below(2)] {
                let (input, output, keeps) =
                    (arc(&mut random, name), arc(&mut random, "_"), random.below(2) == 0);
                transition.push((input.0, output.0, keeps));
                inputs.push(input.1);
                outputs.push(if keeps { format!("P{}({name})", output.0.0) } else { output.1 });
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
    assert!(found.iter().all(|entry| entry.1 == Outcome::Unknown(wsts::Reason::Work)), "{found:?}");
}
