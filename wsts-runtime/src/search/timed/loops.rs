//! Finding a piece of an exact run that can be repeated for ever.
//!
//! A piece repeats if it gives back the tokens that it takes, or others that its arcs cannot tell
//! from them: with the same whole ages, and their fractions in the same order.

use wsts_checker::embed::{is_submultiset, is_subword};
use wsts_checker::replay::Repetition;
use wsts_checker::timed::{Age, Config, Step, Timed};

use super::ceilings::{Ceiling, Ceilings};
use crate::limits::{Meter, Stop};
use crate::{Ending, Run};

/// What can be told of a token's age, in the order that sorts tokens by their fractions.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Seen {
    /// `None` once it is past its ceiling.
    fraction: Option<Age>,
    place: u32,
    /// The age, rounded down and rounded up.
    wholes: Option<[u64; 2]>,
}

fn observe(tokens: &[(u32, Age)], ceilings: &Ceilings) -> Vec<Seen> {
    let see = |&(place, age): &(u32, Age)| {
        let Ceiling { lower, upper } = ceilings.of(place);
        if lower.max(upper).is_none_or(|ceiling| age > ceiling.into()) {
            return Seen { fraction: None, place, wholes: None };
        }
        let (numerator, denominator) = age.into();
        let wholes = Some([numerator / denominator, numerator.div_ceil(denominator)]);
        Seen { fraction: Age::new(numerator % denominator, denominator), place, wholes }
    };
    let mut seen: Vec<Seen> = tokens.iter().map(see).collect();
    seen.sort_unstable();
    seen
}

/// Whether `large` has tokens that can stand in for all of `small`.
fn can_replace(small: &[(u32, Age)], large: &[(u32, Age)], ceilings: &Ceilings) -> bool {
    let small = observe(small, ceilings);
    let large = observe(large, ceilings);
    let together = |a: &Seen, b: &Seen| a.fraction == b.fraction;
    let key = |seen: &Seen| (seen.place, seen.wholes);
    let fits = |a: &[Seen], b: &[Seen]| is_submultiset(a.iter().map(key), b.iter().map(key));
    is_subword(small.chunk_by(together), large.chunk_by(together), fits)
}

/// Whether `steps` give back what they take from `first`. `None` if an age overflows.
fn restores(timed: &Timed, first: &Config, steps: &[(Step, Config)]) -> Option<bool> {
    let (_, last) = steps.last()?;
    // The tokens of `first` that are not taken yet, with their ages now and their ages there.
    let mut idle: Vec<_> = first.tokens.iter().map(|&token| (token, token)).collect();
    let mut taken = Vec::new();
    for (step, _) in steps {
        for ((_, age), _) in &mut idle {
            *age = age.plus(step.delay).ok()?;
        }
        for (input, &age) in timed.arcs(step.transition).inputs.iter().zip(&step.ages) {
            if let Some(at) = idle.iter().position(|&(now, _)| now == (input.place, age)) {
                let (_, original) = idle.remove(at);
                taken.push(original);
            }
        }
    }
    let mut idle = idle.into_iter().map(|(now, _)| now).peekable();
    let mut given = last.tokens.clone();
    given.retain(|token| idle.next_if_eq(token).is_none());
    let rules = steps.iter().map(|(step, _)| timed.arcs(step.transition));
    let ceilings = Ceilings::new(rules, std::iter::empty());
    Some(
        can_replace(&taken, &given, &ceilings)
            || can_replace(&first.tokens, &last.tokens, &ceilings),
    )
}

/// How far `steps`, which is a run from `first`, can be repeated.
pub(super) fn guess(timed: &Timed, first: &Config, steps: &[(Step, Config)]) -> Repetition {
    match steps.last() {
        Some((_, last))
            if last.values == first.values && restores(timed, first, steps) == Some(true) =>
        {
            if last.tokens.len() > first.tokens.len() {
                Repetition::Growing
            } else {
                Repetition::Forever
            }
        }
        _ => Repetition::No,
    }
}

/// `run` up to the end of its shortest piece that repeats as far as is `needed`, if it has one.
pub(super) fn lasso(
    timed: &Timed,
    mut run: Run<Config, Step>,
    needed: Repetition,
    meter: &mut Meter,
) -> Result<Option<Run<Config, Step>>, Stop> {
    let counts: Vec<_> = run.configs().map(Config::untimed).collect();
    for length in 1..counts.len() {
        for from in 0..counts.len() - length {
            let to = from + length;
            meter.spend(1)?;
            if !counts[from].leq(&counts[to])
                || (needed == Repetition::Growing && counts[from] == counts[to])
            {
                continue;
            }
            meter.spend(32 + length * (8 + 2 * run.at(to).tokens.len()))?;
            if guess(timed, run.at(from), &run.steps[from..to]) >= needed {
                run.steps.truncate(to);
                run.ending = if needed == Repetition::Growing {
                    Ending::Grows(from)
                } else {
                    Ending::Loops(from)
                };
                return Ok(Some(run));
            }
        }
    }
    Ok(None)
}
