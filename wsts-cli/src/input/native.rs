//! Models in the language: a `.wsts` file, or the calls in a Rust file with what they include.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use wsts_compiler::{Form, Include, Message, Part, Replacement, Source, Unread};

use super::{Input, Loaded, Request, by_extension};
use crate::arguments::Format;
use crate::limits::Allowance;
use crate::output::{Failure, Origin};

/// The most warnings of one kind that are shown for a file.
const MAX_WARNINGS: usize = 20;

/// A flag that replaces a part of a model.
#[derive(Clone, Copy)]
struct Flag<'a> {
    origin: Origin<'a>,
    replacement: Replacement<'a>,
}

impl Request {
    fn flags(&self) -> Vec<Flag<'_>> {
        let question = &self.question;
        let origins = [
            (Part::Init, question.from.as_ref().map(|text| Origin { name: "--from", text })),
            (Part::Claim, question.claim.as_ref().map(|text| Origin { name: "--claim", text })),
            (Part::Target, question.target.as_ref().map(|target| target.origin())),
        ];
        let mut flags = Vec::new();
        for (part, origin) in origins {
            flags.extend(origin.map(|origin| Flag {
                origin,
                replacement: Replacement { text: origin.text, part, model: self.model.as_deref() },
            }));
        }
        flags
    }
}

impl Input {
    /// The models of this file, and of all that it includes.
    pub(super) fn compile(
        &self,
        request: &Request,
        allowance: &Allowance,
    ) -> Result<Loaded, Failure> {
        let mut loaded = Loaded::default();
        let mut seen = BTreeSet::from_iter(self.path.canonicalize());
        let mut pending = self.compile_own(request, allowance, &mut loaded)?;
        while let Some(file) = pending.pop() {
            if file.is_automaton() {
                let translation = file.in_language(file.read_automaton()?)?;
                translation.compile_own(request, allowance, &mut loaded)?;
            } else if !file.is_native() {
                let mut request = Request { needs_target: false, ..request.clone() };
                // They are asked once it is known which model is meant.
                request.question.properties = None;
                loaded.models.extend(file.import(&request)?.models);
            } else if seen.insert(file.path.canonicalize().unwrap_or_default()) {
                pending.extend(file.compile_own(request, allowance, &mut loaded)?);
            }
        }
        Ok(loaded)
    }

    /// Adds the models of this file alone, and gives the files that it includes, last first.
    fn compile_own(
        &self,
        request: &Request,
        allowance: &Allowance,
        loaded: &mut Loaded,
    ) -> Result<Vec<Self>, Failure> {
        let source = self.source(request, allowance)?;
        if request.wants_warnings {
            // Warnings must leave time for the verdicts.
            let left = allowance.time.saturating_sub(self.arrived.elapsed());
            let mut warnings = source.warnings_within(&allowance.limits.clone().time(left / 4));
            // With a flag, the model is not as its file has it. Only what the flag says is judged.
            let flags = request.flags();
            warnings.retain(|warning| flags.is_empty() || warning.range.start > self.text.len());
            for Message { range, text, lint } in warnings.into_iter().take(MAX_WARNINGS) {
                let (origin, range) = self.locate(&flags, range);
                origin.warn(range, &format!("{text} [{}]", lint.unwrap_or_default()));
            }
        }
        loaded.unread.extend(self.unread(&source, request.model.as_deref()));
        let included = source.includes().into_iter().rev().map(|include| self.include(&include));
        let included = included.filter_map(Result::transpose).collect();
        if request.wants_rulebooks {
            loaded.rulebooks.extend(source.rulebooks(request.model.as_deref(), &allowance.limits));
        }
        loaded.models.extend(source.into_models_with(&mut loaded.advisor));
        included
    }

    /// The generated Rust of the models in this file.
    pub fn expansion(&self, request: &Request, allowance: &Allowance) -> Result<String, Failure> {
        let source = self.source(request, allowance)?;
        Failure::all(self.unread(&source, None)).map(Failure::report);
        Ok(source.expansion())
    }

