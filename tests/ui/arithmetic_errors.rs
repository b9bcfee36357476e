wsts::broadcast_protocol! {
    protocol P {
        const HUGE = 1_000_000_000_000 * 1_000_000_000_000;
        param n, t;
        locations Idle, Busy;
        shared k: 0..=3 = 0;
        shared x: nat = 0;
        Idle -> Busy if Busy == 0;
        Idle -> Busy if x > n * t;
        Idle -> Busy if x % 2 == 0;
        Idle -> Busy if x / n > 0;
        Idle -> Busy if x / 2 > n / 3;
        Idle -> Busy if k / 0 > 0;
        Idle -> Busy if 6 / k > 1;
        Idle -> Busy if k != 0 && 6 / k > 1;
        Idle -> Busy if 0 < x < 3;
        Idle -> Busy if (x > 0) == (n > 0);
        Idle -> Busy set x = x / 2;
        Idle -> Busy set k = x;
        Idle -> Busy set n += 1;
        Idle -> Busy set HUGE = 1;
        Idle -> Busy set x *= 2;
    }
}

fn main() {}
