//! Runs, with pieces that repeat many times or for ever, which are never unrolled.
//!
//! New values are affine in the old values and the choices. So if two rounds of a piece shift the
//! configuration by the same amount, each further round does, with its choices shifted alike, and
//! every position in the piece moves along a line. A comparison is linear along that line: true at
//! both ends, it is true between them, and true and not falling, it is true for ever.

use super::system::{Actor, Config, LARGEST_VALUE, Step};
use super::{Claim, Formula, Goal, System, Watched};
use crate::replay::{Repetition, Replayable};
use crate::{Meter, Overflow, Place, Refusal, ensure, require};

/// Steps that are taken `times` times. From the second time on, any more or fewer processes that a
/// broadcast finds take the first of the routes that most took.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Piece {
    /// The steps of the first round.
    pub steps: Vec<Step>,
    /// At least 1.
    pub times: u32,
}

/// A counterexample, over the [watched](Watched) system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Run {
    /// Where it starts, with the parameters.
    pub initial: Config,
    /// The way in.
    pub pieces: Vec<Piece>,
    /// The steps that then repeat for ever. A finite run has none.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub cycle: Vec<Step>,
}

/// One position of a piece: the values before its step and the step's choices, in two rounds.
struct Line {
    transition: u32,
    first: Vec<u32>,
    second: Vec<u32>,
}

impl Line {
    /// Whether `formula` is true in this round and `more` further ones, or in all.
    fn keeps(&self, formula: &Formula, more: Option<u32>) -> bool {
        formula.is_true_by(&mut |expression| {
            stays_natural(expression.value(&self.first), expression.value(&self.second), more)
        })
    }
}

fn stays_natural(first: i128, second: i128, more: Option<u32>) -> bool {
    let loss = first.saturating_sub(second);
    first >= 0 && more.map_or(loss <= 0, |more| loss.saturating_mul(more.into()) <= first)
}

/// A piece that was shown to repeat.
struct Rounds {
    lines: Vec<Line>,
    shift: Vec<i64>,
}

/// Takes `steps` from `config`, and gives the values before each, with its choices.
pub(super) fn take(
    system: &System,
    config: &mut Config,
    steps: &[Step],
    is_again: bool,
    meter: &mut dyn Meter,
) -> Result<Vec<Vec<u32>>, Refusal> {
    let mut positions = Vec::new();
    for (at, step) in steps.iter().enumerate() {
        meter.spend(config.len())?;
        let mut step = step.clone();
        if is_again {
            adjust(system, config, &mut step);
        }
        let next = system.fire(config, &step)?;
        let next =
            next.ok_or_else(|| Refusal::wrong(format!("its step {} cannot be taken", at + 1)))?;
        positions.push([std::mem::replace(config, next), step.choices].concat());
    }
    Ok(positions)
}

/// Fits the choices of a step that was taken once to those who must move in `config`.
fn adjust(system: &System, config: &[u32], step: &mut Step) {
    let mut rest = step.choices.as_mut_slice();
    for split in &system.effect(step.transition).splits {
        let (shares, later) = rest.split_at_mut(split.routes);
        let excess =
            split.total.value(config) - shares.iter().map(|&share| i128::from(share)).sum::<i128>();
        if let Some(most) = shares.iter_mut().rev().max() {
            // A share that is cut off here leaves a wrong sum, which `fire` refuses.
            *most = (i128::from(*most) + excess).clamp(0, LARGEST_VALUE.into()) as u32;
        }
        rest = later;
    }
}

impl Rounds {
    /// Confirms that `steps` can be taken from `start`, and then `more` times again, or for ever.
    fn confirm(
        system: &System,
        start: &Config,
        steps: &[Step],
        more: Option<u32>,
        meter: &mut dyn Meter,
    ) -> Result<Self, Refusal> {
        let difference = |later: &Config, earlier: &Config| -> Vec<i64> {
            later.iter().zip(earlier).map(|(&new, &old)| i64::from(new) - i64::from(old)).collect()
        };
        let mut middle = start.clone();
        let first = take(system, &mut middle, steps, false, meter)?;
        let mut last = middle.clone();
        let second = take(system, &mut last, steps, true, meter)?;
        let shift = difference(&middle, start);
        ensure!(shift == difference(&last, &middle), "its two first rounds differ in effect");

        let mut lines = Vec::new();
        for (at, (first, second)) in first.into_iter().zip(second).enumerate() {
            let line = Line { transition: steps[at].transition, first, second };
            let mut values = line.first.iter().zip(&line.second);
            let goes_on = values.all(|(&old, &new)| stays_natural(old.into(), new.into(), more))
                && line.keeps(system.enabled(line.transition), more);
            ensure!(goes_on, "its step {} is not possible in every round", at + 1);
            lines.push(line);
        }
        Ok(Self { lines, shift })
    }

