//! From the engines' configurations and steps to those that a user sees.

use std::sync::Arc;

use crate::{Outcome, Proof, Reason, Repeat, Run, Verdict};

impl<Raw: 'static, RawStep> Verdict<Raw, RawStep> {
    /// The same verdict over other types. `lift_step` gets the configuration before a step in both
    /// forms, the step, and the configuration after it.
    pub(crate) fn translate<C, S>(
        self,
        lift: impl Fn(&Raw) -> C,
        lower: impl Fn(&C) -> Option<Raw> + Send + Sync + 'static,
        lift_step: impl Fn(&C, &Raw, &RawStep, &C) -> Option<S>,
    ) -> Verdict<C, S> {
        let Self { property, outcome, run, proof, work, table } = self;
        let Ok(run) = run.map(|run| lift_run(&run, &lift, lift_step).ok_or(())).transpose() else {
            let reason =
                Reason::Internal("the generated code does not take a step of the run".into());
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
}

fn lift_run<C, S, Raw, RawStep>(
    raw: &Run<Raw, RawStep>,
    lift: impl Fn(&Raw) -> C,
    lift_step: impl Fn(&C, &Raw, &RawStep, &C) -> Option<S>,
) -> Option<Run<C, S>> {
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
