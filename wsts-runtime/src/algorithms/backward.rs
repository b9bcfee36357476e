//! Coverability of any well-structured system, by minimal pseudopredecessors.
//!
//! What can cover a target in at most `n` steps is upward closed and grows with `n`. In a
//! well-quasi-order such a chain becomes constant (Abdulla, Čerāns, Jonsson and Tsay, LICS 1996).

use wsts_checker::Goal;

use super::confirm;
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

/// A configuration from which a target can be covered.
struct Node<C> {
    config: C,
    /// The node that it is a pseudopredecessor of, unless it is a target.
    next: Option<usize>,
}

fn decide<S: Pseudopredecessors>(
    system: &S,
    initial: &S::Config,
    targets: &[S::Config],
    meter: &mut Meter,
) -> Result<Verdict<S::Config, S::Step>, Reason> {
    let mut nodes: Vec<Node<S::Config>> = Vec::new();
    // The nodes that no other is below.
    let mut basis: Vec<usize> = Vec::new();
    let mut level: Vec<_> =
        targets.iter().map(|target| Node { config: target.clone(), next: None }).collect();
    while !level.is_empty() {
        let first_new = nodes.len();
        for node in level.drain(..) {
            meter.spend(4 + 2 * basis.len())?;
            if basis.iter().any(|&at| nodes[at].config.leq(&node.config)) {
                continue;
            }
            if node.config.leq(initial) {
                let pseudorun = std::iter::successors(node.next, |&at| nodes[at].next);
                let run = simulate(system, initial, pseudorun.map(|at| &nodes[at].config), meter)?;
                let covers = |last: &S::Config| targets.iter().any(|target| target.leq(last));
                return Ok(violated(NAME, system, run, &Goal::Never(&covers), meter)?);
            }
            meter.hold(2 * size_of::<S::Config>() + system.heap_size(&node.config) + 48)?;
            basis.retain(|&at| !node.config.leq(&nodes[at].config));
            basis.push(nodes.len());
            nodes.push(node);
        }
        for &at in basis.iter().filter(|&&at| at >= first_new) {
            let before = system.pseudopredecessors(&nodes[at].config).map_err(Stop::from)?;
            meter.spend(16 * before.len())?;
            level.extend(before.into_iter().map(|config| Node { config, next: Some(at) }));
            meter.afford(
                level.len() * (size_of::<Node<S::Config>>() + system.heap_size(&nodes[at].config)),
            )?;
        }
    }
    let work = meter.total();
    let configs: Vec<_> = basis.iter().map(|&at| nodes[at].config.clone()).collect();
    confirm::basis(system, initial, targets, &configs, &mut meter.for_checking())?;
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
                Ok((taken, next)) if least.leq(&next) => {
                    step = Some((taken, next));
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
