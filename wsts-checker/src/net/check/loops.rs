//! Which pieces of a net's run repeat: for ever, or a given number of times.
//!
//! **For ever.** Let a piece lead from `first` to `first + surplus`. Tokens are independent, so the
//! piece can be taken again with the surplus riding along, unless a zero test sees it. Each round
//! then adds a fresh surplus, and the run grows unless resets make all of it die out.
//!
//! **A number of times.** Let one round change the configuration by `d`, and let `d` be 0 on every
//! counter that the piece moves. Then round `k` is the first one with `k·d` added throughout. Every
//! condition of a step is a linear bound, so if it holds in the first round and in the last, it
//! holds in all between.

use foldhash::HashSet;

use crate::net::{Config, MAX_COUNT, Net, Step, find_move};
use crate::replay::{Repetition, Replayable};
use crate::{Limit, Meter, Refusal, require};

impl Replayable for Net {
    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        self.allows(config, step).then(|| self.apply(config, step).ok())?
    }

    fn repetition(
        &self,
        first: &Config,
        steps: &[(Step, Config)],
        meter: &mut dyn Meter,
    ) -> Result<Repetition, Limit> {
        let Some((_, last)) = steps.last().filter(|(_, last)| first.leq(last)) else {
            return Ok(Repetition::No);
        };
        // The counters that surplus can be in when a round begins.
        let mut riders: HashSet<u32> = last.minus(first).counters().collect();
        loop {
            let Some(after) = carry(self, &riders, first, steps, meter)? else {
                return Ok(Repetition::No);
            };
            if after.is_subset(&riders) {
                break;
            }
            riders.extend(after);
        }
        // From here on the set only shrinks, down to the counters that a cycle of routes feeds.
        while let Some(after) = carry(self, &riders, first, steps, meter)?
            && after.len() < riders.len()
        {
            riders = after;
        }
        Ok(if riders.is_empty() { Repetition::Forever } else { Repetition::Growing })
    }

    fn after_rounds(
        &self,
        first: &Config,
        second: &Config,
        piece: &[Step],
        rounds: u64,
    ) -> Result<Config, Refusal> {
        let changed = first.minus(second).join(&second.minus(first));
        let mut config = first.clone();
        for counter in changed.counters() {
            let moves = |step: &Step| self.moves(&self.transitions[step.transition as usize]);
            let stays = piece.iter().all(|step| find_move(moves(step), counter).is_none());
            require(stays, "a round changes a counter that it moves")?;
            let before = i128::from(first.get(counter));
            let count = before + i128::from(rounds) * (i128::from(second.get(counter)) - before);
            require((0..=MAX_COUNT.into()).contains(&count), "a count leaves its range")?;
            config.set(counter, count as u32);
        }
        Ok(config)
    }
}

/// Where extra tokens in `riders` can be after `steps`. `None` if a zero test can see one.
fn carry(
    net: &Net,
    riders: &HashSet<u32>,
    first: &Config,
    steps: &[(Step, Config)],
    meter: &mut dyn Meter,
) -> Result<Option<HashSet<u32>>, Limit> {
    let mut riders = riders.clone();
    let mut before = first;
    for (step, after) in steps {
        let fired = &net.transitions[step.transition as usize];
        meter.spend(4 + riders.len() + net.moves(fired).len())?;
        let mut tested = fired.tests.at_most.iter().flat_map(|sum| &sum.counters);
        if tested.any(|counter| riders.contains(counter)) {
            return Ok(None);
        }
        let leaving: Vec<_> = net.moves(fired).iter().filter(|m| riders.remove(&m.from)).collect();
        for route in leaving.iter().flat_map(|m| &m.routes).filter(|route| route.is_open(before)) {
            riders.extend(route.to.counters());
        }
        before = after;
    }
    Ok(Some(riders))
}
