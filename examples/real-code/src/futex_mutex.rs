//! The futex mutex of Rust's standard library, under loom and under shuttle.

use std::sync::atomic::Ordering::{Acquire, Release};

use self::mutex_model::Step;
use super::sync::{Futex, report};

wsts::broadcast_protocol! {
    /// The word is 0 when free, 1 when held, and 2 when held and somebody may sleep.
    pub protocol MutexModel {
        locations Idle, Contending, AboutToWait, Asleep, Inside, Waking;
        messages wake;
        shared word: 0..=2 = 0;

        may lock:     Idle -> Inside if word == 0 set word = 1;
        may contend:  Idle -> Contending;
        take:         Contending -> Inside if word == 0 set word = 2;
        mark:         Contending -> AboutToWait if word != 0 set word = 2;
        wait:         AboutToWait -> Asleep if word == 2 else Contending;
        may spurious: Asleep -> Contending;
        unlock:       Inside -> Waking if word == 2 set word = 0 else Idle set word = 0;
        wake_one:     Waking -[wake!]-> Idle;
        wake_nobody:  Waking -> Idle if none(Asleep);
        Asleep -[wake?]-> Contending;

        init { Idle: 1.. };

        assert exclusive: never { Inside: 2 };
        assert no_lost_wakeup: never { Asleep } if stuck;
    }
}

const FREE: u32 = 0;
const HELD: u32 = 1;
const CONTENDED: u32 = 2;

/// A lock that waits by sleeping.
#[derive(Default)]
pub struct Mutex {
    futex: Futex,
}

impl Mutex {
    /// Runs `job` while no other thread does.
    pub fn with<T>(&self, job: impl FnOnce() -> T) -> T {
        if self.futex.word.compare_exchange(FREE, HELD, Acquire, Acquire).is_ok() {
            report(MutexModel, Step::Lock);
        } else {
            report(MutexModel, Step::Contend);
            self.lock_contended();
        }
        let result = job();
        self.unlock();
        result
    }

    fn lock_contended(&self) {
        while self.futex.word.swap(CONTENDED, Acquire) != FREE {
            report(MutexModel, Step::Mark);
            self.futex.wait(CONTENDED, || report(MutexModel, Step::Wait));
        }
        report(MutexModel, Step::Take);
    }

    fn unlock(&self) {
        let before = self.futex.word.swap(FREE, Release);
        report(MutexModel, Step::Unlock);
        if before == CONTENDED {
            let step = |has_sleeper| if has_sleeper { Step::WakeOne } else { Step::WakeNobody };
            self.futex.wake_one(|has_sleeper| report(MutexModel, step(has_sleeper)));
        }
    }
}

#[cfg(test)]
mod tests {
    use wsts::conformance::{Coverage, Monitor};

    use super::super::sync::{Data, explore, run};
    use super::mutex_model::{Config, Location::Idle};
    use super::{Mutex, MutexModel};

    fn write((lock, data): &(Mutex, Data)) {
        lock.with(|| data.write());
    }

    #[test]
    fn every_schedule_is_a_run_of_the_model() {
        let coverage = Coverage::new(&MutexModel);
        let seen = coverage.clone();
        explore(move || {
            let start = Config::new([(Idle, 2)]);
            let monitor = Monitor::new(&MutexModel, start).unwrap().record(&seen);
            let me = || monitor.process(Idle);
            run(Default::default(), vec![(me(), write), (me(), write)]);
            // A thread that stops halfway takes no wrong step, so only the end shows it.
            assert_eq!(monitor.config(), start, "a step of `MutexModel` is left undone");
        });
        assert_eq!(coverage.unfired(), ["spurious"]);
    }
}

// Bug trusts_a_wake_up: `while self.futex.word.swap` => `if self.futex.word.swap`
// gives `is left undone`.

// Bug leaves_no_mark: `swap(CONTENDED, Acquire)` => `swap(HELD, Acquire)`
// gives `'MutexModel'`.

// Bug wakes_when_nobody_sleeps: `before == CONTENDED` => `before != FREE`
// gives `it is in 'Idle', and the rule starts in 'Waking'`.
