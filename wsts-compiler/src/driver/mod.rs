//! The ways through the stages: for a macro call, and for a text.

pub(crate) mod advice;
pub(crate) mod macros;
pub(crate) mod source;
mod verify;

use crate::diagnostic::Diagnostics;
use crate::resolve::{self, Resolved};
use crate::syntax::token::Token;
use crate::{checked, lower, syntax};

/// A model, which is lowered if it has no error.
struct Unit {
    model: checked::Model,
    lowered: Option<lower::Lowered>,
}

fn compile(models: Vec<syntax::Model>, tokens: &[Token], errors: &mut Diagnostics) -> Vec<Unit> {
    let resolved = resolve::models(models, tokens, errors);
    let unit = |Resolved { model, is_sound }| {
        let lowered = if is_sound { lower::lower(&model, errors).ok() } else { None };
        Unit { model, lowered }
    };
    resolved.into_iter().map(unit).collect()
}
