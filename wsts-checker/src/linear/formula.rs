//! Trees of linear comparisons. They are never multiplied out.

use super::{Linear, Var};
use crate::Overflow;

/// A condition on natural variables. Negation is pushed into the comparisons.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Formula {
    /// The expression is at least 0.
    Atom(Linear),
    /// Each part is true.
    All(Vec<Formula>),
    /// Some part is true.
    Any(Vec<Formula>),
}

impl Default for Formula {
    fn default() -> Self {
        Self::TRUE
    }
}

impl Formula {
    /// The formula that is always true.
    pub const TRUE: Self = Self::All(Vec::new());
    /// The formula that is never true.
    pub const FALSE: Self = Self::Any(Vec::new());

    /// `expression >= 0`.
    pub fn atom(expression: Linear) -> Self {
        if expression.is_never_negative() {
            Self::TRUE
        } else if expression.is_always_negative() {
            Self::FALSE
        } else {
            Self::Atom(expression.tightened())
        }
    }

    /// `left >= right`.
    pub fn at_least(left: &Linear, right: &Linear) -> Result<Self, Overflow> {
        left.minus(right).map(Self::atom)
    }

    /// `left == right`.
    pub fn equal(left: &Linear, right: &Linear) -> Result<Self, Overflow> {
        Ok(Self::all([Self::at_least(left, right)?, Self::at_least(right, left)?]))
    }

    /// The conjunction of `parts`, without nested conjunctions and constants.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(true, &mut parts.into_iter())
    }

    /// The disjunction of `parts`, without nested disjunctions and constants.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(false, &mut parts.into_iter())
    }

    fn join(is_conjunction: bool, parts: &mut dyn Iterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) if is_conjunction => flat.extend(inner),
                Self::Any(inner) if !is_conjunction => flat.extend(inner),
                // The constant that decides the whole.
                Self::All(ref inner) | Self::Any(ref inner) if inner.is_empty() => return part,
                _ => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.swap_remove(0),
            _ if is_conjunction => Self::All(flat),
            _ => Self::Any(flat),
        }
    }

    /// The negation.
    pub fn negated(&self) -> Self {
        match self {
            Self::Atom(expression) => Self::Atom(expression.complement()),
            Self::All(parts) => Self::Any(parts.iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.iter().map(Self::negated).collect()),
        }
    }

    /// Whether it is true, if each comparison is as `test` says.
    pub fn is_true_by(&self, test: &mut impl FnMut(&Linear) -> bool) -> bool {
        let (parts, decisive) = match self {
            Self::Atom(expression) => return test(expression),
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let mut parts = parts.as_slice();
        while let [part, rest @ ..] = parts {
            if part.is_true_by(test) == decisive {
                return decisive;
            }
            parts = rest;
        }
        !decisive
    }

    /// Whether it is true at `values`, which has an entry for each of its variables.
    pub fn holds(&self, values: &[u32]) -> bool {
        self.is_true_by(&mut |expression| expression.value(values) >= 0)
    }

    /// Calls `visit` with the expression of each comparison.
    pub fn for_each_atom<'a>(&'a self, visit: &mut dyn FnMut(&'a Linear)) {
        match self {
            Self::Atom(expression) => visit(expression),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().for_each(|part| part.for_each_atom(visit));
            }
        }
    }

    /// Appends the parts of a conjunction, however deep, and any other formula as it is.
    pub fn push_conjuncts<'a>(&'a self, list: &mut Vec<&'a Self>) {
        match self {
            Self::All(parts) => parts.iter().for_each(|part| part.push_conjuncts(list)),
            _ => list.push(self),
        }
    }

    /// The number of comparisons and of their terms: what a pass over it costs.
    pub fn size(&self) -> usize {
        let mut size = 1;
        self.for_each_atom(&mut |expression| size += 1 + expression.terms().len());
        size
    }

    /// Whether all its variables are numbered below `width`.
    pub fn fits(&self, width: usize) -> bool {
        let mut fits = true;
        self.for_each_atom(&mut |expression| fits &= expression.fits(width));
        fits
    }

    /// The formula with `value_of(x)` in the place of each variable `x` that has one. It means
    /// the same only where those values are natural.
    pub fn substitute<'a>(
        &self,
        value_of: &impl Fn(Var) -> Option<&'a Linear>,
    ) -> Result<Self, Overflow> {
        let each = |parts: &[Self]| -> Result<Vec<Self>, Overflow> {
            parts.iter().map(|part| part.substitute(value_of)).collect()
        };
        Ok(match self {
            Self::Atom(expression) => Self::atom(expression.substitute(value_of)?),
            Self::All(parts) => Self::all(each(parts)?),
            Self::Any(parts) => Self::any(each(parts)?),
        })
    }
}
