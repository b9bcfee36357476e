//! Exact ages and their intervals.

use std::cmp::Ordering;
use std::fmt;

use crate::Overflow;

/// The age of a token, or a delay: a rational number that is not negative.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "(u64, u64)", into = "(u64, u64)"))]
pub struct Age {
    numerator: u64,
    denominator: u64,
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Age {
    /// The age of a fresh token.
    pub const ZERO: Self = Self { numerator: 0, denominator: 1 };

    /// `numerator / denominator`, unless the denominator is 0.
    #[must_use]
    pub fn new(numerator: u64, denominator: u64) -> Option<Self> {
        Self::reduced(numerator.into(), denominator.into()).ok()
    }

    fn reduced(numerator: u128, denominator: u128) -> Result<Self, Overflow> {
        let divisor = (denominator > 0).then(|| gcd(numerator, denominator)).ok_or(Overflow)?;
        let part = |n: u128| u64::try_from(n / divisor).map_err(|_| Overflow);
        Ok(Self { numerator: part(numerator)?, denominator: part(denominator)? })
    }

    /// Both numerators over the product of the denominators, and that product.
    fn common(self, other: Self) -> (u128, u128, u128) {
        let over = |age: Self, by: Self| u128::from(age.numerator) * u128::from(by.denominator);
        let denominator = u128::from(self.denominator) * u128::from(other.denominator);
        (over(self, other), over(other, self), denominator)
    }

    /// The sum.
    ///
    /// # Errors
    /// If its numerator or denominator needs more than 64 bits.
    pub fn plus(self, other: Self) -> Result<Self, Overflow> {
        let (a, b, denominator) = self.common(other);
        Self::reduced(a.checked_add(b).ok_or(Overflow)?, denominator)
    }

    /// The difference, unless it is negative.
    #[doc(hidden)]
    pub fn minus(self, other: Self) -> Result<Self, Overflow> {
        let (a, b, denominator) = self.common(other);
        Self::reduced(a.checked_sub(b).ok_or(Overflow)?, denominator)
    }

    pub(super) fn fraction(self) -> Self {
        Self { numerator: self.numerator % self.denominator, ..self }
    }

    /// The number strictly between this and `above` with the least power of two as denominator.
    #[doc(hidden)]
    pub fn before(self, above: Self) -> Result<Self, Overflow> {
        let floor =
            |shift: u32| (u128::from(self.numerator) << shift) / u128::from(self.denominator);
        let next = |shift: u32| Self::reduced(floor(shift) + 1, 1 << shift);
        (0..64).filter_map(|shift| next(shift).ok()).find(|&next| next < above).ok_or(Overflow)
    }
}

impl From<u32> for Age {
    fn from(whole: u32) -> Self {
        Self { numerator: whole.into(), denominator: 1 }
    }
}

/// The numerator and the denominator, in lowest terms.
impl From<Age> for (u64, u64) {
    fn from(age: Age) -> Self {
        (age.numerator, age.denominator)
    }
}

#[doc(hidden)]
impl TryFrom<(u64, u64)> for Age {
    type Error = &'static str;

    fn try_from((numerator, denominator): (u64, u64)) -> Result<Self, Self::Error> {
        Self::new(numerator, denominator).ok_or("the denominator of an age is 0")
    }
}

impl Ord for Age {
    fn cmp(&self, other: &Self) -> Ordering {
        let (a, b, _) = self.common(*other);
        a.cmp(&b)
    }
}

impl PartialOrd for Age {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Age {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            _ => write!(f, "{}/{}", self.numerator, self.denominator),
        }
    }
}

impl fmt::Debug for Age {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// An interval with whole ends, in halves: `2n` is the age `n`, and `2n + 1` all between `n` and
/// `n + 1`. Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// The half of the least age.
    pub low: u32,
    /// `u32::MAX` where there is no upper end.
    pub high: u32,
}

/// The half that `age` is in.
pub(super) fn half(age: Age) -> u32 {
    (age.numerator / age.denominator).min(1 << 30) as u32 * 2
        + u32::from(age.fraction() != Age::ZERO)
}

impl Interval {
    /// Every age.
    pub const ANY: Self = Self { low: 0, high: u32::MAX };
    /// The age 0.
    pub const FRESH: Self = Self { low: 0, high: 0 };

    /// Whether `age` is in this interval.
    pub fn contains(self, age: Age) -> bool {
        (self.low..=self.high).contains(&half(age))
    }

    /// Whether it has some age, and its ends are below the ages that [`half`] lumps together.
    pub(super) fn is_valid(self) -> bool {
        self.low <= self.high && self.horizon() < 1 << 31
    }

    /// The least half from which on this tells no ages apart.
    pub(super) fn horizon(self) -> u32 {
        if self.high == u32::MAX { self.low } else { self.high + 1 }
    }
}
