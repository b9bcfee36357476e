//! Well-quasi-orders that compose, upward-closed sets, and checks of the laws.
//!
//! | Type | Order |
//! |---|---|
//! | `u8` to `u64`, `usize` | The natural numbers. |
//! | `bool`, `char`, `()`, [`Finite`] | Equality on a finite set. |
//! | Tuples and arrays | Component by component (Dickson's lemma). |
//! | [`Sum`], `Option` | Only values of one variant compare. |
//! | [`Word`] | Scattered subwords (Higman's lemma). |
//! | [`Multiset`] | Each item has one of its own above it. |
//! | [`Majoring`] | Each item has some item above it. |
//! | [`Tree`] | Homeomorphic embedding (Kruskal's theorem). |
//!
//! `#[derive(Wqo)]` makes a product of a struct, and a sum of an enum.

mod basic;
mod collections;
mod embed;
mod laws;
mod upward;

pub use basic::{Finite, Sum};
pub use collections::{Majoring, Multiset, Tree, Word};
pub use laws::{
    BrokenLaw, check_monotone, check_order, check_pseudopredecessors, check_strictly_monotone,
};
pub use upward::UpwardClosed;

use crate::Wqo;

/// An order with a proper norm: only finitely many values have a norm below any given one.
pub trait Normed: Wqo {
    /// The size of this value.
    fn norm(&self) -> u64;
}
