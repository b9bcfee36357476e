//! What stands in braces: counts, arcs and patterns.

use super::{Parsed, Parser};
use crate::diagnostic::Reported;
use crate::syntax::{Ages, Amount, Entry, Kind, Member, Node, Pattern, Relation};

impl Parser<'_, '_> {
    pub(super) fn target(&mut self) -> Parsed<Vec<Pattern>> {
        let mut patterns = Vec::new();
        while patterns.is_empty() || self.eat("or") {
            patterns.push(if self.peek(0) == "{" || self.kind == Kind::System {
                self.counts()?
            } else {
                Pattern { entries: Vec::new(), condition: Some(self.expression()?) }
            });
        }
        Ok(patterns)
    }

    /// Braces, and their `if`.
    pub(super) fn counts(&mut self) -> Parsed<Pattern> {
        let entries = self.entries()?;
        let condition = if self.eat("if") { Some(self.expression()?) } else { None };
        Ok(Pattern { entries, condition })
    }

    pub(super) fn entries(&mut self) -> Parsed<Vec<Entry>> {
        self.expect("{")?;
        self.list("}", Self::entry)
    }

    fn entry(&mut self) -> Parsed<Entry> {
        let first = self.at;
        let members = if self.kind == Kind::Protocol {
            self.members("a name", 0)?
        } else {
            self.references("a name")?.into_iter().map(Member::from).collect()
        };
        let ages = if self.eat("(") { Some(self.ages()?) } else { None };
        if self.peek(0) == "=" || Relation::of(self.peek(0)).is_some() {
            return Err(self.comparison_in_braces(first));
        }
        let amount = if self.eat(":") { self.amount()? } else { Amount::One };
        Ok(Entry { members, ages, amount, span: self.since(first) })
    }

    /// `A | B(condition) | _`, inside so many levels of an expression.
    pub(super) fn members(&mut self, what: &str, depth: usize) -> Parsed<Vec<Member>> {
        let mut members = Vec::new();
        while members.is_empty() || self.eat("|") {
            let first = self.at;
            let is_every = self.peek(0) == "_";
            let name = if is_every { self.take_name() } else { self.reference(what)? };
            let mut condition = None;
            if self.eat("(") {
                condition = Some(self.disjunction(depth + 1)?);
                self.expect(")")?;
            }
            members.push(Member { name, is_every, condition, span: self.since(first) });
        }
        Ok(members)
    }

    /// Says how to write what `{ Inside >= 2 }` and its like mean.
    fn comparison_in_braces(&mut self, first: usize) -> Reported {
        let names = self.text_since(first);
        let symbol = self.take_name();
        let start = self.at;
        let Ok(bound) = self.number() else { return Reported };
        let text = self.text_since(start);
        let help = match (symbol.text.as_str(), &bound.node) {
            (">=", _) => {
                format!("write `{{ {names}: {text} }}`, which in a pattern is \"at least\"")
            }
            (">", Node::Number(value)) => {
                let least = value.saturating_add(1);
                format!("write `{{ {names}: {least} }}`, which in a pattern is \"at least\"")
            }
            (symbol, _) if !self.kind.can_count() || symbol == "=" => {
                format!("write `{{ {names}: {text} }}`, which in a pattern is \"at least\"")
            }
            (symbol, _) => format!(
                "write `{{ {names}: {text} }}`, which in a pattern is \"at least\", \
                 or the condition `count({names}) {symbol} {text}`"
            ),
        };
        let message = format!(
            "expected `:`, found `{}`\nhelp: {help}; a condition on variables follows the braces, \
             after `if`",
            symbol.text
        );
        self.errors.error(symbol.span, message)
    }

    fn amount(&mut self) -> Parsed<Amount> {
        if self.eat("[") {
            return self.list("]", |parser| parser.reference("a message")).map(Amount::Word);
        } else if self.kind == Kind::System && self.is_name(0) {
            return self.references("a location").map(Amount::Locations);
        }
        let first = self.at;
        let low = if self.peek(0).starts_with("..") { None } else { Some(self.number()?) };
        let is_inclusive = self.eat("..=");
        if !is_inclusive
            && !self.eat("..")
            && let Some(count) = low
        {
            return Ok(Amount::Count(count));
        }
        let is_open = !is_inclusive && matches!(self.peek(0), "," | "}");
        let high = if is_open { None } else { Some(self.number()?) };
        Ok(Amount::Range { low, high, is_inclusive, span: self.since(first) })
    }

    /// `x`, `x < 2`, `1 <= _ < 2` and the like, with the closing parenthesis.
    fn ages(&mut self) -> Parsed<Ages> {
        let first = self.at;
        let mut operands = Vec::new();
        let mut relations = Vec::new();
        loop {
            operands.push(if self.eat("_") { None } else { Some(self.number()?) });
            match Relation::of(self.peek(0)) {
                Some(relation) if relation != Relation::Unequal && operands.len() < 3 => {
                    relations.push(relation);
                    self.at += 1;
                }
                _ => break,
            }
        }
        let span = self.since(first);
        if !self.eat(")") {
            return Err(self.expected("an interval with whole ends, such as `(1 <= _ < 2)`"));
        }
        Ok(Ages { operands, relations, span })
    }
}
