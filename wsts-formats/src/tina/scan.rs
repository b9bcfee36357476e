//! The tokens of a `.net` file. Line ends only end comments.

use std::borrow::Cow;
use std::ops::Range;

use wsts_runtime::internal::MAX_COUNT;

use crate::Problem;
use crate::names::on_one_line;
use crate::problem::{above_limit, count, is_number};

pub(super) struct Scanner<'a> {
    text: &'a str,
    /// Empty at the end of the text. A name in braces is one token, and a lone `{` is never closed.
    pub token: &'a str,
    end: usize,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '\'')
}

/// The length of the name in braces that `text` starts with.
fn braced_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'}' => return Some(at + 1),
            // Else a lost `}` would make one name of all declarations up to the next.
            b'{' => return None,
            _ => {}
        }
    }
    None
}

fn unescape(inside: &str) -> String {
    let mut name = String::new();
    let mut characters = inside.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped =
            characters.next_if(|next| character == '\\' && matches!(next, '{' | '}' | '\\'));
        name.push(escaped.unwrap_or(character));
    }
    on_one_line(&name).into_owned()
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut scanner = Self { text, token: "", end: 0 };
        scanner.advance();
        scanner
    }

    fn advance(&mut self) {
        let mut rest = self.text[self.end..].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after.trim_start());
        }
        let length = match rest.chars().next() {
            None => 0,
            Some('{') => braced_length(rest).unwrap_or(1),
            Some(first) if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            Some(_) if ["->", "?-", "!-"].iter().any(|mark| rest.starts_with(mark)) => 2,
            Some(other) => other.len_utf8(),
        };
        self.token = &rest[..length];
        self.end = self.text.len() - rest.len() + length;
    }

    pub fn range(&self) -> Range<usize> {
        self.end - self.token.len()..self.end
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_there = self.token == token;
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn expected(&self, what: &str) -> Problem {
        if self.token == "{" {
            return Problem::new(self.range(), "this name has no `}` that ends it");
        }
        Problem::expected(self.range(), what, self.token)
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn is_keyword(&self) -> bool {
        matches!(self.token, "tr" | "pl" | "net" | "lb" | "nt" | "pr")
    }

    fn is_braced(&self) -> bool {
        self.token.starts_with('{') && self.token.len() > 1
    }

    pub fn is_name(&self) -> bool {
        self.is_braced() || (self.token.starts_with(is_word) && !self.is_keyword())
    }

    /// The name of a place or a transition, which is never empty.
    pub fn name(&mut self, what: &str) -> Result<Cow<'a, str>, Problem> {
        let name: Cow<'a, str> = if self.is_braced() {
            unescape(&self.token[1..self.token.len() - 1]).into()
        } else {
            self.token.into()
        };
        if name.is_empty() {
            return Err(self.expected(what));
        }
        self.skip_name(what)?;
        Ok(name)
    }

    pub fn skip_name(&mut self, what: &str) -> Result<(), Problem> {
        if !self.is_name() {
            return Err(self.expected(what));
        }
        self.advance();
        Ok(())
    }

    /// Passes over the name of the net. Converters put a file's name there, with dots and dashes.
    pub fn skip_word(&mut self) {
        if !self.is_name() {
            return;
        }
        let rest = &self.text[self.end..];
        self.end += rest.find(|c| !is_word(c) && !matches!(c, '-' | '.')).unwrap_or(rest.len());
        self.advance();
    }

    /// A count, where `K`, `M`, `G` and so on stand for powers of 1,000.
    pub fn count(&mut self) -> Result<u32, Problem> {
        let scaled =
            ['K', 'M', 'G', 'T', 'P', 'E'].into_iter().zip(1..).find_map(|(suffix, power)| {
                let digits = self.token.strip_suffix(suffix).filter(|digits| is_number(digits))?;
                Some((digits, 1000u128.pow(power)))
            });
        let (digits, factor) = scaled.unwrap_or((self.token, 1));
        let fail = |cause: String| Problem::new(self.range(), cause);
        let value = u128::from(count(digits).map_err(fail)?) * factor;
        if value > MAX_COUNT.into() {
            return Err(fail(above_limit(self.token)));
        }
        self.advance();
        Ok(value as u32)
    }
}
