//! Limits on a search, and the meter that enforces them.

mod notes;
mod tuning;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub use notes::Notes;
pub use tuning::Tuning;
use wsts_checker::Limit;

use crate::Overflow;

/// How much one question may cost. A search that hits a limit answers *unknown*.
///
/// The default is 60 seconds, 1.5 GiB and one thread. On one thread and without a time limit, a
/// question gets the same answer for the same work on every run.
#[derive(Clone)]
#[must_use]
pub struct Limits {
    work: u64,
    time: Option<Duration>,
    memory: usize,
    pub(crate) threads: usize,
    tuning: Tuning,
    notes: Option<Notes>,
    cancel: Option<Arc<AtomicBool>>,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Default for Limits {
    fn default() -> Self {
        Self::none().time(Duration::from_secs(60)).memory(1536 << 20)
    }
}

impl Limits {
    /// No limit at all. An undecidable question may then run for ever.
    pub fn none() -> Self {
        Self {
            work: u64::MAX,
            time: None,
            memory: usize::MAX,
            threads: 1,
            tuning: Tuning::ALL,
            notes: None,
            cancel: None,
            progress: None,
        }
    }

    /// Limits the work, in the units of `#[budget]`. It does not depend on the machine.
    pub fn work(self, units: u64) -> Self {
        Self { work: units, ..self }
    }

    /// Limits the time on the clock.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Limits the bytes that the searches hold. The model itself is not counted.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Lets up to this many threads work side by side.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    #[doc(hidden)]
    pub fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Lets the search go on from `notes`, and add to them.
    #[doc(hidden)]
    pub fn notes(self, notes: Notes) -> Self {
        Self { notes: Some(notes), ..self }
    }

    /// Stops the search soon after `flag` is set.
    pub fn cancel_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    /// Calls `report` about once every million units of work.
    pub fn on_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }
}

/// The limits on time and memory alone, for a value that may do more work later.
#[derive(Clone, Debug)]
pub(crate) struct Resources {
    time: Option<Duration>,
    memory: usize,
    cancel: Option<Arc<AtomicBool>>,
}

impl Limits {
    pub(crate) fn work_at_most(self, units: u64) -> Self {
        Self { work: self.work.min(units), ..self }
    }

    pub(crate) fn resources(&self) -> Resources {
        Resources { time: self.time, memory: self.memory, cancel: self.cancel.clone() }
    }
}

impl Resources {
    pub fn as_limits(&self) -> Limits {
        Limits {
            time: self.time,
            memory: self.memory,
            cancel: self.cancel.clone(),
            ..Limits::none()
        }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("work", &self.work)
            .field("time", &self.time)
            .field("memory", &self.memory)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

/// What a search has cost so far.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Units of work.
    pub work: u64,
    /// Bytes held.
    pub memory: usize,
}

/// Why a search ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The limit on work was reached.
    Work,
    /// The limit on time was reached.
    Time,
    /// The limit on memory was reached.
    Memory,
    /// The user, or an engine that has answered, called it off.
    Cancelled,
    /// A count became too large for its type.
    Overflow,
    /// The allowance of `Meter::within` is spent.
    Allowance,
    /// The method cannot answer this question, or another has answered it.
    GaveUp,
    /// A search showed that a run exists, and then could not build it. That is a bug.
    LostRun,
}

impl Stop {
    /// Whether the other engines must stop too.
    pub(crate) fn is_global(self) -> bool {
        matches!(self, Self::Work | Self::Time | Self::Cancelled | Self::Allowance)
    }
}

impl From<Overflow> for Stop {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        match limit {
            Limit::Work => Self::Work,
            Limit::Time => Self::Time,
            Limit::Memory => Self::Memory,
            Limit::Cancelled => Self::Cancelled,
            Limit::Overflow => Self::Overflow,
        }
    }
}

/// What all the engines of one question have used.
struct Account {
    limits: Limits,
    deadline: Option<Instant>,
    work: AtomicU64,
    memory: AtomicUsize,
    has_run_out_of_memory: AtomicBool,
}