    fn source(&self, request: &Request, allowance: &Allowance) -> Result<Source, Failure> {
        let form = if self.format == Format::Rs { Form::Rust } else { Form::Models };
        let flags = request.flags();
        let how = wsts_compiler::Request {
            form,
            replacements: flags.iter().map(|flag| flag.replacement).collect(),
            cfg: (!request.cfg.is_empty()).then_some(&request.cfg),
            limits: allowance.limits.clone(),
        };
        let source = Source::read(&self.text, &how);
        if let Some(reason) = source.stopped() {
            return Err(Failure::stopped(&self.path, "read", &allowance.cause(reason)));
        }
        let draw = |Message { range, text, .. }| {
            let (origin, range) = self.locate(&flags, range);
            origin.error(range, &text)
        };
        Failure::all(source.errors().into_iter().map(draw)).map_or(Ok(source), Err)
    }

    /// The text that `range` is in. The offsets of the flags go on from those of the file.
    fn locate<'a>(
        &'a self,
        flags: &[Flag<'a>],
        mut range: Range<usize>,
    ) -> (Origin<'a>, Range<usize>) {
        let mut origin = self.origin();
        for flag in flags {
            let Some(start) = range.start.checked_sub(origin.text.len() + 1) else { break };
            range = start..start + range.len();
            origin = flag.origin;
        }
        (origin, range)
    }

    /// The calls that were not read and may make the `wanted` model. The rest get a warning.
    fn unread(&self, source: &Source, wanted: Option<&str>) -> Vec<Failure> {
        let all = source.unread();
        // A template takes the name of its model from itself or from its call.
        let may_be_wanted = wanted.is_none_or(|name| {
            let words = |unread: &Unread| {
                self.text[unread.range.clone()].split(|c: char| !c.is_alphanumeric() && c != '_')
            };
            all.iter().flat_map(words).any(|word| word == name)
        });
        let message = |unread: &Unread| format!("this is not read: {}", unread.cause);
        let (missed, harmless): (Vec<_>, Vec<_>) =
            all.iter().partition(|unread| unread.is_expanded && may_be_wanted);
        for unread in harmless.into_iter().take(MAX_WARNINGS) {
            self.origin().warn(unread.range.clone(), &message(unread));
        }
        let failure =
            |unread: &Unread| self.origin().unread(unread.range.clone(), &message(unread));
        missed.into_iter().map(failure).collect()
    }

    /// The file of `include`, unless it is Rust that is not there. That may be made by a build.
    fn include(&self, include: &Include) -> Result<Option<Self>, Failure> {
        let Include { path: name, range, form } = include;
        let Some(path) = self.find(name) else {
            let cause = format!("there is no file `{name}` beside this one, or in its package");
            if *form == Form::Models {
                return Err(self.origin().error(range.clone(), &cause));
            }
            self.origin().warn(range.clone(), &format!("this is not read: {cause}"));
            return Ok(None);
        };
        let format = match (form, by_extension(&path)) {
            (Form::Rust, _) if path.metadata().is_ok_and(|file| file.len() < 2) => return Ok(None),
            (Form::Rust, _) => Format::Rs,
            (
                Form::Models,
                Some(format @ (Format::Pnml | Format::Lola | Format::Net | Format::Ta)),
            ) => format,
            (Form::Models, _) => Format::Wsts,
        };
        Self::read(&path, Some(format)).map(Some)
    }

    /// Where a build looks for an included file: beside this one, then in the package's folder.
    /// Outside any package, the current folder stands for that.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let real_folder = Path::new(".").join(folder).canonicalize().unwrap_or_default();
        let package = real_folder.ancestors().find(|folder| folder.join("Cargo.toml").exists());
        let folders = [folder, package.unwrap_or(Path::new(""))];
        folders.into_iter().map(|folder| folder.join(name)).find(|path| path.exists())
    }
}
