//! Models in hostile surroundings: no `std`, and every lint forbidden that they could set off.
//! The main suite builds the same file in edition 2024.
#![no_std]
#![forbid(unsafe_code, missing_docs, non_snake_case, dead_code)]
#![forbid(unused_imports, unused_mut, unused_variables, unused_parens, unreachable_code)]
#![forbid(unreachable_patterns, trivial_casts, trivial_numeric_casts)]
#![forbid(unreachable_pub, clippy::all, clippy::pedantic)]
#![deny(warnings)]

use ::verifier;

pub mod models;
