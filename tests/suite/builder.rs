//! Systems that are built at run time.

use wsts::Claim;
use wsts::counter::{BuildError, Builder, Condition, Rule, Start};

use crate::limits;

#[test]
fn a_built_lock_is_checked_and_explored() {
    let mut builder = Builder::new();
    let (idle, inside) = (builder.counter("Idle"), builder.counter("Inside"));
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
    let (system, start) = (builder.build(), Start::new().count(idle, 2..).value(lock, 0));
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
