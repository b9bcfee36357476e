//! Nets from the other formats, with the target, claim or counts of the flags.

use std::borrow::Cow;
use std::sync::PoisonError;

use wsts_compiler::{Message, TargetPattern, is_counting_claim, parse_claim, parse_target};
use wsts_formats::{Import, lola, pnml, spec, tina, tts};
use wsts_runtime::internal::AnyModel;

use super::question::Target;
use super::select::missing;
use super::{Input, Loaded, Request, read_text};
use crate::arguments::Format;
use crate::output::{Failure, Origin, warn};

impl Input {
    /// The one model of the file, named after it.
    pub(super) fn import(&self, request: &Request) -> Result<Loaded, Failure> {
        let origin = self.origin();
        let import = match self.format {
            Format::Tts => Ok(self.threads(request)?),
            Format::Spec => spec::read(&self.text),
            Format::Lola => lola::read(&self.text),
            Format::Net => tina::read(&self.text),
            _ => pnml::read(&self.text),
        };
        let mut import = import.map_err(|problem| origin.problem(problem))?;
        if request.is_as_released {
            import.restore_line_breaks();
        } else {
            for warning in &import.warnings {
                origin.warn(warning.range.clone(), &warning.message);
            }
        }
        let question = &request.question;
        if let Some(target) = question.target.as_ref().filter(|_| self.format != Format::Tts) {
            import.set_target(patterns(&import, target.origin())?);
        }
        let counting = question.claim.as_deref().filter(|text| is_counting_claim(text));
        if let Some(text) = question.claim.as_ref().filter(|_| counting.is_none()) {
            let flag = Origin { name: "--claim", text };
            let claim = parse_claim(text, |name| counter(&import, name));
            let claim = claim.map_err(|errors| failure(flag, errors))?;
            import.set_claim(claim).map_err(|cause| Failure::of(&self.path, cause))?;
        }
        if let Some(text) = &request.question.from {
            let counts = counts(&import, text)?;
            import.set_counts(counts).map_err(|cause| Failure::of(&self.path, cause))?;
        }
        let name = self.path.file_stem().unwrap_or_default().to_string_lossy();
        if let Some(text) = counting {
            return self.claim_of_import(&import, &name, text);
        } else if let Some(file) = &question.properties {
            return self.ask_import(&import, &name, file.origin(), request);
        }
        if request.needs_target && !import.has_target() {
            let example = match self.format {
                Format::Tts => "`--target '1|2,2'`, or put it in a .prop file beside this one",
                _ => {
                    "`--target '{ place: 2 }'`, or ask whether the net can deadlock with \
                     `--claim 'never stuck'`, or give a contest file with `--properties`"
                }
            };
            let cause = format!("there is no target: give one, as in {example}");
            return Err(Failure::of(&self.path, cause));
        }
        Ok(Loaded { models: vec![AnyModel::Net(import.into_model(&name))], ..Loaded::default() })
    }

    /// A `.tts` file, whose target and initial state are in BFC's syntax.
    fn threads(&self, request: &Request) -> Result<Import, Failure> {
        let own = |problem| self.origin().problem(problem);
        let mut file = self.thread_steps(request)?;
        if let Some(target) = self.thread_target(request)? {
            let origin = target.origin();
            let fail = |problem| origin.problem(problem);
            if target.file.is_none() || request.is_as_released {
                file.targets = file.read_targets(&target.text).map_err(fail)?;
            } else if let Some(warning) = file.set_target(&target.text).map_err(fail)? {
                origin.warn(warning.range, &warning.message);
            }
        }
        let text = request.question.initial.as_deref().unwrap_or("0/0");
        let flag = Origin { name: "--initial", text };
        let initial = file.read_initial(text).map_err(|problem| flag.problem(problem))?;
        file.into_import(&initial).map_err(own)
    }

    /// Parses a `.tts` file and gives its warnings, after which its text is freed.
    fn thread_steps(&self, request: &Request) -> Result<tts::File, Failure> {
        let unparsed = self.tts_text.lock().unwrap_or_else(PoisonError::into_inner).take();
        let text = match unparsed {
            Some(text) => Cow::Owned(text),
            None if self.text.is_empty() => Cow::Owned(read_text(&self.path)?),
            None => Cow::Borrowed(self.text.as_str()),
        };
        let origin = Origin { name: &self.name, text: &text };
        let mut file = tts::File::read(&text).map_err(|problem| origin.problem(problem))?;
        for warning in file.warnings.drain(..).filter(|_| !request.is_as_released) {
            origin.warn(warning.range, &warning.message);
        }
        Ok(file)
    }

    /// The target of the flag, or else that of the `.prop` file beside this one.
    fn thread_target(&self, request: &Request) -> Result<Option<Target>, Failure> {
        let is_inline = |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || c == '{');
        let path = match &request.question.target {
            Some(target) if target.file.is_some() || is_inline(target.text.trim_start()) => {
                return Ok(Some(target.clone()));
            }
            // It must be meant as a file, and reading it tells what is wrong.
            Some(target) => Some(target.text.clone().into()),
            None if request.question.replaces_properties() => None,
            None => tts::target_file(&self.path),
        };
        let Some(path) = path else { return Ok(None) };
        Ok(Some(Target { text: read_text(&path)?, file: Some(path.display().to_string()) }))
    }
}

/// The counter that `name` means in a flag.
pub(super) fn counter(import: &Import, name: &str) -> Result<u32, String> {
    if let Some(ambiguity) = import.ambiguity(name) {
        warn(&ambiguity);
    }
    match import.find(name)[..] {
        [] => Err(missing("place", name, import.names())),
        [only] => Ok(only),
        _ => Err(format!("several places are named `{name}`: use an id")),
    }
}

fn patterns(import: &Import, flag: Origin<'_>) -> Result<Vec<TargetPattern>, Failure> {
    parse_target(flag.text, |name| counter(import, name)).map_err(|errors| failure(flag, errors))
}

/// Each counter of `--from`, with its count.
fn counts(import: &Import, text: &str) -> Result<Vec<(u32, u32)>, Failure> {
    let single = |(among, count): &(Vec<u32>, u32)| (among.len() == 1).then(|| (among[0], *count));
    let counts = match &patterns(import, Origin { name: "--from", text })?[..] {
        [only] => only.iter().map(single).collect(),
        _ => None,
    };
    counts.ok_or_else(|| Failure::new("`--from` takes counts, as `{ A: 2, B }`"))
}

pub(super) fn failure(flag: Origin<'_>, errors: Vec<Message>) -> Failure {
    let all = Failure::all(errors.into_iter().map(|error| flag.error(error.range, &error.text)));
    all.unwrap_or_else(|| Failure::new(format!("`{}` cannot be read", flag.name)))
}
