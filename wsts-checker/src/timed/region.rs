//! Regions: the classes of configurations that no arc tells apart (Alur and Dill, 1994).
//!
//! They are ordered as words of multisets, and a configuration can take the steps of any whose
//! region is below its own (Abdulla and Nylén, 2001). That shows that a loop repeats. Certificates
//! may also list regions in place of zones.

use foldhash::HashMap;

use super::age::half;
use super::{Age, Arcs, Clocked, Config, Step, Timed, Zone};
use crate::embed::{is_submultiset, is_subword};
use crate::replay::Repetition;
use crate::{Limit, Meter, Overflow, System, net};

/// The rank of a token whose age is a whole number.
const WHOLE: u32 = 0;
/// The rank of a token that is past its place's horizon.
const OLD: u32 = u32::MAX;

/// A token of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Token {
    /// 0 for a whole age, then 2, 4, 6, … by ascending fractional part, and `u32::MAX` if it is old.
    pub rank: u32,
    /// Where it is.
    pub place: u32,
    /// The half that its age is in, or the horizon if it is old.
    pub half: u32,
}

/// The configurations with these values, and these tokens.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Region {
    /// One counter of each shared variable.
    pub values: net::Config,
    /// Ascending.
    pub tokens: Vec<Token>,
}

/// For each place, the half from which on its tokens are *old*: no arc tells their age from a
/// greater one. It is odd, or 0 and left out.
#[derive(Debug)]
pub(super) struct Horizons(HashMap<u32, u32>);

impl Horizons {
    fn new<'a>(rules: impl Iterator<Item = &'a Arcs>) -> Self {
        let mut needs = Vec::new();
        let mut donors: HashMap<u32, Vec<u32>> = HashMap::default();
        for Arcs { inputs, outputs } in rules {
            needs.extend(inputs.iter().map(|input| (input.ages.horizon(), input.place)));
            for output in outputs {
                let donor = output.keeps.map(|input| inputs[input as usize].place);
                donors.entry(output.place).or_default().extend(donor);
            }
        }
        // An age that is kept matters as far as it does afterwards. The greatest need goes first.
        needs.sort_unstable();
        let mut horizons = HashMap::default();
        while let Some((need @ 1.., place)) = needs.pop() {
            horizons.entry(place).or_insert(need | 1);
            needs.extend(donors.remove(&place).into_iter().flatten().map(|donor| (need, donor)));
        }
        Self(horizons)
    }

    pub fn of(&self, place: u32) -> u32 {
        self.0.get(&place).copied().unwrap_or(0)
    }

    pub fn is_young(&self, &(place, age): &(u32, Age)) -> bool {
        half(age) < self.of(place)
    }

    pub fn region(&self, config: &Config) -> Region {
        let young = config.tokens.iter().filter(|token| self.is_young(token));
        let mut fractions: Vec<_> =
            young.map(|(_, age)| age.fraction()).chain([Age::ZERO]).collect();
        fractions.sort_unstable();
        fractions.dedup();
        let token = |&(place, age): &(u32, Age)| match fractions.binary_search(&age.fraction()) {
            Ok(at) if half(age) < self.of(place) => {
                Token { rank: 2 * at as u32, place, half: half(age) }
            }
            _ => Token { rank: OLD, place, half: self.of(place) },
        };
        let mut tokens: Vec<_> = config.tokens.iter().map(token).collect();
        tokens.sort_unstable();
        Region { values: config.values.clone(), tokens }
    }

    fn is_below(&self, small: &Config, large: &Config) -> bool {
        let within = |ours: &[Token], theirs: &[Token]| {
            let key =
                |token: &Token| (token.rank == WHOLE, token.rank == OLD, token.place, token.half);
            is_submultiset(ours.iter().map(key), theirs.iter().map(key))
        };
        let same = |a: &Token, b: &Token| a.rank == b.rank;
        let ours = self.region(small).tokens;
        let theirs = self.region(large).tokens;
        small.values == large.values
            && is_subword(ours.chunk_by(same), theirs.chunk_by(same), within)
    }
}

