//! Forgetting the locals that a question of safety does not depend on.
//!
//! Two counters of one location are merged unless a comparison tells them apart, or one has a step
//! that the other cannot match. A step that only moves a process within its class needs no match.
//! The classes are found by partition refinement (Kanellakis and Smolka, 1983), so the merged system
//! has the same runs but for those steps. Its proof goes to the checker with the classes, and its
//! run is played on the original.

use std::collections::HashMap;
use std::hash::Hash;

use wsts_checker::System as _;
use wsts_checker::linear::{
    Config, Formula, Linear, Move, Piece, Role, Run, System, Transition, Var, Watched,
};

use super::solver::solution;
use crate::limits::{Meter, Stop};
use crate::ordered::Set;

/// With fewer variables than this, the searches are fast enough as they are.
const FEWEST: usize = 24;

/// A class for each variable, if that at least halves their number.
pub(super) fn classes(watched: &Watched<'_>, meter: &mut Meter) -> Result<Option<Vec<Var>>, Stop> {
    let system = &*watched.system;
    if system.width() < FEWEST || !super::has_locals(system) {
        return Ok(None);
    }
    let transitions = &system.model().transitions;
    let shapes =
        number(transitions.iter().map(|own| (&own.guard, &own.assignments, own.broadcast)));
    let mut classes = by_comparisons(watched, meter)?;
    while 2 * count(&classes) <= system.width() {
        meter.spend(4 * transitions.len() + system.width())?;
        let mut abilities = vec![Set::new(); system.width()];
        for (transition, shape) in transitions.iter().zip(&shapes) {
            if is_idle(transition, &classes) {
                continue;
            }
            let class = |var: Var| classes[var.index()];
            let ends = transition.hops.iter().flat_map(|hop| [Some(hop.from), hop.to]);
            let born = transition.give.iter().map(|tokens| Some(tokens.counter));
            let outline: Vec<_> = ends.chain(born).map(|end| end.map(class)).collect();
            for (role, hop) in transition.hops.iter().enumerate() {
                abilities[hop.from.index()].insert(Ability::Hop(*shape, role, outline.clone()));
            }
        }
        for (at, moves) in system.model().broadcasts.iter().enumerate() {
            meter.spend(moves.len())?;
            for moved in moves {
                abilities[moved.from.index()].extend(hearing(at, moved, &classes));
            }
        }
        let finer = number(classes.iter().zip(abilities));
        if finer == classes {
            return Ok(Some(classes));
        }
        classes = finer;
    }
    Ok(None)
}

/// Something that the processes of a counter can do, in terms of classes.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Ability {
    /// A transition's tests and assignments, the process's role in it, and where all come and go.
    Hop(Var, usize, Vec<Option<Var>>),
    /// A broadcast, and where it may send the process.
    Hear(usize, Set<Option<Var>>),
}

/// Nothing, if the process stays in its class.
fn hearing(broadcast: usize, moved: &Move, classes: &[Var]) -> Option<Ability> {
    let ends = moved.routes.iter().map(|route| Some(classes[route.to.first()?.counter.index()]));
    let ends: Set<Option<Var>> = ends.collect();
    let stays = ends.iter().all(|&end| end == Some(classes[moved.from.index()]));
    (!stays).then_some(Ability::Hear(broadcast, ends))
}

/// Whether `transition` does nothing but move processes within their classes.
fn is_idle(transition: &Transition, classes: &[Var]) -> bool {
    let class = |var: Var| classes[var.index()];
    transition.assignments.is_empty()
        && transition.broadcast.is_none()
        && transition.give.is_empty()
        && transition.hops.iter().all(|hop| hop.to.map(class) == Some(class(hop.from)))
}

/// Gives equal keys one number, in the order in which they first come.
fn number<K: Eq + Hash>(keys: impl Iterator<Item = K>) -> Vec<Var> {
    let mut numbers = HashMap::new();
    let each = keys.map(|key| {
        let next = Var(numbers.len() as u32);
        *numbers.entry(key).or_insert(next)
    });
    each.collect()
}

