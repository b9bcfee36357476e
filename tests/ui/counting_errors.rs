wsts::broadcast_protocol! {
    protocol Declarations {
        const A = B;
        const B = A + 1;
        const n = 1;
        param n where x > 0;
        locations Idle, Busy;
        group Idle = Busy;
        group Circle = Circle;
        shared x: nat = count(Idle);
        shared k: 0..=n = 0;
    }

    protocol Rules {
        locations Idle, Busy;
        group Both = Idle | Busy;
        messages m;
        shared x: nat = 0;
        Idle -> Both;
        go: Idle -> Busy if stuck;
        Idle -> Busy if !enabled(go);
        Idle -> Busy else Idle;
        Idle -> Busy if x > 0 else Idle if x > 1;
        Idle -[m!]-> Busy if x > 0 else Idle;
        may Idle -[m?]-> Busy if x > 0;
        init { Both: 2, Busy };
        assert never enabled(og);
        assert never { Busy >= 2 };
        assert never { Busy: x };
        assert never stuck under fairness;
        assert { Busy };
    }

    protocol Empty {
        param n, t where n > 3 * t && t >= n;
        locations Idle;
    }

    protocol Taken {
        locations Idle;
        shared x: nat = 0;
        Idle -> Idle set x -= 1;
        init { Idle };
        assert no_underflow: terminates;
    }
}

wsts::petri_net! {
    lossy net Lossy {
        places A;
        { A } -> {} if count(A) == 1;
        assert each A leads to A from any;
    }
}

wsts::timed_net! {
    timed net Timed {
        param n;
        places A;
        may { A } -> {};
        assert always { A } from any;
    }
}

fn main() {}
