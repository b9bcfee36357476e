//! A model as a graph: an edge for each move of a process, and a box for each transition.

use wsts_runtime::internal::timed::{Arc, Interval};
use wsts_runtime::internal::{Diagram, Edge, Node};

use crate::checked::{Action, Body, Condition, Model, Move, Rule, Start, Transition};
use crate::syntax::Kind;

pub(super) fn of(model: &Model) -> Diagram {
    let node = |at: usize| {
        let process = model.processes.get(model.process_of(at));
        let label = process
            .map_or(String::new(), |process| format!("{}.", process.declaration.name.text))
            + model.location(at);
        Node { label, rule: None, is_initial: process.is_some_and(|process| process.init == at) }
    };
    let claims = model
        .properties
        .iter()
        .map(|property| (property.declaration.name.text.clone(), property.text.clone()))
        .collect();
    let mut drawing = Drawing {
        model,
        diagram: Diagram {
            nodes: (0..model.locations.len()).map(node).collect(),
            edges: Vec::new(),
            claims,
        },
        gone: None,
        rule: 0,
    };
    if let Some(Start::Counts(counts)) = &model.init {
        counts
            .iter()
            .for_each(|&(at, _, high)| drawing.diagram.nodes[at].is_initial = high != Some(0));
    }
    for rule in &model.rules {
        match &rule.body {
            Body::Move(movement) => drawing.movement(rule, movement),
            Body::Transition(transition) => drawing.transition(rule, transition),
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
    rule: u32,
}

impl Drawing<'_> {
    fn node(&mut self, label: String, rule: Option<u32>) -> usize {
        self.diagram.nodes.push(Node { label, rule, is_initial: false });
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

    fn movement(&mut self, rule: &Rule, Move { from, action, to }: &Move) {
        let model = self.model;
        let message = |at: usize, mark: &str| match model.channels.get(model.channel_of(at)) {
            Some(channel) => {
                format!("{}{mark}{}", channel.declaration.name.text, model.messages[at].name.text)
            }
            None => format!("{}{mark}", model.messages[at].name.text),
        };
        let action = match *action {
            Action::Local => None,
            Action::Spawn(child) => Some(format!("spawn({})", model.location(child))),
            Action::Send(at) => Some(message(at, "!")),
            Action::Receive(at) => Some(message(at, "?")),
            Action::Broadcast(at) => Some(message(at, "!!")),
            Action::Hear(at) => Some(message(at, "??")),
        };
        let label = match (&rule.label, action) {
            (Some(label), Some(action)) => format!("{}: {action}", label.text),
            (Some(label), None) => label.text.clone(),
            (None, None) if !rule.condition.is_true() => format!("if {}", rule.condition_text),
            (None, action) => action.unwrap_or_default(),
        };
        let to = to.or(self.gone).unwrap_or_else(|| {
            let gone = self.node("_".into(), None);
            *self.gone.insert(gone)
        });
        from.iter().for_each(|&from| self.edge(from, to, &label, model.is_passive(rule)));
    }

    fn transition(&mut self, rule: &Rule, Transition { inputs, outputs, moves }: &Transition) {
        let label = rule
            .label
            .as_ref()
            .map_or_else(|| format!("t{}", self.rule + 1), |label| label.text.clone());
        let (node, is_timed) =
            (self.node(label, Some(self.rule)), self.model.kind == Kind::TimedNet);
        let text = |&(Arc { ages, keeps, .. }, count): &(Arc, u32), plain: Interval| match keeps {
            Some(_) => "same age".into(),
            None if is_timed && ages != plain => {
                let open = if ages.low % 2 == 0 { '[' } else { '(' };
                let end = if ages.high == u32::MAX {
                    "∞)".into()
                } else {
                    format!("{}{}", ages.high.div_ceil(2), [']', ')'][ages.high as usize % 2])
                };
                format!("{open}{}, {end}", ages.low / 2)
            }
            None if count == 1 => String::new(),
            None => count.to_string(),
        };
        inputs
            .iter()
            .for_each(|arc| self.edge(arc.0.place as usize, node, text(arc, Interval::ANY), false));
        outputs.iter().for_each(|arc| {
            self.edge(node, arc.0.place as usize, text(arc, Interval::FRESH), false)
        });
        for &(from, to) in moves {
            self.edge(from, node, if to.is_some() { "all" } else { "reset" }, true);
            to.into_iter().for_each(|to| self.edge(node, to, "all", true));
        }
        self.tests(&rule.condition, true, node);
    }

    fn tests(&mut self, condition: &Condition, is_some: bool, node: usize) {
        match condition {
            Condition::Not(inner) => self.tests(inner, !is_some, node),
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().for_each(|part| self.tests(part, is_some, node))
            }
            Condition::Some(among) => among
                .iter()
                .for_each(|&at| self.edge(at, node, if is_some { "some" } else { "none" }, true)),
            Condition::Compare(..) => {}
        }
    }
}
