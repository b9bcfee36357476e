//! What generated code provides for conformance, and the list of rules that a driver reads.

use std::fmt::{self, Debug, Display};
use std::hash::Hash;
use std::marker::PhantomData;
use std::sync::{Arc, OnceLock};

use wsts_checker::Checkable;

use super::kinds::Conforming;
use super::rulebook::{LinearForm, Rulebook};
use super::stepper::Stepper;
use crate::generated::Typed;
use crate::model::{Kind, ModelRef};
use crate::wire::Wire;
use crate::{Model, StepError};

/// A generated configuration that real code can be held to.
pub trait Driven: Typed<Kind: Conforming> + Eq + Hash + Debug + Display + Send + Sync {
    /// The generated `Location`, or `()` where each process has its own.
    type Location: Copy;

    /// The rules, as text.
    fn rulebook() -> &'static LazyRulebook;

    /// The location of this number.
    fn location(number: u32) -> Self::Location;

    /// The number of the rule that `step` takes.
    fn rule_of(step: Self::Step) -> u32;

    /// The step of this rule, if it has just one.
    fn only_step(rule: u32) -> Option<Self::Step>;

    /// The generated `fire`.
    ///
    /// # Errors
    /// Why the step is not enabled.
    fn take(&self, step: Self::Step) -> Result<Self, StepError>;
}

/// Where [`Monitor::process`](super::Monitor::process) looks for a process: in a protocol's
/// `Location`, or with locals also as its `Process`.
pub trait Place<C>: Debug {
    #[doc(hidden)]
    fn pick(&self) -> Pick;
}

/// What a [`Place`] asks for.
pub enum Pick {
    /// Any process in the location of this number.
    Location(u32),
    /// A process of this counter. One that can never occur has none.
    Counter(Option<usize>),
}

/// A rulebook that is decoded when it is first needed.
pub struct LazyRulebook {
    text: &'static str,
    decoded: OnceLock<Rules>,
}

impl LazyRulebook {
    /// `text` lacks the linear form where that is the model's own.
    pub const fn new(text: &'static str) -> Self {
        Self { text, decoded: OnceLock::new() }
    }
}

/// The rules of a generated model.
pub(super) struct Rules {
    pub book: Arc<Rulebook>,
    pub stepper: Option<Stepper>,
}

impl Rules {
    pub fn of<C: Driven>() -> &'static Self {
        let lazy = C::rulebook();
        lazy.decoded.get_or_init(|| Self::decode(lazy.text, &C::Kind::classify(C::model())))
    }

    fn decode(text: &str, model: &ModelRef<'_>) -> Self {
        let mut book =
            Rulebook::decode(text).expect("the macro and the runtime are of one release");
        if let ModelRef::Linear(model) = model {
            book.linear =
                Some(LinearForm { system: model.system.clone(), init: model.init.clone() });
        }
        let book = Arc::new(book);
        Self { stepper: Stepper::new(book.clone()), book }
    }

    /// The labels of the rules that have not fired. A receiving rule that changes nothing is no
    /// part of any step, and is left out.
    pub fn unfired(&'static self, has_fired: &dyn Fn(u32) -> bool) -> Vec<&'static str> {
        let mut rules: Vec<u32> = self.book.active().collect();
        if let Some(stepper) = &self.stepper {
            rules.extend(self.book.active().flat_map(|rule| stepper.receivers(rule)));
        }
        rules.sort_unstable();
        rules.dedup();
        rules.retain(|&rule| !has_fired(rule));
        rules.into_iter().map(|rule| self.book.rule(rule).label.as_str()).collect()
    }
}

/// `config` as a configuration of the linear form.
pub(super) fn dense<C: Driven>(config: &C) -> Option<Vec<u32>> {
    C::model().system.dense(config.lower()?)
}

/// The inverse of [`dense`].
pub(super) fn typed<C: Driven>(config: &[u32]) -> Option<C> {
    C::model().system.undense(config).map(|raw| C::lift(&raw))
}

/// Why `config` is no start of its model. `None` if it is one.
pub(super) fn why_no_start<C: Driven>(config: &C) -> Option<String> {
    let model = C::model();
    let Some(init) = &model.init else { return Some(format!("`{}` has no `init`", model.name)) };
    if config.lower().is_some_and(|raw| model.system.is_initial(init, &raw)) {
        return None;
    }
    let smallest = model.system.starts(init).next();
    let hint = smallest.map(|raw| format!(", whose smallest start is {}", C::lift(&raw)));
    Some(format!(
        "{config} does not satisfy `init` of `{}`{}",
        model.name,
        hint.unwrap_or_default()
    ))
}

/// The rules of a model that are steps of their own, in order. Receiving rules of a protocol are not.
pub fn rules<M: Model>(_model: &M) -> Vec<Rule<M>> {
    let book = &Rules::of::<M::Config>().book;
    book.active().map(|number| Rule { book, number, model: PhantomData }).collect()
}

/// A rule of the model `M`, from [`rules`].
pub struct Rule<M> {
    book: &'static Rulebook,
    number: u32,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Rule<M> {
    /// Its label, or its text if it has none. A log names it by this.
    #[must_use]
    pub fn label(&self) -> &'static str {
        &self.book.rule(self.number).label
    }

    /// Its source text, without the label.
    #[must_use]
    pub fn text(&self) -> &'static str {
        &self.book.rule(self.number).text
    }

    /// The names of the locations that it starts in, or of the places that it takes from.
    pub fn sources(&self) -> impl Iterator<Item = &'static str> + use<M> {
        self.book.rule(self.number).sources.iter().map(String::as_str)
    }

    /// Its step, unless that has fields. `Config::successors` gives those.
    #[must_use]
    pub fn step(&self) -> Option<M::Step> {
        M::Config::only_step(self.number)
    }
}

impl<M> Clone for Rule<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Rule<M> {}

impl<M: Model> Debug for Rule<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rule").field("label", &self.label()).field("text", &self.text()).finish()
    }
}

/// Why a label does not parse as a `Step`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParseStepError {
    /// No rule that is a step of its own has this label.
    Unknown(String),
    /// The label leaves a choice: several rules have it, or its step has fields.
    Choice(String),
}

impl Display for ParseStepError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(label) => write!(f, "there is no step `{label}`"),
            Self::Choice(label) => write!(f, "`{label}` leaves a choice, and so is no one step"),
        }
    }
}

impl std::error::Error for ParseStepError {}

/// What a generated `Step` does for `FromStr`.
///
/// # Errors
/// Unless exactly one step has this label.
pub fn parse_step<C: Driven>(label: &str) -> Result<C::Step, ParseStepError> {
    match Rules::of::<C>().book.labelled(label)[..] {
        [] => Err(ParseStepError::Unknown(label.into())),
        [rule] if let Some(step) = C::only_step(rule) => Ok(step),
        _ => Err(ParseStepError::Choice(label.into())),
    }
}
