macro_rules! gate {
    ($blocked:expr) => {
        wsts::broadcast_protocol! {
            protocol Gate {
                locations Outside, Inside;
                shared a: bool = false;
                shared b: bool = false;
                Outside -> Inside if !$blocked;
                init { Outside };
                assert stays_out: never { Inside };
            }
        }
    };
}

gate!(a && b);

fn main() {}
