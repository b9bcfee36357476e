//! What generated code is built from, and the bridge between its types and the engines.

mod arithmetic;
mod counts;
mod impls;
pub mod linear;
mod processes;
mod queues;
mod receivers;
mod template;
mod tokens;
mod verdict;

use std::sync::OnceLock;
pub use std::{convert::Into, fmt, iter::Iterator};

pub use arithmetic::{product, quotient, remainder};
pub use counts::{Counts, choose, draw, find_step, labels, pack, pseudopredecessors, unpack};
pub use linear::{initial, initial_value};
pub use processes::{Member, Processes};
pub use queues::{embeds, is_dead_end, predecessors, receive};
pub use receivers::{Receivers, Reception};
pub use template::{LazyTemplate, Local, write_process};
pub use tokens::{Tokens, successors as timed_successors};
pub use verdict::{check, check_all};

use crate::StepError;
use crate::display::Show;
pub use crate::model::Compiled;
use crate::model::Kind;
use crate::wire::Wire;
pub use crate::{
    __counts as counts, __named as named, __processes as processes, Labelled,
    LabelledPseudopredecessors,
};
pub use crate::{
    Limits, Overflow, Pseudopredecessors, StrictlyMonotone, System, Verdict, WellStructured, Wqo,
};
#[cfg(feature = "serde")]
pub use serde;
pub use wsts_checker::channel::{Channels, Config as ChannelConfig};
pub use wsts_checker::linear::System as Linear;
pub use wsts_checker::net::Net;
pub use wsts_checker::timed::{Config as TimedConfig, Timed};

/// The names that a generated module uses, whatever the prelude of its crate.
pub mod prelude {
    pub use std::collections::VecDeque;
    pub use std::ops::{Index, IndexMut};
    pub use std::prelude::v1::{
        Clone, Copy, Default, Eq, Err, From, IntoIterator, Iterator, None, Ok, Option, Ord,
        PartialEq, PartialOrd, Result, Some, Vec,
    };

    pub use crate::{Age, Overflow, StepError};
}

pub type Text = &'static str;
pub type Below<'a> = &'a mut dyn FnMut(usize) -> usize;
pub type Found<C> = Result<Vec<C>, Overflow>;
pub type Successor<C> = Result<(<C as Typed>::Step, C), Overflow>;
pub type Raw<C> = <<C as Typed>::Kind as System>::Config;
pub type RawStep<C> = <<C as Typed>::Kind as System>::Step;

/// A generated configuration, which stands for one of a compiled model.
pub trait Typed: Clone + 'static {
    type Kind: Kind;
    type Step: Copy;

    fn model() -> &'static Compiled<Self::Kind>;
    fn lift(raw: &Raw<Self>) -> Self;
    /// `None` if a count or a variable is out of range.
    fn lower(&self) -> Option<Raw<Self>>;
    /// The step from here to `after` that `step` is from `raw`.
    fn lift_step(&self, raw: &Raw<Self>, step: &RawStep<Self>, after: &Self) -> Option<Self::Step>;

    /// Whether `Self` has room for `raw`.
    fn can_lift(_raw: &Raw<Self>) -> bool {
        true
    }

    /// The model again, with the properties that the form of [`model`](Self::model) cannot express.
    fn linear_rest() -> Option<&'static Compiled<Linear>> {
        None
    }

    /// Decides the property of this number.
    fn check(property: usize, limits: &Limits) -> Verdict<Self, Self::Step> {
        verdict::check_with(property, limits)
    }
}

/// A model that is decoded when it is first needed.
pub struct Lazy<K: Kind> {
    text: &'static str,
    model: OnceLock<Compiled<K>>,
}

impl<K: Kind> Lazy<K> {
    pub const fn new(text: &'static str) -> Self {
        Self { text, model: OnceLock::new() }
    }

    /// # Panics
    /// If the text is not from the compiler of this release, which Cargo rules out.
    pub fn get(&self) -> &Compiled<K> {
        self.model.get_or_init(|| {
            Compiled::decode(self.text).expect("the macro and the runtime are of one release")
        })
    }
}

/// Prints a configuration as its model does.
///
/// # Errors
/// If `f` fails.
pub fn show<C: Typed + fmt::Debug>(config: &C, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match config.lower() {
        Some(raw) => f.pad(&C::model().system.show_config(&raw)),
        None => write!(f, "{config:?}"),
    }
}