/// One engine's view of the limits. Dropping it gives back the memory that it holds.
pub struct Meter {
    account: Arc<Account>,
    /// Set when an engine on another thread has answered.
    halt: Option<Arc<AtomicBool>>,
    /// The work of this meter, and how much of it the account knows.
    used: u64,
    booked: u64,
    /// The value of `used` at which the limits are looked at again.
    next_check: u64,
    /// The value of `used` at which the job of `within` must stop.
    allowance: u64,
    /// The total work at which this meter's engine must stop.
    ceiling: u64,
    /// The bytes of this meter, and how many the account knows.
    held: usize,
    held_booked: usize,
}

/// The limits are looked at after this much work.
const CHECK_EVERY: u64 = 1 << 12;

/// They are also looked at when this much more is held.
const CHECK_EVERY_BYTES: usize = 1 << 16;

/// A search and its check may together take this many times the limit on work, and this much more.
const CHECKING_FACTOR: u64 = 8;
const CHECKING_FLOOR: u64 = 20_000_000;

impl Meter {
    /// A meter on a fresh account, whose clock starts now.
    pub fn new(limits: &Limits) -> Self {
        let account = Account {
            limits: limits.clone(),
            deadline: limits.time.and_then(|time| Instant::now().checked_add(time)),
            work: AtomicU64::new(0),
            memory: AtomicUsize::new(0),
            has_run_out_of_memory: AtomicBool::new(false),
        };
        Self::on(Arc::new(account), None, limits.work)
    }

    fn on(account: Arc<Account>, halt: Option<Arc<AtomicBool>>, ceiling: u64) -> Self {
        Self {
            account,
            halt,
            used: 0,
            booked: 0,
            next_check: 0,
            allowance: u64::MAX,
            ceiling,
            held: 0,
            held_booked: 0,
        }
    }

    /// A meter for another engine, under the same limits.
    pub(crate) fn fork(&self) -> Self {
        Self::on(self.account.clone(), self.halt.clone(), self.ceiling)
    }

    /// A fork that also stops when `halt` is set.
    pub(crate) fn halted_by(&self, halt: &Arc<AtomicBool>) -> Self {
        Self::on(self.account.clone(), Some(halt.clone()), self.ceiling)
    }

    /// A fork that, with its own forks, stops after `work` more units.
    pub(crate) fn rationed(&self, work: u64) -> Self {
        let mut fork = self.fork();
        fork.ceiling = self.ceiling.min(self.total().saturating_add(work));
        fork
    }

    /// The work that is left.
    pub(crate) fn spare(&self) -> u64 {
        self.ceiling.saturating_sub(self.total())
    }

    /// A fork with half of the work that is left.
    pub(crate) fn halved(&self) -> Self {
        self.rationed(self.spare() / 2)
    }

    /// A fork for the checker. A budget that sufficed for the search should not lose its answer, so
    /// the checker gets several times as much. It is limited still, since a build has no clock.
    pub(crate) fn for_checking(&self) -> Self {
        let ceiling = self.ceiling.saturating_mul(CHECKING_FACTOR).saturating_add(CHECKING_FLOOR);
        Self::on(self.account.clone(), None, ceiling)
    }

    /// How many threads a search may use. One that is part of a race has only its own.
    pub(crate) fn threads(&self) -> usize {
        if self.halt.is_some() { 1 } else { self.account.limits.threads }
    }

    pub(crate) fn tuning(&self) -> Tuning {
        self.account.limits.tuning
    }

    /// Whether some engine has been stopped by the limit on memory.
    pub(crate) fn has_run_out_of_memory(&self) -> bool {
        self.account.has_run_out_of_memory.load(Relaxed)
    }

    /// What earlier searches of the same model have left, if it is kept.
    pub fn notes(&self) -> Option<&Notes> {
        self.account.limits.notes.as_ref()
    }

    /// The work of this meter alone.
    pub(crate) fn used(&self) -> u64 {
        self.used
    }

    /// The bytes that this meter alone holds.
    pub(crate) fn held(&self) -> usize {
        self.held
    }

    /// The work of all engines.
    pub(crate) fn total(&self) -> u64 {
        self.account.work.load(Relaxed) + (self.used - self.booked)
    }

    /// Counts work.
    #[inline]
    pub fn spend(&mut self, units: usize) -> Result<(), Stop> {
        self.used += units as u64;
        if self.used < self.next_check { Ok(()) } else { self.check() }
    }

