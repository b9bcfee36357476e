//! Finite automata, as specifications.

#[derive(Clone, Debug, PartialEq, Eq)]
struct Edge {
    from: usize,
    label: String,
    to: usize,
}

/// A finite automaton over the labels of rules. Its states are numbers, and it starts in 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Automaton {
    edges: Vec<Edge>,
}

impl Automaton {
    /// The automaton without edges.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge.
    pub fn edge(mut self, from: usize, label: impl Into<String>, to: usize) -> Self {
        self.edges.push(Edge { from, label: label.into(), to });
        self
    }

    /// Adds a loop with `label` to each state that it has so far, for a rule that does not matter.
    pub fn ignore(self, label: &str) -> Self {
        self.states().into_iter().fold(self, |automaton, state| automaton.edge(state, label, state))
    }

    /// The states, in the order in which they first occur.
    pub(super) fn states(&self) -> Vec<usize> {
        let mut seen = foldhash::HashSet::default();
        let ends = self.edges.iter().flat_map(|edge| [edge.from, edge.to]);
        [0].into_iter().chain(ends).filter(|&state| seen.insert(state)).collect()
    }

    /// The label and the end of each edge from a state.
    pub(super) fn edges(&self, from: usize) -> impl Iterator<Item = (&str, usize)> {
        let leaving = self.edges.iter().filter(move |edge| edge.from == from);
        leaving.map(|edge| (edge.label.as_str(), edge.to))
    }

    /// The end of each edge with `label` from a state.
    pub(super) fn answers(&self, from: usize, label: &str) -> impl Iterator<Item = usize> {
        self.edges(from).filter(move |&(known, _)| known == label).map(|(_, to)| to)
    }
}
