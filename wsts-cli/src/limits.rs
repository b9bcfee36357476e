//! Holding every piece of work to `--timeout`, `--memory` and Ctrl-C.
//!
//! The searches and the checker meter themselves, and stop in good order. That cannot be relied on
//! for all that reads, lowers, prints or draws. So each job runs on a thread of its own, while this
//! one watches the clock and the memory of the process. A job that is past a limit is asked to
//! stop, and if it does not, it is left behind and its answer is *unknown*.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use wsts_runtime::internal::Tuning;
use wsts_runtime::{Limits, Reason};

use crate::arguments::Resources;
use crate::output::{Failure, clean};
use crate::signals::is_interrupted;

/// How often a job is looked at. Little memory can be filled in this time.
const POLL: Duration = Duration::from_millis(5);

/// How long a job has to stop by itself.
const GRACE: Duration = Duration::from_millis(250);

/// The process needs some memory to do anything, so a lower limit binds only the searches.
const LEAST_MEMORY: usize = 32 << 20;

/// Twice what a main thread commonly has.
const STACK: usize = 16 << 20;

/// Runs the jobs of one command, one at a time.
pub struct Supervisor {
    /// The time for one property.
    pub timeout: Duration,
    memory: usize,
    /// For the searches, without a time.
    limits: Limits,
    /// The job that was left behind while it held too much memory. Nothing fits beside it.
    hog: RefCell<Option<JoinHandle<()>>>,
}

/// What a job may use.
pub struct Allowance {
    pub limits: Limits,
    pub time: Duration,
    watch: Arc<Watch>,
}

/// What a job and its supervisor share.
#[derive(Default)]
struct Watch {
    stop: Arc<AtomicBool>,
    /// Why `stop` is set.
    reason: OnceLock<Reason>,
    work: AtomicU64,
}

impl Allowance {
    /// The true cause of a stop: a search takes every request to stop for Ctrl-C.
    pub fn cause(&self, reason: &Reason) -> Reason {
        self.watch.reason.get().filter(|_| *reason == Reason::Cancelled).unwrap_or(reason).clone()
    }
}

impl Supervisor {
    pub fn new(resources: &Resources) -> Result<Self, Failure> {
        let mut tuning = Tuning::ALL;
        for name in &resources.without {
            let unknown = || Failure::new(format!("there is no technique `{name}`"));
            tuning = tuning.without(name).ok_or_else(unknown)?;
        }
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        // The searches count what they hold. The rest is for the model and the allocator.
        let limits = Limits::none()
            .memory(resources.memory / 4 * 3)
            .threads(resources.threads.map_or_else(cores, usize::from))
            .tuning(tuning);
        Ok(Self {
            timeout: resources.timeout,
            memory: resources.memory.max(LEAST_MEMORY),
            limits,
            hog: RefCell::new(None),
        })
    }

    /// The time for a job that shares one timeout with all that was done since `started`.
    pub fn time_left(&self, started: Instant) -> Duration {
        // A question that is answered at once is worth a moment, however long the reading took.
        let moment = self.timeout.min(Duration::from_millis(100));
        self.timeout.saturating_sub(started.elapsed()).max(moment)
    }

