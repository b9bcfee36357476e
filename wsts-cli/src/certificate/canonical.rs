//! The form of evidence that the checksum is of: JSON without blanks, and with sorted keys.
//!
//! An object can be sorted only once it is whole. The outermost one has a single key, which names
//! the form of the evidence, so it and the lists in it pass straight through. A finite set is thus
//! held one configuration at a time.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::de::{Deserializer, Error, SeqAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

/// As deep as `serde_json` reads.
const MAX_DEPTH: usize = 128;

/// Takes well-formed JSON in any pieces, and passes on its canonical form.
pub(super) struct Canonical<W> {
    out: W,
    /// How many objects are open.
    depth: usize,
    within: Within,
    /// The inner object that is open.
    held: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Structure,
    Text,
    Escape,
}

impl<W> Canonical<W> {
    pub fn new(out: W) -> Self {
        Self { out, depth: 0, within: Within::Structure, held: Vec::new() }
    }
}

impl<W: Write> Canonical<W> {
    fn take(&mut self, byte: u8) -> io::Result<()> {
        let was_inner = self.depth > 1;
        match (self.within, byte) {
            (Within::Structure, _) if byte.is_ascii_whitespace() => return Ok(()),
            (Within::Structure, b'{') => self.depth += 1,
            (Within::Structure, b'}') => self.depth -= 1,
            (Within::Structure, b'"') | (Within::Escape, _) => self.within = Within::Text,
            (Within::Text, b'"') => self.within = Within::Structure,
            (Within::Text, b'\\') => self.within = Within::Escape,
            _ => {}
        }
        let is_inner = self.depth > 1;
        if !was_inner && !is_inner {
            return self.out.write_all(&[byte]);
        }
        self.held.push(byte);
        if !is_inner {
            write_sorted(serde_json::from_slice(&self.held)?, MAX_DEPTH, &mut self.out)?;
            self.held.clear();
        }
        Ok(())
    }
}

impl<W: Write> Write for Canonical<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes.iter().try_for_each(|&byte| self.take(byte))?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Writes `value`, which has no blanks, and may have `depth` more levels.
fn write_sorted(value: &RawValue, depth: usize, out: &mut impl Write) -> io::Result<()> {
    let text = value.get();
    let depth = depth.checked_sub(1).ok_or_else(|| io::Error::other("it is nested too deeply"))?;
    if !text.contains(['{', '\\']) {
        out.write_all(text.as_bytes())
    } else if text.starts_with('[') {
        out.write_all(b"[")?;
        value.deserialize_seq(Elements { depth, out })?;
        out.write_all(b"]")
    } else if text.starts_with('{') {
        let fields: BTreeMap<String, &RawValue> = serde_json::from_str(text)?;
        out.write_all(b"{")?;
        for (at, (key, field)) in fields.into_iter().enumerate() {
            write!(out, "{}{}:", if at == 0 { "" } else { "," }, Value::from(key))?;
            write_sorted(field, depth, out)?;
        }
        out.write_all(b"}")
    } else {
        write!(out, "{}", serde_json::from_str::<Value>(text)?)
    }
}

/// Writes the elements of a list as they are parsed.
struct Elements<'a, W> {
    depth: usize,
    out: &'a mut W,
}

impl<'de, W: Write> Visitor<'de> for Elements<'_, W> {
    type Value = ();

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let mut separator: &[u8] = b"";
        while let Some(element) = list.next_element()? {
            self.out.write_all(separator).map_err(A::Error::custom)?;
            write_sorted(element, self.depth, self.out).map_err(A::Error::custom)?;
            separator = b",";
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_what_a_tree_of_values_prints() {
        for text in [
            "null",
            r#"{ "finite": [ {"b": [1, 2], "a": {}}, [3, {"z": "} \" {", "y": "\u0041"}] ] }"#,
            r#"{"run": {"steps": [[{"d": -1, "c": []}], []], "ending": "a b\\"}}"#,
        ] {
            let mut out = Vec::new();
            Canonical::new(&mut out).write_all(text.as_bytes()).unwrap();
            let tree: Value = serde_json::from_str(text).unwrap();
            assert_eq!(String::from_utf8(out).unwrap(), tree.to_string());
        }
    }

    #[test]
    fn deep_nesting_is_an_error() {
        let text = r#"{"a":"#.repeat(500) + "1" + &"}".repeat(500);
        let error = Canonical::new(io::sink()).write_all(text.as_bytes()).unwrap_err();
        assert!(error.to_string().contains("too deeply"));
    }
}
