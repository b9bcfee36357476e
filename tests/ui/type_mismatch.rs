wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared b: bool = 0;
        shared n: 0..=3 = 0;
        shared e: { On, Off } = On;
        Idle -> Busy if n;
        Idle -> Busy if b == n;
        Idle -> Busy if e < Off;
        Idle -> Busy set b = b + 1;
    }
}

fn main() {}
