wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Self;
        shared self: bool = true;
        init { Idle };
        assert check_all: bounded;
    }
}

fn main() {}
