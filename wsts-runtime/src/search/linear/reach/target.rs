//! A target as a circuit, whose truth is kept up to date as single places change.
//!
//! Each gate has a margin that is at least 0 exactly where the gate is true. That of a comparison is
//! its value. That of a conjunction or disjunction is its number of true parts, less those it needs.

use foldhash::HashMap;
use wsts_checker::linear::{Formula, Linear};

use crate::random::Random;

/// Comparisons whose coefficients add up to less than this have values that fit 64 bits.
const LARGEST_WEIGHT: u128 = 1 << 29;

pub(super) enum Gate<'a> {
    Atom(&'a Linear),
    All(Vec<u32>),
    Any(Vec<u32>),
}

pub(super) struct Target<'a> {
    /// Each after its parts. Equal comparisons share a gate.
    pub gates: Vec<Gate<'a>>,
    pub root: u32,
    parents: Vec<Vec<u32>>,
    /// For each place, the comparisons that read it, with its coefficient there.
    readers: Vec<Vec<(u32, i64)>>,
}

/// The margin of each gate at one marking.
#[derive(Clone)]
pub(super) struct Margins(Vec<i64>);

impl Margins {
    #[inline]
    pub fn is_true(&self, gate: u32) -> bool {
        self.0[gate as usize] >= 0
    }

    /// How much a comparison must rise to be true.
    pub fn deficit(&self, gate: u32) -> u64 {
        self.0[gate as usize].min(0).unsigned_abs()
    }
}

impl<'a> Target<'a> {
    /// `None` if its numbers are too large.
    pub fn new(formula: &'a Formula, places: usize) -> Option<Self> {
        let readers = vec![Vec::new(); places];
        let mut target = Self { gates: Vec::new(), root: 0, parents: Vec::new(), readers };
        target.root = target.add(formula, &mut HashMap::default())?;
        Some(target)
    }

    fn add(&mut self, formula: &'a Formula, atoms: &mut HashMap<&'a Linear, u32>) -> Option<u32> {
        let gate = match formula {
            Formula::Atom(atom) => {
                let next = self.gates.len() as u32;
                let number = *atoms.entry(atom).or_insert(next);
                if number != next {
                    return Some(number);
                }
                let mut weight = 0;
                for &(var, factor) in atom.terms() {
                    weight += u128::from(factor.unsigned_abs());
                    self.readers[var.index()].push((number, factor));
                }
                (weight < LARGEST_WEIGHT).then_some(Gate::Atom(atom))?
            }
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.add(part, atoms));
                let parts = parts.collect::<Option<Vec<u32>>>()?;
                for &part in &parts {
                    self.parents[part as usize].push(self.gates.len() as u32);
                }
                if matches!(formula, Formula::All(_)) { Gate::All(parts) } else { Gate::Any(parts) }
            }
        };
        self.gates.push(gate);
        self.parents.push(Vec::new());
        Some(self.gates.len() as u32 - 1)
    }

    pub fn margins(&self, marking: &[u32]) -> Margins {
        let mut margins = Margins(Vec::with_capacity(self.gates.len()));
        for gate in &self.gates {
            let count = |parts: &[u32]| parts.iter().filter(|&&part| margins.is_true(part)).count();
            let margin = match gate {
                Gate::Atom(atom) => atom.value(marking) as i64,
                Gate::All(parts) => count(parts) as i64 - parts.len() as i64,
                Gate::Any(parts) => count(parts) as i64 - 1,
            };
            margins.0.push(margin);
        }
        margins
    }

    /// Follows a change of one place, and gives the number of gates that it touched.
    #[inline]
    pub fn shift(&self, margins: &mut Margins, place: u32, gain: i64) -> usize {
        let readers = self.readers[place as usize].iter();
        readers.map(|&(gate, factor)| self.raise(margins, gate, factor * gain)).sum()
    }

    fn raise(&self, margins: &mut Margins, gate: u32, by: i64) -> usize {
        let was_true = margins.is_true(gate);
        margins.0[gate as usize] += by;
        if margins.is_true(gate) == was_true {
            return 1;
        }
        let by = if was_true { -1 } else { 1 };
        let parents = self.parents[gate as usize].iter();
        1 + parents.map(|&parent| self.raise(margins, parent, by)).sum::<usize>()
    }

    /// Comparisons that are true at `margins`, and that together make the true target so.
    pub fn implicant(&self, margins: &Margins, random: &mut Random) -> Vec<&'a Linear> {
        let mut atoms = Vec::new();
        let mut is_taken = vec![false; self.gates.len()];
        let mut pending = vec![self.root];
        while let Some(gate) = pending.pop() {
            if std::mem::replace(&mut is_taken[gate as usize], true) {
                continue;
            }
            match &self.gates[gate as usize] {
                Gate::Atom(atom) => atoms.push(*atom),
                Gate::All(parts) => pending.extend(parts),
                Gate::Any(parts) if parts.iter().any(|&part| is_taken[part as usize]) => {}
                Gate::Any(parts) => {
                    pending.extend(pick(parts, random, |part| margins.is_true(part)));
                }
            }
        }
        atoms
    }
}

/// One of `parts` that is wanted, looked for from a random one on.
pub(super) fn pick(
    parts: &[u32],
    random: &mut Random,
    is_wanted: impl Fn(u32) -> bool,
) -> Option<u32> {
    let (before, after) = parts.split_at(random.below(parts.len().max(1)));
    after.iter().chain(before).copied().find(|&part| is_wanted(part))
}