/// A generated enum without fields.
pub trait Named: Copy + 'static {
    const VALUES: &'static [Self];
    const NAMES: &'static [&'static str];

    fn index(self) -> usize;

    fn text(self) -> &'static str {
        Self::NAMES[self.index()]
    }
}

/// The variant of this number.
pub fn variant<N: Named>(number: &u32) -> N {
    N::VALUES[*number as usize]
}

/// # Errors
/// Unless `location` is one of `sources`.
#[inline]
pub fn among<L: Named>(location: L, sources: &[L]) -> Result<(), StepError> {
    require(
        sources.iter().any(|source| source.index() == location.index()),
        StepError::Source(location.text()),
    )
}

/// How to fill in the choices of a broadcast's receivers.
#[derive(Clone, Copy)]
pub enum Choose<'a> {
    First,
    Next,
    /// As many as this says go from one location to another, or away.
    Like(&'a dyn Fn(usize, Option<usize>) -> u32),
}

/// A generated configuration whose steps can be listed.
pub trait Rules: Typed {
    const RULES: usize;

    /// One of the steps that `rule` may have here, or `None` after the last.
    fn candidate(&self, rule: usize, nth: usize) -> Option<Self::Step>;
    fn apply(&self, step: Self::Step) -> Result<Self, StepError>;

    /// Changes the choices in `step`. False if there is no next one.
    #[inline]
    fn choose(&self, _step: &mut Self::Step, _how: Choose<'_>) -> bool {
        false
    }
}

/// The enabled steps of `config`, each with its result.
#[inline]
pub fn successors<C: Rules>(config: C) -> impl Iterator<Item = Result<(C::Step, C), Overflow>> {
    let mut rule = 0;
    let mut nth = 0;
    let mut last = None;
    std::iter::from_fn(move || {
        while rule < C::RULES {
            let again = last
                .take()
                .and_then(|mut step| config.choose(&mut step, Choose::Next).then_some(step));
            let step = again.or_else(|| {
                let mut step = config.candidate(rule, nth)?;
                config.choose(&mut step, Choose::First);
                nth += 1;
                Some(step)
            });
            match step.map(|step| (step, config.apply(step))) {
                Some((step, Ok(next))) => return Some(Ok((*last.insert(step), next))),
                Some((_, Err(StepError::Overflow))) => return Some(Err(Overflow)),
                Some(_) => {}
                None => (rule, nth) = (rule + 1, 0),
            }
        }
        None
    })
}

/// Whether `config` has no step but those that are `optional`.
pub fn is_stuck<C: Rules>(config: &C, optional: &[usize]) -> bool {
    let is_enabled = |mut step| {
        config.choose(&mut step, Choose::First);
        matches!(config.apply(step), Ok(_) | Err(StepError::Overflow))
    };
    let mut obliged = (0..C::RULES).filter(|rule| !optional.contains(rule));
    !obliged.any(|rule| (0..).map_while(|nth| config.candidate(rule, nth)).any(is_enabled))
}

#[inline]
fn require(condition: bool, error: StepError) -> Result<(), StepError> {
    if condition { Ok(()) } else { Err(error) }
}

/// The new value of a variable.
///
/// # Errors
/// If it is out of range, which a finite one is only if an old value was.
#[inline]
pub fn assign<T: TryFrom<i64>>(
    value: impl TryInto<i64>,
    low: i64,
    high: i64,
) -> Result<T, StepError> {
    let value = value.try_into().ok().filter(|value| (low..=high).contains(value));
    value.and_then(|value| T::try_from(value).ok()).ok_or(StepError::Overflow)
}

/// Serde for arrays of any length.
#[cfg(feature = "serde")]
pub mod array {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

    pub fn serialize<S: Serializer, T: Serialize>(array: &[T], out: S) -> Result<S::Ok, S::Error> {
        array.serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>, const N: usize>(
        input: D,
    ) -> Result<[T; N], D::Error> {
        Vec::deserialize(input)?
            .try_into()
            .map_err(|all: Vec<T>| D::Error::invalid_length(all.len(), &"one item for each choice"))
    }
}
