//! The symbolic proofs of a net.

use super::config::Config;

/// A weight for each of some counters, ascending. The rest weigh 0.
pub type Weighting = Vec<(u32, u64)>;

/// A proof about the runs of a net from a start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum NetProof {
    /// It shows that a target is never reached.
    Invariant(Invariant),
    /// It shows that runs end, leave a target, or stay bounded.
    Ranking(Ranking),
    /// A proof for the net as a [linear counter system](super::linear).
    Linear(Box<crate::linear::Certificate>),
}

/// A downward-closed set that holds every start, and that no step leaves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Invariant {
    /// The configurations that pass three tests.
    Excluding {
        /// These counters are 0.
        empty: Vec<u32>,
        /// Under each of these, they weigh no more than the upper bound of the start.
        weightings: Vec<Weighting>,
        /// They cover none of these.
        basis: Vec<Config>,
    },
    /// The configurations below one of these, whose counts may be ω.
    Below(Vec<Config>),
}

/// A tuple of weightings that steps decrease lexicographically.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Ranking {
    /// Steps from outside one of these need not decrease.
    pub invariants: Vec<Invariant>,
    /// One phase with no values, or one for each reachable valuation of the shared variables.
    pub phases: Vec<Phase>,
}

/// The weightings that rank the configurations with some values.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Phase {
    /// The values of all shared variables, or of none.
    pub values: Config,
    /// The most significant first. All phases have equally many.
    pub levels: Vec<Weighting>,
}
