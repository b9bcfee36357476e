//! The limits of the flags, Ctrl-C, and the progress line.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use wsts_runtime::Limits;
use wsts_runtime::internal::Tuning;

use crate::arguments::Resources;
use crate::output::{Failure, clean};

/// The flag that Ctrl-C sets. A second Ctrl-C ends the process.
fn interruption() -> &'static Arc<AtomicBool> {
    static FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();
    FLAG.get_or_init(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let set = flag.clone();
        // Without a handler, Ctrl-C just ends the process.
        let _ = ctrlc::set_handler(move || {
            if set.swap(true, Relaxed) {
                std::process::exit(130);
            }
        });
        flag
    })
}

pub fn is_interrupted() -> bool {
    interruption().load(Relaxed)
}

impl Resources {
    /// Runs `job` under the limits. On a terminal, long work shows a line about `subject`.
    pub fn run<T>(&self, subject: &str, job: impl FnOnce(&Limits) -> T) -> Result<T, Failure> {
        let without = |tuning: Tuning, name: &String| {
            tuning
                .without(name)
                .ok_or_else(|| Failure::new(format!("there is no technique `{name}`")))
        };
        let threads = self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        );
        // The searches count what they hold. The rest is for the model and the allocator.
        let limits = Limits::none().time(self.timeout).memory(self.memory / 4 * 3).threads(threads);
        let limits = limits
            .cancel_on(interruption().clone())
            .tuning(self.without.iter().try_fold(Tuning::ALL, without)?);
        if !std::io::stderr().is_terminal() {
            return Ok(job(&limits));
        }
        let (subject, started, tenths) = (
            clean(subject).chars().take(40).collect::<String>(),
            Instant::now(),
            Arc::new(AtomicU64::new(0)),
        );
        let shown = tenths.clone();
        let result = job(&limits.on_progress(move |progress| {
            let now = started.elapsed().as_millis() as u64 / 100;
            if now >= 5 && shown.swap(now, Relaxed) != now {
                let (work, memory) = (progress.work / 1_000_000, progress.memory >> 20);
                let _ = write!(
                    std::io::stderr(),
                    "\r\x1b[K{subject}: {} s, {work}M units, {memory} MiB",
                    now / 10
                );
            }
        }));
        if tenths.load(Relaxed) > 0 {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
        Ok(result)
    }
}
