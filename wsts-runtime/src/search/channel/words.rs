//! The search's own arithmetic on sets of channel contents.

use wsts_checker::channel::{
    ANY, Action, Channel, Channels, Config, Constraint, Order, Pattern, Word,
};

/// The words that have `messages` as a scattered subword.
pub(crate) fn scattered(messages: &[u32]) -> Word {
    Word { letters: messages.iter().map(|&message| (ANY, message)).collect(), tail: ANY }
}

/// The gap of what `message` can supersede.
fn gap_before(channel: &Channel, message: u32) -> u32 {
    let priority = channel.priority(message);
    let is_highest = channel.lossy || channel.priorities.iter().all(|&other| other <= priority);
    if is_highest { ANY } else { priority }
}

/// Whether `word` has every word with these gaps and messages, and this tail.
fn accepts(
    word: &Word,
    channel: &Channel,
    letters: impl Iterator<Item = (u32, u32)>,
    tail: u32,
) -> bool {
    if channel.lossy {
        let mut wanted = word.letters.iter().peekable();
        letters.for_each(|(_, message)| _ = wanted.next_if(|&&(_, next)| next == message));
        return wanted.next().is_none();
    }
    // The word is an automaton, whose states count the letters that are matched.
    let gap_at = |state: usize| word.letters.get(state).map_or(word.tail, |&(gap, _)| gap);
    let mut states = vec![0];
    let mut next = Vec::new();
    for (gap, message) in letters {
        for state in states.drain(..).filter(|&state| gap <= gap_at(state)) {
            if channel.priority(message) <= gap_at(state) && next.last() != Some(&state) {
                next.push(state);
            }
            if word.letters.get(state).is_some_and(|&(_, wanted)| wanted == message) {
                next.push(state + 1);
            }
        }
        std::mem::swap(&mut states, &mut next);
    }
    states.last() == Some(&word.letters.len()) && tail <= word.tail
}

/// Whether `wide` has every word of `narrow`.
pub(super) fn word_includes(channel: &Channel, wide: &Word, narrow: &Word) -> bool {
    wide.letters.len() <= narrow.letters.len()
        && accepts(wide, channel, narrow.letters.iter().copied(), narrow.tail)
}

/// The contents from which `action` leads into `word`.
pub(super) fn undo(channel: &Channel, word: &Word, action: Action) -> Vec<Word> {
    let Action { sends, message, .. } = action;
    let mut earlier = word.clone();
    let fits_tail = channel.priority(message) <= word.tail;
    if !sends {
        earlier.letters.insert(0, (gap_before(channel, message), message));
    } else if let Some((gap, _)) = earlier.letters.pop_if(|&mut (_, last)| last == message) {
        earlier.tail = gap;
        // In a lossy channel the shorter word includes the other.
        if fits_tail && !channel.lossy {
            return vec![earlier, word.clone()];
        }
    } else if !fits_tail {
        return Vec::new();
    }
    vec![earlier]
}

/// The number of letters.
pub(super) fn size(constraint: &Constraint) -> usize {
    constraint.words.iter().map(|word| word.letters.len()).sum()
}

pub(super) fn is_at(constraint: &Constraint, locations: &[u32]) -> bool {
    let mut pairs = constraint.locations.iter().zip(locations);
    pairs.all(|(wanted, &at)| wanted.is_none_or(|wanted| wanted == at))
}

/// Whether `config` is in `constraint`.
pub(crate) fn contains(system: &Channels, constraint: &Constraint, config: &Config) -> bool {
    let mut words = constraint.words.iter().zip(&config.words).zip(&system.channels);
    is_at(constraint, &config.locations)
        && words.all(|((word, held), channel)| {
            accepts(word, channel, held.iter().map(|&message| (0, message)), 0)
        })
}

/// Whether `orders` may have the letters of `words`, channel by channel.
pub(crate) fn admits(orders: &[Order], words: &[Word]) -> bool {
    orders.iter().zip(words).all(|(order, word)| {
        let mut slots = word.letters.iter().map(|&(_, message)| message as usize % 64);
        let follow = |possible: u64, slot: usize| {
            (possible >> slot & 1 == 1).then(|| possible & order.behind[slot])
        };
        slots.try_fold(order.present, follow).is_some()
    })
}

/// The constraints whose union `pattern` is.
pub(super) fn constraints(pattern: &Pattern) -> impl Iterator<Item = Constraint> {
    let counts = pattern.locations.iter().map(|allowed| allowed.len().max(1) as u64);
    (0..counts.fold(1, u64::saturating_mul)).map(|mut number| {
        let choose = |allowed: &Vec<u32>| {
            let nth = number.checked_rem(allowed.len() as u64)?;
            number /= allowed.len() as u64;
            Some(allowed[nth as usize])
        };
        let locations = pattern.locations.iter().map(choose).collect();
        Constraint { locations, words: pattern.words.iter().map(|word| scattered(word)).collect() }
    })
}