    /// An actor that is obliged to move all the time and never does, as far as can be shown.
    ///
    /// Where some process leaves a counter in each round, let it be the one that has waited longest:
    /// then all there move in the end. Where none does, they must be unable to once in each round.
    fn neglected(&self, system: &System, meter: &mut dyn Meter) -> Result<Option<Actor>, Refusal> {
        let movers =
            self.lines.iter().flat_map(|line| system.movers(line.transition, Some(&line.second)));
        let movers: std::collections::BTreeSet<Actor> = movers.collect();
        for (actor, obliged) in system.obligations() {
            meter.spend(obliged.size() * self.lines.len())?;
            let excused = obliged.negated();
            if !movers.contains(&actor) && !self.lines.iter().any(|line| line.keeps(&excused, None))
            {
                return Ok(Some(actor));
            }
        }
        Ok(None)
    }
}

impl Piece {
    /// The configuration after the piece, if it can be taken from `config`.
    pub fn replay(
        &self,
        system: &System,
        mut config: Config,
        meter: &mut dyn Meter,
    ) -> Result<Config, Refusal> {
        ensure!(self.times > 0, "it is taken no times");
        if self.times == 1 {
            for (at, step) in self.steps.iter().enumerate() {
                meter.spend(config.len())?;
                let next = system.fire(&config, step)?;
                config = next.ok_or_else(|| {
                    Refusal::wrong(format!("its step {} cannot be taken", at + 1))
                })?;
            }
            return Ok(config);
        }
        let rounds = Rounds::confirm(system, &config, &self.steps, Some(self.times - 1), meter)?;
        for (value, shift) in config.iter_mut().zip(rounds.shift) {
            let last = i128::from(*value) + i128::from(shift) * i128::from(self.times);
            *value =
                u32::try_from(last).ok().filter(|&last| last <= LARGEST_VALUE).ok_or(Overflow)?;
        }
        Ok(config)
    }
}

/// Confirms that `cycle` can repeat for ever from `config`, and refutes `claim` if it does.
pub fn confirm_cycle(
    watched: &Watched<'_>,
    claim: &Claim,
    config: &Config,
    cycle: &[Step],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let system = &*watched.system;
    ensure!(!cycle.is_empty(), "it has no step");
    ensure!(!matches!(claim.goal, Goal::Temporal(_)), "only a run that rests refutes a formula");
    // No step is taken once the region is left, so the whole cycle stays in it.
    ensure!(watched.region.holds(config), "it starts where nothing is waited for");
    let rounds = Rounds::confirm(system, config, cycle, None, meter)?;
    let grows = rounds.shift.iter().any(|&shift| shift > 0);
    ensure!(grows || claim.goal != Goal::Bounded, "it does not grow");
    let neglected = if claim.is_fair { rounds.neglected(system, meter)? } else { None };
    neglected.map_or(Ok(()), |actor| {
        let name = match actor {
            Actor::Process(counter) => &system.model().variables[counter.index()].name,
            Actor::Rule(rule) => &system.model().rules[rule as usize],
        };
        Err(Refusal::wrong(format!("it is unfair to `{name}`")))
    })
}

impl Run {
    /// Confirms that the run refutes the goal of `claim`.
    pub(super) fn confirm(
        &self,
        watched: &Watched<'_>,
        claim: &Claim,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let system = &*watched.system;
        let is_start = system.is_config(&self.initial) && watched.start.holds(&self.initial);
        ensure!(is_start, "the run does not begin at a start");
        let mut config = self.initial.clone();
        for (at, piece) in self.pieces.iter().enumerate() {
            let next = piece.replay(system, config, meter);
            config = next.at(|| format!("piece {}", at + 1))?;
        }
        if self.cycle.is_empty() {
            return require(
                watched.end.holds(&config),
                "the run ends where the claim is not broken",
            );
        }
        let confirmed = confirm_cycle(watched, claim, &config, &self.cycle, meter);
        confirmed.at(|| "the cycle".into())
    }
}

impl Replayable for System {
    fn replay(&self, config: &Config, step: &Step) -> Option<Config> {
        self.is_config(config).then(|| self.fire(config, step).ok()?)?
    }

    fn repetition(
        &self,
        first: &Config,
        steps: &[(Step, Config)],
        meter: &mut dyn Meter,
    ) -> Result<Repetition, crate::Limit> {
        let steps: Vec<Step> = steps.iter().map(|(step, _)| step.clone()).collect();
        match Rounds::confirm(self, first, &steps, None, meter) {
            Ok(rounds) if rounds.shift.iter().any(|&shift| shift > 0) => Ok(Repetition::Growing),
            Ok(_) => Ok(Repetition::Forever),
            Err(Refusal::Wrong(_)) => Ok(Repetition::No),
            Err(Refusal::Stopped(limit)) => Err(limit),
        }
    }
}
