//! Locals, pointers, values of messages and parameters.

use wsts::conformance::{Monitor, refines};

use self::token::{Config, Location::*, Process, Step};
use super::says;
use crate::limits;

wsts::broadcast_protocol! {
    protocol Token {
        param limit where limit >= 1;
        locations Idle, Busy;
        messages tell(0..3);
        local colour: 0..3 = 0;
        shared owner: process = nobody;
        shared uses: nat = 0;

        paint: Idle -> Idle set colour = any;
        claim: Idle -> Idle set owner = self;
        work:  Idle -> Busy
            if owner == self && colour != 1 && count(_(colour == my.colour)) < 1 && uses < limit
            set uses += 1;
        idle:  Idle -> Idle if owner == nobody;
        tell:  Busy -[tell(colour)!!]-> Idle;
        Idle -[tell(value)??]-> Idle set colour = value;

        init { Idle: 1.. };
    }
}

#[test]
fn each_part_of_a_condition_is_read_for_the_process_that_asks() {
    let monitor = Monitor::new(&Token, Config::new([(Idle, 2)])).unwrap();
    let mut first = monitor.process(Idle);
    let mut second = monitor.process(Process::new(Idle));
    let paint = |from, colour| Step::Paint {
        process: Process { colour: from, ..Process::new(Idle) },
        colour,
    };
    let cause = |me: &mut wsts::conformance::Handle<Token>| {
        me.try_step_named("work").unwrap_err().cause().to_owned()
    };
    says(cause(&mut first), &["`owner == self` and `count(_(colour == my.colour)) < 1` are false"]);
    first.step(paint(0, 1));
    says(second.try_step(paint(1, 2)).unwrap_err(), &["is a step of another process"]);
    second.step_named("claim");
    first.step_named("claim");
    says(cause(&mut first), &["the condition `colour != 1` is false for `Idle(colour == 1"]);
    says(cause(&mut second), &["the condition `owner == self` is false"]);
    says(second.try_step_named("idle").unwrap_err(), &["`owner == nobody` is false"]);

    // The label leaves the colour open, and `work` then shows that it is 2.
    first.step_named("paint");
    first.step_named("work");
    first.step_named("tell");
    assert_eq!(monitor.config()[Process { colour: 2, ..Process::new(Idle) }], 1);
    says(cause(&mut first), &["`count(_(colour == my.colour)) < 1` and `uses < limit` are false"]);
}

#[test]
fn a_rule_that_the_locals_forbid_is_still_among_the_nearest() {
    let busy = Process::new(Busy);
    let view = |&has_moved: &bool| {
        let mut config: Config =
            [if has_moved { busy } else { Process::new(Idle) }].into_iter().collect();
        config.uses = has_moved.into();
        config
    };
    let found = refines(&Token, false, |_| [("work", true)], view, &limits());
    says(found, &["`work` cannot be taken: the condition `owner == self` is false"]);
}
