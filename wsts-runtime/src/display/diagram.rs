//! A model as a graph, for pictures.

use crate::wire::wire;

/// The first nodes are the locations or places, in the order that `Show::load` counts them.
#[derive(Clone, Debug, Default)]
pub struct Diagram {
    /// The locations, places and boxes.
    pub nodes: Vec<Node>,
    /// The arrows between them.
    pub edges: Vec<Edge>,
    /// The name and the text of each property.
    pub claims: Vec<(String, String)>,
    /// The declarations that no node or edge shows, as they are written.
    pub caption: Vec<String>,
    /// For a protocol that is a `Net`, who takes its transitions. The net only counts them.
    pub ways: Vec<Way>,
}

/// Consecutive transitions of a `Net`, in which the process that takes the rule makes one move.
#[derive(Clone, Copy, Debug)]
pub struct Way {
    /// The number of the transition after the last of them.
    pub end: u32,
    /// The location that it leaves.
    pub from: u32,
    /// Where it goes, unless it is gone.
    pub to: Option<u32>,
}

impl Diagram {
    /// The first line beside the arrows of `rule`: its label and its message.
    pub(super) fn title(&self, rule: u32) -> Option<&str> {
        self.edges.iter().find(|edge| edge.rule == rule)?.label.lines().next()
    }
}

/// A location, a place, or the box of a transition.
#[derive(Clone, Debug)]
pub struct Node {
    /// The text in it: a title, and then a line for each further clause.
    pub label: String,
    /// The rule that this is the box of, in a net.
    pub rule: Option<u32>,
    /// Whether a start can have something there.
    pub is_initial: bool,
}

/// An arrow.
#[derive(Clone, Debug)]
pub struct Edge {
    /// The position of the node that it leaves.
    pub from: u32,
    /// The position of the node that it points at.
    pub to: u32,
    /// The text beside it, in lines as that of a node.
    pub label: String,
    /// The rule that it belongs to.
    pub rule: u32,
    /// Whether it is a receiving rule, a test, a reset or a transfer.
    pub is_passive: bool,
}

wire!(Diagram { nodes, edges, claims, caption, ways });
wire!(Way { end, from, to });
wire!(Node { label, rule, is_initial });
wire!(Edge { from, to, label, rule, is_passive });
