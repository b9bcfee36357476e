//! A sparse dual simplex for `min c·x` subject to `A x ≥ b` and `x ≥ 0`, where `c ≥ 0`.
//!
//! The searches solve one program for thousands of right-hand sides, and need the Farkas ray of
//! an infeasible one. The dual simplex gives both: its basis stays dual feasible when `b` changes.
//! (Koberstein, 2005, describes the method.)
//!
//! Floating point only proposes here. Whoever uses a result checks it in integers.

mod factor;

use factor::{Factor, Sparse};

use crate::limits::{Meter, Stop};

/// The entries that are not 0, each with its row.
pub(crate) type Column = Vec<(u32, f64)>;

/// A value this little below 0 counts as 0.
const FEASIBLE: f64 = 1e-7;
/// An entry this small is no pivot.
const PIVOT: f64 = 1e-7;
/// After this many pivots the basis is factored afresh, which keeps it short and accurate.
const MAX_PIVOTS: usize = 48;
const NONE: u32 = u32::MAX;

pub(crate) enum Solution {
    Optimal,
    /// A vector `y ≥ 0` over the rows with `y A ≤ 0` and `y b > 0`.
    Infeasible(Column),
    /// Rounding errors won.
    Failed,
}

/// The program is kept as `-A x + s = -b`. Variables from `columns.len()` on are the slacks `s`.
pub(crate) struct Lp {
    columns: Vec<Column>,
    rows: Vec<Column>,
    costs: Vec<f64>,
    /// The reduced cost of each variable.
    reduced: Vec<f64>,
    /// The basic variable of each row, and the row of each variable, or [`NONE`].
    basic: Vec<u32>,
    row_of: Vec<u32>,
    factor: Factor,
    /// The pivots since the basis was last factored.
    pivots: usize,
    /// The Devex estimate of each row's norm.
    norms: Vec<f64>,
    /// The value of the basic variable of each row.
    values: Sparse,
    /// Room for the work of one pivot.
    dual: Sparse,
    pivot_row: Sparse,
    pivot_column: Sparse,
}

impl Lp {
    /// A program with these columns of `A`, each with its cost. No column repeats a row.
    pub fn new(
        height: usize,
        program: Vec<(Column, f64)>,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let (mut columns, mut costs): (Vec<_>, Vec<_>) = program.into_iter().unzip();
        let mut rows = vec![Vec::new(); height];
        let mut random = crate::random::Random(0);
        for ((column, cost), at) in columns.iter_mut().zip(&mut costs).zip(0..) {
            meter.spend(2 + column.len())?;
            meter.hold(96 + 48 * column.len())?;
            // Costs that differ a little keep the simplex from cycling.
            *cost *= 1.0 + random.below(1 << 16) as f64 * 1e-9;
            for (row, value) in column {
                *value = -*value;
                rows[*row as usize].push((at, *value));
            }
        }
        let variables = columns.len() + height;
        meter.hold(96 * height)?;
        costs.resize(variables, 0.0);
        let mut lp = Self {
            columns,
            rows,
            costs,
            reduced: Vec::new(),
            basic: Vec::new(),
            row_of: Vec::new(),
            factor: Factor::default(),
            pivots: 0,
            norms: Vec::new(),
            values: Sparse::new(height),
            dual: Sparse::new(height),
            pivot_row: Sparse::new(variables),
            pivot_column: Sparse::new(height),
        };
        lp.reset();
        Ok(lp)
    }

    /// Goes back to the basis of slacks.
    fn reset(&mut self) {
        let width = self.columns.len() as u32;
        let height = self.rows.len() as u32;
        self.basic = (width..width + height).collect();
        self.row_of = (0..width).map(|_| NONE).chain(0..height).collect();
        self.reduced.clone_from(&self.costs);
        self.factor = Factor::default();
        self.pivots = 0;
        self.norms = vec![1.0; height as usize];
    }

    fn refactor(&mut self) {
        let width = self.columns.len() as u32;
        let chosen: Vec<u32> = self.basic.iter().copied().filter(|&v| v < width).collect();
        let open: Vec<bool> = self.row_of[width as usize..].iter().map(|&r| r == NONE).collect();
        let Some(placed) =
            self.factor.rebuild(&self.columns, &chosen, &open, &mut self.pivot_column)
        else {
            return self.reset();
        };
        let slacks =
            (0..open.len() as u32).filter(|&row| !open[row as usize]).map(|row| (width + row, row));
        let norms = self.norms.clone();
        for (variable, row) in placed.into_iter().chain(slacks) {
            self.norms[row as usize] = norms[self.row_of[variable as usize] as usize].min(1e6);
            self.basic[row as usize] = variable;
            self.row_of[variable as usize] = row;
        }
        self.pivots = 0;
    }

