//! The Hardy and Cichoń hierarchies.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigUint;

use super::Ordinal;
use crate::Limits;
use crate::limits::Meter;

/// A value with more bits than this stays symbolic.
const MAX_BITS: u64 = 1 << 16;

/// A control function. It must be increasing, with `g(x) > x`.
#[derive(Clone)]
pub struct Control(Shape);

#[derive(Clone)]
enum Shape {
    Affine(BigUint, BigUint),
    Other(Arc<dyn Fn(&BigUint) -> BigUint + Send + Sync>),
}

impl Control {
    /// `x + 1`, the paper's `H`.
    #[must_use]
    pub fn successor() -> Self {
        Self::affine(1, 1)
    }

    /// `slope·x + offset`, whose iterates are computed in closed form.
    #[must_use]
    pub fn affine(slope: u64, offset: u64) -> Self {
        Self(Shape::Affine(slope.into(), offset.into()))
    }

    /// Any other function.
    pub fn new(function: impl Fn(&BigUint) -> BigUint + Send + Sync + 'static) -> Self {
        Self(Shape::Other(Arc::new(function)))
    }

    /// The value at `x`.
    #[must_use]
    pub fn apply(&self, x: &BigUint) -> BigUint {
        match &self.0 {
            Shape::Affine(slope, offset) => slope * x + offset,
            Shape::Other(function) => function(x),
        }
    }

    pub(super) fn times(&self, factor: usize) -> Self {
        match self.0.clone() {
            Shape::Affine(slope, offset) => Self(Shape::Affine(slope * factor, offset * factor)),
            Shape::Other(function) => Self::new(move |x| function(x) * factor),
        }
    }

    fn iterate(&self, count: &BigUint, mut x: BigUint, meter: &mut Meter) -> Option<BigUint> {
        match &self.0 {
            Shape::Affine(slope, offset) if slope.bits() == 1 => x += offset * count,
            Shape::Affine(slope, offset) if slope.bits() > 1 => {
                let power = slope.pow(
                    u32::try_from(count)
                        .ok()
                        .filter(|&count| u64::from(count) * (slope.bits() - 1) <= MAX_BITS)?,
                );
                x = &power * x + offset * ((power - 1u32) / (slope - 1u32));
            }
            _ => {
                for _ in 0..u64::try_from(count).ok()? {
                    meter.spend(8 + x.bits() as usize / 256).ok()?;
                    x = Some(self.apply(&x)).filter(|x| x.bits() <= MAX_BITS)?;
                }
            }
        }
        (x.bits() <= MAX_BITS).then_some(x)
    }
}

impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shape::Affine(slope, offset) = &self.0 else { return f.write_str("a function of x") };
        let slope = if slope.bits() == 1 { String::new() } else { slope.to_string() };
        if offset.bits() == 0 { write!(f, "{slope}x") } else { write!(f, "{slope}x + {offset}") }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A value of a hierarchy. It prints as a number, or as `h^α(x)` or `h_α(x)` where it is too large.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    exact: Option<BigUint>,
    mark: char,
    ordinal: Ordinal,
    argument: BigUint,
}

impl Value {
    /// The number, unless a limit was hit, or it or a value on the way has more than 65,536 bits.
    #[must_use]
    pub fn exact(&self) -> Option<&BigUint> {
        self.exact.as_ref()
    }

    pub(super) fn symbolic(ordinal: &Ordinal, argument: BigUint) -> Self {
        Self { exact: None, mark: '_', ordinal: ordinal.clone(), argument }
    }

    pub(super) fn formula(&self) -> String {
        let Self { mark, ordinal, argument, .. } = self;
        if ordinal.finite().is_some() || *ordinal == Ordinal::omega() {
            format!("h{mark}{ordinal}({argument})")
        } else {
            format!("h{mark}({ordinal})({argument})")
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.exact.as_ref().map_or_else(|| self.formula(), BigUint::to_string))
    }
}

/// A Hardy computation that has come down to a finite ordinal.
struct Reduced {
    /// How often `h` was applied so far, and how often it still must be.
    steps: BigUint,
    rest: BigUint,
    x: BigUint,
}

/// Rewrites until only a finite ordinal is left.
fn reduce(h: &Control, mut ordinal: Ordinal, mut x: BigUint, meter: &mut Meter) -> Option<Reduced> {
    let mut steps = BigUint::ZERO;
    while ordinal.finite().is_none() {
        meter.spend(32 + x.bits() as usize / 256).ok()?;
        if let Some(finite) = ordinal.terms.pop_if(|last| last.exponent == Ordinal::ZERO) {
            x = h.iterate(&finite.coefficient, x, meter)?;
            steps += finite.coefficient;
            continue;
        }
        // Each copy of a limit at least doubles `x`, and so does each further term.
        let copies = &ordinal.terms.last()?.coefficient;
        let is_small = *copies <= MAX_BITS.into() && ordinal.terms.len() as u64 <= MAX_BITS;
        if !is_small || !ordinal.descend(&x) {
            return None;
        }
    }
    Some(Reduced { steps, rest: ordinal.finite()?, x })
}

/// `h^α(x)`, the transfinite iterate of `h`.
pub fn hardy(h: &Control, ordinal: &Ordinal, x: impl Into<BigUint>, limits: &Limits) -> Value {
    let argument = x.into();
    let meter = &mut Meter::new(limits);
    let exact = reduce(h, ordinal.clone(), argument.clone(), meter)
        .and_then(|Reduced { rest, x, .. }| h.iterate(&rest, x, meter));
    Value { exact, mark: '^', ..Value::symbolic(ordinal, argument) }
}

/// `h_α(x)`, the number of times that `h^α(x)` applies `h`.
pub fn cichon(h: &Control, ordinal: &Ordinal, x: impl Into<BigUint>, limits: &Limits) -> Value {
    let argument = x.into();
    let exact = reduce(h, ordinal.clone(), argument.clone(), &mut Meter::new(limits))
        .map(|Reduced { steps, rest, .. }| steps + rest);
    Value { exact, ..Value::symbolic(ordinal, argument) }
}

/// The Hardy computation from `(α, x)`, that pair first. Its last pair is `(0, h^α(x))`.
pub fn hardy_steps(
    h: &Control,
    ordinal: Ordinal,
    x: impl Into<BigUint>,
) -> impl Iterator<Item = (Ordinal, BigUint)> {
    std::iter::successors(Some((ordinal, x.into())), |(ordinal, x)| match ordinal.predecessor() {
        Some(before) => Some((before, h.apply(x))),
        None => Some((ordinal.fundamental(x)?, x.clone())),
    })
}
