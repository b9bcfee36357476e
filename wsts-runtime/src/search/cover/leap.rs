//! Taking a loop many times in one move.
//!
//! A loop that only takes and gives adds the same vector in each round, so what `k` rounds need is
//! a formula in `k`, and costs no more to find for four thousand million than for two (Boigelot and
//! Wolper, CAV 1994). Moves do no harm while they keep clear of the counters that the loop changes.

use foldhash::HashMap;
use wsts_checker::net::{Config, MAX_COUNT, Net, OMEGA, Step, find_move};

use super::reduce::Reduced;
use crate::run::RunOf;
use crate::{Overflow, Repeat, Run};

/// A loop with fewer rounds than this is written out.
pub(super) const MANY: u64 = 100;

/// The most steps of a loop that is looked for.
pub(super) const MAX_PERIOD: usize = 16;

/// Whether the question has a number so large that a run may need many rounds of a loop.
pub(super) fn may_pay(Reduced { net, start, target, .. }: &Reduced) -> bool {
    let tests = net.transitions.iter().map(|transition| &*transition.tests).chain(target);
    let bounds = tests.flat_map(|tests| &tests.at_least).map(|sum| sum.count);
    let inputs = net.transitions.iter().flat_map(|transition| transition.take.entries());
    let mut needs = bounds.chain(inputs.map(|&(_, count)| count));
    // Small weights can multiply into a large need, if the start has that much to give.
    let is_huge = |&(_, count): &(u32, u32)| count != OMEGA && u64::from(count) >= MANY * MANY;
    needs.any(|count| u64::from(count) >= MANY) || start.high.entries().iter().any(is_huge)
}

/// What the taking and giving of one round do to a counter.
#[derive(Clone, Copy, Default)]
struct Change {
    gain: i64,
    /// This many tokens are enough to begin a round.
    entry: i64,
}

/// A loop, seen from its end.
pub(super) struct Loop {
    /// For the counters that a round changes.
    changes: HashMap<u32, Change>,
    /// Whether moves have nothing to do with these counters.
    pub is_translation: bool,
}

impl Loop {
    /// The loop that takes `transitions` in this order.
    pub fn new(net: &Net, transitions: impl Iterator<Item = u32> + Clone) -> Self {
        let transitions = transitions.map(|at| &net.transitions[at as usize]);
        let mut changes = HashMap::<u32, Change>::default();
        for transition in transitions.clone() {
            let sums = transition.tests.at_least.iter();
            let tested = sums.flat_map(|sum| sum.counters.iter().map(|&c| (c, sum.count)));
            for (counter, count) in tested.chain(transition.take.entries().iter().copied()) {
                let change = changes.entry(counter).or_default();
                change.entry = change.entry.max(i64::from(count) - change.gain);
            }
            for (tokens, sign) in [(&transition.take, -1), (&transition.give, 1)] {
                for &(counter, count) in tokens.entries() {
                    changes.entry(counter).or_default().gain += sign * i64::from(count);
                }
            }
        }
        changes.retain(|_, change| change.gain != 0);
        let is_translation =
            transitions.flat_map(|transition| net.moves(transition)).all(|moved| {
                let ends = moved.routes.iter().flat_map(|route| route.to.counters());
                ends.chain([moved.from]).all(|counter| !changes.contains_key(&counter))
            });
        Self { changes, is_translation }
    }

    /// Whether further rounds follow the formula, given that one round led back from the need
    /// `after` to the need `before`.
    pub fn is_steady(&self, before: &Config, after: &Config) -> bool {
        let unchanged = before.filter(|counter| !self.changes.contains_key(&counter));
        self.is_translation && unchanged.leq(after)
    }

    /// The rounds that bring the `need` of `counter` down to `goal`, or as near as it can come.
    pub fn rounds_to_supply(&self, need: &Config, counter: u32, goal: u32) -> u64 {
        let Some(change) = self.changes.get(&counter).filter(|change| change.gain > 0) else {
            return 0;
        };
        let lacking = i64::from(need.get(counter)) - change.entry.max(goal.into());
        lacking.max(0).unsigned_abs().div_ceil(change.gain.unsigned_abs())
    }