fn count(classes: &[Var]) -> usize {
    classes.iter().max().map_or(0, |last| last.index() + 1)
}

/// The classes of the counters that have one location, and one coefficient in each expression.
fn by_comparisons(watched: &Watched<'_>, meter: &mut Meter) -> Result<Vec<Var>, Stop> {
    let system = &*watched.system;
    let mut expressions = std::collections::BTreeSet::new();
    let mut start = Vec::new();
    watched.start.push_conjuncts(&mut start);
    // That some counters start empty is no reason to keep them from those that do not.
    start.retain(|part| !is_emptiness(part));
    let transitions = &system.model().transitions;
    for formula in transitions.iter().map(|own| &own.guard).chain(start).chain([&watched.end]) {
        meter.spend(formula.size())?;
        formula.for_each_atom(&mut |atom| expressions.extend([atom]));
    }
    expressions.extend(transitions.iter().flat_map(|own| &own.assignments).map(|own| &own.value));
    let mut coefficients = vec![Vec::new(); system.width()];
    for (at, expression) in expressions.into_iter().enumerate() {
        for &(var, factor) in expression.terms() {
            coefficients[var.index()].push((at, factor));
        }
    }
    let place = system.variables().map(|(var, variable)| match variable.role {
        Role::Counter { location, .. } => Ok(location),
        _ => Err(var),
    });
    Ok(number(place.zip(coefficients)))
}

fn is_emptiness(formula: &Formula) -> bool {
    matches!(formula, Formula::Atom(atom)
        if atom.constant() == 0 && atom.terms().iter().all(|&(_, factor)| factor < 0))
}

fn project(config: &Config, classes: &[Var]) -> Config {
    let mut merged = vec![0u32; count(classes)];
    for (value, class) in config.iter().zip(classes) {
        merged[class.index()] = merged[class.index()].saturating_add(*value);
    }
    merged
}

/// A run of `watched` that looks like `run`, which is a finite one of the `merged` system.
pub(super) fn lift(
    watched: &Watched<'_>,
    classes: &[Var],
    merged: &System,
    run: &Run,
    meter: &mut Meter,
) -> Result<Run, Stop> {
    let system = &*watched.system;
    let initial = lift_start(watched, classes, &run.initial, meter)?;
    let mut config = initial.clone();
    let mut outline = run.initial.clone();
    let mut steps = Vec::new();
    for step in run.pieces.iter().flat_map(|own| (0..own.times).flat_map(|_| &own.steps)) {
        outline = merged.fire(&outline, step)?.ok_or(Stop::GaveUp)?;
        meter.spend(system.transitions().len())?;
        let mut found = None;
        for successor in system.successors(&config) {
            meter.spend(config.len() / 4)?;
            let (step, next) = successor?;
            if project(&next, classes) == outline {
                found = Some((step, next));
                break;
            }
        }
        let (step, next) = found.ok_or(Stop::GaveUp)?;
        meter.hold(size_of_val(&step))?;
        steps.push(step);
        config = next;
    }
    let pieces = if steps.is_empty() { Vec::new() } else { vec![Piece { steps, times: 1 }] };
    Ok(Run { initial, pieces, cycle: Vec::new() })
}

fn lift_start(
    watched: &Watched<'_>,
    classes: &[Var],
    outline: &Config,
    meter: &mut Meter,
) -> Result<Config, Stop> {
    let mut members = vec![Vec::new(); outline.len()];
    (0..).map(Var).zip(classes).for_each(|(var, class)| members[class.index()].push(var));
    let mut parts = vec![watched.start.clone()];
    for (members, &value) in members.into_iter().zip(outline) {
        parts.push(Formula::equal(&Linear::sum(members), &value.into())?);
    }
    solution(classes.len(), &[&Formula::all(parts)], meter)?.ok_or(Stop::GaveUp)
}
