//! What a `Net` cannot say of its counterexamples, asked of the model's linear form.
//!
//! A net knows no fairness, and has no transition for a step that would leave a variable's range.

use wsts_runtime::internal::linear::{Role, Variable};
use wsts_runtime::internal::{ADVICE_WORK, Cell, Escape, Show, Value};
use wsts_runtime::{Limits, Outcome};

use crate::checked::{Claim, Model, Property};
use crate::diagnostic::Diagnostics;
use crate::lower;

/// Whether `property` may be a claim of a `Net` that could take `under fairness`.
fn could_be_fair(model: &Model, property: &Property) -> bool {
    let is_progress = matches!(property.claim, Claim::Terminates | Claim::EventuallyNot(_));
    is_progress && !property.is_fair && model.kind.can_count()
}

/// The outcome of `property` with `under fairness`.
pub(super) fn under_fairness(
    model: &Model,
    property: &Property,
    limits: &Limits,
) -> Option<Outcome> {
    if !could_be_fair(model, property) {
        return None;
    }
    let lowered = lower::linear::lower(model, &[property], &mut Diagnostics::within(limits));
    let (_, mut unfolded) = lowered.ok()?;
    let fair = unfolded.compiled.properties.first_mut()?;
    fair.claim.is_fair = true;
    Some(fair.check(&unfolded.compiled.system, limits).outcome)
}

/// Whether `property` may be the `in_range` of a `Net`.
fn could_escape(model: &Model, property: &Property) -> bool {
    property.is_implicit && property.declaration.name.text == "in_range" && !model.has_data
}

/// The step that breaks `property` in the configuration of these `cells`.
pub(super) fn escape(
    model: &Model,
    property: &Property,
    cells: &[Cell],
    limits: &Limits,
) -> Option<Escape> {
    if !could_escape(model, property) {
        return None;
    }
    let (_, unfolded) = lower::linear::lower(model, &[], &mut Diagnostics::within(limits)).ok()?;
    let system = &*unfolded.compiled.system;
    let value = |Variable { name, role }: &Variable| {
        let mut named = cells.iter().filter(|cell| cell.name == *name);
        let found = named.find_map(|cell| match (role, &cell.value) {
            (Role::Counter { .. }, Value::Count { count, .. }) => Some(*count),
            (Role::Finite { values }, Value::Shared(own)) => {
                values.iter().position(|value| value == own).map(|at| at as u32)
            }
            _ => None,
        });
        found.or(matches!(role, Role::Counter { .. }).then_some(0))
    };
    let config = system.model().variables.iter().map(value).collect::<Option<_>>()?;
    system.escapes(&config).into_iter().next()
}

/// The models of some texts that may need such advice.
#[derive(Debug, Default)]
pub struct Advisor {
    models: Vec<Model>,
}

impl Advisor {
    pub(super) fn keep(&mut self, model: Model) {
        if model
            .properties
            .iter()
            .any(|own| could_be_fair(&model, own) || could_escape(&model, own))
        {
            self.models.push(model);
        }
    }

    /// The property of these names, if there is just one such.
    fn find(&self, model: &str, property: &str) -> Option<(&Model, &Property)> {
        let mut named = self.models.iter().filter(|known| known.name() == model);
        let model = named.next().filter(|_| named.next().is_none())?;
        Some((model, model.properties.iter().find(|own| own.declaration.name.text == property)?))
    }

    /// The outcome of a property with `under fairness`.
    #[must_use]
    pub fn under_fairness(&self, model: &str, property: &str, limits: &Limits) -> Option<Outcome> {
        let (model, property) = self.find(model, property)?;
        under_fairness(model, property, &limits.clone().work(ADVICE_WORK))
    }

    /// The step that breaks `in_range` in the configuration of these `cells`.
    #[must_use]
    pub fn escape(&self, model: &str, property: &str, cells: &[Cell]) -> Option<Escape> {
        let (model, property) = self.find(model, property)?;
        escape(model, property, cells, &Limits::none().work(ADVICE_WORK))
    }
}
