//! The greatest constants that the age of a token can still be compared with.

use foldhash::HashMap;
use wsts_checker::timed::{Arc, Arcs};

use super::bounds::{Bounds, NONE};

/// The greatest lower end and the greatest upper end of the intervals that lie ahead.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Ceiling {
    pub lower: Option<u32>,
    pub upper: Option<u32>,
}

impl Ceiling {
    pub fn max(self, other: Self) -> Self {
        Self { lower: self.lower.max(other.lower), upper: self.upper.max(other.upper) }
    }
}

/// A ceiling for each place.
pub(super) struct Ceilings {
    lower: HashMap<u32, u32>,
    upper: HashMap<u32, u32>,
}

impl Ceilings {
    /// For the inputs of `rules`, and the `further` arcs of a target.
    pub fn new<'a>(
        rules: impl Iterator<Item = &'a Arcs>,
        further: impl Iterator<Item = &'a Arc>,
    ) -> Self {
        let mut tests: Vec<&Arc> = further.collect();
        let mut donors: HashMap<u32, Vec<u32>> = HashMap::default();
        for Arcs { inputs, outputs } in rules {
            tests.extend(inputs);
            for output in outputs {
                if let Some(input) = output.keeps {
                    donors.entry(output.place).or_default().push(inputs[input as usize].place);
                }
            }
        }
        // A constant also lies ahead of each place that hands its ages on. The greatest goes first.
        let spread = |end: fn(&Arc) -> Option<u32>| {
            let mut open: Vec<_> =
                tests.iter().filter_map(|arc| Some((end(arc)?, arc.place))).collect();
            open.sort_unstable();
            let mut ceilings = HashMap::default();
            while let Some((constant, place)) = open.pop() {
                ceilings.entry(place).or_insert_with(|| {
                    open.extend(donors.get(&place).into_iter().flatten().map(|&it| (constant, it)));
                    constant
                });
            }
            ceilings
        };
        Self {
            lower: spread(|arc| (arc.ages.low > 0).then_some(arc.ages.low / 2)),
            upper: spread(|arc| (arc.ages.high != u32::MAX).then(|| arc.ages.high.div_ceil(2))),
        }
    }

    pub fn of(&self, place: u32) -> Ceiling {
        Ceiling { lower: self.lower.get(&place).copied(), upper: self.upper.get(&place).copied() }
    }
}

/// Forgets what no interval ahead can tell, given a ceiling for each clock. Only finitely many
/// matrices come out, and whatever is added can take no steps but those of something that was there.
/// This is Extra⁺LU of Behrmann, Bouyer, Larsen and Pelánek (2006). True if it must be closed again.
pub(super) fn extrapolate(bounds: &mut Bounds, ceilings: &[Ceiling]) -> bool {
    let halves = |constant: Option<u32>| constant.map_or(-NONE, |it| 2 * i64::from(it));
    let least: Vec<i64> = bounds.row(0).iter().map(|bound| -bound).collect();
    let mut is_changed = false;
    for x in 0..bounds.size() {
        let lower = halves(ceilings[x].lower);
        for y in (1..bounds.size()).filter(|&y| y != x) {
            let upper = halves(ceilings[y].upper);
            let old = bounds.get(x, y);
            let new = match x {
                0 if least[y] > upper => (-upper - 1).min(0),
                1.. if old > lower || least[x] > lower || least[y] > upper => NONE,
                _ => old,
            };
            is_changed |= new != old;
            bounds.set(x, y, new);
        }
    }
    is_changed
}
