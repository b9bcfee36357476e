//! Each engine is right by itself, and does what the others cannot.

use std::collections::BTreeMap;

use wsts_runtime::internal::linear::{Certificate, Formula, System, Transition};
use wsts_runtime::internal::{Answer, Notes, Random};
use wsts_runtime::{Limits, Outcome};

use super::{Net, at_least, only_diagrams, transition, without};

/// Philosopher `i` has the places from `4 * i` on: thinks, has one fork, eats, and the fork.
fn philosophers(count: u32, has_left_hander: bool) -> Net {
    let mut transitions = Vec::new();
    for at in 0..count {
        let [thinks, waits, eats] = [0, 1, 2].map(|place| 4 * at + place);
        let mut forks = [4 * at + 3, 4 * ((at + 1) % count) + 3];
        if at == 0 && has_left_hander {
            forks.reverse();
        }
        transitions.push(transition(&[thinks, forks[0]], &[waits]));
        transitions.push(transition(&[waits, forks[1]], &[eats]));
        transitions.push(transition(&[eats], &[thinks, forks[0], forks[1]]));
    }
    Net::new([1, 0, 0, 1].repeat(count as usize), transitions)
}

/// The steps of the run, and how many of them are written.
fn length(answer: &Answer<System>) -> (usize, usize) {
    let Some(Certificate::Run(run)) = &answer.certificate else { panic!("{:?}", answer.outcome) };
    let taken = run.pieces.iter().map(|piece| piece.steps.len() * piece.times as usize).sum();
    (taken, run.pieces.iter().map(|piece| piece.steps.len()).sum())
}

#[test]
fn each_engine_agrees_with_a_list_of_all_markings() {
    let mut random = Random(1);
    let mut wins = BTreeMap::<_, usize>::new();
    for _ in 0..60 {
        let net = Net::random(&mut random);
        let reachable = net.reachable();
        let shared = [only_diagrams(), without(&["walks", "ordering"])]
            .map(|limits| limits.notes(Notes::default()));
        let alone = [only_diagrams(), without(&["walks", "counting"]), without(&[])];
        for _ in 0..4 {
            let target = net.random_target(2, &mut random);
            let is_reached = reachable.iter().any(|config| target.holds(config));
            for limits in shared.iter().chain(&alone) {
                let answer = net.check(&target, limits);
                assert_eq!(
                    answer.outcome,
                    if is_reached { Outcome::Violated } else { Outcome::Holds }
                );
                *wins.entry((answer.engine, is_reached)).or_default() += 1;
            }
        }
    }
    let both = ["diagram", "equation"].map(|engine| [(engine, false), (engine, true)]).concat();
    for kind in both.into_iter().chain([("walks", true), ("greedy", true)]) {
        assert!(wins.get(&kind) > Some(&20), "{wins:?}");
    }
}

#[test]
fn whichever_engine_finds_a_deadlock_no_step_of_the_run_is_idle() {
    let net = philosophers(20, false);
    for limits in [without(&[]), only_diagrams(), without(&["ordering", "counting", "diagrams"])] {
        let answer = net.check(&net.system.stuck(), &limits.work(20_000_000));
        assert_eq!(length(&answer).0, 20, "{}", answer.engine);
    }
}

#[test]
fn a_diagram_holds_more_markings_than_any_list_and_serves_each_later_question() {
    let net = philosophers(40, true);
    let limits = only_diagrams().work(4_000_000).notes(Notes::default());
    let first = net.check(&net.system.stuck(), &limits);
    let second = net.check(&Formula::all([at_least(2, 1), at_least(6, 1)]), &limits);
    assert_eq!([&first.outcome, &second.outcome], [&Outcome::Holds; 2]);
    assert!(10 * second.work < first.work, "{} after {}", second.work, first.work);
    // The notes are of another net now, in which the first answer would be wrong.
    let other = philosophers(40, false);
    assert_eq!(other.check(&other.system.stuck(), &limits).outcome, Outcome::Violated);
}

#[test]
fn a_long_run_is_written_with_repeats() {
    let net = Net::new(vec![5000, 0, 0], vec![transition(&[0], &[1]), transition(&[1], &[2])]);
    let (taken, written) = length(&net.check(&at_least(2, 5000), &Limits::none()));
    assert!(taken == 10_000 && written < 20, "{taken} steps in {written}");
}

#[test]
fn the_state_equation_needs_traps_and_dead_transitions() {
    let enter =
        |take, give, read| Transition { guard: at_least(read, 1), ..transition(take, give) };
    // The equation lets the first transition fire, though that would empty the trap of `p0` and `p1`.
    let trap = Net::new(
        vec![1, 0, 0],
        vec![transition(&[0, 1], &[1, 2]), transition(&[0], &[1]), transition(&[1], &[0])],
    );
    let dead = Net::new(vec![1, 0, 0, 0], vec![enter(&[0], &[1], 2), enter(&[], &[2], 3)]);
    for (net, target, technique) in
        [(dead, at_least(1, 1), "reductions"), (trap, at_least(2, 1), "invariants")]
    {
        let engine = |off| net.check(&target, &without(&["diagrams", off])).engine;
        assert_eq!(engine("walks"), "equation", "{technique}");
        assert_ne!(engine(technique), "equation");
    }
}

#[test]
fn a_slice_leaves_out_what_grows_without_bound() {
    let transitions =
        vec![transition(&[0, 0], &[1]), transition(&[1], &[1, 2]), transition(&[2], &[3])];
    let net = Net::new(vec![5, 0, 0, 0], transitions);
    let answer = net.check(&at_least(0, 1).negated(), &only_diagrams());
    assert_eq!((answer.outcome, answer.engine), (Outcome::Holds, "diagram"));
}

#[test]
fn two_threads_give_the_same_verdicts() {
    for (has_left_hander, outcome) in [(true, Outcome::Holds), (false, Outcome::Violated)] {
        let net = philosophers(12, has_left_hander);
        let limits = without(&["walks", "counting"]).work(50_000_000).threads(2);
        assert_eq!(net.check(&net.system.stuck(), &limits).outcome, outcome);
    }
}

#[test]
fn a_proof_that_is_cheap_to_find_may_be_dear_to_certify() {
    // The lemma that shows these transitions dead has a refutation for each of them.
    let count = 700;
    let chain = (1..count).map(|place| transition(&[place], &[place + 1, 0]));
    let net = Net::new(vec![0; count as usize + 1], chain.collect());
    let answer = net.check(&at_least(0, 1), &without(&["diagrams"]));
    assert_eq!((answer.outcome, answer.engine), (Outcome::Holds, "equation"));
}
