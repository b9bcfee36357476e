#![deny(warnings)]

wsts::broadcast_protocol! {
    protocol P {
        locations Idle, #[allow(unreachable_location)] Writing;
        init { Idle: 1.. };
        assert exclusive: never { Writing: 2 };
        assert drains: sometimes { Idle: 0 };
    }
}

fn main() {}
