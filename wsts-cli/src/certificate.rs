//! The file that `check --certificate` writes and `verify` reads.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};
use wsts_runtime::internal::{Kind, Property};

use crate::output::Failure;

const FORMAT: &str = "wsts-certificate";
const VERSION: u64 = 1;

/// A kind of model whose certificates can be saved.
pub trait Saved:
    Kind<
        Config: Serialize + DeserializeOwned,
        Step: Serialize + DeserializeOwned,
        Certificate: Serialize + DeserializeOwned,
    >
{
}

impl<K> Saved for K where
    K: Kind<
            Config: Serialize + DeserializeOwned,
            Step: Serialize + DeserializeOwned,
            Certificate: Serialize + DeserializeOwned,
        >
{
}

/// What was found for one property.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub file: String,
    pub model: String,
    pub property: String,
    pub digest: String,
    pub verdict: String,
    /// `null` for an unknown.
    pub evidence: Value,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Contents {
    /// The flags of these names, which are part of the question.
    pub target: Option<String>,
    pub initial: Option<String>,
    pub entries: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u64,
    checksum: String,
    contents: Contents,
}

fn hash(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// What binds a certificate to its model and its property.
pub fn digest<K: Kind>(system: &K, property: &Property<K>) -> String {
    hash(&property.canonical_text(system))
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}

impl Contents {
    pub fn into_text(self) -> String {
        json(&File {
            format: FORMAT.into(),
            version: VERSION,
            checksum: hash(&json(&self)),
            contents: self,
        }) + "\n"
    }

    /// The contents, and whether they are as they were saved.
    pub fn read(path: &Path) -> Result<(Self, bool), Failure> {
        #[derive(Deserialize)]
        struct Header {
            format: String,
            version: u64,
        }
        let bytes = std::fs::read(path)
            .map_err(|error| Failure::of(path, format!("cannot be read: {error}")))?;
        let text =
            wsts_formats::decode(bytes).map_err(|problem| Failure::of(path, problem.message))?;
        let malformed = |error: serde_json::Error| {
            Failure::of(path, format!("this is not a certificate: {error}"))
        };
        let Header { format, version } = serde_json::from_str(&text).map_err(malformed)?;
        if (format.as_str(), version) != (FORMAT, VERSION) {
            return Err(Failure::of(
                path,
                format!(
                    "this is version {version} of `{format}`, and this release reads version {VERSION} of `{FORMAT}`"
                ),
            ));
        }
        let File { checksum, contents, .. } = serde_json::from_str(&text).map_err(malformed)?;
        let is_intact = checksum == hash(&json(&contents));
        Ok((contents, is_intact))
    }
}
