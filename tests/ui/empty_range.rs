wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared n: 3..=1 = 3;
        init { Idle: 2..2 };
    }
}

fn main() {}
