//! Verdicts in the types of a generated model.

use super::Typed;
use crate::{Limits, Verdict};

/// Decides the property of this number under the default limits.
pub fn check<C: Typed>(property: usize) -> Verdict<C, C::Step> {
    C::check(property, &Limits::default())
}

pub fn check_all<C: Typed>() -> Vec<Verdict<C, C::Step>> {
    let rest = C::linear_rest().map_or(0, |model| model.properties.len());
    (0..C::model().properties.len() + rest).map(check).collect()
}

/// Decides the property that has this number in [`Typed::model`].
pub(super) fn check_with<C: Typed>(property: usize, limits: &Limits) -> Verdict<C, C::Step> {
    let model = C::model();
    let mut verdict = model.properties[property].verdict(&model.system, &model.diagram, limits);
    // The checker has confirmed the outcome, and the text stays, whatever `C` has room for.
    verdict.run.take_if(|run| !run.configs().all(C::can_lift));
    if let Some(proof) =
        verdict.proof.as_mut().filter(|proof| !proof.configs.iter().all(C::can_lift))
    {
        proof.configs.clear();
    }
    verdict.translate(C::lift, C::lower, C::lift_step)
}
