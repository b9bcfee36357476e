//! Which rules have fired, over many schedules.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::driven::Rules;
use crate::Model;

/// The rules that have fired under the monitors which [record](super::Monitor::record) here.
///
/// Make it outside `loom::model`, and it gathers all schedules. Its clones share what it knows.
pub struct Coverage<M> {
    pub(super) fired: Fired,
    model: PhantomData<fn() -> M>,
}

/// For each rule, whether it has fired.
#[derive(Clone)]
pub(super) struct Fired(Arc<[AtomicBool]>);

impl Fired {
    pub fn mark(&self, rule: u32) {
        self.0[rule as usize].store(true, Relaxed);
    }

    pub fn has(&self, rule: u32) -> bool {
        self.0[rule as usize].load(Relaxed)
    }
}

impl<M: Model> Coverage<M> {
    /// Where no rule has fired yet.
    #[must_use]
    pub fn new(_model: &M) -> Self {
        let rules = &Rules::of::<M::Config>().book.rules;
        let fired = Fired(rules.iter().map(|_| AtomicBool::new(false)).collect());
        Self { fired, model: PhantomData }
    }

    /// The labels of the rules that never fired, in order, receiving rules included.
    #[must_use]
    pub fn unfired(&self) -> Vec<&'static str> {
        Rules::of::<M::Config>().unfired(&|rule| self.fired.has(rule))
    }
}

impl<M> Clone for Coverage<M> {
    fn clone(&self) -> Self {
        Self { fired: self.fired.clone(), model: PhantomData }
    }
}

impl<M: Model> fmt::Debug for Coverage<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Coverage").field("unfired", &self.unfired()).finish()
    }
}
