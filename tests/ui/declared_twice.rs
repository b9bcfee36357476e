wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy, Idle;
        messages m, m;
        shared x: bool = true;
        shared x: { A, A } = A;
        go: Idle -> Busy;
        go: Busy -> Idle;
        init { Idle };
        init { Busy };
        assert p: bounded;
        assert p: terminates;
    }
}

fn main() {}
