//! The monitor, with one thread that plays all.

use wsts::conformance::{Coverage, Handle, Monitor};
use wsts::{Age, Model};

use super::gate::{Config, Location::*, Step};
use super::{Gate, Kitchen, Lease, Post, kitchen, lease, post, says};

fn crowd(size: u32) -> (Monitor<Gate>, Vec<Handle<Gate>>) {
    let monitor = Monitor::new(&Gate, Config::new([(Idle, size)])).unwrap();
    let handles = (0..size).map(|_| monitor.process(Idle)).collect();
    (monitor, handles)
}

#[test]
fn a_start_must_satisfy_init() {
    let refused = |start| Monitor::new(&Gate, start).unwrap_err();
    says(refused(Config::new([(Idle, 1)])), &["does not satisfy `init`", "{ Idle: 2 }"]);
    refused(Config::new([(Idle, 2), (Inside, 1)]));
    let mut closed = Config::new([(Idle, 2)]);
    closed.open = false;
    refused(closed);
    closed.turn = 200;
    refused(closed);
    Monitor::new(&Kitchen, kitchen::Config::new([(kitchen::Location::Flour, 5)])).unwrap_err();
    Monitor::new(&Lease, lease::Config::new([(lease::Location::Granted, Age::from(1))]))
        .unwrap_err();
}

#[test]
fn the_error_names_the_false_part_and_gives_the_history() {
    let (monitor, mut all) = crowd(2);
    all[0].step(Step::Enter { from: Idle });
    let error = all[1].try_step(Step::Enter { from: Idle }).unwrap_err();
    assert_eq!(
        error.to_string(),
        "thread 2 cannot take `enter` in `Gate`: the condition `none(Inside)` is false
    in { Idle, Inside } with open = true, turn = 0

    step  thread  rule     configuration
       0          (start)  { Idle: 2 } with open = true, turn = 0
       1  1       enter    { Idle, Inside } with open = true, turn = 0"
    );
    assert_eq!(monitor.config(), Config::new([(Idle, 1), (Inside, 1)]));
    all[1].step(Step::Close);
    says(
        all[1].try_step_named("enter").unwrap_err().cause(),
        &["`open` and `(turn == 0 || turn == 1)` and `none(Inside)` are false"],
    );
    says(all[1].try_step_named("entre").unwrap_err(), &["no step has this label"]);
}

#[test]
#[should_panic(expected = "thread 1 cannot take `sleep` in `Gate`: it is in `Asleep`")]
fn a_step_that_only_another_process_could_take_panics() {
    let (_monitor, mut all) = crowd(2);
    all[0].step(Step::Sleep);
    all[0].step(Step::Sleep);
}

#[test]
fn a_message_may_reach_either_sleeper_but_not_both() {
    for (first, second) in [(1, 2), (2, 1)] {
        let (_monitor, mut all) = crowd(3);
        all[0].step_named("enter");
        says(all[0].try_step(Step::Wake).unwrap_err(), &["no other process can receive `wake`"]);
        all[1].step(Step::Sleep);
        all[2].step(Step::Sleep);
        all[0].step(Step::Wake);
        assert_eq!([all[0].location(), all[1].location()], [Some(Inside), None]);
        says(all[first].try_step_named("enter").unwrap_err(), &["`none(Inside)` is false"]);
        all[0].step(Step::Wake);
        assert_eq!([all[first].location(), all[second].location()], [Some(Woken); 2]);
    }
}

#[test]
fn later_steps_settle_who_made_which_choice() {
    let (monitor, mut all) = crowd(60);
    all[0].step_named("enter");
    says(all[0].try_step(Step::Poll { choices: [1, 1] }).unwrap_err(), &["the choices do not"]);
    all[0].step(Step::Poll { choices: [30, 29] });
    // One world for each set of 30 would never end.
    all[1..30].iter_mut().for_each(|me| _ = me.step(Step::Cheer));
    assert_eq!(all[59].location(), None);
    all[30].step(Step::Cheer);
    assert_eq!(all[59].location(), Some(No));
    says(all[31].try_step(Step::Cheer).unwrap_err(), &["it is in `No`"]);
    assert_eq!(monitor.config()[Yes], 30);
}

