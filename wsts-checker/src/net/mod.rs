//! The one representation that protocols, nets and the outside formats all lower to.
//!
//! A shared variable is a block of counters of which exactly one holds a token. A sparse
//! configuration thus names only the variables that matter to it, and a linear invariant can
//! relate them to the other counters. The builder makes only transitions that keep this shape.

mod check;
mod config;
pub mod handle;
pub mod linear;
mod proof;
mod step;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use check::{Set, least_before, least_matching};
pub use config::{Config, MAX_COUNT, OMEGA};
pub use proof::{Invariant, NetProof, Phase, Ranking, Weighting, weigh, weight};
pub use step::Step;

use crate::split;

/// A bound on the sum of some counters: a lower or an upper one, by where it stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    /// Ascending, without repeats.
    pub counters: Vec<u32>,
    pub count: u32,
}

impl Sum {
    fn value(&self, config: &Config) -> u64 {
        if self.counters.len() <= config.len() {
            return self.counters.iter().map(|&counter| u64::from(config.get(counter))).sum();
        }
        let inside = config.0.iter().filter(|entry| self.counters.binary_search(&entry.0).is_ok());
        inside.map(|entry| u64::from(entry.1)).sum()
    }

    /// How far `config` is below the bound.
    pub fn deficit(&self, config: &Config) -> u32 {
        u64::from(self.count).saturating_sub(self.value(config)) as u32
    }

    pub fn is_reached(&self, config: &Config) -> bool {
        self.deficit(config) == 0
    }

    pub fn is_exceeded(&self, config: &Config) -> bool {
        self.value(config) > u64::from(self.count)
    }
}

/// A conjunction of bounds. Upper bounds are the zero tests, and are not monotone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub at_least: Vec<Sum>,
    pub at_most: Vec<Sum>,
}

impl Pattern {
    pub fn is_reached(&self, config: &Config) -> bool {
        self.at_least.iter().all(|sum| sum.is_reached(config))
    }

    pub fn is_exceeded(&self, config: &Config) -> bool {
        self.at_most.iter().any(|sum| sum.is_exceeded(config))
    }

    pub fn matches(&self, config: &Config) -> bool {
        self.is_reached(config) && !self.is_exceeded(config)
    }
}

/// One way for a token to move: to no counter (a reset), to one, or to several (a copy).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    pub to: Config,
    /// Lower bounds on shared variables, before the step.
    pub when: Vec<Sum>,
    /// The receiving rule, if it is one.
    pub rule: Option<u32>,
}

/// Each token left in `from` takes one of the routes. Some route is always open, and a lone route
/// has no condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub from: u32,
    pub routes: Vec<Route>,
}

/// A step tests, takes, moves all that is left at once, and gives.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Transition {
    pub rule: u32,
    /// The receiving rule of a rendez-vous.
    pub partner: Option<u32>,
    /// Read before the taking.
    pub tests: Pattern,
    pub take: Config,
    /// An index into [`Net::flows`].
    pub flow: u32,
    pub give: Config,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub first: u32,
    pub values: u32,
}

impl Variable {
    pub fn counters(&self) -> Range<u32> {
        self.first..self.first + self.values
    }
}

/// The counters and rules of a net, and what the user calls them.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// For a variable's counter, the name of its value. A helper that is not shown has no name.
    pub counters: Vec<String>,
    /// Ascending.
    pub variables: Vec<Variable>,
    pub rules: Vec<String>,
}

#[derive(Debug)]
pub struct Net {
    pub layout: Arc<Layout>,
    /// Each is sorted by `from`. The first is empty.
    pub flows: Vec<Vec<Move>>,
    pub transitions: Vec<Transition>,
    watchers: OnceLock<Vec<Vec<u32>>>,
    owners: OnceLock<Vec<Option<u32>>>,
}

/// The configurations between two bounds that give each variable one value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Start {
    pub low: Config,
    /// [`OMEGA`] is an open range. A variable that may have any value has 1 on each.
    pub high: Config,
}

