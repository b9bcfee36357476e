//! The processes of a generated protocol that has locals.
//!
//! Most combinations of a location and locals never occur, and few of the others are there at once.
//! So a configuration lists those that are, in an array that has room for all that can occur.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Named, require};
use crate::{StepError, Wqo};

/// A generated `Process`. It is ordered by its location first.
pub trait Member: Copy + Ord + Hash + fmt::Display + 'static {
    type Location: Named;

    /// What stands in the unused part of an array.
    const FILLER: Self;

    fn place(&self) -> Self::Location;
    /// The process at this location, whose locals have the values of these numbers.
    fn lift(location: Self::Location, locals: &[u32]) -> Self;
    /// The number of its counter in the lowered model, if it can occur.
    fn counter(&self) -> Option<usize>;
}

/// How many there are of each process, over `L` locations, with room for `N` different ones.
#[derive(Clone, Copy)]
pub struct Processes<P, const L: usize, const N: usize> {
    /// By location. They are stored because `Index` must give a reference.
    totals: [u32; L],
    used: usize,
    /// The used ones are ascending, and none of their counts is 0.
    entries: [(P, u32); N],
}

impl<P: Member, const L: usize, const N: usize> Processes<P, L, N> {
    pub const EMPTY: Self = Self { totals: [0; L], used: 0, entries: [(P::FILLER, 0); N] };

    #[track_caller]
    pub fn of(counts: impl IntoIterator<Item = (impl Into<P>, u32)>) -> Self {
        let mut all = Self::EMPTY;
        for (process, count) in counts {
            all.add(process.into(), count);
        }
        all
    }

    #[track_caller]
    fn add(&mut self, process: P, count: u32) {
        assert!(
            self.give(process, count).is_ok(),
            "no room for `{process}`: a configuration holds at most {N} different processes, and \
             the count of a location must fit a `u32`"
        );
    }

    #[track_caller]
    pub fn set(&mut self, process: P, count: u32) {
        if let Ok(at) = self.find(process) {
            self.lower_entry(at, self.entries[at].1);
        }
        self.add(process, count);
    }

    #[inline]
    pub fn entries(&self) -> &[(P, u32)] {
        &self.entries[..self.used]
    }

    #[inline]
    fn find(&self, process: P) -> Result<usize, usize> {
        self.entries().binary_search_by(|(own, _)| own.cmp(&process))
    }

    #[inline]
    pub fn get(&self, process: P) -> &u32 {
        self.find(process).map_or(&0, |at| &self.entries[at].1)
    }

    #[inline]
    pub fn total(&self, location: P::Location) -> &u32 {
        &self.totals[location.index()]
    }

    #[inline]
    fn at(&self, location: P::Location) -> &[(P, u32)] {
        if *self.total(location) == 0 {
            return &[];
        }
        let entries = self.entries();
        let before = |end| entries.partition_point(|(own, _)| own.place().index() < end);
        &entries[before(location.index())..before(location.index() + 1)]
    }

    /// How many different processes are at `locations`.
    #[inline]
    pub fn variety(&self, locations: &[P::Location]) -> usize {
        locations.iter().map(|&location| self.at(location).len()).sum()
    }

    /// One of those that [`variety`](Self::variety) counts.
    #[inline]
    pub fn nth(&self, locations: &[P::Location], nth: usize) -> P {
        let mut all = locations.iter().flat_map(|&location| self.at(location));
        all.nth(nth).map_or(P::FILLER, |&(process, _)| process)
    }

    /// The entries, less one process like `me`.
    #[inline]
    pub fn others(&self, me: P) -> impl Iterator<Item = (P, u32)> + Clone {
        let less = move |&(process, count): &(P, u32)| (process, count - u32::from(process == me));
        self.entries().iter().map(less).filter(|&(_, count)| count > 0)
    }

    /// How many processes beside `me` pass `test`.
    #[inline]
    pub fn count(&self, me: P, test: impl Fn(P) -> bool) -> i128 {
        let passing = self.others(me).filter(|&(process, _)| test(process));
        passing.map(|(_, count)| u64::from(count)).sum::<u64>().into()
    }

    #[inline]
    pub fn any(&self, test: impl Fn(P) -> bool) -> bool {
        self.entries().iter().any(|&(process, _)| test(process))
    }

