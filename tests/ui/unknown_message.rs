wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        messages wake;
        Idle -[woke!!]-> Busy;
    }
}

fn main() {}
