//! The form of a channel system's invariant. Saved certificates fix it.

/// The configurations that `flow` allows, if there is one, and that are in no member of `basis`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct ChannelProof {
    /// What may be reachable, as a forward approximation found it.
    pub flow: Option<Flow>,
    /// What is not reachable.
    pub basis: Vec<Constraint>,
}

/// For each vector of locations that may be reachable, the order in each channel.
pub type Flow = Vec<(Vec<u32>, Vec<Order>)>;

/// A set of words of one channel. Message `m` is bit `m mod 64`, which merges messages where there
/// are more.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Order {
    /// The messages that may occur.
    pub present: u64,
    /// For each message, those that may stand anywhere behind it.
    pub behind: Vec<u64>,
}

/// The configurations with these locations and words.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Constraint {
    /// A process without a location may be anywhere, so no product of processes is built.
    pub locations: Vec<Option<u32>>,
    /// One for each channel.
    pub words: Vec<Word>,
}

/// The words that have some messages in order, with a *gap* before each and after the last. A gap
/// is the highest priority that other messages may have there. In a lossy channel every gap is
/// [`ANY`], and this is the subword order. In a priority channel it is the priority embedding.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Word {
    /// Each gap, and the message after it.
    pub letters: Vec<(u32, u32)>,
    /// The last gap.
    pub tail: u32,
}

/// A gap that any message fits in.
pub const ANY: u32 = u32::MAX;