    fn load(&mut self, bounds: &[(u32, f64)]) {
        self.values.clear();
        bounds.iter().for_each(|&(row, bound)| self.values.add(row, -bound));
        self.factor.solve(&mut self.values);
    }

    /// Solves for the right-hand side `bounds`, in which a row may repeat, from the last basis. So
    /// a call that the meter stops is continued by the next.
    pub fn solve(&mut self, bounds: &[(u32, f64)], meter: &mut Meter) -> Result<Solution, Stop> {
        self.load(bounds);
        meter.spend(4 + (bounds.len() + self.factor.size()) / 8)?;
        for _ in 0..1000 + 20 * self.rows.len() {
            let Some(row) = self.most_violated_row() else { return Ok(Solution::Optimal) };
            let entering = self.price(row);
            let touched =
                self.factor.size() + self.values.index.len() + 3 * self.pivot_row.index.len();
            meter.spend(8 + touched / 6)?;
            let Some(entering) = entering else {
                return Ok(Solution::Infeasible(
                    self.dual.entries().filter(|&(_, value)| value > PIVOT).collect(),
                ));
            };
            let is_stable = self.pivot(row, entering);
            if !is_stable && self.pivots == 0 {
                break;
            } else if !is_stable || self.pivots >= MAX_PIVOTS {
                self.refactor();
                self.load(bounds);
                meter.spend(self.rows.len() + self.factor.size())?;
            }
        }
        self.reset();
        Ok(Solution::Failed)
    }

    /// The row whose value is furthest below 0, for its norm.
    fn most_violated_row(&self) -> Option<u32> {
        let mut worst = None;
        let mut violation = 0.0;
        for &row in &self.values.index {
            let value = self.values.values[row as usize];
            let norm = self.norms[row as usize];
            if value < -FEASIBLE && value * value > violation * norm {
                violation = value * value / norm;
                worst = Some(row);
            }
        }
        worst
    }

    /// Computes the tableau's `row`, and picks the variable that enters by Harris's ratio test.
    fn price(&mut self, row: u32) -> Option<u32> {
        self.dual.clear();
        self.dual.add(row, 1.0);
        self.factor.solve_transposed(&mut self.dual);
        self.pivot_row.clear();
        for (at, weight) in self.dual.entries() {
            self.pivot_row.add(self.columns.len() as u32 + at, weight);
            for &(column, value) in &self.rows[at as usize] {
                self.pivot_row.add(column, weight * value);
            }
        }
        let candidates = || {
            let negative = self.pivot_row.entries().filter(|&(_, value)| value < -PIVOT);
            negative.filter(|&(variable, _)| self.row_of[variable as usize] == NONE)
        };
        let ratio = |(variable, value): (u32, f64), slack: f64| {
            (self.reduced[variable as usize] + slack) / -value
        };
        let limit = candidates().map(|entry| ratio(entry, 1e-9)).fold(f64::INFINITY, f64::min);
        let fitting = candidates().filter(|&entry| ratio(entry, 0.0) <= limit);
        fitting.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(variable, _)| variable)
    }

    /// Swaps `entering` into the basis at `row`. False, and nothing done, if that is not stable.
    fn pivot(&mut self, row: u32, entering: u32) -> bool {
        self.pivot_column.clear();
        match self.columns.get(entering as usize) {
            Some(column) => column.iter().for_each(|&(at, value)| self.pivot_column.add(at, value)),
            None => self.pivot_column.add(entering - self.columns.len() as u32, 1.0),
        }
        self.factor.solve(&mut self.pivot_column);
        let pivot = self.pivot_column.values[row as usize];
        if (pivot - self.pivot_row.values[entering as usize]).abs() > 1e-6 * pivot.abs() {
            return false;
        }
        let dual_step = self.reduced[entering as usize] / -pivot;
        for (variable, value) in self.pivot_row.entries() {
            let reduced = &mut self.reduced[variable as usize];
            *reduced = (*reduced + dual_step * value).max(0.0);
        }
        let step = self.values.values[row as usize] / pivot;
        let norm = self.norms[row as usize];
        for (at, value) in self.pivot_column.entries() {
            self.values.add(at, -step * value);
            let known = &mut self.norms[at as usize];
            *known = known.max(norm * (value / pivot) * (value / pivot));
        }
        self.values.values[row as usize] = step;
        self.norms[row as usize] = (norm / (pivot * pivot)).max(1.0);
        self.reduced[entering as usize] = 0.0;
        self.row_of[self.basic[row as usize] as usize] = NONE;
        self.basic[row as usize] = entering;
        self.row_of[entering as usize] = row;
        self.factor.update(row, &self.pivot_column);
        self.pivots += 1;
        true
    }

    /// The columns that are positive in the optimal solution, with their values.
    pub fn support(&self) -> impl Iterator<Item = (u32, f64)> {
        let basic = self.values.entries().map(|(row, value)| (self.basic[row as usize], value));
        basic.filter(|&(variable, value)| {
            (variable as usize) < self.columns.len() && value > FEASIBLE
        })
    }

    /// How much the optimum rises at least, if `column` must be 1 and is not yet.
    pub fn reduced_cost(&self, column: u32) -> f64 {
        self.reduced[column as usize]
    }
}