#[test]
fn a_field_must_be_true_of_this_process() {
    let (_monitor, mut all) = crowd(2);
    says(all[0].try_step(Step::Enter { from: Woken }).unwrap_err(), &["too few in `Woken`"]);
}

#[test]
fn a_spawn_gives_a_handle_and_a_dropped_one_frees_its_process() {
    let (monitor, mut all) = crowd(2);
    assert!(all[0].step(Step::Close).is_none());
    let mut child = all[0].step(Step::Fork).unwrap();
    assert_eq!(child.location(), Some(Child));
    all[0].step(Step::Fork);
    child.step(Step::Exit);
    assert_eq!(child.location(), None);
    says(child.try_step(Step::Exit).unwrap_err(), &["thread 3", "it is gone"]);
    monitor.process(Child).step(Step::Exit);
    assert_eq!(monitor.config()[Child], 0);
}

#[test]
#[should_panic(expected = "no process without a handle is in `Idle`")]
fn there_are_no_more_handles_than_processes() {
    let (monitor, _all) = crowd(2);
    _ = monitor.process(Idle);
}

#[test]
fn handles_go_to_real_threads_and_the_history_stays_short() {
    let (monitor, all) = crowd(4);
    let spawn = |mut me: Handle<Gate>| {
        std::thread::spawn(move || (0..500).for_each(|_| _ = me.step(Step::Close)))
    };
    let threads: Vec<_> = all.into_iter().map(spawn).collect();
    threads.into_iter().for_each(|thread| thread.join().unwrap());
    let error = monitor.try_step(Step::Exit).unwrap_err().to_string();
    says(&error, &["no process is in `Child`", "2000  "]);
    assert!(error.lines().count() < 210);
}

#[test]
fn coverage_gathers_several_runs_with_their_receivers() {
    let coverage = Coverage::new(&Gate);
    for choices in [[1, 0], [1, 0]] {
        let monitor = Monitor::new(&Gate, Gate::initial().unwrap()).unwrap().record(&coverage);
        monitor.step_named("enter");
        monitor.step(Step::Poll { choices });
        monitor.try_step(Step::Grumble).unwrap_err();
    }
    assert_eq!(coverage.unfired().join(" "), "close sleep wake woken no cheer grumble fork exit");
}

#[test]
fn nets_channels_and_timed_nets_report_to_the_monitor_itself() {
    let net =
        Monitor::new(&Kitchen, kitchen::Config::new([(kitchen::Location::Flour, 3)])).unwrap();
    net.step(kitchen::Step::Knead);
    says(net.try_step(kitchen::Step::Knead).unwrap_err(), &["takes 2 from `Flour`, which has 1"]);
    assert_eq!(net.try_step_named("bake").unwrap_err().cause(), "the condition `hot` is false");

    let channels = Monitor::new(&Post, post::Config::default()).unwrap();
    channels.step(post::Step::ClientFirst);
    says(channels.try_step_named("server: meet").unwrap_err(), &["no `pong` can reach the head"]);
    channels.step(post::Step::ClientSecond);
    channels.try_step(post::Step::ServerMeet { dropped: 0 }).unwrap_err();
    channels.step_named("server: meet");
    assert!(channels.config().wire.is_empty());

    let timed = Monitor::new(&Lease, Lease::initial().unwrap()).unwrap();
    let touch = |delay: u32| lease::Step::Touch { delay: delay.into(), ages: [delay.into()] };
    says(timed.try_step(touch(6)).unwrap_err(), &["`Granted`"]);
    says(timed.try_step_named("touch").unwrap_err(), &["needs the `Step`"]);
    timed.step(touch(5));
}
