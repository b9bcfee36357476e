//! Locals, pointers, values of messages and `any`, as a user of the generated types meets them.

use wsts::{Overflow, StepError};

use super::agreement::agrees;

wsts::broadcast_protocol! {
    protocol Caches {
        /// What a cache may do with its copy.
        enum Right { Read, Write }
        locations Invalid, Valid;
        messages update(0..3, Right);
        local copy: 0..3 = 0;
        local right: Right = Read;
        shared memory: 0..3 = any;

        read: Invalid -> Valid set copy = memory;
        compute: Valid -> Valid if right == Read && none(Valid(right == Write)) set right = Write, copy = any;
        write: Valid -[update(copy, Read)!!]-> Valid if right == Write set memory = copy, right = Read;
        Valid -[update(value, granted)??]-> Valid set copy = value, right = granted;

        init { Invalid: 1.. };
        assert fresh: never { Valid(right == Read && copy != memory) };
        assert shares: sometimes { Valid(copy == 2 && right == Read): 2 } if memory == 2 from { Invalid: 2 } if memory == 0;
    }

    protocol Mutex {
        locations Idle, Inside;
        shared owner: process = nobody;

        lock: Idle -> Inside if owner == nobody set owner = self;
        unlock: Inside -> Idle if owner == self set owner = nobody;
        may steal: Idle -> Idle if none(Inside) set owner = self;
        crash: Idle | Inside -> _;

        init { Idle: 1.. };
        assert exclusive: never { Inside: 2 };
    }

    /// Every kind of choice that a step can have.
    protocol Choices {
        locations A, B;
        messages offer(1..=2, { Cheap, Dear }), poll;
        local level: 0..=2 = 0;
        local mood: bool = any;
        shared leader: process = nobody;

        fork: A -[spawn(B)]-> A if none(B);
        offer: A -[offer(any, Dear)!]-> A set leader = self;
        B -[offer(amount, price)?]-> B if price == Dear set level += amount;
        B -[offer(_, _)?]-> _ if leader == self;
        poll: B -[poll!!]-> B set leader = self;
        A -[poll??]-> A set mood = any;
        A -[poll??]-> A if mood set level += 1;
        B -[poll??]-> A set level += 1;
        toss: A -> B if count(_(level == my.level)) > 0 set level = any else A set mood = !mood;

        // `in_range` is checked from here, and would fail from the other start.
        init { B };
        assert grows: sometimes { B(level == 2), A(level == 1 && !mood) } from { A: 3 };
    }

    /// Values in messages, and no `Process`.
    protocol Relay {
        locations Sender, Receiver, High, Low;
        messages put(0..4), all(bool);
        shared next: 0..4 = 0;

        put: Sender -[put((next + 1) % 4)!]-> Sender set next = any;
        Receiver -[put(value)?]-> High if value >= 2;
        Receiver -[put(value)?]-> Low if value <= 2;
        all: Sender -[all(any)!!]-> Sender if some(High(next > 0) | Low);
        High | Low -[all(reset)??]-> Receiver if reset;
        High -[all(_)??]-> Low;

        init { Sender, Receiver: 1.. };
        assert both: sometimes { High, Low };
    }
}

#[test]
fn a_configuration_is_counted_by_processes() {
    use caches::{Config, Location::*, Process, Right};

    let writer = Process { location: Valid, copy: 2, right: Right::Write };
    let reader = Process { copy: 1, ..Process::new(Valid) };
    let mut config: Config = [writer, Invalid.into(), reader, reader].into_iter().collect();
    assert_eq!(
        [config[reader], config[writer], config[Valid], config[Process::new(Valid)]],
        [2, 1, 3, 0]
    );
    assert_eq!(
        config.processes().collect::<Vec<_>>(),
        [(Invalid.into(), 1), (reader, 2), (writer, 1)]
    );

    config.set(reader, 0);
    config.set(Invalid, 0);
    assert_eq!(config, Config::new([(writer, 1)]));
    assert_eq!(config.to_string(), "{ Valid(copy == 2 && right == Write) } with memory = 0");
    assert_eq!(Config::new([(Invalid, 2)]), [Invalid, Invalid].into_iter().collect());
    assert_eq!(
        Config::initial().take(4).map(|start| start.memory).collect::<Vec<_>>(),
        [0, 1, 2, 0]
    );
}

