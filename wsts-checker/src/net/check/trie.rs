//! The checker's own index of an upward-closed set.

use crate::net::Config;

#[derive(Default)]
struct Node {
    is_end: bool,
    /// Counter, count and child, ascending.
    children: Vec<(u32, u32, usize)>,
}

pub(super) struct Trie(Vec<Node>);

impl Trie {
    pub fn new(basis: &[Config]) -> Self {
        let mut sorted: Vec<&Config> = basis.iter().collect();
        sorted.sort_unstable();
        let mut nodes = vec![Node::default()];
        for config in sorted {
            let mut at = 0;
            for &(counter, count) in config.entries() {
                let fresh = nodes.len();
                match nodes[at].children.last() {
                    Some(&(c, n, child)) if (c, n) == (counter, count) => at = child,
                    _ => {
                        nodes[at].children.push((counter, count, fresh));
                        nodes.push(Node::default());
                        at = fresh;
                    }
                }
            }
            nodes[at].is_end = true;
        }
        Self(nodes)
    }

    /// Whether `config` covers a member. Adds the nodes that it visits to `work`.
    pub fn has_below(&self, config: &Config, work: &mut usize) -> bool {
        let (mut stack, mut next) = (Vec::new(), Some((0, config.entries())));
        while let Some((at, entries)) = next {
            let Node { is_end, children } = &self.0[at];
            if *is_end {
                return true;
            }
            *work += 1;
            for (i, &(counter, count)) in entries.iter().enumerate().rev() {
                let from = children.partition_point(|child| child.0 < counter);
                let fitting =
                    children[from..].iter().take_while(|c| c.0 == counter && c.1 <= count);
                stack.extend(fitting.map(|child| (child.2, &entries[i + 1..])));
            }
            next = stack.pop();
        }
        false
    }
}
