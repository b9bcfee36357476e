//! Subsumption tests without a scan of all configurations.
//!
//! Configurations are filed in buckets by counter. A bucket keeps their signatures side by side,
//! so that it is filtered a block at a time in vector registers, and only the few that pass are
//! compared exactly.

use wsts_checker::net::Config;

/// One bit for each counter and each of a few thresholds that it reaches, so that `a ≤ b` implies
/// that the bits of `a` are among those of `b`.
#[derive(Clone, Copy, Default)]
pub(super) struct Signature {
    words: [u32; PLANES],
}

const PLANES: usize = 4;
const LANES: usize = 8;
const THRESHOLDS: [u32; 8] = [1, 2, 3, 4, 6, 9, 16, u32::MAX];

impl Signature {
    /// Whether the bits of this one are among those of `other`.
    pub fn is_within(self, other: Self) -> bool {
        (0..PLANES).fold(0, |stray, plane| stray | (self.words[plane] & !other.words[plane])) == 0
    }
}

/// Eight signatures, word by word, and what they stand for.
#[derive(Clone)]
struct Block {
    planes: [[u32; LANES]; PLANES],
    members: [u32; LANES],
}

impl Block {
    /// A bit for each lane whose signature, flipped by `flip`, shares no bit with `mask`.
    #[inline]
    fn passing(&self, mask: [u32; PLANES], flip: u32) -> u32 {
        let mut stray = [0; LANES];
        for (plane, mask) in self.planes.iter().zip(mask) {
            for lane in 0..LANES {
                stray[lane] |= (plane[lane] ^ flip) & mask;
            }
        }
        (0..LANES).fold(0, |bits, lane| bits | (u32::from(stray[lane] == 0) << lane))
    }
}

#[derive(Clone, Default)]
struct Bucket {
    blocks: Vec<Block>,
    len: usize,
}

impl Bucket {
    fn push(&mut self, signature: Signature, member: u32) {
        if self.len == LANES * self.blocks.len() {
            self.blocks.push(Block { planes: [[0; LANES]; PLANES], members: [0; LANES] });
        }
        let block = &mut self.blocks[self.len / LANES];
        let lane = self.len % LANES;
        (0..PLANES).for_each(|plane| block.planes[plane][lane] = signature.words[plane]);
        block.members[lane] = member;
        self.len += 1;
    }

    /// The newest member that passes the filter and `is_match`.
    #[inline(never)]
    fn find(
        &self,
        mask: [u32; PLANES],
        flip: u32,
        work: &mut usize,
        is_match: &dyn Fn(u32) -> bool,
    ) -> Option<u32> {
        // The lanes in use, which are all but in the last block.
        let mut filled = (1 << ((self.len + LANES - 1) % LANES + 1)) - 1;
        for (scanned, block) in self.blocks.iter().rev().enumerate() {
            let mut lanes = block.passing(mask, flip) & filled;
            filled = !0;
            while lanes != 0 {
                let member = block.members[lanes.trailing_zeros() as usize];
                *work += 1;
                if is_match(member) {
                    *work += scanned / 2;
                    return Some(member);
                }
                lanes &= lanes - 1;
            }
        }
        *work += 1 + self.blocks.len() / 2;
        None
    }
}

/// An index is used one way: with `file_below` and `find_below`, or with the two `…_above`.
pub(super) struct Index {
    /// One for each counter, and one more for what has no counter to be filed under.
    buckets: Vec<Bucket>,
    /// How often each counter was asked for. Members go where queries seldom look.
    asked: Vec<u32>,
}

impl Index {
    pub fn new(width: usize) -> Self {
        Self { buckets: vec![Bucket::default(); width + 1], asked: vec![0; width] }
    }

    pub fn signature(&self, config: &Config) -> Signature {
        let mut words = [0; PLANES];
        let width = self.asked.len();
        for &(counter, count) in config.entries() {
            for (level, _) in THRESHOLDS.iter().take_while(|&&least| count >= least).enumerate() {
                let bit = (counter as usize + level * (width | 1)) % (32 * PLANES);
                words[bit / 32] |= 1 << (bit % 32);
                // In a wide net, more bits for one counter would crowd out those of the others.
                if width > 64 && level == 1 {
                    break;
                }
            }
        }
        Signature { words }
    }

    /// Files `config` once, under its rarest counter.
    pub fn file_below(&mut self, config: &Config, member: u32) {
        let signature = self.signature(config);
        let counters = config.counters().map(|counter| counter as usize);
        for counter in counters.clone() {
            self.asked[counter] = self.asked[counter].saturating_add(1);
        }
        let rarest = counters.min_by_key(|&counter| self.asked[counter]);
        self.buckets[rarest.unwrap_or(self.asked.len())].push(signature, member);
    }

    /// A member that may be below `config`, and passes `is_match`.
    pub fn find_below(
        &self,
        config: &Config,
        work: &mut usize,
        is_match: &dyn Fn(u32) -> bool,
    ) -> Option<u32> {
        let absent = self.signature(config).words.map(|word| !word);
        let counters = config.counters().map(|counter| counter as usize).chain([self.asked.len()]);
        let mut buckets =
            counters.map(|counter| &self.buckets[counter]).filter(|bucket| bucket.len > 0);
        *work += 2 + config.len() / 2;
        buckets.find_map(|bucket| bucket.find(absent, 0, work, is_match))
    }

    /// Files `config` under each of its counters. Gives the bytes that this takes.
    pub fn file_above(&mut self, config: &Config, member: u32) -> usize {
        let signature = self.signature(config);
        for counter in config.counters().map(|counter| counter as usize).chain([self.asked.len()]) {
            self.buckets[counter].push(signature, member);
        }
        (config.len() + 1) * size_of::<Block>() / LANES * 3 / 2
    }

    /// A member that may be above `config`, and passes `is_match`.
    pub fn find_above(
        &self,
        config: &Config,
        work: &mut usize,
        is_match: &dyn Fn(u32) -> bool,
    ) -> Option<u32> {
        let counters = config.counters().map(|counter| counter as usize).chain([self.asked.len()]);
        let smallest =
            counters.map(|counter| &self.buckets[counter]).min_by_key(|bucket| bucket.len)?;
        *work += 2 + config.len() / 2;
        smallest.find(self.signature(config).words, !0, work, is_match)
    }
}
