wsts::broadcast_protocol! {
    pub protocol Lock {
        locations Idle, Checked, Inside;
        shared held: bool = false;

        check:   Idle -> Checked if !held;
        enter:   Checked -> Inside set held = true;
        release: Inside -> Idle set held = false;

        init { Idle: 1.. };
        assert exclusive: never { Inside: 2 };
    }
}

fn main() {}
