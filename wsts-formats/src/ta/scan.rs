//! The tokens of a threshold automaton: names, numbers and operators, between comments as in C.

use std::ops::Range;

use crate::Problem;

const PAIRS: [&[u8]; 11] =
    [b"==", b"!=", b"=!", b"<=", b">=", b":=", b"&&", b"||", b"->", b"[]", b"<>"];

pub(super) struct Scanner<'a> {
    text: &'a str,
    /// Empty at the end of the text.
    pub token: &'a str,
    end: usize,
    /// Where the token before this one ends.
    pub previous_end: usize,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Result<Self, Problem> {
        let mut scanner = Self { text, token: "", end: 0, previous_end: 0 };
        scanner.advance()?;
        Ok(scanner)
    }

    pub fn advance(&mut self) -> Result<(), Problem> {
        let rest = self.past_comments()?;
        let bytes = rest.as_bytes();
        let length = match bytes.iter().take_while(|&&byte| is_in_word(byte)).count() {
            0 if PAIRS.iter().any(|pair| bytes.starts_with(pair)) => 2,
            0 => rest.chars().next().map_or(0, char::len_utf8),
            word => word,
        };
        self.token = &rest[..length];
        self.previous_end = self.end;
        self.end = self.text.len() - rest.len() + length;
        Ok(())
    }

    fn past_comments(&self) -> Result<&'a str, Problem> {
        let mut rest = self.text[self.end..].trim_start();
        loop {
            let after = match rest.as_bytes() {
                [b'/', b'/', ..] => rest.split_once('\n').map_or("", |(_, after)| after),
                [b'/', b'*', ..] => {
                    let at = self.text.len() - rest.len();
                    let open = || Problem::new(at..at + 2, "this comment has no `*/` that ends it");
                    let (_, after) = rest[2..].split_once("*/").ok_or_else(open)?;
                    after
                }
                _ => return Ok(rest),
            };
            rest = after.trim_start();
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.end - self.token.len()..self.end
    }

    /// The text from `start` up to the end of the previous token.
    pub fn text_since(&self, start: usize) -> &'a str {
        &self.text[start..self.previous_end]
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> Result<bool, Problem> {
        let is_there = self.token == token;
        if is_there {
            self.advance()?;
        }
        Ok(is_there)
    }

    pub fn expected(&self, what: &str) -> Problem {
        Problem::expected(self.range(), what, self.token)
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.eat(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn is_at_name(&self) -> bool {
        self.token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }

    pub fn name(&mut self, what: &str) -> Result<&'a str, Problem> {
        let name = self.token;
        if !self.is_at_name() {
            return Err(self.expected(what));
        }
        self.advance()?;
        Ok(name)
    }

    /// Digits whose value does not matter.
    pub fn digits(&mut self, what: &str) -> Result<&'a str, Problem> {
        let digits = self.token;
        if !crate::problem::is_number(digits) {
            return Err(self.expected(what));
        }
        self.advance()?;
        Ok(digits)
    }
}
