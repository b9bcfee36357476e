wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        Idle -> Busy;
        assert safe: never { Busy: 2 };
    }
}

fn main() {}
