//! A connection pool as a Petri net, checked against a specification of its restarts.

use pool::{Config, Location};
use wsts::{Automaton, Limits};

wsts::petri_net! {
    /// Three connections serve any number of clients. A restart takes them all back.
    pub net Pool {
        places Client, Free, Busy, Broken;
        shared up: bool = true;

        borrow:  { Client, Free } -> { Busy } if up;
        finish:  { Busy } -> { Client, Free };
        fail:    { Busy } -> { Client, Broken };
        stop:    {} -> {} if up && some(Broken) set up = false;
        restart: {} -> {} transfer Busy | Broken -> Free if !up set up = true;

        init { Client: 1.., Free: 3 };

        assert no_leak: never { Free | Busy | Broken: 4 };
        assert saturates: sometimes { Busy: 3 };
    }
}

fn main() {
    Pool::check_all().iter().for_each(|verdict| println!("{verdict}\n"));
    let start = Config::new([(Location::Client, 5), (Location::Free, 3)]);
    let spec = Automaton::new()
        .edge(0, "borrow", 0)
        .edge(0, "stop", 1)
        .edge(1, "restart", 0)
        .ignore("fail");
    for (claim, spec) in
        [("lends", spec.clone().ignore("finish")), ("finishes", spec.edge(0, "finish", 0))]
    {
        println!(
            "a stopped pool never {claim}: {}",
            wsts::is_simulated_by(&Pool, &start, &spec, &Limits::default())
        );
    }
}
