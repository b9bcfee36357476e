//! What the macros generate, for each kind of model.

use std::collections::VecDeque;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::IndexMut;

use wsts::{
    Age, Labelled, LabelledPseudopredecessors, Model, Overflow, Pseudopredecessors, StepError,
    StrictlyMonotone, System, Verdict, WellStructured, Wqo,
};

use crate::{Data, Key};

wsts::broadcast_protocol! {
    #[allow(dead_code)]
    pub protocol RwLock {
        locations Idle, Inside;
        messages hello, out;
        shared held: bool = false;
        shared mode: { Up, Down } = Up;
        shared step: { One, Two } = One;
        shared level: 0..=3 = 0;
        shared tilt: -1..=1 = 0;

        go_in: Idle -> Inside if !held set held = true;
        greet: Idle -[hello!]-> Idle;
        Inside -[hello?]-> Idle;
        Idle -[hello?]-> Idle;
        evict: Idle -[out!!]-> Idle;
        Inside -[out??]-> Idle;
        Inside -[out??]-> Inside;
        leave: Idle | Inside -> Idle;
        Inside -> Idle;

        init { Idle: 1.. };
        #[budget(1_000_000)]
        assert exclusive: never { Inside: 2 };
    }
}

wsts::petri_net! {
    pub net Pool { places Free, Lent; lend: { Free } -> { Lent }; { Lent } -> {}; init { Free: 2 }; }
    pub lossy net Leak { places Full; drain: { Full } -> {}; init { Full }; assert terminates; }
}

wsts::channel_system! {
    pub system Link {
        lossy channel wire: ping;
        process client { locations Start, Sent; init Start; send: Start -[wire!ping]-> Sent; }
        process server { locations Idle, Met; init Idle; meet: Idle -[wire?ping]-> Met; }
    }
}

wsts::timed_net! {
    pub timed net Lease {
        places Granted, Used;
        touch: { Granted(age <= 5) } -> { Used(age) };
        init { Granted };
    }
}

wsts::include_model!("gallery/msi.wsts");

/// What every kind has.
macro_rules! common {
    ($($model:ident in $module:ident),+) => {$(
        implements!($model => Model + Labelled + WellStructured + Copy + Debug + Default);
        implements!($model => System<Config = $module::Config, Step = $module::Step>);
        implements!($module::Config => Data + Hash + Display + Wqo);
        implements!($module::Step => Data + Copy + Hash + Display);
        let _: fn() -> Vec<Verdict<$module::Config, $module::Step>> = $model::check_all;
        let _: fn(&$module::Step) -> &'static str = $module::Step::label;
        let _: fn(&$module::Config, $module::Step) -> Result<$module::Config, StepError> =
            $module::Config::fire;
        // The successors outlive their configuration.
        let mut successors = $model::initial().unwrap().successors();
        let _: Option<Result<($module::Step, $module::Config), Overflow>> = successors.next();
        #[cfg(feature = "serde")]
        implements!($module::Config, $module::Step => crate::Serde);
    )+};
}

fn every_kind() {
    common!(RwLock in rw_lock, Pool in pool, Leak in leak, Link in link, Lease in lease, Msi in msi);
    implements!(RwLock, Pool => StrictlyMonotone + LabelledPseudopredecessors);
    implements!(RwLock, Pool, Leak, Link => Pseudopredecessors);
}

fn protocol(config: rw_lock::Config, step: rw_lock::Step) {
    use rw_lock::{Config, Location, Message, Mode, Step, StepValue};
    let _: fn() -> Verdict<Config, Step> = RwLock::exclusive;
    let _: Config = Config::new([(Location::Idle, 1u32)]);
    let _: (bool, Mode, StepValue) = (config.held, config.mode, config.step);
    let _: (u8, i8) = (config.level, config.tilt);
    const _: &[Location] = Location::all();
    const _: &[Message] = Message::all();
    let (Message::Hello | Message::Out) = Message::Hello;
    let (Mode::Up | Mode::Down) = Mode::all()[0];
    match step {
        Step::GoIn | Step::InsideToIdle => {}
        Step::Greet { partner } => _ = partner as (Location, Option<Location>),
        Step::Evict { choices } => _ = choices as [u32; 2],
        Step::Leave { from: Location::Idle | Location::Inside } => {}
    }
    implements!(Config => Copy + Default + IndexMut<Location, Output = u32>);
    implements!(Location, Message, Mode => Key + Copy + Display);
}

fn net(step: pool::Step) {
    let (pool::Step::Lend | pool::Step::T2) = step;
    let _ = Leak::property_1();
    implements!(pool::Config => Copy + IndexMut<pool::Location, Output = u32>);
}

fn channels(step: link::Step) {
    let _ = link::Config {
        client: link::client::Location::Start,
        server: link::server::Location::Idle,
        wire: VecDeque::from([link::wire::Message::Ping]),
    };
    let (link::Step::ClientSend | link::Step::ServerMeet { dropped: 0usize.. }) = step;
    implements!(link::Config => Default);
}

fn timed() {
    let config = lease::Config::new([(lease::Location::Granted, Age::ZERO)]);
    let _: &[(lease::Location, Age)] = config.tokens();
    let _ = lease::Step::Touch { delay: Age::ZERO, ages: [Age::ZERO] };
    implements!(lease::Config => Default);
}

#[test]
fn configurations_print_as_released() {
    assert_eq!(Pool::initial().unwrap().to_string(), "{ Free: 2 }");
    assert_eq!(RwLock::PROPERTIES, ["exclusive"]);
}
