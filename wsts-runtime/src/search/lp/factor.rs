//! The inverse of a simplex basis, as a product of elementary matrices.

use super::Column;

/// Entries below this are rounding errors.
pub(super) const TINY: f64 = 1e-11;

/// A dense vector that knows where it is not 0.
pub(super) struct Sparse {
    pub values: Vec<f64>,
    listed: Vec<bool>,
    pub index: Vec<u32>,
}

impl Sparse {
    pub fn new(size: usize) -> Self {
        Self { values: vec![0.0; size], listed: vec![false; size], index: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, at: u32, value: f64) {
        if !self.listed[at as usize] {
            self.listed[at as usize] = true;
            self.index.push(at);
        }
        self.values[at as usize] += value;
    }

    pub fn clear(&mut self) {
        for at in self.index.drain(..) {
            (self.values[at as usize], self.listed[at as usize]) = (0.0, false);
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> {
        let entries = self.index.iter().map(|&at| (at, self.values[at as usize]));
        entries.filter(|entry| entry.1.abs() > TINY)
    }
}

struct Eta {
    row: u32,
    pivot: f64,
    entries: std::ops::Range<usize>,
}

#[derive(Default)]
pub(super) struct Factor {
    etas: Vec<Eta>,
    entries: Vec<(u32, f64)>,
}

impl Factor {
    pub fn size(&self) -> usize {
        self.etas.len() + self.entries.len()
    }

    /// Replaces the basis column of `row` by one whose solved form is `column`.
    pub fn update(&mut self, row: u32, column: &Sparse) {
        let from = self.entries.len();
        self.entries.extend(column.entries().filter(|entry| entry.0 != row));
        let (pivot, entries) = (column.values[row as usize], from..self.entries.len());
        self.etas.push(Eta { row, pivot, entries });
    }

    /// `x := B⁻¹ x`.
    pub fn solve(&self, x: &mut Sparse) {
        for eta in &self.etas {
            let value = x.values[eta.row as usize];
            if value.abs() > TINY {
                let value = value / eta.pivot;
                x.values[eta.row as usize] = value;
                for &(row, entry) in &self.entries[eta.entries.clone()] {
                    x.add(row, -entry * value);
                }
            }
        }
    }

    /// `y := y B⁻¹`.
    pub fn solve_transposed(&self, y: &mut Sparse) {
        for eta in self.etas.iter().rev() {
            let old = y.values[eta.row as usize];
            let mut value = old;
            for &(row, entry) in &self.entries[eta.entries.clone()] {
                value -= entry * y.values[row as usize];
            }
            if old != 0.0 || value.abs() > TINY {
                y.add(eta.row, 0.0);
                y.values[eta.row as usize] = value / eta.pivot;
            }
        }
    }

    /// Factors the basis that has `chosen` of the `columns` in the rows that are `open`, and unit
    /// columns in the rest. Gives each chosen column with its row, or `None` if it is singular.
    pub fn rebuild(
        &mut self,
        columns: &[Column],
        chosen: &[u32],
        open: &mut [bool],
        scratch: &mut Sparse,
    ) -> Option<Vec<(u32, u32)>> {
        *self = Self::default();
        let mut users = vec![Vec::new(); open.len()];
        let mut lengths = vec![0; chosen.len()];
        for (at, &column) in chosen.iter().enumerate() {
            for &(row, _) in columns[column as usize].iter().filter(|entry| open[entry.0 as usize])
            {
                users[row as usize].push(at);
                lengths[at] += 1;
            }
        }
        // Rows with one column go first and columns with one row last: neither causes fill.
        let mut counts: Vec<usize> = users.iter().map(Vec::len).collect();
        let (mut placed, mut taken) = (vec![false; chosen.len()], vec![false; open.len()]);
        let (mut first, mut last) = (Vec::new(), Vec::new());
        let mut lone: Vec<usize> = (0..open.len()).filter(|&row| counts[row] == 1).collect();
        while let Some(row) = lone.pop() {
            let at = *users[row].iter().find(|&&at| !placed[at])?;
            (placed[at], taken[row]) = (true, true);
            first.push((at, Some(row as u32)));
            for &(other, _) in columns[chosen[at] as usize].iter().filter(|e| open[e.0 as usize]) {
                counts[other as usize] -= 1;
                lone.extend((counts[other as usize] == 1).then_some(other as usize));
            }
        }
        lone.extend((0..chosen.len()).filter(|&at| !placed[at] && lengths[at] == 1));
        while let Some(at) = lone.pop() {
            let mut rows = columns[chosen[at] as usize].iter().map(|entry| entry.0 as usize);
            let row = rows.find(|&row| open[row] && !taken[row])?;
            (placed[at], taken[row]) = (true, true);
            last.push((at, Some(row as u32)));
            for &other in users[row].iter().filter(|&&other| !placed[other]) {
                lengths[other] -= 1;
                lone.extend((lengths[other] == 1).then_some(other));
            }
        }
        let middle: Vec<_> =
            (0..chosen.len()).filter(|&at| !placed[at]).map(|at| (at, None)).collect();
        let middle = crate::sort::sorted_by(middle, |entry| lengths[entry.0] as u64);
        let mut rows = Vec::new();
        for (at, row) in first.into_iter().chain(middle).chain(last.into_iter().rev()) {
            scratch.clear();
            columns[chosen[at] as usize].iter().for_each(|&(row, value)| scratch.add(row, value));
            let row = if let Some(row) = row {
                row
            } else {
                self.solve(scratch);
                let free =
                    || scratch.entries().filter(|e| open[e.0 as usize] && !taken[e.0 as usize]);
                let largest = free().map(|entry| entry.1.abs()).fold(1e-7, f64::max);
                let stable = free().filter(|entry| entry.1.abs() >= 0.1 * largest);
                stable.min_by_key(|entry| counts[entry.0 as usize])?.0
            };
            taken[row as usize] = true;
            self.update(row, scratch);
            rows.push((chosen[at], row));
        }
        Some(rows)
    }
}
