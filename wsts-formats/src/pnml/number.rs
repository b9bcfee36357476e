//! Counts, which PIPE writes for each class of tokens: `Default,1,Red,0`.
//!
//! A net in which only one class has tokens or weights is a plain net, whatever that is called.

use std::ops::Range;

use super::COLOURED;
use crate::Problem;
use crate::problem::{count, quoted};
use crate::xml::Element;

const DEFAULT: &str = "Default";

#[derive(Default)]
pub(super) struct TokenClasses {
    declared: usize,
    declares_default: bool,
    /// The class with counts above 0, and where its first is.
    used: Option<(String, Range<usize>)>,
    has_bare_count: bool,
}

impl TokenClasses {
    pub fn declare(&mut self, class: &str) {
        self.declared += 1;
        self.declares_default |= class == DEFAULT;
    }

    /// The count that `text` writes for the label `name` of `node`.
    pub fn count(&mut self, text: &str, node: &Element<'_>, name: &str) -> Result<u32, Problem> {
        let number = |digits: &str| {
            count(digits.trim()).map_err(|cause| node.problem(format!("in the `{name}`: {cause}")))
        };
        let is_pairs = text.matches(',').count() % 2 == 1;
        // `1,000` is no class named `1`.
        if !is_pairs || text.split(',').step_by(2).any(|class| class.trim().parse::<i64>().is_ok())
        {
            let count = number(text)?;
            self.has_bare_count |= count > 0 && name != "capacity";
            return Ok(count);
        }
        let mut found = 0;
        let mut parts = text.split(',');
        while let (Some(class), Some(digits)) = (parts.next(), parts.next()) {
            let count = number(digits)?;
            if count > 0 {
                self.note(class.trim(), node)?;
                found = count;
            }
        }
        Ok(found)
    }

    fn note(&mut self, class: &str, node: &Element<'_>) -> Result<(), Problem> {
        let (first, _) = self.used.get_or_insert_with(|| (class.into(), node.range.clone()));
        if first == class { Ok(()) } else { Err(two_classes(node.range.clone(), first, class)) }
    }

    /// A count without a class is of the default one, unless the net has just one other.
    pub fn finish(self) -> Result<(), Problem> {
        let has_default = self.has_bare_count && (self.declares_default || self.declared > 1);
        match self.used {
            Some((class, range)) if class != DEFAULT && has_default => {
                Err(two_classes(range, DEFAULT, &class))
            }
            _ => Ok(()),
        }
    }
}

fn two_classes(range: Range<usize>, first: &str, second: &str) -> Problem {
    let classes = format!("{} and {}", quoted(first), quoted(second));
    Problem::new(range, format!("there are tokens of the classes {classes}, so {COLOURED}"))
}
