wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        init { Idle, Idle: 2 };
        assert never { Idle | Busy, Busy, Busy };
    }
}

fn main() {}
