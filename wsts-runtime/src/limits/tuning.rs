//! Switches for the techniques of the searches.

/// Which techniques are used. Tests and benchmarks switch them off one by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    pub reductions: bool,
    pub pairs: bool,
    pub invariants: bool,
    pub generalisation: bool,
    pub acceleration: bool,
    pub backward: bool,
    pub widest: bool,
    pub counting: bool,
    pub ordering: bool,
    /// Looking for a smaller run than the first one found.
    pub shrinking: bool,
}

impl Tuning {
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
            _ => return None,
        } = false;
        Some(self)
    }
}
