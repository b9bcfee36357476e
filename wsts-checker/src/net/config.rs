//! Sparse configurations.

use std::cmp::Ordering;

use crate::Overflow;

/// The count that stands for "any number". Concrete counts overflow before they reach it.
pub const OMEGA: u32 = u32::MAX;

/// The largest count.
pub const MAX_COUNT: u32 = OMEGA - 1;

/// A configuration of a `System` that was built at run time. It stores only the
/// counters that are not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Vec<(u32, u32)>"))]
pub struct Config(#[doc(hidden)] pub Vec<(u32, u32)>);

#[doc(hidden)]
impl TryFrom<Vec<(u32, u32)>> for Config {
    type Error = &'static str;

    fn try_from(entries: Vec<(u32, u32)>) -> Result<Self, Self::Error> {
        let normal = entries.is_sorted_by(|a, b| a.0 < b.0) && entries.iter().all(|e| e.1 > 0);
        normal.then_some(Self(entries)).ok_or("counters must ascend, and counts be positive")
    }
}

#[inline]
pub fn add(a: u32, b: u32) -> Result<u32, Overflow> {
    if a == OMEGA || b == OMEGA {
        return Ok(OMEGA);
    }
    a.checked_add(b).filter(|&sum| sum != OMEGA).ok_or(Overflow)
}

/// `a - b`, or 0.
#[inline]
pub fn monus(a: u32, b: u32) -> u32 {
    if a == OMEGA { OMEGA } else { a.saturating_sub(b) }
}

#[doc(hidden)]
impl Config {
    /// The sum of `entries`, which may come in any order and repeat a counter.
    pub fn collect(mut entries: Vec<(u32, u32)>) -> Result<Self, Overflow> {
        entries.retain(|entry| entry.1 > 0);
        entries.sort_unstable();
        let mut overflow = Ok(());
        entries.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                match add(kept.1, later.1) {
                    Ok(sum) => kept.1 = sum,
                    Err(error) => overflow = Err(error),
                }
            }
            later.0 == kept.0
        });
        overflow.map(|()| Self(entries))
    }

    /// Each counter that is not 0, with its count, ascending.
    pub fn entries(&self) -> &[(u32, u32)] {
        &self.0
    }

    #[inline]
    pub fn get(&self, counter: u32) -> u32 {
        self.0.binary_search_by_key(&counter, |entry| entry.0).map_or(0, |at| self.0[at].1)
    }
}

#[doc(hidden)]
impl Config {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn counters(&self) -> impl Iterator<Item = u32> + Clone {
        self.0.iter().map(|entry| entry.0)
    }

    /// The number of tokens.
    #[inline]
    pub fn size(&self) -> u64 {
        self.0.iter().map(|entry| u64::from(entry.1)).sum()
    }

    /// The bytes on the heap, with the allocator's own.
    #[inline]
    pub fn bytes(&self) -> usize {
        8 * self.0.capacity() + 16
    }

    #[inline]
    pub fn set(&mut self, counter: u32, count: u32) {
        match (self.0.binary_search_by_key(&counter, |entry| entry.0), count) {
            (Ok(at), 0) => drop(self.0.remove(at)),
            (Ok(at), _) => self.0[at].1 = count,
            (Err(_), 0) => {}
            (Err(at), _) => self.0.insert(at, (counter, count)),
        }
    }

    #[inline]
    pub fn raise(&mut self, counter: u32, by: u32) -> Result<(), Overflow> {
        self.set(counter, add(self.get(counter), by)?);
        Ok(())
    }

    #[inline]
    pub fn lower(&mut self, counter: u32, by: u32) {
        self.set(counter, monus(self.get(counter), by));
    }

    #[inline]
    pub fn filter(&self, keep: impl Fn(u32) -> bool) -> Self {
        Self(self.0.iter().copied().filter(|entry| keep(entry.0)).collect())
    }

    /// The least upper bound.
    #[inline]
    pub fn join(&self, other: &Self) -> Self {
        let mut join = self.clone();
        for &(counter, count) in &other.0 {
            join.set(counter, count.max(self.get(counter)));
        }
        join
    }

    /// `self - other`, stopping at 0.
    #[inline]
    pub fn minus(&self, other: &Self) -> Self {
        let entries = self.0.iter().map(|&(counter, n)| (counter, monus(n, other.get(counter))));
        Self(entries.filter(|entry| entry.1 > 0).collect())
    }

    /// `(self - less) + more`, where the subtraction stops at 0.
    #[inline]
    pub fn shift(&self, less: &Self, more: &Self) -> Result<Self, Overflow> {
        let mut out = Vec::with_capacity(self.0.len() + more.0.len());
        let (less, more) = (less.0.as_slice(), more.0.as_slice());
        let (mut l, mut m) = (0, 0);
        for &(counter, mut count) in self.0.as_slice() {
            while m < more.len() && more[m].0 < counter {
                out.push(more[m]);
                m += 1;
            }
            while l < less.len() && less[l].0 < counter {
                l += 1;
            }
            if l < less.len() && less[l].0 == counter {
                count = monus(count, less[l].1);
            }
            if m < more.len() && more[m].0 == counter {
                count = add(count, more[m].1)?;
                m += 1;
            }
            if count > 0 {
                out.push((counter, count));
            }
        }
        out.extend_from_slice(&more[m..]);
        Ok(Self(out))
    }
}

#[doc(hidden)]
impl Config {
    #[inline]
    pub fn leq(&self, other: &Self) -> bool {
        let (mut small, mut large) = (self.0.as_slice(), other.0.as_slice());
        if large.len() > 8 * small.len() {
            return small.iter().all(|&(counter, count)| count <= other.get(counter));
        }
        while let [first, rest @ ..] = small {
            let [candidate, others @ ..] = large else { return false };
            match first.0.cmp(&candidate.0) {
                Ordering::Greater => {}
                Ordering::Equal if first.1 <= candidate.1 => small = rest,
                _ => return false,
            }
            large = others;
        }
        true
    }
}
