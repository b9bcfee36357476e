//! Counters, parameters, `else` and `may`, as a user of the generated types meets them.

use wsts::{Ending, Model, Outcome, Overflow, StepError, System, Wqo};

use super::agreement::agrees;

wsts::broadcast_protocol! {
    protocol Semaphore {
        param permits where permits >= 1;
        locations Idle, Waiting, Holding;
        shared free: nat = permits;

        may ask: Idle -> Waiting;
        acquire: Waiting -> Holding if free > 0 set free -= 1;
        release: Holding -> Idle set free += 1;

        init { Idle: 1.. };
        assert at_most: always count(Holding) <= permits;
        assert all_usable: sometimes { Holding: permits } if permits == 2;
        test served: never { Waiting } if stuck;
    }

    /// A net decides its first and its last property, and cannot express the others.
    protocol Mixed {
        locations Idle, Inside, Waiting;
        shared held: bool = false;

        lock: Idle -> Inside if !held set held = true else Waiting;
        retry: Waiting -> Idle;
        may unlock: Inside -> Idle set held = false;

        init { Idle: 1.. };
        assert exclusive: never { Inside: 2 };
        assert can_rest: sometimes stuck;
        assert outnumbered: sometimes count(Waiting) > 2 * count(Idle | Inside) + 1;
        assert contended: sometimes { Waiting };
    }
}

wsts::petri_net! {
    net Tally {
        param n, t where n > 3 * t && t >= 1;
        places Vote, Counted;
        shared total: nat = 0;
        shared margin: nat = n - 2 * t;
        shared round: 0..=1 = 0;

        sum: { Vote } -> {} transfer Vote -> Counted set total += count(Vote) + 1;
        #[allow(dead_rule)]
        spend: {} -> { Vote } if round == 1 && total > n set total -= 2, round = 0;

        init { Vote | Counted: n - t };
    }
}

#[test]
fn parameters_start_as_small_as_they_may() {
    use semaphore::{Config, Location::*};

    let two = Config::new([(Idle, 2)]);
    assert_eq!(two.to_string(), "{ Idle: 2 } with permits = 1, free = 1");
    assert_eq!(two.with_parameters(3), Config { permits: 3, free: 3, ..two });
    assert_eq!([Idle, Idle].into_iter().collect::<Config>(), two);
    assert_eq!(Semaphore::initial(), Some(Config::new([(Idle, 1)])));
    assert_eq!(
        tally::Config::default().to_string(),
        "{} with n = 4, t = 1, total = 0, margin = 2, round = 0"
    );
}

#[test]
fn initial_configurations_are_listed_for_given_parameters() {
    use semaphore::{Config, Location::*};

    let sizes: Vec<_> = Config::initial(5).take(3).map(|start| (start[Idle], start.free)).collect();
    assert_eq!(sizes, [(1, 5), (2, 5), (3, 5)]);
    assert_eq!(Config::initial(0).next(), None);
    assert_eq!(tally::Config::initial(7, 2).count(), 6);
}

#[test]
#[should_panic(expected = "with these parameters, `margin` would start as -3")]
fn parameters_cannot_make_a_counter_negative() {
    let _ = tally::Config::default().with_parameters(1, 2);
}

#[test]
fn a_counter_neither_wraps_nor_goes_below_zero() {
    use semaphore::{Config, Location::*, Step};

    let full = Config { free: u32::MAX - 1, ..Config::new([(Holding, 1)]) };
    assert_eq!(full.fire(Step::Release), Err(StepError::Overflow));
    assert_eq!(full.successors().collect::<Vec<_>>(), [Err(Overflow)]);
    assert!(!Semaphore.is_dead_end(&full));

    let poor = tally::Config { n: 0, total: 1, round: 1, ..Default::default() };
    assert_eq!(poor.fire(tally::Step::Spend), Err(StepError::Condition("total stays at least 0")));
}

#[test]
fn an_assignment_counts_before_the_transfer() {
    let start = tally::Config::new([(tally::Location::Vote, 3)]);
    let end = start.fire(tally::Step::Sum).unwrap();
    assert_eq!((end.total, end[tally::Location::Counted]), (3, 2));
    assert!(start.leq(&tally::Config { total: 1, ..start }));
}

#[test]
fn a_run_has_the_generated_types() {
    let verdict = Semaphore::all_usable();
    let run = verdict.run().unwrap();
    assert_eq!((run.initial.permits, run.last().free), (2, 0));
    assert_eq!(run.steps.last().unwrap().0, semaphore::Step::Acquire);
    assert_eq!(Semaphore::PROPERTIES, ["at_most", "all_usable", "served", "no_underflow"]);
}

#[test]
fn each_property_goes_to_the_form_that_can_express_it() {
    let verdicts = Mixed::check_all();
    let names: Vec<_> = verdicts.iter().map(|verdict| verdict.property()).collect();
    assert_eq!(names, Mixed::PROPERTIES);
    assert!(verdicts.iter().all(|verdict| *verdict.outcome() == Outcome::Holds));
    let last = |at: usize| verdicts[at].run().unwrap().last().to_string();
    assert_eq!(last(1), "{ Inside } with held = true");
    assert_eq!(last(2), "{ Inside, Waiting: 4 } with held = true");
    assert_eq!(verdicts[3].run().unwrap().ending, Ending::Covers);
}

#[test]
fn a_run_may_end_where_only_optional_rules_are_enabled() {
    use mixed::{Config, Location::*, Step};

    let inside = Config::new([(Idle, 1)]).fire(Step::Lock).unwrap();
    assert!(Mixed.is_dead_end(&inside) && inside.successors().count() == 1);
    let contended = Config::new([(Idle, 2)]).fire(Step::Lock).unwrap();
    assert!(!Mixed.is_dead_end(&contended));
    assert_eq!(contended.fire(Step::Lock).unwrap()[Waiting], 1);
}

#[test]
fn steps_are_those_of_the_lowered_model() {
    agrees::<Semaphore>();
    agrees::<Mixed>();
    agrees::<Tally>();
}
