//! What a check answers.

use std::fmt;
use std::sync::Arc;

use wsts_checker::Refusal;

use crate::Run;
use crate::limits::Stop;

/// The answer to a question.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Outcome {
    /// The claim is true, and its certificate was checked.
    Holds,
    /// The claim is false, and its certificate was checked.
    Violated,
    /// Neither was shown. This never passes.
    Unknown(Reason),
}

impl Outcome {
    /// `holds`, `violated` or `unknown`.
    #[must_use]
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Violated => "violated",
            Self::Unknown(_) => "unknown",
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(reason) => write!(f, "unknown: {reason}"),
            _ => f.write_str(self.as_str()),
        }
    }
}

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Reason {
    /// The limit on work was reached.
    Work,
    /// The limit on time was reached.
    Time,
    /// The limit on memory was reached.
    Memory,
    /// The search was cancelled.
    Cancelled,
    /// A count became too large for its type.
    Overflow,
    /// The rule of this name tests for zero, which is undecidable, and neither a proof nor a
    /// counterexample was found within the limits.
    ZeroTest(String),
    /// The question is undecidable, and neither a proof nor a counterexample was found within the
    /// limits.
    Undecidable,
    /// The question is undecidable, and within the limits it was settled for small starts only.
    #[non_exhaustive]
    OnlySmall {
        /// Every start was explored whose processes, counters and parameters add up to at most this.
        size: u64,
        /// Whether the claim is true of those. If not, it asks for a run that none of them has.
        holds: bool,
    },
    /// A temporal formula is false only if several things each happen again and again, and some run
    /// changes for ever. No run that comes to rest is a counterexample, and others are not searched.
    Recurrence,
    /// The checker refused a certificate, for this cause. It is a bug in this library, or in a
    /// system of your own that is not as monotone as it promises.
    Internal(String),
}

impl From<Stop> for Reason {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Work | Stop::Allowance => Self::Work,
            Stop::Time => Self::Time,
            Stop::Memory => Self::Memory,
            Stop::Cancelled => Self::Cancelled,
            Stop::Overflow => Self::Overflow,
            Stop::GaveUp => Self::Undecidable,
            Stop::LostRun => Self::Internal("a run that was found cannot be rebuilt".into()),
        }
    }
}

impl From<Refusal> for Reason {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Wrong(cause) => Self::Internal(cause),
            Refusal::Stopped(limit) => Stop::from(limit).into(),
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const OPEN: &str = "no proof or counterexample was found within the limits";
        match self {
            Self::Work => f.write_str("the work budget ran out"),
            Self::Time => f.write_str("the time limit was reached"),
            Self::Memory => f.write_str("the memory limit was reached"),
            Self::Cancelled => f.write_str("the search was interrupted"),
            Self::Overflow => f.write_str("a count overflowed"),
            Self::ZeroTest(rule) => {
                write!(f, "`{rule}` tests for zero, which is undecidable, and {OPEN}")
            }
            Self::Recurrence => f.write_str(
                "no run that comes to rest refutes the formula, but some run never rests, and \
                 formulas that need several things to recur are not decided for those",
            ),
            Self::Undecidable => write!(f, "the question is undecidable, and {OPEN}"),
            Self::OnlySmall { size, holds } => write!(
                f,
                "{} start whose processes, counters and parameters add up to at most {size}, but for \
                 larger ones {OPEN}. Raise the limits, or fix the parameters and counts with `from`",
                if *holds { "it is true from every" } else { "no run shows it from any" }
            ),
            Self::Internal(cause) => {
                write!(f, "internal error: a certificate was refused: {cause}")
            }
        }
    }
}

impl std::error::Error for Reason {}

/// The form of a [`Proof`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ProofKind {
    /// A finite set of configurations was exhausted.
    Finite,
    /// A set that holds the initial configurations, that no step leaves, and that avoids the target.
    Invariant,
    /// A lexicographic ranking, or a weighting that no step increases.
    Ranking,
    /// Facts about how often each rule is taken, which no counterexample satisfies.
    Counting,
}

pub(crate) type Membership<C> = Arc<dyn Fn(&C) -> bool + Send + Sync>;

/// Why no counterexample exists. It prints in the model's own names.
#[derive(Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Proof<C> {
    pub(crate) kind: ProofKind,
    pub(crate) lines: Vec<String>,
    pub(crate) configs: Vec<C>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) invariant: Option<Membership<C>>,
}

impl<C> Proof<C> {
    /// The form of the proof.
    #[must_use]
    pub fn kind(&self) -> ProofKind {
        self.kind
    }

    /// The configurations that a finite proof exhausted, or the minimal ones that the invariant of
    /// [`coverability`](crate::coverability) excludes. Other proofs are symbolic, and have none.
    #[must_use]
    pub fn configs(&self) -> &[C] {
        &self.configs
    }

    /// Whether the symbolic invariant of a model shows that `config` is unreachable. `None` for
    /// other proofs.
    pub fn excludes(&self, config: &C) -> Option<bool> {
        self.invariant.as_ref().map(|allows| !allows(config))
    }
}

impl<C> fmt::Display for Proof<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.lines.join("\n"))
    }
}

impl<C> fmt::Debug for Proof<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Proof").field("kind", &self.kind).field("lines", &self.lines).finish()
    }
}

/// An [`Outcome`] with its evidence: a run or a proof, over configurations `C` and steps `S`.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[must_use = "a verdict fails nothing by itself: look at it, or call `assert_holds`"]
pub struct Verdict<C, S> {
    pub(crate) property: String,
    pub(crate) outcome: Outcome,
    pub(crate) run: Option<Run<C, S>>,
    pub(crate) proof: Option<Proof<C>>,
    pub(crate) work: u64,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) table: String,
}

impl<C, S> Verdict<C, S> {
    pub(crate) fn bare(property: &str, outcome: Outcome, work: u64) -> Self {
        Self {
            property: property.into(),
            outcome,
            run: None,
            proof: None,
            work,
            table: String::new(),
        }
    }

    /// The name of the property.
    pub fn property(&self) -> &str {
        &self.property
    }

    /// Holds, violated, or unknown with its reason.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Whether the claim was shown to be true.
    pub fn holds(&self) -> bool {
        self.outcome == Outcome::Holds
    }

    /// The run that decides the claim: a counterexample, or the witness of a claim like `sometimes`.
    pub fn run(&self) -> Option<&Run<C, S>> {
        self.run.as_ref()
    }

    /// The proof that decides the claim, where no run does.
    pub fn proof(&self) -> Option<&Proof<C>> {
        self.proof.as_ref()
    }

    /// The work that the search took, in the units of `#[budget]`.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Fails a test unless the claim holds.
    ///
    /// # Panics
    /// If it is violated or unknown, with the run or the reason.
    #[track_caller]
    pub fn assert_holds(&self) {
        assert!(self.holds(), "{self}");
    }
}

impl<C, S> fmt::Display for Verdict<C, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.property, self.outcome)?;
        let proof = self.proof.iter().flat_map(|proof| &proof.lines).map(String::as_str);
        self.table.lines().chain(proof).try_for_each(|line| write!(f, "\n    {line}"))
    }
}
