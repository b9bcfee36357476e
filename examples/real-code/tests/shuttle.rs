//! The very same mutex and its bugs, with shuttle's atomics in the place of loom's.
//!
//! It has a process of its own, since shuttle's panic hook would report on loom's threads too.

#![allow(unused, reason = "a bug may leave code unused")]

#[path = "../src/futex_mutex.rs"]
mod futex_mutex;
#[path = "../src/sync/shuttle.rs"]
mod sync;

mod bugs {
    use super::sync;

    include!(concat!(env!("OUT_DIR"), "/futex_mutex.rs"));
}
