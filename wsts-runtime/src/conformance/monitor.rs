//! Threads that report their steps, and a model that must allow each.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::coverage::Coverage;
use super::crowd::Member;
use super::driven::{Driven, Place};
use super::history::Mismatch;
use super::watch::{Named, Report, Watch};
use crate::Model;

/// Holds threads to a model, one step at a time.
///
/// Each thread gets a [`Handle`], and reports a step right after the atomic operation that makes
/// it. loom and shuttle switch threads only at their own operations, so the report is atomic with
/// that operation. The monitor's lock is that of `std`, which neither can see: it hides no bug.
///
/// Its clones watch the same run.
pub struct Monitor<M: Model>(Arc<Mutex<Watch<M::Config>>>);

/// One process of a protocol, from [`Monitor::process`] or from a spawn.
///
/// It follows its process through the messages that it receives. Where a message may have reached
/// one of several, each stays possible until a later step shows which it was. When the handle is
/// dropped its process stays where it is, and can be given a new one.
pub struct Handle<M: Model> {
    monitor: Monitor<M>,
    member: Member,
    /// Handles count from 1, in the order that they were made.
    thread: usize,
}

#[track_caller]
fn or_panic<T>(result: Result<T, Mismatch>) -> T {
    match result {
        Ok(value) => value,
        Err(mismatch) => panic!("{mismatch}"),
    }
}

impl<M: Model> Monitor<M> {
    /// Watches a run from `start`.
    ///
    /// # Errors
    /// Unless `start` satisfies `init`, since the proofs say nothing of other runs.
    pub fn new(_model: &M, start: M::Config) -> Result<Self, Mismatch> {
        Ok(Self(Arc::new(Mutex::new(Watch::new(start)?))))
    }

    /// Marks in `coverage` each rule that fires from now on.
    #[must_use]
    pub fn record(self, coverage: &Coverage<M>) -> Self {
        self.watch().fired = Some(coverage.fired.clone());
        self
    }

    /// A handle for a process that is in `place` and has none yet.
    ///
    /// # Panics
    /// If there is no such process.
    #[track_caller]
    #[must_use]
    pub fn process(&self, place: impl Place<M::Config>) -> Handle<M> {
        let named = self.watch().admit(&place);
        self.handle(or_panic(named))
    }

    /// The configuration now. If the steps so far leave a choice, it is one of those possible.
    #[must_use]
    pub fn config(&self) -> M::Config {
        self.watch().config()
    }

    /// Reports a step without saying who took it, as is the way for nets and channel systems.
    ///
    /// # Panics
    /// If the model does not allow it now.
    #[track_caller]
    pub fn step(&self, step: M::Step) {
        or_panic(self.try_step(step));
    }

    /// Like [`step`](Self::step).
    ///
    /// # Errors
    /// If the model does not allow the step now. The monitor is then as it was.
    pub fn try_step(&self, step: M::Step) -> Result<(), Mismatch> {
        self.watch().report(Report::Step(step), None).map(|_| ())
    }

    /// Like [`step`](Self::step), by a rule's label. What the fields would say is left open.
    ///
    /// # Panics
    /// If the model allows no step with this label now.
    #[track_caller]
    pub fn step_named(&self, label: &str) {
        or_panic(self.try_step_named(label));
    }

    /// Like [`step_named`](Self::step_named).
    ///
    /// # Errors
    /// If the model allows no step with this label now. The monitor is then as it was.
    pub fn try_step_named(&self, label: &str) -> Result<(), Mismatch> {
        self.watch().report(Report::Label(label), None).map(|_| ())
    }

    /// Nothing panics while the lock is held, so that a handle can be dropped in a panic.
    fn watch(&self) -> MutexGuard<'_, Watch<M::Config>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn handle(&self, Named { member, thread }: Named) -> Handle<M> {
        Handle { monitor: self.clone(), member, thread }
    }
}

impl<M: Model> Handle<M> {
    /// Reports that this process took `step`. If it is a spawn, gives the handle of the child.
    ///
    /// # Panics
    /// If this process cannot take that step now.
    #[track_caller]
    pub fn step(&mut self, step: M::Step) -> Option<Self> {
        or_panic(self.try_step(step))
    }

    /// Like [`step`](Self::step).
    ///
    /// # Errors
    /// If this process cannot take that step now. The monitor is then as it was.
    pub fn try_step(&mut self, step: M::Step) -> Result<Option<Self>, Mismatch> {
        self.report(Report::Step(step))
    }

    /// Like [`step`](Self::step), by a rule's label. What the fields would say is left open, but
    /// for where this process is, which the handle knows.
    ///
    /// # Panics
    /// If this process can take no step with this label now.
    #[track_caller]
    pub fn step_named(&mut self, label: &str) -> Option<Self> {
        or_panic(self.try_step_named(label))
    }

    /// Like [`step_named`](Self::step_named).
    ///
    /// # Errors
    /// If this process can take no step with this label now. The monitor is then as it was.
    pub fn try_step_named(&mut self, label: &str) -> Result<Option<Self>, Mismatch> {
        self.report(Report::Label(label))
    }

    /// Where this process is. `None` if it is gone, or while a message may or may not have moved it.
    #[must_use]
    pub fn location(&self) -> Option<<M::Config as Driven>::Location> {
        self.monitor.watch().location(self.member).map(M::Config::location)
    }

    fn report(&mut self, report: Report<'_, M::Step>) -> Result<Option<Self>, Mismatch> {
        let taker = Named { member: self.member, thread: self.thread };
        let child = self.monitor.watch().report(report, Some(taker))?;
        Ok(child.map(|child| self.monitor.handle(child)))
    }
}

impl<M: Model> Drop for Handle<M> {
    fn drop(&mut self) {
        self.monitor.watch().release(self.member);
    }
}

impl<M: Model> Clone for Monitor<M> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<M: Model> fmt::Debug for Monitor<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Monitor").field(&self.config()).finish()
    }
}

impl<M: Model> fmt::Debug for Handle<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").field("thread", &self.thread).finish_non_exhaustive()
    }
}
