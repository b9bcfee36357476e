//! From a macro's input, or from text, to a tree of what is written. No name is looked up here.

pub(crate) mod cfg;
pub(crate) mod lex;
pub(crate) mod parse;
pub(crate) mod token;
mod tree;

pub(crate) use tree::*;
