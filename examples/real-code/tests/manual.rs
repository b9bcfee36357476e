//! Each Rust block of the tutorial, and of the pages on conformance and modelling, as it is pasted.

#![allow(missing_docs, clippy::new_without_default)]

include!(concat!(env!("OUT_DIR"), "/manual.rs"));
