//! Errors and warnings, and the pieces of messages that all readers share.

use std::ops::Range;

use wsts_runtime::internal::MAX_COUNT;

/// The most warnings that a reader keeps.
pub(crate) const MAX_WARNINGS: usize = 20;

/// An error or a warning, at a place in a text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// Byte offsets.
    pub range: Range<usize>,
    /// The cause.
    pub message: String,
}

impl Problem {
    pub(crate) fn new(range: Range<usize>, message: impl Into<String>) -> Self {
        Self { range, message: message.into() }
    }

    /// That `what` should stand in place of `token`, which is empty at the end of the file.
    pub(crate) fn expected(range: Range<usize>, what: &str, token: &str) -> Self {
        let found = if token.is_empty() { "the end of the file".into() } else { quoted(token) };
        Self::new(range, format!("expected {what}, found {found}"))
    }
}

/// The count that `digits` write, or the reason why they write none.
pub(crate) fn count(digits: &str) -> Result<u32, String> {
    match digits.parse::<u32>() {
        Ok(count) if count <= MAX_COUNT => Ok(count),
        _ if is_number(digits) => Err(above_limit(digits)),
        _ => Err(format!("expected a whole number that is not negative, found {}", quoted(digits))),
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub(crate) fn above_limit(number: &str) -> String {
    format!("{} is above the limit of {MAX_COUNT}", quoted(number))
}

/// A piece of the input, short enough for a message.
pub(crate) fn quoted(text: &str) -> String {
    let end = text.floor_char_boundary(80);
    let shown = text[..end].replace(char::is_whitespace, " ").replace(char::is_control, "\u{FFFD}");
    match end {
        0 => "nothing".into(),
        _ if end < text.len() => format!("`{shown}…`"),
        _ => format!("`{shown}`"),
    }
}
