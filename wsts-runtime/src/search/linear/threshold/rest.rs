//! Why every run comes to rest: processes move down the graph of their locations, and each step that
//! stays inside a cycle of it uses up some of its guard.

use std::collections::BTreeSet;

use wsts_checker::linear::{Formula, Linear, Reason, System, Tail, Var, Watched, spoils_rank};

use super::is_presence;
use crate::limits::{Meter, Stop};
use crate::search::linear::components::components;
use crate::search::linear::solver::solution;

/// The reasons why no run stays in the region, if those two kinds of rank show it.
pub(super) fn ranking(
    watched: &Watched<'_>,
    meter: &mut Meter,
) -> Result<Option<Vec<Reason>>, Stop> {
    let system = &*watched.system;
    let mut tail = Tail::of(watched);
    let mut reasons = Vec::new();
    'narrow: while !tail.transitions.is_empty() && !watched.is_settled(&tail.transitions) {
        let mut guards = BTreeSet::new();
        for &at in &tail.transitions {
            system.enabled(at).for_each_atom(&mut |comparison| {
                guards.extend(Some(comparison).filter(|own| !is_presence(system, own)));
            });
        }
        for rank in [&height(system, &tail.transitions)?].into_iter().chain(guards) {
            let dropped = lowering(system, &tail, rank, meter)?;
            if !dropped.is_empty() {
                tail.transitions.retain(|at| dropped.binary_search(at).is_err());
                reasons.extend([Reason::Rank(rank.clone()), Reason::Drop(dropped)]);
                continue 'narrow;
            }
        }
        return Ok(None);
    }
    reasons.push(Reason::Exhausted);
    Ok(Some(reasons))
}

/// The sum over all processes of how many components of the graph are still ahead.
fn height(system: &System, transitions: &[u32]) -> Result<Linear, Stop> {
    let mut edges = vec![Vec::new(); system.width()];
    for hop in transitions.iter().flat_map(|&at| &system.transition(at).hops) {
        edges[hop.from.index()].extend(hop.to.map(|to| to.0));
    }
    let order = components(0..system.width() as u32, &|node| &edges[node as usize]);
    let mut terms = Vec::new();
    for (height, members) in (1..).zip(order.iter().rev()) {
        let counters =
            members.iter().copied().map(Var).filter(|&var| system.model().is_counter(var));
        terms.extend(counters.map(|counter| (counter, height)));
    }
    Ok(Linear::new(terms, 0)?)
}

/// The transitions that always lower `rank`. None if one can spoil it.
fn lowering(
    system: &System,
    tail: &Tail,
    rank: &Linear,
    meter: &mut Meter,
) -> Result<Vec<u32>, Stop> {
    let ranges = system.ranges();
    let mut lowering = Vec::new();
    for &at in &tail.transitions {
        meter.spend(16 + rank.terms().len() / 8)?;
        let mut can = |what: Formula| -> Result<bool, Stop> {
            let facts = [&ranges, system.enabled(at), &what];
            Ok(what == Formula::TRUE
                || (what != Formula::FALSE && solution(system.width(), &facts, meter)?.is_some()))
        };
        if can(spoils_rank(system, at, rank)?)? {
            return Ok(Vec::new());
        }
        if !can(Formula::atom(system.effect(at).gain(rank)?))? {
            lowering.push(at);
        }
    }
    Ok(lowering)
}
