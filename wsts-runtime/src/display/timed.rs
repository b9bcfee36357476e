//! Timed nets in the user's names.

use wsts_checker::classic::Certificate;
use wsts_checker::net::{Net, Start};
use wsts_checker::timed::{Age, Bound, Config, Region, Step, Timed, TimedProof, Zone};

use super::{
    Cell, Names, Show, Value, all_explored, exhausted_classic, explain_classic, listing, net,
    write_config,
};
use crate::ProofKind;

impl Show for Timed {
    fn explain(
        &self,
        start: &Start,
        certificate: &Self::Certificate,
    ) -> Option<(ProofKind, Vec<String>)> {
        let finite = |count, things| (ProofKind::Finite, vec![all_explored(count, things)]);
        explain_classic(certificate, |proof| match proof {
            TimedProof::Untimed(proof) => net::proof_text(&self.net, start, proof),
            TimedProof::Reachable(zones) => finite(zones.len(), "zones"),
            TimedProof::Regions(regions) => finite(regions.len(), "regions"),
            TimedProof::Excluded(zones) => {
                let texts = zones.iter().map(|zone| zone_text(self, zone));
                (ProofKind::Invariant, listing("no run covers", texts))
            }
            TimedProof::Basis(regions) => {
                let texts = regions.iter().map(|region| zone_text(self, &region.zone()));
                (ProofKind::Invariant, listing("no run covers", texts))
            }
        })
    }

    fn exhausted(certificate: Self::Certificate) -> Vec<Config> {
        exhausted_classic(certificate)
    }

    fn allows(&self, start: &Start, certificate: &Self::Certificate, config: &Config) -> bool {
        let Certificate::Proof(proof) = certificate else { return true };
        let counts = config.untimed();
        let has = |zone: &Zone| zone.untimed().leq(&counts) && has_ages(zone, config);
        match proof {
            TimedProof::Untimed(proof) => net::allows(&self.net, start, proof, &counts),
            TimedProof::Excluded(zones) => !zones.iter().any(has),
            TimedProof::Basis(regions) => !regions.iter().map(Region::zone).any(|zone| has(&zone)),
            TimedProof::Reachable(_) | TimedProof::Regions(_) => true,
        }
    }

    fn cells(&self, config: &Config) -> Vec<Cell> {
        let cell = |tokens: &[(u32, Age)]| {
            let (place, _) = tokens[0];
            let ages = tokens.iter().map(|(_, age)| age.to_string()).collect();
            Cell { name: self.net.counter_name(place), value: Value::Ages(ages) }
        };
        let places = config.tokens.chunk_by(|(a, _), (b, _)| a == b).map(cell);
        places.chain(self.net.cells(&config.values)).collect()
    }

    fn measure_names(&self) -> Vec<String> {
        self.net.measure_names()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        self.net.measure(&config.untimed(), each);
    }

    fn net(&self) -> Option<&Net> {
        Some(&self.net)
    }

    fn show_config(&self, config: &Config) -> String {
        let group = |equal: &[(u32, Age)]| {
            let (place, age) = equal[0];
            (format!("{}({age})", self.net.counter_name(place)), equal.len() as u32)
        };
        let groups = config.tokens.chunk_by(PartialEq::eq).map(group).collect();
        with_values(self, groups, &config.values)
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        let rule = self.net.transitions[step.transition as usize].rule;
        let label = &self.net.layout.rules[rule as usize];
        if step.delay == Age::ZERO { label.into() } else { format!("wait {}, {label}", step.delay) }
    }

    fn rules(&self, _: &Config, step: &Step) -> Vec<u32> {
        vec![self.net.transitions[step.transition as usize].rule]
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        self.net.load(&config.untimed())
    }
}

/// Tokens with their counts, in braces, and then the values.
fn with_values(
    timed: &Timed,
    tokens: Vec<(String, u32)>,
    values: &wsts_checker::net::Config,
) -> String {
    let mut text = String::new();
    let _ =
        write_config(&mut text, tokens.iter().map(|(name, count)| (name.as_str(), *count)), &[]);
    text + timed.net.show_config(values).trim_start_matches("{}")
}

