//! A rule that assigns sums, as steps that take, move and give.
//!
//! Where `x' = M x + c` is not negative, `x` is above some least `t` with `M t + c ≥ 0`. The rule
//! takes `t`, moves the rest along `M`, and gives `M t + c`.

use std::ops::Range;

use foldhash::HashMap;
use wsts_runtime::counter::{BuildError, Builder, Condition, Counter, Rule};

use super::{Constraint, merged};

/// The most ways to take what a rule subtracts from its sums.
const MAX_CASES: usize = 1 << 12;

/// The most terms that those ways may have in one file, so that a short file makes no huge net.
const MAX_EXPANSION: usize = 1 << 24;

/// Counters with counts, ascending.
type Tokens = Vec<(u32, u64)>;

fn get(tokens: &Tokens, counter: u32) -> u64 {
    let found = tokens.binary_search_by_key(&counter, |&(counter, _)| counter);
    found.map(|at| tokens[at]).map_or(0, |(_, count)| count)
}

fn raise(tokens: &mut Tokens, counter: u32, by: u64) {
    match tokens.binary_search_by_key(&counter, |&(counter, _)| counter) {
        Ok(at) => tokens[at] = (counter, get(tokens, counter) + by),
        Err(at) => tokens.insert(at, (counter, by)),
    }
}

struct Update {
    target: u32,
    /// Its place in `terms`.
    sources: Range<usize>,
    constant: i64,
}

/// A way to take tokens that suffices for the updates before `update`, and takes no more from the
/// first `skipped` sources of that one.
#[derive(Clone)]
struct Choice {
    take: Tokens,
    update: usize,
    skipped: usize,
}

/// The tokens of a counter count towards another. `None` only says that it is assigned.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Flow {
    from: u32,
    to: Option<u32>,
}

/// The rule that is being read.
#[derive(Default)]
pub(super) struct Affine {
    pub guards: Vec<Constraint>,
    updates: Vec<Update>,
    terms: Vec<u32>,
    /// The last update of each counter.
    assigned: HashMap<u32, usize>,
    /// The terms of the ways to subtract, over all rules so far.
    expansion: usize,
}

impl Affine {
    pub fn clear(&mut self) {
        // `HashMap::clear` would cost each rule as much as the largest so far.
        for update in self.updates.drain(..) {
            self.assigned.remove(&update.target);
        }
        self.guards.clear();
        self.terms.clear();
    }

    pub fn size(&self) -> usize {
        self.terms.len() + self.updates.len()
    }

    /// Begins an update. True if it replaces an earlier one.
    pub fn begin(&mut self, target: u32) -> bool {
        self.updates.push(Update {
            target,
            sources: self.terms.len()..self.terms.len(),
            constant: 0,
        });
        self.assigned.insert(target, self.updates.len() - 1).is_some()
    }

    pub fn term(&mut self, source: u32) {
        self.terms.push(source);
    }

    pub fn end(&mut self, constant: i64) {
        if let Some(last) = self.updates.last_mut() {
            last.sources.end = self.terms.len();
            last.constant = constant;
        }
    }

    fn sources(&self, update: &Update) -> &[u32] {
        &self.terms[update.sources.clone()]
    }

    fn result(&self, update: &Update, take: &Tokens) -> i64 {
        let taken = self.sources(update).iter().map(|&source| get(take, source) as i64);
        taken.sum::<i64>() + update.constant
    }

    /// Every least way to take enough, and perhaps some more.
    fn takings(&mut self, least: Tokens) -> Result<Vec<Tokens>, String> {
        let mut done = Vec::new();
        let mut open = vec![Choice { take: least, update: 0, skipped: 0 }];
        let mut tried = 0;
        while let Some(mut choice) = open.pop() {
            while let Some(update) = self.updates.get(choice.update) {
                let deficit = -self.result(update, &choice.take);
                match self.sources(update)[choice.skipped..] {
                    _ if deficit <= 0 => {
                        choice.update += 1;
                        choice.skipped = 0;
                    }
                    [] => break,
                    [only] => {
                        let copies = self.sources(update).iter().filter(|&&source| source == only);
                        let needed = (deficit as u64).div_ceil(copies.count() as u64);
                        raise(&mut choice.take, only, needed);
                    }
                    [first, ..] => {
                        tried += 1 + choice.take.len() / 64;
                        self.expansion += self.size() + choice.take.len();
                        self.check_limits(tried)?;
                        open.push(Choice { skipped: choice.skipped + 1, ..choice.clone() });
                        raise(&mut choice.take, first, 1);
                    }
                }
            }
            if choice.update == self.updates.len() {
                done.push(choice.take);
            }
        }
        Ok(done)
    }

    fn check_limits(&self, tried: usize) -> Result<(), String> {
        if tried > MAX_CASES {
            Err(format!(
                "the ways to subtract from the sums of this rule are above the limit of {MAX_CASES}"
            ))
        } else if self.expansion > MAX_EXPANSION {
            Err(format!(
                "the ways to subtract from the sums of the rules up to this one are above the \
                 limit of {MAX_EXPANSION} terms in all"
            ))
        } else {
            Ok(())
        }
    }

    fn routes(&self) -> Rule {
        if self.updates.iter().all(|update| self.sources(update) == [update.target]) {
            return Rule::new();
        }
        let mut flows = Vec::new();
        for update in &self.updates {
            let to = Some(update.target);
            flows.extend(self.sources(update).iter().map(|&from| Flow { from, to }));
            flows.push(Flow { from: update.target, to: None });
        }
        flows.sort_unstable();
        flows.chunk_by(|a, b| a.from == b.from).fold(Rule::new(), |rule, group| {
            let from = group[0].from;
            let stays = (!self.assigned.contains_key(&from)).then_some(from);
            rule.route(
                Counter(from),
                group.iter().filter_map(|flow| flow.to).chain(stays).map(Counter),
            )
        })
    }

    /// Adds the ways to take the rule `number`, or says which limit it is past.
    pub fn add_to(&mut self, builder: &mut Builder, number: u32) -> Result<(), String> {
        let mut positions = 0..;
        self.updates
            .retain(|update| positions.next() == self.assigned.get(&update.target).copied());
        self.guards = merged(std::mem::take(&mut self.guards));
        let uppers = self
            .guards
            .iter()
            .filter_map(|guard| Some(Condition::at_most([Counter(guard.counter)], guard.high?)));
        let base = uppers.fold(self.routes(), Rule::when);
        let least = self.guards.iter().map(|guard| (guard.counter, guard.low.into())).collect();
        for take in self.takings(least)? {
            let added =
                self.taking(base.clone(), &take).and_then(|rule| builder.add(number, None, rule));
            added.map_err(|error| error.to_string())?;
        }
        Ok(())
    }

    fn taking(&self, mut rule: Rule, take: &Tokens) -> Result<Rule, BuildError> {
        let count = |count: u64| u32::try_from(count).map_err(|_| BuildError::Overflow);
        for &(counter, taken) in take {
            rule = rule.take(Counter(counter), count(taken)?);
            if !self.assigned.contains_key(&counter) {
                rule = rule.give(Counter(counter), count(taken)?);
            }
        }
        for update in &self.updates {
            rule = rule.give(Counter(update.target), count(self.result(update, take) as u64)?);
        }
        Ok(rule)
    }
}
