//! From tokens to syntax. After an error, the parser goes on at the next `;`.

mod condition;
mod counts;
mod item;
mod rule;

use std::ops::Range;

use crate::diagnostic::{Diagnostics, Reported, nearest};
use crate::lint::{GROUPS, NAMES};
use crate::syntax::{Meta, Model, Name, Number, Pattern, Property};
use crate::token::{Class, Span, Token, render};

type Parsed<T> = Result<T, Reported>;

/// The models in `tokens[range]`.
pub(crate) fn models(
    tokens: &[Token],
    range: Range<usize>,
    errors: &mut Diagnostics,
) -> Vec<Model> {
    let mut parser = Parser { tokens: &tokens[..range.end], at: range.start, errors };
    let mut models = Vec::new();
    while parser.at < range.end {
        match parser.model() {
            Ok(model) => models.push(model),
            Err(Reported) => parser.skip_model(),
        }
    }
    models
}

/// The target that `tokens[from..]` are.
pub(crate) fn target(
    tokens: &[Token],
    from: usize,
    errors: &mut Diagnostics,
) -> Parsed<Vec<Pattern>> {
    let mut parser = Parser { tokens, at: from, errors };
    let target = parser.target()?;
    if parser.at < tokens.len() { Err(parser.expected("nothing more")) } else { Ok(target) }
}

/// The property without a name that `tokens[from..]` are: a claim, and perhaps its `from`.
pub(crate) fn claim(tokens: &[Token], from: usize, errors: &mut Diagnostics) -> Parsed<Property> {
    let mut parser = Parser { tokens, at: from, errors };
    let claim = Some(parser.claim()?);
    let origin = parser.origin()?;
    if parser.at < tokens.len() {
        return Err(parser.expected("nothing more"));
    }
    let span = parser.since(from);
    let text = parser.text_since(from);
    Ok(Property { name: None, meta: Meta::default(), is_assert: true, span, text, claim, origin })
}

struct Parser<'a> {
    tokens: &'a [Token],
    at: usize,
    errors: &'a mut Diagnostics,
}

impl<'a> Parser<'a> {
    fn class(&self, ahead: usize) -> Option<Class> {
        self.tokens.get(self.at + ahead).map(|token| token.class)
    }

