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

/// Counters with counts, ascending.
type Tokens = Vec<(u32, u64)>;

fn get(tokens: &Tokens, counter: u32) -> u64 {
    tokens.binary_search_by_key(&counter, |entry| entry.0).map_or(0, |at| tokens[at].1)
}

fn raise(tokens: &mut Tokens, counter: u32, by: u64) {
    match tokens.binary_search_by_key(&counter, |entry| entry.0) {
        Ok(at) => tokens[at].1 += by,
        Err(at) => tokens.insert(at, (counter, by)),
    }
}

struct Update {
    target: u32,
    /// Its place in `terms`.
    sources: Range<usize>,
    constant: i64,
}

#[derive(Default)]
pub(super) struct Affine {
    pub guards: Vec<Constraint>,
    updates: Vec<Update>,
    terms: Vec<u32>,
    /// The last update of each counter.
    assigned: HashMap<u32, usize>,
}

impl Affine {
    pub fn clear(&mut self) {
        self.updates.drain(..).for_each(|update| _ = self.assigned.remove(&update.target));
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
            (last.sources.end, last.constant) = (self.terms.len(), constant);
        }
    }

    fn result(&self, update: &Update, take: &Tokens) -> i64 {
        self.terms[update.sources.clone()]
            .iter()
            .map(|&source| get(take, source) as i64)
            .sum::<i64>()
            + update.constant
    }

    /// Every least way to take enough, and perhaps some more.
    fn takings(&self, least: Tokens) -> Result<Vec<Tokens>, BuildError> {
        let (mut done, mut open, mut tried) = (Vec::new(), vec![(least, 0, 0)], 0);
        while let Some((mut take, mut at, mut skip)) = open.pop() {
            while let Some(update) = self.updates.get(at) {
                let (deficit, sources) =
                    (-self.result(update, &take), &self.terms[update.sources.clone()][skip..]);
                match sources {
                    _ if deficit <= 0 => (at, skip) = (at + 1, 0),
                    [] => break,
                    [only] => {
                        let copies = self.terms[update.sources.clone()]
                            .iter()
                            .filter(|&source| source == only)
                            .count();
                        raise(&mut take, *only, (deficit as u64).div_ceil(copies as u64));
                    }
                    [first, ..] => {
                        tried += 1 + take.len() / 64;
                        (tried <= MAX_CASES).then_some(()).ok_or(BuildError::TooComplex)?;
                        open.push((take.clone(), at, skip + 1));
                        raise(&mut take, *first, 1);
                    }
                }
            }
            done.extend((at == self.updates.len()).then_some(take));
        }
        Ok(done)
    }

    fn routes(&self) -> Rule {
        let pairs = |update: &Update| {
            self.terms[update.sources.clone()]
                .iter()
                .map(move |&source| (source, Some(update.target)))
                .collect::<Vec<_>>()
        };
        if self.updates.iter().all(|update| self.terms[update.sources.clone()] == [update.target]) {
            return Rule::new();
        }
        let mut flows: Vec<(u32, Option<u32>)> = self.updates.iter().flat_map(pairs).collect();
        flows.extend(self.updates.iter().map(|update| (update.target, None)));
        flows.sort_unstable();
        flows.chunk_by(|a, b| a.0 == b.0).fold(Rule::new(), |rule, group| {
            let stays = (!self.assigned.contains_key(&group[0].0)).then_some(group[0].0);
            rule.route(
                Counter(group[0].0),
                group.iter().filter_map(|flow| flow.1).chain(stays).map(Counter),
            )
        })
    }

    pub fn add_to(&mut self, builder: &mut Builder, number: u32) -> Result<(), BuildError> {
        let mut positions = 0..;
        self.updates
            .retain(|update| positions.next() == self.assigned.get(&update.target).copied());
        self.guards = merged(std::mem::take(&mut self.guards));
        let uppers = self
            .guards
            .iter()
            .filter_map(|guard| Some(Condition::at_most([Counter(guard.counter)], guard.high?)));
        let base = uppers.fold(self.routes(), Rule::when);
        let count = |count: u64| u32::try_from(count).map_err(|_| BuildError::Overflow);
        for take in self
            .takings(self.guards.iter().map(|guard| (guard.counter, guard.low.into())).collect())?
        {
            let mut rule = base.clone();
            for &(counter, taken) in &take {
                rule = rule.take(Counter(counter), count(taken)?);
                if !self.assigned.contains_key(&counter) {
                    rule = rule.give(Counter(counter), count(taken)?);
                }
            }
            for update in &self.updates {
                rule = rule.give(Counter(update.target), count(self.result(update, &take) as u64)?);
            }
            builder.add(number, None, rule)?;
        }
        Ok(())
    }
}
