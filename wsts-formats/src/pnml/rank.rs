//! Priorities, and immediate against timed. Neither removes a run while all transitions rank alike.

use std::ops::Range;

use super::vocabulary::Owner;
use crate::Problem;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rank {
    Priority(f64),
    Immediate,
    Timed,
}

impl Rank {
    fn refusal(self, range: Range<usize>) -> Problem {
        let cause = match self {
            Self::Priority(_) => "the transitions differ in `priority`",
            Self::Immediate | Self::Timed => {
                "of immediate and timed transitions, the first have priority"
            }
        };
        Problem::new(
            range,
            format!("{cause}, which changes the steps that are possible and is not read"),
        )
    }
}

/// The ranks of one kind that were seen so far.
#[derive(Default)]
pub(super) struct Ranking {
    first: Option<(Rank, Range<usize>)>,
    /// A transition that does not say has the first rank too.
    is_default: bool,
    ranked: u32,
    last: Option<Owner>,
}

impl Ranking {
    /// Refuses a rank that differs from an earlier one.
    pub fn note(
        &mut self,
        rank: Rank,
        is_default: bool,
        range: &Range<usize>,
        owner: Owner,
    ) -> Result<(), Problem> {
        self.ranked += u32::from(self.last.replace(owner) != Some(owner));
        self.is_default |= is_default;
        let (first, _) = self.first.get_or_insert((rank, range.clone()));
        if *first == rank { Ok(()) } else { Err(rank.refusal(range.clone())) }
    }

    /// The refusal of a rank that differs from that of the transitions without one.
    pub fn exception(self, transitions: u32) -> Option<Problem> {
        let (rank, range) = self.first?;
        (!self.is_default && self.ranked < transitions).then(|| rank.refusal(range))
    }
}
