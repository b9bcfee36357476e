//! The counts of a generated protocol or net.

use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};
use std::{fmt, mem};

use super::{Choose, Named, Rules, Typed};
use crate::search::explicit::Explorable;
use crate::search::pre;
use crate::{Overflow, StepError, Wqo};
use wsts_checker::net::Net;
use wsts_checker::net::{Config, Step, Traffic};
use wsts_checker::split;

/// A count for each of the `N` values of `L`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Counts<L, const N: usize>(pub [u32; N], PhantomData<L>);

/// Where receivers may go from, where to, and whether that rule exists now.
pub type Route<L> = (L, Option<L>, bool);

impl<L: Named, const N: usize> Counts<L, N> {
    pub const fn new(counts: [u32; N]) -> Self {
        Self(counts, PhantomData)
    }

    #[inline]
    pub fn take(&mut self, at: L, count: u32) -> Result<(), StepError> {
        self[at] = self[at].checked_sub(count).ok_or(StepError::Missing(at.text()))?;
        Ok(())
    }

    pub fn of(counts: impl IntoIterator<Item = (L, u32)>) -> Self {
        let mut all = Self::new([0; N]);
        counts.into_iter().for_each(|(at, count)| {
            all.give(at, count).expect("the counts of one location overflow")
        });
        all
    }

    pub fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        values: &[(&str, &dyn fmt::Display)],
    ) -> fmt::Result {
        let mut text = String::new();
        crate::display::write_config(&mut text, L::NAMES.iter().copied().zip(self.0), values)?;
        f.pad(&text)
    }

    #[inline]
    pub fn take_among(&mut self, at: L, sources: &[L]) -> Result<(), StepError> {
        super::among(at, sources).and_then(|()| self.take(at, 1))
    }

    /// Moves one process.
    #[inline]
    pub fn carry(&mut self, from: L, to: Option<L>) -> Result<(), StepError> {
        self.take(from, 1)?;
        to.map_or(Ok(()), |to| self.give(to, 1))
    }

    #[inline]
    pub fn drain_if(&mut self, condition: bool, at: L) -> u32 {
        if condition { self.drain(at) } else { 0 }
    }

    #[inline]
    pub fn give(&mut self, at: L, count: u32) -> Result<(), StepError> {
        self[at] = self[at].checked_add(count).ok_or(StepError::Overflow)?;
        Ok(())
    }

    #[inline]
    pub fn drain(&mut self, at: L) -> u32 {
        mem::take(&mut self[at])
    }

    #[inline]
    pub fn some(&self, among: &[L]) -> bool {
        among.iter().any(|&at| self[at] > 0)
    }

    /// Takes away the receivers that `choices` sends along `routes`: all that have an open one.
    #[inline]
    pub fn split(&mut self, routes: &[Route<L>], choices: &[u32]) -> Result<(), StepError> {
        for (&(from, _, is_open), &count) in routes.iter().zip(choices) {
            super::require(
                (is_open || count == 0) && self.take(from, count).is_ok(),
                StepError::Choices,
            )?;
        }
        super::require(
            routes.iter().all(|&(from, _, is_open)| !is_open || self[from] == 0),
            StepError::Choices,
        )
    }
}

impl<L: Named, const N: usize> Index<L> for Counts<L, N> {
    type Output = u32;

    #[inline]
    fn index(&self, at: L) -> &u32 {
        &self.0[at.index()]
    }
}

impl<L: Named, const N: usize> IndexMut<L> for Counts<L, N> {
    #[inline]
    fn index_mut(&mut self, at: L) -> &mut u32 {
        &mut self.0[at.index()]
    }
}

impl<L, const N: usize> Hash for Counts<L, N> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let (pairs, rest) = self.0.as_chunks();
        pairs
            .iter()
            .for_each(|&[low, high]| state.write_u64(u64::from(high) << 32 | u64::from(low)));
        rest.iter().for_each(|&count| state.write_u32(count));
    }
}

impl<L, const N: usize> Wqo for Counts<L, N> {
    #[inline]
    fn leq(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(ours, theirs)| ours <= theirs)
    }
}

#[cfg(feature = "serde")]
impl<L: Named, const N: usize> serde::Serialize for Counts<L, N> {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(
            L::NAMES.iter().zip(self.0).filter(|&(_, count)| count > 0).collect::<Vec<_>>(),
        )
    }
}

#[cfg(feature = "serde")]
impl<'de, L: Named, const N: usize> serde::Deserialize<'de> for Counts<L, N> {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let mut counts = [0; N];
        for (name, count) in std::collections::BTreeMap::<String, u32>::deserialize(input)? {
            let at = L::NAMES.iter().position(|known| *known == name);
            counts[at.ok_or_else(|| serde::de::Error::unknown_field(&name, L::NAMES))?] = count;
        }
        Ok(Self::new(counts))
    }
}

