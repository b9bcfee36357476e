//! Difference-bound matrices, kept closed: each bound is as tight as the others make it.
//!
//! A bound is in halves: `2n` is "at most `n`", and `2n - 1` is "less than `n`". Clock 0 is always 0.

use wsts_checker::timed::Interval;

/// No bound. Sums of real bounds stay far below it, and two of these can be added.
pub(super) const NONE: i64 = i64::MAX / 4;

pub(super) fn add(a: i64, b: i64) -> i64 {
    if a == NONE || b == NONE { NONE } else { a + b + (a & b & 1) }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Bounds {
    /// The number of clocks, with clock 0.
    size: usize,
    cells: Vec<i64>,
}

impl Bounds {
    /// This many clocks, which are all 0.
    pub fn zero(size: usize) -> Self {
        Self { size, cells: vec![0; size * size] }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The bound on clock `x` minus clock `y`.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> i64 {
        self.cells[x * self.size + y]
    }

    /// Overwrites a bound, and leaves it to the caller to keep the matrix closed.
    pub fn set(&mut self, x: usize, y: usize, bound: i64) {
        self.cells[x * self.size + y] = bound;
    }

    pub fn row(&self, x: usize) -> &[i64] {
        &self.cells[x * self.size..][..self.size]
    }

    /// Tightens the row of `x` by the way through `y`, which `to_y` bounds.
    fn relax(&mut self, x: usize, y: usize, to_y: i64) {
        if to_y != NONE {
            for z in 0..self.size {
                self.set(x, z, self.get(x, z).min(add(to_y, self.get(y, z))));
            }
        }
    }

    /// Bounds clock `x` minus clock `y`. False if nothing is left.
    #[must_use]
    pub fn constrain(&mut self, x: usize, y: usize, bound: i64) -> bool {
        if add(bound, self.get(y, x)) < 0 {
            return false;
        }
        if bound < self.get(x, y) {
            for w in 0..self.size {
                self.relax(w, y, add(self.get(w, x), bound));
            }
        }
        true
    }

    /// Whether `clock` can be in `ages`.
    pub fn allows(&self, clock: usize, ages: Interval) -> bool {
        self.get(clock, 0) >= ages.low.into()
            && (ages.high == u32::MAX || -self.get(0, clock) <= ages.high.into())
    }

    /// Keeps `clock` to `ages`. False if nothing is left.
    #[must_use]
    pub fn confine(&mut self, clock: usize, ages: Interval) -> bool {
        self.constrain(0, clock, -i64::from(ages.low))
            && (ages.high == u32::MAX || self.constrain(clock, 0, ages.high.into()))
    }

    /// Floyd and Warshall's closure, for a matrix that is not empty.
    pub fn close(&mut self) {
        for y in 0..self.size {
            for x in 0..self.size {
                self.relax(x, y, self.get(x, y));
            }
        }
    }

    /// Adds a clock that has any value in `ages`, whatever the others have.
    pub fn add_clock(&mut self, ages: Interval) -> usize {
        let clock = self.size;
        let high = if ages.high == u32::MAX { NONE } else { ages.high.into() };
        let mut cells = Vec::with_capacity((clock + 1) * (clock + 1));
        for x in 0..clock {
            cells.extend_from_slice(self.row(x));
            cells.push(add(self.get(x, 0), -i64::from(ages.low)));
        }
        cells.extend(self.row(0).iter().map(|&bound| add(high, bound)));
        cells.push(0);
        *self = Self { size: clock + 1, cells };
        clock
    }

    /// The bounds between these clocks, in this order.
    pub fn project(&self, clocks: &[usize]) -> Self {
        let mut cells = Vec::with_capacity(clocks.len() * clocks.len());
        for &x in clocks {
            cells.extend(clocks.iter().map(|&y| self.get(x, y)));
        }
        Self { size: clocks.len(), cells }
    }

    /// Lets any time pass.
    pub fn wait(&mut self) {
        (1..self.size).for_each(|x| self.set(x, 0, NONE));
    }

    /// Goes back by any time.
    pub fn rewind(&mut self) {
        for y in 1..self.size {
            self.set(0, y, (1..self.size).map(|x| self.get(x, y)).fold(0, i64::min));
        }
    }

    /// Whether nothing bounds `clock` from above.
    pub fn is_unbounded(&self, clock: usize) -> bool {
        self.row(clock).iter().enumerate().all(|(y, &bound)| y == clock || bound == NONE)
    }

    /// Whether `clock` can have any value, whatever the others have.
    pub fn is_free(&self, clock: usize) -> bool {
        let is_implied = |x: usize| x == clock || self.get(x, clock) == self.get(x, 0);
        self.is_unbounded(clock) && (0..self.size).all(is_implied)
    }
}
