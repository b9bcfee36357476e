//! Bounds on single variables that the facts state outright. They close most cases without a pivot.

use wsts_checker::linear::{Linear, Var};

/// A bound, and the fact that states it.
#[derive(Clone, Copy)]
struct Limit {
    value: i64,
    fact: u32,
}

#[derive(Clone, Copy, Default)]
struct Interval {
    low: Option<Limit>,
    high: Option<Limit>,
}

pub(super) struct Intervals {
    intervals: Vec<Interval>,
    trail: Vec<(Var, Interval)>,
}

impl Intervals {
    pub fn new(width: usize) -> Self {
        Self { intervals: vec![Interval::default(); width], trail: Vec::new() }
    }

    /// Takes note of the fact `expression >= 0`, if it is `x >= k`, or bounds a sum from above.
    pub fn learn(&mut self, expression: &Linear, fact: u32) {
        let constant = expression.constant();
        if let [(var, 1)] = expression.terms() {
            let interval = &mut self.intervals[var.index()];
            if -constant > interval.low.map_or(0, |low| low.value) {
                self.trail.push((*var, *interval));
                interval.low = Some(Limit { value: -constant, fact });
            }
        } else if expression.terms().iter().all(|&(_, factor)| factor == -1) {
            for &(var, _) in expression.terms() {
                let interval = &mut self.intervals[var.index()];
                if interval.high.is_none_or(|high| constant < high.value) {
                    self.trail.push((var, *interval));
                    interval.high = Some(Limit { value: constant, fact });
                }
            }
        }
    }

    /// Whether the bounds make `expression` negative.
    #[inline]
    pub fn exclude(&self, expression: &Linear) -> bool {
        let intervals = self.intervals.as_slice();
        let mut greatest = expression.constant() as i128;
        let mut terms = expression.terms();
        while let [(var, factor), rest @ ..] = terms {
            let interval = &intervals[var.0 as usize];
            match if *factor > 0 { &interval.high } else { &interval.low } {
                Some(limit) => {
                    greatest = greatest.saturating_add(*factor as i128 * limit.value as i128)
                }
                None if *factor > 0 => return false,
                None => {}
            }
            terms = rest;
        }
        greatest < 0
    }

    /// The sum that shows it, for a `fact` whose `expression` they [exclude](Self::exclude).
    pub fn contradiction(&self, expression: &Linear, fact: u32) -> Vec<(u32, u64)> {
        let mut sum = vec![(fact, 1)];
        for &(var, factor) in expression.terms() {
            let interval = &self.intervals[var.index()];
            let limit = if factor > 0 { interval.high } else { interval.low };
            sum.extend(limit.map(|limit| (limit.fact, factor.unsigned_abs())));
        }
        sum
    }

    /// A mark to [`undo`](Self::undo) to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (var, interval) in self.trail.drain(mark..).rev() {
            self.intervals[var.index()] = interval;
        }
    }
}
