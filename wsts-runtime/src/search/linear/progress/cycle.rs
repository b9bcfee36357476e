//! A fair cycle inside one strongly connected component.
//!
//! A cycle is fair if each actor moves in it, or is somewhere not obliged to. So the component has
//! one exactly if each actor is served by some step of it, and a tour of such steps is one.

use std::collections::VecDeque;

use wsts_checker::System as _;
use wsts_checker::linear::{Actor, Step};

use crate::limits::{Meter, Stop};
use crate::ordered::Set;
use crate::search::linear::Question;
use crate::search::linear::samples::Tree;

/// A step between two members, by their places in the component.
struct Edge {
    step: Step,
    to: usize,
    /// The actors that are obliged to move before it, and that it does not move.
    neglected: Set<Actor>,
}

/// A cycle from the first of `members`, which ascend, that is fair if the claim asks for that.
pub(in crate::search::linear) fn fair_cycle(
    question: &Question<'_>,
    tree: &Tree,
    members: &[u32],
    meter: &mut Meter,
) -> Result<Option<Vec<Step>>, Stop> {
    let system = question.system();
    let mut edges = Vec::new();
    for &member in members {
        let config = tree.config(member);
        meter.spend(2 * system.transitions().len())?;
        let is_duty = |&at: &u32| {
            question.claim.is_fair
                && !system.transition(at).may
                && system.effect(at).is_enabled(config)
        };
        let obliged: Set<Actor> =
            system.transitions().filter(is_duty).map(|at| system.transition(at).actor()).collect();
        let mut own = Vec::new();
        for successor in system.successors(config) {
            let (step, next) = successor?;
            meter.spend(16 + next.len() / 4)?;
            let Some(to) = tree.find(&next).and_then(|node| members.binary_search(&node).ok())
            else {
                continue;
            };
            let movers =
                system.movers(step.transition, Some(&[config.as_slice(), &step.choices].concat()));
            let neglected =
                obliged.iter().copied().filter(|actor| !movers.contains(actor)).collect();
            own.push(Edge { step, to, neglected });
        }
        edges.push(own);
        meter.afford(512 * edges.len())?;
    }

    let mut waiting: Set<Actor> =
        edges[0].iter().flat_map(|edge| edge.neglected.iter()).copied().collect();
    let mut cycle = Vec::new();
    let mut here = 0;
    while !waiting.is_empty() || here != 0 || cycle.is_empty() {
        meter.spend(4 * members.len())?;
        let is_wanted = |edge: &Edge| {
            if waiting.is_empty() {
                edge.to == 0
            } else {
                !waiting.iter().all(|actor| edge.neglected.contains(actor))
            }
        };
        let Some(path) = shortest_path(&edges, here, &is_wanted) else { return Ok(None) };
        for edge in path {
            waiting.retain(|actor| edge.neglected.contains(actor));
            cycle.push(edge.step.clone());
            here = edge.to;
        }
    }
    Ok(Some(cycle))
}

/// The fewest edges from `start` of which the last is wanted.
fn shortest_path<'a>(
    edges: &'a [Vec<Edge>],
    start: usize,
    is_wanted: &dyn Fn(&Edge) -> bool,
) -> Option<Vec<&'a Edge>> {
    let mut reached_by: Vec<Option<(usize, &Edge)>> = vec![None; edges.len()];
    let mut queue = VecDeque::from([start]);
    while let Some(mut node) = queue.pop_front() {
        if let Some(last) = edges[node].iter().find(|edge| is_wanted(edge)) {
            let mut path = vec![last];
            while let Some((before, edge)) = reached_by[node] {
                path.push(edge);
                node = before;
            }
            path.reverse();
            return Some(path);
        }
        for edge in &edges[node] {
            if edge.to != start && reached_by[edge.to].is_none() {
                reached_by[edge.to] = Some((node, edge));
                queue.push_back(edge.to);
            }
        }
    }
    None
}
