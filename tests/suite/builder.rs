//! Systems that are built at run time.

use wsts::counter::{
    BuildError, Builder, Condition, Config, Counter, Expr, Property, Rule, Start, Step, System,
};
use wsts::{Claim, Outcome, System as _, Verdict};

use crate::limits;

#[test]
fn a_built_lock_is_checked_and_explored() {
    let mut builder = Builder::new();
    let idle = builder.counter("Idle");
    let inside = builder.counter("Inside");
    let lock = builder.variable("lock", ["free", "held"]).unwrap();
    builder
        .rule(
            "enter",
            Rule::new()
                .take(idle, 1)
                .give(inside, 1)
                .when(Condition::among(lock, 0..=0))
                .set(lock, 1),
        )
        .unwrap();
    builder.rule("evict", Rule::new().route(inside, [idle]).set(lock, 0)).unwrap();
    assert_eq!(
        builder.rule("wrong", Rule::new().set_from(lock, lock, 1)),
        Err(BuildError::OutOfRange)
    );
    assert_eq!(builder.rule("huge", Rule::new().give(idle, u32::MAX)), Err(BuildError::Overflow));
    let system = builder.build();
    let start = Start::new().count(idle, 2..).value(lock, 0);
    let check = |count| {
        system
            .check(&start, &Claim::Never(Condition::at_least([inside], count)), &limits())
            .unwrap()
    };
    check(2).assert_holds();
    let run = check(1).run().cloned().unwrap();
    assert_eq!(
        (system.label(&run.steps[0].0), system.describe(run.last())),
        (Some("enter"), "{ Idle, Inside } with lock = held".into())
    );
    assert_eq!(wsts::explore(&system, &system.config(&start).unwrap(), &limits()).count(), 2);
}

/// A semaphore whose `release` gives back so many permits.
struct Semaphore {
    system: System,
    start: Start,
    waiting: Counter,
    holding: Counter,
    permits: Counter,
}

fn semaphore(released: i64) -> Semaphore {
    let mut builder = Builder::new();
    let permits = builder.parameter("permits");
    let free = builder.nat("free");
    let [idle, waiting, holding] = ["Idle", "Waiting", "Holding"].map(|name| builder.counter(name));
    let hop = |from, to| Rule::new().take(from, 1).give(to, 1);
    let plus = |number| Expr::from(free) + number;
    builder.rule("ask", hop(idle, waiting).may()).unwrap();
    builder.rule("acquire", hop(waiting, holding).set_nat(free, plus(-1))).unwrap();
    builder.rule("release", hop(holding, idle).set_nat(free, plus(released))).unwrap();
    let start = Start::new().count(idle, 1..).count(permits, 1..).exactly(free, permits);
    Semaphore { system: builder.build(), start, waiting, holding, permits }
}

impl Semaphore {
    fn decide(&self, property: impl Into<Property>) -> Verdict<Config, Step> {
        self.system.decide(&self.start, &property.into(), &limits()).unwrap()
    }

    fn at_most(&self) -> Verdict<Config, Step> {
        self.decide(Property::always(Expr::from(self.holding).at_most(self.permits)))
    }

    fn is_waiting(&self) -> Condition {
        Condition::at_least([self.waiting], 1)
    }
}

#[test]
fn a_built_semaphore_is_safe_for_any_number_of_permits() {
    semaphore(1).at_most().assert_holds();

    let generous = semaphore(2);
    let verdict = generous.at_most();
    assert_eq!(*verdict.outcome(), Outcome::Violated);
    let run = verdict.run().unwrap();
    assert_eq!(generous.system.describe(run.last()), "{ Holding: 2 } with permits = 1, free = 0");
    for (before, step) in run.configs().zip(&run.steps) {
        assert!(generous.system.successors(before).flatten().any(|own| own == *step));
    }
    assert_eq!(generous.system.label(&run.steps[0].0), Some("ask"));
}

