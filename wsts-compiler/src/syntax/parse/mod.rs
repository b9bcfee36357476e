//! From tokens to syntax, by recursive descent. After an error, the parser goes on at the next `;`.
//!
//! No word is reserved: what follows a word tells whether it is a keyword.

mod attribute;
mod counts;
mod expression;
mod item;
mod property;
mod rule;

use std::ops::Range;

use super::cfg::Configuration;
use super::token::{Class, Token, render};
use super::{Kind, Model, Name, Pattern, Presence, Property, Remarks};
use crate::diagnostic::{Diagnostics, Reported, Span, nearest};

type Parsed<T> = Result<T, Reported>;

/// The deepest nesting of an expression or an attribute. It bounds the recursion of every stage.
const MAX_DEPTH: usize = 64;

pub(crate) struct Parser<'a, 'c> {
    tokens: &'a [Token],
    at: usize,
    errors: &'a mut Diagnostics,
    configuration: Configuration<'c>,
    /// The first `#[cfg]` predicate that the compiler must be asked about.
    pub open_question: Option<Span>,
    /// Of the model that is being read.
    kind: Kind,
    remarks: Remarks,
}

impl<'a, 'c> Parser<'a, 'c> {
    /// A parser of `tokens[range]`.
    pub fn new(tokens: &'a [Token], range: Range<usize>, errors: &'a mut Diagnostics) -> Self {
        Self {
            tokens: &tokens[..range.end],
            at: range.start,
            errors,
            configuration: Configuration::Options(None),
            open_question: None,
            kind: Kind::default(),
            remarks: Remarks::default(),
        }
    }

    pub fn configured(self, configuration: Configuration<'c>) -> Self {
        Self { configuration, ..self }
    }

    /// The models, without those that a `#[cfg]` leaves out.
    pub fn models(&mut self) -> Vec<Model> {
        let mut models = Vec::new();
        while self.at < self.tokens.len() {
            match self.model() {
                Ok(model) if model.declaration.meta.presence == Presence::Absent => {}
                Ok(model) => models.push(model),
                Err(Reported) => self.skip_model(),
            }
        }
        models
    }

    /// All the tokens as a target, for a model of this kind.
    pub fn whole_target(self, kind: Kind) -> Parsed<Vec<Pattern>> {
        self.whole(kind, Self::target)
    }

    /// All the tokens as the counts of a start.
    pub fn whole_counts(self, kind: Kind) -> Parsed<Pattern> {
        self.whole(kind, Self::counts)
    }

    /// All the tokens as what follows `assert name:`.
    pub fn whole_claim(self, kind: Kind, name: &str) -> Parsed<Property> {
        self.whole(kind, |parser| parser.bare_claim(name))
    }

    fn whole<T>(mut self, kind: Kind, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.kind = kind;
        let parsed = parse(&mut self)?;
        self.eat(";");
        if self.at < self.tokens.len() { Err(self.expected("nothing more")) } else { Ok(parsed) }
    }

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

    /// From the token `first` to the last one that was taken.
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
        let exact = keywords.iter().copied().find(|keyword| *keyword == word);
        let keyword = exact.or_else(|| nearest(word, keywords.iter().copied()))?;
        if exact.is_none() {
            self.errors.unknown(Span::at(self.at), "keyword", word, [keyword]);
        }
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
        let failed = std::mem::replace(&mut self.at, first);
        let mut depth = 0usize;
        while self.class(0).is_some() {
            match self.peek(0) {
                ";" if self.at >= failed => {
                    self.at += 1;
                    return;
                }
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

/// `words` as "`a`, `b` or `c`".
fn alternatives(words: &[&str]) -> String {
    let quoted: Vec<_> = words.iter().map(|word| format!("`{word}`")).collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}
