//! x
pub use wsts_macros::Wqo;
pub use wsts_runtime::*;
#[doc(hidden)]
pub mod __private {
    pub use wsts_macros::{include_model, models};
    pub use wsts_runtime::generated::*;
}
