//! Output files, which appear whole or not at all, and never replace a user's work.
//!
//! A path is judged before any work, by the file that it leads to and not by its spelling. The new
//! content gets a name in the folder only for the last copy, during which signals are held back.

use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use super::{Failure, unless_unread};
use crate::{input, signals};

/// How much of an existing file is read to tell what it is.
const INSPECTED_BYTES: u64 = 4 << 20;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Where an output goes.
pub struct Destination {
    /// As the user wrote it.
    path: PathBuf,
    sink: Sink,
}

#[derive(PartialEq)]
enum Sink {
    Stdout,
    Stderr,
    /// A device, a pipe or an open descriptor, which is appended to.
    Stream,
    /// A file that is replaced. Its path has no link in it.
    File(PathBuf),
}

impl Destination {
    /// The place for an output that is no model. `None` and `-` are standard output.
    pub fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self, Failure> {
        let is_model = |path: &Path, text: &str| {
            input::has_model_extension(path) || input::looks_like_model(text)
        };
        Self::guarding(path, inputs, is_model)
    }

    /// Like [`Self::new`], where `is_precious` tells from its path and its first part whether an
    /// existing file must stay.
    pub fn guarding(
        path: Option<&Path>,
        inputs: &[PathBuf],
        is_precious: impl Fn(&Path, &str) -> bool,
    ) -> Result<Self, Failure> {
        let path = path.unwrap_or(Path::new("-"));
        let sink = Sink::of(path).map_err(|error| unwritable(path, &error))?;
        let destination = Self { path: path.into(), sink };
        destination.spare(inputs)?;
        let Sink::File(real) = &destination.sink else { return Ok(destination) };
        let refuse = |cause| Err(Failure::of(path, cause));
        if let Ok(metadata) = real.metadata() {
            let text = first_part(real).map_err(|error| unwritable(path, &error))?;
            if !text.trim().is_empty() && (is_precious(path, &text) || is_precious(real, &text)) {
                return refuse(
                    "looks like a model, and would be lost: remove it, or write elsewhere",
                );
            } else if metadata.permissions().readonly() {
                return refuse("cannot be written: it is read-only");
            } else if ["/dev/stdout", "/dev/stderr"].iter().any(|own| is_same(own.as_ref(), real)) {
                return refuse("takes what this command prints, which would be lost");
            }
        }
        // A folder that cannot be written shows now, and not after the work.
        destination.scratch()?;
        Ok(destination)
    }

    /// Refuses if the output is one of `inputs`.
    pub fn spare(&self, inputs: &[PathBuf]) -> Result<(), Failure> {
        let own = self.location();
        let is_own = |input: &PathBuf| {
            is_same(if input == "-" { "/dev/stdin".as_ref() } else { input }, own)
        };
        // A terminal may well be read and written.
        let can_lose = matches!(self.sink, Sink::File(_)) || own.is_file();
        if can_lose && inputs.iter().any(is_own) {
            return Err(Failure::of(&self.path, "is an input too, and would be lost"));
        }
        Ok(())
    }

    /// Refuses if the two outputs go to one place.
    pub fn differs_from(&self, other: &Self) -> Result<(), Failure> {
        let is_shared = is_same(self.location(), other.location())
            || (self.sink == other.sink && self.sink != Sink::Stream);
        let is_discarded = self.sink == Sink::Stream && is_same(&self.path, "/dev/null".as_ref());
        if is_shared && !is_discarded {
            return Err(Failure::of(&other.path, "is another output too, and one would be lost"));
        }
        Ok(())
    }

