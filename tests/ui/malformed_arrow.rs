wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        messages m;
        Idle -[m]-> Busy;
        Idle -[m!!!]-> Busy;
        Idle => Busy;
        Idle - Busy;
    }
}

fn main() {}
