wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared n: 0..=3 = 0;
        Idle -> Busy set n = n + 1;
        Busy -> Idle if n != 1 set n = n - 1;
        Busy -> Busy if n < 3 set n = n + 1;
    }
}

fn main() {}
