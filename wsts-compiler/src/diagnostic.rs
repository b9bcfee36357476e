//! Errors and warnings, which are collected so that one build shows them all.

use crate::token::Span;

/// After this many errors the rest are left out.
const MAX_ERRORS: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub span: Span,
    pub message: String,
    /// For a warning, the name that `#[allow]` knows it by.
    pub lint: Option<&'static str>,
}

/// Stands for an error that is in the [`Diagnostics`] already.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    pub all: Vec<Diagnostic>,
    /// Those that were left out too.
    pub errors: usize,
}

impl Diagnostics {
    pub fn error(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.errors += 1;
        if self.errors <= MAX_ERRORS && self.all.last().is_none_or(|last| last.span != span) {
            self.all.push(Diagnostic { span, message: message.into(), lint: None });
        }
        Reported
    }

    /// Reports that `name` is none of `known`, and suggests the nearest.
    pub fn unknown<'a>(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Reported {
        let near = (self.errors < MAX_ERRORS).then(|| nearest(name, known)).flatten();
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        self.error(span, format!("unknown {what} `{name}`{hint}"))
    }
}

/// The one of `known` that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (name, most) = (name.to_lowercase(), name.chars().count().div_ceil(3).min(4));
    let comparable =
        known.into_iter().filter(|known| known.len().abs_diff(name.len()) <= 8 && name.len() < 200);
    let distances =
        comparable.map(|known| (strsim::osa_distance(&name, &known.to_lowercase()), known));
    distances
        .filter(|entry| entry.0 <= most && entry.0 < name.len())
        .min_by_key(|entry| entry.0)
        .map(|entry| entry.1)
}
