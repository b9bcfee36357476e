wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy
        go: Idle -> Busy
        back: Busy -> Idle;
        init { Idle }
        assert ends: bounded;
    }
}

fn main() {
    let _ = (p::Step::Go, p::Step::Back, P::ends);
}
