//! Random walks, for the counterexamples that no exact search gets to.
//!
//! Where the last steps of a walk have only shifted the numbers, they may repeat. Repeated for ever
//! they can refute progress or `bounded`. Repeated up to where some comparison changes its truth,
//! they leap to a threshold that is any number of steps away.

use std::collections::BTreeSet;

use wsts_checker::Refusal;
use wsts_checker::linear::{
    Config, Goal, LARGEST_VALUE, Linear, Piece, Run, Step, Var, confirm_cycle,
};

use super::samples::{Walker, open_variables, random_start};
use super::{Answer, Question, stop_of};
use crate::limits::{Meter, Stop};
use crate::random::Random;

/// A leap is not worth a piece of its own below this many rounds.
const SHORTEST_LEAP: i128 = 8;

pub(super) struct Walks<'a> {
    question: &'a Question<'a>,
    random: Random,
    /// The variables that the start leaves open.
    open: Vec<Var>,
    /// The comparisons of the guards and of the end.
    comparisons: Vec<&'a Linear>,
    taken: usize,
}

/// A walk so far.
struct Walk {
    run: Run,
    /// The steps since the last leap, each with the configuration before it.
    recent: Vec<(Config, Step)>,
    config: Config,
}

impl Walk {
    /// Moves the recent steps before `from` into the run, and gives the others.
    fn cut(&mut self, from: usize) -> Vec<Step> {
        let mut steps: Vec<Step> = self.recent.drain(..).map(|(_, step)| step).collect();
        let rest = steps.split_off(from);
        self.run.pieces.push(Piece { steps, times: 1 });
        rest
    }

    fn steps_from(&self, from: usize) -> Vec<Step> {
        self.recent[from..].iter().map(|(_, step)| step.clone()).collect()
    }
}

impl<'a> Walks<'a> {
    pub fn new(question: &'a Question<'a>) -> Self {
        let system = question.system();
        let mut comparisons = BTreeSet::new();
        for formula in
            system.transitions().map(|at| system.enabled(at)).chain([&question.watched.end])
        {
            formula.for_each_atom(&mut |atom| comparisons.extend([atom]));
        }
        let open = open_variables(system, &question.watched.start).unwrap_or_default();
        Self {
            question,
            random: Random(2),
            open,
            comparisons: comparisons.into_iter().collect(),
            taken: 0,
        }
    }

    /// Takes one walk.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let watched = self.question.watched;
        let system = self.question.system();
        self.taken += 1;
        let scale = self.scale();
        let start =
            random_start(system, &watched.start, &self.open, scale, &mut self.random, meter)?;
        let start = start.ok_or(Stop::GaveUp)?;
        let walker = Walker::new(system, &mut self.random);
        let run = Run { initial: start.clone(), pieces: Vec::new(), cycle: Vec::new() };
        let mut walk = Walk { run, recent: Vec::new(), config: start };
        for _ in 0..24 << self.taken.trailing_zeros().min(12) {
            if watched.end.holds(&walk.config) {
                walk.cut(walk.recent.len());
                return Ok(Some(Answer::Run(walk.run)));
            }
            let Some((step, next)) = walker.step(system, &walk.config, &mut self.random, meter)?
            else {
                break;
            };
            walk.recent.push((std::mem::replace(&mut walk.config, next), step));
            meter.afford(walk.recent.len() * (96 + 4 * walk.config.len()))?;
            if let Some(from) = self.cycle(&walk, meter)? {
                walk.run.cycle = walk.cut(from);
                return Ok(Some(Answer::Run(walk.run)));
            }
            if self.random.below(4) == 0 {
                self.leap(&mut walk, meter)?;
            }
        }
        Ok(None)
    }

    /// How large the next start should be: small, or now and then as large as a constant asks for.
    fn scale(&mut self) -> u32 {
        let small = 1 + self.random.below(2 + self.taken.ilog2() as usize) as u32;
        if self.comparisons.is_empty() || self.random.below(4) > 0 {
            return small;
        }
        let constant = self.comparisons[self.random.below(self.comparisons.len())].constant();
        small.max(constant.unsigned_abs().saturating_mul(2).min(LARGEST_VALUE.into()) as u32)
    }

    /// Whether the finite variables are back where they were before the recent step at `from`.
    fn has_returned(&self, walk: &Walk, from: usize, also: fn(u32, u32) -> bool) -> bool {
        let system = self.question.system();
        let mut values = (0..).map(Var).zip(walk.recent[from].0.iter().zip(&walk.config));
        values.all(|(var, (&old, &new))| old == new || (also(old, new) && !system.is_finite(var)))
    }

    /// Where the recent steps begin that refute the claim by repeating for ever.
    fn cycle(&mut self, walk: &Walk, meter: &mut Meter) -> Result<Option<usize>, Stop> {
        let Question { watched, claim, .. } = self.question;
        if matches!(claim.goal, Goal::Never(_)) || !watched.region.holds(&walk.config) {
            return Ok(None);
        }
        let window = walk.recent.len().saturating_sub(48)..walk.recent.len();
        meter.spend(window.len())?;
        let candidates: Vec<usize> =
            window.filter(|&from| self.has_returned(walk, from, |old, new| old < new)).collect();
        if candidates.is_empty() {
            return Ok(None);
        }
        // A fair cycle may need more steps than the nearest one has.
        let from = candidates[if claim.is_fair {
            self.random.below(candidates.len())
        } else {
            candidates.len() - 1
        }];
        meter.spend(16 * (walk.recent.len() - from))?;
        match confirm_cycle(watched, claim, &walk.recent[from].0, &walk.steps_from(from), meter) {
            Ok(()) => Ok(Some(from)),
            Err(refusal) => tolerate(refusal, meter).map(|()| None),
        }
    }

    /// Repeats the last few steps until a comparison is about to change, if they can be repeated.
    fn leap(&mut self, walk: &mut Walk, meter: &mut Meter) -> Result<(), Stop> {
        let length = 1 + self.random.below(walk.recent.len().min(6));
        let from = walk.recent.len() - if self.random.below(2) == 0 { 1 } else { length };
        if !self.has_returned(walk, from, |_, _| true) {
            return Ok(());
        }
        meter.spend(2 * self.comparisons.len())?;
        let before = &walk.recent[from].0;
        let rounds_to_change = |atom: &&Linear| {
            let value = atom.value(before);
            let slope = atom.value(&walk.config) - value;
            let distance = if value < 0 { -value + slope - 1 } else { value };
            (slope != 0 && (value < 0) == (slope > 0)).then(|| distance / slope.abs())
        };
        let far: Vec<i128> = self
            .comparisons
            .iter()
            .filter_map(rounds_to_change)
            .filter(|&rounds| rounds >= SHORTEST_LEAP)
            .collect();
        if far.is_empty() {
            return Ok(());
        }
        let Ok(times) = u32::try_from(far[self.random.below(far.len())]) else { return Ok(()) };
        let piece = Piece { steps: walk.steps_from(from), times };
        match piece.replay(self.question.system(), before.clone(), meter) {
            Ok(config) => {
                walk.cut(from);
                walk.run.pieces.push(piece);
                walk.config = config;
                Ok(())
            }
            Err(refusal) => tolerate(refusal, meter),
        }
    }
}

/// Goes on after a guess that the checker refuses, unless a limit was the cause.
fn tolerate(refusal: Refusal, meter: &mut Meter) -> Result<(), Stop> {
    match stop_of(refusal, meter) {
        Stop::GaveUp | Stop::Overflow => Ok(()),
        stop => Err(stop),
    }
}
