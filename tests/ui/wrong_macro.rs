wsts::broadcast_protocol! {
    net N {
        places A;
    }
}

fn main() {}
