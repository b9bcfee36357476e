//! Random runs of any system.

use super::explore::ended;
use crate::limits::{Meter, Stop};
use crate::random::Random;
use crate::run::RunOf;
use crate::search::explicit::{Explorable, Successor};
use crate::{Ending, Limits, Reason, Run, System};

/// A random run of `steps` steps, or fewer if none is enabled. Each is drawn evenly from the enabled
/// ones, and the same `seed` gives the same run.
///
/// # Errors
/// At a limit, or if a count overflows.
pub fn simulate<S: System>(
    system: &S,
    initial: &S::Config,
    steps: usize,
    seed: u64,
    limits: &Limits,
) -> Result<Run<S::Config, S::Step>, Reason> {
    let draw = |config: &S::Config, random: &mut Random| {
        system
            .draw(config, &mut |bound| random.below(bound))
            .map_or(Drawn::FewEnoughToList, Drawn::Step)
    };
    simulate_with(system, initial, steps, seed, limits, draw)
}

/// What a system says when it is asked to draw a step by itself.
pub(crate) enum Drawn<S: System> {
    Step(Successor<S>),
    Stuck,
    FewEnoughToList,
}

/// [`simulate`], where `draw` may pick a successor of a configuration that has too many to list.
pub(crate) fn simulate_with<S: System>(
    system: &S,
    initial: &S::Config,
    steps: usize,
    seed: u64,
    limits: &Limits,
    draw: impl Fn(&S::Config, &mut Random) -> Drawn<S>,
) -> Result<RunOf<S>, Reason> {
    let mut random = Random(seed);
    let mut meter = Meter::new(limits);
    let mut run = Run::new(initial.clone(), Ending::Open);
    while run.steps.len() < steps {
        let drawn = match draw(run.last(), &mut random) {
            Drawn::Step(successor) => meter.spend(64).map(|()| Some(successor))?,
            Drawn::Stuck => None,
            Drawn::FewEnoughToList => draw_from_all(system, run.last(), &mut random, &mut meter)?,
        };
        let Some((step, next)) = drawn.transpose().map_err(Stop::from)? else { break };
        meter.hold(2 * size_of::<(S::Step, S::Config)>() + system.heap_size(&next))?;
        run.steps.push((step, next));
    }
    Ok(ended(system, run))
}

/// The next step that `simulate` would draw, for a run too long to keep.
///
/// # Errors
/// At a limit.
pub fn draw_step<K: Explorable>(
    model: &K,
    config: &K::Config,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<Option<Successor<K>>, Stop> {
    match model.draw_among_many(config, &mut |bound| random.below(bound)) {
        Some(successor) => meter.spend(64).map(|()| Some(successor)),
        None if model.is_known_to_be_stuck(config) => Ok(None),
        None => draw_from_all(model, config, random, meter),
    }
}

/// Reservoir sampling: the `n`th successor takes the place of the one drawn so far, once in `n` times.
fn draw_from_all<S: System>(
    system: &S,
    config: &S::Config,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<Option<Successor<S>>, Stop> {
    let mut drawn = None;
    for (seen, successor) in system.successors(config).enumerate() {
        meter.spend(8)?;
        let successor = successor?;
        if random.below(seen + 1) == 0 {
            drawn = Some(Ok(successor));
        }
    }
    Ok(drawn)
}
