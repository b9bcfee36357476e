//! From the bytes of a file to its text.

use std::io::{self, Read};

use crate::Problem;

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
    text.truncate(text.trim_end_matches('\u{1A}').len());
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Problem> {
    let (pairs, rest) = bytes.as_chunks();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>();
    text.ok()
        .filter(|_| rest.is_empty())
        .ok_or(Problem::new(0..0, "this is binary, or UTF-16 that is damaged or cut short"))
}

fn legacy(bytes: &[u8]) -> Result<String, Problem> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let latin: String = bytes.iter().map(|&byte| char::from(byte)).collect();
    let declaration = latin.strip_prefix("<?xml").and_then(|rest| rest.split_once("?>"));
    let name =
        declaration.and_then(|(head, _)| head.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    let is_latin = |name: &&str| {
        ["utf-8", "iso-8859-1", "latin1", "us-ascii"]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
    };
    let Some(name) = name.filter(|name| !is_latin(name)) else { return Ok(latin) };
    #[cfg(feature = "encodings")]
    if let Some(encoding) = encoding_rs::Encoding::for_label(name.as_bytes())
        && let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes)
    {
        return Ok(text.into_owned());
    }
    Err(Problem::new(
        0..0,
        format!("this cannot be read in its encoding {}: save it as UTF-8", crate::quoted(name)),
    ))
}
