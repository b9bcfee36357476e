wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared n: 0..=3 = 0;
        Idle -> Busy if Busy == 0;
        Idle -> Busy if n % 2 == 0;
        Idle -> Busy set n += 1;
    }
}

fn main() {}
