//! The file that `check --certificate` writes and `verify` reads.
//!
//! Evidence can be as large as the memory allows, so it is never held as a tree of JSON values. It
//! is streamed to disk, and it is read as text until the checker wants it.

mod canonical;

use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use canonical::Canonical;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use serde_json::value::RawValue;
use sha2::{Digest, Sha256};
use wsts_runtime::internal::{Kind, Property};

use crate::output::{Destination, Failure};

const FORMAT: &str = "wsts-certificate";
const VERSION: u64 = 1;

/// A kind of model whose certificates can be saved.
pub trait Saved: Kind<Certificate: Serialize + DeserializeOwned> {}

impl<K: Kind<Certificate: Serialize + DeserializeOwned>> Saved for K {}

/// What binds a certificate to its model and its property.
pub fn digest<K: Kind>(system: &K, property: &Property<K>) -> String {
    hex(Sha256::new_with_prefix(property.canonical_text(system)))
}

fn hex(hash: Sha256) -> String {
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The flags of these names, which are part of the question.
#[derive(Clone)]
pub struct SavedQuestion {
    pub target: Option<String>,
    pub initial: Option<String>,
    pub claim: Option<String>,
    pub from: Option<String>,
    pub param: Option<String>,
    /// The text of the file. It is too long to be shown among the flags.
    pub properties: Option<String>,
}

impl SavedQuestion {
    /// The name and the value of each flag that is given.
    pub fn flags(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let all = [
            ("target", &self.target),
            ("claim", &self.claim),
            ("initial", &self.initial),
            ("from", &self.from),
            ("param", &self.param),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?)))
    }
}

/// What was found for one property.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry<E = Box<RawValue>> {
    /// The path as `check` was given it. Only the digest binds.
    pub file: String,
    pub model: String,
    pub property: String,
    pub digest: String,
    pub verdict: String,
    /// `null` for an unknown.
    pub evidence: E,
}

/// Writes `contents` in the form that its checksum is of, and finds that checksum.
struct ContentsWriter<W: Write> {
    out: BufWriter<Hashed<W>>,
    is_empty: bool,
}

struct Hashed<W> {
    out: W,
    hash: Sha256,
}

impl<W: Write> Write for Hashed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.hash.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl<W: Write> ContentsWriter<W> {
    fn new(out: W, question: &SavedQuestion) -> io::Result<Self> {
        let mut out = BufWriter::new(Hashed { out, hash: Sha256::new() });
        let SavedQuestion { target, initial, claim, from, param, properties } = question;
        write!(out, r#"{{"target":{},"initial":{},"#, json!(target), json!(initial))?;
        // Release 0.1 has none of these, and its checksums must stay right.
        let later =
            [("claim", claim), ("properties", properties), ("from", from), ("param", param)];
        for (key, value) in later.into_iter().filter(|(_, value)| value.is_some()) {
            write!(out, r#""{key}":{},"#, json!(value))?;
        }
        out.write_all(br#""entries":["#)?;
        Ok(Self { out, is_empty: true })
    }

    fn add(&mut self, entry: &Entry<impl Serialize>) -> io::Result<()> {
        let out = &mut self.out;
        out.write_all(if std::mem::take(&mut self.is_empty) { b"{" } else { b",{" })?;
        for (key, value) in [
            ("file", &entry.file),
            ("model", &entry.model),
            ("property", &entry.property),
            ("digest", &entry.digest),
            ("verdict", &entry.verdict),
        ] {
            write!(out, r#""{key}":{},"#, json!(value))?;
        }
        out.write_all(br#""evidence":"#)?;
        serde_json::to_writer(Canonical::new(&mut *out), &entry.evidence)?;
        out.write_all(b"}")
    }

    /// What was written to, and the checksum.
    fn finish(mut self) -> io::Result<(W, String)> {
        self.out.write_all(b"]}")?;
        let Hashed { out, hash } = self.out.into_inner()?;
        Ok((out, hex(hash)))
    }
}

/// A certificate that is being written. Its checksum stands first, so the rest waits on disk.
pub struct Writer {
    pub destination: Destination,
    /// After an error, nothing more is written.
    contents: io::Result<ContentsWriter<File>>,
}

impl Writer {
    pub fn new(destination: Destination, question: &SavedQuestion) -> Result<Self, Failure> {
        let contents = ContentsWriter::new(destination.scratch()?, question);
        Ok(Self { destination, contents })
    }

    /// Adds an entry. An error, such as a full disk, is told at the end, after all verdicts.
    pub fn add(&mut self, entry: &Entry<impl Serialize>) {
        if let Ok(Err(error)) = self.contents.as_mut().map(|contents| contents.add(entry)) {
            self.contents = Err(error);
        }
    }

    pub fn finish(self) -> Result<(), Failure> {
        let finished = self.contents.and_then(ContentsWriter::finish);
        let (mut contents, checksum) =
            finished.map_err(|error| self.destination.failure(&error))?;
        self.destination.write_with(|out| {
            write!(out, r#"{{"format":"{FORMAT}","version":{VERSION},"checksum":"{checksum}","#)?;
            out.write_all(br#""contents":"#)?;
            contents.rewind()?;
            io::copy(&mut contents, out)?;
            out.write_all(b"}\n")
        })
    }
}

/// A certificate that is read.
pub struct Certificate {
    pub question: SavedQuestion,
    pub entries: Vec<Entry>,
    /// Whether it is as it was saved, but for its layout.
    pub is_intact: bool,
}

#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Envelope {
    #[serde(rename = "format")]
    _format: String,
    #[serde(rename = "version")]
    _version: u64,
    checksum: String,
    contents: Contents,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    target: Option<String>,
    initial: Option<String>,
    claim: Option<String>,
    from: Option<String>,
    param: Option<String>,
    properties: Option<String>,
    entries: Vec<Entry>,
}

impl Certificate {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let Envelope { checksum, contents, .. } = Self::parse(path)?;
        let Contents { target, initial, claim, from, param, properties, entries } = contents;
        let question = SavedQuestion { target, initial, claim, from, param, properties };
        let actual = ContentsWriter::new(io::sink(), &question).and_then(|mut writer| {
            entries.iter().try_for_each(|entry| writer.add(entry))?;
            writer.finish()
        });
        let (_, actual) = actual.map_err(|error| malformed(path, &error))?;
        Ok(Self { question, entries, is_intact: actual == checksum })
    }

    fn parse(path: &Path) -> Result<Envelope, Failure> {
        let unreadable = |error| Failure::of(path, format!("cannot be read: {error}"));
        let bytes = std::fs::read(path).map_err(unreadable)?;
        let text =
            wsts_formats::decode(bytes).map_err(|problem| Failure::of(path, problem.message))?;
        let Header { format, version } =
            serde_json::from_str(&text).map_err(|error| malformed(path, &error))?;
        if format != FORMAT || version != VERSION {
            let known = format!("this release reads version {VERSION} of `{FORMAT}`");
            let cause = format!("this is version {version} of `{format}`, and {known}");
            return Err(Failure::of(path, cause));
        }
        serde_json::from_str(&text).map_err(|error| malformed(path, &error))
    }
}

fn malformed(path: &Path, error: &dyn std::error::Error) -> Failure {
    Failure::of(path, format!("this is not a certificate: {error}"))
}
