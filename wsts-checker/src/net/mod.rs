//! Nets: the one form that protocols, Petri nets and the outside formats lower to.
//!
//! A step tests, takes, moves all that is left at once, and gives. Moves stand for transfers,
//! resets, copies and the receivers of a broadcast.
//!
//! A shared variable is a block of counters of which exactly one holds a token. A sparse
//! configuration thus names only the variables that matter to it, and a linear invariant can relate
//! them to the other counters.
//!
//! Saved certificates refer to these types, so they never gain a field or a new kind of guard.

mod check;
mod config;
pub mod handle;
mod labels;
pub mod linear;
mod proof;
mod step;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use check::{Set, least_before, least_matching};
pub use config::{Config, MAX_COUNT, OMEGA};
pub use labels::Labels;
pub use proof::{Invariant, NetProof, Phase, Ranking, Weighting};
pub use step::{Step, Traffic};

use crate::split;

/// A bound on the sum of some counters: a lower or an upper one, by where it stands.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Sum {
    /// Ascending, without repeats.
    pub counters: Vec<u32>,
    /// The bound, which the sum may equal.
    pub count: u32,
}

impl Sum {
    fn value(&self, config: &Config) -> u64 {
        if self.counters.len() <= config.len() {
            return self.counters.iter().map(|&counter| u64::from(config.get(counter))).sum();
        }
        let inside = config.entries().iter().filter(|&&(counter, _)| self.has(counter));
        inside.map(|&(_, count)| u64::from(count)).sum()
    }

    /// Whether `counter` counts for the sum.
    pub fn has(&self, counter: u32) -> bool {
        self.counters.binary_search(&counter).is_ok()
    }

    /// How far `config` is below the bound.
    pub fn deficit(&self, config: &Config) -> u32 {
        u64::from(self.count).saturating_sub(self.value(config)) as u32
    }

    /// Whether `config` is at or above the bound.
    pub fn is_reached(&self, config: &Config) -> bool {
        self.deficit(config) == 0
    }

    /// Whether `config` is above the bound.
    pub fn is_exceeded(&self, config: &Config) -> bool {
        self.value(config) > u64::from(self.count)
    }
}

/// A conjunction of bounds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// The lower bounds.
    pub at_least: Vec<Sum>,
    /// The upper bounds. These are the zero tests, and are not monotone.
    pub at_most: Vec<Sum>,
}

impl Pattern {
    /// Whether `config` meets every lower bound.
    #[inline]
    pub fn is_reached(&self, config: &Config) -> bool {
        self.at_least.iter().all(|sum| sum.is_reached(config))
    }

    /// Whether `config` breaks an upper bound.
    #[inline]
    pub fn is_exceeded(&self, config: &Config) -> bool {
        self.at_most.iter().any(|sum| sum.is_exceeded(config))
    }

    /// Whether `config` keeps every bound.
    pub fn matches(&self, config: &Config) -> bool {
        self.is_reached(config) && !self.is_exceeded(config)
    }
}

/// One way for a token to move.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// What the token becomes: nothing (a reset), one token (a transfer), or several (a copy).
    pub to: Config,
    /// Lower bounds on shared variables, before the step. The route is *open* while they hold.
    pub when: Vec<Sum>,
    /// The receiving rule, if it is one.
    pub rule: Option<u32>,
}

/// Each token that is left in a counter takes an open route, or is lost if none is open.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    /// The counter.
    pub from: u32,
    /// At least one. A lone route has no condition.
    pub routes: Vec<Route>,
}

/// One way to take a rule.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Transition {
    /// An index into [`Layout::rules`].
    pub rule: u32,
    /// The receiving rule of a rendez-vous.
    pub partner: Option<u32>,
    /// Read before the taking. Most transitions have none, and share that pattern.
    pub tests: Arc<Pattern>,
    /// The tokens that it needs and removes.
    pub take: Config,
    /// Its moves, as an index into [`Net::flows`].
    pub flow: u32,
    /// The tokens that it adds, after the moves.
    pub give: Config,
}

/// A shared variable: one counter for each of its values.
#[derive(Clone, Debug)]
pub struct Variable {
    /// What the user calls it.
    pub name: String,
    /// The counter of its first value.
    pub first: u32,
    /// How many values it has.
    pub values: u32,
}

