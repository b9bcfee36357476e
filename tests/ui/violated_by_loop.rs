wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        go: Idle -> Busy;
        back: Busy -> Idle;
        init { Idle: 1.. };
        assert ends: terminates;
    }
}

fn main() {}
