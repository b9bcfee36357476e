//! The checker for the two certificates that every kind of system has: a run, and a finite set.

use foldhash::HashMap;

use super::walk::{Pump, Repeat, RunOf};
use crate::claim::Goal;
use crate::limits::{Meter, Stop};
use crate::{Ending, Overflow, Reason, System};

/// Why the checker did not confirm a certificate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// It is wrong, for this cause.
    Wrong(&'static str),
    /// The check hit a limit.
    Stopped(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Overflow> for Refusal {
    fn from(_: Overflow) -> Self {
        Self::Stopped(Stop::Overflow)
    }
}

impl From<Refusal> for Reason {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Wrong(cause) => Self::Internal(cause.into()),
            Refusal::Stopped(stop) => stop.into(),
        }
    }
}

pub(crate) fn require(condition: bool, cause: &'static str) -> Result<(), Refusal> {
    if condition { Ok(()) } else { Err(Refusal::Wrong(cause)) }
}

/// Replays `steps` from `initial`.
pub(crate) fn replay<S: Pump>(
    system: &S,
    initial: &S::Config,
    steps: &[S::Step],
    ending: Ending,
    meter: &mut Meter,
) -> Result<RunOf<S>, Refusal> {
    let mut run = RunOf::<S> { initial: initial.clone(), steps: Vec::new(), ending };
    for step in steps {
        let next = system.replay(run.last(), step);
        let next = next.ok_or(Refusal::Wrong("a step of the run is not enabled"))?;
        meter.spend(4)?;
        meter.hold(system.heap_size(&next) + 2 * size_of::<(S::Step, S::Config)>())?;
        run.steps.push((step.clone(), next));
    }
    Ok(run)
}

/// Confirms that a replayed run refutes `goal`.
pub(crate) fn refutes<S: Pump>(
    system: &S,
    run: &RunOf<S>,
    goal: &Goal<impl Fn(&S::Config) -> bool>,
) -> Result<(), Refusal> {
    let repeats = |from: usize, least: Repeat| {
        let piece = run.steps.get(from..).filter(|piece| !piece.is_empty());
        let repeat = piece.map_or(Repeat::No, |piece| system.repeat(run.at(from), piece));
        require(repeat >= least, "the end of the run does not repeat as claimed")
    };
    if let Goal::EventuallyNot(inside) = goal {
        require(run.configs().all(inside), "the run leaves the target")?;
    }
    match (goal, run.ending) {
        (Goal::Never(covers), Ending::Covers) => {
            require(covers(run.last()), "the run does not cover the target")
        }
        (Goal::Terminates | Goal::EventuallyNot(_), Ending::Loops(from)) => {
            repeats(from, Repeat::Forever)
        }
        (Goal::Bounded, Ending::Grows(from)) => repeats(from, Repeat::Growing),
        (Goal::EventuallyNot(_), Ending::DeadEnd) => {
            require(system.is_dead_end(run.last()), "the run does not end in a dead end")
        }
        _ => Err(Refusal::Wrong("the run's ending does not refute this claim")),
    }
}

/// Confirms that `configs` holds all that matters to `goal`, and that the goal holds there.
pub(crate) fn exhausts<S: System>(
    system: &S,
    starts: impl Iterator<Item = S::Config>,
    goal: &Goal<impl Fn(&S::Config) -> bool>,
    configs: &[S::Config],
    meter: &mut Meter,
) -> Result<(), Refusal> {
    let position: HashMap<&S::Config, usize> = configs.iter().zip(0..).collect();
    let matters =
        |config: &S::Config| !matches!(goal, Goal::EventuallyNot(inside) if !inside(config));
    let ordered = matches!(goal, Goal::Terminates | Goal::EventuallyNot(_));
    for start in starts {
        meter.spend(4)?;
        require(!matters(&start) || position.contains_key(&start), "a start is missing")?;
    }
    for (at, config) in configs.iter().enumerate() {
        match goal {
            Goal::Never(covers) => require(!covers(config), "a configuration covers the target")?,
            Goal::EventuallyNot(_) => require(!system.is_dead_end(config), "there is a dead end")?,
            Goal::Terminates | Goal::Bounded => {}
        }
        for successor in system.successors(config) {
            meter.spend(8)?;
            let next = successor?.1;
            if matters(&next) {
                let to = position.get(&next).ok_or(Refusal::Wrong("a successor is missing"))?;
                require(!ordered || *to > at, "a step goes back in the order")?;
            }
        }
    }
    Ok(())
}
