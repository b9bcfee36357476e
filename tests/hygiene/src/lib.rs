//! Models in hostile surroundings. The main suite builds the same file in edition 2024.
#![forbid(unsafe_code, missing_docs)]
#![deny(warnings, clippy::pedantic)]

use ::verifier;

pub mod models;