#[test]
fn a_step_names_its_process_and_its_values() {
    use caches::{Config, Location::*, Process, Right, Step};

    let reader = Process::new(Valid);
    let writer = Process { copy: 2, right: Right::Write, ..reader };
    let start = Config::new([(reader, 2)]);
    let computed = start.fire(Step::Compute { process: reader, copy: 2 }).unwrap();
    assert_eq!(computed, [reader, writer].into_iter().collect());
    let written = computed.fire(Step::Write { process: writer }).unwrap();
    assert_eq!(written, Config { memory: 2, ..Config::new([(Process { copy: 2, ..reader }, 2)]) });

    assert_eq!(
        start.fire(Step::Compute { process: reader, copy: 3 }),
        Err(StepError::Value("copy"))
    );
    assert_eq!(start.fire(Step::Write { process: writer }), Err(StepError::Missing("Valid")));
    assert_eq!(
        start.fire(Step::Write { process: reader }),
        Err(StepError::Condition("right == Write"))
    );
    assert_eq!(start.fire(Step::Read { process: reader }), Err(StepError::Source("Valid")));

    let verdict = Caches::shares();
    let (step, last) = verdict.run().unwrap().steps.last().unwrap();
    assert_eq!((step.label(), step.process().location, *last), ("write", Valid, written));
}

#[test]
fn a_step_has_no_field_where_its_condition_leaves_no_choice() {
    use mutex::{Config, Location::*, Process, Step};

    let owner = Process { location: Inside, owner: true };
    let locked = Config::new([(Idle, 2)]).fire(Step::Lock).unwrap();
    assert_eq!(locked.to_string(), "{ Idle, Inside(owner == self) }");
    assert_eq!(Step::Unlock.process(), owner);
    assert_eq!(locked.fire(Step::Lock), Err(StepError::Condition("owner == nobody")));
    assert_eq!(
        Config::new([(Inside, 1)]).fire(Step::Unlock),
        Err(StepError::Condition("owner == self"))
    );
    assert!(locked.fire(Step::Crash { process: owner }).unwrap().fire(Step::Lock).is_ok());
}

#[test]
fn a_pointer_leaves_the_process_that_had_it() {
    use mutex::{Config, Location::*, Process, Step};

    let steal = Step::Steal { process: Process::new(Idle) };
    let once = Config::new([(Idle, 3)]).fire(steal).unwrap();
    assert_eq!(once.to_string(), "{ Idle: 2, Idle(owner == self) }");
    assert_eq!(once.fire(steal), Ok(once));
}

#[test]
fn only_the_outcome_that_chooses_a_value_takes_one() {
    use choices::{Config, Location::*, Process, Step};

    let process = Process::new(A);
    let toss = |count, level| Config::new([(A, count)]).fire(Step::Toss { process, level });
    assert_eq!(toss(2, Some(1)).unwrap()[B], 1);
    assert_eq!(toss(1, None).unwrap()[B], 0);
    assert_eq!([toss(2, None), toss(1, Some(1))], [Err(StepError::Value("level")); 2]);
}

#[test]
fn a_receiver_that_would_leave_its_range_disables_the_broadcast() {
    use choices::{Config, Location::*, Process};

    let full = Process { level: 2, ..Process::new(B) };
    let polls = |config: Config| {
        config.successors().flatten().filter(|(step, _)| step.label() == "poll").count()
    };
    assert_eq!(polls(Config::new([(full, 2)])), 0);
    assert_eq!(polls(Config::new([(full, 1), (Process::new(A), 3)])), 4);
}

#[test]
fn the_count_of_a_location_does_not_wrap() {
    use caches::{Config, Location::*, Process};

    let crowd = Process { copy: 1, ..Process::new(Valid) };
    let full = Config::new([(Process::new(Invalid), 1), (crowd, u32::MAX)]);
    assert!(full.successors().any(|successor| successor == Err(Overflow)));
}

#[cfg(feature = "serde")]
#[test]
fn a_run_with_processes_survives_serde() {
    let verdict = Caches::shares();
    let run = verdict.run().unwrap();
    let json = serde_json::to_string(run).unwrap();
    assert_eq!(
        serde_json::from_str::<wsts::Run<caches::Config, caches::Step>>(&json).unwrap(),
        *run
    );
    assert_eq!(
        serde_json::to_string(run.last()).unwrap(),
        r#"{"counts":[[{"location":"Valid","copy":2,"right":"Read"},2]],"memory":2}"#
    );
}

#[test]
fn steps_are_those_of_the_lowered_model() {
    agrees::<Caches>();
    agrees::<Mutex>();
    agrees::<Choices>();
    agrees::<Relay>();
}

#[test]
fn a_verdict_stands_where_its_run_has_too_many_different_processes() {
    wsts::broadcast_protocol! {
        protocol Tickets {
            locations New, Served;
            local ticket: 0..=130 = 0;
            shared next: 0..=130 = 0;

            draw: New -> Served if next < 130 set ticket = next, next += 1;

            init { New: 130 };
            assert all_served: sometimes none(New);
        }
    }
    let verdict = Tickets::all_served();
    assert!(verdict.holds() && verdict.run().is_none());

    let start = tickets::Config::new([(tickets::Location::New, 130)]);
    let explored = wsts::explore(&Tickets, &start, &crate::limits());
    assert_eq!((explored.count(), explored.stopped()), (128, Some(&wsts::Reason::Overflow)));
}
