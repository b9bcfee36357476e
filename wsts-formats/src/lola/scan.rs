//! The tokens of a `.lola` file. A name is any run of characters but blanks and punctuation.

use std::ops::Range;

use crate::Problem;

pub(super) struct Scanner<'a> {
    text: &'a str,
    /// Empty at the end of the text.
    pub token: &'a str,
    end: usize,
}

fn is_punctuation(c: char) -> bool {
    matches!(c, ',' | ';' | ':' | '(' | ')' | '{' | '}')
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Result<Self, Problem> {
        let mut scanner = Self { text, token: "", end: 0 };
        scanner.advance()?;
        Ok(scanner)
    }

    pub fn advance(&mut self) -> Result<(), Problem> {
        let rest = self.past_comments()?;
        let length = match rest.find(|c: char| c.is_whitespace() || is_punctuation(c)) {
            Some(0) => 1,
            Some(length) => length,
            None => rest.len(),
        };
        self.token = &rest[..length];
        self.end = self.text.len() - rest.len() + length;
        Ok(())
    }

    fn past_comments(&self) -> Result<&'a str, Problem> {
        let mut rest = self.text[self.end..].trim_start();
        loop {
            let (inside, close) = match rest.as_bytes() {
                [b'{', ..] => (&rest[1..], "}"),
                [b'/', b'*', ..] => (&rest[2..], "*/"),
                _ => return Ok(rest),
            };
            let at = self.text.len() - rest.len();
            let (_, after) = inside.split_once(close).ok_or_else(|| {
                Problem::new(at..at + 1, format!("this comment has no `{close}` that ends it"))
            })?;
            rest = after.trim_start();
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.end - self.token.len()..self.end
    }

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

    pub fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.eat(token)? { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn name(&mut self, what: &str) -> Result<&'a str, Problem> {
        let name = self.token;
        if name.is_empty() || name.starts_with(is_punctuation) {
            return Err(self.expected(what));
        }
        self.advance()?;
        Ok(name)
    }
}
