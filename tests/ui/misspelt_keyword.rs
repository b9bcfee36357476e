wsts::broadcast_protocol! {
    protocol P {
        locatons Idle, Busy;
        shared x: bool = true;
        Idle -> Busy iff x;
        init { Idle };
        asert a: terminates;
        assert b: nevr { Busy };
        function f;
    }
}

fn main() {}
