//! Tokens from text, with their byte offsets. It knows enough of Rust to skip over a whole file.

use crate::token::{Class, Tokens};

/// The most tokens that one source may have.
pub(crate) const MAX_TOKENS: usize = 1 << 24;

/// The offset and the cause of an error.
pub(crate) type LexError = (usize, String);

/// Appends the tokens of `text`, which starts at the offset `base`.
pub(crate) fn lex(text: &str, base: usize, out: &mut Tokens<usize>) -> Result<(), LexError> {
    let (mut rest, mut mark_end) = (text.trim_start(), None);
    while let Some(first) = rest.chars().next() {
        let start = base + text.len() - rest.len();
        let fail = |cause: &str| (start, cause.to_owned());
        if out.tokens.len() >= MAX_TOKENS {
            return Err(fail(&format!("the input has more than {MAX_TOKENS} tokens")));
        }
        let mut push = |class, text: &str, length: usize| {
            out.push(class, text, (start, start + length));
            length
        };
        let length = if rest.starts_with("//") {
            let line = &rest[..rest.find(['\n', '\r']).unwrap_or(rest.len())];
            let doc = line.strip_prefix("///").filter(|doc| !doc.starts_with('/'));
            doc.map_or(line.len(), |doc| push(Class::Doc, doc, line.len()))
        } else if rest.starts_with("/*") {
            let length = block_comment(rest).ok_or_else(|| fail("this comment is never closed"))?;
            let doc = rest[..length - 2].strip_prefix("/**").filter(|doc| !doc.starts_with('*'));
            doc.map_or(length, |doc| push(Class::Doc, doc, length))
        } else if let Some(string) = string(rest) {
            let (value, length) = string.ok_or_else(|| fail("this string is never closed"))?;
            push(Class::Text, &value, length)
        } else if let Some(name) = rest.strip_prefix("r#").map(word).filter(|name| is_word(name)) {
            push(Class::RawWord, name, 2 + name.len())
        } else if first.is_ascii_digit() || is_word(word(rest)) {
            let class = if first.is_ascii_digit() { Class::Number } else { Class::Word };
            push(class, word(rest), word(rest).len())
        } else if let Some(length) = character(rest) {
            push(Class::Mark, &rest[..length], length)
        } else if first.is_control() {
            return Err(fail("this is a control character: is the file binary?"));
        } else {
            let end = start + first.len_utf8();
            out.push_mark(first, mark_end.replace(end) == Some(start), (start, end));
            first.len_utf8()
        };
        rest = rest[length..].trim_start();
    }
    Ok(())
}

fn word(text: &str) -> &str {
    &text[..text.find(|c| !unicode_ident::is_xid_continue(c)).unwrap_or(text.len())]
}

/// Whether `text` has the form of a Rust identifier.
pub(crate) fn is_word(text: &str) -> bool {
    text.starts_with(|c| c == '_' || unicode_ident::is_xid_start(c)) && word(text) == text
}

fn block_comment(text: &str) -> Option<usize> {
    let (bytes, mut depth, mut at) = (text.as_bytes(), 1usize, 2);
    while depth > 0 {
        (depth, at) = match bytes.get(at..at + 2)? {
            b"/*" => (depth + 1, at + 2),
            b"*/" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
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
    let (mut value, mut chars) = (String::new(), unprefixed.strip_prefix('"')?.chars());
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
