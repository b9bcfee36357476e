wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared locked: bool = false;
        Idle -> Busy if !lockd set lockt = true;
    }
}

fn main() {}