    /// Gives up the turn until the other engines have done `units` of work. It costs nothing.
    pub(crate) fn wait(&mut self, units: u64) {
        self.used += units;
        self.booked += units;
    }

    /// Counts `bytes` more as held.
    #[inline]
    pub fn hold(&mut self, bytes: usize) -> Result<(), Stop> {
        self.held += bytes;
        if self.held < self.held_booked + CHECK_EVERY_BYTES { Ok(()) } else { self.check() }
    }

    /// Counts `bytes` less as held.
    pub fn release(&mut self, bytes: usize) {
        self.held = self.held.saturating_sub(bytes);
    }

    /// Whether `bytes` more could be held. Unlike trying it, asking stops no other engine.
    #[cfg(feature = "large-nets")]
    pub(crate) fn has_room_for(&self, bytes: usize) -> bool {
        self.account.memory.load(Relaxed).saturating_add(bytes) <= self.account.limits.memory
    }

    /// Stops unless `bytes` more could be held for a moment.
    pub(crate) fn afford(&mut self, bytes: usize) -> Result<(), Stop> {
        let result = self.hold(bytes);
        self.release(bytes);
        result
    }

    /// Takes over the memory that `other` holds.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        self.held += std::mem::take(&mut other.held);
    }

    /// Runs `job`, and gives `None` if it needs more than `allowance` units.
    pub(crate) fn within<T>(
        &mut self,
        allowance: u64,
        job: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let outer = self.allowance;
        self.allowance = outer.min(self.used.saturating_add(allowance));
        self.next_check = self.next_check.min(self.allowance);
        let result = job(self);
        self.allowance = outer;
        match result {
            Err(Stop::Allowance) if self.used < outer => Ok(None),
            result => result.map(Some),
        }
    }

    /// Brings the account up to date, and gives its totals.
    fn book(&mut self) -> Progress {
        let work = self.used - std::mem::replace(&mut self.booked, self.used);
        let bytes = self.held.wrapping_sub(std::mem::replace(&mut self.held_booked, self.held));
        let memory = self.account.memory.fetch_add(bytes, Relaxed).wrapping_add(bytes);
        Progress { work: self.account.work.fetch_add(work, Relaxed) + work, memory }
    }

    /// Looks at every limit now.
    #[cold]
    pub(crate) fn check(&mut self) -> Result<(), Stop> {
        let fresh = self.used - self.booked;
        let Progress { work, memory } = self.book();
        let Account { limits, deadline, .. } = &*self.account;
        if let Some(report) = &limits.progress
            && work >> 20 != (work - fresh) >> 20
        {
            report(Progress { work, memory });
        }
        let is_set =
            |flag: &Option<Arc<AtomicBool>>| flag.as_ref().is_some_and(|f| f.load(Relaxed));
        self.next_check = 0;
        if work > self.ceiling {
            Err(Stop::Work)
        } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else if is_set(&limits.cancel) || is_set(&self.halt) {
            Err(Stop::Cancelled)
        } else if self.used >= self.allowance {
            Err(Stop::Allowance)
        } else if memory > limits.memory {
            self.account.has_run_out_of_memory.store(true, Relaxed);
            Err(Stop::Memory)
        } else {
            let stride = CHECK_EVERY.min((self.ceiling - work).saturating_add(1));
            self.next_check = (self.used + stride).min(self.allowance);
            Ok(())
        }
    }
}

impl wsts_checker::Meter for Meter {
    fn spend(&mut self, units: usize) -> Result<(), Limit> {
        Meter::spend(self, units).map_err(as_limit)
    }

    fn hold(&mut self, bytes: usize) -> Result<(), Limit> {
        Meter::hold(self, bytes).map_err(as_limit)
    }

    fn release(&mut self, bytes: usize) {
        Meter::release(self, bytes);
    }
}

/// What a meter's stop is to the checker, which knows no allowances.
fn as_limit(stop: Stop) -> Limit {
    match stop {
        Stop::Time => Limit::Time,
        Stop::Memory => Limit::Memory,
        Stop::Cancelled => Limit::Cancelled,
        _ => Limit::Work,
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        self.held = 0;
        self.book();
    }
}
