//! The graph of a model, with parallel edges merged into one arrow.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use wsts_checker::net::Net;

use super::svg;
use crate::Model;
use crate::display::{self, Edge, Names, Node};
use crate::generated::Typed;
use crate::model::{Compiled, Kind};

/// The most nodes and arrows, together, that are laid out as SVG.
const MAX_SIZE: usize = 250;

/// A diagram has too many nodes and arrows to lay out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge {
    size: usize,
}

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { size } = self;
        write!(
            f,
            "the model is too large to draw, with {size} nodes and arrows where {MAX_SIZE} fit"
        )
    }
}

impl std::error::Error for TooLarge {}

/// A line of text, and the rule that lights it up in the player.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Label {
    pub rule: u32,
    pub text: String,
}

/// All edges of one style between two nodes, drawn as one arrow.
#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub is_passive: bool,
    /// One for each rule, even if it has no text.
    pub labels: Vec<Label>,
}

impl Arrow {
    /// The labels that show.
    pub fn lines(&self) -> impl Iterator<Item = &Label> {
        self.labels.iter().filter(|label| !label.text.is_empty())
    }
}

/// The picture of a model. Initial locations have a thick border, and receiving rules, tests,
/// resets and transfers are dashed.
#[derive(Clone, Debug)]
pub struct Diagram {
    pub(super) name: String,
    /// By their numbers in the whole model.
    pub(super) nodes: BTreeMap<usize, Node>,
    pub(super) arrows: Vec<Arrow>,
}

impl Diagram {
    /// The diagram of a model from one of the macros.
    #[must_use]
    pub fn of<M: Model>() -> Self {
        Self::of_compiled(M::Config::model())
    }

    #[doc(hidden)]
    pub fn of_compiled<K: Kind>(model: &Compiled<K>) -> Self {
        let display::Diagram { nodes, edges, .. } = match model.system.net() {
            Some(net) if model.diagram.nodes.is_empty() => {
                let start = model.init.as_ref().and_then(|init| model.system.starts(init).next());
                let load = start.map(|start| model.system.load(&start)).unwrap_or_default();
                of_net(net, load.into_iter().map(|(place, _)| place))
            }
            _ => model.diagram.clone(),
        };
        let nodes = nodes.into_iter().enumerate().collect();
        Self { name: model.name.clone(), nodes, arrows: merged(edges) }
    }

    /// The part that these rules touch.
    pub(super) fn part(&self, rules: &BTreeSet<u32>) -> Self {
        let narrowed = |arrow: &Arrow| {
            let kept = arrow.labels.iter().filter(|label| rules.contains(&label.rule));
            let labels: Vec<_> = kept.cloned().collect();
            (!labels.is_empty()).then_some(Arrow { labels, ..*arrow })
        };
        let arrows: Vec<_> = self.arrows.iter().filter_map(narrowed).collect();
        let ends = arrows.iter().flat_map(|arrow| [arrow.from, arrow.to]);
        let nodes = ends.map(|at| (at, self.nodes[&at].clone())).collect();
        Self { name: self.name.clone(), nodes, arrows }
    }

    /// The diagram as SVG. It needs no other program.
    ///
    /// # Errors
    /// If it has more than 250 nodes and arrows.
    pub fn svg(&self) -> Result<String, TooLarge> {
        let size = self.nodes.len() + self.arrows.len();
        if size > MAX_SIZE { Err(TooLarge { size }) } else { Ok(svg::draw(self)) }
    }
}

fn merged(edges: Vec<Edge>) -> Vec<Arrow> {
    let mut arrows = BTreeMap::new();
    for Edge { from, to, label, rule, is_passive } in edges {
        let new = || Arrow { from: from as usize, to: to as usize, is_passive, labels: Vec::new() };
        let arrow = arrows.entry((from, to, is_passive)).or_insert_with(new);
        let label = Label { rule, text: label };
        if arrow.labels.last() != Some(&label) {
            arrow.labels.push(label);
        }
    }
    arrows.into_values().collect()
}

/// A net from another format: a node for each counter, and then a box for each rule.
fn of_net(net: &Net, marked: impl Iterator<Item = u32>) -> display::Diagram {
    let width = net.width() as u32;
    let node = |label, rule| Node { label, rule, is_initial: false };
    let places = (0..width).map(|at| node(net.counter_name(at), None));
    let boxes = net.layout.rules.iter().zip(0..).map(|(label, at)| node(label.into(), Some(at)));
    let mut nodes: Vec<_> = places.chain(boxes).collect();
    for place in marked {
        nodes[place as usize].is_initial = true;
    }
    let weight = |count: u32| if count == 1 { String::new() } else { count.to_string() };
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
            let ends: BTreeSet<u32> =
                moved.routes.iter().flat_map(|route| route.to.counters()).collect();
            let label = if ends.is_empty() { "reset" } else { "all" };
            edges.push(dashed(moved.from, own, label.into()));
            let label = format!("from {}", net.counter_name(moved.from));
            edges.extend(ends.into_iter().map(|place| dashed(own, place, label.clone())));
        }
    }
    display::Diagram { nodes, edges, claims: Vec::new() }
}
