//! Regions: the classes of configurations that no arc tells apart, ordered as words of multisets.

use super::age::{Age, Interval, half};
use super::{Arc, Arcs, Config, Step, Timed};
use crate::embed::{is_submultiset, is_subword};
use crate::{Limit, Meter, Overflow, System, net};

/// The rank of a token whose age is a whole number.
const WHOLE: u32 = 0;
/// The rank of a token that is past its place's horizon.
const OLD: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Token {
    /// [`WHOLE`], [`OLD`], or 2, 4, 6, … by ascending fractional part.
    pub rank: u32,
    pub place: u32,
    /// The half that its age is in, or the horizon if it is old.
    pub half: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Region {
    pub values: net::Config,
    /// Ascending.
    pub tokens: Vec<Token>,
}

impl Token {
    /// What two tokens of the same age say of it together, unless they disagree.
    fn with(self, other: Self) -> Option<Self> {
        match (self.rank, other.rank) {
            (OLD, OLD) => Some(if self.half < other.half { other } else { self }),
            (OLD, _) => other.with(self),
            (_, OLD) => (self.half >= other.half).then_some(self),
            _ => ((self.rank, self.half) == (other.rank, other.half)).then_some(self),
        }
    }
}

/// Pays for the last of `count` lists of `tokens` tokens each.
fn pay(count: usize, tokens: usize, meter: &mut dyn Meter) -> Result<(), Limit> {
    meter.spend(4 + tokens)?;
    meter.afford(count * (128 + 16 * tokens))
}

impl Region {
    fn normal(values: net::Config, mut tokens: Vec<Token>) -> Self {
        tokens.sort_unstable();
        let (mut old, mut new) = (WHOLE, WHOLE);
        for token in tokens.iter_mut().filter(|token| token.rank != WHOLE && token.rank != OLD) {
            new += if std::mem::replace(&mut old, token.rank) == token.rank { 0 } else { 2 };
            token.rank = new;
        }
        Self { values, tokens }
    }

    /// The whole tokens, those with fractions, and the old ones.
    fn parts(&self) -> (&[Token], &[Token], &[Token]) {
        let (whole, rest) =
            self.tokens.split_at(self.tokens.partition_point(|token| token.rank == WHOLE));
        let (fractions, old) = rest.split_at(rest.partition_point(|token| token.rank != OLD));
        (whole, fractions, old)
    }

    /// The highest rank of a fraction, or [`WHOLE`].
    fn top(&self) -> u32 {
        self.parts().1.last().map_or(WHOLE, |token| token.rank)
    }

    pub fn untimed(&self) -> net::Config {
        Config {
            tokens: self.tokens.iter().map(|token| (token.place, Age::ZERO)).collect(),
            values: self.values.clone(),
        }
        .untimed()
    }

    /// One configuration of the region.
    pub fn sample(&self) -> Config {
        let parts = u64::from(self.top() / 2) + 2;
        let age = |token: &Token| {
            let fraction = if token.rank == OLD {
                u64::from(token.half % 2) * (parts - 1)
            } else {
                u64::from(token.rank / 2)
            };
            Age::new(u64::from(token.half / 2) * parts + fraction, parts).unwrap_or(Age::ZERO)
        };
        let mut tokens: Vec<_> =
            self.tokens.iter().map(|token| (token.place, age(token))).collect();
        tokens.sort_unstable();
        Config { tokens, values: self.values.clone() }
    }
}

impl Region {
    pub fn leq(&self, other: &Self) -> bool {
        if self.tokens.len() > other.tokens.len() || !self.values.leq(&other.values) {
            return false;
        }
        let within = |a: &[Token], b: &[Token]| {
            is_submultiset(a.iter().map(|t| (t.place, t.half)), b.iter().map(|t| (t.place, t.half)))
        };
        let (ours, theirs) = (self.parts(), other.parts());
        let same = |a: &Token, b: &Token| a.rank == b.rank;
        within(ours.0, theirs.0)
            && within(ours.2, theirs.2)
            && is_subword(ours.1.chunk_by(same), theirs.1.chunk_by(same), within)
    }
}

impl Timed {
    fn token(&self, rank: u32, place: u32, half: u32) -> Token {
        let horizon = self.horizon(place);
        if half >= horizon {
            Token { rank: OLD, place, half: horizon }
        } else {
            Token { rank, place, half }
        }
    }

    pub fn region(&self, config: &Config) -> Region {
        let mut fractions: Vec<Age> =
            config.tokens.iter().map(|token| token.1.fraction()).chain([Age::ZERO]).collect();
        fractions.sort_unstable();
        let rank = |age: Age| fractions.partition_point(|&less| less < age.fraction()) as u32;
        let tokens =
            config.tokens.iter().map(|&(place, age)| self.token(rank(age), place, half(age)));
        Region::normal(config.values.clone(), tokens.collect())
    }

    /// Whether `region`, which may come from a file, is one of this net.
    pub fn has_region(&self, region: &Region) -> bool {
        let is_known = |counter: u32| (counter as usize) < self.net.width();
        region
            .tokens
            .iter()
            .all(|token| is_known(token.place) && self.net.owner(token.place).is_none())
            && region.values.counters().all(|counter| self.net.owner(counter).is_some())
            && region.tokens.is_sorted()
            && self.region(&region.sample()) == *region
    }

    /// Each of `regions` with one more token in `place`, in every way that `ages` allows.
    fn insert(
        &self,
        regions: Vec<Region>,
        place: u32,
        ages: Interval,
        meter: &mut dyn Meter,
    ) -> Result<Vec<Region>, Limit> {
        let mut grown = Vec::new();
        for region in regions {
            for half in ages.low..=ages.high.min(self.horizon(place).max(ages.low)) {
                let is_fraction = half % 2 == 1 && half < self.horizon(place);
                for rank in if is_fraction { 1..=region.top() + 1 } else { WHOLE..=WHOLE } {
                    let tokens = [&region.tokens[..], &[self.token(rank, place, half)]].concat();
                    pay(grown.len(), tokens.len(), meter)?;
                    grown.push(Region::normal(region.values.clone(), tokens));
                }
            }
        }
        grown.sort_unstable();
        grown.dedup();
        Ok(grown)
    }

    /// The least regions with these counts and values.
    pub fn regions_of(
        &self,
        counts: &net::Config,
        meter: &mut dyn Meter,
    ) -> Result<Vec<Region>, Limit> {
        let mut regions = vec![Region { values: self.net.valuation(counts), tokens: Vec::new() }];
        for &(place, count) in
            counts.entries().iter().filter(|entry| self.net.owner(entry.0).is_none())
        {
            for _ in 0..count {
                regions = self.insert(regions, place, Interval::ANY, meter)?;
            }
        }
        Ok(regions)
    }

    /// The regions that waiting leads from into `region` directly.
    pub fn before_waiting(
        &self,
        region: &Region,
        meter: &mut dyn Meter,
    ) -> Result<Vec<Region>, Limit> {
        let (whole, _, old) = region.parts();
        let rewound = |tokens: Vec<Token>| Region::normal(region.values.clone(), tokens);
        if whole.iter().any(|token| token.half == 0) {
            return Ok(Vec::new());
        } else if !whole.is_empty() {
            let back = |&t: &Token| {
                if t.rank == WHOLE {
                    Token { rank: region.top() + 2, half: t.half - 1, ..t }
                } else {
                    t
                }
            };
            return Ok(vec![rewound(region.tokens.iter().map(back).collect())]);
        }
        // The least fraction was whole a moment ago, or some old tokens were, or both.
        let back = |t: Token| Token { rank: WHOLE, half: t.half - 1, ..t };
        let mut options = vec![
            region.tokens.clone(),
            region.tokens.iter().map(|&t| if t.rank == 2 { back(t) } else { t }).collect(),
        ];
        let mut from = region.tokens.len() - old.len();
        for equal in old.chunk_by(Token::eq) {
            meter.spend(options.len() * equal.len())?;
            pay(options.len() * (equal.len() + 1), region.tokens.len(), meter)?;
            let taken = (0..=if equal[0].half == 0 { 0 } else { equal.len() }).flat_map(|count| {
                options.iter().cloned().map(move |mut tokens| {
                    tokens[from..from + count].iter_mut().for_each(|token| *token = back(*token));
                    tokens
                })
            });
            options = taken.collect();
            from += equal.len();
        }
        Ok(options.into_iter().map(rewound).filter(|before| before != region).collect())
    }

    /// Regions so that whatever covers `region` by taking `transition` at once is above one.
    /// `valuations` are the least from which it covers the values of `region`.
    pub fn before_firing(
        &self,
        region: &Region,
        transition: u32,
        valuations: &[net::Config],
        meter: &mut dyn Meter,
    ) -> Result<Vec<Region>, Limit> {
        let Arcs { inputs, outputs } = self.arcs(transition);
        // The tokens that no output explains, and for each input what its heir says of it.
        let mut matchings = vec![(region.tokens.clone(), vec![None::<Token>; inputs.len()])];
        for &Arc { place, ages, keeps } in outputs.iter().filter(|_| !valuations.is_empty()) {
            for at in 0..matchings.len() {
                let fits = |t: &Token| {
                    t.place == place
                        && (keeps.is_some()
                            || ages.has(t.half)
                            || (t.rank == OLD && ages.high > t.half))
                };
                let mut fitting: Vec<usize> =
                    (0..matchings[at].0.len()).filter(|&i| fits(&matchings[at].0[i])).collect();
                fitting.dedup_by_key(|i| matchings[at].0[*i]);
                for position in fitting {
                    let (mut rest, mut heirs) = matchings[at].clone();
                    let token = rest.remove(position);
                    if let Some(heir) = keeps.map(|input| &mut heirs[input as usize]) {
                        let Some(both) = heir.map_or(Some(token), |earlier| earlier.with(token))
                        else {
                            continue;
                        };
                        *heir = Some(both);
                    }
                    pay(matchings.len(), rest.len() + heirs.len(), meter)?;
                    matchings.push((rest, heirs));
                }
            }
        }
        let mut found = Vec::new();
        for (mut tokens, heirs) in matchings {
            if tokens.len() == region.tokens.len()
                && valuations.iter().all(|values| region.values.leq(values))
            {
                continue;
            }
            let (mut open, mut is_possible) = (Vec::new(), true);
            for (input, heir) in inputs.iter().zip(heirs) {
                match heir {
                    Some(heir) if heir.rank != OLD => {
                        is_possible &= input.ages.has(heir.half);
                        tokens.push(Token { place: input.place, ..heir });
                    }
                    _ => open.push((
                        input.place,
                        Interval {
                            low: input.ages.low.max(heir.map_or(0, |heir| heir.half)),
                            ..input.ages
                        },
                    )),
                }
            }
            let bases = valuations
                .iter()
                .filter(|_| is_possible)
                .map(|values| Region::normal(values.clone(), tokens.clone()));
            let regions =
                open.into_iter().try_fold(bases.collect(), |regions, (place, ages)| {
                    self.insert(regions, place, ages, meter)
                })?;
            meter.spend(8 + 8 * regions.len())?;
            found.extend(regions);
            pay(found.len(), tokens.len() + inputs.len(), meter)?;
        }
        Ok(found)
    }
}

/// The finitely branching system of a net's regions, on which the generic algorithms run.
pub struct Regions<'a>(pub &'a Timed);

impl System for Regions<'_> {
    type Config = Region;
    type Step = Step;

    fn successors(
        &self,
        region: &Region,
    ) -> impl Iterator<Item = Result<(Step, Region), Overflow>> {
        self.0
            .steps(region.sample())
            .map(|successor| successor.map(|(step, next)| (step, self.0.region(&next))))
    }

    fn is_dead_end(&self, region: &Region) -> bool {
        self.0.is_dead_end(&region.sample())
    }

    /// More than a region owns, since the work of a search is counted by it too.
    fn heap_size(&self, region: &Region) -> usize {
        256 + 128 * region.tokens.len()
    }
}
