//! What the examples are built from outside tests, where a report costs nothing.

mod futex;

pub use std::hint::spin_loop;
pub use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Condvar, Mutex};

pub use futex::Futex;

/// Does nothing.
pub fn report<M: wsts::Model>(_model: M, _step: M::Step) {}
