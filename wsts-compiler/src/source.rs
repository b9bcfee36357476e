//! Models from text, for the command line and for snapshots.

use std::ops::Range;

use wsts_runtime::Claim;
use wsts_runtime::internal::AnyModel;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::lex::{LexError, lex};
use crate::syntax::{self, Amount, Name, Origin};
use crate::token::{Class, Span, Tokens};
use crate::{Unit, compile, lint, parse};

/// What a text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// What stands between a macro's braces.
    Models,
    /// Rust, of which only the calls of the four macros are read.
    Rust,
}

/// A text that overrides a part of a model.
#[derive(Clone, Copy, Debug)]
pub struct Replacement<'a> {
    /// The text.
    pub text: &'a str,
    /// Whether it is counts for `init`. If not, the one property is that it is never covered.
    pub is_init: bool,
    /// The model that it is for, or `None` for all.
    pub model: Option<&'a str>,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Byte offsets. Those past the end of the text, less its length plus one, are in the replacement.
    pub range: Range<usize>,
    /// What is wrong.
    pub text: String,
    /// For a warning, its name.
    pub lint: Option<&'static str>,
}

/// The models of a text. Their assertions are not decided.
pub struct Source {
    pub(crate) tokens: Tokens<usize>,
    pub(crate) units: Vec<Unit>,
    pub(crate) diagnostics: Diagnostics,
    pub(crate) unlexed: Option<LexError>,
}

const MACROS: [&str; 4] = ["broadcast_protocol", "petri_net", "channel_system", "timed_net"];

/// The calls of the macros that pass `is_wanted`, each as the tokens between its delimiters.
fn calls(
    tokens: &Tokens<usize>,
    end: usize,
    is_wanted: impl Fn(&str) -> bool,
) -> Vec<Range<usize>> {
    let (tokens, mut calls, mut at) = (&tokens.tokens[..end], Vec::new(), 0);
    let mark = |at: usize| {
        tokens.get(at).filter(|token| token.class == Class::Mark).map_or("", |token| &token.text)
    };
    while let Some(token) = tokens.get(at) {
        at += 1;
        if token.class == Class::Word
            && is_wanted(&token.text)
            && mark(at) == "!"
            && matches!(mark(at + 1), "{" | "(" | "[")
        {
            let (first, mut depth) = (at + 2, 0);
            let closes = |at: &usize| {
                depth += i64::from(matches!(mark(*at), "{" | "(" | "["))
                    - i64::from(matches!(mark(*at), "}" | ")" | "]"));
                depth < 0
            };
            at = (first..end).find(closes).unwrap_or(end);
            calls.push(first..at);
        }
    }
    calls
}

impl Source {
    /// Compiles `text`.
    #[must_use]
    pub fn new(text: &str, form: Form, replacement: Option<Replacement<'_>>) -> Self {
        let (mut tokens, mut diagnostics, mut units) =
            (Tokens::default(), Diagnostics::default(), Vec::new());
        let lexed = lex(text, 0, &mut tokens);
        let (end, extra) =
            (tokens.tokens.len(), replacement.map_or("", |replacement| replacement.text));
        if let Err(error) = lexed.and_then(|()| lex(extra, text.len() + 1, &mut tokens)) {
            return Self { tokens, units, diagnostics, unlexed: Some(error) };
        }
        let patterns =
            replacement.and_then(|_| parse::target(&tokens.tokens, end, &mut diagnostics).ok());
        let aliases = tokens
            .tokens
            .windows(3)
            .filter(|three| MACROS.contains(&three[0].text.as_str()) && three[1].text == "as");
        let names: Vec<&str> =
            aliases.take(64).map(|three| three[2].text.as_str()).chain(MACROS).collect();
        let pieces = if form == Form::Rust {
            calls(&tokens, end, |name| names.contains(&name))
        } else {
            Vec::from_iter(Some(0..end))
        };
        for piece in pieces {
            let mut models = parse::models(&tokens.tokens, piece, &mut diagnostics);
            if let Some((replacement, patterns)) = replacement.zip(patterns.as_deref()) {
                models.iter_mut().for_each(|model| {
                    replace(model, replacement, patterns, Span::at(end), &mut diagnostics)
                });
            }
            units.extend(compile(models, &mut diagnostics));
        }
        Self { tokens, units, diagnostics, unlexed: None }
    }

    /// The errors, in the order of the text.
    #[must_use]
    pub fn errors(&self) -> Vec<Message> {
        self.unlexed.iter().map(unlexed).chain(messages(&self.tokens, &self.diagnostics)).collect()
    }

    /// The warnings, which take a search to find.
    #[must_use]
    pub fn warnings(&self) -> Vec<Message> {
        let mut found = Diagnostics::default();
        for Unit { model, compiled } in &self.units {
            compiled.iter().for_each(|compiled| lint::warnings(model, compiled, &mut found));
        }
        messages(&self.tokens, &found)
    }

