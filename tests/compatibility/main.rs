//! The public API of release 0.1. This test passes by compiling: each item is named by its released
//! path, and held to its released signature and traits. Lines are added here, and never changed.
//!
//! A generic item is used inside a function with exactly the released bounds, so a stricter bound
//! fails too. The command line is held by `wsts-cli/tests/cli/compatibility.rs`.

#![expect(dead_code, reason = "most functions here are only compiled")]
#![allow(clippy::type_complexity, reason = "the signatures are written out")]

/// Asserts that each type has the traits.
macro_rules! implements {
    ($($ty:ty),+ => $($bounds:tt)+) => {{
        fn check<Subject: $($bounds)+>() {}
        $(check::<$ty>();)+
    }};
}

#[cfg(feature = "complexity")]
mod complexity;
mod counter;
mod generated;
mod order;
mod root;

use std::fmt::Debug;
use std::hash::Hash;

/// What plain data has.
trait Data: Clone + Debug + Eq + Send + Sync + Unpin + 'static {}
impl<T: Clone + Debug + Eq + Send + Sync + Unpin + 'static> Data for T {}

/// What the key of any map has.
trait Key: Data + Hash + Ord {}
impl<T: Data + Hash + Ord> Key for T {}

#[cfg(feature = "serde")]
trait Serde: serde::Serialize + serde::de::DeserializeOwned {}
#[cfg(feature = "serde")]
impl<T: serde::Serialize + serde::de::DeserializeOwned> Serde for T {}
