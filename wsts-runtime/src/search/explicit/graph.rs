//! The steps between numbered configurations, and their cycles.

use std::collections::VecDeque;

/// The edges of the nodes that were expanded, in order. Later nodes have none yet.
#[derive(Debug, Default)]
pub(crate) struct Graph {
    ends: Vec<usize>,
    edges: Vec<u32>,
}

impl Graph {
    pub fn add_edge(&mut self, to: u32) {
        self.edges.push(to);
    }

    /// Ends the edges of the next node.
    pub fn close_node(&mut self) {
        self.ends.push(self.edges.len());
    }

    pub fn size(&self) -> usize {
        self.ends.len() + self.edges.len()
    }

    pub fn edges(&self, node: u32) -> &[u32] {
        let Some(&end) = self.ends.get(node as usize) else { return &[] };
        &self.edges[node.checked_sub(1).map_or(0, |before| self.ends[before as usize])..end]
    }

    /// All `nodes`, so that every edge points forward, or the least node of some cycle.
    pub fn order(&self, nodes: u32) -> Result<Vec<u32>, u32> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Open,
            Done,
        }
        let mut marks = vec![Mark::New; nodes as usize];
        let mut order = Vec::with_capacity(nodes as usize);
        // Depth first: each open node, with how many of its edges were followed.
        let mut stack = Vec::new();
        for root in 0..nodes {
            if marks[root as usize] == Mark::New {
                stack.push((root, 0u32));
            }
            while let Some((node, next)) = stack.pop() {
                marks[node as usize] = Mark::Open;
                let Some(&to) = self.edges(node).get(next as usize) else {
                    marks[node as usize] = Mark::Done;
                    order.push(node);
                    continue;
                };
                stack.push((node, next + 1));
                match marks[to as usize] {
                    Mark::New => stack.push((to, 0)),
                    Mark::Open => {
                        let cycle = stack.iter().rev().map(|&(node, _)| node);
                        return Err(cycle.take_while(|&node| node != to).fold(to, u32::min));
                    }
                    Mark::Done => {}
                }
            }
        }
        order.reverse();
        Ok(order)
    }

    /// A shortest cycle through `start`, without its first node and with its last.
    pub fn cycle(&self, start: u32, nodes: u32) -> Vec<u32> {
        let mut before = vec![u32::MAX; nodes as usize];
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            for &to in self.edges(node) {
                if before[to as usize] == u32::MAX {
                    before[to as usize] = node;
                    queue.extend((to != start).then_some(to));
                }
            }
        }
        let back = |&node: &u32| Some(before[node as usize]).filter(|&node| node != start);
        let mut cycle: Vec<u32> = std::iter::successors(Some(start), back).collect();
        cycle.reverse();
        cycle
    }
}
