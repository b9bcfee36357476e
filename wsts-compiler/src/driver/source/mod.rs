//! Models from text, for the command line and for snapshots.

mod claim;
mod question;
mod rust;

use std::ops::Range;

pub use claim::{is_counting_claim, parse_counting_claim};
pub use question::{Part, Replacement, TargetPattern, parse_claim, parse_target};
use wsts_runtime::internal::AnyModel;
use wsts_runtime::internal::conformance::Rulebook;
use wsts_runtime::{Limits, Reason};

use super::advice::Advisor;
use super::{Unit, compile};
use crate::diagnostic::{Diagnostic, Diagnostics, Lint, Reported, Span};
use crate::lint;
use crate::lower::{Lowered, rulebook};
use crate::syntax::cfg::Configuration;
use crate::syntax::lex::lex;
use crate::syntax::parse::Parser;
use crate::syntax::token::Tokens;

/// How to read a text.
#[derive(Clone, Debug)]
pub struct Request<'a> {
    /// What the text is.
    pub form: Form,
    /// What to change in its models.
    pub replacements: Vec<Replacement<'a>>,
    /// The options that are set for `#[cfg]`, as for `rustc --cfg`. If they are not known, a model
    /// or a property that depends on one is kept, and anything else that does is an error.
    pub cfg: Option<&'a [String]>,
    /// For reading and lowering.
    pub limits: Limits,
}

impl Request<'_> {
    /// The text as it is, without limits.
    #[must_use]
    pub fn new(form: Form) -> Self {
        Self { form, replacements: Vec::new(), cfg: None, limits: Limits::none() }
    }
}

/// What a text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// What stands between a macro's braces.
    Models,
    /// Rust, of which only the calls of the macros are read.
    Rust,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// Byte offsets. They go on through the replacements, with one more between each two texts.
    pub range: Range<usize>,
    /// What is wrong.
    pub text: String,
    /// For a warning, its name.
    pub lint: Option<&'static str>,
}

/// A file that a Rust file includes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Include {
    /// The path, as it is written.
    pub path: String,
    /// The byte offsets of the path.
    pub range: Range<usize>,
    /// Models for `include_model!`, and Rust for `include!`.
    pub form: Form,
}

/// A place in a Rust file that may make a model, but that only a build can read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unread {
    /// Byte offsets.
    pub range: Range<usize>,
    /// Why it is not read.
    pub cause: String,
    /// Whether it is a call that seems to make a model here. If not, it is a definition that may be
    /// called elsewhere, or an `include!` of which nothing is known.
    pub is_expanded: bool,
}

/// The models of a text. Their assertions are not decided.
pub struct Source {
    tokens: Tokens<usize>,
    units: Vec<Unit>,
    diagnostics: Diagnostics,
    /// The calls in a Rust file, but for those that are compiled.
    calls: rust::Calls,
}

impl Source {
    /// Compiles `text`, without limits.
    #[must_use]
    pub fn new(text: &str, form: Form, replacement: Option<Replacement<'_>>) -> Self {
        Self::read(
            text,
            &Request { replacements: Vec::from_iter(replacement), ..Request::new(form) },
        )
    }

    /// Compiles `text`.
    #[must_use]
    pub fn read(text: &str, request: &Request<'_>) -> Self {
        let mut source = Self {
            tokens: Tokens::default(),
            units: Vec::new(),
            diagnostics: Diagnostics::within(&request.limits),
            calls: rust::Calls::default(),
        };
        // The error is among the diagnostics.
        _ = source.compile(text, request);
        source
    }

    fn compile(&mut self, text: &str, request: &Request<'_>) -> Result<(), Reported> {
        lex(text, 0, &mut self.tokens, &mut self.diagnostics)?;
        let end = self.tokens.tokens.len();
        let mut base = text.len() + 1;
        let mut ranges = Vec::new();
        for replacement in &request.replacements {
            let first = self.tokens.tokens.len();
            lex(replacement.text, base, &mut self.tokens, &mut self.diagnostics)?;
            question::require_tokens(&mut self.tokens, first, base, &mut self.diagnostics)?;
            ranges.push(first..self.tokens.tokens.len());
            base += replacement.text.len() + 1;
        }
        let tokens = &self.tokens.tokens;
        let pieces = match request.form {
            Form::Models => vec![rust::Call { name: 0, arguments: 0..end, is_nested: false }],
            Form::Rust => {
                self.calls = rust::calls(&tokens[..end]);
                std::mem::take(&mut self.calls.models)
            }
        };
        let parse = |piece: &rust::Call, errors: &mut Diagnostics| {
            Parser::new(tokens, piece.arguments.clone(), errors)
                .configured(Configuration::Options(request.cfg))
                .models()
        };
        for piece in pieces {
            // The macro around a nested call may make sense of what is no model as it stands.
            let mut trial = Diagnostics::default();
            let errors = if piece.is_nested { &mut trial } else { &mut self.diagnostics };
            let mut models = parse(&piece, errors);
            if let Some(error) = trial.all.first() {
                let cause = format!("it stands in another macro, and here: {}", error.message);
                self.calls.unread.push(piece.unread(cause));
                continue;
            }
            for (replacement, own) in request.replacements.iter().zip(&ranges) {
                for model in &mut models {
                    replacement.apply(model, tokens, own.clone(), &mut self.diagnostics)?;
                }
            }
            self.units.extend(compile(models, tokens, &mut self.diagnostics));
        }
        Ok(())
    }