    /// The keyword or mark that far ahead, or nothing.
    fn peek(&self, ahead: usize) -> &'a str {
        let token = self.tokens.get(self.at + ahead);
        token
            .filter(|token| matches!(token.class, Class::Word | Class::Mark))
            .map_or("", |token| &token.text)
    }

    fn is_name(&self, ahead: usize) -> bool {
        matches!(self.class(ahead), Some(Class::Word | Class::RawWord)) && self.peek(ahead) != "_"
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.peek(0) == text;
        self.at += usize::from(is_there);
        is_there
    }

    fn since(&self, first: usize) -> Span {
        Span { first, last: self.at.saturating_sub(1).max(first) }
    }

    fn text_since(&self, first: usize) -> String {
        render(&self.tokens[first..self.at])
    }

    fn expected(&mut self, what: &str) -> Reported {
        let found = match self.tokens.get(self.at) {
            None => "the end of the input".into(),
            Some(Token { class: Class::Doc, .. }) => "a doc comment".into(),
            Some(Token { class: Class::Text, .. }) => "a string".into(),
            Some(token) => format!("`{}`", token.text),
        };
        let at = self.at.min(self.tokens.len().saturating_sub(1));
        self.errors.error(Span::at(at), format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Takes one of `keywords`, or reports a misspelling of one and takes that.
    fn keyword(&mut self, keywords: &[&'static str]) -> Option<&'static str> {
        let word = Some(self.peek(0)).filter(|_| self.is_name(0))?;
        let keyword = keywords.iter().copied().find(|keyword| *keyword == word).or_else(|| {
            let near = nearest(word, keywords.iter().copied())?;
            self.errors.unknown(Span::at(self.at), "keyword", word, [near]);
            Some(near)
        })?;
        self.at += 1;
        Some(keyword)
    }

    fn expect_keyword(&mut self, keywords: &[&'static str]) -> Parsed<&'static str> {
        self.keyword(keywords).ok_or_else(|| self.expected(&alternatives(keywords)))
    }

    fn take_name(&mut self) -> Name {
        self.at += 1;
        Name { text: self.tokens[self.at - 1].text.clone(), span: Span::at(self.at - 1) }
    }

    fn name(&mut self, what: &str) -> Parsed<Name> {
        if self.is_name(0) { Ok(self.take_name()) } else { Err(self.expected(what)) }
    }

    /// A name that refers to a declaration, and so may be quoted.
    fn reference(&mut self, what: &str) -> Parsed<Name> {
        if self.class(0) == Some(Class::Text) { Ok(self.take_name()) } else { self.name(what) }
    }

    /// `A | B | …`
    fn references(&mut self, what: &str) -> Parsed<Vec<Name>> {
        let mut names = vec![self.reference(what)?];
        while self.eat("|") {
            names.push(self.reference(what)?);
        }
        Ok(names)
    }

    /// Items with commas between them, up to and with `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && self.peek(0) != close {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// A whole number from `least` to `most`.
    fn number(&mut self, least: i64, most: i64) -> Parsed<Number> {
        let first = self.at;
        let sign = if self.eat("-") { -1 } else { 1 };
        let token = self.tokens.get(self.at).filter(|token| token.class == Class::Number);
        let Some(value) = token.and_then(|token| integer(&token.text)) else {
            return Err(self.expected("a whole number"));
        };
        self.at += 1;
        let (span, value) = (self.since(first), value.saturating_mul(sign));
        if !(least..=most).contains(&value) {
            let text = self.text_since(first);
            return Err(self.errors.error(
                span,
                format!("`{text}` is out of range: it must be from {least} to {most}"),
            ));
        }
        Ok(Number { value, span })
    }

    fn meta(&mut self) -> Parsed<Meta> {
        let mut meta = Meta::default();
        loop {
            if self.class(0) == Some(Class::Doc) {
                meta.docs.push(self.take_name().text);
                continue;
            } else if !self.eat("#") {
                return Ok(meta);
            }
            self.expect("[")?;
            let name = self.name("an attribute")?;
            match name.text.as_str() {
                "doc" => {
                    self.expect("=")?;
                    meta.docs.push(self.reference("a string")?.text);
                }
                "allow" => {
                    self.expect("(")?;
                    meta.allows.extend(self.list(")", Self::lint)?.into_iter().flatten());
                }
                "budget" => {
                    self.expect("(")?;
                    meta.budget = Some(self.number(0, i64::MAX - 1)?);
                    self.expect(")")?;
                }
                other => {
                    self.errors.unknown(name.span, "attribute", other, ["doc", "allow", "budget"]);
                    while self.class(0).is_some() && self.peek(0) != "]" {
                        self.at += 1;
                    }
                }
            }
            self.expect("]")?;
        }
    }

    /// One item of an `allow`. Those of other tools, and its `reason`, mean nothing here.
    fn lint(&mut self) -> Parsed<Option<String>> {
        let name = self.name("the name of a warning")?;
        if self.eat("::") || self.eat("=") {
            return self.reference("a name").map(|_| None);
        }
        if let Some(near) =
            nearest(&name.text, NAMES.into_iter().chain(GROUPS)).filter(|near| *near != name.text)
        {
            self.errors.unknown(name.span, "warning", &name.text, [near]);
        }
        Ok(Some(name.text))
    }

    /// Ends an item. A missing `;` is reported, and what follows is read as the next item.
    fn semicolon(&mut self) -> Parsed<()> {
        if self.eat(";") {
            Ok(())
        } else if self.is_name(0)
            || matches!(self.peek(0), "}" | "{" | "#")
            || self.class(0) == Some(Class::Doc)
        {
            let last = &self.tokens[self.at - 1].text;
            self.errors.error(Span::at(self.at - 1), format!("expected `;` after `{last}`"));
            Ok(())
        } else {
            Err(self.expected("`;`"))
        }
    }

    /// Skips the item that began at `first`: past its `;`, or up to the brace that ends its model.
    fn skip_item(&mut self, first: usize) {
        let (failed, mut depth) = (std::mem::replace(&mut self.at, first), 0usize);
        while self.class(0).is_some() {
            match self.peek(0) {
                ";" if self.at >= failed => return self.at += 1,
                "}" if depth == 0 && self.at >= failed => return,
                "}" => depth = depth.saturating_sub(1),
                "{" => depth += 1,
                _ => {}
            }
            self.at += 1;
        }
    }

    /// Skips to the end of the next braces.
    fn skip_model(&mut self) {
        let mut depth = 0usize;
        while self.class(0).is_some() {
            let mark = self.peek(0);
            self.at += 1;
            match mark {
                "{" => depth += 1,
                "}" if depth <= 1 => return,
                "}" => depth -= 1,
                _ => {}
            }
        }
    }
}

fn alternatives(words: &[&str]) -> String {
    let quoted: Vec<_> = words.iter().map(|word| format!("`{word}`")).collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}

/// The value of a Rust integer literal, saturated.
fn integer(literal: &str) -> Option<i64> {
    let (sign, digits) = literal.strip_prefix('-').map_or((1, literal), |digits| (-1, digits));
    let (radix, digits) = match digits.get(..2) {
        Some("0x") => (16, &digits[2..]),
        Some("0o") => (8, &digits[2..]),
        Some("0b") => (2, &digits[2..]),
        _ => (10, digits),
    };
    let (digits, suffix) = digits.split_at(digits.find(['u', 'i']).unwrap_or(digits.len()));
    let is_typed =
        matches!(suffix.get(1..), None | Some("8" | "16" | "32" | "64" | "128" | "size"));
    let push = |value: i64, c: char| {
        Some(value.saturating_mul(radix.into()).saturating_add(c.to_digit(radix)?.into()))
    };
    let value = digits.chars().filter(|&c| c != '_').try_fold(0, push)?;
    (is_typed && !digits.is_empty()).then_some(sign * value)
}
