//! The least rational point that satisfies some comparisons, by the dual simplex method.
//!
//! The point is a vertex where as many constraints are tight as there are variables. Each variable
//! is kept as an affine function of those constraints, so a comparison costs nothing until the point
//! breaks it. It then takes the place of a tight one. If none can give way, its row is Farkas's
//! contradiction. All numbers are whole, over one common denominator (Edmonds's pivoting), and
//! Bland's rule keeps the method from cycling.

use wsts_checker::Overflow;
use wsts_checker::linear::{Linear, Var};

/// A constraint: below the width, that this variable is natural; from there on, a fact.
pub(super) type Constraint = u32;

/// Entries stay below this, so that no sum of products overflows 128 bits.
const LARGEST: i128 = 1 << 52;

#[inline(always)]
fn narrow(value: i128) -> Result<i64, Overflow> {
    if -LARGEST < value && value < LARGEST { Ok(value as i64) } else { Err(Overflow) }
}

/// A value as a function of the tight constraints, times the denominator.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    /// By ascending constraint.
    pub terms: Vec<(Constraint, i64)>,
    pub constant: i64,
}

/// What a pivot replaced.
enum Undo {
    Row(Var, Option<Row>),
    Total(Row),
    Denominator(i64),
}

pub(super) struct Simplex {
    /// `None` for a variable that is 0 because its own constraint is tight.
    rows: Vec<Option<Row>>,
    /// The variables that have a row.
    moved: Vec<Var>,
    /// The sum of their rows.
    total: Row,
    /// The constants of the rows: the point, times the denominator.
    point: Vec<i64>,
    denominator: i64,
    trail: Vec<Undo>,
}

impl Simplex {
    pub fn new(width: usize) -> Self {
        let rows = vec![None; width];
        Self {
            rows,
            moved: Vec::new(),
            total: Row::default(),
            point: vec![0; width],
            denominator: 1,
            trail: Vec::new(),
        }
    }

    pub fn denominator(&self) -> i64 {
        self.denominator
    }

    /// The point, times the denominator.
    pub fn point(&self) -> &[i64] {
        &self.point
    }

    /// The variables that may be other than 0.
    pub fn moved(&self) -> &[Var] {
        &self.moved
    }

    /// Whether `expression` is at least 0 at the point.
    #[inline]
    pub fn satisfies(&self, expression: &Linear) -> bool {
        let point = self.point.as_slice();
        let mut sum = expression.constant() as i128 * self.denominator as i128;
        let mut terms = expression.terms();
        while let [(var, factor), rest @ ..] = terms {
            sum += *factor as i128 * point[var.0 as usize] as i128;
            terms = rest;
        }
        sum >= 0
    }

    /// `expression` as a function of the tight constraints.
    pub fn row(&self, expression: &Linear) -> Result<Row, Overflow> {
        let denominator = self.denominator as i128;
        let mut constant = expression.constant() as i128 * denominator;
        let mut terms = Vec::new();
        for &(var, factor) in expression.terms() {
            let Some(row) = &self.rows[var.index()] else {
                terms.push((var.0, narrow(factor as i128 * denominator)?));
                continue;
            };
            constant += factor as i128 * row.constant as i128;
            for &(constraint, entry) in &row.terms {
                terms.push((constraint, narrow(factor as i128 * entry as i128)?));
            }
        }
        terms.sort_unstable();
        let mut merged: Vec<(Constraint, i64)> = Vec::with_capacity(terms.len());
        for (constraint, entry) in terms {
            match merged.last_mut() {
                Some((last, sum)) if *last == constraint => {
                    *sum = narrow(*sum as i128 + entry as i128)?
                }
                _ => merged.push((constraint, entry)),
            }
        }
        merged.retain(|&(_, entry)| entry != 0);
        Ok(Row { terms: merged, constant: narrow(constant)? })
    }

    /// How much the sum of all variables grows as `constraint` is loosened.
    fn cost(&self, constraint: Constraint) -> i128 {
        let is_own = matches!(self.rows.get(constraint as usize), Some(None));
        entry(&self.total, constraint) as i128 + if is_own { self.denominator as i128 } else { 0 }
    }

