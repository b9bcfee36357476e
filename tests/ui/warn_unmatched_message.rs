#![deny(warnings)]

wsts::broadcast_protocol! {
    protocol P {
        locations Idle, Busy;
        messages ping, pong, unused;
        Idle -[ping!!]-> Busy;
        Busy -[pong?]-> Idle;
        init { Idle: 1.. };
    }
}

fn main() {}
