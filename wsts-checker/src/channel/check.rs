//! The checker of a channel system's invariant.

use foldhash::HashMap;

use super::flow::{self, Flow, Order, slot};
use super::word::{ANY, Constraint, Word};
use super::{Action, Channel, Channels, Config, Pattern, Step};
use crate::classic::{self, Certificate, Classic, Question, wrong_form};
use crate::{Checkable, Claim, Confirmed, Goal, Meter, Refusal, require};

fn confirm(
    system: &Channels,
    target: &[Pattern],
    proof: &ChannelProof,
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let initial = system.initial();
    let mut basis: HashMap<&[Option<u32>], Vec<&Constraint>> = HashMap::default();
    for member in &proof.basis {
        require(is_well_formed(system, member), "a member of the basis is not about this system")?;
        require(!member.contains(system, &initial), "the start is excluded")?;
        basis.entry(&member.locations).or_default().push(member);
    }
    if let Some(flow) = &proof.flow {
        confirm_flow(system, flow, meter)?;
    }
    let excluded = |constraint: &Constraint, meter: &mut dyn Meter| {
        let includes = |member: &&Constraint| member.includes(system, constraint);
        let same = basis.get(&constraint.locations[..]).map_or(&[][..], Vec::as_slice);
        meter.spend(8 + same.len())?;
        if same.iter().any(includes) {
            return Ok(true);
        }
        meter.spend(basis.len() + proof.flow.as_ref().map_or(0, Vec::len) / 4)?;
        let is_wider = |wide: &[Option<u32>]| {
            wide.iter().zip(&constraint.locations).all(|(a, b)| a.is_none() || a == b)
        };
        let is_possible = |flow: &Flow| {
            flow.iter().any(|(at, orders)| constraint.is_at(at) && flow::admits(orders, constraint))
        };
        Ok::<_, Refusal>(
            !proof.flow.as_ref().is_none_or(is_possible)
                || basis.iter().any(|(at, all)| is_wider(at) && all.iter().any(includes)),
        )
    };
    for constraint in target.iter().flat_map(Pattern::constraints) {
        require(excluded(&constraint, meter)?, "the invariant meets the target")?;
    }
    for (member, rule) in
        proof.basis.iter().flat_map(|member| system.rules.iter().map(move |rule| (member, rule)))
    {
        if member.locations[rule.process as usize].unwrap_or(rule.to) != rule.to {
            continue;
        }
        let changed = |channel: u32, word: Word| {
            let mut before = member.clone();
            before.words[channel as usize] = word;
            before
        };
        let befores = match rule.action {
            None => vec![member.clone()],
            Some(action @ Action { channel, .. }) => {
                let words = undo(
                    &system.channels[channel as usize],
                    &member.words[channel as usize],
                    action,
                );
                words.into_iter().map(|word| changed(channel, word)).collect()
            }
        };
        for mut before in befores {
            for &from in &rule.from {
                before.locations[rule.process as usize] = Some(from);
                require(excluded(&before, meter)?, "a step enters the excluded set")?;
            }
        }
    }
    Ok(())
}

/// The contents from which `action` leads into `word`.
fn undo(channel: &Channel, word: &Word, action: Action) -> Vec<Word> {
    let Word { letters, tail } = word;
    if !action.sends {
        let received = (channel.gap(action.message), action.message);
        return vec![Word { letters: [&[received], &letters[..]].concat(), tail: *tail }];
    }
    // What is sent is the last letter, or part of the tail.
    let last = letters.split_last().filter(|(last, _)| last.1 == action.message);
    let as_letter = last.map(|(last, rest)| Word { letters: rest.to_vec(), tail: last.0 });
    as_letter
        .into_iter()
        .chain((channel.priority(action.message) <= *tail).then(|| word.clone()))
        .collect()
}

