//! Which format a file is in, and one way to read each.

use crate::problem::is_number;
use crate::{Import, Problem, lola, pnml, tina};

/// A format that holds a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.spec`, of mist.
    Spec,
    /// `.tts`, of BFC.
    Tts,
    /// `.pnml`.
    Pnml,
    /// `.lola`, of LoLA.
    Lola,
    /// `.net`, of Tina.
    Tina,
}

impl Format {
    /// The format of files that end in `extension`, in any case and without the dot.
    #[must_use]
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "spec" => Some(Self::Spec),
            "tts" => Some(Self::Tts),
            "pnml" => Some(Self::Pnml),
            "lola" => Some(Self::Lola),
            "net" => Some(Self::Tina),
            _ => None,
        }
    }

    /// The format that `text` starts like. A model in the language is in none.
    #[must_use]
    pub fn guess(text: &str) -> Option<Self> {
        let first =
            text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
        let words: Vec<_> = first.split('#').next()?.split_whitespace().take(3).collect();
        match words[..] {
            [open, ..] if open.starts_with('<') => Some(Self::Pnml),
            ["vars", ..] => Some(Self::Spec),
            [shared, local] if is_number(shared) && is_number(local) => Some(Self::Tts),
            _ if lola::starts(text) => Some(Self::Lola),
            _ if tina::starts(text) => Some(Self::Tina),
            _ => None,
        }
    }

    /// Whether `include_model!` takes it: it holds a place/transition net, and no question.
    #[must_use]
    pub fn is_includable(self) -> bool {
        matches!(self, Self::Pnml | Self::Lola | Self::Tina)
    }

    /// Reads `text`. A `.tts` file gets the default initial state: `tts::File` takes another.
    ///
    /// # Errors
    /// At the first place that is wrong, or whose meaning a net cannot have.
    pub fn read(self, text: &str) -> Result<Import, Problem> {
        match self {
            #[cfg(feature = "command-line")]
            Self::Spec => crate::spec::read(text),
            #[cfg(feature = "command-line")]
            Self::Tts => crate::tts::read(text),
            #[cfg(not(feature = "command-line"))]
            Self::Spec | Self::Tts => {
                Err(Problem::new(0..0, "only the command line reads this format"))
            }
            Self::Pnml => pnml::read(text),
            Self::Lola => lola::read(text),
            Self::Tina => tina::read(text),
        }
    }
}
