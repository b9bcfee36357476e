//! The symbolic proofs of the counter level.

use super::config::Config;

/// A weight for each of some counters, ascending. The rest weigh 0.
pub type Weighting = Vec<(u32, u64)>;

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum NetProof {
    Invariant(Invariant),
    Ranking(Ranking),
}

/// A downward-closed set that holds every start, and that no step leaves.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Invariant {
    /// The configurations with nothing in `empty`, that weigh no more than a start does under each
    /// of `weightings`, and that cover nothing in `basis`.
    Excluding { empty: Vec<u32>, weightings: Vec<Weighting>, basis: Vec<Config> },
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

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Phase {
    pub values: Config,
    pub levels: Vec<Weighting>,
}

pub fn weight(weighting: &Weighting, counter: u32) -> u128 {
    weighting.binary_search_by_key(&counter, |e| e.0).map_or(0, |at| weighting[at].1.into())
}

/// The weight of `config`. Fewer than 2³² products of 96 bits cannot overflow.
pub fn weigh(weighting: &Weighting, config: &Config) -> u128 {
    config.0.iter().map(|&(counter, count)| weight(weighting, counter) * u128::from(count)).sum()
}
