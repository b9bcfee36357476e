//! Upward-closed sets.

use crate::Wqo;

/// An upward-closed set, kept as its finitely many minimal elements.
#[derive(Clone, Debug)]
pub struct UpwardClosed<T>(Vec<T>);

impl<T> Default for UpwardClosed<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Wqo> UpwardClosed<T> {
    /// The empty set.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// The minimal elements.
    #[must_use]
    pub fn basis(&self) -> &[T] {
        &self.0
    }

    /// Whether `item` is in the set.
    pub fn contains(&self, item: &T) -> bool {
        self.0.iter().any(|least| least.leq(item))
    }

    /// Adds all that is above `item`. False if it was there already.
    pub fn insert(&mut self, item: T) -> bool {
        let is_new = !self.contains(&item);
        if is_new {
            self.0.retain(|known| !item.leq(known));
            self.0.push(item);
        }
        is_new
    }

    /// All that is in either set.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        self.0.into_iter().chain(other.0).collect()
    }

    /// Whether all of this set is in `other`.
    #[must_use]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().all(|least| other.contains(least))
    }
}

impl<T: Wqo> FromIterator<T> for UpwardClosed<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut set = Self::new();
        items.into_iter().for_each(|item| _ = set.insert(item));
        set
    }
}

impl<T: Wqo> PartialEq for UpwardClosed<T> {
    fn eq(&self, other: &Self) -> bool {
        self.is_subset(other) && other.is_subset(self)
    }
}

impl<T: Wqo> Eq for UpwardClosed<T> {}