    /// The limit that ran out before the text was read and lowered, if one did. It is an error too.
    #[must_use]
    pub fn stopped(&self) -> Option<&Reason> {
        self.diagnostics.stopped.as_ref()
    }

    /// The errors, in the order of the text.
    #[must_use]
    pub fn errors(&self) -> Vec<Message> {
        messages(&self.tokens, &self.diagnostics)
    }

    /// The warnings, which take a search to find.
    #[must_use]
    pub fn warnings(&self) -> Vec<Message> {
        self.warnings_within(&Limits::none())
    }

    /// The warnings that can be found within `limits`, whose time is for all of them together.
    #[must_use]
    pub fn warnings_within(&self, limits: &Limits) -> Vec<Message> {
        let mut found = Diagnostics::within(&limits.clone().work(u64::MAX));
        for Unit { model, lowered } in &self.units {
            lowered.iter().for_each(|lowered| lint::warnings(model, lowered, limits, &mut found));
        }
        // Whoever reads a text runs its tests, wherever they stand.
        found.all.retain(|warning| warning.lint != Some(Lint::UnrunTest));
        messages(&self.tokens, &found)
    }

    /// The files that the calls of `include_model!` and `include!` name.
    #[must_use]
    pub fn includes(&self) -> Vec<Include> {
        let include = |call: &rust::Call, form| Include {
            path: self.tokens.tokens[call.arguments.start].text.clone(),
            range: range(&self.tokens, Span::at(call.arguments.start)),
            form,
        };
        let models = self.calls.included_models.iter().map(|call| include(call, Form::Models));
        let rust = self.calls.included_rust.iter().map(|call| include(call, Form::Rust));
        models.chain(rust).collect()
    }

    /// What may make a model and is not read.
    #[must_use]
    pub fn unread(&self) -> Vec<Unread> {
        let placed = |unread: &rust::Unread| Unread {
            range: range(&self.tokens, unread.span),
            cause: unread.cause.clone(),
            is_expanded: unread.is_expanded,
        };
        self.calls.unread.iter().map(placed).collect()
    }

    /// What conformance needs of the models that have no error, or of those with the `wanted` name.
    #[must_use]
    pub fn rulebooks(&self, wanted: Option<&str>, limits: &Limits) -> Vec<Rulebook> {
        let is_wanted = |unit: &&Unit| wanted.is_none_or(|name| name == unit.model.name());
        let book = |unit: &Unit| Some(rulebook(&unit.model, unit.lowered.as_ref()?, limits));
        self.units.iter().filter(is_wanted).filter_map(book).collect()
    }

    /// The models that have no error. One whose properties go to different kinds of engines is
    /// there several times in a row, each time with some of them.
    #[must_use]
    pub fn into_models(self) -> Vec<AnyModel> {
        self.into_models_with(&mut Advisor::default())
    }

    /// The same, and `advisor` keeps what it needs to ask them more.
    #[must_use]
    pub fn into_models_with(self, advisor: &mut Advisor) -> Vec<AnyModel> {
        let mut models = Vec::new();
        for Unit { model, lowered } in self.units {
            models.extend(lowered.into_iter().flat_map(Lowered::into_models));
            advisor.keep(model);
        }
        models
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
        let each = self.units.iter().map(|Unit { model, lowered }| {
            let code = crate::expand::model(model, lowered.as_ref(), &context);
            syn::parse2(code.clone())
                .map_or_else(|_| code.to_string(), |file| prettyplease::unparse(&file))
        });
        each.collect::<Vec<_>>().join("\n")
    }
}

fn range(tokens: &Tokens<usize>, span: Span) -> Range<usize> {
    let (start, end) = tokens.place(span).unwrap_or_default();
    start..end.max(start)
}

fn messages(tokens: &Tokens<usize>, diagnostics: &Diagnostics) -> Vec<Message> {
    let message = |Diagnostic { span, message, lint }: &Diagnostic| Message {
        range: range(tokens, *span),
        text: message.clone(),
        lint: lint.map(Lint::name),
    };
    let mut messages: Vec<_> = diagnostics.all.iter().map(message).collect();
    messages.sort_by_key(|message| message.range.start);
    messages.dedup();
    messages
}

/// The byte `offset` of `text` as `line:column`.
#[must_use]
pub fn position(text: &str, offset: usize) -> String {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.rsplit('\n').next().unwrap_or_default();
    format!("{}:{}", before.matches('\n').count() + 1, line.chars().count() + 1)
}
