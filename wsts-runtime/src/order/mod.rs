//! Well-quasi-orders.
mod embed;
pub(crate) use embed::{is_priority_embedded, is_submultiset, is_subword};
