wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        Idle -> Busy;
        init { Idle: 2 };
        assert crowded: sometimes { Busy: 3 };
    }
}

fn main() {}
