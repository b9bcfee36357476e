//! The paper's sections 4 and 5: ordinals, fast-growing functions, and what they bound.

pub(crate) mod bound;
mod hardy;
mod lower_bound;
mod ordinal;
mod sequence;
mod types;

pub use bound::{Bound, Class, WitnessBound};
pub use hardy::{Control, Value, cichon, hardy, hardy_steps};
pub use lower_bound::{Construction, Instruction};
/// The natural numbers of any size, from the crate `num-bigint`.
#[doc(no_inline)]
pub use num_bigint::BigUint;
pub use ordinal::{Ordinal, ParseOrdinalError};
pub use sequence::{is_bad, is_controlled, length_bound, longest_bad_sequence, vectors};
pub use types::OrderType;
