//! What stands in braces: counts, arcs and patterns.

use wsts_runtime::internal::MAX_COUNT;
use wsts_runtime::internal::timed::Interval;

use super::{Parsed, Parser};
use crate::syntax::{Ages, Amount, Entry, Pattern};

/// The largest end of an interval of ages.
const MAX_AGE: i64 = 1000;

const EXAMPLE: &str = "an interval with whole ends, such as `(1 <= _ < 2)`";

impl Parser<'_> {
    pub(super) fn target(&mut self) -> Parsed<Vec<Pattern>> {
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.eat("or") {
            let entries = self.entries()?;
            patterns.push(Pattern {
                entries,
                condition: self.eat("if").then(|| self.condition()).transpose()?,
            });
        }
        Ok(patterns)
    }

    pub(super) fn entries(&mut self) -> Parsed<Vec<Entry>> {
        self.expect("{")?;
        self.list("}", |parser| {
            let (first, names) = (parser.at, parser.references("a name")?);
            let ages = parser.eat("(").then(|| parser.ages()).transpose()?;
            let amount = if parser.eat(":") { parser.amount()? } else { Amount::Count(1) };
            Ok(Entry { names, ages, amount, span: parser.since(first) })
        })
    }

    fn count(&mut self) -> Parsed<u32> {
        Ok(self.number(0, MAX_COUNT.into())?.value as u32)
    }

    fn amount(&mut self) -> Parsed<Amount> {
        if self.eat("[") {
            return self.list("]", |parser| parser.reference("a message")).map(Amount::Word);
        } else if self.is_name(0) {
            return self.references("a location").map(Amount::Locations);
        }
        let first = self.at;
        let low = if self.peek(0).starts_with("..") { 0 } else { self.count()? };
        let high = if self.eat("..=") {
            Some(self.count()?)
        } else if !self.eat("..") {
            return Ok(Amount::Count(low));
        } else if matches!(self.peek(0), "," | "}") {
            return Ok(Amount::Range(low, None));
        } else {
            self.count()?.checked_sub(1)
        };
        high.filter(|&high| low <= high).map(|high| Amount::Range(low, Some(high))).ok_or_else(
            || {
                let text = self.text_since(first);
                self.errors.error(self.since(first), format!("the range `{text}` is empty"))
            },
        )
    }

    /// `x`, `x < 2`, `1 <= _ < 2` and the like, with the closing parenthesis.
    fn ages(&mut self) -> Parsed<Ages> {
        let (first, mut interval) = (self.at, Interval::ANY);
        let halves = |parser: &mut Self| Ok(2 * parser.number(0, MAX_AGE)?.value as u32);
        if !self.is_name(0) && self.peek(0) != "_" {
            interval.low = halves(self)?;
            if !self.eat("<=") {
                self.eat("<").then_some(()).ok_or_else(|| self.expected(EXAMPLE))?;
                interval.low += 1;
            }
        }
        let name = (!self.eat("_")).then(|| self.name("a name for the age, or `_`")).transpose()?;
        let mut is_empty = false;
        if let relation @ ("<" | "<=" | "==" | ">" | ">=") = self.peek(0) {
            self.at += 1;
            let end = halves(self)?;
            is_empty = relation == "<" && end == 0;
            if !relation.starts_with('<') {
                interval.low = interval.low.max(end + u32::from(relation == ">"));
            }
            if !relation.starts_with('>') {
                interval.high = end.saturating_sub((relation == "<").into());
            }
        }
        let span = self.since(first);
        if is_empty || interval.low > interval.high {
            return Err(self.errors.error(span, "no age is in this interval"));
        }
        self.eat(")").then_some(Ages { name, interval, span }).ok_or_else(|| self.expected(EXAMPLE))
    }
}
