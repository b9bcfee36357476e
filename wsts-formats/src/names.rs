//! Finding one of many short names at little cost, by an index of numbers into their one buffer.

use std::borrow::Cow;
use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use wsts_runtime::internal::checker::net::Labels;

/// Distinct strings, numbered in the order of their first use.
///
/// A `HashMap` from strings takes five times the room, which is more than a terse file itself.
#[derive(Debug, Default)]
pub(crate) struct Symbols {
    names: Labels,
    /// Open addressing. The length is a power of two, and a quarter or more is vacant.
    slots: Vec<Slot>,
    hasher: RandomState,
}

#[derive(Clone, Copy, Debug)]
struct Slot {
    hash: u32,
    number: u32,
}

const VACANT: u32 = u32::MAX;

impl Symbols {
    pub fn names(&self) -> &Labels {
        &self.names
    }

    pub fn into_names(self) -> Labels {
        self.names
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        let slot = self.slots.get(self.position(name, self.hash(name)))?;
        (slot.number != VACANT).then_some(slot.number)
    }

    /// The number of `name`, which is the next one if it is new.
    pub fn intern(&mut self, name: &str) -> u32 {
        if 4 * self.names.len() >= 3 * self.slots.len() {
            self.grow();
        }
        let hash = self.hash(name);
        let position = self.position(name, hash);
        if self.slots[position].number == VACANT {
            self.slots[position] = Slot { hash, number: self.names.len() as u32 };
            self.names.push(name);
        }
        self.slots[position].number
    }

    fn hash(&self, name: &str) -> u32 {
        self.hasher.hash_one(name) as u32
    }

    /// Where `name` is, or would be put.
    fn position(&self, name: &str, hash: u32) -> usize {
        let mask = self.slots.len().saturating_sub(1);
        let is_other = |slot: &Slot| {
            slot.number != VACANT
                && (slot.hash != hash || self.names[slot.number as usize] != *name)
        };
        let mut position = hash as usize & mask;
        while self.slots.get(position).is_some_and(is_other) {
            position = (position + 1) & mask;
        }
        position
    }

    fn grow(&mut self) {
        let length = (2 * self.slots.len()).max(16);
        let old =
            std::mem::replace(&mut self.slots, vec![Slot { hash: 0, number: VACANT }; length]);
        for slot in old.into_iter().filter(|slot| slot.number != VACANT) {
            let mut position = slot.hash as usize & (length - 1);
            while self.slots[position].number != VACANT {
                position = (position + 1) & (length - 1);
            }
            self.slots[position] = slot;
        }
    }
}

/// Finds names in a finished list that is kept elsewhere, and may have repeats.
#[derive(Debug)]
pub(crate) struct Index {
    /// By hash, and then by number.
    slots: Vec<Slot>,
    hasher: RandomState,
}

impl Index {
    /// Empty names are left out.
    pub fn new<'a>(names: impl Iterator<Item = &'a str>) -> Self {
        let hasher = RandomState::default();
        let named = names.zip(0..).filter(|(name, _)| !name.is_empty());
        let mut slots: Vec<_> = named
            .map(|(name, number)| Slot { hash: hasher.hash_one(name) as u32, number })
            .collect();
        slots.sort_unstable_by_key(|slot| u64::from(slot.hash) << 32 | u64::from(slot.number));
        Self { slots, hasher }
    }

    /// The ascending numbers for which `get` gives `name`.
    pub fn find<'a>(&self, name: &str, get: impl Fn(u32) -> &'a str) -> impl Iterator<Item = u32> {
        let hash = self.hasher.hash_one(name) as u32;
        let first = self.slots.partition_point(|slot| slot.hash < hash);
        let alike = self.slots[first..].iter().take_while(move |slot| slot.hash == hash);
        alike.map(|slot| slot.number).filter(move |&number| get(number) == name)
    }
}

/// `name` with a space for each line break or tab, and the indentation around it.
pub(crate) fn on_one_line(name: &str) -> Cow<'_, str> {
    let is_break = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    if !name.contains(is_break) {
        return name.into();
    }
    let lines = name.split(is_break).map(str::trim).filter(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join(" ").into()
}
