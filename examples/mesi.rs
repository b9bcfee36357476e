//! MESI cache coherence. That this file compiles proves it for any number of caches.

wsts::broadcast_protocol! {
    /// One cache line on a snooping bus.
    pub protocol Mesi {
        locations Invalid, Shared, Exclusive, Modified;
        messages read, invalidate;

        read_miss:  Invalid -[read!!]-> Shared;
        write_miss: Invalid | Shared -[invalidate!!]-> Exclusive;
        write_hit:  Exclusive -> Modified;

        Exclusive | Modified -[read??]-> Shared;
        Shared | Exclusive | Modified -[invalidate??]-> Invalid;

        init { Invalid: 1.. };

        assert no_stale_read: never { Modified, Shared };
        assert many_readers: sometimes { Shared: 3 };
        assert runs_forever: !terminates;
    }
}

fn main() {
    for verdict in Mesi::check_all() {
        println!("{verdict}\n");
    }
    let config = mesi::Config::new([(mesi::Location::Invalid, 1), (mesi::Location::Shared, 2)]);
    println!("the steps from {config}:");
    for (step, next) in config.successors().flatten() {
        println!("    {step:10}  {next}");
    }
}
