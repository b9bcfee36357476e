//! The parts of generated code that are the same in every model.

/// What a generated enum without fields implements, given its variants and their names.
#[doc(hidden)]
#[macro_export]
macro_rules! __named {
    ($name:ident { $($variant:ident = $text:literal),* }) => {
        impl $crate::generated::Named for $name {
            const VALUES: &'static [Self] = &[$(Self::$variant),*];
            const NAMES: &'static [&'static str] = &[$($text),*];

            #[inline]
            fn index(self) -> usize {
                self as usize
            }
        }

        impl ::core::fmt::Display for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                f.pad($crate::generated::Named::text(*self))
            }
        }
    };
}

/// What the `Config` of a protocol or a net implements beside its own code.
#[doc(hidden)]
#[macro_export]
macro_rules! __counts {
    () => {
        impl Default for Config {
            fn default() -> Self {
                Self::new([])
            }
        }

        impl ::core::iter::FromIterator<Location> for Config {
            fn from_iter<I: IntoIterator<Item = Location>>(locations: I) -> Self {
                Self::new(locations.into_iter().map(|at| (at, 1)))
            }
        }

        impl Index<Location> for Config {
            type Output = u32;

            #[inline]
            fn index(&self, at: Location) -> &u32 {
                &self.__counts[at]
            }
        }

        impl IndexMut<Location> for Config {
            #[inline]
            fn index_mut(&mut self, at: Location) -> &mut u32 {
                &mut self.__counts[at]
            }
        }

        impl ::core::fmt::Debug for Config {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self, f)
            }
        }
    };
}
