//! A compiled model of any kind, with its properties.

use std::sync::Arc;

use wsts_checker::Checkable;
use wsts_checker::channel::Channels;
use wsts_checker::linear;
use wsts_checker::net::Net;
use wsts_checker::timed::Timed;

use crate::algorithms::Drawn;
use crate::canonical::{Canonical, Text};
use crate::display::{Diagram, Show};
use crate::random::Random;
use crate::run::RunOf;
use crate::search::Search;
use crate::wire::{Reader, Wire};
use crate::{Limits, Reason};

/// A kind of model, whole: its meaning and checker, its searches, its names, and its forms as text.
pub trait Kind:
    Checkable<Start: Wire, Claim: Wire> + Search + Show + Canonical + Wire + Send + Sync + 'static
{
    /// `model` as one of the known kinds, for code that treats each in its own way.
    fn classify(model: &Compiled<Self>) -> ModelRef<'_>;
}

/// A claim about the runs from a start.
pub struct Property<K: Checkable> {
    /// Its name, which is unique in its model.
    pub name: String,
    /// Where the runs begin.
    pub start: K::Start,
    /// What is claimed of them.
    pub claim: K::Claim,
}

impl<K: Kind> Property<K> {
    /// The text whose SHA-256 binds a saved certificate to `model` and to this property.
    pub fn canonical_text(&self, model: &K) -> String {
        let mut text = Text::default();
        model.write_question(&self.name, &self.start, &self.claim, &mut text);
        text.finish()
    }
}

/// A system with its `init` and its properties.
pub struct Compiled<K: Checkable> {
    /// The name of the model.
    pub name: String,
    /// Its steps.
    pub system: Arc<K>,
    /// The start of the properties that name none of their own.
    pub init: Option<K::Start>,
    /// In the order of the source.
    pub properties: Vec<Property<K>>,
    /// Empty for a net from an outside format, which is drawn from its transitions.
    pub diagram: Diagram,
}

/// A compiled model whose kind is known only at run time.
pub enum AnyModel {
    /// A protocol or a net.
    Net(Compiled<Net>),
    /// A channel system.
    Channels(Compiled<Channels>),
    /// A timed net.
    Timed(Compiled<Timed>),
    /// A model that counts, or has data.
    Linear(Compiled<linear::System>),
}

/// A borrowed [`AnyModel`].
pub enum ModelRef<'a> {
    /// A protocol or a net.
    Net(&'a Compiled<Net>),
    /// A channel system.
    Channels(&'a Compiled<Channels>),
    /// A timed net.
    Timed(&'a Compiled<Timed>),
    /// A model that counts, or has data.
    Linear(&'a Compiled<linear::System>),
}

/// Evaluates `$body` with `$model` bound to the [`Compiled`] inside an [`AnyModel`].
#[doc(hidden)]
#[macro_export]
macro_rules! with_model {
    ($any:expr, $model:ident => $body:expr) => {
        match $any {
            $crate::internal::AnyModel::Net($model) => $body,
            $crate::internal::AnyModel::Channels($model) => $body,
            $crate::internal::AnyModel::Timed($model) => $body,
            $crate::internal::AnyModel::Linear($model) => $body,
        }
    };
}

impl Kind for Net {
    fn classify(model: &Compiled<Self>) -> ModelRef<'_> {
        ModelRef::Net(model)
    }
}

impl Kind for Channels {
    fn classify(model: &Compiled<Self>) -> ModelRef<'_> {
        ModelRef::Channels(model)
    }
}

impl Kind for linear::System {
    fn classify(model: &Compiled<Self>) -> ModelRef<'_> {
        ModelRef::Linear(model)
    }
}

impl Kind for Timed {
    fn classify(model: &Compiled<Self>) -> ModelRef<'_> {
        ModelRef::Timed(model)
    }
}

impl<K: Kind> Wire for Property<K> {
    fn put(&self, out: &mut String) {
        self.name.put(out);
        self.start.put(out);
        self.claim.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(Self { name: Wire::get(input)?, start: Wire::get(input)?, claim: Wire::get(input)? })
    }
}

impl<K: Kind> Wire for Compiled<K> {
    fn put(&self, out: &mut String) {
        self.name.put(out);
        self.system.put(out);
        self.init.put(out);
        self.properties.put(out);
        self.diagram.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(Self {
            name: Wire::get(input)?,
            system: Wire::get(input)?,
            init: Wire::get(input)?,
            properties: Wire::get(input)?,
            diagram: Wire::get(input)?,
        })
    }
}

/// [`simulate`](crate::simulate) for a compiled model, which need not list a wide choice of steps.
///
/// # Errors
/// At a limit, or if a count overflows.
pub fn simulate<K: Kind>(
    model: &K,
    initial: &K::Config,
    steps: usize,
    seed: u64,
    limits: &Limits,
) -> Result<RunOf<K>, Reason> {
    let draw = |config: &K::Config, random: &mut Random| match model
        .draw_among_many(config, &mut |bound| random.below(bound))
    {
        Some(successor) => Drawn::Step(successor),
        None if model.is_known_to_be_stuck(config) => Drawn::Stuck,
        None => Drawn::FewEnoughToList,
    };
    crate::algorithms::simulate_with(model, initial, steps, seed, limits, draw)
}
