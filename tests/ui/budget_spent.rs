wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        Idle -> Busy;
        init { Idle: 1.. };
        #[budget(10)]
        assert crowded: sometimes { Busy: 100 };
    }
}

fn main() {}
