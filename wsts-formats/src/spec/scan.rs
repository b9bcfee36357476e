//! The tokens of a `.spec` file.

use std::ops::Range;

use crate::Problem;
use crate::problem::count;

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    text: &'a str,
    /// Empty at the end of the text.
    pub token: &'a str,
    pub line: usize,
    end: usize,
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut scanner = Self { text, token: "", line: 1, end: 0 };
        scanner.advance();
        scanner
    }

    fn advance(&mut self) {
        let bytes = self.text.as_bytes();
        let mut start = self.end;
        let wide = |at: usize| self.text[at..].chars().next().unwrap_or_default();
        let mut end = loop {
            match bytes.get(start) {
                None => break start,
                Some(b' ' | b'\t') => start += 1,
                Some(b'\n') => {
                    start += 1;
                    self.line += 1;
                }
                Some(b'#') => start += self.text[start..].find('\n').unwrap_or(bytes.len() - start),
                Some(&byte) if is_word(byte) => break start + 1,
                Some(b'-') if bytes.get(start + 1) == Some(&b'>') => break start + 2,
                Some(b'>') if bytes.get(start + 1) == Some(&b'=') => break start + 2,
                Some(b'!'..=b'~') => break start + 1,
                Some(_) if wide(start).is_whitespace() => start += wide(start).len_utf8(),
                Some(_) => break start + wide(start).len_utf8(),
            }
        };
        if bytes
            .get(start)
            .is_some_and(|&first| is_word(first) || (first > 127 && wide(start).is_alphabetic()))
        {
            while let Some(&byte) = bytes.get(end) {
                end += match byte {
                    _ if is_word(byte) => 1,
                    128.. if wide(end).is_alphanumeric() => wide(end).len_utf8(),
                    _ => break,
                };
            }
        }
        self.token = &self.text[start..end];
        self.end = end;
    }

    pub fn following(&self) -> &'a str {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.token
    }

    pub fn range(&self) -> Range<usize> {
        self.end - self.token.len()..self.end
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let is_there = self.token == token;
        if is_there {
            self.advance();
        }
        is_there
    }

    pub fn expected(&self, what: &str) -> Problem {
        Problem::expected(self.range(), what, self.token)
    }

    #[inline]
    pub fn expect(&mut self, token: &str) -> Result<(), Problem> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn name(&mut self, what: &str) -> Result<&'a str, Problem> {
        let name = Some(self.token)
            .filter(|token| token.starts_with(|c: char| c == '_' || c.is_alphabetic()));
        let name = name.ok_or_else(|| self.expected(what))?;
        self.advance();
        Ok(name)
    }

    pub fn count(&mut self) -> Result<u32, Problem> {
        let count = count(self.token).map_err(|cause| Problem::new(self.range(), cause))?;
        self.advance();
        Ok(count)
    }
}
