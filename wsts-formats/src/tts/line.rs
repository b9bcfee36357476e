//! The lines of a `.tts` file, and the numbers and marks on them.

use std::ops::Range;

use crate::Problem;
use crate::problem::quoted;

/// What is left of a line, without its comment.
pub(super) struct Line<'a> {
    pub rest: &'a str,
    /// The offset of the end of `rest`.
    end: usize,
    pub number: u32,
}

/// The lines that have content.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let mut offset = 0;
    let all = text.split('\n').zip(1..).map(move |(line, number)| {
        let content = line.split('#').next().unwrap_or_default().trim_end();
        let end = offset + content.len();
        offset += line.len() + 1;
        Line { rest: content.trim_start(), end, number }
    });
    all.filter(|line| !line.rest.is_empty())
}

impl Line<'_> {
    pub fn range(&self) -> Range<usize> {
        self.range_of_next(self.rest.len())
    }

    fn range_of_next(&self, length: usize) -> Range<usize> {
        let start = self.end - self.rest.len();
        start..start + length
    }

    pub fn is_target(&self) -> bool {
        !self.rest.contains('>') && self.rest.contains(['|', 'B'])
    }

    pub fn starts_with_digit(&self) -> bool {
        self.rest.starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn eat(&mut self, mark: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(mark) else { return false };
        self.rest = rest.trim_start();
        true
    }

    pub fn expected(&self, what: &str) -> Problem {
        let word = self.rest.split_whitespace().next();
        let found = word.map_or("the end of the line".into(), quoted);
        let range = self.range_of_next(word.map_or(0, str::len));
        Problem::new(range, format!("expected {what}, found {found}"))
    }

    pub fn finish(&self) -> Result<(), Problem> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// A number below `limit`. `excess` says what is wrong with a larger one.
    pub fn number(
        &mut self,
        what: &str,
        limit: u32,
        excess: impl Fn(&str) -> String,
    ) -> Result<u32, Problem> {
        let length = self.rest.bytes().take_while(u8::is_ascii_digit).count();
        if length == 0 {
            return Err(self.expected(what));
        }
        let (digits, rest) = self.rest.split_at(length);
        let Some(value) = digits.parse().ok().filter(|&value| value < limit) else {
            return Err(Problem::new(self.range_of_next(length), excess(&quoted(digits))));
        };
        self.rest = rest.trim_start();
        Ok(value)
    }

    pub fn state(&mut self, what: &str, declared: u32) -> Result<u32, Problem> {
        self.number(what, declared, |digits| {
            format!("{digits} is not {what}: the file declares {declared}, counted from 0")
        })
    }
}
