//! Finite processes that talk over lossy and priority channels.
//!
//! A drop can always wait until a message behind it is received, so a configuration here holds all
//! that was sent, and a receiving step says how many messages it drops in front of its own.

mod check;
mod flow;
mod invariant;
mod proof;

pub use proof::{ANY, ChannelProof, Constraint, Flow, Order, Word};

use foldhash::HashSet;

use crate::embed::{is_priority_embedded, is_subword};
use crate::replay::{Repetition, Replayable};
use crate::{Limit, Meter, Overflow, System};

/// A finite automaton. Its locations are numbered from 0.
#[derive(Debug)]
pub struct Process {
    /// What the user calls it.
    pub name: String,
    /// The name of each location.
    pub locations: Vec<String>,
    /// The location that it starts in.
    pub init: u32,
}

/// An unbounded queue. Its messages are numbered from 0.
#[derive(Debug)]
pub struct Channel {
    /// What the user calls it.
    pub name: String,
    /// The name of each message.
    pub messages: Vec<String>,
    /// All 0 in a lossy channel.
    pub priorities: Vec<u32>,
    /// Whether the last message can be dropped too.
    pub lossy: bool,
}

/// The sending or receiving of one message.
#[derive(Clone, Copy, Debug)]
pub struct Action {
    /// If not, it receives.
    pub sends: bool,
    /// An index into the channels of the system.
    pub channel: u32,
    /// An index into the messages of that channel.
    pub message: u32,
}

/// A move of one process, from any of several locations.
#[derive(Debug)]
pub struct Rule {
    /// What runs show for it.
    pub label: String,
    /// An index into the processes of the system.
    pub process: u32,
    /// The locations in which it can be taken.
    pub from: Vec<u32>,
    /// What it does to a channel, if anything.
    pub action: Option<Action>,
    /// The location after it.
    pub to: u32,
}

/// A channel system.
#[derive(Debug)]
pub struct Channels {
    /// In the order of their declaration.
    pub processes: Vec<Process>,
    /// In the order of their declaration.
    pub channels: Vec<Channel>,
    /// Certificates refer to these by their positions.
    pub rules: Vec<Rule>,
}

/// A location for each process, and a word for each channel.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Config {
    /// Where each process is.
    pub locations: Vec<u32>,
    /// Oldest first.
    pub words: Vec<Vec<u32>>,
}

/// A rule, and how many messages are dropped in front of the one that it receives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    /// An index into the rules of the system.
    pub rule: u32,
    /// It is 0 unless the rule receives.
    pub dropped: usize,
}

/// One alternative of a target.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// For each process, the locations that match. None listed means any.
    pub locations: Vec<Vec<u32>>,
    /// For each channel, a scattered subword.
    pub words: Vec<Vec<u32>>,
}

impl Channel {
    /// A message can be dropped in front of one whose priority is no lower.
    pub fn priority(&self, message: u32) -> u32 {
        self.priorities[message as usize]
    }

    /// The positions of the messages that drops can bring to the head.
    fn heads<'a>(&'a self, word: &'a [u32]) -> impl Iterator<Item = usize> {
        let mut highest = 0;
        (0..word.len()).filter(move |&at| {
            highest = highest.max(self.priority(word[at]));
            self.priority(word[at]) == highest
        })
    }

    /// Whether drops can turn `large` into `small`.
    pub fn embeds(&self, small: &[u32], large: &[u32]) -> bool {
        if self.lossy {
            is_subword(small, large, u32::eq)
        } else {
            is_priority_embedded(small, large, |&message| self.priority(message))
        }
    }
}

impl Channels {
    /// Every process at its `init`, and every channel empty.
    pub fn initial(&self) -> Config {
        let locations = self.processes.iter().map(|process| process.init).collect();
        Config { locations, words: vec![Vec::new(); self.channels.len()] }
    }

    /// The steps of the rule with this number that are enabled in `config`.
    pub fn steps(&self, config: &Config, number: u32) -> Vec<Step> {
        let rule = &self.rules[number as usize];
        let step = |dropped| Step { rule: number, dropped };
        match rule.action {
            _ if !rule.from.contains(&config.locations[rule.process as usize]) => Vec::new(),
            Some(Action { sends: false, channel, message }) => {
                let word = &config.words[channel as usize];
                let heads = self.channels[channel as usize].heads(word);
                heads.filter(|&at| word[at] == message).map(step).collect()
            }
            _ => vec![step(0)],
        }
    }

    /// The result of a step that is known to be enabled.
    pub fn apply(&self, config: &Config, step: Step) -> Config {
        let rule = &self.rules[step.rule as usize];
        let mut next = config.clone();
        next.locations[rule.process as usize] = rule.to;
        if let Some(Action { sends, channel, message }) = rule.action {
            let word = &mut next.words[channel as usize];
            if sends { word.push(message) } else { drop(word.drain(..=step.dropped)) }
        }
        next
    }
}

impl System for Channels {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let steps = (0..self.rules.len() as u32).flat_map(|rule| self.steps(config, rule));
        steps.map(|step| Ok((step, self.apply(config, step))))
    }

    /// A run may end wherever drops can leave no step enabled.
    fn is_dead_end(&self, config: &Config) -> bool {
        let is_there = |rule: &&Rule| rule.from.contains(&config.locations[rule.process as usize]);
        let mut awaited = HashSet::default();
        for rule in self.rules.iter().filter(is_there) {
            let Some(Action { sends: false, channel, message }) = rule.action else { return false };
            awaited.insert((channel, message));
        }
        self.channels.iter().zip(&config.words).zip(0..).all(|((channel, word), number)| {
            let is_unwanted = |at: usize| !awaited.contains(&(number, word[at]));
            channel.lossy || word.is_empty() || channel.heads(word).any(is_unwanted)
        })
    }

    fn heap_size(&self, config: &Config) -> usize {
        let words: usize = config.words.iter().map(|word| 40 + 4 * word.capacity()).sum();
        32 + 4 * config.locations.len() + words
    }
}

impl Replayable for Channels {
    /// The processes must be back where they were, and each channel must allow the steps again.
    /// It does if drops can restore it. It does without any drop, and so grows, if it is longer
    /// and its receivers face the same endless stream: what it holds, and then what the steps
    /// send, over and over.
    fn repetition(
        &self,
        first: &Config,
        steps: &[(Step, Config)],
        meter: &mut dyn Meter,
    ) -> Result<Repetition, Limit> {
        let Some((_, last)) = steps.last().filter(|(_, last)| last.locations == first.locations)
        else {
            return Ok(Repetition::No);
        };
        let mut sent = vec![Vec::new(); self.channels.len()];
        for (step, _) in steps {
            if let Some(action) = self.rules[step.rule as usize].action.filter(|a| a.sends) {
                sent[action.channel as usize].push(action.message);
            }
        }
        let mut repetition = Repetition::Forever;
        for (at, sent) in sent.iter().enumerate() {
            let before = &first.words[at];
            let after = &last.words[at];
            meter.spend(sent.len() + (1 + before.len()) * after.len() / 16)?;
            // Past `after`, both streams have the period of `sent`, so one period decides.
            let stream = before.iter().chain(sent.iter().cycle()).take(after.len() + sent.len());
            if after.len() > before.len() && stream.eq(after.iter().chain(sent)) {
                repetition = Repetition::Growing;
            } else if !self.channels[at].embeds(before, after) {
                return Ok(Repetition::No);
            }
        }
        Ok(repetition)
    }

    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        self.rules.get(step.rule as usize)?;
        self.steps(config, step.rule).contains(step).then(|| self.apply(config, *step))
    }
}
