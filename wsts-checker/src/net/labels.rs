//! The names of a net. A file can have millions, so they share one buffer.

use std::ops::Index;

/// A list of strings, of less than 4 GiB in all.
#[derive(Clone, Debug, Default)]
pub struct Labels {
    text: String,
    ends: Vec<u32>,
}

#[expect(clippy::len_without_is_empty, reason = "nothing asks for it")]
impl Labels {
    /// Adds `label` at the end.
    pub fn push(&mut self, label: &str) {
        self.text.push_str(label);
        self.ends.push(self.text.len().try_into().expect("names have less than 4 GiB"));
    }

    /// How many they are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The one at this position, if there is one.
    pub fn get(&self, at: usize) -> Option<&str> {
        (at < self.len()).then(|| &self[at])
    }

    /// All, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|at| &self[at])
    }
}

impl Index<usize> for Labels {
    type Output = str;

    fn index(&self, at: usize) -> &str {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start as usize..self.ends[at] as usize]
    }
}

impl<S: AsRef<str>> FromIterator<S> for Labels {
    fn from_iter<I: IntoIterator<Item = S>>(all: I) -> Self {
        let mut labels = Self::default();
        all.into_iter().for_each(|label| labels.push(label.as_ref()));
        labels
    }
}
