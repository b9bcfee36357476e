//! Maximal order types, after de Jongh and Parikh.

use num_bigint::BigUint;

use super::Ordinal;
use crate::Wqo;
use crate::order::{Finite, Majoring, Multiset, Sum, Word};

/// An order whose maximal order type is known, and below ε₀. That of trees is above it, and that
/// of [`Majoring`] sets does not follow from the type of their items alone.
pub trait OrderType: Wqo {
    /// The order type of the longest linear extension.
    fn order_type() -> Ordinal;
}

macro_rules! types {
    ($([$($parameters:tt)*] $ty:ty => $ordinal:expr;)*) => {$(
        impl<$($parameters)*> OrderType for $ty {
            fn order_type() -> Ordinal {
                $ordinal
            }
        }
    )*};
}

macro_rules! naturals {
    ($($ty:ty),*) => {$(
        types! {
            [] $ty => Ordinal::omega();
            [] Majoring<$ty> => Ordinal::omega();
            [const D: usize] Majoring<[$ty; D]> => if D == 0 { 2.into() } else { words(BigUint::from(D).into()) };
        }
    )*};
}

naturals!(u8, u16, u32, u64, usize);

fn product(factors: impl IntoIterator<Item = Ordinal>) -> Ordinal {
    factors.into_iter().fold(1.into(), |product, factor| product.natural_product(&factor))
}

/// The order type of the words over an alphabet of this type.
pub(super) fn words(alphabet: Ordinal) -> Ordinal {
    let exponent =
        if alphabet.finite().is_some() { alphabet.predecessor() } else { Some(alphabet) };
    exponent.map_or(1.into(), |exponent| Ordinal::omega_to(Ordinal::omega_to(exponent)))
}

types! {
    [] () => 1.into();
    [] bool => 2.into();
    [] char => (0x11_0000 - 0x800).into();
    [const N: u32] Finite<N> => N.into();
    [const N: u32] Majoring<Finite<N>> => (BigUint::from(1u32) << N).into();
    [T: OrderType] Box<T> => T::order_type();
    [T: OrderType] Option<T> => T::order_type() + 1.into();
    [T: OrderType] Word<T> => words(T::order_type());
    [T: OrderType] Multiset<T> => Ordinal::omega_to(T::order_type());
    [T: OrderType, const N: usize] [T; N] => product(std::iter::repeat_n(T::order_type(), N));
    [A: OrderType, B: OrderType] Sum<A, B> => A::order_type().natural_sum(&B::order_type());
}

macro_rules! tuples {
    ($(($($inner:ident),*))*) => {
        types!($([$($inner: OrderType),*] ($($inner,)*) => product([$($inner::order_type()),*]);)*);
    };
}

tuples!((A, B)(A, B, C)(A, B, C, D)(A, B, C, D, E)(A, B, C, D, E, F));
