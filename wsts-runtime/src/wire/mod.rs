//! A model as one string.
//!
//! Generated code carries its model in this form, since rustc checks a string literal at no cost.
//! Only the release that wrote it reads it, so it may change freely.

mod linear;
mod models;

use std::fmt::Write;

pub(crate) use linear::tagged;

/// The text that is left to read.
pub struct Reader<'a>(&'a str);

/// A value that is written as numbers and length-prefixed strings, each followed by a space.
pub trait Wire: Sized {
    /// Appends the value to `out`.
    fn put(&self, out: &mut String);

    /// Reads a value off the front of `input`.
    fn get(input: &mut Reader<'_>) -> Option<Self>;

    /// The value as text.
    fn encode(&self) -> String {
        let mut out = String::new();
        self.put(&mut out);
        out
    }

    /// The value that `text` begins with.
    fn decode(text: &str) -> Option<Self> {
        Self::get(&mut Reader(text))
    }
}

impl Wire for u32 {
    fn put(&self, out: &mut String) {
        let _ = write!(out, "{self} ");
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        let (word, rest) = input.0.split_at(input.0.bytes().position(|byte| byte == b' ')?);
        input.0 = &rest[1..];
        word.parse().ok()
    }
}

impl Wire for () {
    fn put(&self, _: &mut String) {}

    fn get(_: &mut Reader<'_>) -> Option<Self> {
        Some(())
    }
}

impl Wire for bool {
    fn put(&self, out: &mut String) {
        u32::from(*self).put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(u32::get(input)? != 0)
    }
}

impl Wire for String {
    fn put(&self, out: &mut String) {
        let _ = write!(out, "{} {self} ", self.len());
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        let length = u32::get(input)? as usize;
        let (text, rest) = input.0.split_at_checked(length)?;
        input.0 = rest.strip_prefix(' ')?;
        Some(text.into())
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut String) {
        (self.len() as u32).put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        (0..u32::get(input)?).map(|_| T::get(input)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut String) {
        self.is_some().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(if bool::get(input)? { Some(T::get(input)?) } else { None })
    }
}

impl<T: Wire> Wire for std::sync::Arc<T> {
    fn put(&self, out: &mut String) {
        T::put(self, out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        T::get(input).map(Self::new)
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut String) {
        self.0.put(out);
        self.1.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some((A::get(input)?, B::get(input)?))
    }
}

/// Implements [`Wire`] for a struct, field by field.
macro_rules! wire {
    ($name:ty { $($field:tt),* }) => {
        impl $crate::wire::Wire for $name {
            fn put(&self, out: &mut String) {
                $($crate::wire::Wire::put(&self.$field, out);)*
            }

            fn get(input: &mut $crate::wire::Reader<'_>) -> Option<Self> {
                Some(Self {
                    $($field: $crate::wire::Wire::get(input)?,)*
                })
            }
        }
    };
}
pub(crate) use wire;