    /// Makes the broken `constraint`, whose row is `row`, tight. Gives the work that it took, or
    /// `None` if no tight constraint can give way.
    pub fn tighten(
        &mut self,
        constraint: Constraint,
        row: &Row,
    ) -> Result<Option<usize>, Overflow> {
        let mut candidates = row.terms.iter().copied().filter(|&(_, entry)| entry > 0).peekable();
        let Some((mut loosened, mut pivot)) = candidates.next() else { return Ok(None) };
        let mut work = row.terms.len() + self.moved.len();
        if candidates.peek().is_some() {
            let mut least = self.cost(loosened);
            for (candidate, entry) in candidates {
                let cost = self.cost(candidate);
                if cost * (pivot as i128) < least * entry as i128 {
                    loosened = candidate;
                    pivot = entry;
                    least = cost;
                }
            }
        }
        let mut total = self.total.clone();
        if let Some(slot @ None) = self.rows.get_mut(loosened as usize) {
            *slot = Some(Row { terms: vec![(loosened, self.denominator)], constant: 0 });
            self.moved.push(Var(loosened));
            match total.terms.binary_search_by_key(&loosened, |&(other, _)| other) {
                Ok(at) => total.terms[at].1 += self.denominator,
                Err(at) => total.terms.insert(at, (loosened, self.denominator)),
            }
            self.trail.push(Undo::Row(Var(loosened), None));
        }
        let rewritten = |old: &Row, weight: i64| -> Result<Row, Overflow> {
            let mut new = eliminate(old, pivot, row, weight, self.denominator)?;
            if weight != 0 {
                let at = new.terms.partition_point(|&(other, _)| other < constraint);
                new.terms.insert(at, (constraint, weight));
            }
            Ok(new)
        };
        let total = rewritten(&total, entry(&total, loosened))?;
        work += total.terms.len();
        self.trail.push(Undo::Total(std::mem::replace(&mut self.total, total)));
        for &var in &self.moved {
            let Some(old) = &self.rows[var.index()] else { continue };
            let weight = entry(old, loosened);
            if weight == 0 && pivot == self.denominator {
                continue;
            }
            let new = rewritten(old, weight)?;
            work += 4 + new.terms.len();
            self.point[var.index()] = new.constant;
            self.trail.push(Undo::Row(var, self.rows[var.index()].replace(new)));
        }
        self.trail.push(Undo::Denominator(std::mem::replace(&mut self.denominator, pivot)));
        Ok(Some(work))
    }

    /// A mark to [`undo`](Self::undo) to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        while self.trail.len() > mark {
            match self.trail.pop() {
                Some(Undo::Row(var, row)) => {
                    self.point[var.index()] = row.as_ref().map_or(0, |row| row.constant);
                    if row.is_none() {
                        self.moved.pop();
                    }
                    self.rows[var.index()] = row;
                }
                Some(Undo::Total(total)) => self.total = total,
                Some(Undo::Denominator(denominator)) => self.denominator = denominator,
                None => {}
            }
        }
    }
}

#[inline]
fn entry(row: &Row, constraint: Constraint) -> i64 {
    let mut terms = row.terms.as_slice();
    while terms.len() > 4 {
        let (low, high) = terms.split_at(terms.len() / 2);
        terms = if high[0].0 <= constraint { high } else { low };
    }
    while let [(other, entry), rest @ ..] = terms {
        if *other == constraint {
            return *entry;
        }
        terms = rest;
    }
    0
}

/// `(pivot * own - weight * other) / divisor`. The division is exact.
fn eliminate(
    own: &Row,
    pivot: i64,
    other: &Row,
    weight: i64,
    divisor: i64,
) -> Result<Row, Overflow> {
    let combine = |own: i64, other: i64| {
        let value = pivot as i128 * own as i128 - weight as i128 * other as i128;
        narrow(if divisor == 1 { value } else { value / divisor as i128 })
    };
    let mut left = own.terms.as_slice();
    let mut right = if weight == 0 { &[] } else { other.terms.as_slice() };
    let mut terms = Vec::with_capacity(left.len() + right.len() + 1);
    loop {
        let (constraint, value) = match (left, right) {
            ([(first, a), rest @ ..], [(second, b), others @ ..]) if *first == *second => {
                left = rest;
                right = others;
                (*first, combine(*a, *b)?)
            }
            ([(first, a), rest @ ..], _) if right.is_empty() || *first < right[0].0 => {
                left = rest;
                (*first, combine(*a, 0)?)
            }
            (_, [(second, b), others @ ..]) => {
                right = others;
                (*second, combine(0, *b)?)
            }
            _ => return Ok(Row { terms, constant: combine(own.constant, other.constant)? }),
        };
        if value != 0 {
            terms.push((constraint, value));
        }
    }
}