/// Fills in how the receivers in `counts`, without the `sender`, spread over `routes`.
pub fn choose<L: Named, const N: usize>(
    choices: &mut [u32],
    routes: &[Route<L>],
    counts: &Counts<L, N>,
    sender: L,
    how: Choose<'_>,
) -> bool {
    let mut end = routes.len();
    for group in routes.chunk_by(|(a, ..), (b, ..)| a.index() == b.index()).rev() {
        let parts = &mut choices[end - group.len()..end];
        let (from, ..) = group[0];
        let cap = |at: usize| match group[at] {
            (_, _, true) => u32::MAX,
            (_, _, false) => 0,
        };
        end -= group.len();
        match how {
            Choose::First => {
                let receivers =
                    counts[from].saturating_sub((from.index() == sender.index()).into());
                split::first(parts, receivers.into(), cap);
            }
            Choose::Next if split::next(parts, cap) => return true,
            Choose::Next => {}
            Choose::Like(count) => {
                for (part, &(_, to, is_open)) in parts.iter_mut().zip(group) {
                    *part = if is_open { count(from.index(), to.map(L::index)) } else { 0 };
                }
            }
        }
    }
    false
}

/// The sparse configuration with these counts, and the values of these numbers.
pub fn pack(net: &Net, counts: &[u32], values: &[i64]) -> Option<Config> {
    let mut entries: Vec<_> = (0..).zip(counts.iter().copied()).collect();
    for (variable, &value) in net.layout.variables.iter().zip(values) {
        let value = u32::try_from(value).ok().filter(|&value| value < variable.values)?;
        entries.push((variable.first + value, 1));
    }
    Config::collect(entries).ok().filter(Config::is_finite)
}

/// The inverse of [`pack`].
pub fn unpack<const N: usize, const V: usize>(net: &Net, config: &Config) -> ([u32; N], [u32; V]) {
    let mut counts = [0; N];
    let mut values = [0; V];
    for &(counter, count) in config.entries() {
        match net.owner(counter) {
            Some(at) => values[at as usize] = counter - net.layout.variables[at as usize].first,
            None => counts[counter as usize] = count,
        }
    }
    (counts, values)
}

/// The generated step that does what `step` does from `raw`.
pub fn find_step<C>(before: &C, raw: &Config, step: &Step, after: &C) -> Option<C::Step>
where
    C: Rules<Kind = Net> + PartialEq,
{
    let net = &C::model().system;
    let count = |from: usize, to: Option<usize>| {
        let destination =
            |traffic: &Traffic<'_>| traffic.route.to.counters().next().map(|c| c as usize);
        let leaving = net.traffic(raw, step).filter(|traffic| traffic.from as usize == from);
        leaving.filter(|traffic| destination(traffic) == to).map(|traffic| traffic.count).sum()
    };
    let rule = net.transitions[step.transition as usize].rule as usize;
    (0..).map_while(|nth| before.candidate(rule, nth)).find_map(|candidate| {
        [Choose::Like(&count), Choose::First].into_iter().find_map(|how| {
            let mut step = candidate;
            before.choose(&mut step, how);
            (before.apply(step).as_ref() == Ok(after)).then_some(step)
        })
    })
}

/// An evenly drawn successor, if they are too many to list.
pub fn draw<C: Typed<Kind = Net>>(
    config: &C,
    below: &mut dyn FnMut(usize) -> usize,
) -> Option<super::Successor<C>> {
    let raw = config.lower()?;
    let Ok((step, next)) = C::model().system.draw_among_many(&raw, below)? else {
        return Some(Err(Overflow));
    };
    let next = C::lift(&next);
    Some(Ok((config.lift_step(&raw, &step, &next)?, next)))
}

/// The labels of the rules that have a step.
pub fn labels<C: Typed<Kind = Net>>() -> Vec<&'static str> {
    let net = &C::model().system;
    let labels =
        net.transitions.iter().map(|transition| &net.layout.rules[transition.rule as usize]);
    labels.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

/// The minimal configurations from which one step covers `all`, by any rule or by those of `label`.
pub fn pseudopredecessors<C: Typed<Kind = Net>>(
    all: &[C],
    label: Option<&str>,
) -> Result<Vec<C>, Overflow> {
    let net = &C::model().system;
    let need = all
        .iter()
        .try_fold(Config::default(), |need, config| Some(need.join(&config.lower()?)))
        .ok_or(Overflow)?;
    let is_named = |rule: u32| label.is_none_or(|label| net.layout.rules[rule as usize] == *label);
    let before = pre::pseudopredecessors(net, &need, |transition| {
        is_named(transition.rule) && net.is_consistent(&need)
    })?;
    Ok(before.iter().map(C::lift).collect())
}
