//! A count like that of `Arc`, under loom. A process is a reference here, and not a thread, so each
//! reference carries its handle, and a clone gets that of the spawn.

use std::sync::atomic::Ordering::{AcqRel, Relaxed};

#[cfg(test)]
use self::count_model::Step;
use super::sync::AtomicU32;

wsts::broadcast_protocol! {
    /// The last owner frees the value, and no owner outlives it.
    pub protocol CountModel {
        locations Owner, Last;
        shared owners: nat = 1;
        shared freed: bool = false;

        may clone: Owner -[spawn(Owner)]-> Owner set owners += 1;
        release:   Owner -> _ if owners > 1 set owners -= 1 else Last set owners -= 1;
        free:      Last -> _ set freed = true;

        init { Owner };

        assert no_use_after_free: never { Owner } if freed;
        assert no_double_free: never { Last: 2 } or { Last } if freed;
        assert no_leak: never stuck && !freed;
    }
}

/// One reference to a value that `owners` counts.
pub struct Ref<'a> {
    owners: &'a AtomicU32,
    #[cfg(test)]
    me: wsts::conformance::Handle<CountModel>,
}

impl<'a> Ref<'a> {
    /// The first reference. `owners` must be 1.
    pub fn new(
        owners: &'a AtomicU32,
        #[cfg(test)] me: wsts::conformance::Handle<CountModel>,
    ) -> Self {
        Self {
            owners,
            #[cfg(test)]
            me,
        }
    }

    /// One more reference.
    #[must_use]
    pub fn share(&mut self) -> Self {
        self.owners.fetch_add(1, Relaxed);
        Self {
            owners: self.owners,
            #[cfg(test)]
            me: self.me.step(Step::Clone).expect("it is a spawn"),
        }
    }

    /// Gives up this reference, and calls `free` if it is the last.
    #[cfg_attr(not(test), expect(unused_mut, reason = "a report changes the handle"))]
    pub fn release(mut self, free: impl FnOnce()) {
        let before = self.owners.fetch_sub(1, AcqRel);
        #[cfg(test)]
        self.me.step(Step::Release);
        if before == 1 {
            #[cfg(test)]
            self.me.step(Step::Free);
            free();
        }
    }
}

#[cfg(test)]
mod tests {
    use wsts::conformance::Monitor;

    use super::super::sync::{AtomicU32, Data, explore};
    use super::count_model::{Config, Location::Owner};
    use super::{CountModel, Ref};

    loom::lazy_static! {
        static ref OWNERS: AtomicU32 = AtomicU32::new(1);
        static ref VALUE: Data = Data::default();
    }

    fn share_and_release(mut own: Ref<'_>) {
        for reference in [own.share(), own] {
            VALUE.read();
            reference.release(|| VALUE.write());
        }
    }

    #[test]
    fn every_schedule_is_a_run_of_the_model() {
        explore(|| {
            let monitor = Monitor::new(&CountModel, Config::new([(Owner, 1)])).unwrap();
            let mut first = Ref::new(&OWNERS, monitor.process(Owner));
            let second = first.share();
            let thread = loom::thread::spawn(move || share_and_release(second));
            share_and_release(first);
            thread.join().unwrap();
            assert!(monitor.config().freed, "the value has leaked");
        });
    }
}

// Bug reads_the_count_again: `if before == 1` => `if self.owners.fetch_add(0, AcqRel) == 0`
// gives `cannot take 'free' in 'CountModel': it is gone`.

// Bug loses_an_increment: `self.owners.fetch_add(1, Relaxed)`
// => `self.owners.swap(self.owners.fetch_add(0, Relaxed) + 1, Relaxed)`
// gives `the value has leaked`.

// Bug never_frees: `before == 1` => `before == 0` gives `the value has leaked`.
