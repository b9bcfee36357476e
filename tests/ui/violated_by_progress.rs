wsts::broadcast_protocol! {
    protocol Flag {
        locations Polling, Setter, Done;
        shared up: bool = false;
        poll: Polling -> Done if up else Polling;
        raise: Setter -> _ set up = true;
        init { Polling, Setter };
        assert ends: terminates;
    }
}

wsts::broadcast_protocol! {
    protocol Wakeup {
        param n where n >= 2;
        locations Asleep, Awake, Waker;
        messages wake;
        shared tokens: nat = 1;
        notify: Waker -[wake!]-> _;
        Asleep -[wake?]-> Awake;
        spend: Awake -> _ set tokens -= 2;
        init { Asleep: n, Waker };
        assert woken: each Asleep leads to Awake under fairness;
    }
}

fn main() {}
