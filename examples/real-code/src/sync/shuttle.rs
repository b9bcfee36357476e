//! What the examples are built from under shuttle, which draws schedules at random.

mod futex;
mod report;

use std::sync::Arc;

pub use futex::Futex;
pub use report::report;
use shuttle::sync::atomic::AtomicU32;
use shuttle::sync::{Condvar, Mutex};
use shuttle::thread_local;
use wsts::Model;
use wsts::conformance::Handle;

/// The seed is fixed, so that every run of the test sees the same schedules.
pub fn explore(test: impl Fn() + Send + Sync + 'static) {
    let mut config = shuttle::Config::new();
    config.failure_persistence = shuttle::FailurePersistence::None;
    config.silence_warnings = true;
    let scheduler = shuttle::scheduler::RandomScheduler::new_from_seed(1, 500);
    shuttle::Runner::new(scheduler, config).run(test);
}

/// Shuttle treats every `Ordering` as `SeqCst`, so it has nothing to see here.
#[derive(Default)]
pub struct Data;

impl Data {
    pub fn write(&self) {}
}

/// What a thread does, with the handle that it reports to.
type Job<M, T> = (Handle<M>, fn(&T));

/// Runs each job on a thread of its own, and waits for all.
pub fn run<M: Model + 'static, T: Send + Sync + 'static>(shared: T, jobs: Vec<Job<M, T>>) {
    let shared = Arc::new(shared);
    let spawn = |(me, job): Job<M, T>| {
        let shared = shared.clone();
        shuttle::thread::spawn(move || report::with_handle(me, || job(&shared)))
    };
    for thread in jobs.into_iter().map(spawn).collect::<Vec<_>>() {
        thread.join().unwrap();
    }
}
