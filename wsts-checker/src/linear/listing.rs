//! Starts and confirmed runs, listed for people. No verdict depends on these.

use super::run::take;
use super::{Config, Formula, Goal, Piece, Run, Starts, Step, System, Watched, next_size};
use crate::{Ending, Limit, Meter, Refusal, Repeat, Replay};

/// The work after which the search for one more start is given up.
struct Patience(usize);

impl Meter for Patience {
    fn spend(&mut self, units: usize) -> Result<(), Limit> {
        self.0 = self.0.checked_sub(units).ok_or(Limit::Work)?;
        Ok(())
    }

    fn hold(&mut self, _: usize) -> Result<(), Limit> {
        Ok(())
    }

    fn release(&mut self, _: usize) {}
}

/// The starts by ascending size, as far as each can be found soon.
pub fn starts(
    system: &System,
    start: impl std::borrow::Borrow<Formula>,
) -> impl Iterator<Item = Config> {
    let mut size = -1;
    let mut level = None::<Starts>;
    std::iter::from_fn(move || {
        let start = start.borrow();
        let meter = &mut Patience(1 << 26);
        if let Some(config) = level.as_mut().and_then(|level| level.next(meter).ok()?) {
            return Some(config);
        }
        size = next_size(system, start, size + 1, meter).ok()??;
        level.insert(Starts::new(system, start, size..=size).ok()?).next(meter).ok()?
    })
}

impl Watched<'_> {
    /// `config` without the flag, and with the marked process among the others.
    pub fn original_config(&self, original: &System, config: &[u32]) -> Config {
        let mut plain = config[..original.width()].to_vec();
        for &(counter, copy) in &self.copies {
            plain[counter.index()] = plain[counter.index()].saturating_add(config[copy.index()]);
        }
        plain
    }

    /// The original step, unless this one raises the flag.
    pub fn original_step(&self, original: &System, step: &Step) -> Option<Step> {
        let transition = self.origins[step.transition as usize]?;
        let (crowd, marked) = step.choices.split_at(original.effect(transition).choices);
        let mut choices = crowd.to_vec();
        choices.iter_mut().zip(marked).for_each(|(all, one)| *all = all.saturating_add(*one));
        Some(Step { transition, choices })
    }
}

/// A confirmed run as one of the original system.
pub(super) fn replay(
    original: &System,
    watched: &Watched<'_>,
    goal: &Goal,
    run: &Run,
    meter: &mut dyn Meter,
) -> Result<Replay<Config, Step>, Refusal> {
    let system = &*watched.system;
    let plain = |config: &[u32]| watched.original_config(original, config);
    let mut config = run.initial.clone();
    let mut listed = Replay {
        initial: plain(&config),
        steps: Vec::new(),
        repeats: Vec::new(),
        ending: Ending::Open,
    };
    let cycle = Piece { steps: run.cycle.clone(), times: 1 };
    let mut first = 0;
    for piece in run.pieces.iter().chain([&cycle]) {
        meter.hold(piece.steps.len() * (12 * config.len() + 128))?;
        if piece.times > 1 {
            config =
                Piece { times: piece.times - 1, ..piece.clone() }.replay(system, config, meter)?;
        }
        first = listed.steps.len();
        let from = plain(&config);
        let positions = take(system, &mut config, &piece.steps, piece.times > 1, meter)?;
        for (at, values) in positions.iter().enumerate() {
            let step = Step { choices: values[system.width()..].to_vec(), ..piece.steps[at] };
            let after = plain(positions.get(at + 1).unwrap_or(&config));
            listed.steps.extend(watched.original_step(original, &step).map(|step| (step, after)));
        }
        if piece.times > 1 && first < listed.steps.len() {
            listed.repeats.push(Repeat::new(first..listed.steps.len(), piece.times.into(), from));
        }
    }
    listed.ending = match goal {
        Goal::Never(_) => Ending::Covers,
        Goal::Temporal(formula) if formula.is_safety() => Ending::Covers,
        _ if run.cycle.is_empty() => Ending::DeadEnd,
        Goal::Bounded => Ending::Grows(first),
        _ => Ending::Loops(first),
    };
    Ok(listed)
}
