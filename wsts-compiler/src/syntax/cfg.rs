//! The truth of `#[cfg]` predicates.
//!
//! A macro cannot ask the compiler for them. It expands to two calls of itself, one under the
//! predicate and one under its negation, each with that answer added. The command line has no
//! compiler at all, and knows only the options that it is given.

use super::token::{Token, source};
use crate::diagnostic::Span;

/// Where the truth of a predicate comes from.
pub(crate) enum Configuration<'a> {
    /// The options that are set, written as for `rustc --cfg`, if they are known.
    Options(Option<&'a [String]>),
    /// The compiler's answers for the first predicates, in the order of the text.
    Asked(Questions<'a>),
}

#[derive(Default)]
pub(crate) struct Questions<'a> {
    answers: &'a [bool],
    /// The distinct predicates so far, up to the first without an answer.
    seen: Vec<String>,
}

impl<'a> Configuration<'a> {
    pub fn asked(answers: &'a [bool]) -> Self {
        Self::Asked(Questions { answers, seen: Vec::new() })
    }

    /// Whether an option, such as `test` or `feature = "std"`, is set.
    pub fn is_set(&self, name: &str, value: Option<&str>) -> Option<bool> {
        let Self::Options(Some(options)) = self else { return None };
        let matches = |option: &String| match option.split_once('=') {
            Some((key, text)) => key.trim() == name && Some(text.trim().trim_matches('"')) == value,
            None => option.trim() == name && value.is_none(),
        };
        Some(options.iter().any(matches))
    }

    /// What the compiler said of the predicate `tokens[span]`. The first predicate that it has
    /// not been asked about goes to `open`.
    pub fn answer(
        &mut self,
        tokens: &[Token],
        span: Span,
        open: &mut Option<Span>,
    ) -> Option<bool> {
        let Self::Asked(Questions { answers, seen }) = self else { return None };
        let text = source(&tokens[span.first..=span.last]);
        let number = seen.iter().position(|known| *known == text).unwrap_or(seen.len());
        if number == seen.len() && number <= answers.len() {
            seen.push(text);
        }
        if number == answers.len() {
            open.get_or_insert(span);
        }
        answers.get(number).copied()
    }
}