    /// Whether writing would replace an earlier file.
    pub fn exists(&self) -> bool {
        matches!(&self.sink, Sink::File(real) if real.metadata().is_ok_and(|file| file.len() > 0))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    fn location(&self) -> &Path {
        match &self.sink {
            Sink::Stdout => "/dev/stdout".as_ref(),
            Sink::Stderr | Sink::Stream => &self.path,
            Sink::File(real) => real,
        }
    }

    /// A file without a name, to gather the output in. It is on the disk that must hold the output.
    pub fn scratch(&self) -> Result<File, Failure> {
        let file = signals::held_back(|| match &self.sink {
            Sink::File(real) => tempfile::tempfile_in(folder(real)),
            _ => tempfile::tempfile(),
        });
        file.map_err(|error| self.failure(&error))
    }

    pub fn failure(&self, error: &io::Error) -> Failure {
        unwritable(&self.path, error)
    }

    pub fn write(&self, text: &str) -> Result<(), Failure> {
        self.write_with(|out| out.write_all(text.as_bytes()))
    }

    /// Writes what `fill` gives.
    pub fn write_with(
        &self,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        self.spare(&input::files_read())?;
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            fill(&mut out)?;
            out.flush()
        };
        let written = match &self.sink {
            Sink::Stdout => buffered(&mut io::stdout().lock()),
            Sink::Stderr => buffered(&mut io::stderr().lock()),
            Sink::Stream => {
                let stream = OpenOptions::new().append(true).open(&self.path);
                stream.and_then(|mut stream| buffered(&mut stream))
            }
            Sink::File(real) => signals::held_back(|| replace(real, buffered)),
        };
        unless_unread(written).map_err(|error| self.failure(&error))
    }
}

impl Sink {
    fn of(path: &Path) -> io::Result<Self> {
        if path == "-" {
            return Ok(Self::Stdout);
        } else if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::Error::other("it is a folder"));
        }
        let real = follow_links(path)?;
        let is_special = real.metadata().is_ok_and(|metadata| !metadata.is_file());
        Ok(match descriptor(&real) {
            Some("1") => Self::Stdout,
            Some("2") => Self::Stderr,
            Some(_) => real.metadata().map(|_| Self::Stream)?,
            None if is_special => Self::Stream,
            None => Self::File(real),
        })
    }
}

/// Where `path` leads, whether or not a file is there. It stops at an open descriptor, since the
/// file behind that belongs to whoever opened it.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder(&path).canonicalize()?;
        path = folder.join(path.file_name().ok_or(io::ErrorKind::NotFound)?);
        match path.read_link() {
            Ok(target) if descriptor(&path).is_none() => path = folder.join(target),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("its links go in a circle"))
}

/// The number in `/dev/fd/N` or `/proc/…/fd/N`.
fn descriptor(path: &Path) -> Option<&str> {
    let folder = path.parent()?;
    let is_listed = folder == "/dev/fd" || (folder.starts_with("/proc") && folder.ends_with("fd"));
    path.file_name()?.to_str().filter(|_| is_listed)
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| *parent != "").unwrap_or(Path::new("."))
}

/// Whether the paths lead to one file, by any kind of link.
fn is_same(one: &Path, other: &Path) -> bool {
    let identify = |path: &Path| identity(&path.metadata().ok()?);
    match (identify(one), identify(other)) {
        (Some(one), Some(other)) => one == other,
        _ => follow_links(one).is_ok_and(|one| follow_links(other).is_ok_and(|other| one == other)),
    }
}

#[cfg(unix)]
fn identity(metadata: &Metadata) -> Option<[u64; 2]> {
    use std::os::unix::fs::MetadataExt;
    Some([metadata.dev(), metadata.ino()])
}

#[cfg(not(unix))]
fn identity(_: &Metadata) -> Option<[u64; 2]> {
    None
}

fn first_part(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)?.take(INSPECTED_BYTES).read_to_end(&mut bytes)?;
    let lossy = String::from_utf8_lossy(&bytes).into_owned();
    Ok(wsts_formats::decode(bytes).unwrap_or(lossy))
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(folder(path))?;
    if let Ok(earlier) = path.metadata() {
        file.as_file().set_permissions(earlier.permissions())?;
    }
    fill(file.as_file_mut())?;
    file.persist(path)?;
    Ok(())
}

fn unwritable(path: &Path, error: &io::Error) -> Failure {
    match error.kind() {
        io::ErrorKind::Other => Failure::of(path, format!("cannot be written: {error}")),
        io::ErrorKind::NotFound => Failure::of(path, "cannot be written: there is no such folder"),
        // The whole message would name the temporary file.
        kind => Failure::of(path, format!("cannot be written: {kind}")),
    }
}
