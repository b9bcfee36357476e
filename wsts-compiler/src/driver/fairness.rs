//! What `under fairness` would change about a claim that went to a `Net`, which knows no fairness.

use wsts_runtime::internal::ADVICE_WORK;
use wsts_runtime::{Limits, Outcome};

use crate::checked::{Claim, Model, Property};
use crate::diagnostic::Diagnostics;
use crate::lower;

/// Whether `property` may be a claim of a `Net` that could take `under fairness`.
fn is_candidate(model: &Model, property: &Property) -> bool {
    let is_progress = matches!(property.claim, Claim::Terminates | Claim::EventuallyNot(_));
    is_progress && !property.is_fair && model.kind.can_count()
}

/// The outcome of `property` with `under fairness`, as a linear counter system gives it.
pub(super) fn outcome(model: &Model, property: &Property, limits: &Limits) -> Option<Outcome> {
    if !is_candidate(model, property) {
        return None;
    }
    let lowered = lower::linear::lower(model, &[property], &mut Diagnostics::within(limits));
    let (_, mut unfolded) = lowered.ok()?;
    let fair = unfolded.compiled.properties.first_mut()?;
    fair.claim.is_fair = true;
    Some(fair.check(&unfolded.compiled.system, limits).outcome)
}

/// The models of some texts that have such a claim.
#[derive(Debug, Default)]
pub struct Fairness {
    models: Vec<Model>,
}

impl Fairness {
    pub(super) fn keep(&mut self, model: Model) {
        if model.properties.iter().any(|property| is_candidate(&model, property)) {
            self.models.push(model);
        }
    }

    /// The outcome `under fairness` of the property of these names, if there is just one such.
    #[must_use]
    pub fn outcome(&self, model: &str, property: &str, limits: &Limits) -> Option<Outcome> {
        let mut named = self.models.iter().filter(|known| known.name() == model);
        let model = named.next().filter(|_| named.next().is_none())?;
        let own = model.properties.iter().find(|own| own.declaration.name.text == property)?;
        outcome(model, own, &limits.clone().work(ADVICE_WORK))
    }
}
