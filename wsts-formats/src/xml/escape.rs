//! From the characters of an XML file to those that they stand for.

use std::borrow::Cow;

use super::malformed;
use crate::Problem;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    Text,
    /// Here XML reads a tab or a line break as a space.
    Attribute,
}

/// `text` with a space for each control character that XML forbids, so that offsets stay the same.
pub(crate) fn without_controls(text: &str) -> Cow<'_, str> {
    let is_forbidden = |byte: u8| byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
    // Without an early exit, this is compiled to vector instructions.
    if text.bytes().fold(false, |found, byte| found | is_forbidden(byte)) {
        text.replace(|c: char| u8::try_from(c).is_ok_and(is_forbidden), " ").into()
    } else {
        text.into()
    }
}

/// What `raw`, which is at `offset` in the file, stands for.
pub(super) fn unescape(
    raw: &str,
    offset: usize,
    context: Context,
) -> Result<Cow<'_, str>, Problem> {
    let is_special = |byte: u8| byte == b'&' || (byte < b' ' && context == Context::Attribute);
    if !raw.bytes().any(is_special) {
        return Ok(raw.into());
    }
    let mut plain = String::with_capacity(raw.len());
    let mut rest = raw;
    while let Some(at) = rest.bytes().position(is_special) {
        plain.push_str(&rest[..at]);
        let Some(reference) = rest[at..].strip_prefix('&') else {
            plain.push(' ');
            rest = &rest[at + 1..];
            continue;
        };
        let resolved =
            reference.split_once(';').and_then(|(name, after)| Some((resolve(name)?, after)));
        let Some((character, after)) = resolved else {
            let at = offset + raw.len() - reference.len() - 1;
            return Err(malformed(at..at + 1, "this `&` starts no known reference: write `&amp;`"));
        };
        plain.push(character);
        rest = after;
    }
    plain.push_str(rest);
    Ok(plain.into())
}

fn resolve(name: &str) -> Option<char> {
    let code = match name {
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "amp" => return Some('&'),
        "apos" => return Some('\''),
        "quot" => return Some('"'),
        _ => match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16),
            None => name.strip_prefix('#')?.parse(),
        },
    };
    char::from_u32(code.ok()?).filter(|&character| character != '\0')
}
