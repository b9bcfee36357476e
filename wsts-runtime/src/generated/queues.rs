//! The channels of a generated channel system.

use std::collections::VecDeque;

use super::{Named, Typed};
use crate::{Overflow, StepError, System};
use wsts_checker::channel::{Action, Channel, Channels, Config};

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

/// Whether drops can turn `large` into `small`.
pub fn embeds<C: Typed<Kind = Channels>>(small: &C, large: &C) -> bool {
    let both = small.lower().zip(large.lower());
    both.is_some_and(|(small, large)| is_below(&C::model().system, &small, &large))
}

/// Whether a maximal run may end in `config`.
pub fn is_dead_end<C: Typed>(config: &C) -> bool {
    config.lower().is_some_and(|raw| C::model().system.is_dead_end(&raw))
}

/// The least configurations from which one step covers `config`.
pub fn predecessors<C: Typed<Kind = Channels>>(config: &C) -> Result<Vec<C>, Overflow> {
    let system = &C::model().system;
    let config = config.lower().ok_or(Overflow)?;
    let mut least: Vec<Config> = Vec::new();
    for rule in &system.rules {
        if config.locations[rule.process as usize] != rule.to {
            continue;
        }
        let mut options = vec![config.clone()];
        if let Some(action) = rule.action {
            let at = action.channel as usize;
            let words = words_before(&system.channels[at], &config.words[at], action)?;
            options.resize(words.len(), config.clone());
            options.iter_mut().zip(words).for_each(|(option, word)| option.words[at] = word);
        }
        for mut before in options {
            for &from in &rule.from {
                before.locations[rule.process as usize] = from;
                if !least.iter().any(|known| is_below(system, known, &before)) {
                    least.retain(|known| !is_below(system, &before, known));
                    least.push(before.clone());
                }
            }
        }
    }
    Ok(least.iter().map(C::lift).collect())
}

fn is_below(system: &Channels, small: &Config, large: &Config) -> bool {
    let mut words = system.channels.iter().zip(small.words.iter().zip(&large.words));
    small.locations == large.locations
        && words.all(|(channel, (small, large))| channel.embeds(small, large))
}

/// The most words that one action may have before it.
const MAX_WORDS: usize = 1 << 12;

/// The least contents from which `action` covers `word`.
fn words_before(
    channel: &Channel,
    word: &[u32],
    action: Action,
) -> Result<Vec<Vec<u32>>, Overflow> {
    if !action.sends {
        return Ok(vec![[&[action.message], word].concat()]);
    }
    let rest = word.strip_suffix(&[action.message]);
    if channel.lossy {
        return Ok(vec![rest.unwrap_or(word).to_vec()]);
    }
    let Some(rest) = rest else { return Ok(Vec::new()) };
    // The message that is sent may supersede a tail of falling priorities.
    let mut words = vec![rest.to_vec()];
    let mut next = 0;
    while let Some(shorter) = words.get(next).cloned() {
        let may_follow = |&message: &u32| match shorter[rest.len()..].last() {
            Some(&last) => channel.priority(message) < channel.priority(last),
            None => channel.priority(message) <= channel.priority(action.message),
        };
        let messages = (0..channel.messages.len() as u32).filter(may_follow);
        words.extend(messages.map(|message| [&shorter[..], &[message]].concat()));
        if words.len() >= MAX_WORDS {
            return Err(Overflow);
        }
        next += 1;
    }
    Ok(words)
}
