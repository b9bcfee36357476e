//! The kernel's side of a futex, made of a mutex and a condition variable.

use std::sync::atomic::Ordering::Relaxed;

use super::{AtomicU32, Condvar, Mutex};

/// A word that threads can sleep on.
#[derive(Default)]
pub struct Futex {
    pub word: AtomicU32,
    sleepers: Mutex<u32>,
    woken: Condvar,
}

impl Futex {
    /// Sleeps if the word is `expected`. `decided` is called at the moment that it is read.
    pub fn wait(&self, expected: u32, decided: impl FnOnce()) {
        let mut sleepers = self.sleepers.lock().unwrap();
        // The kernel sees the newest value, which under loom only a read-modify-write does.
        let value = self.word.fetch_add(0, Relaxed);
        decided();
        if value == expected {
            *sleepers += 1;
            drop(self.woken.wait(sleepers));
        }
    }

    /// Wakes one sleeper. `decided` is told whether there is one, before that one can run.
    pub fn wake_one(&self, decided: impl FnOnce(bool)) {
        let mut sleepers = self.sleepers.lock().unwrap();
        decided(*sleepers > 0);
        *sleepers = sleepers.saturating_sub(1);
        self.woken.notify_one();
    }
}