impl Variable {
    /// The counters of its values.
    pub fn counters(&self) -> Range<u32> {
        self.first..self.first + self.values
    }
}

/// The counters and rules of a net, and what the user calls them.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// For a variable's counter, the name of its value. A helper that is not shown has no name.
    pub counters: Labels,
    /// Ascending.
    pub variables: Vec<Variable>,
    /// The label of each rule.
    pub rules: Labels,
}

/// A net. It must not be changed once it is used, since it keeps indexes of itself.
#[derive(Debug)]
pub struct Net {
    /// The counters and the names.
    pub layout: Arc<Layout>,
    /// The lists of moves that transitions share. Each is sorted by `from`, and the first is empty.
    pub flows: Vec<Vec<Move>>,
    /// Certificates refer to these by their positions.
    pub transitions: Vec<Transition>,
    /// For each counter, the transitions that are looked at when it has a token.
    watchers: OnceLock<Vec<Vec<u32>>>,
    owners: OnceLock<Vec<Option<u32>>>,
    is_validated: OnceLock<()>,
}

/// The configurations between two bounds that give each variable one value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Start {
    /// A variable that may have any value has none here.
    pub low: Config,
    /// [`OMEGA`] is an open range. A variable that may have any value has 1 on each.
    pub high: Config,
}

/// The move of the tokens in `counter`, unless they stay.
#[inline]
pub fn find_move(moves: &[Move], counter: u32) -> Option<&Move> {
    moves.binary_search_by_key(&counter, |moved| moved.from).ok().map(|at| &moves[at])
}

impl Net {
    /// The net with these parts. The checker validates them before it relies on them.
    pub fn new(layout: Arc<Layout>, flows: Vec<Vec<Move>>, transitions: Vec<Transition>) -> Self {
        let watchers = OnceLock::new();
        let owners = OnceLock::new();
        Self { layout, flows, transitions, watchers, owners, is_validated: OnceLock::new() }
    }

    /// The number of counters.
    pub fn width(&self) -> usize {
        self.layout.counters.len()
    }

    /// The moves of `transition`.
    #[inline]
    pub fn moves(&self, transition: &Transition) -> &[Move] {
        &self.flows[transition.flow as usize]
    }

    /// The variable that `counter` is a value of.
    #[inline]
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
    #[inline]
    pub fn is_consistent(&self, config: &Config) -> bool {
        let mut last = None;
        self.layout.variables.is_empty()
            || config.entries().iter().all(|&(counter, count)| {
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

    /// The part of `config` that is not about shared variables.
    pub fn counts(&self, config: &Config) -> Config {
        config.filter(|counter| self.owner(counter).is_none())
    }

    /// Every way to give values to the variables that have none in `config`.
    pub fn completions(&self, config: Config) -> impl Iterator<Item = Config> {
        let mut open: Vec<_> = self.layout.variables.iter().map(Some).collect();
        config.counters().filter_map(|c| self.owner(c)).for_each(|at| open[at as usize] = None);
        let open: Vec<&Variable> = open.into_iter().flatten().collect();
        let mut digits = Some(vec![0; open.len()]);
        std::iter::from_fn(move || {
            let values = digits.as_mut()?;
            let mut chosen = Config::default();
            open.iter().zip(&*values).for_each(|(open, value)| chosen.set(open.first + value, 1));
            if !split::count(values, |at| open[at].values) {
                digits = None;
            }
            Some(config.join(&chosen))
        })
    }

    /// The configurations of `start`, by ascending number of tokens.
    fn enumerate(&self, start: &Start) -> impl Iterator<Item = Config> {
        let spare = self.counts(&start.high.minus(&start.low));
        let cap = |&(counter, room): &(u32, u32)| room.min(MAX_COUNT - start.low.get(counter));
        let caps: Vec<u32> = spare.entries().iter().map(cap).collect();
        let mut parts = vec![0; caps.len()];
        let mut totals = 0..;
        let counts = std::iter::from_fn(move || {
            if !split::next(&mut parts, |at| caps[at]) {
                split::first(&mut parts, totals.next()?, |at| caps[at]).then_some(())?;
            }
            let extra = spare.counters().zip(parts.iter().copied());
            Config::collect(extra.chain(start.low.entries().iter().copied()).collect()).ok()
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
