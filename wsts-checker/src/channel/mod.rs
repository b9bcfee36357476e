//! Finite processes that talk over lossy and priority channels.
//!
//! A drop can always wait until a message behind it is received, so a configuration here holds all
//! that was sent, and a receiving step says how many messages it drops in front of its own.

mod check;
pub mod flow;
pub mod word;

pub use check::ChannelProof;

use crate::replay::{Repetition, Replayable};
use crate::{Overflow, System};

#[derive(Debug)]
pub struct Process {
    pub name: String,
    pub locations: Vec<String>,
    pub init: u32,
}

#[derive(Debug)]
pub struct Channel {
    pub name: String,
    pub messages: Vec<String>,
    /// All 0 in a lossy channel.
    pub priorities: Vec<u32>,
    /// Whether the last message can be dropped too.
    pub lossy: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Action {
    pub sends: bool,
    pub channel: u32,
    pub message: u32,
}

#[derive(Debug)]
pub struct Rule {
    pub label: String,
    pub process: u32,
    pub from: Vec<u32>,
    pub action: Option<Action>,
    pub to: u32,
}

#[derive(Debug)]
pub struct Channels {
    pub processes: Vec<Process>,
    pub channels: Vec<Channel>,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Config {
    pub locations: Vec<u32>,
    /// Oldest first.
    pub words: Vec<Vec<u32>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    pub rule: u32,
    pub dropped: usize,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    /// For each process, the locations that match. None listed means any.
    pub locations: Vec<Vec<u32>>,
    /// For each channel, a scattered subword.
    pub words: Vec<Vec<u32>>,
}

impl Channel {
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
    fn embeds(&self, small: &[u32], large: &[u32]) -> bool {
        let priority = |message: &u32| self.priority(*message);
        if self.lossy {
            crate::embed::is_subword(small, large, u32::eq)
        } else {
            crate::embed::is_priority_embedded(small, large, priority)
        }
    }
}

impl Channels {
    pub fn initial(&self) -> Config {
        let locations = self.processes.iter().map(|process| process.init).collect();
        Config { locations, words: vec![Vec::new(); self.channels.len()] }
    }

    /// Whether `config`, which may come from a file, is about this system.
    fn fits(&self, config: &Config) -> bool {
        let is_word = |(word, channel): (&Vec<u32>, &Channel)| {
            word.iter().all(|&m| (m as usize) < channel.messages.len())
        };
        (config.locations.len(), config.words.len()) == (self.processes.len(), self.channels.len())
            && config.words.iter().zip(&self.channels).all(is_word)
    }

    pub fn available<'a>(&'a self, locations: &[u32]) -> impl Iterator<Item = (u32, &'a Rule)> {
        let is_there = |rule: &Rule| {
            locations.get(rule.process as usize).is_some_and(|at| rule.from.contains(at))
        };
        (0..).zip(&self.rules).filter(move |entry| is_there(entry.1))
    }

    fn apply(&self, config: &Config, step: Step) -> Config {
        let (rule, mut next) = (&self.rules[step.rule as usize], config.clone());
        next.locations[rule.process as usize] = rule.to;
        match rule.action {
            Some(Action { sends: true, channel, message }) => {
                next.words[channel as usize].push(message)
            }
            Some(Action { channel, .. }) => {
                drop(next.words[channel as usize].drain(..=step.dropped))
            }
            None => {}
        }
        next
    }

    fn steps(&self, config: &Config) -> impl Iterator<Item = Step> {
        let rules =
            self.fits(config).then(|| self.available(&config.locations)).into_iter().flatten();
        rules.flat_map(|(number, rule)| {
            let drops = match rule.action {
                Some(Action { sends: false, channel, message }) => {
                    let word = &config.words[channel as usize];
                    self.channels[channel as usize]
                        .heads(word)
                        .filter(|&at| word[at] == message)
                        .collect()
                }
                _ => vec![0],
            };
            drops.into_iter().map(move |dropped| Step { rule: number, dropped })
        })
    }

    /// Whether drops can turn `large` into `small`.
    pub fn embeds(&self, small: &Config, large: &Config) -> bool {
        let mut words = self.channels.iter().zip(small.words.iter().zip(&large.words));
        small.locations == large.locations
            && words.all(|(channel, (small, large))| channel.embeds(small, large))
    }

