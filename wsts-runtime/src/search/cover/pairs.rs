//! Which two tokens can be there together, ignoring all larger groups: the `h²` of planning
//! (Haslum and Geffner, AIPS 2000).
//!
//! It finds the counters that share one token, as a program counter does, and what else each of
//! them rules out. It keeps every pair that a step could make from pairs that it has, so no run
//! covers another. In nets that encode control that way, most transitions turn out to be dead.

use crate::limits::{Meter, Stop};
use wsts_checker::net::Config;
use wsts_checker::net::{Net, Start, Transition};

/// The most counters that are analysed, and the most pairs that a proof may have to list.
const MAX_COUNTERS: usize = 64 * WORDS;
const MAX_PAIRS: usize = 20_000;
const WORDS: usize = 8;

/// Some of the counters that are analysed, by their positions.
#[derive(Clone, Copy, Default, PartialEq)]
struct Set {
    words: [u64; WORDS],
}

impl Set {
    fn has(&self, at: usize) -> bool {
        self.words[at / 64] >> (at % 64) & 1 == 1
    }

    fn add(&mut self, at: usize) {
        self.words[at / 64] |= 1 << (at % 64);
    }

    fn intersection(&self, other: &Self) -> Self {
        Self { words: std::array::from_fn(|at| self.words[at] & other.words[at]) }
    }

    fn difference(&self, other: &Self) -> Self {
        Self { words: std::array::from_fn(|at| self.words[at] & !other.words[at]) }
    }

    fn pop(&mut self) -> Option<usize> {
        let word = self.words.iter().position(|&bits| bits != 0)?;
        let bit = self.words[word].trailing_zeros() as usize;
        self.words[word] &= self.words[word] - 1;
        Some(64 * word + bit)
    }
}

struct Analysis {
    /// The position of each counter in the sets.
    position: Vec<usize>,
    /// The counters that can have a token.
    marked: Set,
    /// For each counter, those that can have another token at the same time.
    beside: Vec<Set>,
    /// Whether the last pass found anything new.
    grew: bool,
}

impl Analysis {
    /// What can be there beside `take`, if that can be there at all.
    fn around(&self, take: &Config) -> Option<Set> {
        let mut around = self.marked;
        for &(counter, count) in take.entries() {
            let at = self.position[counter as usize];
            if !around.has(at) || (count > 1 && !self.beside[at].has(at)) {
                return None;
            }
            around = around.intersection(&self.beside[at]);
        }
        Some(around)
    }

    /// Notes that `tokens` can be there together, beside any of `around`.
    fn put(&mut self, tokens: &[(u32, u32)], mut around: Set) {
        for &(counter, count) in tokens {
            let at = self.position[counter as usize];
            if count > 1 {
                around.add(at);
            }
            let mut fresh = around.difference(&self.beside[at]);
            while let Some(other) = fresh.pop() {
                self.beside[at].add(other);
                self.beside[other].add(at);
                self.grew = true;
            }
            self.grew |= !self.marked.has(at);
            self.marked.add(at);
            around.add(at);
        }
    }

    /// Whether `transition` may fire. Tests are ignored, and a move may bring any number.
    fn fire(&mut self, net: &Net, transition: &Transition) -> bool {
        let Some(around) = self.around(&transition.take) else { return false };
        let mut moved = Set::default();
        let mut tokens = transition.give.entries().to_vec();
        for m in
            net.moves(transition).iter().filter(|m| self.marked.has(self.position[m.from as usize]))
        {
            moved.add(self.position[m.from as usize]);
            m.routes.iter().for_each(|route| tokens.extend(route.to.counters().map(|to| (to, 2))));
        }
        self.put(&tokens, around.difference(&moved));
        true
    }
}

/// What the analysis rules out.
pub(super) struct Pairs {
    /// For each transition, whether it may fire.
    pub live: Vec<bool>,
    /// The counters that are always 0, beyond those known before.
    pub empty: Vec<u32>,
    /// The configurations of two tokens that no run covers.
    pub never_together: Vec<Config>,
}

/// Analyses `net`, whose transitions use only `counters`, unless they are too many.
pub(super) fn analyse(
    net: &Net,
    start: &Start,
    counters: &[u32],
    meter: &mut Meter,
) -> Result<Option<Pairs>, Stop> {
    if counters.len() > MAX_COUNTERS {
        return Ok(None);
    }
    let position = vec![0; net.width()];
    let beside = vec![Set::default(); counters.len()];
    let mut analysis = Analysis { position, marked: Set::default(), beside, grew: true };
    counters.iter().enumerate().for_each(|(at, &counter)| analysis.position[counter as usize] = at);
    analysis.put(start.high.entries(), Set::default());
    let mut live = vec![false; net.transitions.len()];
    while std::mem::take(&mut analysis.grew) {
        for (transition, live) in net.transitions.iter().zip(&mut live) {
            *live = analysis.fire(net, transition);
            meter.spend(if *live { 8 + net.moves(transition).len() } else { 1 })?;
        }
    }
    let mut empty = Vec::new();
    let mut never_together = Vec::new();
    for (at, &counter) in counters.iter().enumerate() {
        if !analysis.marked.has(at) {
            empty.push(counter);
            continue;
        }
        let mut never = analysis.marked.difference(&analysis.beside[at]);
        while let Some(other) = never.pop().filter(|&other| other <= at) {
            let pair = Config::collect(vec![(counters[other], 1), (counter, 1)])?;
            if net.is_consistent(&pair) {
                never_together.push(pair);
            }
        }
        if never_together.len() > MAX_PAIRS {
            return Ok(None);
        }
    }
    Ok(Some(Pairs { live, empty, never_together }))
}
