//! Walks from the start, each with a bias of its own and without memory.
//!
//! An unbiased walk stays near the typical markings, while targets ask for extreme ones. So each walk
//! draws a policy: some transitions, or the oldest or newest, go first for all of its length, or it
//! steers for the target. Lengths follow a ruler, so that every scale gets the same work.

use super::chase::Chase;
use super::petri::Petri;
use super::target::Target;
use super::walker::Walker;
use crate::limits::{Meter, Stop};
use crate::random::Random;

/// The length of the shortest walks, and how often it is doubled at most.
const SHORTEST: usize = 128;
const MOST_DOUBLINGS: u32 = 15;
/// The steps of one call.
const STRIDE: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Policy {
    Uniform,
    /// By a rank that each transition draws for the walk.
    Ranked,
    /// What has been enabled for the longest time.
    Oldest,
    Newest,
    /// What leads towards a comparison that the target lacks.
    Chasing,
    /// What disables the most transitions, and enables the fewest.
    Blocking,
}

const POLICIES: [Policy; 8] = [
    Policy::Chasing,
    Policy::Uniform,
    Policy::Ranked,
    Policy::Blocking,
    Policy::Chasing,
    Policy::Newest,
    Policy::Ranked,
    Policy::Oldest,
];

/// What is drawn for one walk.
struct Bias {
    policy: Policy,
    /// The policy picks the best of this many enabled transitions.
    candidates: usize,
    /// Whether a transition is taken again while it is enabled, which moves many tokens one way.
    repeats: bool,
    /// Makes the ranks.
    seed: u64,
    length: usize,
}

pub(super) struct Walks<'a> {
    walker: Walker<'a>,
    chase: Chase,
    random: Random,
    begun: usize,
    /// `None` between two walks.
    bias: Option<Bias>,
    /// Each policy's work so far. Some steps cost far more than others.
    spent: [u64; POLICIES.len()],
    walks: [usize; POLICIES.len()],
}

impl<'a> Walks<'a> {
    pub fn new(net: &'a Petri, target: &'a Target<'a>) -> Self {
        Self {
            walker: Walker::new(net, target),
            chase: Chase::new(net),
            random: Random(0),
            begun: 0,
            bias: None,
            spent: [0; POLICIES.len()],
            walks: [0; POLICIES.len()],
        }
    }

    /// Takes a few steps, and gives the run if they reach the target.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Vec<u32>>, Stop> {
        let before = meter.used();
        let bias = match self.bias.take() {
            Some(bias) => bias,
            None => self.begin(meter)?,
        };
        let mut goes_on = true;
        for _ in 0..STRIDE {
            if self.walker.is_at_target() {
                return Ok(Some(self.walker.steps.clone()));
            }
            goes_on = self.walker.steps.len() < bias.length && self.step(&bias, meter)?;
            if !goes_on {
                break;
            }
        }
        self.spent[self.begun] += meter.used() - before;
        self.bias = goes_on.then_some(bias);
        Ok(None)
    }

    fn begin(&mut self, meter: &mut Meter) -> Result<Bias, Stop> {
        self.walker.restart(meter)?;
        self.begun = (0..POLICIES.len()).min_by_key(|&at| self.spent[at]).unwrap_or(0);
        self.walks[self.begun] += 1;
        let length = SHORTEST << self.walks[self.begun].trailing_zeros().min(MOST_DOUBLINGS);
        meter.afford(8 * length)?;
        self.chase.restart(&mut self.random);
        Ok(Bias {
            policy: POLICIES[self.begun],
            candidates: 2 << self.random.below(4),
            repeats: self.random.below(3) == 0,
            seed: self.random.below(usize::MAX) as u64,
            length,
        })
    }

    /// False if the walk cannot go on.
    fn step(&mut self, bias: &Bias, meter: &mut Meter) -> Result<bool, Stop> {
        if self.walker.position.enabled.is_empty() {
            return Ok(false);
        }
        let is_worth_repeating = |&last: &u32| {
            let mut changes = self.walker.net.transition(last).changes.iter();
            self.walker.is_enabled(last) && changes.any(|change| change.gain < 0)
        };
        let last = self.walker.steps.last().copied();
        let next = match last.filter(|last| bias.repeats && is_worth_repeating(last)) {
            Some(last) => Some(last),
            None => self.choose(bias, meter)?,
        };
        next.map_or(Ok(false), |next| self.walker.fire(next, meter))
    }

    fn choose(&mut self, bias: &Bias, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let Walker { net, position, .. } = &self.walker;
        let enabled = &position.enabled;
        let mut best = enabled[self.random.below(enabled.len())];
        match bias.policy {
            _ if !meter.tuning().ordering => return Ok(Some(best)),
            Policy::Uniform => return Ok(Some(best)),
            Policy::Chasing if self.random.below(8 * bias.candidates) == 0 => {
                return Ok(Some(best));
            }
            Policy::Chasing => return self.chase.next(&self.walker, &mut self.random, meter),
            _ => {}
        }
        let mut work = 0;
        let mut merit = |transition: u32| -> i64 {
            work += 2;
            match bias.policy {
                Policy::Oldest => -i64::from(position.since[transition as usize]),
                Policy::Newest => position.since[transition as usize].into(),
                Policy::Blocking => {
                    let mut blocked = 0;
                    for change in &net.transition(transition).changes {
                        let old = position.marking[change.place as usize];
                        let new = old.saturating_add_signed(change.gain);
                        for (_, need) in &net.readers[change.place as usize] {
                            blocked += i64::from(need.allows(old)) - i64::from(need.allows(new));
                            work += 1;
                        }
                    }
                    blocked
                }
                _ => Random(bias.seed ^ u64::from(transition)).below(1 << 30) as i64,
            }
        };
        let mut highest = merit(best);
        for _ in 1..bias.candidates.min(2 * enabled.len() - 1) {
            let other = enabled[self.random.below(enabled.len())];
            let merit = merit(other);
            if merit > highest {
                best = other;
                highest = merit;
            }
        }
        meter.spend(work / 4)?;
        Ok(Some(best))
    }
}
