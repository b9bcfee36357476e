//! Termination, boundedness and inevitability of any well-structured system.
//!
//! All three are the [exact search](crate::search::explicit), where monotonicity makes every
//! increasing pair of a run a piece that repeats (Finkel and Schnoebelen, 2001).

use super::confirm;
use crate::display::{PRINTED_ROWS, all_explored};
use crate::limits::Meter;
use crate::run::RunOf;
use crate::search::explicit::{Monotone, Walk, Walked};
use crate::{
    Limits, Outcome, Proof, ProofKind, Reason, StrictlyMonotone, Verdict, WellStructured, Wqo,
};
use wsts_checker::{Goal, Refusal, finite, replay};

/// Decides whether every run from `initial` is finite (the paper's section 3.1).
///
/// A violation is a run that is a good sequence, and a proof is the finite set of reachable
/// configurations, ordered so that every step goes forward.
pub fn termination<S: WellStructured>(
    system: &S,
    initial: &S::Config,
    limits: &Limits,
) -> Verdict<S::Config, S::Step> {
    decide("terminates", system, initial, Goal::Terminates, limits)
}

/// Decides whether finitely many configurations are reachable from `initial`.
///
/// A violation is a run with a strictly increasing pair. Without strict monotonicity such a pair
/// shows nothing, and the question is undecidable.
pub fn boundedness<S: StrictlyMonotone>(
    system: &S,
    initial: &S::Config,
    limits: &Limits,
) -> Verdict<S::Config, S::Step> {
    decide("bounded", system, initial, Goal::Bounded, limits)
}

/// Decides whether every maximal run from `initial` has a configuration that covers none of
/// `targets`. A violation stays among them, up to a dead end or an increasing pair.
pub fn inevitability<S: WellStructured>(
    system: &S,
    initial: &S::Config,
    targets: &[S::Config],
    limits: &Limits,
) -> Verdict<S::Config, S::Step> {
    let inside = |config: &S::Config| targets.iter().any(|target| target.leq(config));
    decide("eventually not", system, initial, Goal::EventuallyNot(&inside), limits)
}

type Predicate<'a, C> = &'a dyn Fn(&C) -> bool;

fn decide<S: WellStructured>(
    name: &str,
    system: &S,
    initial: &S::Config,
    goal: Goal<Predicate<'_, S::Config>>,
    limits: &Limits,
) -> Verdict<S::Config, S::Step> {
    let monotone = Monotone(system);
    let meter = Meter::new(limits);
    let starts = || std::iter::once(initial.clone());
    let walked = Walk::new(&monotone, starts(), goal).finish(&mut meter.fork());
    let work = meter.total();
    let verdict = walked.map_err(Reason::from).and_then(|walked| match walked {
        Walked::Run(run) => Ok(violated(name, system, run, &goal, &meter)?),
        Walked::Finite(configs) => {
            finite::exhausts(&monotone, starts(), &goal, &configs, &mut meter.for_checking())?;
            let lines = vec![all_explored(configs.len(), "configurations")];
            let proof = Proof { kind: ProofKind::Finite, lines, configs, invariant: None };
            Ok(Verdict { proof: Some(proof), ..Verdict::bare(name, Outcome::Holds, work) })
        }
    });
    verdict.unwrap_or_else(|reason| Verdict::bare(name, Outcome::Unknown(reason), work))
}

/// The verdict that `run` refutes `goal`, once that is confirmed.
pub(super) fn violated<S: WellStructured>(
    name: &str,
    system: &S,
    run: RunOf<S>,
    goal: &Goal<Predicate<'_, S::Config>>,
    meter: &Meter,
) -> Result<Verdict<S::Config, S::Step>, Refusal> {
    let work = meter.total();
    let meter = &mut meter.for_checking();
    confirm::run(system, &run.initial, &run.steps, meter)?;
    replay::refutes(&Monotone(system), &run.initial, &run.steps, run.ending, goal, meter)?;
    let table = run.trace(PRINTED_ROWS, &|step| format!("{step:?}"), &|c| format!("{c:?}"));
    let table = table.to_string();
    Ok(Verdict { run: Some(run), table, ..Verdict::bare(name, Outcome::Violated, work) })
}