    /// The least configurations from which one step covers `config`.
    pub fn pseudopredecessors(&self, config: &Config) -> Result<Vec<Config>, Overflow> {
        let mut found = Vec::new();
        for rule in
            self.rules.iter().filter(|rule| config.locations[rule.process as usize] == rule.to)
        {
            let mut options = vec![config.clone()];
            if let Some(Action { sends, channel, message }) = rule.action {
                let (at, channel) = (channel as usize, &self.channels[channel as usize]);
                let word = &mut options[0].words[at];
                if !sends {
                    word.insert(0, message);
                } else if word.pop_if(|last| *last == message).is_none() && !channel.lossy {
                    continue;
                } else if !channel.lossy {
                    // The message that is sent may supersede a tail of falling priorities.
                    let mut next = 0;
                    while let Some(shorter) = options.get(next).cloned() {
                        let tail = &shorter.words[at][config.words[at].len() - 1..];
                        let limit =
                            tail.last().map_or(u64::from(channel.priority(message)) + 1, |&last| {
                                channel.priority(last).into()
                            });
                        for lower in (0..channel.messages.len() as u32)
                            .filter(|&m| u64::from(channel.priority(m)) < limit)
                        {
                            options.push(shorter.clone());
                            options
                                .last_mut()
                                .into_iter()
                                .for_each(|longer| longer.words[at].push(lower));
                        }
                        next += 1;
                        (options.len() < 1 << 12).then_some(()).ok_or(Overflow)?;
                    }
                }
            }
            for (option, &from) in
                options.iter().flat_map(|option| rule.from.iter().map(move |from| (option, from)))
            {
                let mut before = option.clone();
                before.locations[rule.process as usize] = from;
                if !found.iter().any(|known| self.embeds(known, &before)) {
                    found.retain(|known| !self.embeds(&before, known));
                    found.push(before);
                }
            }
        }
        Ok(found)
    }
}

impl System for Channels {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        self.steps(config).map(|step| Ok((step, self.apply(config, step))))
    }

    /// A run may end wherever drops can leave no step enabled.
    fn is_dead_end(&self, config: &Config) -> bool {
        let mut awaited = Vec::new();
        for (_, rule) in self.available(&config.locations) {
            let Some(Action { sends: false, channel, message }) = rule.action else { return false };
            awaited.push((channel, message));
        }
        let is_blocked = |((channel, word), number): ((&Channel, &Vec<u32>), u32)| {
            channel.lossy
                || word.is_empty()
                || channel.heads(word).any(|at| !awaited.contains(&(number, word[at])))
        };
        !self.fits(config) || self.channels.iter().zip(&config.words).zip(0..).all(is_blocked)
    }

    fn heap_size(&self, config: &Config) -> usize {
        32 + 4 * config.locations.len()
            + config.words.iter().map(|word| 40 + 4 * word.capacity()).sum::<usize>()
    }
}

impl Replayable for Channels {
    /// A channel allows the steps again if drops can restore it. It grows if they put in more than
    /// they take out, and its endless stream is just what they take out, over and over.
    fn repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        let Some((_, last)) = steps.last().filter(|(_, last)| last.locations == first.locations)
        else {
            return Repetition::No;
        };
        let mut repeat = Repetition::Forever;
        for (at, channel) in self.channels.iter().enumerate() {
            let actions =
                steps.iter().filter_map(|(step, _)| self.rules[step.rule as usize].action);
            let sent: Vec<u32> = actions
                .filter(|a| a.sends && a.channel as usize == at)
                .map(|a| a.message)
                .collect();
            let (before, after) = (&first.words[at], &last.words[at]);
            let stream = || before.iter().chain(sent.iter().cycle());
            let period = before.len() + sent.len() - after.len();
            // By the theorem of Fine and Wilf, streams that agree this far agree for ever.
            let is_periodic = || {
                stream()
                    .zip(stream().skip(period))
                    .take(before.len() + sent.len() + period)
                    .all(|(a, b)| a == b)
            };
            if after.len() > before.len() && is_periodic() {
                repeat = Repetition::Growing;
            } else if !channel.embeds(before, after) {
                return Repetition::No;
            }
        }
        repeat
    }

    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        self.steps(config).any(|enabled| enabled == *step).then(|| self.apply(config, *step))
    }
}
