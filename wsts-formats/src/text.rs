//! From the bytes of a file to its text.

use std::io::{self, Read};

use crate::Problem;
use crate::problem::quoted;

/// The largest file, in MiB.
const MAX_MIB: u64 = 256;

/// All of `input`.
///
/// # Errors
/// If reading fails, or it is larger than 256 MiB.
pub fn read_limited(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take((MAX_MIB << 20) + 1).read_to_end(&mut bytes)? as u64 > MAX_MIB << 20 {
        return Err(io::Error::other(format!("it is larger than the limit of {MAX_MIB} MiB")));
    }
    Ok(bytes)
}

/// The text of a file in UTF-8, UTF-16, the encoding that its XML declaration names, or Latin-1.
///
/// # Errors
/// If it is binary, or not in the encoding that it declares.
pub fn decode(bytes: Vec<u8>) -> Result<String, Problem> {
    let mut text = match bytes[..] {
        [0xFF, 0xFE, ..] | [1..=255, 0, _, 0, ..] => utf16(&bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, ..] => utf16(&bytes, u16::from_be_bytes)?,
        _ => String::from_utf8(bytes).or_else(|error| legacy(error.as_bytes()))?,
    };
    if text.contains('\0') {
        return Err(Problem::new(0..0, "this is a binary file, not text"));
    }
    text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
    // DOS ends a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1A}').len());
    if text.contains('\r') {
        text = text.replace("\r\n", "\n");
        text = text.replace('\r', "\n");
    }
    Ok(text)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Problem> {
    let (pairs, rest) = bytes.as_chunks();
    match char::decode_utf16(pairs.iter().copied().map(unit)).collect() {
        Ok(text) if rest.is_empty() => Ok(text),
        _ => Err(Problem::new(0..0, "this is binary, or UTF-16 that is damaged or cut short")),
    }
}

fn legacy(bytes: &[u8]) -> Result<String, Problem> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let name = declared_encoding(bytes).unwrap_or("utf-8");
    match name.to_ascii_lowercase().as_str() {
        "utf-8" | "utf8" | "us-ascii" => return Ok(mixed(bytes)),
        "iso-8859-1" | "latin1" => return Ok(latin1(bytes).collect()),
        _ => {}
    }
    #[cfg(feature = "encodings")]
    if let Some(encoding) = encoding_rs::Encoding::for_label(name.as_bytes())
        && let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes)
    {
        return Ok(text.into_owned());
    }
    let message = format!("this cannot be read in its encoding {}: save it as UTF-8", quoted(name));
    Err(Problem::new(0..0, message))
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let readable = bytes.utf8_chunks().next()?.valid();
    let (declaration, _) = readable.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    value.split(['"', '\'']).nth(1)
}

fn latin1(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.iter().copied().map(char::from)
}

/// UTF-8 wherever it is valid and Latin-1 elsewhere, so that a stray byte garbles no name.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(latin1(chunk.invalid()));
    }
    text
}