#[test]
fn a_built_system_knows_what_is_enabled() {
    let right = semaphore(1);
    let lost = |built: &Semaphore| Claim::Never(built.is_waiting().and(Condition::stuck()));
    right.system.check(&right.start, &lost(&right), &limits()).unwrap().assert_holds();
    let leaky = semaphore(0);
    assert_eq!(*leaky.decide(lost(&leaky)).outcome(), Outcome::Violated);

    // Only the subtraction keeps `acquire` from firing.
    let blocked = right.is_waiting().and(!Condition::enabled("acquire"));
    right.decide(Claim::Sometimes(Condition::underflow())).assert_holds();
    right.decide(Claim::Never(Condition::underflow().and(!blocked))).assert_holds();

    let start = right.system.config(&right.start).unwrap();
    assert!(right.system.is_dead_end(&start));
    assert_eq!(wsts::explore(&right.system, &start, &limits()).count(), 3);
}

#[test]
fn a_built_system_makes_progress_under_fairness() {
    let mut builder = Builder::new();
    let [work, done] = ["Work", "Done"].map(|name| builder.counter(name));
    builder.rule("spin", Rule::new().take(work, 1).give(work, 1)).unwrap();
    builder.rule("finish", Rule::new().take(work, 1).give(done, 1)).unwrap();
    let system = builder.build();
    let start = Start::new().count(work, 1..);
    let outcome = |property| system.decide(&start, &property, &limits()).unwrap().outcome().clone();
    let finished = || Condition::at_most([work], 0);
    for property in [
        Property::eventually(finished()),
        Property::leads_to(Condition::at_least([done], 1), finished()),
        Claim::Terminates.into(),
    ] {
        assert_eq!(outcome(property.clone()), Outcome::Violated);
        assert_eq!(outcome(property.under_fairness()), Outcome::Holds);
    }
}

#[test]
fn a_linear_guard_goes_with_routes_and_finite_variables() {
    let mut builder = Builder::new();
    let [open, yes, no] = ["Open", "Yes", "No"].map(|name| builder.counter(name));
    let phase = builder.variable("phase", ["Voting", "Counting", "Won"]).unwrap();
    let is_in = |value| Condition::among(phase, value..=value);
    let vote = Rule::new().when(is_in(0)).route(open, [yes]).route(open, [no]).set(phase, 1);
    builder.rule("vote", vote).unwrap();
    let majority = Expr::from(yes).at_least(Expr::from(no) * 2 + 1);
    builder
        .rule("win", Rule::new().when(is_in(1).and(majority)).set_from(phase, phase, 1))
        .unwrap();
    let system = builder.build();
    let start = Start::new().count(open, ..).value(phase, 0);
    let close = Expr::from(phase).equals(2).and(Condition::at_least([no], 1));
    let verdict = system.check(&start, &Claim::Sometimes(close), &limits()).unwrap();
    let run = verdict.run().unwrap();
    assert_eq!(system.describe(run.last()), "{ Yes: 3, No } with phase = Won");
    assert!(system.successors(&run.initial).flatten().any(|own| own == run.steps[0]));
    assert_eq!(system.successors(&run.initial).count(), 5);
}

#[test]
fn a_counter_is_used_only_as_its_kind_allows() {
    let mut builder = Builder::new();
    let place = builder.counter("Place");
    let nat = builder.nat("x");
    let parameter = builder.parameter("n");
    for rule in [
        Rule::new().take(nat, 1),
        Rule::new().route(place, [parameter]),
        Rule::new().set_nat(parameter, 1),
        Rule::new().set_nat(place, 1),
        Rule::new().when(Condition::stuck()),
    ] {
        assert_eq!(builder.rule("wrong", rule), Err(BuildError::Misplaced));
    }
    let huge = Rule::new().set_nat(nat, Expr::from(nat) * i64::MAX * 2);
    assert_eq!(builder.rule("huge", huge), Err(BuildError::Overflow));

    let system = builder.build();
    let unknown_label = Property::always(Condition::enabled("wrong"));
    for property in [unknown_label, Property::always(Condition::TRUE).under_fairness()] {
        assert_eq!(
            system.decide(&Start::new(), &property, &limits()).err(),
            Some(BuildError::Misplaced)
        );
    }
    assert_eq!(system.config(&Start::new().exactly(nat, -1)), Err(BuildError::OutOfRange));
}
