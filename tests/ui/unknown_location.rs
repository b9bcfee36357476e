wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        go: Idle -> Bussy;
        back: busy -> Idle;
    }
}

fn main() {
    // The types exist, so this adds no error.
    let _ = p::Config::new([(p::Location::Idle, 1)]).fire(p::Step::Go);
}
