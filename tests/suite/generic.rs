//! The generic level: exploration, limits, and agreement with the counter level.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use wsts::{Ending, Limits, Model, Outcome, ProofKind, Reason};

use crate::tower::Location::{C, Q, R};
use crate::tower::{Config, Location};
use crate::{Buffer, Tower, buffer, grid, limits, outcomes};

fn start(n: u32) -> Config {
    Config::new([(C, 1), (Q, 1), (R, n)])
}

#[test]
fn figure_one_has_the_known_counts() {
    for (n, expected) in (0..).zip([(7, 1, 4), (62, 2, 12), (1126, 4, 44)]) {
        let all = wsts::explore(&Tower, &start(n), &limits());
        let longest = all.longest_run().unwrap().unwrap();
        assert_eq!(
            (all.count(), all.bound(|config| config[Q]).unwrap(), longest.steps.len()),
            expected
        );
        assert_eq!(all.run_to(all.dead_ends().next().unwrap()).unwrap().ending, Ending::DeadEnd);
    }
    let part = wsts::explore(&Tower, &start(3), &limits().work(2_000_000));
    assert!(part.count() > 150_000 && part.bound(|config| config[Q]) == Err(Reason::Work));
    assert_eq!(Tower::always_halts().proof().unwrap().to_string(), "ranked by (R, Q, C)");
}

#[test]
fn the_two_levels_agree() {
    let model = crate::read("tests/models/tower.wsts");
    let rules = &model[..model.find("init {").unwrap()];
    for (counts, [q, done]) in grid::<5>(3)
        .step_by(17)
        .flat_map(|counts| [(counts, [2, 1]), (counts, [1, 0]), (counts, [0, 4])])
    {
        let [r, c, a, s, d] =
            counts.map(|count| count.min(1) + count / 2 * (counts[0] == 0) as u32);
        let from = Config::new(Location::all().iter().copied().zip([r, c, a, s, d]));
        let target = [Config::new([(Q, q), (Location::Done, done)])];
        let pattern = format!("{{ Q: {q}, Done: {done} }}");
        let text = format!(
            "{rules} init {from}; test never {pattern}; test terminates; test bounded; test eventually not {pattern}; }}"
        );
        let generic = [
            wsts::coverability(&Tower, &from, &target, &limits()),
            wsts::termination(&Tower, &from, &limits()),
            wsts::boundedness(&Tower, &from, &limits()),
            wsts::inevitability(&Tower, &from, &target, &limits()),
        ];
        for ((_, outcome), verdict) in outcomes(&text, &limits()).iter().zip(generic) {
            assert!(
                outcome == verdict.outcome() && !matches!(outcome, Outcome::Unknown(_)),
                "{text}\n{verdict}"
            );
        }
    }
}

#[test]
fn growth_and_loops_are_found() {
    let from = Buffer::initial().unwrap();
    assert!(matches!(
        wsts::boundedness(&Buffer, &from, &limits()).run().unwrap().ending,
        Ending::Grows(_)
    ));
    assert!(matches!(
        wsts::termination(&Buffer, &from, &limits()).run().unwrap().ending,
        Ending::Loops(_)
    ));
    let proof = Buffer::capacity();
    let excludes = |free| {
        proof.proof().unwrap().excludes(&buffer::Config::new([(buffer::Location::Free, free)]))
    };
    assert_eq!((excludes(4), excludes(5)), (Some(false), Some(true)));
}

#[test]
fn a_run_may_be_a_million_steps_deep() {
    let deep = Config::new([(C, 1_000_000)]);
    // A check for increasing pairs that is quadratic would need 10¹² units.
    let verdict = wsts::termination(&Tower, &deep, &limits().work(100_000_000));
    assert_eq!(
        verdict.proof().map(|proof| (proof.kind(), proof.configs().len())),
        Some((ProofKind::Finite, 1_000_001))
    );
    assert_eq!(
        wsts::explore(&Tower, &deep, &limits()).longest_run().unwrap().unwrap().steps.len(),
        1_000_000
    );
}

#[test]
fn each_limit_gives_its_reason() {
    let set = Arc::new(AtomicBool::new(true));
    for (limits, reason) in [
        (Limits::none().work(100), Reason::Work),
        (Limits::none().time(std::time::Duration::ZERO), Reason::Time),
        (Limits::none().memory(0), Reason::Memory),
        (Limits::none().cancel_on(set), Reason::Cancelled),
    ] {
        let unknown = Outcome::Unknown(reason);
        assert_eq!(wsts::termination(&Tower, &start(4), &limits).outcome(), &unknown);
        assert_eq!(Tower::check("stops_at_sixteen", &limits).unwrap().outcome(), &unknown);
    }
}

#[test]
fn one_thread_repeats_itself_and_two_agree() {
    let [first, second] = [(); 2].map(|()| Tower::check("reaches_sixteen", &limits()).unwrap());
    assert_eq!((first.work(), first.run()), (second.work(), second.run()));
    Tower::PROPERTIES
        .iter()
        .for_each(|name| Tower::check(name, &limits().threads(2)).unwrap().assert_holds());
}

#[test]
fn progress_is_reported_and_seeds_repeat() {
    let seen = Arc::new(AtomicU64::new(0));
    let told = seen.clone();
    wsts::explore(
        &Tower,
        &start(4),
        &limits().work(1_500_000).on_progress(move |progress| told.store(progress.work, Relaxed)),
    );
    assert!(seen.load(Relaxed) > 1_000_000);
    let run = |seed| wsts::simulate(&Tower, &start(2), 30, seed, &limits()).unwrap();
    assert!(run(1) == run(1) && run(1) != run(2));
}

/// The verdict may not depend on which engine is ahead.
#[test]
fn a_forward_search_that_is_ahead_does_not_spoil_a_proof() {
    let text = crate::read("tests/models/coherence.wsts");
    for _ in 0..100 {
        let found =
            outcomes(&text[text.find("pub protocol Illinois").unwrap()..], &limits().threads(5));
        assert!(found.iter().all(|entry| entry.1 == Outcome::Holds), "{found:?}");
    }
}
