//! A set that numbers its members, at 8 to 16 bytes each beyond their own size.

use std::hash::{Hash, Hasher};

use crate::limits::{Meter, Stop};

const CHUNK: usize = 1 << 14;

/// A vector that grows by chunks, so that it never holds twice what it needs.
#[derive(Clone, Debug)]
pub(crate) struct Chunks<T> {
    chunks: Vec<Vec<T>>,
}

impl<T> Default for Chunks<T> {
    fn default() -> Self {
        Self { chunks: vec![Vec::new()] }
    }
}

impl<T> Chunks<T> {
    #[inline]
    pub fn push(&mut self, item: T) {
        if self.chunks.last().is_some_and(|last| last.len() == CHUNK) {
            self.chunks.push(Vec::with_capacity(CHUNK));
        }
        let last = self.chunks.len() - 1;
        self.chunks[last].push(item);
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flatten()
    }
}

impl<T> std::ops::Index<u32> for Chunks<T> {
    type Output = T;

    #[inline]
    fn index(&self, at: u32) -> &T {
        &self.chunks[at as usize / CHUNK][at as usize % CHUNK]
    }
}

/// Open addressing over 32-bit slots. A slot has a member's number plus one in the bits that the
/// table's size needs, and spare bits of its hash in the rest, so a miss seldom reads a member.
#[derive(Clone, Debug)]
pub(crate) struct Store<T> {
    items: Chunks<T>,
    slots: Vec<u32>,
    len: u32,
}

impl<T> Default for Store<T> {
    fn default() -> Self {
        Self { items: Chunks::default(), slots: vec![0; 16], len: 0 }
    }
}

impl<T> Store<T> {
    pub fn len(&self) -> u32 {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.items.iter()
    }

    pub fn into_vec(self) -> Vec<T> {
        let mut all = Vec::with_capacity(self.len as usize);
        self.items.chunks.into_iter().for_each(|mut chunk| all.append(&mut chunk));
        all
    }
}

impl<T> std::ops::Index<u32> for Store<T> {
    type Output = T;

    #[inline]
    fn index(&self, at: u32) -> &T {
        &self.items[at]
    }
}

/// One folded multiplication for each word. Configurations are a few words that nobody chose to collide.
struct Fold {
    state: u64,
}

impl Hasher for Fold {
    #[inline]
    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.state ^ word) * 0x9E37_79B9_7F4A_7C15;
        self.state = product as u64 ^ (product >> 64) as u64;
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for part in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..part.len()].copy_from_slice(part);
            self.write_u64(u64::from_le_bytes(word));
        }
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.state
    }
}

#[inline]
pub(crate) fn hash_of<T: Hash>(item: &T) -> u64 {
    let mut hasher = Fold { state: 0x243F_6A88_85A3_08D3 };
    item.hash(&mut hasher);
    hasher.write_u64(0);
    hasher.finish()
}

impl<T: Hash + Eq> Store<T> {
    #[inline]
    fn mask(&self) -> u32 {
        (self.slots.len() - 1) as u32
    }

    /// The member's number, or the free slot where it belongs.
    #[inline]
    fn probe(&self, item: &T, hash: u64) -> Result<u32, usize> {
        let mask = self.mask();
        let tag = (hash >> 32) as u32 & !mask;
        let mut at = hash as u32 & mask;
        loop {
            let slot = self.slots[at as usize];
            if slot == 0 {
                return Err(at as usize);
            }
            if slot & !mask == tag && self.items[(slot & mask) - 1] == *item {
                return Ok((slot & mask) - 1);
            }
            at = (at + 1) & mask;
        }
    }

    pub fn find(&self, item: &T) -> Option<u32> {
        self.probe(item, hash_of(item)).ok()
    }

    /// Reads the slots of `hashes` in a loop without branches, so that the cache misses overlap.
    #[inline]
    pub fn prefetch(&self, hashes: impl Iterator<Item = u64>) {
        let slot = |hash| self.slots[(hash as u32 & self.mask()) as usize];
        std::hint::black_box(hashes.fold(0, |any, hash| any | slot(hash)));
    }

    /// The number of `item`, and whether it is new. `extra` bytes are counted for a new one.
    pub fn insert(
        &mut self,
        item: T,
        extra: usize,
        meter: &mut Meter,
    ) -> Result<(u32, bool), Stop> {
        self.insert_hashed(hash_of(&item), item, extra, meter)
    }

    #[inline]
    pub fn insert_hashed(
        &mut self,
        hash: u64,
        item: T,
        extra: usize,
        meter: &mut Meter,
    ) -> Result<(u32, bool), Stop> {
        let at = match self.probe(&item, hash) {
            Ok(number) => return Ok((number, false)),
            Err(at) => at,
        };
        meter.hold(size_of::<T>() + extra)?;
        self.items.push(item);
        self.len += 1;
        self.slots[at] = ((hash >> 32) as u32 & !self.mask()) | self.len;
        if self.len as usize > self.slots.len() / 2 {
            self.grow(meter)?;
        }
        Ok((self.len - 1, true))
    }

    #[cold]
    fn grow(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        let size = self.slots.len().checked_mul(2).filter(|&size| size <= 1 << 31);
        let size = size.ok_or(Stop::Memory)?;
        meter.hold(size * 2)?;
        // The old table goes first: the members are hashed again, not copied from it.
        self.slots = Vec::new();
        self.slots = vec![0; size];
        let mask = self.mask();
        let mut number = 0;
        let mut hashes = Vec::new();
        for batch in self.items.chunks.iter().flat_map(|chunk| chunk.chunks(256)) {
            hashes.clear();
            hashes.extend(batch.iter().map(hash_of));
            self.prefetch(hashes.iter().copied());
            for &hash in &hashes {
                let mut at = hash as u32 & mask;
                while self.slots[at as usize] != 0 {
                    at = (at + 1) & mask;
                }
                number += 1;
                self.slots[at as usize] = ((hash >> 32) as u32 & !mask) | number;
            }
        }
        Ok(())
    }
}