    /// Whether a pointer points at several processes, which no step brings about.
    pub fn is_ambiguous(&self, is_target: impl Fn(P) -> bool) -> bool {
        let mut targets = self.entries().iter().filter(|&&(process, _)| is_target(process));
        targets.next().is_some_and(|&(_, count)| count > 1) || targets.next().is_some()
    }

    /// Refuses `process` unless it is there. No other at its location satisfies `condition`.
    #[inline]
    pub fn require_only(&self, process: P, condition: &'static str) -> Result<(), StepError> {
        require(*self.total(process.place()) > 0, StepError::Missing(process.place().text()))?;
        require(self.find(process).is_ok(), StepError::Condition(condition))
    }

    /// Refuses `process` unless it is there, and at one of `sources`.
    #[inline]
    pub fn require(&self, process: P, sources: &[P::Location]) -> Result<(), StepError> {
        super::among(process.place(), sources)?;
        require(self.find(process).is_ok(), StepError::Missing(process.place().text()))
    }

    #[inline]
    pub fn take(&mut self, process: P) -> Result<(), StepError> {
        let at = self.find(process).map_err(|_| StepError::Missing(process.place().text()))?;
        self.lower_entry(at, 1);
        Ok(())
    }

    #[inline]
    fn lower_entry(&mut self, at: usize, by: u32) {
        let (process, count) = &mut self.entries[at];
        self.totals[process.place().index()] -= by;
        *count -= by;
        if *count == 0 {
            self.entries.copy_within(at + 1..self.used, at);
            self.used -= 1;
        }
    }

    #[inline]
    pub fn give(&mut self, process: P, count: u32) -> Result<(), StepError> {
        let location = process.place().index();
        let total = self.totals[location].checked_add(count).ok_or(StepError::Overflow)?;
        match self.find(process) {
            Ok(at) => self.entries[at].1 += count,
            Err(_) if count == 0 => {}
            Err(_) if self.used == N => return Err(StepError::Overflow),
            Err(at) => {
                self.entries.copy_within(at..self.used, at + 1);
                self.entries[at] = (process, count);
                self.used += 1;
            }
        }
        self.totals[location] = total;
        Ok(())
    }

    pub fn clear(&mut self) {
        self.totals = [0; L];
        self.used = 0;
    }

    /// Replaces each process by `release` of it, which takes pointers off it and changes no more.
    #[inline]
    pub fn release(&mut self, release: impl Fn(P) -> P) -> Result<(), StepError> {
        while let Some(at) = self.entries().iter().position(|&(own, _)| release(own) != own) {
            let (process, count) = self.entries[at];
            self.lower_entry(at, count);
            self.give(release(process), count)?;
        }
        Ok(())
    }

    pub fn write(
        &self,
        f: &mut fmt::Formatter<'_>,
        values: &[(&str, &dyn fmt::Display)],
    ) -> fmt::Result {
        let names: Vec<String> = self.entries().iter().map(|(own, _)| own.to_string()).collect();
        let counts = self.entries().iter().map(|&(_, count)| count);
        let mut text = String::new();
        crate::display::write_config(
            &mut text,
            names.iter().map(String::as_str).zip(counts),
            values,
        )?;
        f.pad(&text)
    }
}

impl<P: Member, const L: usize, const N: usize> PartialEq for Processes<P, L, N> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.entries() == other.entries()
    }
}

impl<P: Member, const L: usize, const N: usize> Eq for Processes<P, L, N> {}

impl<P: Member, const L: usize, const N: usize> Hash for Processes<P, L, N> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.entries().hash(state);
    }
}

impl<P: Member, const L: usize, const N: usize> Wqo for Processes<P, L, N> {
    fn leq(&self, other: &Self) -> bool {
        self.entries().iter().all(|&(process, count)| count <= *other.get(process))
    }
}

#[cfg(feature = "serde")]
impl<P: Member + serde::Serialize, const L: usize, const N: usize> serde::Serialize
    for Processes<P, L, N>
{
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.entries().serialize(out)
    }
}

#[cfg(feature = "serde")]
impl<'de, P: Member + serde::Deserialize<'de>, const L: usize, const N: usize>
    serde::Deserialize<'de> for Processes<P, L, N>
{
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let mut all = Self::EMPTY;
        for (process, count) in Vec::<(P, u32)>::deserialize(input)? {
            let no_room = |_| serde::de::Error::custom(format_args!("no room for `{process}`"));
            all.give(process, count).map_err(no_room)?;
        }
        Ok(all)
    }
}
