wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        #[budgte(5)]
        #[allow(dead_rules)]
        Idle -> Busy;
        #[budget(5)]
        Busy -> Idle;
    }
}

fn main() {}
