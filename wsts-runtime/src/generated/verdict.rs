//! Verdicts in the types of a generated model.

use std::sync::Arc;

use super::Typed;
use crate::{Limits, Outcome, Proof, Reason, Repeat, Run, Verdict};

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
    let verdict = model.properties[property].verdict(&model.system, limits);
    lift_verdict(verdict, C::lift, C::lower, C::lift_step)
}

/// `verdict` over generated types. The functions are those of [`Typed`], for any form of the model.
pub(super) fn lift_verdict<C: Typed, Raw: 'static, RawStep>(
    verdict: Verdict<Raw, RawStep>,
    lift: impl Fn(&Raw) -> C,
    lower: impl Fn(&C) -> Option<Raw> + Send + Sync + 'static,
    lift_step: impl Fn(&C, &Raw, &RawStep, &C) -> Option<C::Step>,
) -> Verdict<C, C::Step> {
    let Verdict { property, outcome, run, proof, work, table } = verdict;
    let Ok(run) = run.map(|run| lift_run(&run, &lift, lift_step).ok_or(())).transpose() else {
        let reason = Reason::Internal("the generated code does not take a step of the run".into());
        return Verdict::bare(&property, Outcome::Unknown(reason), work);
    };
    let proof = proof.map(|Proof { kind, lines, configs, invariant }| Proof {
        kind,
        lines,
        configs: configs.iter().map(lift).collect(),
        invariant: invariant.map(|allows| {
            Arc::new(move |config: &C| lower(config).is_none_or(|raw| allows(&raw))) as _
        }),
    });
    Verdict { property, outcome, run, proof, work, table }
}

fn lift_run<C: Typed, Raw, RawStep>(
    raw: &Run<Raw, RawStep>,
    lift: impl Fn(&Raw) -> C,
    lift_step: impl Fn(&C, &Raw, &RawStep, &C) -> Option<C::Step>,
) -> Option<Run<C, C::Step>> {
    let mut run = Run::new(lift(&raw.initial), raw.ending);
    for repeat in &raw.repeats {
        let last_round_from = lift(&repeat.last_round_from);
        run.repeats.push(Repeat::new(repeat.steps.clone(), repeat.times, last_round_from));
    }
    for (at, (step, after)) in raw.steps.iter().enumerate() {
        let after = lift(after);
        run.steps.push((lift_step(run.before(at), raw.before(at), step, &after)?, after));
    }
    Some(run)
}
