//! The flags that ask something other than what a file asks.

use std::path::Path;

use super::read_text;
use crate::arguments::Reading;
use crate::certificate::SavedQuestion;
use crate::output::{Failure, Origin};

/// `--target`, `--claim`, `--properties`, `--initial`, `--from` and `--param`.
#[derive(Clone, Default)]
pub struct Question {
    pub(super) target: Option<Target>,
    pub(super) claim: Option<String>,
    pub(super) properties: Option<Target>,
    pub(super) initial: Option<String>,
    pub from: Option<String>,
    /// All of them, with commas between.
    pub(super) param: Option<String>,
}

/// The text of `--target` or `--properties`.
#[derive(Clone)]
pub(super) struct Target {
    pub text: String,
    /// The file that the text is from.
    pub file: Option<String>,
}

impl Target {
    fn inline(text: &str) -> Self {
        Self { text: text.into(), file: None }
    }

    fn read(path: &Path) -> Result<Self, Failure> {
        Ok(Self { text: read_text(path)?, file: Some(path.display().to_string()) })
    }

    /// A file is read once and for all, since it may be a pipe.
    fn of_flag(flag: &str) -> Result<Self, Failure> {
        let path = Path::new(flag);
        let is_file = flag == "-" || (!flag.starts_with('{') && path.exists() && !path.is_dir());
        if is_file { Self::read(path) } else { Ok(Self::inline(flag)) }
    }

    /// Release 0.1 saved the path of a file, and not its content. It is looked for from the current
    /// folder, and then in each of `folders`.
    fn of_certificate(saved: &str, folders: &[&Path]) -> Result<Self, Failure> {
        let path = Path::new(saved);
        let moved = folders.iter().flat_map(|folder| {
            [folder.join(path), folder.join(path.file_name().unwrap_or_default())]
        });
        let file = std::iter::once(path.to_owned()).chain(moved).find(|path| path.is_file());
        match file.filter(|_| !saved.contains(['{', '|'])) {
            Some(file) => Self::read(&file),
            None => Ok(Self::inline(saved)),
        }
    }

    pub fn origin(&self) -> Origin<'_> {
        Origin { name: self.file.as_deref().unwrap_or("--target"), text: &self.text }
    }

    /// The text that asks the same without the file. Of a file of BFC's, the first line counts.
    fn content(&self, is_every_line: bool) -> String {
        let lines = self.text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
        let lines: Vec<&str> = lines.filter(|line| !line.is_empty()).collect();
        let is_bfc = lines.first().is_some_and(|line| line.starts_with(|c: char| c.is_numeric()));
        match self.file {
            None => self.text.clone(),
            Some(_) if !is_bfc => self.text.trim().into(),
            Some(_) if is_every_line => lines.join("\n"),
            Some(_) => lines[0].into(),
        }
    }
}

impl Question {
    pub fn of_flags(reading: &Reading) -> Result<Self, Failure> {
        Ok(Self {
            target: reading.target.as_deref().map(Target::of_flag).transpose()?,
            claim: reading.claim.clone(),
            properties: reading.properties.as_deref().map(Target::read).transpose()?,
            initial: reading.initial.clone(),
            from: reading.from.clone(),
            param: (!reading.param.is_empty()).then(|| reading.param.join(",")),
        })
    }

    /// Takes from a certificate what the flags leave open.
    pub fn or_saved(mut self, saved: &SavedQuestion, folders: &[&Path]) -> Result<Self, Failure> {
        if !self.replaces_properties() {
            let target = saved.target.as_deref().map(|text| Target::of_certificate(text, folders));
            self.target = target.transpose()?;
            self.claim.clone_from(&saved.claim);
            let file = Some("the certificate's properties".into());
            self.properties = saved.properties.clone().map(|text| Target { text, file });
        }
        self.initial = self.initial.or_else(|| saved.initial.clone());
        self.from = self.from.or_else(|| saved.from.clone());
        self.param = self.param.or_else(|| saved.param.clone());
        if self.target.is_some() && self.claim.is_some() {
            return Err(Failure::new("the certificate has both a target and a claim"));
        }
        if self.properties.is_some() && (self.target.is_some() || self.claim.is_some()) {
            return Err(Failure::new("the certificate has both properties and another question"));
        }
        Ok(self)
    }

    pub fn replaces_properties(&self) -> bool {
        self.target.is_some() || self.claim.is_some() || self.properties.is_some()
    }

    /// The question as text that stands by itself. See [`Request::is_as_released`].
    ///
    /// [`Request::is_as_released`]: super::Request::is_as_released
    pub fn saved(&self, is_as_released: bool) -> SavedQuestion {
        SavedQuestion {
            target: self.target.as_ref().map(|target| target.content(is_as_released)),
            initial: self.initial.clone(),
            claim: self.claim.clone(),
            from: self.from.clone(),
            param: self.param.clone(),
            properties: self.properties.as_ref().map(|file| file.text.clone()),
        }
    }
}
