wsts::broadcast_protocol! {
    protocol Data {
        enum Side { Left, Right }
        enum Nothing {}
        locations Idle, Busy;
        messages put(0..4, Side), ping, big(nat);
        local side: Sdie = Left;
        local vote: Side = Left;
        local next: process = nobody;
        shared owner: process = self;
        shared x: nat = any;

        Idle -[put(1)!]-> Busy;
        Idle -[put(4, Left)!]-> Busy;
        Idle -[put(_, Left)!]-> Busy;
        Idle -[put(x, Left)!]-> Busy;
        Idle -[ping(a)?]-> Busy;
        Idle -[put(0, Left)?]-> Busy;
        Idle -[put(a, a)?]-> Busy set owner = self;
        Idle -> Busy if owner;
        Idle -> Busy if owner == vote;
        Idle -> Busy if some(Busy(x > 0));
        Idle -> Busy if some(Busy(my.x > 0));
        Idle -> Busy if vote == any;
        Idle(vote == Left) -> Busy;

        init { Idle(vote == Left): 1 };
        assert never vote == Left;
        assert never owner == self;
        assert never { Busy(vote == my.vote) };
        assert never { Busy(vote == Left), Busy(vote == Left) };
    }

    protocol Many {
        locations Idle;
        local a: 0..200 = any;
        local b: 0..100 = any;
        local c: bool = false;
        init { Idle };
    }
}

wsts::petri_net! {
    net Tokens {
        enum Side { Left }
        places A;
        shared owner: process = nobody;
        { A } -> {} if some(A(true));
    }
}

fn main() {}
