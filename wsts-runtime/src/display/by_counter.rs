//! A map for the few counters that a configuration occupies. Each instance of a `BTreeMap` would
//! add several times as much to every user's build.

/// Values by the numbers of their counters, ascending.
#[derive(Clone, Debug, Default)]
pub struct ByCounter<V>(Vec<(u32, V)>);

impl<V: Default> ByCounter<V> {
    fn find(&self, counter: u32) -> Result<usize, usize> {
        self.0.binary_search_by_key(&counter, |&(key, _)| key)
    }

    /// The value of `counter`, if it has one.
    pub fn get(&self, counter: u32) -> Option<&V> {
        Some(&self.0[self.find(counter).ok()?].1)
    }

    /// Each counter with its value.
    pub fn entries(&self) -> &[(u32, V)] {
        &self.0
    }

    /// The value of `counter`, which gets the default if it has none.
    pub(super) fn entry(&mut self, counter: u32) -> &mut V {
        let at = self.find(counter).unwrap_or_else(|at| {
            self.0.insert(at, (counter, V::default()));
            at
        });
        &mut self.0[at].1
    }

    pub(super) fn remove(&mut self, counter: u32) -> Option<V> {
        Some(self.0.remove(self.find(counter).ok()?).1)
    }
}
