//! A queue whose producer waits with `if` where `while` belongs. The bug is found at run time,
//! since a `test` does not stop the build.

wsts::broadcast_protocol! {
    /// A one-slot queue on one condition variable.
    pub protocol Monitor {
        locations Producer, Asleep, Woken, Consumer;
        messages notify_all;
        shared items: 0..=2 = 0;

        put:       Producer -[notify_all!!]-> Producer if items == 0 set items = 1;
        wait:      Producer -> Asleep if items > 0;
        blind_put: Woken -[notify_all!!]-> Producer if items < 2 set items = items + 1;
        take:      Consumer -[notify_all!!]-> Consumer if items > 0 set items = items - 1;
        Asleep -[notify_all??]-> Woken;

        init { Producer: 1.., Consumer: 1.. };

        test no_overflow: never {} if items == 2;
    }
}

fn main() {
    let verdict = Monitor::no_overflow();
    println!("{verdict}");
    if let Some(run) = verdict.run() {
        let producers = run.initial[monitor::Location::Producer];
        println!("\n{producers} producers put {} items into one slot", run.last().items);
    }
}
