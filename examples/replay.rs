//! Replaying a log in a format of its own against a model, to find where the two part. For JSON
//! Lines there is `wsts replay`.

use std::collections::HashMap;

use readers_writer::{Config, Location::Idle};
use wsts::conformance::Monitor;

wsts::include_model!("../gallery/readers_writer.wsts");

const LOG: &str = "\
t1 start_read
t2 start_read
t3 want
t1 end_read
t3 start_write
t2 end_read";

fn main() {
    let monitor = Monitor::new(&ReadersWriter, Config::new([(Idle, 3)])).unwrap();
    let mut threads = HashMap::new();
    let mut steps = LOG.lines().filter_map(|line| line.split_once(' ')).map(|(thread, rule)| {
        threads.entry(thread).or_insert_with(|| monitor.process(Idle)).try_step_named(rule)
    });
    let mismatch = steps.find_map(Result::err).expect("the writer starts while `t2` reads");
    println!("{mismatch}");
}
