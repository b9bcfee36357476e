//! The checker's own index of an upward-closed set: a prefix tree of its minimal members.

use crate::net::Config;

#[derive(Default)]
struct Node {
    is_member: bool,
    /// Each counter with a count, and the node that it leads to, ascending.
    children: Vec<((u32, u32), usize)>,
}

pub(super) struct Trie {
    nodes: Vec<Node>,
}

impl Trie {
    pub fn new(basis: &[Config]) -> Self {
        let mut sorted: Vec<&Config> = basis.iter().collect();
        sorted.sort_unstable();
        let mut nodes = vec![Node::default()];
        for config in sorted {
            let mut at = 0;
            for &entry in config.entries() {
                let fresh = nodes.len();
                at = match nodes[at].children.last() {
                    Some(&(last, child)) if last == entry => child,
                    _ => {
                        nodes[at].children.push((entry, fresh));
                        nodes.push(Node::default());
                        fresh
                    }
                };
            }
            nodes[at].is_member = true;
        }
        Self { nodes }
    }

    /// Whether `config` covers a member. Adds what it looks at to `work`.
    pub fn has_below(&self, config: &Config, work: &mut usize) -> bool {
        let mut stack = Vec::new();
        let mut next = Some((0, config.entries()));
        while let Some((at, entries)) = next {
            let Node { is_member, children } = &self.nodes[at];
            if *is_member {
                return true;
            }
            *work += 1 + entries.len() / 8;
            for (used, &(counter, count)) in entries.iter().enumerate().rev() {
                let from = children.partition_point(|&(entry, _)| entry < (counter, 0));
                let fitting = children[from..].iter().take_while(|&&(e, _)| e <= (counter, count));
                stack.extend(fitting.map(|&(_, child)| (child, &entries[used + 1..])));
            }
            next = stack.pop();
        }
        false
    }
}
