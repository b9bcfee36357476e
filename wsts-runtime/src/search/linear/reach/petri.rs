//! A system as a plain place/transition net with one start, in the form that is fastest to fire.

use wsts_checker::linear::{Bounds, Formula, LARGEST_VALUE, Linear, System, Var};

use crate::random::Random;

/// The counts of one place that a transition needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Need {
    pub place: u32,
    pub least: u32,
    /// `u32::MAX` unless an inhibitor arc sets it.
    pub most: u32,
}

impl Need {
    /// No count meets it.
    pub const NEVER: Self = Self { place: 0, least: 1, most: 0 };

    #[inline]
    pub fn allows(&self, count: u32) -> bool {
        self.least <= count && count <= self.most
    }
}

/// What a transition adds to one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Change {
    pub place: u32,
    pub gain: i32,
}

impl Change {
    /// The count after the change, unless there is no such count.
    #[inline]
    pub fn after(&self, count: u32) -> Option<u32> {
        count.checked_add_signed(self.gain).filter(|&count| count <= LARGEST_VALUE)
    }
}

/// Both lists are by ascending place.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Transition {
    pub needs: Vec<Need>,
    pub changes: Vec<Change>,
}

impl Transition {
    /// What it adds to `place`.
    pub fn gain(&self, place: u32) -> i32 {
        let found = self.changes.binary_search_by_key(&place, |change| change.place);
        found.map_or(0, |at| self.changes[at].gain)
    }

    /// What it adds to `expression`.
    pub fn gain_of(&self, expression: &Linear) -> i128 {
        let term = |change: &Change| {
            i128::from(expression.coefficient(Var(change.place))) * i128::from(change.gain)
        };
        self.changes.iter().map(term).sum()
    }

    /// What it adds to the hash of a marking, which is a sum of its counts with random weights.
    pub fn key(&self) -> i128 {
        let term = |change: &Change| {
            let mut random = Random(u64::from(change.place) << 32);
            let weight = (random.below(1 << 62) as i128) << 62 | random.below(1 << 62) as i128;
            weight.wrapping_mul(change.gain.into())
        };
        self.changes.iter().map(term).fold(0, i128::wrapping_add)
    }

    /// The places that it reads or changes. One may come twice.
    pub fn places(&self) -> impl Iterator<Item = u32> {
        let read = self.needs.iter().map(|need| need.place);
        read.chain(self.changes.iter().map(|change| change.place))
    }

    /// The places that must have a token.
    pub fn inputs(&self) -> impl Iterator<Item = u32> + Clone {
        self.needs.iter().filter(|need| need.least > 0).map(|need| need.place)
    }

    /// The places that are sure to have a token afterwards. One may come twice.
    pub fn outputs(&self) -> impl Iterator<Item = u32> + Clone {
        let is_left = |need: &&Need| i64::from(need.least) + i64::from(self.gain(need.place)) > 0;
        let filled = self.changes.iter().filter(|change| change.gain > 0);
        let left = self.needs.iter().filter(is_left).map(|need| need.place);
        left.chain(filled.map(|change| change.place))
    }
}

/// Places and transitions have the numbers that they have in the system.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Petri {
    pub initial: Vec<u32>,
    pub transitions: Vec<Transition>,
    /// For each place, the transitions that need something of it, with that need.
    pub readers: Vec<Vec<(u32, Need)>>,
    /// For each place, the transitions that change it, with their gain.
    pub writers: Vec<Vec<(u32, i32)>>,
    /// The number of needs and changes: what a pass over the net costs.
    pub arcs: usize,
}

impl Petri {
    /// `None` unless the system is a net, `start` is one configuration, and each step only compares
    /// single variables with numbers and adds numbers to them.
    pub fn of(system: &System, start: &Formula) -> Option<Self> {
        if system.model().transitions.iter().any(|transition| !transition.hops.is_empty()) {
            return None;
        }
        let Bounds { low: initial, high } = Bounds::of(system, start).ok()??;
        if initial != high || initial.is_empty() {
            return None;
        }
        let mut transitions = Vec::with_capacity(system.transitions().len());
        for number in system.transitions() {
            let effect = system.effect(number);
            let mut changes = Vec::with_capacity(effect.changes.len());
            for change in &effect.changes {
                (change.value.terms() == [(change.variable, 1)]).then_some(())?;
                let gain =
                    i32::try_from(change.value.constant()).ok().filter(|&gain| gain > i32::MIN)?;
                changes.push(Change { place: change.variable.0, gain });
            }
            let needs = needs(&effect.enabled).filter(|_| effect.choices == 0)?;
            transitions.push(Transition { needs, changes });
        }
        Some(Self::new(initial, transitions))
    }

    pub fn new(initial: Vec<u32>, transitions: Vec<Transition>) -> Self {
        let mut readers = vec![Vec::new(); initial.len()];
        let mut writers = vec![Vec::new(); initial.len()];
        let mut arcs = 0;
        for (number, Transition { needs, changes }) in (0..).zip(&transitions) {
            for need in needs {
                readers[need.place as usize].push((number, *need));
            }
            for change in changes {
                writers[change.place as usize].push((number, change.gain));
            }
            arcs += needs.len() + changes.len();
        }
        Self { initial, transitions, readers, writers, arcs }
    }

    pub fn places(&self) -> usize {
        self.initial.len()
    }

    #[inline]
    pub fn transition(&self, number: u32) -> &Transition {
        &self.transitions[number as usize]
    }
}

/// `enabled` as an interval for each place that it reads, if it is that.
fn needs(enabled: &Formula) -> Option<Vec<Need>> {
    if *enabled == Formula::FALSE {
        return Some(vec![Need::NEVER]);
    }
    let mut conjuncts = Vec::new();
    enabled.push_conjuncts(&mut conjuncts);
    let mut needs = Vec::with_capacity(conjuncts.len());
    for conjunct in conjuncts {
        let Formula::Atom(atom) = conjunct else { return None };
        let bound = u32::try_from(atom.constant().unsigned_abs()).ok()?;
        needs.push(match *atom.terms() {
            [(Var(place), 1)] if atom.constant() < 0 => {
                Need { place, least: bound, most: u32::MAX }
            }
            [(Var(place), -1)] if atom.constant() >= 0 => Need { place, least: 0, most: bound },
            _ => return None,
        });
    }
    needs.sort_unstable_by_key(|need| need.place);
    needs.dedup_by(|later, kept| {
        let is_same_place = later.place == kept.place;
        if is_same_place {
            kept.least = kept.least.max(later.least);
            kept.most = kept.most.min(later.most);
        }
        is_same_place
    });
    Some(needs)
}
