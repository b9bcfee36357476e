wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        shared x: bool = true;
        Idle -> Busy if ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((x))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))));
    }
}

fn main() {}
