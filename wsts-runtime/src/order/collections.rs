//! Words, multisets, sets and trees over an order.

use super::Normed;
use super::basic::order;
use super::embed::is_matched;
use crate::Wqo;
use wsts_checker::embed::is_subword;

/// A sequence, below those that have it as a scattered subword, letter below letter.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Word<T>(pub Vec<T>);

/// A finite multiset, below those where each of its items has an item of its own above it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Multiset<T>(Vec<T>);

/// A finite set, below those where each of its items has some item above it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Majoring<T>(Vec<T>);

/// A finite ordered tree, below those that it is left of after deleting subtrees, replacing nodes
/// by one of their children, and lowering labels.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tree<T> {
    /// Children first, so that nothing recurses.
    nodes: Vec<Node<T>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Node<T> {
    label: T,
    /// The nodes of its subtree, itself included.
    size: usize,
}

impl<T> FromIterator<T> for Word<T> {
    fn from_iter<I: IntoIterator<Item = T>>(letters: I) -> Self {
        Self(letters.into_iter().collect())
    }
}

impl<T: Ord> FromIterator<T> for Multiset<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut items = Vec::from_iter(items);
        items.sort();
        Self(items)
    }
}

impl<T: Ord> FromIterator<T> for Majoring<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(std::collections::BTreeSet::from_iter(items).into_iter().collect())
    }
}

impl<T> Multiset<T> {
    /// The items, ascending by `Ord`.
    #[must_use]
    pub fn items(&self) -> &[T] {
        &self.0
    }
}

impl<T> Majoring<T> {
    /// The items, ascending by `Ord`.
    #[must_use]
    pub fn items(&self) -> &[T] {
        &self.0
    }
}

impl<T> Tree<T> {
    /// A root with these subtrees.
    pub fn new(label: T, children: impl IntoIterator<Item = Self>) -> Self {
        let mut children = children.into_iter().map(|child| child.nodes);
        let mut nodes = children.next().unwrap_or_default();
        nodes.extend(children.flatten());
        nodes.push(Node { label, size: nodes.len() + 1 });
        Self { nodes }
    }

    /// The label of the root.
    #[must_use]
    pub fn label(&self) -> &T {
        &self.nodes[self.nodes.len() - 1].label
    }

    /// Copies of the subtrees of the root, in order.
    #[must_use]
    pub fn children(&self) -> Vec<Self>
    where
        T: Clone,
    {
        let mut children: Vec<_> = self
            .below(self.nodes.len() - 1)
            .map(|at| Self { nodes: self.nodes[at + 1 - self.nodes[at].size..=at].to_vec() })
            .collect();
        children.reverse();
        children
    }

    /// The children of the node `at`, last first.
    fn below(&self, at: usize) -> impl Iterator<Item = usize> {
        let first = at + 1 - self.nodes[at].size;
        let before = move |end: usize| (end > first).then(|| end - 1);
        std::iter::successors(before(at), move |&child| before(child + 1 - self.nodes[child].size))
    }

    fn embeds_in(&self, other: &Self) -> bool
    where
        T: Wqo,
    {
        // For each node of `other` whose parent is still to come, the subtrees that embed there.
        let mut open: Vec<Vec<bool>> = Vec::new();
        for (at, Node { label, .. }) in other.nodes.iter().enumerate() {
            let children = open.split_off(open.len() - other.below(at).count());
            let fits = |(ours, own): (usize, &Node<T>)| {
                let mut theirs = children.iter().rev();
                children.iter().any(|child| child[ours])
                    || (own.label.leq(label)
                        && self.below(ours).all(|part| theirs.any(|child| child[part])))
            };
            open.push(self.nodes.iter().enumerate().map(fits).collect());
        }
        open[0][self.nodes.len() - 1]
    }
}

/// The number of items, or the norm of one if that is greater.
fn norm<'a, T: Normed + 'a>(items: impl ExactSizeIterator<Item = &'a T>) -> u64 {
    let count = items.len() as u64;
    items.map(T::norm).fold(count, u64::max)
}

order!([T] [] Word<T>, |a, b| is_subword(&a.0, &b.0, T::leq), norm(a.0.iter()));
order!([T] [] Multiset<T>, |a, b| is_matched(&a.0, &b.0, T::leq), norm(a.0.iter()));
order!([T] [] Majoring<T>, |a, b| a.0.iter().all(|a| b.0.iter().any(|b| a.leq(b))), norm(a.0.iter()));
order!([T] [] Tree<T>, |a, b| a.embeds_in(b), norm(a.nodes.iter().map(|node| &node.label)));