/// The number that `bound` compares with.
fn whole(bound: i64) -> i128 {
    (i128::from(bound) + 1).div_euclid(2)
}

/// Whether `a - b` keeps to `bound`.
fn keeps_to(a: Age, b: Age, bound: Bound) -> bool {
    let Some(bound) = bound else { return true };
    let split = |age: Age| {
        let (numerator, denominator) = age.into();
        (i128::from(numerator / denominator), Age::new(numerator % denominator, denominator))
    };
    let (floor, fraction) = split(b);
    let limit = (floor + whole(bound), fraction);
    if bound % 2 == 0 { split(a) <= limit } else { split(a) < limit }
}

/// Whether some tokens of `config` have the ages that `zone` asks for.
fn has_ages(zone: &Zone, config: &Config) -> bool {
    // Each attempt lists a token of `config` for each of the first tokens of `zone`.
    let mut attempts = vec![Vec::new()];
    while let Some(chosen) = attempts.pop() {
        let Some(next) = zone.tokens.get(chosen.len()) else { return true };
        let mut tried = None;
        for (at, &(place, age)) in config.tokens.iter().enumerate() {
            if place != next.place || chosen.contains(&at) || tried.replace(age) == Some(age) {
                continue;
            }
            let others = zone.tokens.iter().zip(&chosen).map(|(token, &it)| {
                let (_, age): (u32, Age) = config.tokens[it];
                (token.clock, age)
            });
            let suits = |(clock, other): (usize, Age)| {
                keeps_to(age, other, zone.bounds[next.clock][clock])
                    && keeps_to(other, age, zone.bounds[clock][next.clock])
            };
            if others.chain([(0, Age::ZERO)]).all(suits) {
                attempts.push([&chosen[..], &[at]].concat());
            }
        }
    }
    false
}

/// The name of a clock: a, b, …, z, and then t27, t28, …
fn clock_name(clock: usize) -> String {
    ('a'..='z').nth(clock - 1).map_or_else(|| format!("t{clock}"), String::from)
}

/// The bound on clock `x` minus clock `y`, as a comparison.
fn bound_text(x: usize, y: usize, bound: i64) -> String {
    let whole = whole(bound);
    let [less, more] = if bound % 2 == 0 { ["<=", ">="] } else { ["<", ">"] };
    match (x, y) {
        (0, _) => format!("{} {more} {}", clock_name(y), -whole),
        (_, 0) => format!("{} {less} {whole}", clock_name(x)),
        _ if whole < 0 => format!("{} - {} {more} {}", clock_name(y), clock_name(x), -whole),
        _ => format!("{} - {} {less} {whole}", clock_name(x), clock_name(y)),
    }
}

/// A zone as a pattern, with the bounds that do not follow from those on single ages.
fn zone_text(timed: &Timed, zone: &Zone) -> String {
    let net = &timed.net;
    let clocked = zone.tokens.iter().map(|token| {
        (format!("{}({})", net.counter_name(token.place), clock_name(token.clock)), 1)
    });
    let free = zone.free.entries().iter().filter(|&&(counter, _)| net.owner(counter).is_none());
    let free = free.map(|&(place, count)| (net.counter_name(place), count));
    let text = with_values(timed, clocked.chain(free).collect(), &net.valuation(&zone.free));
    let mut conditions = Vec::new();
    for (x, row) in zone.bounds.iter().enumerate() {
        for (y, &bound) in row.iter().enumerate().filter(|&(y, _)| y != x) {
            let implied = match (x, y) {
                (0, _) => Some(0),
                (_, 0) => None,
                _ => row[0]
                    .zip(zone.bounds[0][y])
                    .map(|(a, b)| a.saturating_add(b).saturating_add(a & b & 1)),
            };
            let news = bound.filter(|&it| implied.is_none_or(|implied| it < implied));
            conditions.extend(news.map(|bound| bound_text(x, y, bound)));
        }
    }
    if conditions.is_empty() { text } else { format!("{text} where {}", conditions.join(", ")) }
}
