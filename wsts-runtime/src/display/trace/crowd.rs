//! Numbers for the processes of a run, which only counts them.
//!
//! The processes in a counter are alike, so any of them may take a step. Here it is always the one
//! that has waited longest. That is the choice for which the checker confirms that a loop is fair.
//! Numbers are kept as ranges, so a million processes that move together cost as much as one.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use super::{Group, Involvement, Passage};
use crate::display::by_counter::ByCounter;

/// Added to the number of a counter, it gives one that holds only the process that `each` follows.
pub(super) const MARKED: u32 = 1 << 31;

/// How often the passages of a repeat are gone through, before its processes count as lost.
const PASSES: usize = 16;

/// The numbers of some processes, which count from 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Numbers(VecDeque<Range<u64>>);

impl Numbers {
    /// The ranges. Those of a trace ascend, and do not touch.
    pub fn ranges(&self) -> impl Iterator<Item = Range<u64>> {
        self.0.iter().cloned()
    }

    /// The first number.
    pub fn first(&self) -> Option<u64> {
        self.0.front().map(|range| range.start)
    }

    /// Whether `process` is among them.
    pub fn contains(&self, process: u64) -> bool {
        self.0.iter().any(|range| range.contains(&process))
    }

    /// How many they are.
    pub fn count(&self) -> u64 {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    fn push(&mut self, range: Range<u64>) {
        match self.0.back_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.end == range.start => last.end = range.end,
            _ => self.0.push_back(range),
        }
    }

    /// Removes the first `count`, or all if there are fewer.
    fn take(&mut self, mut count: u64) -> Self {
        let mut taken = Self::default();
        while count > 0
            && let Some(range) = self.0.pop_front()
        {
            let middle = range.end.min(range.start.saturating_add(count));
            count -= middle - range.start;
            taken.push(range.start..middle);
            if middle < range.end {
                self.0.push_front(middle..range.end);
            }
        }
        taken
    }

    /// Adds `others`, in no order. [`sorted`](Self::sorted) removes those that are there twice.
    pub(super) fn add(&mut self, others: &Self) {
        others.ranges().for_each(|range| self.push(range));
    }

    pub(super) fn sorted(&self) -> Self {
        let mut sorted = Self::default();
        for range in crate::sort::sorted_by(self.ranges().collect(), |range| range.start) {
            match sorted.0.back_mut() {
                Some(last) if last.contains(&range.start) => last.end = last.end.max(range.end),
                _ => sorted.push(range),
            }
        }
        sorted
    }
}

impl fmt::Display for Numbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 3;
        for (at, Range { start, end }) in self.ranges().take(SHOWN).enumerate() {
            f.write_str(if at == 0 { "" } else { ", " })?;
            match end - start {
                1 => write!(f, "#{start}")?,
                2 => write!(f, "#{start}, #{}", end - 1)?,
                _ => write!(f, "#{start}–#{}", end - 1)?,
            }
        }
        match self.ranges().skip(SHOWN).map(|range| range.end - range.start).sum::<u64>() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

/// Who is where. The first in each counter has waited longest.
#[derive(Clone, Default)]
pub(super) struct Crowd {
    /// None is empty.
    queues: ByCounter<Numbers>,
    /// How many numbers were given out.
    numbered: u64,
}

impl Passage {
    /// Whether its processes move, as fairness understands that.
    pub(super) fn is_move(&self) -> bool {
        self.involvement == Involvement::Takes || self.from != self.to
    }
}

impl Crowd {
    /// Gives new numbers to these processes, by counter. The marked one keeps its own.
    pub fn renumber(&mut self, counts: &ByCounter<u32>) {
        let old = std::mem::take(&mut self.queues);
        for &(counter, count) in counts.entries() {
            let marked = old.get(counter | MARKED).cloned().unwrap_or_default();
            self.enter(Some(counter | MARKED), &marked);
            let numbers = self.leave(None, u64::from(count) - marked.count());
            self.enter(Some(counter), &numbers);
        }
    }

    fn leave(&mut self, counter: Option<u32>, count: u64) -> Numbers {
        let mut numbers = Numbers::default();
        let Some(counter) = counter else {
            let first = self.numbered.saturating_add(1);
            self.numbered = self.numbered.saturating_add(count);
            numbers.push(first..self.numbered.saturating_add(1));
            return numbers;
        };
        let queue = self.queues.entry(counter);
        numbers = queue.take(count);
        if queue.0.is_empty() {
            self.queues.remove(counter);
        }
        numbers
    }

    fn enter(&mut self, counter: Option<u32>, numbers: &Numbers) {
        if let Some(counter) = counter.filter(|_| !numbers.0.is_empty()) {
            self.queues.entry(counter).add(numbers);
        }
    }

    /// Makes the passages of one step, all at once, and gives the processes of each.
    pub fn advance(&mut self, passages: &[Passage]) -> Vec<Numbers> {
        let mut all = vec![Numbers::default(); passages.len()];
        for is_move in [true, false] {
            for (passage, numbers) in passages.iter().zip(&mut all) {
                if passage.is_move() == is_move {
                    *numbers = self.leave(passage.from, passage.count.into());
                }
            }
        }
        for (passage, numbers) in passages.iter().zip(&all) {
            match passage.to {
                // One that only listens has not had its turn, and stays at the front.
                Some(counter) if !passage.is_move() && !numbers.0.is_empty() => {
                    let queue = self.queues.entry(counter);
                    numbers.0.iter().rev().for_each(|range| queue.0.push_front(range.clone()));
                }
                to => self.enter(to, numbers),
            }
        }
        all
    }