    /// Runs `job` for at most `time`. On a terminal, long work shows a line about `subject`.
    ///
    /// # Errors
    /// Why the job was left behind, or not begun.
    pub fn run<T: Send + 'static>(
        &self,
        subject: &str,
        time: Duration,
        job: impl FnOnce(&Allowance) -> T + Send + 'static,
    ) -> Result<T, Reason> {
        if is_interrupted() {
            return Err(Reason::Cancelled);
        }
        self.supervise(subject, time, job)
    }

    /// Like [`Self::run`] with the whole timeout, for a job that presents what is known. It is
    /// begun even after Ctrl-C, and then has a moment.
    pub fn present<T: Send + 'static>(
        &self,
        subject: &str,
        job: impl FnOnce(&Allowance) -> T + Send + 'static,
    ) -> Result<T, Reason> {
        self.supervise(subject, self.timeout, job)
    }

    fn supervise<T: Send + 'static>(
        &self,
        subject: &str,
        time: Duration,
        job: impl FnOnce(&Allowance) -> T + Send + 'static,
    ) -> Result<T, Reason> {
        if self.hog.borrow().as_ref().is_some_and(|hog| !hog.is_finished()) {
            return Err(Reason::Memory);
        }
        let watch = Arc::new(Watch::default());
        let reporter = watch.clone();
        let limits = self.limits.clone().time(time).cancel_on(watch.stop.clone());
        let limits =
            limits.on_progress(move |progress| reporter.work.store(progress.work, Relaxed));
        let allowance = Allowance { limits, time, watch: watch.clone() };
        let (sender, answer) = mpsc::channel();
        let worker = thread::Builder::new()
            .stack_size(STACK)
            .spawn(move || _ = sender.send(job(&allowance)))
            .map_err(|_| Reason::Memory)?;
        let result = self.wait(subject, time, &watch, &answer);
        match result {
            Ok(Some(value)) => Ok(value),
            Ok(None) => std::panic::resume_unwind(worker.join().expect_err("it sent no answer")),
            Err(reason) => {
                if reason == Reason::Memory {
                    self.hog.replace(Some(worker));
                }
                Err(reason)
            }
        }
    }

    /// The answer of a job, or `None` if it panicked.
    fn wait<T>(
        &self,
        subject: &str,
        time: Duration,
        watch: &Watch,
        answer: &Receiver<T>,
    ) -> Result<Option<T>, Reason> {
        let started = Instant::now();
        // What an earlier job freed may still be resident, and this one will use it again.
        let most = self.memory.max(resident_memory() + (1 << 20));
        let mut line = ProgressLine::new(subject);
        let mut asked_to_stop: Option<Instant> = None;
        loop {
            match answer.recv_timeout(POLL) {
                Ok(value) => return Ok(Some(value)),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let memory = resident_memory();
            line.show(started.elapsed(), watch.work.load(Relaxed), memory);
            let breach = if memory > most {
                Some(Reason::Memory)
            } else if is_interrupted() {
                Some(Reason::Cancelled)
            } else {
                (started.elapsed() > time).then_some(Reason::Time)
            };
            if let Some(reason) = breach {
                // A search sees the clock by itself, and then says what it was that it could not do.
                let must_ask = reason != Reason::Time;
                watch.reason.get_or_init(|| reason);
                watch.stop.fetch_or(must_ask, Relaxed);
                asked_to_stop.get_or_insert_with(Instant::now);
            }
            if memory > most.saturating_add(most / 16) {
                return Err(Reason::Memory);
            } else if asked_to_stop
                .is_some_and(|asked| asked.elapsed() > GRACE + time.min(started.elapsed()) / 20)
            {
                watch.stop.store(true, Relaxed);
                return Err(watch.reason.get().cloned().unwrap_or(Reason::Time));
            }
        }
    }
}

/// The bytes of this process that are in memory, or 0 where the system does not tell.
fn resident_memory() -> usize {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem)
}

/// The line that a terminal shows during long work. Dropping it wipes it.
struct ProgressLine<'a> {
    subject: &'a str,
    is_wanted: bool,
    /// When it was last drawn, in tenths of a second.
    drawn: Option<u128>,
}

impl<'a> ProgressLine<'a> {
    const WIPE: &'static str = "\r\x1b[K";

    fn new(subject: &'a str) -> Self {
        Self { subject, is_wanted: std::io::stderr().is_terminal(), drawn: None }
    }

    fn show(&mut self, elapsed: Duration, work: u64, memory: usize) {
        let tenths = elapsed.as_millis() / 100;
        if self.is_wanted && tenths >= 5 && self.drawn.replace(tenths) != Some(tenths) {
            let subject: String = clean(self.subject).chars().take(40).collect();
            // The cursor goes back, so that a warning of the job is written over the line.
            let _ = write!(
                std::io::stderr(),
                "{}{subject}: {} s, {}M units, {} MiB\r",
                Self::WIPE,
                elapsed.as_secs(),
                work / 1_000_000,
                memory >> 20
            );
        }
    }
}

impl Drop for ProgressLine<'_> {
    fn drop(&mut self) {
        if self.drawn.is_some() {
            let _ = std::io::stderr().write_all(Self::WIPE.as_bytes());
        }
    }
}
