//! Ordinals below ε₀.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

/// An ordinal below ε₀ in Cantor normal form.
///
/// It prints as `ω^(ω + 1)·2 + ω + 3`, and parses from that, with `w` for `ω` and `*` for `·`.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ordinal {
    /// Descending exponents with positive coefficients, so the derived order is the right one.
    pub(super) terms: Vec<Term>,
}

/// `ω^exponent · coefficient`.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Term {
    pub exponent: Ordinal,
    pub coefficient: BigUint,
}

impl Ordinal {
    /// 0.
    pub const ZERO: Self = Self { terms: Vec::new() };

    /// ω.
    #[must_use]
    pub fn omega() -> Self {
        Self::omega_to(1u32.into())
    }

    /// ω to the power of `exponent`.
    #[must_use]
    pub fn omega_to(exponent: Self) -> Self {
        Self { terms: vec![Term { exponent, coefficient: 1u32.into() }] }
    }

    /// The exponents with their coefficients, greatest first.
    pub fn terms(&self) -> impl Iterator<Item = (&Self, &BigUint)> {
        self.terms.iter().map(|term| (&term.exponent, &term.coefficient))
    }

    /// The natural number that this is, if it is below ω.
    #[must_use]
    pub fn finite(&self) -> Option<BigUint> {
        match &self.terms[..] {
            [] => Some(BigUint::ZERO),
            [only] => (only.exponent == Self::ZERO).then(|| only.coefficient.clone()),
            _ => None,
        }
    }

    /// The ordinal before this one, if this is a successor.
    #[must_use]
    pub fn predecessor(&self) -> Option<Self> {
        let mut before = self.clone();
        (before.pop()? == Self::ZERO).then_some(before)
    }

    /// The element `x` of the fundamental sequence, if this is a limit. `ω(x)` is `x + 1`.
    #[must_use]
    pub fn fundamental(&self, x: &BigUint) -> Option<Self> {
        let mut element = self.clone();
        element.descend(x).then_some(element)
    }

    /// Takes one `ω^β` off the end, and gives `β`.
    pub(super) fn pop(&mut self) -> Option<Self> {
        let Term { exponent, coefficient } = self.terms.pop()?;
        if coefficient.bits() > 1 {
            self.terms.push(Term { exponent: exponent.clone(), coefficient: coefficient - 1u32 });
        }
        Some(exponent)
    }

    /// Turns a limit into the element `x` of its fundamental sequence. False if it is no limit.
    pub(super) fn descend(&mut self, x: &BigUint) -> bool {
        let is_limit = self.terms.last().is_some_and(|last| last.exponent != Self::ZERO);
        if let Some(mut exponent) = is_limit.then(|| self.pop()).flatten() {
            let coefficient = if exponent.descend(x) {
                1u32.into()
            } else {
                exponent.pop().map_or(BigUint::ZERO, |_| x + 1u32)
            };
            self.terms.push(Term { exponent, coefficient });
        }
        is_limit
    }

    fn collect(terms: impl Iterator<Item = (Self, BigUint)>) -> Self {
        let mut sums = BTreeMap::<_, BigUint>::new();
        terms.for_each(|(exponent, coefficient)| *sums.entry(exponent).or_default() += coefficient);
        let terms =
            sums.into_iter().rev().map(|(exponent, coefficient)| Term { exponent, coefficient });
        Self { terms: terms.filter(|term| term.coefficient != BigUint::ZERO).collect() }
    }

    /// The natural (Hessenberg) sum, which is commutative and absorbs nothing.
    #[must_use]
    pub fn natural_sum(&self, other: &Self) -> Self {
        let terms = self.terms().chain(other.terms());
        Self::collect(terms.map(|(exponent, coefficient)| (exponent.clone(), coefficient.clone())))
    }

    /// The natural (Hessenberg) product.
    #[must_use]
    pub fn natural_product(&self, other: &Self) -> Self {
        Self::collect(
            self.terms()
                .flat_map(|(a, m)| other.terms().map(move |(b, n)| (a.natural_sum(b), m * n))),
        )
    }
}

impl From<BigUint> for Ordinal {
    fn from(number: BigUint) -> Self {
        Self::collect([(Self::ZERO, number)].into_iter())
    }
}

impl From<u32> for Ordinal {
    fn from(number: u32) -> Self {
        BigUint::from(number).into()
    }
}