    /// Makes `rounds` rounds of `passages` in bulk, which must lead to `counts`, and gives the
    /// processes of each. If it does not, as with a broadcast that reaches more in each round,
    /// the processes get new numbers.
    pub fn leap(
        &mut self,
        passages: &[Passage],
        rounds: u64,
        counts: &ByCounter<u32>,
    ) -> Option<Vec<Numbers>> {
        let mut all = vec![Numbers::default(); passages.len()];
        let mut left: Vec<u64> =
            passages.iter().map(|passage| rounds.saturating_mul(passage.count.into())).collect();
        for _ in 0..PASSES {
            for (at, passage) in passages.iter().enumerate() {
                let numbers = self.leave(passage.from, left[at]);
                left[at] -= numbers.count();
                self.enter(passage.to, &numbers);
                all[at].add(&numbers);
            }
            let groups = self.groups();
            let is_there = |Group { counter, processes }: &Group| {
                counts.get(*counter).is_some_and(|&count| processes.count() == count.into())
            };
            if groups.len() == counts.entries().len() && groups.iter().all(is_there) {
                return Some(all);
            }
        }
        self.renumber(counts);
        None
    }

    /// Sets the last to come to `counter` apart, and gives its number.
    pub fn mark(&mut self, counter: u32) -> Option<u64> {
        let others = self.queues.get(counter)?.count() - 1;
        let others = self.leave(Some(counter), others);
        let marked = self.leave(Some(counter), 1);
        self.enter(Some(counter), &others);
        self.enter(Some(counter | MARKED), &marked);
        marked.first()
    }

    /// The process in `counter` that has waited longest.
    pub fn first_in(&self, counter: u32) -> Option<u64> {
        self.queues.get(counter)?.first()
    }

    /// The processes of each counter, with the marked one among them, by their first numbers.
    pub fn groups(&self) -> Vec<Group> {
        let mut merged = ByCounter::<Numbers>::default();
        for (counter, numbers) in self.queues.entries() {
            merged.entry(counter & !MARKED).add(numbers);
        }
        let mut groups = Vec::new();
        for (counter, numbers) in merged.entries() {
            groups.push(Group { counter: *counter, processes: numbers.sorted() });
        }
        crate::sort::sorted_by(groups, |group: &Group| group.processes.first().unwrap_or(0))
    }

    /// Whether as many are in each counter as in `other`, but not the same in the same order.
    pub fn is_shuffle_of(&self, other: &Self) -> bool {
        let order = |numbers: &Numbers| {
            let mut joined = Numbers::default();
            joined.add(numbers);
            joined
        };
        let mut is_shuffled = false;
        for (counter, own) in self.queues.entries() {
            match other.queues.get(*counter) {
                Some(old) if old.count() == own.count() => is_shuffled |= order(old) != order(own),
                _ => return false,
            }
        }
        is_shuffled && self.queues.entries().len() == other.queues.entries().len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passage(involvement: Involvement, from: u32, to: u32) -> Passage {
        Passage { involvement, rule: None, from: Some(from), to: Some(to), count: 1 }
    }

    fn counts(entries: &[(u32, u32)]) -> ByCounter<u32> {
        let mut counts = ByCounter::default();
        entries.iter().for_each(|&(counter, count)| *counts.entry(counter) = count);
        counts
    }

    fn crowd(entries: &[(u32, u32)]) -> Crowd {
        let mut crowd = Crowd::default();
        crowd.renumber(&counts(entries));
        crowd
    }

    fn texts(crowd: &Crowd) -> Vec<String> {
        let text = |group: &Group| format!("{}: {}", group.counter, group.processes);
        crowd.groups().iter().map(text).collect()
    }

    #[test]
    fn one_that_only_listens_keeps_its_turn() {
        let mut crowd = crowd(&[(0, 3)]);
        let step = [passage(Involvement::Takes, 0, 0), passage(Involvement::Receives, 0, 0)];
        let takers: Vec<_> = (0..4).filter_map(|_| crowd.advance(&step)[0].first()).collect();
        assert_eq!(takers, [1, 2, 3, 1]);
    }

    #[test]
    fn a_leap_ends_where_the_steps_would() {
        let round = [passage(Involvement::Takes, 1, 2), passage(Involvement::Takes, 0, 1)];
        let mut leaping = crowd(&[(0, 1000), (1, 1)]);
        let mut walking = leaping.clone();
        assert!(leaping.leap(&round, 900, &counts(&[(0, 100), (1, 1), (2, 900)])).is_some());
        for step in round.iter().cycle().take(1800) {
            walking.advance(&[*step]);
        }
        assert_eq!(texts(&leaping), texts(&walking));
        assert_eq!(texts(&leaping), ["2: #1–#899, #1001", "1: #900", "0: #901–#1000"]);
    }

    #[test]
    fn a_leap_that_fails_gives_new_numbers() {
        let mut crowd = crowd(&[(0, 4)]);
        assert_eq!(crowd.mark(0), Some(4));
        assert!(crowd.leap(&[], 2, &counts(&[(0, 1), (1, 3)])).is_none());
        assert_eq!(texts(&crowd), ["0: #4", "1: #5–#7"]);
    }
}
