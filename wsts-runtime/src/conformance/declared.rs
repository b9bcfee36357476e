//! The trait of every generated system. It is here since it promises that the system can be driven.

use wsts_checker::Checkable;

use super::driven::Driven;
use crate::generated::Typed;
use crate::{Limits, System, Verdict};

/// A system that a macro generated, with its properties.
pub trait Model: System<Config: Driven<Step = Self::Step>> {
    /// The name of the model.
    const NAME: &'static str;
    /// The names of its properties, in order.
    const PROPERTIES: &'static [&'static str];

    /// The smallest configuration of `init`, if the model has one.
    #[must_use]
    fn initial() -> Option<Self::Config> {
        let model = Self::Config::model();
        model.system.starts(model.init.as_ref()?).next().map(|raw| Typed::lift(&raw))
    }

    /// Decides the property of this name, if there is one, under limits of your own.
    #[must_use]
    fn check(property: &str, limits: &Limits) -> Option<Verdict<Self::Config, Self::Step>> {
        let at = Self::PROPERTIES.iter().position(|name| *name == property)?;
        Some(Typed::check(at, limits))
    }
}