    /// The numbers of rounds at which something happens: the `need` of a counter is met, or comes
    /// down to what is `available`, or rises to it.
    pub fn turning_points(&self, need: &Config, available: &Config) -> Vec<u64> {
        let to_supply = |counter: u32, goal: u32| self.rounds_to_supply(need, counter, goal);
        let useful = need.counters().map(|counter| to_supply(counter, 0)).max().unwrap_or(0);
        let mut points = Vec::new();
        for (&counter, change) in &self.changes {
            if change.gain > 0 {
                points.extend([to_supply(counter, 0), to_supply(counter, available.get(counter))]);
            } else {
                let spare = available.get(counter).saturating_sub(need.get(counter));
                points.push(u64::from(spare) / change.gain.unsigned_abs());
            }
        }
        points.retain(|rounds| (MANY / 2..=useful).contains(rounds));
        points.sort_unstable();
        points.dedup();
        points
    }

    /// What is needed before this many more `rounds`, where `need` is enough for at least one.
    pub fn need_before(&self, need: &Config, rounds: u64) -> Result<Config, Overflow> {
        let mut before = need.clone();
        for (&counter, change) in &self.changes {
            let count = i128::from(need.get(counter));
            let shifted = count - i128::from(rounds) * i128::from(change.gain);
            before.set(counter, as_count(shifted.max(count.min(change.entry.into())))?);
        }
        Ok(before)
    }
}

fn as_count(count: i128) -> Result<u32, Overflow> {
    u32::try_from(count).ok().filter(|&count| count <= MAX_COUNT).ok_or(Overflow)
}

/// Whether the round that takes `steps` from `first` leaves alone each counter that it moves, so
/// that every further round has the same effect.
pub(super) fn repeats_exactly(net: &Net, first: &Config, steps: &[(Step, Config)]) -> bool {
    let last = steps.last().map_or(first, |(_, config)| config);
    let mut changed =
        first.counters().chain(last.counters()).filter(|&c| first.get(c) != last.get(c));
    changed.all(|counter| {
        let moves = |step: &Step| net.moves(&net.transitions[step.transition as usize]);
        steps.iter().all(|(step, _)| find_move(moves(step), counter).is_none())
    })
}

/// Where `rounds` of a loop lead from `first`, if one leads to `second`. `None` if they cannot all
/// be taken for want of tokens.
pub(super) fn extrapolate(
    first: &Config,
    second: &Config,
    rounds: u64,
) -> Result<Option<Config>, Overflow> {
    let mut entries = Vec::new();
    for counter in first.join(second).counters() {
        let gain = i128::from(second.get(counter)) - i128::from(first.get(counter));
        let count = i128::from(first.get(counter)) + i128::from(rounds) * gain;
        if count < 0 {
            return Ok(None);
        }
        entries.push((counter, as_count(count)?));
    }
    Config::collect(entries).map(Some)
}

/// `run`, with each short loop that it takes many times in a row written once, with a count.
pub(super) fn fold(net: &Net, run: RunOf<Net>) -> RunOf<Net> {
    if !run.repeats.is_empty() || (run.steps.len() as u64) < MANY {
        return run;
    }
    let mut folded = Run::new(run.initial.clone(), run.ending);
    let mut at = 0;
    while at < run.steps.len() {
        let rest = &run.steps[at..];
        let repeat = (1..=MAX_PERIOD.min(rest.len())).find_map(|period| {
            let pairs = rest.iter().zip(&rest[period..]);
            let rounds = 1 + pairs.take_while(|((a, _), (b, _))| a == b).count() / period;
            let is_long = rounds as u64 >= MANY;
            (is_long && repeats_exactly(net, run.at(at), &rest[..period]))
                .then_some((period, rounds))
        });
        let (period, rounds) = repeat.unwrap_or((1, 1));
        at += period * (rounds - 1);
        if rounds > 1 {
            let piece = folded.steps.len()..folded.steps.len() + period;
            folded.repeats.push(Repeat::new(piece, rounds as u64, run.at(at).clone()));
        }
        folded.steps.extend_from_slice(&run.steps[at..at + period]);
        at += period;
    }
    folded
}
