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

/// What `Process` and the `Config` that is counted by it implement beside their own code.
#[doc(hidden)]
#[macro_export]
macro_rules! __processes {
    () => {
        impl From<Location> for Process {
            fn from(location: Location) -> Self {
                Self::new(location)
            }
        }

        impl ::core::fmt::Debug for Process {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self, f)
            }
        }

        impl Default for Config {
            fn default() -> Self {
                Self::new(::core::iter::empty::<(Process, u32)>())
            }
        }

        impl ::core::iter::FromIterator<Process> for Config {
            fn from_iter<__I: IntoIterator<Item = Process>>(processes: __I) -> Self {
                Self::new(processes.into_iter().map(|process| (process, 1)))
            }
        }

        impl ::core::iter::FromIterator<Location> for Config {
            fn from_iter<__I: IntoIterator<Item = Location>>(locations: __I) -> Self {
                Self::new(locations.into_iter().map(|at| (at, 1)))
            }
        }

        impl Index<Process> for Config {
            type Output = u32;

            #[inline]
            fn index(&self, process: Process) -> &u32 {
                self.__counts.get(process)
            }
        }

        impl Index<Location> for Config {
            type Output = u32;

            #[inline]
            fn index(&self, at: Location) -> &u32 {
                self.__counts.total(at)
            }
        }

        impl ::core::fmt::Debug for Config {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self, f)
            }
        }
    };
}
