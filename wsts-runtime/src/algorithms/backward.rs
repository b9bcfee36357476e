//! Coverability of any well-structured system, by minimal pseudopredecessors.

use wsts_checker::{Goal, require};

use super::forward::violated;
use crate::display::listing;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::{
    Ending, Limits, Outcome, Proof, ProofKind, Pseudopredecessors, Reason, Run, Verdict, Wqo,
};

/// Decides the claim that no run from `initial` covers one of `targets` (the paper's section 3.2).
///
/// It *holds* if none is coverable, and the proof is the basis of the configurations that could
/// cover one. A violation is a shortest covering run.
pub fn coverability<S: Pseudopredecessors>(
    system: &S,
    initial: &S::Config,
    targets: &[S::Config],
    limits: &Limits,
) -> Verdict<S::Config, S::Step> {
    let mut meter = Meter::new(limits);
    decide(system, initial, targets, &mut meter)
        .unwrap_or_else(|reason| Verdict::bare(NAME, Outcome::Unknown(reason), meter.total()))
}

const NAME: &str = "never";

fn decide<S: Pseudopredecessors>(
    system: &S,
    initial: &S::Config,
    targets: &[S::Config],
    meter: &mut Meter,
) -> Result<Verdict<S::Config, S::Step>, Reason> {
    // Each configuration, with the one that it is a pseudopredecessor of.
    let mut found: Vec<(S::Config, Option<usize>)> = Vec::new();
    let mut basis: Vec<usize> = Vec::new();
    let mut level: Vec<_> = targets.iter().map(|target| (target.clone(), None)).collect();
    while !level.is_empty() {
        let first_new = found.len();
        for (config, next) in level.drain(..) {
            meter.spend(4 + 2 * basis.len())?;
            if basis.iter().any(|&at| found[at].0.leq(&config)) {
                continue;
            }
            if config.leq(initial) {
                let pseudorun = std::iter::successors(next, |&at: &usize| found[at].1);
                let run = simulate(system, initial, pseudorun.map(|at| &found[at].0), meter)?;
                let covers = |last: &S::Config| targets.iter().any(|target| target.leq(last));
                return Ok(violated(NAME, system, run, &Goal::Never(&covers), meter.total())?);
            }
            meter.hold(2 * size_of::<S::Config>() + system.heap_size(&config) + 48)?;
            basis.retain(|&at| !config.leq(&found[at].0));
            basis.push(found.len());
            found.push((config, next));
        }
        for &at in basis.iter().filter(|&&at| at >= first_new) {
            let before = system.pseudopredecessors(&found[at].0).map_err(Stop::from)?;
            meter.spend(16 * before.len())?;
            level.extend(before.into_iter().map(|config| (config, Some(at))));
        }
    }
    let (work, meter) = (meter.total(), &mut meter.for_checking());
    let configs: Vec<_> = basis.iter().map(|&at| found[at].0.clone()).collect();
    let excluded = |config: &S::Config| configs.iter().any(|least| least.leq(config));
    require(!excluded(initial) && targets.iter().all(excluded), "the basis does not separate")?;
    for config in &configs {
        let before = system.pseudopredecessors(config).map_err(Stop::from)?;
        meter.spend(before.len() * configs.len())?;
        require(before.iter().all(excluded), "a step enters the excluded set")?;
    }
    let lines = listing("no run covers", configs.iter().map(|config| format!("{config:?}")));
    let proof = Proof { kind: ProofKind::Invariant, lines, configs, invariant: None };
    Ok(Verdict { proof: Some(proof), ..Verdict::bare(NAME, Outcome::Holds, work) })
}

/// A run that simulates `pseudorun` from above (the paper's fact 2).
fn simulate<'a, S: Pseudopredecessors<Config: 'a>>(
    system: &S,
    initial: &S::Config,
    pseudorun: impl Iterator<Item = &'a S::Config>,
    meter: &mut Meter,
) -> Result<RunOf<S>, Reason> {
    let mut run = Run::new(initial.clone(), Ending::Covers);
    for least in pseudorun {
        let mut missed = Reason::Internal("no step covers a pseudopredecessor's target".into());
        let mut step = None;
        for successor in system.successors(run.last()) {
            meter.spend(8)?;
            match successor {
                Ok(successor) if least.leq(&successor.1) => {
                    step = Some(successor);
                    break;
                }
                Ok(_) => {}
                Err(_) => missed = Reason::Overflow,
            }
        }
        run.steps.push(step.ok_or(missed)?);
    }
    Ok(run)
}