    /// The path in each call of `include_model!`.
    #[must_use]
    pub fn includes(&self) -> Vec<&str> {
        let calls = calls(&self.tokens, self.tokens.tokens.len(), |name| name == "include_model");
        let paths = calls.into_iter().filter_map(|call| self.tokens.tokens[call].first());
        paths.filter(|path| path.class == Class::Text).map(|path| path.text.as_str()).collect()
    }

    /// The models that have no error.
    #[must_use]
    pub fn into_models(self) -> Vec<AnyModel> {
        self.units.into_iter().filter_map(|unit| unit.compiled).collect()
    }

    /// The generated Rust, formatted.
    #[cfg(feature = "pretty")]
    #[must_use]
    pub fn expansion(&self) -> String {
        let context = crate::expand::Context {
            root: quote::quote!(::wsts),
            span: &|_| proc_macro2::Span::call_site(),
            serde: false,
        };
        let each = self.units.iter().map(|Unit { model, compiled }| {
            let code = crate::expand::model(model, compiled.as_ref(), &context);
            syn::parse2(code.clone())
                .map_or_else(|_| code.to_string(), |file| prettyplease::unparse(&file))
        });
        each.collect::<Vec<_>>().join("\n")
    }
}

fn replace(
    model: &mut syntax::Model,
    replacement: Replacement<'_>,
    patterns: &[syntax::Pattern],
    span: Span,
    errors: &mut Diagnostics,
) {
    match patterns {
        _ if replacement.model.is_some_and(|name| name != model.declaration.name.text) => {}
        _ if !replacement.is_init => {
            let (name, claim, (meta, text)) = (
                Some(Name { text: "target".into(), span }),
                Some(Claim::Never(patterns.to_vec())),
                Default::default(),
            );
            model.items.properties = vec![syntax::Property {
                name,
                meta,
                is_assert: true,
                span,
                text,
                claim,
                origin: Origin::Init,
            }];
        }
        _ if model.kind == syntax::Kind::System => {
            _ = errors.error(span, "a channel system has one start: its channels are empty")
        }
        [syntax::Pattern { entries, condition: None }] => {
            model.items.inits = vec![(span, entries.clone())]
        }
        _ => _ = errors.error(span, "expected counts, as in `{ A: 2, B }`"),
    }
}

fn unlexed((offset, cause): &LexError) -> Message {
    Message { range: *offset..*offset, text: cause.clone(), lint: None }
}

fn messages(tokens: &Tokens<usize>, diagnostics: &Diagnostics) -> Vec<Message> {
    let message = |Diagnostic { span, message, lint }: &Diagnostic| {
        let (start, end) = tokens.place(*span).unwrap_or_default();
        Message { range: start..end.max(start), text: message.clone(), lint: *lint }
    };
    let mut messages: Vec<_> = diagnostics.all.iter().map(message).collect();
    messages.sort_by_key(|message| message.range.start);
    messages
}

/// Lower bounds, each on the sum of some counters.
pub type TargetPattern = Vec<(Vec<u32>, u32)>;

/// A target for a net from another format. `find` gives the counter of a name, or the error.
///
/// # Errors
/// If `text` is no target, or has a condition.
pub fn parse_target(
    text: &str,
    find: impl Fn(&str) -> Result<u32, String>,
) -> Result<Vec<TargetPattern>, Vec<Message>> {
    let (mut tokens, mut errors, mut target) =
        (Tokens::default(), Diagnostics::default(), Vec::new());
    lex(text, 0, &mut tokens).map_err(|error| vec![unlexed(&error)])?;
    for pattern in parse::target(&tokens.tokens, 0, &mut errors).unwrap_or_default() {
        let (mut bounds, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
        if pattern.condition.is_some() {
            let keyword = tokens.tokens.iter().rposition(|token| token.text == "if");
            errors.error(
                Span::at(keyword.unwrap_or(0)),
                "this net has no shared variables for `if` to test",
            );
        }
        for entry in pattern.entries {
            let (None, Amount::Count(count) | Amount::Range(count, None)) =
                (entry.ages, entry.amount)
            else {
                errors.error(entry.span, "expected a lower bound, as in `A: 2`");
                continue;
            };
            let counters = entry.names.iter().filter_map(|name| {
                let once = |counter| {
                    if seen.insert(counter) {
                        Ok(counter)
                    } else {
                        Err(format!("`{}` stands twice here", name.text))
                    }
                };
                find(&name.text).and_then(once).map_err(|cause| errors.error(name.span, cause)).ok()
            });
            bounds.push((counters.collect(), count));
        }
        target.push(bounds);
    }
    if errors.errors == 0 { Ok(target) } else { Err(messages(&tokens, &errors)) }
}

/// The byte `offset` of `text` as `line:column`.
#[must_use]
pub fn position(text: &str, offset: usize) -> String {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.rsplit('\n').next().unwrap_or_default();
    format!("{}:{}", before.matches('\n').count() + 1, line.chars().count() + 1)
}
