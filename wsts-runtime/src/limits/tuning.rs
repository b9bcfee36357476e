//! Switches for the techniques of the searches.

/// Which techniques are used. Tests and benchmarks switch them off one by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    /// Leaving out the counters that are always empty, and those that are never short.
    pub reductions: bool,
    /// Leaving out the transitions that need two tokens that never meet.
    pub pairs: bool,
    /// Pruning the backward search by weightings.
    pub invariants: bool,
    /// Proving a part of a configuration uncoverable in its place.
    pub generalisation: bool,
    /// Taking a loop any number of times at once.
    pub acceleration: bool,
    /// The backward search.
    pub backward: bool,
    /// The forward search that prefers unbounded counts.
    pub widest: bool,
    /// The forward search that the state equation guides.
    pub counting: bool,
    /// The forward search that a relaxed plan guides.
    pub ordering: bool,
    /// The walks through large nets.
    pub walks: bool,
    /// The decision diagrams of large nets.
    pub diagrams: bool,
    /// The state equation between thresholds, for linear counter systems.
    pub thresholds: bool,
    /// Looking for a smaller run than the first one found.
    pub shrinking: bool,
}

impl Tuning {
    /// Every technique.
    pub const ALL: Self = Self {
        reductions: true,
        pairs: true,
        invariants: true,
        generalisation: true,
        acceleration: true,
        backward: true,
        widest: true,
        counting: true,
        ordering: true,
        walks: true,
        diagrams: true,
        thresholds: true,
        shrinking: true,
    };

    /// The same without the technique of this name, if there is one.
    #[must_use]
    pub fn without(mut self, technique: &str) -> Option<Self> {
        *match technique {
            "reductions" => &mut self.reductions,
            "pairs" => &mut self.pairs,
            "invariants" => &mut self.invariants,
            "generalisation" => &mut self.generalisation,
            "acceleration" => &mut self.acceleration,
            "backward" => &mut self.backward,
            "widest" => &mut self.widest,
            "counting" => &mut self.counting,
            "ordering" => &mut self.ordering,
            "walks" => &mut self.walks,
            "diagrams" => &mut self.diagrams,
            "thresholds" => &mut self.thresholds,
            _ => return None,
        } = false;
        Some(self)
    }
}
