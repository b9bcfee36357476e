//! Telling the format of a file by its extension or its content.

use std::path::Path;

use clap::ValueEnum;

use crate::arguments::Format;

const CALLS: [&str; 5] =
    ["broadcast_protocol!", "petri_net!", "channel_system!", "timed_net!", "include_model!"];

/// The value of `T` that the extension of `path` names.
pub fn by_extension<T: ValueEnum>(path: &Path) -> Option<T> {
    T::from_str(path.extension()?.to_str()?, true).ok()
}

/// Whether the extension is that of a model or of its question.
pub fn has_model_extension(path: &Path) -> bool {
    let is = |other| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(other));
    by_extension::<Format>(path).is_some() || is("prop")
}

/// Whether `text` is in a format of models, and not just any XML, as a page or a picture is.
pub fn looks_like_model(text: &str) -> bool {
    match by_content(text) {
        Some(Format::Pnml) => ["<pnml", ":pnml", "<net"].iter().any(|tag| text.contains(tag)),
        other => other.is_some(),
    }
}

pub(super) fn by_content(text: &str) -> Option<Format> {
    use wsts_formats::Format as Foreign;
    // Tina's files begin with `net` too, so the other formats are tried first.
    match Foreign::guess(text) {
        Some(Foreign::Spec) => Some(Format::Spec),
        Some(Foreign::Tts) => Some(Format::Tts),
        Some(Foreign::Pnml) => Some(Format::Pnml),
        Some(Foreign::Lola) => Some(Format::Lola),
        Some(Foreign::Tina) => Some(Format::Net),
        _ if wsts_formats::ta::starts(text) => Some(Format::Ta),
        _ if begins_with_model(text) => Some(Format::Wsts),
        _ => CALLS.iter().any(|call| text.contains(call)).then_some(Format::Rs),
    }
}

fn begins_with_model(text: &str) -> bool {
    let mut rest = text.trim_start();
    // Past comments and attributes.
    while rest.starts_with(['#', '/']) {
        let end = if rest.starts_with("/*") { "*/" } else { "\n" };
        rest = rest.split_once(end).map_or("", |(_, after)| after.trim_start());
    }
    let is_modifier = |word: &&str| word.starts_with("pub") || ["lossy", "timed"].contains(word);
    let keyword = rest.split_whitespace().take(5).find(|word| !is_modifier(word));
    matches!(keyword, Some("protocol" | "net" | "system"))
}