fn is_well_formed(system: &Channels, member: &Constraint) -> bool {
    let is_word = |(word, channel): (&Word, &Channel)| {
        let is_gap = |gap: u32| gap == ANY || !channel.lossy;
        is_gap(word.tail)
            && word
                .letters
                .iter()
                .all(|&(gap, m)| is_gap(gap) && (m as usize) < channel.messages.len())
    };
    (member.locations.len(), member.words.len()) == (system.processes.len(), system.channels.len())
        && member.words.iter().zip(&system.channels).all(is_word)
        && member
            .locations
            .iter()
            .zip(&system.processes)
            .all(|(at, p)| at.is_none_or(|at| (at as usize) < p.locations.len()))
}

/// The start is in `flow`, and no step leaves it.
fn confirm_flow(system: &Channels, flow: &Flow, meter: &mut dyn Meter) -> Result<(), Refusal> {
    let entries: HashMap<&Vec<u32>, &Vec<Order>> =
        flow.iter().map(|(at, orders)| (at, orders)).collect();
    let sizes = || system.channels.iter().map(|channel| channel.messages.len().min(64));
    let is_sized = |orders: &Vec<Order>| orders.iter().map(|order| order.behind.len()).eq(sizes());
    require(flow.iter().all(|entry| is_sized(&entry.1)), "an order is not about this system")?;
    require(entries.contains_key(&system.initial().locations), "the start is outside the orders")?;
    for (locations, orders) in flow {
        for (_, rule) in system.available(locations) {
            meter.spend(16)?;
            if rule.action.is_some_and(|a| {
                !a.sends && !orders[a.channel as usize].allows([a.message].into_iter())
            }) {
                continue;
            }
            let mut next = locations.clone();
            next[rule.process as usize] = rule.to;
            let later = entries
                .get(&next)
                .ok_or_else(|| Refusal::wrong("a step leaves the locations of the orders"))?;
            for ((old, new), number) in orders.iter().zip(*later).zip(0..) {
                let action = rule.action.filter(|action| action.channel == number);
                let sent = action
                    .filter(|action| action.sends)
                    .map_or(0, |action| 1 << slot(action.message));
                let kept = action
                    .filter(|action| !action.sends)
                    .map_or(!0, |action| old.behind[slot(action.message)]);
                let kept = kept & old.present;
                let is_covered = |at: usize| {
                    (kept >> at) & 1 == 0 || (old.behind[at] & kept | sent) & !new.behind[at] == 0
                };
                let holds =
                    (kept | sent) & !new.present == 0 && (0..old.behind.len()).all(is_covered);
                require(holds, "a step leaves the orders")?;
            }
        }
    }
    Ok(())
}

/// The configurations that `flow` allows, if there is one, and that are in no member of `basis`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct ChannelProof {
    pub flow: Option<Flow>,
    pub basis: Vec<Constraint>,
}

impl Checkable for Channels {
    type Start = ();
    type Claim = Claim<Vec<Pattern>>;
    type Certificate = Certificate<Config, Step, ChannelProof>;

    fn starts(&self, (): &()) -> impl Iterator<Item = Config> {
        std::iter::once(self.initial())
    }

    fn confirm(
        &self,
        start: &(),
        claim: &Self::Claim,
        certificate: &Self::Certificate,
        meter: &mut dyn Meter,
    ) -> Result<Confirmed<Self>, Refusal> {
        classic::confirm(self, start, claim, certificate, meter)
    }
}

impl Classic for Channels {
    type Target = Vec<Pattern>;
    type Proof = ChannelProof;

    fn is_start(&self, (): &(), config: &Config) -> bool {
        *config == self.initial()
    }

    fn is_parametric(&self, (): &()) -> bool {
        false
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        target.iter().any(|Pattern { locations, words }| {
            locations
                .iter()
                .zip(&config.locations)
                .all(|(allowed, at)| allowed.is_empty() || allowed.contains(at))
                && words
                    .iter()
                    .zip(&config.words)
                    .all(|(word, held)| crate::embed::is_subword(word, held, u32::eq))
        })
    }

    fn confirm_proof(
        &self,
        question: Question<'_, Self>,
        proof: &ChannelProof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let Goal::Never(target) = question.goal else { return Err(wrong_form()) };
        confirm(self, target, proof, meter)
    }
}
