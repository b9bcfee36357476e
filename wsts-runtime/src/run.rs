//! Runs, in which a piece that is taken many times in a row may be listed once.

use wsts_checker::replay::Replayable;
use wsts_checker::{Ending, Repeat, Replay, Rounds, System};

use crate::limits::{Meter, Stop};

pub(crate) type RunOf<S> = Run<<S as System>::Config, <S as System>::Step>;

/// A concrete run: an initial configuration, and each step with the configuration after it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Run<C, S> {
    /// Where the run starts.
    pub initial: C,
    /// The steps, in order.
    pub steps: Vec<(S, C)>,
    /// The pieces of `steps` that stand for several rounds, in order and without overlap. The run of
    /// a [`Verdict`](crate::Verdict) has none unless it is too long to list: over a million steps,
    /// or over the limit on memory.
    #[cfg_attr(
        feature = "serde",
        serde(default = "Vec::new", skip_serializing_if = "Vec::is_empty")
    )]
    pub repeats: Vec<Repeat<C>>,
    /// What the run shows.
    pub ending: Ending,
}

impl<C, S> From<Replay<C, S>> for Run<C, S> {
    fn from(Replay { initial, steps, repeats, ending }: Replay<C, S>) -> Self {
        Self { initial, steps, repeats, ending }
    }
}

impl<C, S> Run<C, S> {
    /// The run without steps.
    pub(crate) fn new(initial: C, ending: Ending) -> Self {
        Self { initial, steps: Vec::new(), repeats: Vec::new(), ending }
    }

    /// The configuration that the step of this index is taken from.
    #[doc(hidden)]
    pub fn before(&self, step: usize) -> &C {
        match self.repeats.binary_search_by_key(&step, |repeat| repeat.steps.start) {
            Ok(at) => &self.repeats[at].last_round_from,
            Err(_) => self.at(step),
        }
    }

    /// How many steps the run takes, with every round of its repeats.
    pub fn total_steps(&self) -> u64 {
        self.steps_before(self.steps.len())
    }

    /// How many steps the run has taken at this position of its list.
    #[doc(hidden)]
    pub fn steps_before(&self, position: usize) -> u64 {
        let begun = self.repeats.iter().take_while(|repeat| repeat.steps.start < position);
        let unlisted = begun
            .map(|repeat| repeat.times.saturating_sub(1).saturating_mul(repeat.steps.len() as u64));
        unlisted.fold(position as u64, u64::saturating_add)
    }

    /// The repeats, as a certificate has them.
    pub(crate) fn rounds(&self) -> Vec<Rounds> {
        let rounds = |repeat: &Repeat<C>| Rounds {
            from: repeat.steps.start,
            to: repeat.steps.end,
            times: repeat.times,
        };
        self.repeats.iter().map(rounds).collect()
    }

    /// The configurations, from the first to the last.
    pub fn configs(&self) -> impl DoubleEndedIterator<Item = &C> {
        std::iter::once(&self.initial).chain(self.steps.iter().map(|(_, config)| config))
    }

    /// The last configuration.
    pub fn last(&self) -> &C {
        self.at(self.steps.len())
    }

    pub(crate) fn at(&self, position: usize) -> &C {
        self.steps[..position].last().map_or(&self.initial, |(_, config)| config)
    }
}

impl<C: Clone, S: Clone> Run<C, S> {
    /// The same run, with every round of its repeats listed.
    pub(crate) fn unrolled(
        &self,
        system: &impl Replayable<Config = C, Step = S>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let moved = |position: usize| self.steps_before(position) as usize;
        let ending = match self.ending {
            Ending::Loops(from) => Ending::Loops(moved(from)),
            Ending::Grows(from) => Ending::Grows(moved(from)),
            other => other,
        };
        let mut run = Self::new(self.initial.clone(), ending);
        let mut repeats = self.repeats.iter().peekable();
        let mut at = 0;
        while at < self.steps.len() {
            let repeat = repeats.next_if(|repeat| repeat.steps.start == at);
            let end = repeat.map_or(at + 1, |repeat| repeat.steps.end);
            for _ in 0..repeat.map_or(1, |repeat| repeat.times) {
                for (step, _) in &self.steps[at..end] {
                    let next = system.replay(run.last(), step).ok_or(Stop::LostRun)?;
                    meter.spend(4)?;
                    meter.hold(system.heap_size(&next) + 2 * size_of::<(S, C)>())?;
                    run.steps.push((step.clone(), next));
                }
            }
            at = end;
        }
        Ok(run)
    }
}
