//! Targets, claims and counts that come from the command line, in place of a model's own.

use std::collections::BTreeSet;

use wsts_runtime::Claim;

use super::{Message, messages, unlexed};
use crate::diagnostic::{Diagnostics, Reported};
use crate::lex::lex;
use crate::parse;
use crate::syntax::{self, Amount, Name, Origin};
use crate::token::{Span, Token, Tokens};

/// A text that overrides a part of a model.
#[derive(Clone, Copy, Debug)]
pub struct Replacement<'a> {
    /// The text.
    pub text: &'a str,
    /// What the text is.
    pub part: Part,
    /// The model that it is for, or `None` for all.
    pub model: Option<&'a str>,
}

/// What a [`Replacement`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// Counts for `init`.
    Init,
    /// A target. The one property, named `target`, is that it is never covered.
    Target,
    /// A claim, which is the one property, named `claim`.
    Claim,
}

impl Replacement<'_> {
    /// Changes `model`, if it is meant. The tokens of the text are `tokens[from..]`.
    pub(super) fn apply(
        self,
        model: &mut syntax::Model,
        tokens: &[Token],
        from: usize,
        errors: &mut Diagnostics,
    ) -> Result<(), Reported> {
        if self.model.is_some_and(|name| name != model.declaration.name.text) {
            return Ok(());
        }
        let span = Span::at(from);
        let named = |text: &str| Some(Name { text: text.into(), span });
        match self.part {
            Part::Claim => {
                let claim = parse::claim(tokens, from, errors)?;
                model.items.properties = vec![syntax::Property { name: named("claim"), ..claim }];
            }
            Part::Target => {
                model.items.properties = vec![syntax::Property {
                    name: named("target"),
                    meta: syntax::Meta::default(),
                    is_assert: true,
                    span,
                    text: format!("never {}", self.text.trim()),
                    claim: Some(Claim::Never(parse::target(tokens, from, errors)?)),
                    origin: Origin::Init,
                }];
            }
            Part::Init if model.kind == syntax::Kind::System => {
                let cause = "a channel system has one start: its channels are empty";
                return Err(errors.error(span, cause));
            }
            Part::Init => match &parse::target(tokens, from, errors)?[..] {
                [syntax::Pattern { entries, condition: None }] => {
                    model.items.inits = vec![(span, entries.clone())];
                }
                _ => return Err(errors.error(span, "expected counts, as in `{ A: 2, B }`")),
            },
        }
        Ok(())
    }
}

/// Lower bounds, each on the sum of some counters.
pub type TargetPattern = Vec<(Vec<u32>, u32)>;

/// Gives the counter of a name, or the error.
type Find<'a> = &'a dyn Fn(&str) -> Result<u32, String>;

/// A target for a net from another format. `find` gives the counter of a name, or the error.
///
/// # Errors
/// If `text` is no target, or has a condition.
pub fn parse_target(
    text: &str,
    find: impl Fn(&str) -> Result<u32, String>,
) -> Result<Vec<TargetPattern>, Vec<Message>> {
    parse_text(text, |tokens, errors| {
        let target = parse::target(tokens, 0, errors)?;
        Ok(resolve(&target, tokens, &find, errors))
    })
}

/// A claim about a net from another format. `find` is as for [`parse_target`].
///
/// # Errors
/// If `text` is no claim, or has a condition or a `from`.
pub fn parse_claim(
    text: &str,
    find: impl Fn(&str) -> Result<u32, String>,
) -> Result<Claim<Vec<TargetPattern>>, Vec<Message>> {
    parse_text(text, |tokens, errors| {
        let property = parse::claim(tokens, 0, errors)?;
        if !matches!(property.origin, Origin::Init) {
            let cause = "a net from this format starts where its file says, and takes no `from`";
            return Err(errors.error(last_word(tokens, "from"), cause));
        }
        let claim = property.claim.ok_or(Reported)?;
        Ok(claim.map(|target| resolve(target, tokens, &find, errors)))
    })
}

fn parse_text<T>(
    text: &str,
    parse: impl FnOnce(&[Token], &mut Diagnostics) -> Result<T, Reported>,
) -> Result<T, Vec<Message>> {
    let mut tokens = Tokens::default();
    lex(text, 0, &mut tokens).map_err(|error| vec![unlexed(&error)])?;
    let mut errors = Diagnostics::default();
    let parsed = parse(&tokens.tokens, &mut errors).ok().filter(|_| errors.errors == 0);
    parsed.ok_or_else(|| messages(&tokens, &errors))
}

fn last_word(tokens: &[Token], word: &str) -> Span {
    Span::at(tokens.iter().rposition(|token| token.text == word).unwrap_or(0))
}

fn resolve(
    target: &[syntax::Pattern],
    tokens: &[Token],
    find: Find<'_>,
    errors: &mut Diagnostics,
) -> Vec<TargetPattern> {
    if target.iter().any(|pattern| pattern.condition.is_some()) {
        errors.error(last_word(tokens, "if"), "this net has no shared variables for `if` to test");
    }
    target.iter().map(|pattern| bounds(pattern, find, errors)).collect()
}

fn bounds(pattern: &syntax::Pattern, find: Find<'_>, errors: &mut Diagnostics) -> TargetPattern {
    let mut bounds = Vec::new();
    let mut seen = BTreeSet::new();
    for entry in &pattern.entries {
        let (None, &Amount::Count(count) | &Amount::Range(count, None)) =
            (&entry.ages, &entry.amount)
        else {
            errors.error(entry.span, "expected a lower bound, as in `A: 2`");
            continue;
        };
        let mut counters = Vec::new();
        for name in &entry.names {
            match find(&name.text) {
                Ok(counter) if seen.insert(counter) => counters.push(counter),
                Ok(_) => _ = errors.error(name.span, format!("`{}` stands twice here", name.text)),
                Err(cause) => _ = errors.error(name.span, cause),
            }
        }
        bounds.push((counters, count));
    }
    bounds
}