/// Small integers in about the proportions of the positive `values`, ascending by index.
pub(crate) fn integral(values: &[(u32, f64)]) -> Option<Vec<(u32, u64)>> {
    let least = values.iter().map(|&(_, value)| value).fold(f64::INFINITY, f64::min);
    let mut scale = 1.0 / least;
    for &(_, value) in values {
        scale *= denominator(value * scale)?;
    }
    let rounded = |&(at, value): &(u32, f64)| {
        (value * scale < 1e15).then(|| (at, (value * scale).round() as u64))
    };
    let integers = values.iter().map(rounded).collect::<Option<_>>()?;
    Some(crate::sort::sorted_by(integers, |&(at, _)| at.into()))
}

/// The least denominator that makes `value` nearly whole, by continued fractions.
fn denominator(value: f64) -> Option<f64> {
    let mut rest = value;
    let mut previous = 0.0;
    let mut current = 1.0;
    while ((value * current).round() - value * current).abs() > 1e-6 + 1e-11 * value * current {
        rest = 1.0 / rest.fract();
        let next = rest.floor() * current + previous;
        previous = current;
        current = Some(next).filter(|&next| next < 1e6)?;
    }
    Some(current)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    /// Each answer carries its own evidence: a feasible point, or a ray.
    #[test]
    fn answers_are_feasible_points_or_rays() {
        let mut random = Random(7);
        let mut meter = Meter::new(&crate::Limits::none());
        let mut optimal = 0;
        let mut infeasible = 0;
        for _ in 0..200 {
            let height = 2 + random.below(25);
            let width = 1 + random.below(40);
            let mut entry =
                |odds| if random.below(odds) == 0 { random.below(7) as f64 - 3.0 } else { 0.0 };
            let matrix: Vec<Vec<f64>> =
                (0..width).map(|_| (0..height).map(|_| entry(4)).collect()).collect();
            let sparse = |dense: &[f64]| {
                (0..)
                    .zip(dense.iter().copied())
                    .filter(|&(_, value)| value != 0.0)
                    .collect::<Column>()
            };
            let mut lp =
                Lp::new(height, matrix.iter().map(|c| (sparse(c), 1.0)).collect(), &mut meter)
                    .unwrap();
            for _ in 0..20 {
                let bounds: Vec<f64> = (0..height).map(|_| entry(2)).collect();
                match lp.solve(&sparse(&bounds), &mut meter).unwrap() {
                    Solution::Optimal => {
                        optimal += 1;
                        for (row, bound) in bounds.iter().enumerate() {
                            let sum: f64 =
                                lp.support().map(|(at, x)| x * matrix[at as usize][row]).sum();
                            assert!(sum > bound - 1e-4);
                        }
                    }
                    Solution::Infeasible(ray) => {
                        infeasible += 1;
                        let dot = |dense: &[f64]| {
                            ray.iter().map(|&(row, y)| y * dense[row as usize]).sum::<f64>()
                        };
                        assert!(
                            dot(&bounds) > 0.0 && matrix.iter().all(|column| dot(column) < 1e-5)
                        );
                    }
                    Solution::Failed => panic!("a small program failed"),
                }
            }
        }
        assert!(optimal > 500 && infeasible > 500);
    }

    #[test]
    fn fractions_become_integers() {
        assert_eq!(
            integral(&[(4, 0.5), (1, 1.0 / 3.0), (2, 0.2)]),
            Some(vec![(1, 10), (2, 6), (4, 15)])
        );
    }
}
