//! Sparse configurations. All methods are hidden, since the type is also part of the public API.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::Overflow;

/// The count that stands for "any number". Concrete counts overflow before they reach it.
pub const OMEGA: u32 = u32::MAX;

/// The largest count.
pub const MAX_COUNT: u32 = OMEGA - 1;

/// A configuration of a `System` that was built at run time. It stores only the counters that are
/// not 0.
#[derive(Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Vec<(u32, u32)>"))]
pub struct Config(Entries);

/// Most transitions take and give at most two kinds of token, which then need no allocation.
type Entries = SmallVec<[(u32, u32); 2]>;

/// The derived one would copy entry by entry.
impl Clone for Config {
    #[inline]
    fn clone(&self) -> Self {
        Self(Entries::from_slice(&self.0))
    }
}

#[doc(hidden)]
impl TryFrom<Vec<(u32, u32)>> for Config {
    type Error = &'static str;

    fn try_from(entries: Vec<(u32, u32)>) -> Result<Self, Self::Error> {
        let ascends = entries.is_sorted_by(|(earlier, _), (later, _)| earlier < later);
        let is_normal = ascends && entries.iter().all(|&(_, count)| count > 0);
        is_normal.then(|| Self::of(entries)).ok_or("counters must ascend, and counts be positive")
    }
}

/// `a + b`, where ω absorbs all.
#[inline]
fn add(a: u32, b: u32) -> Result<u32, Overflow> {
    if a == OMEGA || b == OMEGA {
        return Ok(OMEGA);
    }
    a.checked_add(b).filter(|&sum| sum != OMEGA).ok_or(Overflow)
}

/// `a - b`, or 0. Nothing lessens ω.
#[inline]
pub(super) fn monus(a: u32, b: u32) -> u32 {
    if a == OMEGA { OMEGA } else { a.saturating_sub(b) }
}

#[doc(hidden)]
impl Config {
    /// The sum of `entries`, which may come in any order and repeat a counter.
    pub fn collect(mut entries: Vec<(u32, u32)>) -> Result<Self, Overflow> {
        entries.retain(|&(_, count)| count > 0);
        entries.sort_unstable();
        let mut overflow = Ok(());
        entries.dedup_by(|(counter, count), (kept, total)| {
            if counter == kept {
                overflow = overflow.and(add(*total, *count).map(|sum| *total = sum));
            }
            counter == kept
        });
        overflow.map(|()| Self::of(entries))
    }

    fn of(entries: Vec<(u32, u32)>) -> Self {
        Self(if entries.len() <= 2 { Entries::from_slice(&entries) } else { entries.into() })
    }

    /// One token in `counter`.
    pub fn single(counter: u32) -> Self {
        Self(Entries::from_slice(&[(counter, 1)]))
    }

    /// Each counter that is not 0, with its count, ascending.
    #[inline]
    pub fn entries(&self) -> &[(u32, u32)] {
        &self.0
    }

    /// The counters that are not 0, ascending.
    pub fn counters(&self) -> impl Iterator<Item = u32> + Clone {
        self.0.iter().map(|&(counter, _)| counter)
    }

    /// The number of counters that are not 0.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether every counter is 0.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether no count is ω.
    pub fn is_finite(&self) -> bool {
        self.0.iter().all(|&(_, count)| count != OMEGA)
    }

    /// The number of tokens.
    pub fn size(&self) -> u64 {
        self.0.iter().map(|&(_, count)| u64::from(count)).sum()
    }

    /// The bytes on the heap, with the allocator's own.
    pub fn bytes(&self) -> usize {
        8 * self.0.capacity() + 16
    }

    /// The count of `counter`.
    #[inline]
    pub fn get(&self, counter: u32) -> u32 {
        let found = self.0.binary_search_by_key(&counter, |&(known, _)| known);
        found.map(|at| self.0[at]).map_or(0, |(_, count)| count)
    }

    /// Makes `count` the count of `counter`.
    #[inline]
    pub fn set(&mut self, counter: u32, count: u32) {
        match (self.0.binary_search_by_key(&counter, |&(known, _)| known), count) {
            (Ok(at), 0) => drop(self.0.remove(at)),
            (Ok(at), _) => self.0[at] = (counter, count),
            (Err(_), 0) => {}
            (Err(at), _) => self.0.insert(at, (counter, count)),
        }
    }

    /// Adds to the count of `counter`.
    pub fn raise(&mut self, counter: u32, by: u32) -> Result<(), Overflow> {
        add(self.get(counter), by).map(|count| self.set(counter, count))
    }

    /// Takes from the count of `counter`, stopping at 0.
    pub fn lower(&mut self, counter: u32, by: u32) {
        self.set(counter, monus(self.get(counter), by));
    }

    /// The part whose counters pass `keep`.
    pub fn filter(&self, keep: impl Fn(u32) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|&(counter, _)| keep(counter)).collect())
    }

    /// The least upper bound.
    pub fn join(&self, other: &Self) -> Self {
        let mut entries = [self.entries(), other.entries()].concat();
        entries.sort_unstable();
        entries.dedup_by(|(counter, greater), (kept, count)| {
            (counter == kept).then(|| *count = *greater).is_some()
        });
        Self::of(entries)
    }

    /// `self - other`, stopping at 0.
    pub fn minus(&self, other: &Self) -> Self {
        let entries = self.0.iter().map(|&(counter, n)| (counter, monus(n, other.get(counter))));
        Self(entries.filter(|&(_, count)| count > 0).collect())
    }

    /// `(self - less) + more`, where the subtraction stops at 0. Most steps are just this.
    #[inline]
    pub fn shift(&self, less: &Self, more: &Self) -> Result<Self, Overflow> {
        let mut shifted = Vec::with_capacity(self.len() + more.len());
        let mut less = less.entries();
        let mut more = more.entries();
        for &(counter, mut count) in self.entries() {
            while let [(taken_from, taken), rest @ ..] = less
                && *taken_from <= counter
            {
                count = if *taken_from == counter { monus(count, *taken) } else { count };
                less = rest;
            }
            while let [(given_to, given), rest @ ..] = more
                && *given_to <= counter
            {
                if *given_to == counter {
                    count = add(count, *given)?;
                } else {
                    shifted.push((*given_to, *given));
                }
                more = rest;
            }
            if count > 0 {
                shifted.push((counter, count));
            }
        }
        shifted.extend_from_slice(more);
        Ok(Self::of(shifted))
    }

    /// Whether no count is above that of `other`.
    #[inline]
    pub fn leq(&self, other: &Self) -> bool {
        let mut small = self.entries();
        let mut large = other.entries();
        if large.len() > 8 * small.len() {
            return small.iter().all(|&(counter, count)| count <= other.get(counter));
        }
        while let [(counter, count), rest @ ..] = small {
            let [(candidate, available), others @ ..] = large else { return false };
            match counter.cmp(candidate) {
                Ordering::Greater => {}
                Ordering::Equal if count <= available => small = rest,
                _ => return false,
            }
            large = others;
        }
        true
    }
}
