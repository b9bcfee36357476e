//! Tokens from text, with their byte offsets. It knows enough of Rust to skip over a whole file.

use super::token::{Class, Token, Tokens};
use crate::diagnostic::{Diagnostics, Reported, Span};

/// The most tokens that one source may have.
pub(crate) const MAX_TOKENS: usize = 1 << 24;

/// What a token costs, with its place, its text, and its share of the trees that are made of it.
const TOKEN_BYTES: usize = 4 * size_of::<Token>();

/// Appends the tokens of `text`, which starts at the offset `base`.
pub(crate) fn lex(
    text: &str,
    base: usize,
    out: &mut Tokens<usize>,
    errors: &mut Diagnostics,
) -> Result<(), Reported> {
    let mut rest = text.trim_start();
    let mut last_mark_end = None;
    while let Some(first) = rest.chars().next() {
        let start = base + text.len() - rest.len();
        let number = out.tokens.len();
        let piece = match next(rest, first) {
            _ if number >= MAX_TOKENS => {
                Err(format!("the input has more than {MAX_TOKENS} tokens"))
            }
            piece => piece.map_err(String::from),
        };
        let (piece, length) = piece.map_err(|cause| {
            // Errors point at tokens, so the place gets an empty one.
            out.push(Class::Mark, "", (start, start));
            errors.error(Span::at(number), cause)
        })?;
        let end = start + length;
        match piece {
            Piece::Comment => {}
            Piece::Token(class, text) => out.push(class, text, (start, end)),
            Piece::Mark => {
                let touches = last_mark_end.replace(end) == Some(start);
                out.push_mark(first, touches, (start, end));
            }
        }
        errors.spend(Span::at(number), 1, TOKEN_BYTES * (out.tokens.len() - number))?;
        rest = rest[length..].trim_start();
    }
    Ok(())
}

enum Piece {
    Comment,
    Token(Class, String),
    /// One character, which may join the mark before it.
    Mark,
}

/// The piece that `text` starts with, and its length. `first` is its first character.
fn next(text: &str, first: char) -> Result<(Piece, usize), &'static str> {
    let token = |class, text: &str| Piece::Token(class, text.into());
    let comment = |doc: Option<&str>| doc.map_or(Piece::Comment, |doc| token(Class::Doc, doc));
    Ok(if text.starts_with("//") {
        let line = &text[..text.find(['\n', '\r']).unwrap_or(text.len())];
        let doc = line.strip_prefix("///").filter(|doc| !doc.starts_with('/'));
        (comment(doc), line.len())
    } else if text.starts_with("/*") {
        let length = block_comment(text).ok_or("this comment is never closed")?;
        let doc = text[..length - 2].strip_prefix("/**").filter(|doc| !doc.starts_with('*'));
        (comment(doc), length)
    } else if let Some(string) = string(text) {
        let (value, length) = string.ok_or("this string is never closed")?;
        (Piece::Token(Class::Text, value), length)
    } else if let Some(name) = text.strip_prefix("r#").map(word).filter(|name| is_word(name)) {
        (token(Class::RawWord, name), 2 + name.len())
    } else if first.is_ascii_digit() || first == '_' || unicode_ident::is_xid_start(first) {
        let class = if first.is_ascii_digit() { Class::Number } else { Class::Word };
        let word = word(text);
        (token(class, word), word.len())
    } else if let Some(length) = character(text) {
        (token(Class::Mark, &text[..length]), length)
    } else if first.is_control() {
        return Err("this is a control character: is the file binary?");
    } else {
        (Piece::Mark, first.len_utf8())
    })
}

fn word(text: &str) -> &str {
    &text[..text.find(|c| !unicode_ident::is_xid_continue(c)).unwrap_or(text.len())]
}

/// Whether `text` has the form of a Rust identifier.
pub(crate) fn is_word(text: &str) -> bool {
    text.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c)) && word(text) == text
}

/// The length of the comment that starts here. Such comments nest.
fn block_comment(text: &str) -> Option<usize> {
    let mut depth = 1usize;
    let mut at = 2;
    while depth > 0 {
        let pair = text.as_bytes().get(at..at + 2)?;
        match pair {
            b"/*" => depth += 1,
            b"*/" => depth -= 1,
            _ => {}
        }
        at += if matches!(pair, b"/*" | b"*/") { 2 } else { 1 };
    }
    Some(at)
}

/// If a string starts here: its value and its length, or `None` if it has no end.
fn string(text: &str) -> Option<Option<(String, usize)>> {
    let unprefixed = text.strip_prefix(['b', 'c']).unwrap_or(text);
    if let Some(raw) = unprefixed.strip_prefix('r') {
        let body = raw.trim_start_matches('#').strip_prefix('"')?;
        let close = format!("\"{}", &raw[..raw.len() - body.len() - 1]);
        let found =
            |end: usize| (body[..end].to_owned(), text.len() - body.len() + end + close.len());
        return Some(body.find(&close).map(found));
    }
    let mut chars = unprefixed.strip_prefix('"')?.chars();
    let mut value = String::new();
    while let Some(next) = chars.next() {
        match next {
            '"' => return Some(Some((value, text.len() - chars.as_str().len()))),
            '\\' => value.extend(chars.next().map(|c| if c == 'n' { '\n' } else { c })),
            _ => value.push(next),
        }
    }
    Some(None)
}

/// The length of the character literal that starts here.
fn character(text: &str) -> Option<usize> {
    let mut chars = text.strip_prefix('\'')?.chars();
    if chars.next()? == '\\' {
        chars.next();
        chars.by_ref().take(10).find(|&c| c == '\'')?;
    } else {
        chars.next().filter(|&c| c == '\'')?;
    }
    Some(text.len() - chars.as_str().len())
}
