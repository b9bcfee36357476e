//! Targets, claims and counts that come from the command line, in place of a model's own.

use std::collections::BTreeSet;
use std::ops::Range;

use wsts_runtime::Claim;

use super::{Message, messages};
use crate::diagnostic::{Diagnostics, Reported, Span};
use crate::syntax::lex::lex;
use crate::syntax::parse::Parser;
use crate::syntax::token::{Class, Token, Tokens};
use crate::syntax::{self, Amount, Init, Kind, Name, Node, Origin};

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
    /// Changes `model`, if it is meant. The tokens of the text are `tokens[own]`.
    pub(super) fn apply(
        self,
        model: &mut syntax::Model,
        tokens: &[Token],
        own: Range<usize>,
        errors: &mut Diagnostics,
    ) -> Result<(), Reported> {
        if self.model.is_some_and(|name| name != model.declaration.name.text) {
            return Ok(());
        }
        let span = Span::at(own.start);
        let parser = Parser::new(tokens, own, errors);
        match self.part {
            Part::Claim => model.items.properties = vec![parser.whole_claim(model.kind, "claim")?],
            Part::Target => {
                model.items.properties = vec![syntax::Property {
                    name: Some(Name { text: "target".into(), span }),
                    is_assert: true,
                    span,
                    text: format!("never {}", self.text.trim()),
                    claim: Some(syntax::Claim::Never(parser.whole_target(model.kind)?)),
                    ..syntax::Property::default()
                }];
            }
            Part::Init if model.kind == Kind::System => {
                let cause = "a channel system has one start: its channels are empty";
                return Err(errors.error(span, cause));
            }
            Part::Init => {
                model.items.inits = vec![Init { counts: parser.whole_counts(model.kind)?, span }];
                model.items.caption.retain(|declaration| !declaration.starts_with("init"));
                model.items.caption.push(format!("init {}", self.text.trim()));
            }
        }
        model.wants_implicit &= self.part == Part::Init;
        Ok(())
    }
}

/// Reports a text at the offset `base` that has added nothing to the first `known` tokens.
pub(super) fn require_tokens(
    tokens: &mut Tokens<usize>,
    known: usize,
    base: usize,
    errors: &mut Diagnostics,
) -> Result<(), Reported> {
    if tokens.tokens.len() > known {
        return Ok(());
    }
    tokens.push(Class::Mark, "", (base, base));
    Err(errors.error(Span::at(known), "expected a question, but this is empty"))
}

/// Lower bounds, each on the sum of some counters.
pub type TargetPattern = Vec<(Vec<u32>, u32)>;

/// Gives the counter of a name, or the error.
pub(super) type Find<'a> = &'a dyn Fn(&str) -> Result<u32, String>;

/// A target for a net from another format. `find` gives the counter of a name, or the error.
///
/// # Errors
/// If `text` is no target, or has a condition.
pub fn parse_target(
    text: &str,
    find: impl Fn(&str) -> Result<u32, String>,
) -> Result<Vec<TargetPattern>, Vec<Message>> {
    parse_text(text, |tokens, errors| {
        let target = Parser::new(tokens, 0..tokens.len(), errors).whole_target(Kind::Net)?;
        Ok(resolve(&target, &find, errors))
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
        let property = own_claim(tokens, errors)?;
        let mut target = |target| resolve(target, &find, errors);
        Ok(match property.claim.as_ref().filter(|_| property.fairness.is_none()) {
            Some(syntax::Claim::Never(own)) => Claim::Never(target(own)),
            Some(syntax::Claim::Sometimes(own)) => Claim::Sometimes(target(own)),
            Some(syntax::Claim::EventuallyNot(own)) => Claim::EventuallyNot(target(own)),
            Some(syntax::Claim::Terminates) => Claim::Terminates,
            Some(syntax::Claim::Diverges) => Claim::Diverges,
            Some(syntax::Claim::Bounded) => Claim::Bounded,
            Some(syntax::Claim::Unbounded) => Claim::Unbounded,
            _ => {
                return Err(
                    errors.error(property.span, "a net from this format takes no such claim")
                );
            }
        })
    })
}

/// A claim about the runs from the net's own start.
pub(super) fn own_claim(
    tokens: &[Token],
    errors: &mut Diagnostics,
) -> Result<syntax::Property, Reported> {
    let property = Parser::new(tokens, 0..tokens.len(), errors).whole_claim(Kind::Net, "claim")?;
    if !matches!(property.origin, Origin::Init) {
        let cause = "a net from this format starts where its file says, and takes no `from`";
        return Err(errors.error(last_word(tokens, "from"), cause));
    }
    Ok(property)
}

pub(super) fn parse_text<T>(
    text: &str,
    parse: impl FnOnce(&[Token], &mut Diagnostics) -> Result<T, Reported>,
) -> Result<T, Vec<Message>> {
    let mut tokens = Tokens::default();
    let mut errors = Diagnostics::default();
    let lexed = lex(text, 0, &mut tokens, &mut errors);
    let parsed = lexed.and_then(|()| parse(&tokens.tokens, &mut errors));
    let parsed = parsed.ok().filter(|_| errors.errors == 0);
    parsed.ok_or_else(|| messages(&tokens, &errors))
}

fn last_word(tokens: &[Token], word: &str) -> Span {
    Span::at(tokens.iter().rposition(|token| token.text == word).unwrap_or(0))
}

fn resolve(
    target: &[syntax::Pattern],
    find: Find<'_>,
    errors: &mut Diagnostics,
) -> Vec<TargetPattern> {
    if let Some(condition) = target.iter().find_map(|pattern| pattern.condition.as_ref()) {
        errors.error(condition.span, "a target has lower bounds only: for a condition, give a claim, as in `--claim 'never count(p) > 1'`");
    }
    target.iter().map(|pattern| bounds(pattern, find, errors)).collect()
}

fn lower_bound(entry: &syntax::Entry) -> Option<u32> {
    let count = match &entry.amount {
        _ if entry.ages.is_some() => return None,
        Amount::One => return Some(1),
        Amount::Range { low: None, high: None, .. } => return Some(0),
        Amount::Count(count) | Amount::Range { low: Some(count), high: None, .. } => count,
        _ => return None,
    };
    let Node::Number(count) = count.node else { return None };
    u32::try_from(count).ok().filter(|&count| count <= wsts_runtime::internal::MAX_COUNT)
}

fn bounds(pattern: &syntax::Pattern, find: Find<'_>, errors: &mut Diagnostics) -> TargetPattern {
    let mut bounds = Vec::new();
    let mut seen = BTreeSet::new();
    for entry in &pattern.entries {
        let Some(count) = lower_bound(entry) else {
            errors.error(entry.span, "expected a lower bound, as in `A: 2`, of at most 4294967294");
            continue;
        };
        let mut counters = Vec::new();
        for name in entry.members.iter().map(|member| &member.name) {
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
