wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared phase: { Open, Closed } = Open;
        Idle -> Busy if phase == Close;
    }
}

fn main() {}
