//! Names that a careless expansion would trip over.

/// Not the real one.
pub mod core {}
/// Not the real one.
pub mod std {}
/// Not the real one.
pub struct Option;
/// Not the real one.
pub struct Result;
/// Not the real one.
pub struct Vec;
/// Not the real one.
pub trait Iterator {}
/// Not a parameter of a generated function.
#[allow(non_upper_case_globals)]
pub const config: u8 = 0;

#[allow(unused_macros)]
macro_rules! matches {
    () => {};
}

super::verifier::broadcast_protocol! {
    pub protocol Type {
        locations None, Some, Config, Loop, r#match, Größe, 待;
        messages r#fn, step;
        shared count: -1..=300 = -1;
        shared option: { Ok, Err } = Ok;
        shared r#ref: bool = true;
        shared new: { Ok, Err } = Err;

        r#loop: None | Some -[r#fn!!]-> Config if count < 5 set count = count + 1, option = new;
        None -[r#fn??]-> Some;
        None -[r#fn??]-> Loop if r#ref;
        Config -[step!]-> r#match set r#ref = !r#ref;
        Loop -[step?]-> Größe;
        Some -[step?]-> 待;

        init { None: 1.. };
        assert r#type: sometimes { 待, Größe };
        test größe: bounded from { None: 2 };
    }

    pub protocol 锁 { locations A; }

    pub protocol Data {
        param None, r#where where None > r#where;
        enum Process { Ok, Err }
        enum Unused { Into }
        locations Process, Some, Location;
        messages r#move(Process, -1..=1), next(bool);
        shared old: nat = None - r#where;
        shared seen: process = nobody;
        local location: Process = Ok;
        local process: bool = any;
        local me_: -1..=1 = -1;

        may r#loop: Process -[spawn(Some)]-> Process if old > 0 set old -= 1, process = any;
        send: Process -[r#move(any, me_)!]-> Process if seen != self set seen = self;
        Some -[r#move(me, nth)?]-> Location set location = me, me_ = nth;
        cast: Location -[next(process)!!]-> _ if none(_(location != my.location));
        Some -[next(payload)??]-> Some if payload set process = any;
        Some -[next(_)??]-> _;

        init { Process };
        assert initial: sometimes { Location(location == Err) };
    }

    pub protocol Plain {
        locations Process;
        shared process: { Process } = any;
        shared r#in: bool = false;
        shared one: 0..1 = 0;
        shared k: 0..4 = any;
        from: Process -> Process set r#in = any, one = any;
        // Clippy would fault these conditions in a user's own code.
        Process -> Process if k < 1 || k == 1;
        Process -> Process if k < 1 && k > 2 else Process;
        init { Process };
        assert never stuck;
    }
}

super::verifier::channel_system! {
    pub system Mod {
        lossy channel r#in: none, some;
        process fmt { locations Ok, Err; init Ok; Ok -[r#in!none]-> Err; Ok -[r#in!some]-> Ok; }
        process old { locations Default; init Default; Default -[r#in?none]-> Default; Default -[r#in?some]-> Default; }
        assert sometimes { fmt: Err };
    }
}

super::verifier::timed_net! {
    pub timed net Clock {
        places Age, Step;
        shared tokens: { Age } = Age;
        { Age(ages < 1) } -> { Step(ages), Step(_ > 1) };
        init { Age };
        assert terminates;
    }
}

super::verifier::petri_net! {
    // Private, unused, without rules, and with names that are not in Rust's style.
    net lower_case { places a_b, A_B; shared Upper: { x_y } = x_y; init { a_b, A_B }; assert Mixed: bounded; }
}

macro_rules! counter {
    ($visibility:vis $name:ident, $place:ident, $most:literal, $limit:expr) => {
        super::verifier::petri_net! {
            $visibility net $name {
                places $place;
                { $place } -> {};
                init { $place: $most };
                assert capped: never { $place: $limit };
            }
        }
    };
}

counter!(pub Stock, Item, 3, 4);

/// An order under a renamed dependency.
#[derive(super::verifier::Wqo)]
#[wqo(crate = super::verifier)]
pub struct Pair(pub u32, pub bool);

#[test]
fn hostile_names_work() {
    extern crate alloc;
    super::verifier::petri_net! {
        net Inner { places A; { A } -> {}; init { A: 2 }; assert ends: terminates; }
    }
    let start = r#type::Config::new([(r#type::Location::None, 2)]);
    assert_eq!(
        alloc::string::ToString::to_string(&start),
        "{ None: 2 } with count = -1, option = Ok, ref = true, new = Err"
    );
    assert_eq!(start.option, r#type::OptionValue::Ok);
    assert!(Type::r#type().holds() && Inner::ends().holds() && Stock::capped().holds());
    let process = data::Process::new(data::Location::Process);
    assert_eq!(
        (process.location, process.location_),
        (data::ProcessValue::Ok, data::Location::Process)
    );
    assert!(Data::initial().holds() && Plain::property_1().holds());
    assert_eq!(plain::Config::default().process, plain::Process::Process);
    assert!(Mod::property_1().holds() && Clock::property_1().holds());
}
