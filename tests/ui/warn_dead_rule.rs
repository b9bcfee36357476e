#![deny(warnings)]

wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared held: bool = false;
        Idle -> Busy if !held set held = true;
        second: Busy -> Idle if some(Busy);
        #[allow(dead_rule)]
        Busy -> Idle if !held;
        init { Idle: 1.. };
    }
}

fn main() {}
