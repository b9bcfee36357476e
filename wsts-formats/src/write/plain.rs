//! Transitions in the form that the formats share: no sums in tests, no choices and no copies.

use wsts_runtime::counter::Config;
use wsts_runtime::internal::{Move, Net, Pattern, Sum, Transition, minimal};

/// Counters with their greatest count.
type Upper = Vec<(u32, u32)>;

/// A transfer of all tokens, or a reset if they go nowhere.
#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub from: u32,
    pub to: Option<u32>,
}

/// One way to match a pattern.
pub(super) struct Alternative {
    pub least: Config,
    pub upper: Upper,
}

pub(super) struct Plain<'a> {
    pub label: &'a str,
    pub take: Config,
    /// Read before the taking.
    pub upper: Upper,
    /// Ascending.
    pub moves: Vec<Transfer>,
    pub give: Config,
}

/// The most transitions that are written.
pub(super) const MAX_TRANSITIONS: usize = 1 << 20;

/// The lower bounds of a pattern as alternatives, each with upper bounds on single counters.
pub(super) fn alternatives(net: &Net, pattern: &Pattern) -> Result<Vec<Alternative>, &'static str> {
    let with_uppers = |least: Config| {
        let mut upper = Vec::new();
        for Sum { counters, count } in &pattern.at_most {
            let slack = counters.iter().fold(*count, |slack, &counter| slack - least.get(counter));
            if slack > 0 && counters.len() > 1 {
                return Err("has an upper bound on a sum");
            }
            upper.extend(counters.iter().map(|&counter| (counter, least.get(counter) + slack)));
        }
        upper.sort_unstable();
        upper.dedup_by_key(|&mut (counter, _)| counter);
        Ok(Alternative { least, upper })
    };
    minimal(net, pattern).ok_or("has too many cases")?.into_iter().map(with_uppers).collect()
}

pub(super) fn transitions(net: &Net) -> Result<Vec<Plain<'_>>, String> {
    let mut all = Vec::new();
    for transition in &net.transitions {
        let label = &net.layout.rules[transition.rule as usize];
        expand(net, transition, label, &mut all)
            .map_err(|cause| format!("`{label}` {cause}, which the format cannot say"))?;
    }
    Ok(all)
}

fn expand<'a>(
    net: &Net,
    transition: &Transition,
    label: &'a str,
    all: &mut Vec<Plain<'a>>,
) -> Result<(), &'static str> {
    let mut pattern = Pattern::clone(&transition.tests);
    let moves = net.moves(transition);
    pattern.at_least.extend(
        transition
            .take
            .entries()
            .iter()
            .map(|&(counter, count)| Sum { counters: vec![counter], count }),
    );
    // Each value of a variable that a receiver tests gets a transition of its own.
    let tested = moves
        .iter()
        .flat_map(|moved| &moved.routes)
        .flat_map(|route| &route.when)
        .filter_map(|sum| net.owner(sum.counters[0]));
    let tested = tested
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .map(|at| &net.layout.variables[at as usize]);
    pattern
        .at_least
        .extend(tested.map(|variable| Sum { counters: variable.counters().collect(), count: 1 }));
    for Alternative { least: take, upper } in alternatives(net, &pattern)? {
        let mut plain = Vec::new();
        for Move { from, routes } in moves {
            let mut open = routes.iter().filter(|route| {
                route
                    .when
                    .iter()
                    .all(|sum| sum.counters.iter().any(|&counter| take.get(counter) > 0))
            });
            let to =
                open.next().map(|route| &route.to).filter(|&to| open.all(|other| other.to == *to));
            match *to.ok_or("lets its receivers choose")?.entries() {
                [] => plain.push(Transfer { from: *from, to: None }),
                [(to, 1)] if to == *from => {}
                [(to, 1)] => plain.push(Transfer { from: *from, to: Some(to) }),
                _ => return Err("copies a counter"),
            }
        }
        let widened = Plain {
            label,
            take: transition.take.clone(),
            upper,
            moves: plain,
            give: transition.give.clone(),
        };
        all.push(widened.taking(take).ok_or("has too large a count")?);
        if all.len() > MAX_TRANSITIONS {
            return Err("has too many cases");
        }
    }
    Ok(())
}

impl Plain<'_> {
    /// Where the tokens of `counter` end up.
    pub fn fate(&self, counter: u32) -> Option<u32> {
        self.moves
            .binary_search_by_key(&counter, |transfer| transfer.from)
            .map_or(Some(counter), |at| self.moves[at].to)
    }

    /// The same step for configurations above `take`, which is above what this takes.
    pub fn taking(&self, take: Config) -> Option<Self> {
        let extra = take.entries().iter().filter_map(|&(counter, count)| {
            Some((self.fate(counter)?, count - self.take.get(counter)))
        });
        let give =
            Config::collect(extra.chain(self.give.entries().iter().copied()).collect()).ok()?;
        Some(Self {
            label: self.label,
            take,
            upper: self.upper.clone(),
            moves: self.moves.clone(),
            give,
        })
    }
}
