//! From a path and the flags to models.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use wsts_compiler::{Form, Message, Replacement, Source, nearest};
use wsts_formats::{Import, tts};
use wsts_runtime::internal::AnyModel;
use wsts_runtime::with_model;

use crate::arguments::{Format, Reading};
use crate::output::{Failure, Origin};

/// A file as text.
pub struct Input {
    path: PathBuf,
    pub name: String,
    text: String,
    pub format: Format,
}

/// What a command needs beside the models.
#[derive(Clone, Copy, Default)]
pub struct Needs<'a> {
    /// A net from another format must have a target.
    pub target: bool,
    pub warnings: bool,
    /// Counts that replace each model's `init`.
    pub from: Option<&'a str>,
}

pub fn read_text(path: &Path) -> Result<String, Failure> {
    let bytes = if path == "-" {
        wsts_formats::read_limited(std::io::stdin())
    } else {
        std::fs::File::open(path).and_then(wsts_formats::read_limited)
    };
    let bytes = bytes.map_err(|error| Failure::of(path, format!("cannot be read: {error}")))?;
    wsts_formats::decode(bytes)
        .map_err(|problem| Failure::new(format!("{}:1: {}", path.display(), problem.message)))
}

/// The value of `T` that the extension of `path` names.
pub fn by_extension<T: ValueEnum>(path: &Path) -> Option<T> {
    T::from_str(path.extension()?.to_str()?, true).ok()
}

fn by_content(text: &str) -> Option<Format> {
    let is_comment = |line: &&str| line.starts_with('#') || line.starts_with("//");
    let first = text.lines().map(str::trim).find(|line| !line.is_empty() && !is_comment(line))?;
    let words: Vec<_> = first.split('#').next()?.split_whitespace().take(5).collect();
    let is_model = |word: &&str| ["protocol", "net", "system"].contains(word);
    match words[..] {
        [open, ..] if open.starts_with('<') => Some(Format::Pnml),
        ["vars", ..] => Some(Format::Spec),
        [_, _] if words.concat().bytes().all(|byte| byte.is_ascii_digit()) => Some(Format::Tts),
        _ if words
            .iter()
            .find(|word| !word.starts_with("pub") && !["lossy", "timed"].contains(word))
            .is_some_and(is_model) =>
        {
            Some(Format::Wsts)
        }
        _ => ["broadcast_protocol!", "petri_net!", "channel_system!", "timed_net!"]
            .iter()
            .any(|call| text.contains(call))
            .then_some(Format::Rs),
    }
}

impl Input {
    pub fn read(path: &Path, format: Option<Format>) -> Result<Self, Failure> {
        let (text, name) = (read_text(path)?, path.display().to_string());
        if text.trim().is_empty() {
            return Err(Failure::new(format!("{name}:1: the file is empty")));
        }
        let format = format.or_else(|| by_extension(path)).or_else(|| by_content(&text));
        let format = format.ok_or_else(|| {
            Failure::of(
                path,
                "neither its extension nor its content tells its format: name it with `--format`",
            )
        })?;
        Ok(Self { path: path.into(), name, text, format })
    }