impl Region {
    /// One configuration of the region.
    pub fn sample(&self) -> Config {
        let parts = self.tokens.len() as u64 + 2;
        let aged = |&Token { rank, place, half }: &Token| {
            let fraction =
                if rank == OLD { u64::from(half % 2) * (parts - 1) } else { u64::from(rank / 2) };
            (place, Age::new(u64::from(half / 2) * parts + fraction, parts).unwrap_or(Age::ZERO))
        };
        let mut tokens: Vec<_> = self.tokens.iter().map(aged).collect();
        tokens.sort_unstable();
        Config { tokens, values: self.values.clone() }
    }

    /// The same configurations as a zone. It has a clock for each token whose age matters.
    #[must_use]
    pub fn zone(&self) -> Zone {
        let (any, clocked): (Vec<&Token>, Vec<_>) =
            self.tokens.iter().partition(|token| token.rank == OLD && token.half == 0);
        let all = [&[&Token { rank: WHOLE, place: 0, half: 0 }], &clocked[..]].concat();
        let bound = |a: usize, b: usize| {
            let wholes = 2 * (i64::from(all[a].half / 2) - i64::from(all[b].half / 2));
            match (all[a].rank, all[b].rank) {
                _ if a == b => Some(0),
                (OLD, _) => None,
                (WHOLE, OLD) => Some(wholes - 1),
                (_, OLD) => Some(wholes + 1),
                (ours, theirs) => Some(wholes + ours.cmp(&theirs) as i64),
            }
        };
        let tokens =
            clocked.iter().zip(1..).map(|(token, clock)| Clocked { place: token.place, clock });
        Zone {
            free: super::with_tokens(&self.values, any.iter().map(|token| token.place)),
            tokens: tokens.collect(),
            bounds: (0..all.len()).map(|a| (0..all.len()).map(|b| bound(a, b)).collect()).collect(),
        }
    }
}

impl Timed {
    pub(super) fn horizons(&self) -> &Horizons {
        self.horizons.get_or_init(|| Horizons::new(self.arcs.iter()))
    }

    /// Whether the region of `small` is below that of `large`.
    pub fn is_below(&self, small: &Config, large: &Config) -> bool {
        self.horizons().is_below(small, large)
    }
}

/// The steps repeat if they lead to a region above that of `first`. Only their own arcs need to be
/// told apart, and the tokens that they never take may be set aside: no token can block a step.
pub(super) fn repetition(
    timed: &Timed,
    first: &Config,
    steps: &[(Step, Config)],
    meter: &mut dyn Meter,
) -> Result<Repetition, Limit> {
    let Some((_, last)) = steps.last() else { return Ok(Repetition::No) };
    let mut elapsed = Age::ZERO;
    let mut idle = first.tokens.clone();
    let mut taken = Config { tokens: Vec::new(), values: first.values.clone() };
    for (step, _) in steps {
        meter.spend(8 + first.tokens.len() / 4)?;
        elapsed = elapsed.plus(step.delay)?;
        for (input, age) in timed.arcs(step.transition).inputs.iter().zip(&step.ages) {
            let found = age.minus(elapsed).map(|age| idle.binary_search(&(input.place, age)));
            taken.tokens.extend(found.ok().and_then(Result::ok).map(|at| idle.remove(at)));
        }
    }
    let mut given = last.clone();
    for &(place, age) in idle.iter().rev() {
        // The steps were replayed, so a token that they did not take is still there.
        let found = given.tokens.binary_search(&(place, age.plus(elapsed)?));
        let Ok(at) = found else { return Ok(Repetition::No) };
        given.tokens.remove(at);
    }
    let horizons = Horizons::new(steps.iter().map(|(step, _)| timed.arcs(step.transition)));
    Ok(match horizons.is_below(&taken, &given) || horizons.is_below(first, last) {
        true if last.tokens.len() > first.tokens.len() => Repetition::Growing,
        true => Repetition::Forever,
        false => Repetition::No,
    })
}

/// The finitely branching system of a net's regions.
pub(super) struct Regions<'a>(pub &'a Timed);

impl System for Regions<'_> {
    type Config = Region;
    type Step = Step;

    fn successors(&self, from: &Region) -> impl Iterator<Item = Result<(Step, Region), Overflow>> {
        let abstracted = |(step, next)| (step, self.0.horizons().region(&next));
        self.0.steps(from.sample()).map(move |successor| successor.map(abstracted))
    }

    fn is_dead_end(&self, region: &Region) -> bool {
        self.0.is_dead_end(&region.sample())
    }
}
