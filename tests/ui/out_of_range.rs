wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared n: 0..=3 = 4;
        shared wide: 0..=100_000 = 0;
        Idle -> Busy if n == 7;
        init { Idle: 4_294_967_296 };
    }
}

fn main() {}