    fn origin(&self) -> Origin<'_> {
        Origin { name: &self.name, text: &self.text }
    }

    /// Whether it is in the language, and not a net from another format.
    pub fn is_native(&self) -> bool {
        matches!(self.format, Format::Wsts | Format::Rs)
    }

    /// The file, compiled.
    pub fn source(&self, replacement: Option<Replacement<'_>>) -> Result<Source, Failure> {
        let source = Source::new(
            &self.text,
            if self.format == Format::Rs { Form::Rust } else { Form::Models },
            replacement,
        );
        let draw = |Message { range, text, .. }: Message| match (
            replacement,
            range.start.checked_sub(self.text.len() + 1),
        ) {
            (Some(flag), Some(at)) => {
                Origin { name: if flag.is_init { "--from" } else { "--target" }, text: flag.text }
                    .error(at..at + range.len(), &text)
            }
            _ => self.origin().error(range, &text),
        };
        let errors = source.errors();
        if errors.is_empty() { Ok(source) } else { Err(errors.into_iter().map(draw).collect()) }
    }

    /// The models and properties that the flags select.
    pub fn models(&self, reading: &Reading, needs: Needs<'_>) -> Result<Vec<AnyModel>, Failure> {
        if reading.initial.is_some() && self.format != Format::Tts {
            return Err(Failure::of(&self.path, "`--initial` is for .tts files only"));
        }
        let mut models = self.all_models(reading, needs)?;
        if models.is_empty() {
            return Err(Failure::new(format!("{}:1: there is no model in this file", self.name)));
        }
        let name = |model: &AnyModel| with_model!(model, model => model.name.clone());
        if let Some(wanted) = &reading.model {
            self.require("model", wanted, &models.iter().map(name).collect::<Vec<_>>())?;
            models.retain(|model| name(model) == *wanted);
        }
        if let Some(wanted) = &reading.property {
            let names = models.iter().flat_map(|model| with_model!(model, model => model.properties.iter().map(|p| p.name.clone()).collect::<Vec<_>>()));
            self.require("property", wanted, &names.collect::<Vec<_>>())?;
            models.retain_mut(|model| with_model!(model, model => { model.properties.retain(|p| p.name == *wanted); !model.properties.is_empty() }));
        }
        Ok(models)
    }

    fn all_models(&self, reading: &Reading, needs: Needs<'_>) -> Result<Vec<AnyModel>, Failure> {
        if self.is_native() {
            self.native(reading, needs)
        } else {
            Ok(vec![self.foreign(reading, needs)?])
        }
    }

    /// The one model that the flags select.
    pub fn model(&self, reading: &Reading) -> Result<AnyModel, Failure> {
        match <[_; 1]>::try_from(self.models(reading, Needs::default())?) {
            Ok([only]) => Ok(only),
            Err(all) => {
                let names: Vec<_> = all
                    .iter()
                    .take(8)
                    .map(|model| with_model!(model, model => model.name.as_str()))
                    .collect();
                Err(Failure::of(
                    &self.path,
                    format!(
                        "choose one of its {} models with `--model`: {}",
                        all.len(),
                        names.join(", ")
                    ),
                ))
            }
        }
    }

    fn require(&self, what: &str, wanted: &str, known: &[String]) -> Result<(), Failure> {
        let message =
            || Failure::of(&self.path, unknown(what, wanted, known.iter().map(String::as_str)));
        known.iter().any(|name| name == wanted).then_some(()).ok_or_else(message)
    }

    fn native(&self, reading: &Reading, needs: Needs<'_>) -> Result<Vec<AnyModel>, Failure> {
        let replacement = needs.from.or(reading.target.as_deref()).map(|text| Replacement {
            text,
            is_init: needs.from.is_some(),
            model: reading.model.as_deref(),
        });
        let source = self.source(replacement)?;
        let warnings =
            if needs.warnings && replacement.is_none() { source.warnings() } else { Vec::new() };
        for Message { range, text, lint } in warnings.into_iter().take(20) {
            self.origin().warn(range, &format!("{text} [{}]", lint.unwrap_or_default()));
        }
        let mut included = Vec::new();
        for name in source.includes().into_iter().filter(|_| self.format == Format::Rs) {
            let beside =
                self.path.parent().map(|folder| folder.join(name)).filter(|path| path.exists());
            let package = self
                .path
                .ancestors()
                .find(|folder| folder.join("Cargo.toml").exists())
                .map(|folder| folder.join(name));
            let path = beside.or(package).unwrap_or(name.into());
            let format = by_extension(&path)
                .filter(|format| *format == Format::Pnml)
                .unwrap_or(Format::Wsts);
            let file = Self::read(&path, Some(format))?;
            included.extend(file.all_models(reading, Needs { target: false, ..needs })?);
        }
        Ok(source.into_models().into_iter().chain(included).collect())
    }

    fn foreign(&self, reading: &Reading, needs: Needs<'_>) -> Result<AnyModel, Failure> {
        let origin = self.origin();
        let mut import = match self.format {
            Format::Tts => self.threads(reading)?,
            Format::Spec => {
                wsts_formats::spec::read(&self.text).map_err(|problem| origin.problem(problem))?
            }
            _ => wsts_formats::pnml::read(&self.text).map_err(|problem| origin.problem(problem))?,
        };
        if let Some(text) = reading.target.as_deref().filter(|_| self.format != Format::Tts) {
            import.set_target(bounds(&import, "--target", text)?);
        }
        if let Some(text) = needs.from {
            let counts = match &bounds(&import, "--from", text)?[..] {
                [only] => only
                    .iter()
                    .map(|(among, count)| {
                        <[u32; 1]>::try_from(&among[..]).ok().map(|[at]| (at, *count))
                    })
                    .collect(),
                _ => None,
            };
            import
                .set_counts(
                    counts
                        .ok_or_else(|| Failure::new("`--from` takes counts, as `{ A: 2, B }`"))?,
                )
                .map_err(|cause| Failure::of(&self.path, cause))?;
        }
        import
            .warnings
            .iter()
            .for_each(|warning| origin.warn(warning.range.clone(), &warning.message));
        if needs.target && !import.has_target() {
            let example = if self.format == Format::Tts {
                "'1|2,2'`, or put it in a .prop file beside this one"
            } else {
                "'{ place: 2 }'`"
            };
            return Err(Failure::of(
                &self.path,
                format!("there is no target: give one, as in `--target {example}"),
            ));
        }
        Ok(AnyModel::Net(
            import.into_model(&self.path.file_stem().unwrap_or_default().to_string_lossy()),
        ))
    }

    fn threads(&self, reading: &Reading) -> Result<Import, Failure> {
        let mut file =
            tts::File::read(&self.text).map_err(|problem| self.origin().problem(problem))?;
        let beside = ["prop", "PROP"]
            .map(|extension| self.path.with_extension(extension))
            .into_iter()
            .find(|path| path.is_file());
        let given = match reading.target.as_deref() {
            Some(text)
                if text.starts_with(|c: char| c.is_ascii_digit() || c == '{')
                    && !Path::new(text).exists() =>
            {
                Some(("--target".into(), text.into()))
            }
            named => named
                .map(PathBuf::from)
                .or(beside)
                .map(|path| read_text(&path).map(|text| (path.display().to_string(), text)))
                .transpose()?,
        };
        if let Some((name, text)) = &given {
            file.targets = file
                .read_targets(text)
                .map_err(|problem| Origin { name, text }.problem(problem))?;
        }
        let text = reading.initial.as_deref().unwrap_or("0/0");
        let initial = file
            .read_initial(text)
            .map_err(|problem| Origin { name: "--initial", text }.problem(problem))?;
        file.into_import(&initial).map_err(|problem| self.origin().problem(problem))
    }
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> String {
    format!(
        "there is no {what} `{name}`{}",
        nearest(name, known).map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
    )
}

/// The patterns in the `text` of the flag `name`.
fn bounds(
    import: &Import,
    name: &str,
    text: &str,
) -> Result<Vec<wsts_compiler::TargetPattern>, Failure> {
    let find = |name: &str| match import.find(name)[..] {
        [] => Err(unknown("place", name, import.names())),
        [only] => Ok(only),
        _ => Err(format!("several places are named `{name}`: use an id")),
    };
    wsts_compiler::parse_target(text, find).map_err(|errors| {
        errors
            .into_iter()
            .map(|error| Origin { name, text }.error(error.range, &error.text))
            .collect()
    })
}
