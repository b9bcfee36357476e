//! Runs.

use wsts_checker::{Ending, Repeat, Replay, Rounds, System};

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
    /// The pieces of `steps` that stand for several rounds, in order and without overlap.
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
        position.checked_sub(1).map_or(&self.initial, |before| &self.steps[before].1)
    }
}
