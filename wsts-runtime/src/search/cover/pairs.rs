//! Which two tokens can be there together, ignoring all larger groups: the `h²` of planning.
//!
//! It finds the counters that share one token, as a program counter does, and what else each of
//! them rules out. In nets that encode control that way, most transitions turn out to be dead.

use crate::limits::{Meter, Stop};
use wsts_checker::net::Config;
use wsts_checker::net::{Net, Start, Transition};

/// The most counters that are analysed, and the most pairs that a proof may have to list.
const MAX_COUNTERS: usize = 64 * WORDS;
const MAX_PAIRS: usize = 20_000;
const WORDS: usize = 8;

#[derive(Clone, Copy, Default, PartialEq)]
struct Set([u64; WORDS]);

impl Set {
    fn has(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }

    fn add(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    fn with(mut self, other: &Self, combine: fn(u64, u64) -> u64) -> Self {
        for word in 0..WORDS {
            self.0[word] = combine(self.0[word], other.0[word]);
        }
        self
    }

    fn pop(&mut self) -> Option<usize> {
        let word = self.0.iter().position(|&bits| bits != 0)?;
        let bit = self.0[word].trailing_zeros() as usize;
        self.0[word] &= self.0[word] - 1;
        Some(64 * word + bit)
    }
}

struct Analysis {
    /// The position of each counter in the sets.
    position: Vec<usize>,
    marked: Set,
    /// For each counter, those that can have another token at the same time.
    beside: Vec<Set>,
    grew: bool,
}

impl Analysis {
    /// What can be there beside `take`, if that can be there at all.
    fn around(&self, take: &Config) -> Option<Set> {
        let mut around = self.marked;
        for &(counter, count) in take.entries() {
            let at = self.position[counter as usize];
            (around.has(at) && (count == 1 || self.beside[at].has(at))).then_some(())?;
            around = around.with(&self.beside[at], |a, b| a & b);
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
            let mut fresh = around.with(&self.beside[at], |a, b| a & !b);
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
        let (mut moved, mut tokens) = (Set::default(), transition.give.entries().to_vec());
        for m in
            net.moves(transition).iter().filter(|m| self.marked.has(self.position[m.from as usize]))
        {
            moved.add(self.position[m.from as usize]);
            m.routes.iter().for_each(|route| tokens.extend(route.to.counters().map(|to| (to, 2))));
        }
        self.put(&tokens, around.with(&moved, |a, b| a & !b));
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
    pub apart: Vec<Config>,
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
    let (position, beside) = (vec![0; net.width()], vec![Set::default(); counters.len()]);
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
    let (mut empty, mut apart) = (Vec::new(), Vec::new());
    for (at, &counter) in counters.iter().enumerate() {
        if !analysis.marked.has(at) {
            empty.push(counter);
            continue;
        }
        let mut never = analysis.marked.with(&analysis.beside[at], |a, b| a & !b);
        while let Some(other) = never.pop().filter(|&other| other <= at) {
            let pair = Config::collect(vec![(counters[other], 1), (counter, 1)])?;
            apart.extend(net.is_consistent(&pair).then_some(pair));
        }
        if apart.len() > MAX_PAIRS {
            return Ok(None);
        }
    }
    Ok(Some(Pairs { live, empty, apart }))
}
