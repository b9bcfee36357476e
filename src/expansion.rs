//! Generated code as text.

use std::fmt;

use wsts_compiler::{Form, Source};

/// The errors in the source of [`expand`]. It prints one a line, as `line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExpandError(Vec<String>);

impl fmt::Display for ExpandError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.join("\n"))
    }
}

impl std::error::Error for ExpandError {}

/// The formatted Rust that the macros make of `source`, which is what stands between their braces.
///
/// It suits `insta::assert_snapshot!`. The same source always gives the same text within a
/// release. Assertions are not decided.
///
/// ```
/// let code = wsts::expand("protocol Ping { locations A, B; go: A -> B; }")?;
/// assert!(code.contains("pub enum Location"));
/// # Ok::<(), wsts::ExpandError>(())
/// ```
///
/// # Errors
/// If the source has errors.
pub fn expand(source: &str) -> Result<String, ExpandError> {
    let compiled = Source::new(source, Form::Models, None);
    let errors: Vec<_> = compiled
        .errors()
        .iter()
        .map(|error| {
            format!("{}: {}", wsts_compiler::position(source, error.range.start), error.text)
        })
        .collect();
    if errors.is_empty() { Ok(compiled.expansion()) } else { Err(ExpandError(errors)) }
}
