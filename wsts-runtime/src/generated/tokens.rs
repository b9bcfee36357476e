//! The tokens of a generated timed net.

use super::{Named, Typed};
use crate::{Age, Overflow, StepError, System};
use wsts_checker::timed::{Interval, Timed};

/// Places with ages, ascending.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(
    feature = "serde",
    serde(from = "Vec<(P, Age)>", bound(deserialize = "P: Ord + serde::Deserialize<'de>"))
)]
pub struct Tokens<P>(Vec<(P, Age)>);

impl<P: Ord> From<Vec<(P, Age)>> for Tokens<P> {
    fn from(mut tokens: Vec<(P, Age)>) -> Self {
        tokens.sort_unstable();
        Self(tokens)
    }
}

impl<P: Named + Ord> Tokens<P> {
    pub fn lift(raw: &[(u32, Age)]) -> Self {
        Self(raw.iter().map(|&(place, age)| (P::VALUES[place as usize], age)).collect())
    }

    pub fn lower(&self) -> Vec<(u32, Age)> {
        self.0.iter().map(|&(place, age)| (place.index() as u32, age)).collect()
    }

    pub fn all(&self) -> &[(P, Age)] {
        &self.0
    }

    pub fn wait(&mut self, delay: Age) -> Result<(), StepError> {
        for (_, age) in &mut self.0 {
            *age = age.plus(delay)?;
        }
        Ok(())
    }

    pub fn take(&mut self, place: P, age: Age, low: u32, high: u32) -> Result<(), StepError> {
        let at = self.0.binary_search(&(place, age)).map_err(|_| {
            if self.0.iter().any(|(there, _)| *there == place) {
                StepError::Age(place.text())
            } else {
                StepError::Missing(place.text())
            }
        })?;
        super::require(Interval { low, high }.contains(age), StepError::Age(place.text()))?;
        self.0.remove(at);
        Ok(())
    }

    pub fn give(&mut self, place: P, age: Age, low: u32, high: u32) -> Result<(), StepError> {
        super::require(Interval { low, high }.contains(age), StepError::Age(place.text()))?;
        self.0.insert(self.0.partition_point(|token| *token < (place, age)), (place, age));
        Ok(())
    }

    /// Whether the region of `small` is below that of `large`.
    pub fn is_below<C: Typed<Kind = Timed>>(small: &C, large: &C) -> bool {
        let both = small.lower().zip(large.lower());
        both.is_some_and(|(small, large)| C::model().system.is_below(&small, &large))
    }
}

/// The most steps that are listed. There are about two for each unit of time that a token is young.
const MAX_SUCCESSORS: usize = 1 << 22;

/// One step into each region that a step leads to.
pub fn successors<C: Typed<Kind = Timed>>(
    config: &C,
) -> std::vec::IntoIter<Result<(C::Step, C), Overflow>> {
    let Some(raw) = config.lower() else { return vec![Err(Overflow)].into_iter() };
    let lift = |(step, next)| {
        let next = C::lift(&next);
        Ok((config.lift_step(&raw, &step, &next).ok_or(Overflow)?, next))
    };
    let mut successors = C::model().system.successors(&raw).map(|next| next.and_then(lift));
    let mut listed: Vec<_> = successors.by_ref().take(MAX_SUCCESSORS).collect();
    listed.extend(successors.next().map(|_| Err(Overflow)));
    listed.into_iter()
}
