//! A spin lock, under loom.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use self::spin_model::Step;
use super::sync::{AtomicBool, report, spin_loop};

wsts::broadcast_protocol! {
    /// Somebody always gets in, though a given thread can starve.
    pub protocol SpinModel {
        locations Idle, Spinning, Inside;
        shared held: bool = false;

        may want: Idle -> Spinning;
        acquire:  Spinning -> Inside if !held set held = true;
        release:  Inside -> Idle set held = false;

        init { Idle: 1.. };

        assert exclusive: never { Inside: 2 };
        assert progress: { Spinning } leads to { Inside };
    }
}

/// A lock that waits by spinning.
#[derive(Default)]
pub struct SpinLock {
    held: AtomicBool,
}

impl SpinLock {
    /// Runs `job` while no other thread does.
    pub fn with<T>(&self, job: impl FnOnce() -> T) -> T {
        report(SpinModel, Step::Want);
        // An attempt that fails changes nothing, and so is no step.
        while self.held.compare_exchange(false, true, Acquire, Relaxed).is_err() {
            spin_loop();
        }
        report(SpinModel, Step::Acquire);
        let result = job();
        self.held.store(false, Release);
        report(SpinModel, Step::Release);
        result
    }
}

#[cfg(test)]
mod tests {
    use wsts::conformance::{Coverage, Monitor};

    use super::super::sync::{Data, explore, run};
    use super::spin_model::{Config, Location::Idle};
    use super::{SpinLock, SpinModel};

    fn write((lock, data): &(SpinLock, Data)) {
        lock.with(|| data.write());
    }

    #[test]
    fn every_schedule_is_a_run_of_the_model() {
        let coverage = Coverage::new(&SpinModel);
        let seen = coverage.clone();
        explore(move || {
            let monitor = Monitor::new(&SpinModel, Config::new([(Idle, 2)])).unwrap().record(&seen);
            run(
                Default::default(),
                vec![(monitor.process(Idle), write), (monitor.process(Idle), write)],
            );
        });
        assert_eq!(coverage.unfired(), [""; 0]);
    }
}

// Bug looks_and_then_sets: `self.held.compare_exchange(false, true, Acquire, Relaxed).is_err()`
// => `self.held.load(Acquire) || { self.held.swap(true, Acquire); false }`
// gives `the condition '!held' is false`.

// Bug forgets_to_set: `compare_exchange(false, true` => `compare_exchange(false, false`
// gives `the condition '!held' is false`.

// Bug releases_without_order: `store(false, Release)` => `store(false, Relaxed)` gives `Causality violation`.
