//! Testing on samples what the generic algorithms must take on trust.

use std::fmt::{self, Debug};

use crate::{Pseudopredecessors, System, Wqo};

/// A law that fails on some samples. It prints them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BrokenLaw(String);

impl fmt::Display for BrokenLaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for BrokenLaw {}

fn law(holds: bool, message: fmt::Arguments<'_>) -> Result<(), BrokenLaw> {
    if holds { Ok(()) } else { Err(BrokenLaw(message.to_string())) }
}

fn ordered_pairs<T: Wqo>(samples: &[T]) -> impl Iterator<Item = (&T, &T)> {
    samples.iter().flat_map(move |a| samples.iter().filter(|b| a.leq(b)).map(move |b| (a, b)))
}

fn after<S: System>(system: &S, config: &S::Config) -> Result<Vec<S::Config>, BrokenLaw> {
    let all = system.successors(config).map(|successor| successor.map(|(_, next)| next));
    all.collect::<Result<_, _>>()
        .map_err(|_| BrokenLaw(format!("a step from {config:?} overflows, so it is no sample")))
}

/// Checks that the order is reflexive and transitive on `samples`. No sample can show that it is
/// *well*: build it from the types of this module for that.
///
/// # Errors
/// The first law that fails.
pub fn check_order<T: Wqo + Debug>(samples: &[T]) -> Result<(), BrokenLaw> {
    samples.iter().try_for_each(|a| {
        law(a.leq(a), format_args!("not reflexive: {a:?} is not below itself"))
    })?;
    let mut chains = ordered_pairs(samples)
        .flat_map(|(a, b)| samples.iter().filter(|c| b.leq(c)).map(move |c| (a, b, c)));
    chains.try_for_each(|(a, b, c)| {
        law(
            a.leq(c),
            format_args!(
                "not transitive: {a:?} ≤ {b:?} ≤ {c:?}, but the first is not below the last"
            ),
        )
    })
}

/// Checks the promise of [`WellStructured`](crate::WellStructured) on every pair of `samples`.
///
/// # Errors
/// The first step that a larger configuration cannot match.
pub fn check_monotone<S: System<Config: Wqo>>(
    system: &S,
    samples: &[S::Config],
) -> Result<(), BrokenLaw> {
    matches(system, samples, false)
}

/// Checks the promise of [`StrictlyMonotone`](crate::StrictlyMonotone) on every pair of `samples`.
///
/// # Errors
/// The first step that a larger configuration cannot match with a larger result.
pub fn check_strictly_monotone<S: System<Config: Wqo>>(
    system: &S,
    samples: &[S::Config],
) -> Result<(), BrokenLaw> {
    matches(system, samples, true)
}

fn matches<S: System<Config: Wqo>>(
    system: &S,
    samples: &[S::Config],
    is_strict: bool,
) -> Result<(), BrokenLaw> {
    check_order(samples)?;
    let strictly = if is_strict { "strictly " } else { "" };
    for (small, large) in ordered_pairs(samples).filter(|(small, large)| small != large) {
        law(
            !is_strict || !large.leq(small),
            format_args!("not antisymmetric: {small:?} and {large:?} are below each other"),
        )?;
        let answers = after(system, large)?;
        for next in after(system, small)? {
            let is_matched =
                answers.iter().any(|answer| next.leq(answer) && !(is_strict && answer.leq(&next)));
            law(
                is_matched,
                format_args!(
                    "not {strictly}monotone: {small:?} steps to {next:?}, but {large:?} has no step {strictly}above that"
                ),
            )?;
        }
    }
    Ok(())
}

/// Checks that each pseudopredecessor of a sample has a step that covers it, and that each sample
/// with such a step is above one of them.
///
/// # Errors
/// The first pseudopredecessor that is wrong or missing.
pub fn check_pseudopredecessors<S: Pseudopredecessors>(
    system: &S,
    samples: &[S::Config],
) -> Result<(), BrokenLaw> {
    for target in samples {
        let listed = system
            .pseudopredecessors(target)
            .map_err(|_| BrokenLaw(format!("the pseudopredecessors of {target:?} overflow")))?;
        for config in listed.iter().chain(samples) {
            let covers = after(system, config)?.iter().any(|next| target.leq(next));
            let is_listed = listed.iter().any(|least| least.leq(config));
            law(
                covers || !is_listed,
                format_args!("unsound: no step from {config:?} covers {target:?}"),
            )?;
            law(
                is_listed || !covers,
                format_args!(
                    "incomplete: a step from {config:?} covers {target:?}, but it is above no pseudopredecessor"
                ),
            )?;
        }
    }
    Ok(())
}
