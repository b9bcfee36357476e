//! Checking a run: each of its steps, and what its end shows.

use crate::{Goal, Meter, Refusal, System, require};

/// What the end of a run shows. Positions count from 0, the initial configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Ending {
    /// The last configuration covers the target.
    Covers,
    /// The steps after this position can be repeated for ever.
    Loops(usize),
    /// The steps after this position can be repeated for ever, and the configuration grows.
    Grows(usize),
    /// A maximal run may end in the last configuration.
    DeadEnd,
    /// Nothing: the run could go on.
    Open,
}

/// A run that was replayed, over configurations `C` and steps `S`.
#[derive(Clone, Debug)]
pub struct Replay<C, S> {
    /// Where it starts.
    pub initial: C,
    /// Each step, with the configuration after it.
    pub steps: Vec<(S, C)>,
    /// The pieces of `steps` that stand for several rounds, in order and without overlap.
    pub repeats: Vec<Repeat<C>>,
    /// What it shows.
    pub ending: Ending,
}

/// A piece of a run that is taken several times in a row. The run lists only its last round.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Repeat<C> {
    /// The indices of its steps.
    pub steps: std::ops::Range<usize>,
    /// How often they are taken in all.
    pub times: u64,
    /// The configuration that the last round begins in.
    pub last_round_from: C,
}

impl<C> Repeat<C> {
    #[doc(hidden)]
    pub fn new(steps: std::ops::Range<usize>, times: u64, last_round_from: C) -> Self {
        Self { steps, times, last_round_from }
    }
}

/// How far a piece of a run can be repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Repetition {
    /// Not for ever, as far as can be shown.
    No,
    /// For ever.
    Forever,
    /// For ever, through infinitely many configurations.
    Growing,
}

/// A system whose runs can be checked.
pub trait Replayable: System {
    /// The configuration after `step`, if it is enabled.
    fn replay(&self, config: &Self::Config, step: &Self::Step) -> Option<Self::Config>;

    /// How far `steps`, which is a run from `first`, can be repeated.
    fn repetition(&self, first: &Self::Config, steps: &[(Self::Step, Self::Config)]) -> Repetition;
}

/// Replays `steps` from `initial`.
pub fn replay<S: Replayable>(
    system: &S,
    initial: &S::Config,
    steps: &[S::Step],
    ending: Ending,
    meter: &mut dyn Meter,
) -> Result<Replay<S::Config, S::Step>, Refusal> {
    let mut run =
        Replay { initial: initial.clone(), steps: Vec::new(), repeats: Vec::new(), ending };
    for step in steps {
        let next = system.replay(run.steps.last().map_or(initial, |(_, config)| config), step);
        let next = next.ok_or_else(|| Refusal::wrong("a step of the run is not enabled"))?;
        meter.spend(4)?;
        meter.hold(system.heap_size(&next) + 2 * size_of::<(S::Step, S::Config)>())?;
        run.steps.push((step.clone(), next));
    }
    Ok(run)
}

/// Confirms that a replayed run refutes `goal`.
pub fn refutes<S: Replayable>(
    system: &S,
    initial: &S::Config,
    steps: &[(S::Step, S::Config)],
    ending: Ending,
    goal: &Goal<impl Fn(&S::Config) -> bool>,
) -> Result<(), Refusal> {
    let at = |position: usize| position.checked_sub(1).map_or(initial, |before| &steps[before].1);
    let repeats = |from: usize, least: Repetition| {
        let piece = steps.get(from..).filter(|piece| !piece.is_empty());
        let repeat = piece.map_or(Repetition::No, |piece| system.repetition(at(from), piece));
        require(repeat >= least, "the end of the run does not repeat as claimed")
    };
    if let Goal::EventuallyNot(inside) = goal {
        require((0..=steps.len()).map(at).all(inside), "the run leaves the target")?;
    }
    match (goal, ending) {
        (Goal::Never(covers), Ending::Covers) => {
            require(covers(at(steps.len())), "the run does not cover the target")
        }
        (Goal::Terminates | Goal::EventuallyNot(_), Ending::Loops(from)) => {
            repeats(from, Repetition::Forever)
        }
        (Goal::Bounded, Ending::Grows(from)) => repeats(from, Repetition::Growing),
        (Goal::EventuallyNot(_), Ending::DeadEnd) => {
            require(system.is_dead_end(at(steps.len())), "the run does not end in a dead end")
        }
        _ => Err(Refusal::wrong("the run's ending does not refute this claim")),
    }
}
