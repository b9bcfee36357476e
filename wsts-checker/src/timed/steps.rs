//! The finitely many steps that stand for all real delays and ages.

use super::age::{Age, half};
use super::{Arc, Arcs, Config, Step, Timed};
use crate::{Overflow, System};

/// The most tokens that are copied between one step and the next, where no limit is looked at.
const MAX_MISSES: usize = 1 << 25;

impl Timed {
    fn young<'a>(&'a self, tokens: &'a [(u32, Age)]) -> impl Iterator<Item = &'a (u32, Age)> {
        tokens.iter().filter(|&&(place, age)| half(age) < self.horizon(place))
    }

    /// One delay into each region that waiting leads through. After the last, all tokens are old.
    fn delays(&self, config: &Config) -> Result<Vec<Age>, Overflow> {
        let mut events = vec![Age::ZERO];
        let mut distinct = config.tokens.clone();
        distinct.dedup();
        for &(place, age) in self.young(&distinct) {
            for whole in age.floor() as u32 + 1..=self.horizon(place) / 2 {
                events.push(Age::from(whole).minus(age)?);
            }
        }
        if self.young(&config.tokens).next().is_none() {
            Ok(events)
        } else {
            with_gaps(events, None)
        }
    }

    /// One age in `arc` for each region that a token with it can make beside `tokens`.
    fn fresh_ages(&self, arc: &Arc, tokens: &[(u32, Age)]) -> Result<Vec<Age>, Overflow> {
        let fractions =
            self.young(tokens).map(|token| token.1.fraction()).chain([Age::ZERO]).collect();
        let fractions = with_gaps(fractions, Some(1.into()))?;
        let (horizon, mut ages) = (self.horizon(arc.place), Vec::new());
        for whole in arc.ages.low / 2..=arc.ages.low.max(horizon) / 2 {
            for fraction in &fractions {
                let age = fraction.plus(whole.into())?;
                if arc.ages.contains(age) && ages.last().is_none_or(|&last| half(last) < horizon) {
                    ages.push(age);
                }
            }
        }
        Ok(ages)
    }

    /// The tokens after the arcs that `ages` has an age for.
    fn tokens_after(
        &self,
        config: &Config,
        Arcs { inputs, outputs }: &Arcs,
        ages: &[Age],
    ) -> Vec<(u32, Age)> {
        let mut tokens = config.tokens.clone();
        for (input, &age) in inputs.iter().zip(ages) {
            tokens.remove(tokens.partition_point(|&token| token < (input.place, age)));
        }
        if let Some(mut chosen) = ages.get(inputs.len()..).map(<[Age]>::iter) {
            for output in outputs {
                let age = if output.is_chosen() {
                    chosen.next().copied()
                } else {
                    Some(output.keeps.map_or(Age::ZERO, |at| ages[at as usize]))
                };
                tokens.extend(age.map(|age| (output.place, age)));
            }
            tokens.sort_unstable();
        }
        tokens
    }

    /// The ages that may follow `ages` in a step, or `None` if they are all of its ages.
    fn next_ages(
        &self,
        arcs: &Arcs,
        ages: &[Age],
        tokens: &[(u32, Age)],
    ) -> Option<Result<Vec<Age>, Overflow>> {
        let (at, inputs) = (ages.len(), arcs.inputs.len());
        let nth = |at: usize| {
            arcs.inputs
                .iter()
                .chain(arcs.outputs.iter().filter(|output| output.is_chosen()))
                .nth(at)
        };
        let (arc, is_kept) = (nth(at)?, |at: usize| {
            arcs.outputs.iter().any(|output| output.keeps == Some(at as u32))
        });
        // Arcs that are alike get their ages in ascending order, so that each set comes once.
        let is_alike =
            at > 0 && at != inputs && nth(at - 1) == Some(arc) && !is_kept(at) && !is_kept(at - 1);
        let is_allowed = |age: &Age| arc.ages.contains(*age) && (!is_alike || ages[at - 1] <= *age);
        if at >= inputs {
            return Some(
                self.fresh_ages(arc, tokens)
                    .map(|all| all.into_iter().filter(is_allowed).collect()),
            );
        }
        let mut fitting: Vec<Age> = tokens
            .iter()
            .filter(|token| token.0 == arc.place)
            .map(|token| token.1)
            .filter(is_allowed)
            .collect();
        fitting.dedup_by_key(|age| Some(*age).filter(|&age| half(age) < self.horizon(arc.place)));
        Some(Ok(fitting))
    }

    /// One step from `config` into each region that a step leads to, found one at a time.
    pub(super) fn steps(
        &self,
        config: Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let untimed: Result<Vec<_>, Overflow> = self.net.successors(&config.untimed()).collect();
        let (mut failure, (transitions, delays)) =
            match untimed.and_then(|untimed| Ok((untimed, self.delays(&config)?))) {
                Ok(both) => (None, both),
                Err(error) => (Some(error), Default::default()),
            };
        // The delays and transitions that were begun, and the choices that are left of the last.
        let (mut begun, mut waited, mut ages, mut choices) =
            (0, config.clone(), Vec::new(), Vec::<(usize, Age)>::new());
        let mut advance = move || {
            failure.take().map_or(Ok(()), Err)?;
            for _ in 0..MAX_MISSES / (16 + config.tokens.len()) {
                if let Some((at, age)) = choices.pop() {
                    ages.truncate(at);
                    ages.push(age);
                } else if begun == delays.len() * transitions.len() {
                    return Ok(None);
                } else {
                    (begun, ages) = (begun + 1, Vec::new());
                    waited = config.waited(delays[(begun - 1) / transitions.len()])?;
                }
                let (delay, (untimed, next)) = (
                    delays[(begun - 1) / transitions.len()],
                    &transitions[(begun - 1) % transitions.len()],
                );
                let (transition, arcs) = (untimed.transition, self.arcs(untimed.transition));
                let tokens = self.tokens_after(&waited, arcs, &ages);
                let Some(options) = self.next_ages(arcs, &ages, &tokens) else {
                    return Ok(Some((
                        Step { delay, transition, ages: ages.clone() },
                        Config { tokens, values: self.net.valuation(next) },
                    )));
                };
                choices.extend(options?.into_iter().rev().map(|age| (ages.len(), age)));
            }
            Err(Overflow)
        };
        std::iter::from_fn(move || advance().transpose())
    }
}

/// The distinct `points`, and one between each and the next, or `end`.
fn with_gaps(mut points: Vec<Age>, end: Option<Age>) -> Result<Vec<Age>, Overflow> {
    points.sort_unstable();
    points.dedup();
    let mut all = Vec::new();
    for (at, &point) in points.iter().enumerate() {
        let next = points.get(at + 1).copied().or(end).map_or_else(|| point.plus(2.into()), Ok)?;
        all.extend([point, point.before(next)?]);
    }
    Ok(all)
}
