//! What the examples are built from under loom, which tries every schedule.

mod futex;
mod report;

use std::rc::Rc;

pub use futex::Futex;
use loom::cell::UnsafeCell;
pub use loom::hint::spin_loop;
pub use loom::model as explore;
pub use loom::sync::atomic::{AtomicBool, AtomicU32};
use loom::sync::{Condvar, Mutex};
use loom::thread_local;
pub use report::report;
use wsts::Model;
use wsts::conformance::Handle;

/// What a lock guards. Loom fails where two accesses are not ordered, and so sees a wrong
/// `Ordering`, which a model cannot.
#[derive(Default)]
pub struct Data(UnsafeCell<()>);

impl Data {
    pub fn read(&self) {
        self.0.with(|_| ());
    }

    pub fn write(&self) {
        self.0.with_mut(|_| ());
    }
}

/// What a thread does, with the handle that it reports to.
type Job<M, T> = (Handle<M>, fn(&T));

/// Runs each job on a thread of its own, and waits for all.
pub fn run<M: Model + 'static, T: 'static>(shared: T, jobs: Vec<Job<M, T>>) {
    let shared = Rc::new(shared);
    let spawn = |(me, job): Job<M, T>| {
        let shared = shared.clone();
        loom::thread::spawn(move || report::with_handle(me, || job(&shared)))
    };
    for thread in jobs.into_iter().map(spawn).collect::<Vec<_>>() {
        thread.join().unwrap();
    }
}
