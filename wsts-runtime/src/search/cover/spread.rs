//! The least configurations of a pattern with wide sums, one at a time.
//!
//! Thirty tokens can be spread over twelve counters in three thousand million ways. The backward
//! search takes them only as it goes, and all that share a part which it has excluded are skipped.
//! The narrowest sums are spread first, since they are the likeliest to be that part.

use wsts_checker::net::{Config, Net, OMEGA, Pattern, Sum};
use wsts_checker::split;

use crate::limits::{Meter, Stop};
use crate::search::pre;

/// A pattern or a sum with at most this many least configurations is listed at once.
const FEW: f64 = 4096.0;

/// In how many ways `sum` can be met exactly, if they are few. Else it is some greater number.
fn ways(sum: &Sum) -> f64 {
    let bars = (1..sum.counters.len()).take(2 * FEW as usize);
    bars.map(|bar| (f64::from(sum.count) + bar as f64) / bar as f64).product()
}

/// Whether `pattern` has too many least configurations to list at once.
pub(super) fn is_wide(pattern: &Pattern) -> bool {
    pattern.at_least.iter().map(ways).product::<f64>() > FEW
}

/// Whether all at or above a configuration is accounted for.
pub(super) type IsKnown<'a> = &'a mut dyn FnMut(&Config, &mut Meter) -> Result<bool, Stop>;

/// A sum that is being spread on top of `base`.
struct Level {
    base: Config,
    /// The tokens for each of its counters in the next case, if one is left.
    parts: Option<Vec<u32>>,
}

pub(super) struct Spread<'a> {
    net: &'a Net,
    /// One for each level.
    sums: Vec<&'a Sum>,
    at_most: &'a [Sum],
    levels: Vec<Level>,
    calls: u64,
}

impl<'a> Spread<'a> {
    /// The cases of `pattern`, which [`is_wide`].
    pub fn new(net: &'a Net, pattern: &'a Pattern) -> Self {
        let (least, sums) = pre::separate(pattern);
        let sums = crate::sort::sorted_by(sums, |sum| (16.0 * ways(sum).log2()) as u64);
        let mut spread =
            Self { net, sums, at_most: &pattern.at_most, levels: Vec::new(), calls: 0 };
        spread.descend(least);
        spread
    }

    pub fn is_done(&self) -> bool {
        self.levels.is_empty()
    }

    fn descend(&mut self, base: Config) {
        let sum = self.sums[self.levels.len()];
        let mut parts = vec![0; sum.counters.len()];
        let exists = split::first(&mut parts, sum.deficit(&base).into(), |_| OMEGA);
        self.levels.push(Level { base, parts: exists.then_some(parts) });
    }

    /// Goes on by one case, and gives a least configuration if that completes one.
    pub fn advance(
        &mut self,
        is_known: IsKnown<'_>,
        meter: &mut Meter,
    ) -> Result<Option<Config>, Stop> {
        self.calls += 1;
        if self.calls.is_power_of_two() && self.has_hopeless_sum(is_known, meter)? {
            self.levels.clear();
        }
        for at in 0..self.levels.len() {
            let base = &self.levels[at].base;
            if !pre::is_possible(self.net, base, self.at_most) || is_known(base, meter)? {
                self.levels.truncate(at);
                break;
            }
        }
        let depth = self.levels.len();
        let Some(Level { base, parts: Some(parts) }) = self.levels.last_mut() else {
            self.levels.pop();
            return Ok(None);
        };
        meter.spend(4 + base.len() + parts.len() / 4)?;
        let added = self.sums[depth - 1].counters.iter().copied().zip(parts.iter().copied());
        let config = base.shift(&Config::default(), &Config::collect(added.collect())?)?;
        if !split::next(parts, |_| OMEGA) {
            self.levels[depth - 1].parts = None;
        }
        if depth < self.sums.len() {
            self.descend(config);
            return Ok(None);
        }
        Ok(pre::is_possible(self.net, &config, self.at_most).then_some(config))
    }

    /// Whether each way to meet one of the sums is accounted for, whatever the others do.
    fn has_hopeless_sum(&self, is_known: IsKnown<'_>, meter: &mut Meter) -> Result<bool, Stop> {
        let Some(Level { base, .. }) = self.levels.first() else { return Ok(false) };
        'sums: for &sum in self.sums.iter().filter(|sum| ways(sum) <= FEW) {
            for config in pre::reaching(self.net, base.clone(), [sum], self.at_most, meter)? {
                if !is_known(&config, meter)? {
                    continue 'sums;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}
