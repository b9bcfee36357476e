//! A model as a graph: an edge for each move of a process, and a box for each transition.

use wsts_runtime::internal::timed::Interval;
use wsts_runtime::internal::{self, Diagram, Edge};

use super::labels;
use crate::checked::{Arc, Effect, Expr, Kind, Model, Node, Rule};

pub(super) fn of(model: &Model) -> Diagram {
    let node = |at: usize| {
        let process = model.processes.get(model.process_of(at));
        let prefix = process.map(|process| format!("{}.", process.declaration.name.text));
        internal::Node {
            label: prefix.unwrap_or_default() + model.location(at),
            rule: None,
            is_initial: process.is_some_and(|process| process.init == at),
        }
    };
    let mut nodes: Vec<_> = (0..model.locations.len()).map(node).collect();
    for count in model.init.iter().flat_map(|init| &init.counts) {
        let is_empty = count.high.as_ref().and_then(Expr::constant) == Some(0);
        count.among.iter().for_each(|&at| nodes[at].is_initial = !is_empty);
    }
    let claims = model
        .properties
        .iter()
        .map(|property| (property.declaration.name.text.clone(), property.text.clone()))
        .collect();
    let caption = model.caption.iter().map(|text| text.replace("..}", ".. }")).collect();
    let diagram = Diagram { nodes, claims, caption, ..Diagram::default() };
    let mut drawing = Drawing { model, diagram, gone: None, rule: 0 };
    for rule in &model.rules {
        let labels = labels::of(model, rule, drawing.rule);
        for ((effect, label), is_true) in rule.effects().zip(labels).zip([true, false]) {
            if model.kind.is_net() {
                let node = drawing.transition(rule, effect, label);
                drawing.tests(&rule.condition, is_true, node);
            } else {
                drawing.movement(rule, effect, &label);
            }
        }
        drawing.rule += 1;
    }
    drawing.diagram
}

struct Drawing<'a> {
    model: &'a Model,
    diagram: Diagram,
    /// The node of `_`.
    gone: Option<usize>,
    /// The number of the rule at hand.
    rule: u32,
}

impl Drawing<'_> {
    fn node(&mut self, label: String, rule: Option<u32>) -> usize {
        self.diagram.nodes.push(internal::Node { label, rule, is_initial: false });
        self.diagram.nodes.len() - 1
    }

    fn edge(&mut self, from: usize, to: usize, label: impl Into<String>, is_passive: bool) {
        self.diagram.edges.push(Edge {
            from: from as u32,
            to: to as u32,
            label: label.into(),
            rule: self.rule,
            is_passive,
        });
    }

    fn movement(&mut self, rule: &Rule, effect: &Effect, label: &str) {
        let to = effect.to.or(self.gone).unwrap_or_else(|| {
            let gone = self.node("_".into(), None);
            *self.gone.insert(gone)
        });
        for &from in &rule.from {
            self.edge(from, to, label, self.model.is_passive(rule));
        }
    }

    /// Draws a box with its arcs, and gives its node.
    fn transition(&mut self, rule: &Rule, effect: &Effect, label: String) -> usize {
        let node = self.node(label, Some(self.rule));
        for arc in &rule.inputs {
            self.edge(arc.place, node, self.arc_label(arc, Interval::ANY), false);
        }
        for arc in &effect.outputs {
            self.edge(node, arc.place, self.arc_label(arc, Interval::FRESH), false);
        }
        for transfer in &effect.transfers {
            self.edge(
                transfer.from,
                node,
                if transfer.to.is_some() { "all" } else { "reset" },
                true,
            );
            transfer.to.into_iter().for_each(|to| self.edge(node, to, "all", true));
        }
        node
    }

    /// `plain` is the interval that needs no label.
    fn arc_label(&self, arc: &Arc, plain: Interval) -> String {
        if arc.keeps.is_some() {
            return "same age".into();
        } else if self.model.kind != Kind::TimedNet || arc.ages == plain {
            return if arc.count == 1 { String::new() } else { arc.count.to_string() };
        }
        // The ends count in halves, so an odd one is open.
        let Interval { low, high } = arc.ages;
        let opening = if low % 2 == 0 { '[' } else { '(' };
        let closing = if high % 2 == 0 { ']' } else { ')' };
        let end = if high == u32::MAX { "∞".into() } else { high.div_ceil(2).to_string() };
        format!("{opening}{}, {end}{closing}", low / 2)
    }

    /// An edge from each place that `condition` looks at, to a transition that needs it `is_true`.
    fn tests(&mut self, condition: &Expr, is_true: bool, node: usize) {
        let (among, label) = match &condition.node {
            Node::Not(inner) => return self.tests(inner, !is_true, node),
            Node::Some(among) => (among, if is_true { "some" } else { "none" }),
            Node::Count(among) => (among, "count"),
            _ => return condition.children().for_each(|part| self.tests(part, is_true, node)),
        };
        among.iter().for_each(|&at| self.edge(at, node, label, true));
    }
}
