//! The channels of a generated channel system.

use std::collections::VecDeque;

use super::{Named, Typed};
use crate::{Overflow, StepError, System};
use wsts_checker::channel::Channels;

/// Whether `message` comes after `dropped` drops. `priorities` is empty for a lossy channel.
pub fn receive<M: Named>(
    queue: &VecDeque<M>,
    message: M,
    dropped: usize,
    priorities: &[u32],
) -> Result<(), StepError> {
    let priority = |message: &M| priorities.get(message.index());
    let is_there = queue.get(dropped).is_some_and(|found| found.index() == message.index());
    let can_drop =
        is_there && queue.range(..dropped).all(|earlier| priority(earlier) <= priority(&message));
    super::require(can_drop, StepError::Message(message.text()))
}

pub fn embeds<C: Typed<Kind = Channels>>(small: &C, large: &C) -> bool {
    small
        .lower()
        .zip(large.lower())
        .is_some_and(|(small, large)| C::model().system.embeds(&small, &large))
}

pub fn is_dead_end<C: Typed>(config: &C) -> bool {
    config.lower().is_some_and(|raw| C::model().system.is_dead_end(&raw))
}

pub fn predecessors<C: Typed<Kind = Channels>>(config: &C) -> Result<Vec<C>, Overflow> {
    let before = C::model().system.pseudopredecessors(&config.lower().ok_or(Overflow)?)?;
    Ok(before.iter().map(C::lift).collect())
}
