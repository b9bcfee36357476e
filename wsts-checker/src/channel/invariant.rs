//! Checking a channel system's invariant.
//!
//! A configuration is *excluded* if it is outside the flow, or in a member of the basis. The start
//! is not excluded, and the target is. Whatever steps into a member is excluded too, so by
//! induction no run reaches one. This is the fixed point of Abdulla and Jonsson's backward search
//! (1996), with the priority embedding of Haase, Schmitz and Schnoebelen (2013).

use foldhash::{HashMap, HashSet};

use super::{ANY, Action, Channel, ChannelProof, Channels, Constraint, Order, Pattern, Rule, Word};
use crate::embed::is_subword;
use crate::{Meter, Refusal, ensure, split};

impl Word {
    fn messages(&self) -> impl Iterator<Item = u32> {
        self.letters.iter().map(|&(_, message)| message)
    }

    /// Whether this has every word of `other`, as far as matching letter with letter shows.
    fn includes(&self, channel: &Channel, other: &Self) -> bool {
        if channel.lossy {
            return is_subword(self.messages(), other.messages(), |a, b| a == b);
        }
        // Which numbers of our letters can have been matched so far.
        let mut matched = vec![false; self.letters.len() + 1];
        matched[0] = true;
        for &(gap, message) in &other.letters {
            for at in (0..matched.len()).rev() {
                let letter = self.letters.get(at);
                let room = letter.map_or(self.tail, |&(gap, _)| gap);
                let is_alive = matched[at] && gap <= room;
                if is_alive && letter.is_some_and(|&(_, wanted)| wanted == message) {
                    matched[at + 1] = true;
                }
                matched[at] = is_alive && channel.priority(message) <= room;
            }
        }
        matched[self.letters.len()] && other.tail <= self.tail
    }

    /// The contents from which `action` leads to one of these words.
    fn before(&self, channel: &Channel, action: Action) -> Vec<Self> {
        let priority = channel.priority(action.message);
        if !action.sends {
            let letters = [&[(priority, action.message)], &self.letters[..]].concat();
            return vec![Self { letters, tail: self.tail }];
        }
        // What is sent is part of the tail, or the last letter.
        let mut found = Vec::from_iter((priority <= self.tail).then(|| self.clone()));
        if let [rest @ .., (gap, last)] = &self.letters[..]
            && *last == action.message
        {
            found.push(Self { letters: rest.to_vec(), tail: *gap });
        }
        found
    }
}

/// The excluded configurations, filed so that a question meets only those that may answer it.
#[derive(Default)]
struct Excluded<'a> {
    /// The words of the members, by their locations.
    members: HashMap<&'a [Option<u32>], Vec<&'a [Word]>>,
    /// The sets of processes that some member gives locations to.
    shapes: HashSet<Vec<bool>>,
    flow: Option<super::flow::Entries<'a>>,
    /// For each set of processes that was asked about, the orders by the locations of those.
    orders: HashMap<Vec<bool>, OrdersByLocations<'a>>,
}

type OrdersByLocations<'a> = HashMap<Vec<Option<u32>>, Vec<&'a [Order]>>;

fn shape(constraint: &Constraint) -> Vec<bool> {
    constraint.locations.iter().map(Option::is_some).collect()
}

impl Excluded<'_> {
    /// Whether all of `set` is in one member, or outside the flow.
    fn has(
        &mut self,
        system: &Channels,
        set: &Constraint,
        meter: &mut dyn Meter,
    ) -> Result<bool, Refusal> {
        let letters: usize = set.words.iter().map(|word| 1 + word.letters.len()).sum();
        for shape in &self.shapes {
            meter.spend(4 + shape.len() / 4)?;
            let wider = set.locations.iter().zip(shape).map(|(at, &kept)| at.filter(|_| kept));
            for &member in self.members.get(&Vec::from_iter(wider)[..]).into_iter().flatten() {
                meter.spend(1 + letters / 4)?;
                let mut words = member.iter().zip(&set.words).zip(&system.channels);
                if words.all(|((ours, theirs), channel)| ours.includes(channel, theirs)) {
                    return Ok(true);
                }
            }
        }
        let Some(flow) = &self.flow else { return Ok(false) };
        let shape = shape(set);
        let filed = self.orders.entry(shape.clone()).or_default();
        if filed.is_empty() {
            meter.spend(flow.len() * (1 + shape.len() / 4))?;
            for (locations, orders) in flow {
                let seen = locations.iter().zip(&shape).map(|(&at, kept)| kept.then_some(at));
                let alike = filed.entry(seen.collect()).or_default();
                meter.hold(if alike.is_empty() { 160 + 8 * shape.len() } else { 32 })?;
                alike.push(*orders);
            }
        }
        let there = filed.get(&set.locations).map_or(&[][..], Vec::as_slice);
        meter.spend(4 + shape.len() / 4 + there.len() * (1 + letters / 4))?;
        let allows = |(order, word): (&Order, &Word)| order.allows(word.messages());
        Ok(!there.iter().any(|orders| orders.iter().zip(&set.words).all(allows)))
    }
}

