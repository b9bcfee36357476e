//! The graph of a model, and its forms as text.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::{escaped, svg};
use crate::Model;
use crate::display::{self as diagram, Edge, Names, Node};
use crate::generated::Typed;
use crate::model::{Compiled, Kind};
use wsts_checker::net::Net;

/// The most nodes and arrows, together, that are laid out as SVG.
const MAX_SIZE: usize = 250;

/// A diagram has too many nodes and arrows to lay out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge(usize);

impl fmt::Display for TooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "the model is too large to draw, with {} nodes and arrows where {MAX_SIZE} fit",
            self.0
        )
    }
}

impl std::error::Error for TooLarge {}

/// All edges of one style between two nodes, drawn as one arrow.
#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub is_passive: bool,
    /// Each rule with its label.
    pub labels: Vec<(u32, String)>,
}

impl Arrow {
    pub fn lines(&self) -> impl Iterator<Item = &(u32, String)> {
        self.labels.iter().filter(|label| !label.1.is_empty())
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
        let net = model.system.net().filter(|_| model.diagram.nodes.is_empty());
        let diagram::Diagram { mut nodes, edges, .. } =
            net.map_or_else(|| model.diagram.clone(), of_net);
        if let Some(start) = model
            .init
            .as_ref()
            .filter(|_| net.is_some())
            .and_then(|init| model.system.starts(init).next())
        {
            model
                .system
                .load(&start)
                .into_iter()
                .for_each(|(at, _)| nodes[at as usize].is_initial = true);
        }
        let mut merged = BTreeMap::<_, Vec<_>>::new();
        for Edge { from, to, label, rule, is_passive } in edges {
            let labels = merged.entry((from as usize, to as usize, is_passive)).or_default();
            labels.extend(Some((rule, label)).filter(|new| labels.last() != Some(new)));
        }
        let arrows = merged.into_iter().map(|((from, to, is_passive), labels)| Arrow {
            from,
            to,
            is_passive,
            labels,
        });
        Self {
            name: model.name.clone(),
            nodes: nodes.into_iter().enumerate().collect(),
            arrows: arrows.collect(),
        }
    }

    /// The part that these rules touch.
    pub(super) fn part(&self, rules: &BTreeSet<u32>) -> Self {
        let narrowed = self.arrows.iter().map(|arrow| Arrow {
            labels: arrow.labels.iter().filter(|label| rules.contains(&label.0)).cloned().collect(),
            ..*arrow
        });
        let arrows: Vec<_> = narrowed.filter(|arrow| !arrow.labels.is_empty()).collect();
        let nodes = arrows
            .iter()
            .flat_map(|arrow| [arrow.from, arrow.to])
            .map(|at| (at, self.nodes[&at].clone()))
            .collect();
        Self { name: self.name.clone(), nodes, arrows }
    }

    /// The diagram as SVG. It needs no other program.
    ///
    /// # Errors
    /// If it has more than 250 nodes and arrows.
    pub fn svg(&self) -> Result<String, TooLarge> {
        let size = self.nodes.len() + self.arrows.len();
        if size > MAX_SIZE { Err(TooLarge(size)) } else { Ok(svg::draw(self)) }
    }

    /// The diagram in the DOT language of Graphviz.
    #[must_use]
    pub fn dot(&self) -> String {
        let text = |text: &str| {
            escaped(text, |c| {
                if c == '&' {
                    Some("&amp;".into())
                } else {
                    matches!(c, '"' | '\\').then(|| format!("\\{c}"))
                }
            })
        };
        let nodes = self.nodes.iter().map(|(at, Node { label, rule, is_initial })| {
            let (shape, width) = (
                if rule.is_some() { "box" } else { "ellipse" },
                if *is_initial { 2.5 } else { 1.0 },
            );
            format!("    n{at} [label=\"{}\", shape={shape}, penwidth={width}];\n", text(label))
        });
        let arrows = self.arrows.iter().map(|arrow| {
            let label = arrow.lines().map(|line| text(&line.1)).collect::<Vec<_>>().join("\\n");
            format!(
                "    n{} -> n{} [label=\"{label}\", style={}];\n",
                arrow.from,
                arrow.to,
                if arrow.is_passive { "dashed" } else { "solid" }
            )
        });
        format!(
            "digraph \"{}\" {{\n{}}}\n",
            text(&self.name),
            nodes.chain(arrows).collect::<String>()
        )
    }

    /// The diagram as a Mermaid flowchart.
    #[must_use]
    pub fn mermaid(&self) -> String {
        let text = |text: &str| {
            escaped(text, |c| {
                (c.is_ascii_punctuation() && !".,!?".contains(c))
                    .then(|| format!("#{};", u32::from(c)))
            })
        };
        let nodes = self.nodes.iter().map(|(at, Node { label, rule, is_initial })| {
            let (open, close) = if rule.is_some() { ("[", "]") } else { ("([", "])") };
            format!(
                "    n{at}{open}\"{}\"{close}{}\n",
                text(label),
                if *is_initial { ":::initial" } else { "" }
            )
        });
        let arrows = self.arrows.iter().map(|arrow| {
            let label = arrow.lines().map(|line| text(&line.1)).collect::<Vec<_>>().join("<br>");
            let label = if label.is_empty() { label } else { format!("|\"{label}\"|") };
            format!(
                "    n{} {}{label} n{}\n",
                arrow.from,
                if arrow.is_passive { "-.->" } else { "-->" },
                arrow.to
            )
        });
        format!(
            "flowchart TD\n{}    classDef initial stroke-width:3px\n",
            nodes.chain(arrows).collect::<String>()
        )
    }
}

/// A net from another format: a node for each counter, and a box for each rule.
fn of_net(net: &Net) -> diagram::Diagram {
    let places = (0..net.width() as u32).map(|at| Node {
        label: net.counter_name(at),
        rule: None,
        is_initial: false,
    });
    let boxes = net.layout.rules.iter().zip(0..).map(|(label, at)| Node {
        label: label.clone(),
        rule: Some(at),
        is_initial: false,
    });
    let mut edges = Vec::new();
    for transition in net.transitions.chunk_by(|a, b| a.rule == b.rule).map(|cases| &cases[0]) {
        let (rule, own) = (transition.rule, net.width() as u32 + transition.rule);
        let mut edge = |from, to, label: String, is_passive| {
            edges.push(Edge { from, to, label, rule, is_passive })
        };
        let weight = |count: u32| if count == 1 { String::new() } else { count.to_string() };
        transition
            .take
            .entries()
            .iter()
            .for_each(|&(at, count)| edge(at, own, weight(count), false));
        transition
            .give
            .entries()
            .iter()
            .for_each(|&(at, count)| edge(own, at, weight(count), false));
        for (sums, mark) in [(&transition.tests.at_least, '≥'), (&transition.tests.at_most, '≤')]
        {
            sums.iter().for_each(|sum| {
                sum.counters
                    .iter()
                    .for_each(|&at| edge(at, own, format!("{mark} {}", sum.count), true))
            });
        }
        for m in net.moves(transition) {
            let ends: BTreeSet<u32> =
                m.routes.iter().flat_map(|route| route.to.counters()).collect();
            edge(m.from, own, if ends.is_empty() { "reset" } else { "all" }.into(), true);
            ends.into_iter()
                .for_each(|to| edge(own, to, format!("from {}", net.counter_name(m.from)), true));
        }
    }
    diagram::Diagram { nodes: places.chain(boxes).collect(), edges, claims: Vec::new() }
}