pub fn find_move(moves: &[Move], counter: u32) -> Option<&Move> {
    moves.binary_search_by_key(&counter, |m| m.from).ok().map(|at| &moves[at])
}

impl Net {
    pub fn new(layout: Arc<Layout>, flows: Vec<Vec<Move>>, transitions: Vec<Transition>) -> Self {
        let (watchers, owners) = Default::default();
        Self { layout, flows, transitions, watchers, owners }
    }

    /// The number of counters.
    pub fn width(&self) -> usize {
        self.layout.counters.len()
    }

    pub fn moves(&self, transition: &Transition) -> &[Move] {
        &self.flows[transition.flow as usize]
    }

    /// The variable that `counter` is a value of.
    pub fn owner(&self, counter: u32) -> Option<u32> {
        let owners = self.owners.get_or_init(|| {
            let mut owners = vec![None; self.width()];
            for (variable, at) in self.layout.variables.iter().zip(0..) {
                variable.counters().for_each(|counter| owners[counter as usize] = Some(at));
            }
            owners
        });
        *owners.get(counter as usize)?
    }

    /// Whether `config` gives each variable at most one value.
    pub fn is_consistent(&self, config: &Config) -> bool {
        let mut last = None;
        self.layout.variables.is_empty()
            || config.0.iter().all(|&(counter, count)| {
                let owner = self.owner(counter);
                owner.is_none() || (count == 1 && std::mem::replace(&mut last, owner) != owner)
            })
    }

    /// Whether `config` gives each variable exactly one value.
    pub fn is_complete(&self, config: &Config) -> bool {
        self.is_consistent(config) && self.valuation(config).len() == self.layout.variables.len()
    }

    /// The part of `config` that is about shared variables.
    pub fn valuation(&self, config: &Config) -> Config {
        config.filter(|counter| self.owner(counter).is_some())
    }

    /// Every way to give values to the variables that have none in `config`.
    pub fn completions(&self, config: Config) -> impl Iterator<Item = Config> {
        let mut open: Vec<_> = self.layout.variables.iter().map(Some).collect();
        config.counters().filter_map(|c| self.owner(c)).for_each(|at| open[at as usize] = None);
        let open: Vec<&Variable> = open.into_iter().flatten().collect();
        let mut digits = Some(vec![0; open.len()]);
        std::iter::from_fn(move || {
            let (values, mut full) = (digits.as_mut()?, config.clone());
            open.iter()
                .zip(&*values)
                .for_each(|(variable, value)| full.set(variable.first + value, 1));
            if !split::count(values, |at| open[at].values) {
                digits = None;
            }
            Some(full)
        })
    }

    /// The configurations of `start`, by ascending number of tokens.
    pub fn enumerate(&self, start: &Start) -> impl Iterator<Item = Config> {
        let room = start.high.minus(&start.low).filter(|counter| self.owner(counter).is_none()).0;
        let (mut parts, mut total) = (vec![0; room.len()], None::<u64>);
        let counts = std::iter::from_fn(move || {
            let cap = |at: usize| room[at].1.min(OMEGA - 1 - start.low.get(room[at].0));
            if total.is_none() || !split::next(&mut parts, cap) {
                let next = *total.insert(total.map_or(0, |total| total + 1));
                split::first(&mut parts, next, cap).then_some(())?;
            }
            let extra = room.iter().zip(&parts).map(|(entry, &part)| (entry.0, part));
            Config::collect(extra.chain(start.low.0.iter().copied()).collect()).ok()
        });
        counts.flat_map(|config| self.completions(config))
    }

    /// The least start that covers `least`, if there is one.
    pub fn start_above(&self, start: &Start, least: &Config) -> Option<Config> {
        let fits = least.leq(&start.high) && self.is_consistent(least);
        fits.then(|| self.completions(start.low.join(least)).next())?
    }

    /// The first rule that tests for zero.
    pub fn zero_test(&self) -> Option<u32> {
        self.transitions.iter().find(|t| !t.tests.at_most.is_empty()).map(|t| t.rule)
    }
}
