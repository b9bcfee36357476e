//! Numbers, finite sets, products and sums.

use super::Normed;
use crate::Wqo;

/// The numbers below `N` as a finite set: each is comparable only with itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Finite<const N: u32>(u32);

impl<const N: u32> Finite<N> {
    /// The element of this number, if it is below `N`.
    #[must_use]
    pub fn new(number: u32) -> Option<Self> {
        (number < N).then_some(Self(number))
    }

    /// Its number.
    #[must_use]
    pub fn get(self) -> u32 {
        self.0
    }
}

/// The disjoint sum of two orders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Sum<A, B> {
    /// A value of the first.
    Left(A),
    /// A value of the second.
    Right(B),
}

/// Implements [`Wqo`] and [`Normed`] for a type, with the parameters that are orders first.
macro_rules! order {
    ([$($inner:ident),*] [$($constant:tt)*] $ty:ty, |$a:ident, $b:ident| $leq:expr, $norm:expr) => {
        impl<$($inner: Wqo,)* $($constant)*> Wqo for $ty {
            fn leq(&self, other: &Self) -> bool {
let $a = self;
let $b = other;
                $leq
            }
        }

        impl<$($inner: Normed,)* $($constant)*> Normed for $ty {
            fn norm(&self) -> u64 {
                let $a = self;
                $norm
            }
        }
    };
}
pub(super) use order;

order!([] [] u8, |a, b| a <= b, (*a).into());
order!([] [] u16, |a, b| a <= b, (*a).into());
order!([] [] u32, |a, b| a <= b, (*a).into());
order!([] [] u64, |a, b| a <= b, *a);
order!([] [] usize, |a, b| a <= b, *a as u64);
order!([] [] (), |_a, _b| true, 0);
order!([] [] bool, |_a, b| _a == b, 0);
order!([] [] char, |_a, b| _a == b, 0);
order!([] [const N: u32] Finite<N>, |_a, b| _a == b, 0);
order!([T] [] Box<T>, |a, b| T::leq(a, b), T::norm(a));
order!([T] [const N: usize] [T; N], |a, b| a.iter().zip(b).all(|(a, b)| a.leq(b)), a.iter().map(T::norm).max().unwrap_or(0));
order!([T] [] Option<T>, |a, b| a.as_ref().map_or(b.is_none(), |a| b.as_ref().is_some_and(|b| a.leq(b))), a.as_ref().map_or(0, T::norm));
order!(
    [A, B] [] Sum<A, B>,
    |a, b| match (a, b) {
        (Sum::Left(a), Sum::Left(b)) => a.leq(b),
        (Sum::Right(a), Sum::Right(b)) => a.leq(b),
        _ => false,
    },
    match a {
        Sum::Left(a) => a.norm(),
        Sum::Right(a) => a.norm(),
    }
);

macro_rules! tuples {
    ($(($($inner:ident $at:tt),*))*) => {
        $(order!([$($inner),*] [] ($($inner,)*), |a, b| $(a.$at.leq(&b.$at))&&*, 0$(.max(a.$at.norm()))*);)*
    };
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4) (A 0, B 1, C 2, D 3, E 4, F 5));

impl Wqo for wsts_checker::net::Config {
    #[inline]
    fn leq(&self, other: &Self) -> bool {
        Self::leq(self, other)
    }
}
