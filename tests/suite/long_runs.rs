//! Runs in which a loop is taken very often.

use wsts::{Outcome, Reason};
use wsts_runtime::internal::{Answer, AnyModel, Net, Random, Tuning};

use crate::{compile, limits};

fn answer(text: &str, tuning: Tuning) -> Answer<Net> {
    let AnyModel::Net(model) = compile(text).remove(0) else { panic!("it is not a net") };
    model.properties[0].check(&model.system, &limits().work(2_000_000).tuning(tuning))
}

#[test]
fn a_far_target_costs_what_a_near_one_does() {
    let models = [
        "net N { places A, B; { A } -> { B }; init { A: FAR }; test never { B: FAR }; }",
        "net N { places A, B, C, D; { A, C } -> { B, D }; { D } -> { C };
            init { A: .., C }; test never { B: FAR }; }",
        "net N { places A, B, C; { A } -> { A, B }; { B: FAR } -> { C }; init { A }; test never { C }; }",
        "protocol P { locations A, B; shared f: bool = false;
            A -> B if !f set f = true; A -> A if f set f = false;
            init { A: 1.. }; test never { B: FAR }; }",
    ];
    for model in models {
        let [near, far] =
            ["50000", "4000000000"].map(|count| answer(&model.replace("FAR", count), Tuning::ALL));
        assert_eq!(far.outcome, Outcome::Violated, "{model}");
        assert!(far.work <= 2 * near.work, "{} and {}: {model}", near.work, far.work);
        let run = far.run.unwrap();
        assert!(run.steps.len() <= 4 && run.total_steps() >= 4_000_000_000, "{model}");
    }
}

#[test]
fn a_far_target_behind_a_zero_test_is_reached() {
    let text = "net N { places A, B, C; { A } -> { B }; { B } -> { C } if none(A);
        init { A: 4000000000 }; test never { C }; }";
    assert!(answer(text, Tuning::ALL).run.unwrap().total_steps() > 4_000_000_000);
}

wsts::petri_net! {
    net Drain {
        places A, B;
        go: { A } -> { B };
        init { A: 500 };
        assert all: sometimes { B: 500 };
    }
}

#[test]
fn a_verdict_prints_a_count_and_lists_each_step() {
    let verdict = Drain::all();
    assert!(verdict.to_string().contains("×500"), "{verdict}");
    let run = verdict.run().unwrap();
    assert!(run.repeats.is_empty() && run.steps.len() == 500);
}

#[test]
fn leaping_agrees_with_single_steps() {
    let mut random = Random(19);
    let mut repeats = 0;
    for _ in 0..60 {
        let mut pick = |choices: &[&'static str]| choices[random.below(choices.len())];
        let mut text = "net N { places A, B, C, D;".to_owned();
        for _ in 0..4 {
            let take = pick(&["A", "A: 2", "A, D", "B", "C: 3", "B, C"]);
            let give = pick(&["B", "C", "B, D", "C: 2", "A, C", "D"]);
            let moves = pick(&["", "", "", "", "reset D", "transfer C -> B"]);
            text += &format!("{{ {take} }} -> {{ {give} }} {moves};");
        }
        let target = pick(&["B: 110", "C: 150", "B: 100, C: 3"]);
        text += &format!("init {{ A: 130, D }}; test never {{ {target} }}; }}");
        let leaping = answer(&text, Tuning::ALL);
        let plain = answer(&text, Tuning { acceleration: false, ..Tuning::ALL });
        let is_cut_short = |outcome: &Outcome| *outcome == Outcome::Unknown(Reason::Work);
        if !is_cut_short(&leaping.outcome) && !is_cut_short(&plain.outcome) {
            assert_eq!(leaping.outcome, plain.outcome, "{text}");
        }
        repeats += usize::from(leaping.engine == "leaping");
    }
    assert!(repeats >= 5, "{repeats}");
}