fn is_well_formed(system: &Channels, member: &Constraint) -> bool {
    let is_word = |(at, word): (usize, &Word)| {
        let mut gaps = word.letters.iter().map(|&(gap, _)| gap).chain([word.tail]);
        word.messages().all(|message| system.has_message(at, message))
            && (!system.channels[at].lossy || gaps.all(|gap| gap == ANY))
    };
    member.locations.len() == system.processes.len()
        && member.words.len() == system.channels.len()
        && member.words.iter().enumerate().all(is_word)
}

/// Constraints for all that `rule` leads into `member` from, but for what is in `member` already.
fn before(system: &Channels, member: &Constraint, rule: &Rule) -> Vec<Constraint> {
    let is_anywhere = member.locations[rule.process as usize].is_none();
    let Some(action) = rule.action else {
        return Vec::from_iter((!is_anywhere).then(|| member.clone()));
    };
    let channel = &system.channels[action.channel as usize];
    let word = &member.words[action.channel as usize];
    let mut found = Vec::new();
    for earlier in word.before(channel, action) {
        if !is_anywhere || !word.includes(channel, &earlier) {
            let mut set = member.clone();
            set.words[action.channel as usize] = earlier;
            found.push(set);
        }
    }
    found
}

pub(super) fn confirm(
    system: &Channels,
    target: &[Pattern],
    proof: &ChannelProof,
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let mut excluded = Excluded::default();
    for (at, member) in proof.basis.iter().enumerate() {
        ensure!(is_well_formed(system, member), "member {at}: it is not about this system");
        let mut locations = member.locations.iter().zip(&system.processes);
        let has_start = locations.all(|(at, process)| at.is_none_or(|at| at == process.init))
            && member.words.iter().all(|word| word.letters.is_empty());
        ensure!(!has_start, "member {at}: it has the start");
        meter.hold(128 + member.locations.len())?;
        excluded.members.entry(&member.locations).or_default().push(&member.words);
        excluded.shapes.insert(shape(member));
    }
    if let Some(flow) = &proof.flow {
        excluded.flow = Some(super::flow::confirm(system, flow, meter)?);
    }
    for (at, Pattern { locations, words }) in target.iter().enumerate() {
        let letters = |word: &Vec<u32>| word.iter().map(|&message| (ANY, message)).collect();
        let words = words.iter().map(|word| Word { letters: letters(word), tail: ANY });
        let mut set = Constraint { locations: Vec::new(), words: words.collect() };
        let mut choices = vec![0; locations.len()];
        let mut has_more = true;
        while has_more {
            let chosen = locations.iter().zip(&choices);
            set.locations = chosen.map(|(all, &nth)| all.get(nth as usize).copied()).collect();
            ensure!(excluded.has(system, &set, meter)?, "pattern {at}: the invariant meets it");
            has_more = split::count(&mut choices, |process| locations[process].len() as u32);
        }
    }
    // A rule can lead to where its process ends up, and to "anywhere".
    let mut entering: HashMap<_, Vec<&Rule>> = HashMap::default();
    for rule in &system.rules {
        for to in [Some(rule.to), None] {
            entering.entry((rule.process, to)).or_default().push(rule);
        }
    }
    for (at, member) in proof.basis.iter().enumerate() {
        let located = member.locations.iter().zip(0..);
        for rule in located.filter_map(|(&to, who)| entering.get(&(who, to))).flatten() {
            meter.spend(8)?;
            for mut set in before(system, member, rule) {
                for &from in &rule.from {
                    set.locations[rule.process as usize] = Some(from);
                    let is_excluded = excluded.has(system, &set, meter)?;
                    ensure!(is_excluded, "member {at}: rule `{}` enters it", rule.label);
                }
            }
        }
    }
    Ok(())
}
