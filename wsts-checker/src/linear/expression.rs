//! Linear expressions over natural variables.

use crate::Overflow;

/// The number of a variable. Numbers past those of the system are the choices of one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Var(pub u32);

impl Var {
    /// The variable's place in a list of all.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// The largest magnitude of a coefficient or a constant. It leaves room to negate a comparison,
/// and a value over 32-bit variables always fits 128 bits.
const LARGEST: u128 = 1 << 62;

/// A constant plus multiples of variables, evaluated in the integers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Saved", into = "Saved"))]
pub struct Linear {
    /// By ascending variable, and no coefficient is 0.
    terms: Vec<(Var, i64)>,
    constant: i64,
}

#[cfg(feature = "serde")]
type Saved = (Vec<(Var, i64)>, i64);

#[cfg(feature = "serde")]
impl TryFrom<Saved> for Linear {
    type Error = Overflow;

    fn try_from((terms, constant): Saved) -> Result<Self, Overflow> {
        Self::new(terms, constant)
    }
}

#[cfg(feature = "serde")]
impl From<Linear> for Saved {
    fn from(linear: Linear) -> Self {
        (linear.terms, linear.constant)
    }
}

#[inline]
fn narrow(value: i128) -> Result<i64, Overflow> {
    if value.unsigned_abs() <= LARGEST { Ok(value as i64) } else { Err(Overflow) }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Self {
        Self { terms: vec![(var, 1)], constant: 0 }
    }
}

impl From<u32> for Linear {
    fn from(number: u32) -> Self {
        Self { terms: Vec::new(), constant: number.into() }
    }
}

impl Linear {
    /// The sum of `constant` and `terms`, which may come in any order and repeat a variable.
    pub fn new(mut terms: Vec<(Var, i64)>, constant: i64) -> Result<Self, Overflow> {
        terms.sort_unstable();
        let mut merged: Vec<(Var, i64)> = Vec::with_capacity(terms.len());
        for (var, factor) in terms {
            match merged.last_mut() {
                Some((last, sum)) if *last == var => *sum = narrow(*sum as i128 + factor as i128)?,
                _ => merged.push((var, narrow(factor as i128)?)),
            }
        }
        merged.retain(|&(_, factor)| factor != 0);
        Ok(Self { terms: merged, constant: narrow(constant as i128)? })
    }

    /// The sum of the distinct variables among `vars`.
    pub fn sum(vars: impl IntoIterator<Item = Var>) -> Self {
        let mut terms: Vec<(Var, i64)> = vars.into_iter().map(|var| (var, 1)).collect();
        terms.sort_unstable();
        terms.dedup();
        Self { terms, constant: 0 }
    }

    /// Each variable with its coefficient, ascending. No coefficient is 0.
    #[inline(always)]
    pub fn terms(&self) -> &[(Var, i64)] {
        self.terms.as_slice()
    }

    /// The value where all variables are 0.
    #[inline(always)]
    pub fn constant(&self) -> i64 {
        self.constant
    }

    /// The coefficient of `var`.
    pub fn coefficient(&self, var: Var) -> i64 {
        let found = self.terms.binary_search_by_key(&var, |&(other, _)| other);
        found.map_or(0, |at| self.terms[at].1)
    }

    /// `self + number`.
    pub fn plus(mut self, number: i64) -> Result<Self, Overflow> {
        self.constant = narrow(self.constant as i128 + number as i128)?;
        Ok(self)
    }

    /// `self + factor * other`.
    pub fn add_scaled(&self, factor: i64, other: &Self) -> Result<Self, Overflow> {
        let factor = factor as i128;
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut own = self.terms();
        for &(var, coefficient) in other.terms() {
            let mut sum = factor * coefficient as i128;
            while let [(next, kept), rest @ ..] = own
                && next.0 <= var.0
            {
                if next.0 == var.0 {
                    sum += *kept as i128;
                } else {
                    terms.push((*next, *kept));
                }
                own = rest;
            }
            if sum != 0 {
                terms.push((var, narrow(sum)?));
            }
        }
        terms.extend_from_slice(own);
        let constant = narrow(self.constant as i128 + factor * other.constant as i128)?;
        Ok(Self { terms, constant })
    }

    /// `self - other`.
    pub fn minus(&self, other: &Self) -> Result<Self, Overflow> {
        self.add_scaled(-1, other)
    }

    /// `factor * self`.
    pub fn times(&self, factor: i64) -> Result<Self, Overflow> {
        Self::default().add_scaled(factor, self)
    }

    /// `-self - 1`, which is at least 0 exactly where `self` is not.
    pub fn complement(&self) -> Self {
        let terms = self.terms.iter().map(|&(var, factor)| (var, -factor)).collect();
        Self { terms, constant: -self.constant - 1 }
    }

    /// An expression whose coefficients share no factor, and which is at least 0 at the same
    /// whole points.
    pub fn tightened(mut self) -> Self {
        let mut divisor = 0;
        for &(_, factor) in self.terms() {
            let mut other = factor.abs();
            while other != 0 {
                (divisor, other) = (other, divisor % other);
            }
            if divisor == 1 {
                return self;
            }
        }
        if divisor > 1 {
            self.terms.iter_mut().for_each(|(_, factor)| *factor /= divisor);
            self.constant = self.constant.div_euclid(divisor);
        }
        self
    }

    /// Whether no natural values make it negative.
    pub fn is_never_negative(&self) -> bool {
        self.constant >= 0 && self.terms.iter().all(|&(_, factor)| factor > 0)
    }

    /// Whether all natural values make it negative.
    pub fn is_always_negative(&self) -> bool {
        self.constant < 0 && self.terms.iter().all(|&(_, factor)| factor < 0)
    }

    /// Whether all its variables are numbered below `width`.
    pub fn fits(&self, width: usize) -> bool {
        self.terms.last().is_none_or(|(var, _)| var.index() < width)
    }

    /// The value at `values`, which has an entry for each of its variables.
    #[inline]
    pub fn value(&self, values: &[u32]) -> i128 {
        let mut sum = self.constant as i128;
        // A slice pattern, since macros run this unoptimised, where an iterator costs far more.
        let mut terms = self.terms();
        while let [(var, factor), rest @ ..] = terms {
            sum += *factor as i128 * values[var.0 as usize] as i128;
            terms = rest;
        }
        sum
    }

    /// The expression with `value_of(x)` in the place of each variable `x` that has one.
    pub fn substitute<'a>(
        &self,
        value_of: &impl Fn(Var) -> Option<&'a Linear>,
    ) -> Result<Self, Overflow> {
        let mut terms = Vec::with_capacity(self.terms.len());
        let mut constant = self.constant;
        for &(var, factor) in self.terms() {
            let Some(value) = value_of(var) else {
                terms.push((var, factor));
                continue;
            };
            constant = narrow(constant as i128 + factor as i128 * value.constant as i128)?;
            for &(inner, coefficient) in value.terms() {
                terms.push((inner, narrow(factor as i128 * coefficient as i128)?));
            }
        }
        Self::new(terms, constant)
    }
}
