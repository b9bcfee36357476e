//! The graph of a model, with parallel edges merged into one arrow.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::label::{self, Label, Line};
use super::{derived, svg};
use crate::Model;
use crate::display::{self, Edge, Node};
use crate::generated::Typed;
use crate::model::{Compiled, Kind, ModelRef};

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

/// All edges of one style between two nodes, drawn as one arrow.
#[derive(Clone, Debug)]
pub(super) struct Arrow {
    pub from: usize,
    pub to: usize,
    pub is_passive: bool,
    /// One for each rule, even if it has no text.
    pub labels: Vec<Label>,
}

/// The picture of a model, with each rule's condition and assignments. Initial locations have a
/// thick border, and receiving rules, tests, resets and transfers are dashed.
#[derive(Clone, Debug)]
pub struct Diagram {
    pub(super) name: String,
    /// By their numbers in the whole model.
    pub(super) nodes: BTreeMap<usize, Node>,
    pub(super) arrows: Vec<Arrow>,
    pub(super) caption: Vec<String>,
}

impl Diagram {
    /// The diagram of a model from one of the macros.
    #[must_use]
    pub fn of<M: Model>() -> Self {
        Self::of_compiled(M::Config::model())
    }

    #[doc(hidden)]
    pub fn of_compiled<K: Kind>(model: &Compiled<K>) -> Self {
        let display::Diagram { mut nodes, edges, caption, .. } = match K::classify(model) {
            _ if !model.diagram.nodes.is_empty() => model.diagram.clone(),
            ModelRef::Linear(model) => derived::of_linear(&model.system),
            _ => model.system.net().map(derived::of_net).unwrap_or_default(),
        };
        if model.diagram.nodes.is_empty()
            && let Some(start) = model.init.as_ref().and_then(|it| model.system.starts(it).next())
        {
            for (place, _) in model.system.load(&start) {
                nodes.get_mut(place as usize).into_iter().for_each(|node| node.is_initial = true);
            }
        }
        let nodes = nodes.into_iter().enumerate().collect();
        Self { name: model.name.clone(), nodes, arrows: merged(edges), caption }
    }

    pub(super) fn caption_lines(&self) -> Vec<Line> {
        let mut lines = Vec::new();
        for declaration in &self.caption {
            let wrapped = label::wrapped(declaration, label::WIDE).into_iter().enumerate();
            lines.extend(wrapped.map(|(at, text)| Line { text, is_title: at == 0 }));
        }
        lines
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
        Self { name: self.name.clone(), nodes, arrows, caption: Vec::new() }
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
    for Arrow { labels, .. } in arrows.values_mut() {
        // Without a title, a rule would vanish among the others, or lend them its clauses.
        let is_shared = labels.iter().any(|label| label.rule != labels[0].rule);
        let is_bare = |label: &&mut Label| label.text.is_empty() || label.text.starts_with('\n');
        for label in labels.iter_mut().filter(|_| is_shared).filter(is_bare) {
            label.text.insert_str(0, "(no label)");
        }
    }
    arrows.into_values().collect()
}
