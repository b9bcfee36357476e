//! Conditions and terms.

use super::{Parsed, Parser};
use crate::syntax::{Condition, Relation, Term};
use crate::token::Span;

/// The deepest nesting of `(` and `!`.
const MAX_DEPTH: usize = 64;

impl Parser<'_> {
    pub(super) fn condition(&mut self) -> Parsed<Condition> {
        self.disjunction(0)
    }

    fn disjunction(&mut self, depth: usize) -> Parsed<Condition> {
        self.chain("||", Condition::Any, |parser| {
            parser.chain("&&", Condition::All, |parser| parser.atom(depth))
        })
    }

    fn chain(
        &mut self,
        operator: &str,
        join: fn(Vec<Condition>) -> Condition,
        part: impl Fn(&mut Self) -> Parsed<Condition>,
    ) -> Parsed<Condition> {
        let mut parts = vec![part(self)?];
        while self.eat(operator) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn atom(&mut self, depth: usize) -> Parsed<Condition> {
        let first = self.at;
        let relation = |parser: &Self, ahead| {
            Relation::ALL.into_iter().find(|relation| relation.symbol() == parser.peek(ahead))
        };
        if depth > MAX_DEPTH {
            return Err(self.errors.error(
                Span::at(first),
                format!("this condition is nested more than {MAX_DEPTH} deep"),
            ));
        } else if relation(self, 2).is_none() && self.eat("!") {
            return Ok(Condition::Not(Box::new(self.atom(depth + 1)?)));
        } else if self.eat("(") {
            let inner = self.disjunction(depth + 1)?;
            return self.expect(")").map(|()| inner);
        } else if self.is_name(0) && self.peek(1) == "(" {
            let is_some = self.expect_keyword(&["some", "none"])? == "some";
            let among = self.expect("(").and_then(|()| self.references("a location"))?;
            return self.expect(")").map(|()| Condition::Test {
                is_some,
                among,
                span: self.since(first),
            });
        }
        let left = self.term()?;
        if self.peek(0) == "=" {
            return Err(self.expected("`==`"));
        }
        let Some(relation) = relation(self, 0) else { return Ok(Condition::Flag(left)) };
        self.at += 1;
        Ok(Condition::Compare(left, relation, self.term()?))
    }

    pub(super) fn literal(&mut self) -> Parsed<i64> {
        Ok(self.number(i32::MIN.into(), u32::MAX.into())?.value)
    }

    pub(super) fn term(&mut self) -> Parsed<Term> {
        let (first, is_negated) = (self.at, self.eat("!"));
        let name = self.is_name(0).then(|| self.take_name());
        let offset = match self.peek(0) {
            "" | "-" if name.is_none() => Some(self.literal()?),
            _ if name.is_none() => return Err(self.expected("a variable or a value")),
            "+" | "-" => {
                let sign = if self.take_name().text == "+" { 1 } else { -1 };
                Some(sign * self.literal()?)
            }
            _ => None,
        };
        if matches!(self.peek(0), "+" | "*" | "/" | "%") {
            return Err(self.errors.error(
                Span::at(self.at),
                "the only arithmetic is a variable plus or minus a number",
            ));
        }
        Ok(Term { name, is_negated, offset, span: self.since(first) })
    }
}