/// The ordinal sum, in which `1 + ω` is `ω`.
impl std::ops::Add for Ordinal {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        let mut terms = other.terms.into_iter();
        if let Some(Term { exponent, mut coefficient }) = terms.next() {
            self.terms.truncate(self.terms.partition_point(|term| term.exponent >= exponent));
            coefficient += self
                .terms
                .pop_if(|term| term.exponent == exponent)
                .map(|term| term.coefficient)
                .unwrap_or_default();
            self.terms.extend([Term { exponent, coefficient }].into_iter().chain(terms));
        }
        self
    }
}

impl Ordinal {
    /// The text, in parentheses unless it is one number or one power.
    pub(super) fn grouped(&self) -> String {
        let is_simple = self.finite().is_some()
            || matches!(&self.terms[..], [only] if only.coefficient.bits() == 1);
        if is_simple { self.to_string() } else { format!("({self})") }
    }
}

impl fmt::Display for Ordinal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |(exponent, coefficient): (&Self, &BigUint)| {
            let times =
                if coefficient.bits() > 1 { format!("·{coefficient}") } else { String::new() };
            match exponent.grouped().as_str() {
                "0" => coefficient.to_string(),
                "1" => format!("ω{times}"),
                power => format!("ω^{power}{times}"),
            }
        };
        f.pad(&if self.terms.is_empty() {
            "0".into()
        } else {
            self.terms().map(term).collect::<Vec<_>>().join(" + ")
        })
    }
}

impl fmt::Debug for Ordinal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Why a text is not an ordinal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseOrdinalError {
    column: usize,
    expected: &'static str,
}

impl fmt::Display for ParseOrdinalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "expected {} at column {}", self.expected, self.column)
    }
}

impl std::error::Error for ParseOrdinalError {}

/// Exponents and parentheses may nest 64 deep.
impl FromStr for Ordinal {
    type Err = ParseOrdinalError;

    fn from_str(text: &str) -> Result<Self, ParseOrdinalError> {
        let mut rest = Rest { text: text.trim_start() };
        let parsed = rest
            .sum(0)
            .and_then(|sum| rest.text.is_empty().then_some(sum).ok_or("`+`, `·` or the end"));
        parsed.map_err(|expected| ParseOrdinalError {
            column: text[..text.len() - rest.text.len()].chars().count() + 1,
            expected,
        })
    }
}

/// What is left to parse.
struct Rest<'a> {
    text: &'a str,
}

impl Rest<'_> {
    fn eat(&mut self, spellings: &[&str]) -> bool {
        spellings
            .iter()
            .find_map(|spelling| self.text.strip_prefix(spelling))
            .map(|rest| self.text = rest.trim_start())
            .is_some()
    }

    /// A number in these ten digits.
    fn number(&mut self, digits: &str) -> Option<BigUint> {
        let (number, rest) =
            self.text.split_at(self.text.find(|c| !digits.contains(c)).unwrap_or(self.text.len()));
        let values: Vec<u8> = number
            .chars()
            .filter_map(|c| digits.chars().position(|digit| digit == c))
            .map(|at| at as u8)
            .collect();
        self.text = rest.trim_start();
        BigUint::from_radix_be(&values, 10).filter(|_| !values.is_empty())
    }

    fn sum(&mut self, depth: usize) -> Result<Ordinal, &'static str> {
        let mut sum = Ordinal::ZERO;
        loop {
            let mut term = self.power(depth)?;
            while self.eat(&["·", "*"]) {
                // `α·n` repeats `α`, and each copy absorbs the tail of the one before.
                let times = self.number("0123456789").ok_or("a number")?;
                term.terms.iter_mut().take(1).for_each(|first| first.coefficient *= &times);
                term.terms.retain(|_| times != BigUint::ZERO);
            }
            sum = sum + term;
            if !self.eat(&["+"]) {
                return Ok(sum);
            }
        }
    }

    fn power(&mut self, depth: usize) -> Result<Ordinal, &'static str> {
        if depth > 64 {
            Err("at most 64 levels of nesting")
        } else if self.eat(&["("]) {
            self.sum(depth + 1).and_then(|inner| self.eat(&[")"]).then_some(inner).ok_or("`)`"))
        } else if !self.eat(&["ω", "omega", "w"]) {
            self.number("0123456789").map(Ordinal::from).ok_or("a number, `ω` or `(`")
        } else if self.eat(&["^"]) {
            self.power(depth + 1).map(Ordinal::omega_to)
        } else {
            Ok(Ordinal::omega_to(self.number("⁰¹²³⁴⁵⁶⁷⁸⁹").map_or(1.into(), Ordinal::from)))
        }
    }
}
