//! The nodes of decision diagrams. Equal sets are one node, and nothing is ever freed.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::fast::FixedState;

use crate::limits::{Meter, Stop};

pub(super) type Node = u32;

/// The empty set, at any level.
pub(super) const EMPTY: Node = 0;
/// The set past the last level that is not empty.
pub(super) const END: Node = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Edge {
    pub value: u32,
    pub child: Node,
}

/// What a remembered result is counted as, in bytes.
pub(super) const CACHE_ENTRY: usize = 32;

pub(super) struct Forest {
    /// The edges of all nodes in turn, and those of one by ascending value.
    edges: Vec<Edge>,
    /// Where the edges of each node begin, and where the last end.
    starts: Vec<u32>,
    /// A hash table of nodes, with linear probing.
    table: Vec<Node>,
    unions: HashMap<(Node, Node), Node>,
    /// The edges of the nodes that are being made, innermost last.
    pub stack: Vec<Edge>,
}

impl Forest {
    pub fn new() -> Self {
        Self {
            edges: Vec::new(),
            starts: vec![0; 3],
            table: vec![EMPTY; 1024],
            unions: HashMap::default(),
            stack: Vec::new(),
        }
    }

    /// The positions of the edges of `node`, for [`edge`](Self::edge).
    #[inline]
    pub fn span(&self, node: Node) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    #[inline]
    pub fn edge(&self, at: usize) -> Edge {
        self.edges[at]
    }

    pub fn edges(&self, node: Node) -> &[Edge] {
        &self.edges[self.span(node)]
    }

    /// Where the node with `edges` is in the table, or belongs.
    fn slot(&self, edges: &[Edge]) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = FixedState::default().hash_one(edges) as usize & mask;
        while self.table[slot] != EMPTY && self.edges(self.table[slot]) != edges {
            slot = (slot + 1) & mask;
        }
        slot
    }

    /// The node with the edges on the stack from `base` on, which it takes off.
    pub fn make(&mut self, base: usize, meter: &mut Meter) -> Result<Node, Stop> {
        let count = self.stack.len() - base;
        if count == 0 {
            return Ok(EMPTY);
        }
        meter.spend(6 + count / 2)?;
        let slot = self.slot(&self.stack[base..]);
        if self.table[slot] != EMPTY {
            self.stack.truncate(base);
            return Ok(self.table[slot]);
        }
        meter.hold(24 + 12 * count)?;
        let node = self.starts.len() as Node - 1;
        let end = u32::try_from(self.edges.len() + count).map_err(|_| Stop::Memory)?;
        self.edges.extend(self.stack.drain(base..));
        self.starts.push(end);
        self.table[slot] = node;
        if 2 * self.starts.len() > self.table.len() {
            self.table = vec![EMPTY; 4 * self.table.len()];
            for old in END + 1..=node {
                let slot = self.slot(self.edges(old));
                self.table[slot] = old;
            }
        }
        Ok(node)
    }

    pub fn union(&mut self, left: Node, right: Node, meter: &mut Meter) -> Result<Node, Stop> {
        let key = (left.min(right), left.max(right));
        if left == right || left == EMPTY || right == EMPTY {
            return Ok(left.max(right));
        } else if let Some(&union) = self.unions.get(&key) {
            meter.spend(2)?;
            return Ok(union);
        }
        let base = self.stack.len();
        let mut others = self.span(right);
        for own in self.span(left) {
            let mut own = self.edges[own];
            while !others.is_empty() && self.edges[others.start].value <= own.value {
                let other = self.edges[others.start];
                others.start += 1;
                if other.value == own.value {
                    own.child = self.union(own.child, other.child, meter)?;
                } else {
                    self.stack.push(other);
                }
            }
            self.stack.push(own);
        }
        self.stack.extend_from_slice(&self.edges[others]);
        let union = self.make(base, meter)?;
        self.unions.insert(key, union);
        meter.hold(CACHE_ENTRY)?;
        Ok(union)
    }
}
