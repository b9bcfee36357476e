#![deny(warnings)]

wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Lost, #[allow(unreachable_location)] Spare;
        init { Idle: 1.. };
    }
}

fn main() {}
