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
            self.values[at as usize] = 0.0;
            self.listed[at as usize] = false;
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> {
        let entries = self.index.iter().map(|&at| (at, self.values[at as usize]));
        entries.filter(|(_, value)| value.abs() > TINY)
    }
}

/// The identity, but for the column of `row`.
struct Eta {
    row: u32,
    pivot: f64,
    /// Where the other entries of that column are, in [`Factor::entries`].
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
        self.entries.extend(column.entries().filter(|&(other, _)| other != row));
        let pivot = column.values[row as usize];
        let entries = from..self.entries.len();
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
        open: &[bool],
        scratch: &mut Sparse,
    ) -> Option<Vec<(u32, u32)>> {
        *self = Self::default();
        let mut pattern = Pattern::new(columns, chosen, open);
        // Rows with one column go first and columns with one row last: neither causes fill.
        let first = pattern.place_lone_rows()?;
        let last = pattern.place_lone_columns()?;
        let middle = (0..chosen.len()).filter(|&at| !pattern.is_placed[at]).collect();
        let middle = crate::sort::sorted_by(middle, |&at| pattern.column_lengths[at] as u64);
        let middle = middle.into_iter().map(|column| Placement { column, row: None });
        let mut rows = Vec::new();
        for Placement { column, row } in
            first.into_iter().chain(middle).chain(last.into_iter().rev())
        {
            scratch.clear();
            for &(row, value) in &columns[chosen[column] as usize] {
                scratch.add(row, value);
            }
            let row = match row {
                Some(row) => row,
                None => {
                    self.solve(scratch);
                    pattern.take_pivot(scratch)?
                }
            };
            self.update(row, scratch);
            rows.push((chosen[column], row));
        }
        Some(rows)
    }
}

/// A chosen column by its position, and the row of its pivot if that is known beforehand.
struct Placement {
    column: usize,
    row: Option<u32>,
}

/// Where the chosen columns have entries in the open rows, while each is given a row.
struct Pattern {
    rows_of: Vec<Vec<usize>>,
    columns_of: Vec<Vec<usize>>,
    /// The entries of each row and each column that are still in play.
    row_lengths: Vec<usize>,
    column_lengths: Vec<usize>,
    is_placed: Vec<bool>,
    /// For each row, whether it is open and has no column yet.
    is_vacant: Vec<bool>,
}

impl Pattern {
    fn new(columns: &[Column], chosen: &[u32], open: &[bool]) -> Self {
        let mut rows_of = Vec::new();
        let mut columns_of = vec![Vec::new(); open.len()];
        for (at, &column) in chosen.iter().enumerate() {
            let rows = columns[column as usize].iter().map(|&(row, _)| row as usize);
            let rows: Vec<usize> = rows.filter(|&row| open[row]).collect();
            rows.iter().for_each(|&row| columns_of[row].push(at));
            rows_of.push(rows);
        }
        Self {
            row_lengths: columns_of.iter().map(Vec::len).collect(),
            column_lengths: rows_of.iter().map(Vec::len).collect(),
            rows_of,
            columns_of,
            is_placed: vec![false; chosen.len()],
            is_vacant: open.to_vec(),
        }
    }

    fn place(&mut self, column: usize, row: usize) -> Placement {
        self.is_placed[column] = true;
        self.is_vacant[row] = false;
        Placement { column, row: Some(row as u32) }
    }

    fn place_lone_rows(&mut self) -> Option<Vec<Placement>> {
        let mut placed = Vec::new();
        let mut lone: Vec<usize> =
            (0..self.row_lengths.len()).filter(|&row| self.row_lengths[row] == 1).collect();
        while let Some(row) = lone.pop() {
            let column = *self.columns_of[row].iter().find(|&&column| !self.is_placed[column])?;
            placed.push(self.place(column, row));
            for &other in &self.rows_of[column] {
                self.row_lengths[other] -= 1;
                if self.row_lengths[other] == 1 {
                    lone.push(other);
                }
            }
        }
        Some(placed)
    }

    fn place_lone_columns(&mut self) -> Option<Vec<Placement>> {
        let mut placed = Vec::new();
        let is_lone = |&column: &usize| !self.is_placed[column] && self.column_lengths[column] == 1;
        let mut lone: Vec<usize> = (0..self.is_placed.len()).filter(is_lone).collect();
        while let Some(column) = lone.pop() {
            let row = *self.rows_of[column].iter().find(|&&row| self.is_vacant[row])?;
            placed.push(self.place(column, row));
            for &other in self.columns_of[row].iter().filter(|&&other| !self.is_placed[other]) {
                self.column_lengths[other] -= 1;
                if self.column_lengths[other] == 1 {
                    lone.push(other);
                }
            }
        }
        Some(placed)
    }

    /// Takes the sparsest vacant row in which the solved `column` is large enough to be stable.
    fn take_pivot(&mut self, column: &Sparse) -> Option<u32> {
        let vacant = || column.entries().filter(|&(row, _)| self.is_vacant[row as usize]);
        let largest = vacant().map(|(_, value)| value.abs()).fold(1e-7, f64::max);
        let stable = vacant().filter(|(_, value)| value.abs() >= 0.1 * largest);
        let (row, _) = stable.min_by_key(|&(row, _)| self.row_lengths[row as usize])?;
        self.is_vacant[row as usize] = false;
        Some(row)
    }
}
