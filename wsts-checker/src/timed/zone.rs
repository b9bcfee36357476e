//! Zones: sets of configurations, given by bounds on the differences of ages (Dill, 1989).
//!
//! Every operation here only derives bounds that follow from others, or forgets some. So its result
//! holds at least what it should, whatever matrix a certificate brings. It holds no more if each
//! bound of that matrix was as tight as the others make it, and only then can a proof pass.

use super::{Arc, Interval};
use crate::{Limit, Meter, net};

/// An upper bound, in halves: `2n` is "at most `n`", `2n - 1` is "less than `n`", and `None` is no
/// bound. Where `x - y` breaks the bound `b`, `y - x` keeps the bound `!b`.
pub type Bound = Option<i64>;

/// A token whose age is the value of a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Clocked {
    /// Where it is.
    pub place: u32,
    /// From 1. Tokens of the same age may share one.
    pub clock: usize,
}

/// The configurations that have `free` and `tokens`, where the clocks keep to `bounds`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Zone {
    /// The values, and the tokens that may have any age.
    pub free: net::Config,
    /// The tokens whose ages matter.
    pub tokens: Vec<Clocked>,
    /// `bounds[x][y]` is the bound on clock `x` minus clock `y`. Clock 0 is always 0.
    pub bounds: Vec<Vec<Bound>>,
}

/// The bound on a sum. One that overflows is forgotten.
pub(super) fn plus(a: Bound, b: Bound) -> Bound {
    Some(a?.checked_add(b?)? + (a? & b? & 1))
}

pub(super) fn implies(tight: Bound, loose: Bound) -> bool {
    loose.is_none_or(|loose| tight.is_some_and(|tight| tight <= loose))
}

impl Zone {
    /// The zone without clocks.
    pub(super) fn of(free: net::Config) -> Self {
        Self { free, tokens: Vec::new(), bounds: vec![vec![Some(0)]] }
    }

    /// The counts and the values.
    pub fn untimed(&self) -> net::Config {
        super::with_tokens(&self.free, self.tokens.iter().map(|token| token.place))
    }

    /// Pays for one pass over this zone, and for `copies` of it in memory.
    pub(super) fn charge(&self, copies: usize, meter: &mut dyn Meter) -> Result<(), Limit> {
        let size = 8 + self.bounds.len().pow(2) + self.tokens.len() + self.free.len();
        meter.spend(size / 2)?;
        meter.afford(copies.saturating_mul(24 * size))
    }

    /// Bounds clock `x` minus clock `y`. `None` if nothing is left.
    pub(super) fn constrain(&mut self, x: usize, y: usize, bound: Bound) -> Option<()> {
        implies(Some(0), plus(bound, self.bounds[y][x])).then_some(())?;
        if !implies(self.bounds[x][y], bound) {
            let from_y = self.bounds[y].clone();
            for row in &mut self.bounds {
                let to_y = plus(row[x], bound);
                for (old, &rest) in row.iter_mut().zip(&from_y) {
                    *old = if implies(*old, plus(to_y, rest)) { *old } else { plus(to_y, rest) };
                }
            }
        }
        Some(())
    }

    /// Keeps `clock` to `ages`. `None` if nothing is left.
    pub(super) fn confine(&mut self, clock: usize, ages: Interval) -> Option<()> {
        self.constrain(0, clock, Some(-i64::from(ages.low)))?;
        self.constrain(clock, 0, (ages.high != u32::MAX).then_some(ages.high.into()))
    }

    /// A new clock, which may have any value.
    pub(super) fn add_clock(&mut self) -> usize {
        self.bounds.iter_mut().for_each(|row| row.push(row[0]));
        let clock = self.bounds.len();
        self.bounds.push([vec![None; clock], vec![Some(0)]].concat());
        clock
    }

    /// All that waiting leads to from here.
    pub(super) fn future(&self) -> Self {
        let mut zone = self.clone();
        zone.bounds.iter_mut().skip(1).for_each(|row| row[0] = None);
        zone
    }

    /// All that waiting leads here from. A clock has no lower bound but that no other is negative.
    pub(super) fn past(&self) -> Self {
        let mut zone = self.clone();
        for clock in 1..self.bounds.len() {
            zone.bounds[0][clock] = self.bounds[1..].iter().filter_map(|row| row[clock]).min();
        }
        zone
    }

    /// Each way to remove a token for each of `arcs`: the rest, and the clocks of those removed.
    /// With `may_lack`, an arc may also stand for a token beyond those of the zone. `others` are the
    /// arcs on the other side of the transition.
    pub(super) fn remove(
        &self,
        arcs: &[Arc],
        others: &[Arc],
        may_lack: bool,
        meter: &mut dyn Meter,
    ) -> Result<Vec<(Self, Vec<usize>)>, Limit> {
        let is_kept = |at: usize| others.iter().any(|other| other.keeps == Some(at as u32));
        let mut ways = vec![(self.clone(), Vec::new())];
        for (at, arc) in arcs.iter().enumerate() {
            // Arcs that are alike take their clocks in ascending order, so that each set comes once.
            let is_alike = at > 0 && arcs[at - 1] == *arc && !is_kept(at) && !is_kept(at - 1);
            for (zone, clocks) in std::mem::take(&mut ways) {
                let least = if is_alike { clocks[at - 1] } else { 0 };
                let fits = |token: Clocked| token.place == arc.place && token.clock >= least;
                let mut choices: Vec<_> =
                    (0..zone.tokens.len()).filter(|&it| fits(zone.tokens[it])).map(Some).collect();
                choices.dedup_by_key(|choice| choice.map(|it| zone.tokens[it]));
                choices.extend((may_lack || zone.free.get(arc.place) > 0).then_some(None));
                for choice in choices {
                    zone.charge(2 * ways.len() + 1, meter)?;
                    let mut rest = zone.clone();
                    rest.free.lower(arc.place, choice.is_none().into());
                    let clock = match choice {
                        Some(token) => rest.tokens.remove(token).clock,
                        None => rest.add_clock(),
                    };
                    if arc.keeps.is_some() || rest.confine(clock, arc.ages).is_some() {
                        ways.push((rest, [&clocks[..], &[clock]].concat()));
                    }
                }
            }
        }
        Ok(ways)
    }

    /// Adds a token for `arc`, whose age is that of each of the `same` clocks, if there are any.
    /// `None` if nothing is left.
    pub(super) fn insert(&mut self, arc: &Arc, same: &[usize]) -> Option<()> {
        let clock = same.first().copied().unwrap_or_else(|| self.add_clock());
        self.tokens.push(Clocked { place: arc.place, clock });
        for &other in same {
            self.constrain(clock, other, Some(0))?;
            self.constrain(other, clock, Some(0))?;
        }
        if arc.keeps.is_some() { Some(()) } else { self.confine(clock, arc.ages) }
    }
}
