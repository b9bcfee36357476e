//! Upward-closed sets of configurations, as the backward search keeps them.

use super::{Channel, Channels, Config};

/// A gap that any message fits in.
pub const ANY: u32 = u32::MAX;

/// The words that have these messages in order, with only messages up to a given priority in the
/// gap before each, and in the tail. In a lossy channel every gap is [`ANY`], and this is the
/// subword order. In a priority channel it is the priority embedding.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Word {
    /// Each gap, and the message after it.
    pub letters: Vec<(u32, u32)>,
    pub tail: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Constraint {
    /// A process without a location may be anywhere, so no product of processes is built.
    pub locations: Vec<Option<u32>>,
    pub words: Vec<Word>,
}

impl Channel {
    /// The gap of what `message` can supersede.
    pub fn gap(&self, message: u32) -> u32 {
        let priority = self.priority(message);
        if self.priorities.iter().all(|&other| other <= priority) { ANY } else { priority }
    }
}

impl Word {
    pub fn scattered(messages: &[u32]) -> Self {
        Self { letters: messages.iter().map(|&message| (ANY, message)).collect(), tail: ANY }
    }

    fn gap(&self, at: usize) -> u32 {
        self.letters.get(at).map_or(self.tail, |letter| letter.0)
    }

    /// Whether this has every word with these gaps and messages, and this tail.
    fn accepts(
        &self,
        channel: &Channel,
        letters: impl Iterator<Item = (u32, u32)>,
        tail: u32,
    ) -> bool {
        if channel.lossy {
            let mut wanted = self.letters.iter().peekable();
            letters.for_each(|(_, message)| _ = wanted.next_if(|letter| letter.1 == message));
            return wanted.next().is_none() && self.tail == ANY;
        }
        // Which numbers of letters can have been matched so far.
        let mut matched = vec![false; self.letters.len() + 1];
        matched[0] = true;
        for (gap, message) in letters {
            for at in (0..matched.len()).rev() {
                let is_alive = matched[at] && gap <= self.gap(at);
                if is_alive && self.letters.get(at).is_some_and(|letter| letter.1 == message) {
                    matched[at + 1] = true;
                }
                matched[at] = is_alive && channel.priority(message) <= self.gap(at);
            }
        }
        matched[self.letters.len()] && tail <= self.tail
    }
}

impl Constraint {
    pub fn size(&self) -> usize {
        self.words.iter().map(|word| word.letters.len()).sum()
    }

    pub fn is_at(&self, locations: &[u32]) -> bool {
        self.locations
            .iter()
            .zip(locations)
            .all(|(wanted, &at)| wanted.is_none_or(|wanted| wanted == at))
    }

    pub fn contains(&self, system: &Channels, config: &Config) -> bool {
        let mut words = self.words.iter().zip(&config.words).zip(&system.channels);
        self.is_at(&config.locations)
            && words.all(|((word, held), channel)| {
                word.accepts(channel, held.iter().map(|&m| (0, m)), 0)
            })
    }

    /// Whether this has every configuration of `other`.
    pub fn includes(&self, system: &Channels, other: &Self) -> bool {
        let mut words = self.words.iter().zip(&other.words).zip(&system.channels);
        self.locations
            .iter()
            .zip(&other.locations)
            .all(|(ours, theirs)| ours.is_none() || ours == theirs)
            && words.all(|((ours, theirs), channel)| {
                ours.letters.len() <= theirs.letters.len()
                    && ours.accepts(channel, theirs.letters.iter().copied(), theirs.tail)
            })
    }
}

impl super::Pattern {
    /// The constraints whose union this is.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        let mut digits = Some(vec![0; self.locations.len()]);
        std::iter::from_fn(move || {
            let chosen = digits.as_mut()?;
            let locations = self
                .locations
                .iter()
                .zip(&*chosen)
                .map(|(all, &at)| all.get(at as usize).copied())
                .collect();
            if !crate::split::count(chosen, |at| self.locations[at].len() as u32) {
                digits = None;
            }
            Some(Constraint {
                locations,
                words: self.words.iter().map(|word| Word::scattered(word)).collect(),
            })
        })
    }
}
