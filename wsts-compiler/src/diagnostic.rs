//! Errors and warnings, which are collected so that one build shows them all.
//!
//! The collector also holds the meter, since a limit that runs out is one more way for any stage
//! to fail.

use wsts_runtime::internal::Meter;
use wsts_runtime::{Limits, Reason};

/// After this many errors, or warnings, the rest are left out.
const MAX_SHOWN: usize = 100;

/// The first and the last token of a piece of syntax.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub first: usize,
    pub last: usize,
}

impl Span {
    pub fn at(token: usize) -> Self {
        Self { first: token, last: token }
    }

    /// From the start of this one to the end of `other`.
    pub fn to(self, other: Self) -> Self {
        Self { first: self.first, last: other.last }
    }
}

/// A kind of warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lint {
    DeadRule,
    UnreachableLocation,
    UnmatchedMessage,
    VacuousProperty,
    AmbiguousName,
    IdleAttribute,
    UnrunTest,
}

impl Lint {
    pub const ALL: [Self; 7] = [
        Self::DeadRule,
        Self::UnreachableLocation,
        Self::UnmatchedMessage,
        Self::VacuousProperty,
        Self::AmbiguousName,
        Self::IdleAttribute,
        Self::UnrunTest,
    ];

    /// The lints of rustc that stand for all of ours.
    pub const GROUPS: [&str; 4] = ["dead_code", "unused", "warnings", "deprecated"];

    /// The name that `#[allow]` knows it by.
    pub fn name(self) -> &'static str {
        match self {
            Self::DeadRule => "dead_rule",
            Self::UnreachableLocation => "unreachable_location",
            Self::UnmatchedMessage => "unmatched_message",
            Self::VacuousProperty => "vacuous_property",
            Self::AmbiguousName => "ambiguous_name",
            Self::IdleAttribute => "idle_attribute",
            Self::UnrunTest => "unrun_test",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    pub span: Span,
    pub message: String,
    /// `None` for an error.
    pub lint: Option<Lint>,
}

/// Stands for an error that is in the [`Diagnostics`] already.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported;

pub(crate) struct Diagnostics {
    pub all: Vec<Diagnostic>,
    /// How many errors there were, with those that were left out.
    pub errors: usize,
    /// The limit that ran out, if one did.
    pub stopped: Option<Reason>,
    warnings: usize,
    meter: Meter,
}

impl Default for Diagnostics {
    fn default() -> Self {
        Self::within(&Limits::none())
    }
}

impl Diagnostics {
    pub fn within(limits: &Limits) -> Self {
        Self { all: Vec::new(), errors: 0, stopped: None, warnings: 0, meter: Meter::new(limits) }
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.errors += 1;
        // A second error on the same tokens follows from the first.
        if self.errors <= MAX_SHOWN && self.all.last().is_none_or(|last| last.span != span) {
            self.all.push(Diagnostic { span, message: message.into(), lint: None });
        }
        Reported
    }

    pub fn warn(&mut self, lint: Lint, span: Span, message: String) {
        self.warnings += 1;
        if self.warnings <= MAX_SHOWN {
            self.all.push(Diagnostic { span, message, lint: Some(lint) });
        }
    }

    /// Reports that `name` is none of `known`, and suggests the nearest.
    pub fn unknown<'a>(
        &mut self,
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Reported {
        let near = if self.errors < MAX_SHOWN { nearest(name, known) } else { None };
        let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        self.error(span, format!("unknown {what} `{name}`{hint}"))
    }

    /// Whether the limits allow more work. Unlike [`spend`](Self::spend), it reports nothing.
    pub fn has_time(&mut self) -> bool {
        // So much that the meter looks at the clock.
        self.meter.spend(1 << 12).is_ok()
    }

    /// Counts `work` units, and `bytes` that are kept. Once a limit has run out, it always fails.
    pub fn spend(&mut self, span: Span, work: usize, bytes: usize) -> Result<(), Reported> {
        if self.stopped.is_some() {
            self.errors += 1;
            return Err(Reported);
        }
        let spent = self.meter.spend(work).and_then(|()| self.meter.hold(bytes));
        spent.map_err(|stop| self.stop(span, stop.into()))
    }

    /// For work outside the compiler. A limit that runs out there is for [`stop`](Self::stop).
    pub fn meter(&mut self) -> &mut Meter {
        &mut self.meter
    }

    /// Reports that a limit ran out at `span`.
    pub fn stop(&mut self, span: Span, reason: Reason) -> Reported {
        let message = format!("the model was not read to its end: {reason}");
        self.stopped = Some(reason);
        self.error(span, message)
    }
}

/// The one of `known` that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes quadratic time.
    if name.len() >= 200 {
        return None;
    }
    let most = name.chars().count().div_ceil(3).min(4);
    let name = name.to_lowercase();
    known
        .into_iter()
        .filter(|known| known.len().abs_diff(name.len()) <= 8)
        .map(|known| (strsim::osa_distance(&name, &known.to_lowercase()), known))
        .filter(|&(distance, _)| distance <= most && distance < name.len())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, known)| known)
}
