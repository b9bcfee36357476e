wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        messages m;
        shared x: bool = true;
        Idle -[m!!]-> Busy;
        Busy -[m??]-> Idle set x = false;
        Idle -[m??]-> Busy if some(Busy);
    }
}

fn main() {}
