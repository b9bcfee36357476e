//! The search's zones, and the drafts that a step makes of them in either direction.

use wsts_checker::net;
use wsts_checker::timed::{self, Arc, Clocked, Interval};

use super::bounds::{Bounds, NONE};
use crate::limits::{Meter, Stop};

/// Tokens whose ages keep to some bounds, and others of any age.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Zone {
    /// The values, and the tokens that may have any age.
    pub free: net::Config,
    /// Ascending by place. Every clock but 0 has one.
    pub tokens: Vec<Clocked>,
    pub bounds: Bounds,
}

impl Zone {
    /// The zone without clocks.
    pub fn of(free: net::Config) -> Self {
        Self { free, tokens: Vec::new(), bounds: Bounds::zero(1) }
    }

    /// The counts and the values.
    pub fn untimed(&self) -> Result<net::Config, Stop> {
        let mut counts = self.free.clone();
        for there in self.tokens.chunk_by(|a, b| a.place == b.place) {
            counts.raise(there[0].place, there.len() as u32)?;
        }
        Ok(counts)
    }

    /// The bytes of this zone, its link, and its copy in a proof.
    pub fn bytes(&self) -> usize {
        let size = self.bounds.size();
        512 + 24 * size * (size + 2) + 48 * self.tokens.len() + 3 * self.free.bytes()
    }

    /// As a certificate has it.
    pub fn certified(&self) -> timed::Zone {
        let row =
            |x: usize| self.bounds.row(x).iter().map(|&it| (it != NONE).then_some(it)).collect();
        timed::Zone {
            free: self.free.clone(),
            tokens: self.tokens.clone(),
            bounds: (0..self.bounds.size()).map(row).collect(),
        }
    }
}

/// Where a token of a draft comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    /// The token at this position of the zone that the draft was made from.
    Token(usize),
    /// The arc at this position.
    Arc(usize),
}

/// The token that an arc removed.
#[derive(Clone, Copy)]
pub(super) struct Removed {
    pub clock: usize,
    /// Its position in the zone that the draft was made from, unless it had no clock there.
    pub token: Option<usize>,
}

/// A zone in the middle of a step.
#[derive(Clone)]
pub(super) struct Draft {
    pub free: net::Config,
    pub tokens: Vec<(Clocked, Origin)>,
    pub bounds: Bounds,
    /// For each arc.
    pub removed: Vec<Removed>,
}

/// Which way a step is taken.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// Each input must find a token.
    Forward,
    /// An output may also be one of the further tokens, of which a zone says nothing.
    Backward,
}

impl Draft {
    pub fn new(zone: &Zone) -> Self {
        let tokens = zone.tokens.iter().enumerate().map(|(at, &token)| (token, Origin::Token(at)));
        Self {
            free: zone.free.clone(),
            tokens: tokens.collect(),
            bounds: zone.bounds.clone(),
            removed: Vec::new(),
        }
    }

    /// The work of one pass over it.
    pub fn work(&self) -> usize {
        12 + (self.bounds.size().pow(2) + self.tokens.len() + self.free.len()) / 4
    }

    /// Each way to remove a token for each of `arcs`. `opposite` are the transition's other arcs.
    pub fn removals(
        zone: &Zone,
        arcs: &[Arc],
        opposite: &[Arc],
        direction: Direction,
        meter: &mut Meter,
    ) -> Result<Vec<Self>, Stop> {
        let has_heir = |at: usize| opposite.iter().any(|arc| arc.keeps == Some(at as u32));
        let mut drafts = vec![Self::new(zone)];
        for (at, arc) in arcs.iter().enumerate() {
            let ages = if arc.keeps.is_some() { Interval::ANY } else { arc.ages };
            let repeats_last = at > 0 && arcs[at - 1] == *arc && !has_heir(at) && !has_heir(at - 1);
            for mut draft in std::mem::take(&mut drafts) {
                meter.spend(draft.work())?;
                // Of arcs that are alike, the later never takes a lesser clock.
                let least = if repeats_last { draft.removed[at - 1].clock } else { 0 };
                let mut tried = None;
                for (position, &(Clocked { place, clock }, origin)) in
                    draft.tokens.iter().enumerate()
                {
                    if place != arc.place || clock < least || tried.replace(clock) == Some(clock) {
                        continue;
                    }
                    if let (Origin::Token(token), true) = (origin, draft.bounds.allows(clock, ages))
                    {
                        meter.spend(draft.work())?;
                        meter.afford(64 * draft.work() * (drafts.len() + 1))?;
                        let mut next = draft.clone();
                        next.tokens.remove(position);
                        next.removed.push(Removed { clock, token: Some(token) });
                        drafts.extend(next.bounds.confine(clock, ages).then_some(next));
                    }
                }
                if direction == Direction::Backward || draft.free.get(arc.place) > 0 {
                    draft.free.lower(arc.place, 1);
                    let clock = draft.bounds.add_clock(ages);
                    draft.removed.push(Removed { clock, token: None });
                    drafts.push(draft);
                }
            }
        }
        Ok(drafts)
    }

    /// Takes the clocks from the tokens that `is_free` picks, and drops the clocks that are left
    /// without a token. The others are numbered in the order of their tokens.
    pub fn release(&mut self, is_free: impl Fn(&Bounds, Clocked) -> bool) -> Result<(), Stop> {
        let mut numbers = vec![0; self.bounds.size()];
        let mut kept = vec![0];
        for (mut token, origin) in std::mem::take(&mut self.tokens) {
            if is_free(&self.bounds, token) {
                self.free.raise(token.place, 1)?;
                continue;
            }
            if numbers[token.clock] == 0 {
                numbers[token.clock] = kept.len();
                kept.push(token.clock);
            }
            token.clock = numbers[token.clock];
            self.tokens.push((token, origin));
        }
        self.bounds = self.bounds.project(&kept);
        Ok(())
    }

    /// The zone, and the origin of each of its tokens. They are sorted by what does not depend on
    /// their order, so that zones which differ only in that mostly come out equal.
    pub fn finish(
        &mut self,
        is_free: impl Fn(&Bounds, Clocked) -> bool,
    ) -> Result<(Zone, Vec<Origin>), Stop> {
        let bounds = &self.bounds;
        let clocks = || 0..bounds.size();
        let key = |x: usize| {
            let above: i128 = clocks().map(|y| i128::from(bounds.get(x, y))).sum();
            let below: i128 = clocks().map(|y| i128::from(bounds.get(y, x))).sum();
            (bounds.get(x, 0), above, below)
        };
        let keys: Vec<_> = clocks().map(key).collect();
        self.tokens.sort_by_key(|(token, _)| (token.place, keys[token.clock], token.clock));
        self.release(is_free)?;
        let (tokens, origins) = self.tokens.iter().copied().unzip();
        let bounds = std::mem::replace(&mut self.bounds, Bounds::zero(0));
        Ok((Zone { free: std::mem::take(&mut self.free), tokens, bounds }, origins))
    }
}
