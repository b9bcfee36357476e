//! A reader-writer lock in one word, under loom.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use self::rw_model::Step;
use super::sync::{AtomicU32, report};

wsts::broadcast_protocol! {
    /// The word of the code is `readers` and `writer` together.
    pub protocol RwModel {
        locations Idle, Reading, Writing;
        shared readers: nat = 0;
        shared writer: bool = false;

        may start_read:  Idle -> Reading if !writer set readers += 1;
        end_read:        Reading -> Idle set readers -= 1;
        may start_write: Idle -> Writing if !writer && readers == 0 set writer = true;
        end_write:       Writing -> Idle set writer = false;

        init { Idle: 1.. };

        assert exclusive: never { Writing, Reading | Writing };
        assert counted: always readers == count(Reading);
        assert shares: sometimes { Reading: 3 };
    }
}

/// The bit of the word that a writer sets. The others count the readers.
const WRITER: u32 = 1 << 31;

/// A lock for many readers or one writer, which never waits.
#[derive(Default)]
pub struct RwLock {
    word: AtomicU32,
}

impl RwLock {
    /// Runs `job`, unless a writer is inside.
    pub fn try_read<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
        let one_more = |word: u32| (word < WRITER - 1).then_some(word + 1);
        self.word.fetch_update(Acquire, Relaxed, one_more).ok()?;
        report(RwModel, Step::StartRead);
        let result = job();
        self.word.fetch_sub(1, Release);
        report(RwModel, Step::EndRead);
        Some(result)
    }

    /// Runs `job`, unless anyone is inside.
    pub fn try_write<T>(&self, job: impl FnOnce() -> T) -> Option<T> {
        self.word.compare_exchange(0, WRITER, Acquire, Relaxed).ok()?;
        report(RwModel, Step::StartWrite);
        let result = job();
        self.word.fetch_and(!WRITER, Release);
        report(RwModel, Step::EndWrite);
        Some(result)
    }
}

#[cfg(test)]
mod tests {
    use wsts::conformance::{Coverage, Monitor};

    use super::super::sync::{Data, explore, run};
    use super::rw_model::{Config, Location::Idle};
    use super::{RwLock, RwModel};

    fn read((lock, data): &(RwLock, Data)) {
        lock.try_read(|| data.read());
    }

    fn read_and_write(shared: &(RwLock, Data)) {
        read(shared);
        let (lock, data) = shared;
        lock.try_write(|| data.write());
    }

    #[test]
    fn every_schedule_is_a_run_of_the_model() {
        let coverage = Coverage::new(&RwModel);
        let seen = coverage.clone();
        explore(move || {
            let monitor = Monitor::new(&RwModel, Config::new([(Idle, 2)])).unwrap().record(&seen);
            let me = || monitor.process(Idle);
            run(Default::default(), vec![(me(), read), (me(), read_and_write)]);
        });
        assert_eq!(coverage.unfired(), [""; 0]);
    }
}

// Bug reader_ignores_the_writer: `word < WRITER - 1` => `word < u32::MAX`
// gives `the condition '!writer' is false`.

// Bug first_reader_out_frees_all: `fetch_sub(1, Release)` => `fetch_and(WRITER, Release)`
// gives `the condition 'readers == 0' is false`.

// Bug reader_leaves_without_order: `fetch_sub(1, Release)` => `fetch_sub(1, Relaxed)`
// gives `Causality violation`.
