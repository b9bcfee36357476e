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
}

/// A location, a place, or the box of a transition.
#[derive(Clone, Debug)]
pub struct Node {
    /// The text in it.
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
    /// The text beside it.
    pub label: String,
    /// The rule that it belongs to.
    pub rule: u32,
    /// Whether it is a receiving rule, a test, a reset or a transfer.
    pub is_passive: bool,
}

wire!(Diagram { nodes, edges, claims });
wire!(Node { label, rule, is_initial });
wire!(Edge { from, to, label, rule, is_passive });
