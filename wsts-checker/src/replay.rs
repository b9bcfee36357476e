//! Checking a run: each of its steps, and what its end shows.

use crate::timed::Age;
use crate::{Goal, Limit, Meter, Place, Refusal, System, ensure, require};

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
    /// In a timed net, the last configuration covers the target once this much time has passed.
    CoversAfter(Age),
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
    /// The repeat with these fields.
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

/// What a certificate says of a piece of its run that is taken several times in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Rounds {
    /// The index of its first step.
    pub from: usize,
    /// The index after its last step.
    pub to: usize,
    /// How often it is taken in all.
    pub times: u64,
}

/// A system whose runs can be checked.
pub trait Replayable: System {
    /// The configuration after `step`, if it is enabled.
    fn replay(&self, config: &Self::Config, step: &Self::Step) -> Option<Self::Config>;

    /// `config` after `delay` has passed, in a system that has time.
    fn waited(&self, _config: &Self::Config, _delay: Age) -> Option<Self::Config> {
        None
    }

    /// How far `steps`, which is a run from `first` with at least one step, can be repeated.
    fn repetition(
        &self,
        first: &Self::Config,
        steps: &[(Self::Step, Self::Config)],
        meter: &mut dyn Meter,
    ) -> Result<Repetition, Limit>;

    /// Where this many `rounds` of `piece` lead from `first`, given that one leads to `second`. They
    /// must all be enabled if one more round is enabled after them.
    fn after_rounds(
        &self,
        _first: &Self::Config,
        _second: &Self::Config,
        _piece: &[Self::Step],
        _rounds: u64,
    ) -> Result<Self::Config, Refusal> {
        Err(Refusal::wrong("the runs of this kind of model have no repeat counts"))
    }
}

/// Replays `steps` from `initial`. Of a piece that repeats it replays the first and the last round.
pub fn replay<S: Replayable>(
    system: &S,
    initial: &S::Config,
    steps: &[S::Step],
    repeats: &[Rounds],
    ending: Ending,
    meter: &mut dyn Meter,
) -> Result<Replay<S::Config, S::Step>, Refusal> {
    let take = |config: &S::Config, at: usize, meter: &mut dyn Meter| {
        meter.spend(4 + system.heap_size(config) / 32)?;
        let next = system.replay(config, &steps[at]);
        next.ok_or_else(|| Refusal::Wrong(format!("step {} is not enabled", at + 1)))
    };
    let mut run =
        Replay { initial: initial.clone(), steps: Vec::new(), repeats: Vec::new(), ending };
    let mut config = initial.clone();
    let mut repeats = repeats.iter().peekable();
    let mut end_of_piece = 0;
    for (at, step) in steps.iter().enumerate() {
        if let Some(&Rounds { from, to, times }) = repeats.next_if(|rounds| rounds.from == at) {
            let is_piece = end_of_piece <= from && from < to && to <= steps.len() && times > 0;
            ensure!(is_piece, "the repeat from step {} is malformed", from + 1);
            end_of_piece = to;
            let second = (from..to).try_fold(config.clone(), |now, at| take(&now, at, meter))?;
            let last = system.after_rounds(&config, &second, &steps[from..to], times - 1);
            config = last.at(|| format!("the repeat from step {}", from + 1))?;
            run.repeats.push(Repeat::new(from..to, times, config.clone()));
        }
        config = take(&config, at, meter)?;
        meter.hold(system.heap_size(&config) + 2 * size_of::<(S::Step, S::Config)>())?;
        run.steps.push((step.clone(), config.clone()));
    }
    require(repeats.next().is_none(), "a repeat is out of order, or past the end of the run")?;
    // What an ending says of a piece, or of all configurations, is checked on those that are listed.
    let listed_from = match ending {
        Ending::Covers | Ending::CoversAfter(_) => steps.len(),
        Ending::Loops(from) | Ending::Grows(from) => from,
        Ending::DeadEnd | Ending::Open => 0,
    };
    require(end_of_piece <= listed_from, "a repeat hides steps that the ending is about")?;
    Ok(run)
}

/// Confirms that a replayed run refutes `goal`. For `eventually not`, it must have no repeats.
pub fn refutes<S: Replayable>(
    system: &S,
    initial: &S::Config,
    steps: &[(S::Step, S::Config)],
    ending: Ending,
    goal: &Goal<impl Fn(&S::Config) -> bool>,
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let at = |position: usize| steps[..position].last().map_or(initial, |(_, config)| config);
    let last = at(steps.len());
    if let Goal::EventuallyNot(inside) = goal {
        for position in 0..=steps.len() {
            meter.spend(4)?;
            ensure!(inside(at(position)), "the run is outside the target after {position} steps");
        }
    }
    let (from, needed) = match (goal, ending) {
        (Goal::Never(covers), Ending::Covers) => {
            return require(covers(last), "the run does not end in the target");
        }
        (Goal::Never(covers), Ending::CoversAfter(delay)) => {
            let is_covered = system.waited(last, delay).is_some_and(|waited| covers(&waited));
            return require(is_covered, "the run's last wait does not end in the target");
        }
        (Goal::EventuallyNot(_), Ending::DeadEnd) => {
            return require(system.is_dead_end(last), "the run does not end in a dead end");
        }
        (Goal::Terminates | Goal::EventuallyNot(_), Ending::Loops(from)) => {
            (from, Repetition::Forever)
        }
        (Goal::Bounded, Ending::Grows(from)) => (from, Repetition::Growing),
        _ => return Err(Refusal::wrong("the run's ending does not refute this claim")),
    };
    require(from < steps.len(), "the piece that repeats has no step")?;
    let repetition = system.repetition(at(from), &steps[from..], meter)?;
    ensure!(repetition >= needed, "the steps from {} on do not repeat as claimed", from + 1);
    Ok(())
}
