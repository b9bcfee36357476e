//! A model as a graph, for pictures.

use crate::wire::wire;

/// The first nodes are the locations or places, in the order that [`Kind::load`] counts them.
///
/// [`Kind::load`]: crate::model::Kind::load
#[derive(Clone, Debug, Default)]
pub struct Diagram {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The name and the text of each property.
    pub claims: Vec<(String, String)>,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub label: String,
    /// The rule that this is the box of, in a net.
    pub rule: Option<u32>,
    pub is_initial: bool,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub label: String,
    pub rule: u32,
    /// Whether it is a receiving rule, a test, a reset or a transfer.
    pub is_passive: bool,
}

wire!(Diagram { nodes, edges, claims });
wire!(Node { label, rule, is_initial });
wire!(Edge { from, to, label, rule, is_passive });
