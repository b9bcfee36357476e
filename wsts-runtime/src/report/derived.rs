//! The graph of a net from another format, which has no source in the language to draw from.

use std::collections::BTreeSet;

use wsts_checker::linear::{Formula, System};
use wsts_checker::net::Net;

use crate::display::{Diagram, Edge, Names, Node, show_formula};

/// A node for each place, and then a box for each rule.
fn nodes<'a>(
    places: impl Iterator<Item = String>,
    rules: impl Iterator<Item = &'a str>,
) -> Vec<Node> {
    // In a label, a line break would begin a clause.
    let node = |name: &str, rule| Node { label: name.replace('\n', " "), rule, is_initial: false };
    let boxes = rules.zip(0..).map(|(label, at)| node(label, Some(at)));
    places.map(|name| node(&name, None)).chain(boxes).collect()
}

fn weight(count: u32) -> String {
    if count == 1 { String::new() } else { count.to_string() }
}

pub(super) fn of_net(net: &Net) -> Diagram {
    let width = net.width() as u32;
    let nodes = nodes((0..width).map(|at| net.counter_name(at)), net.layout.rules.iter());
    let mut edges = Vec::new();
    // A rule may have been split into cases, of which the first stands for all.
    for transition in net.transitions.chunk_by(|a, b| a.rule == b.rule).map(|cases| &cases[0]) {
        let rule = transition.rule;
        let own = width + rule;
        let solid = |from, to, label| Edge { from, to, label, rule, is_passive: false };
        let dashed = |from, to, label| Edge { from, to, label, rule, is_passive: true };
        for &(place, count) in transition.take.entries() {
            edges.push(solid(place, own, weight(count)));
        }
        for &(place, count) in transition.give.entries() {
            edges.push(solid(own, place, weight(count)));
        }
        let tests = &transition.tests;
        for (sums, sign) in [(&tests.at_least, '≥'), (&tests.at_most, '≤')] {
            for sum in sums {
                let label = format!("{sign} {}", sum.count);
                edges.extend(sum.counters.iter().map(|&place| dashed(place, own, label.clone())));
            }
        }
        for moved in net.moves(transition) {
            let ends = moved.routes.iter().flat_map(|route| route.to.counters());
            edges.extend(transfer(moved.from, own, rule, ends.collect(), &nodes));
        }
    }
    Diagram { nodes, edges, ..Diagram::default() }
}

/// A net whose transitions only test, take and give, and whose variables are all places.
pub(super) fn of_linear(system: &System) -> Diagram {
    let model = system.model();
    let width = system.width() as u32;
    let places = model.variables.iter().map(|place| place.name.clone());
    let mut nodes = nodes(places, model.rules.iter().map(String::as_str));
    let mut edges = Vec::new();
    for transition in model.transitions.chunk_by(|a, b| a.rule == b.rule).map(|cases| &cases[0]) {
        let rule = transition.rule;
        let own = width + rule;
        let edge =
            |from, to, count| Edge { from, to, label: weight(count), rule, is_passive: false };
        edges.extend(transition.take.iter().map(|arc| edge(arc.counter.0, own, arc.count)));
        edges.extend(transition.give.iter().map(|arc| edge(own, arc.counter.0, arc.count)));
        for moved in transition.broadcast.iter().flat_map(|&at| &model.broadcasts[at as usize]) {
            let ends = moved.routes.iter().flat_map(|route| &route.to).map(|end| end.counter.0);
            edges.extend(transfer(moved.from.0, own, rule, ends.collect(), &nodes));
        }
        if transition.guard != Formula::TRUE {
            nodes[own as usize].label +=
                &format!("\nif {}", show_formula(system, &transition.guard));
        }
    }
    Diagram { nodes, edges, ..Diagram::default() }
}

/// The edges by which all of the place `from` goes through the box `own` to `ends`.
fn transfer(from: u32, own: u32, rule: u32, ends: BTreeSet<u32>, nodes: &[Node]) -> Vec<Edge> {
    let dashed = |from, to, label| Edge { from, to, label, rule, is_passive: true };
    let mut edges = vec![dashed(from, own, if ends.is_empty() { "reset" } else { "all" }.into())];
    let label = format!("from {}", nodes[from as usize].label);
    edges.extend(ends.into_iter().map(|place| dashed(own, place, label.clone())));
    edges
}
