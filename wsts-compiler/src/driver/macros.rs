//! A macro call: its assertions are decided, and its diagnostics become tokens.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use wsts_runtime::Limits;

use super::source::position;
use super::verify::{self, MEMORY};
use super::{Unit, compile};
use crate::diagnostic::{self, Diagnostic, Diagnostics, Lint};
use crate::expand::{self, Context, tokens_at};
use crate::lint;
use crate::syntax::cfg::Configuration;
use crate::syntax::lex::{MAX_TOKENS, lex};
use crate::syntax::parse::Parser;
use crate::syntax::token::{Token, Tokens, source};

/// How an expansion fits into its crate.
#[derive(Clone, Debug)]
pub struct Options {
    /// The path of the `wsts` crate.
    pub root: TokenStream,
    /// Whether the types derive the traits of serde.
    pub serde: bool,
}

/// One expansion.
struct Call<'a> {
    tokens: &'a [Token],
    /// The macro that was called. A file may have models of any kind.
    name: Option<&'a str>,
    /// The compiler's answers about `#[cfg]` predicates so far.
    answers: &'a [bool],
    /// The input without the answers, to make the call again with one more.
    input: &'a dyn Fn() -> TokenStream,
    /// The first and the last place that a diagnostic points at.
    place: &'a dyn Fn(diagnostic::Span) -> (Span, Span),
    /// What its message starts with.
    prefix: &'a dyn Fn(diagnostic::Span) -> String,
    options: Options,
}

/// The expansion of `models!`. Its `input` is the name of the macro that the user called, and
/// then the models. A call that an expansion makes has the answers about `#[cfg]` before that, in
/// brackets, and may have the path and the text of a file instead.
#[must_use]
pub fn expand_call(input: TokenStream, options: Options) -> TokenStream {
    let mut trees = input.into_iter().peekable();
    let mut answers = Vec::new();
    if let Some(TokenTree::Group(group)) = trees.next_if(|tree| matches!(tree, TokenTree::Group(_)))
    {
        answers.extend(group.stream().into_iter().map(|answer| answer.to_string() == "true"));
    }
    let Some(head) = trees.next() else { return TokenStream::new() };
    let body: TokenStream = trees.collect();
    if let Ok(path) = syn::parse2::<syn::LitStr>(head.clone().into())
        && let Ok(text) = syn::parse2::<syn::LitStr>(body.clone())
    {
        return file(&path.value(), &text.value(), path.span(), &answers, options);
    }
    let tokens = Tokens::flatten(body.clone());
    let whole = (Span::call_site(), Span::call_site());
    if tokens.tokens.len() > MAX_TOKENS {
        return error(whole, &format!("the input has more than {MAX_TOKENS} tokens"));
    }
    let call = Call {
        tokens: &tokens.tokens,
        name: Some(&head.to_string()),
        answers: &answers,
        input: &|| quote!(#head #body),
        place: &|span| tokens.place(span).unwrap_or(whole),
        prefix: &|_| String::new(),
        options,
    };
    call.expand(Diagnostics::within(&limits()))
}

/// The expansion of the models in `text`, which is the file `path` that `span` names.
#[must_use]
pub fn expand_file(path: &str, text: &str, span: Span, options: Options) -> TokenStream {
    file(path, text, span, &[], options)
}

fn limits() -> Limits {
    Limits::none().memory(MEMORY)
}

fn file(path: &str, text: &str, span: Span, answers: &[bool], options: Options) -> TokenStream {
    let mut diagnostics = Diagnostics::within(&limits());
    let mut tokens = Tokens::default();
    let lexed = lex(text, 0, &mut tokens, &mut diagnostics);
    let input = || {
        let mut path = Literal::string(path);
        path.set_span(span);
        quote!(#path #text)
    };
    let prefix = |at| {
        let (offset, _) = tokens.place(at).unwrap_or_default();
        format!("{path}:{}: ", position(text, offset))
    };
    let call = Call {
        tokens: if lexed.is_ok() { &tokens.tokens } else { &[] },
        name: None,
        answers,
        input: &input,
        place: &|_| (span, span),
        prefix: &prefix,
        options,
    };
    call.expand(diagnostics)
}

impl Call<'_> {
    fn expand(&self, mut diagnostics: Diagnostics) -> TokenStream {
        let mut parser = Parser::new(self.tokens, 0..self.tokens.len(), &mut diagnostics)
            .configured(Configuration::asked(self.answers));
        let models = parser.models();
        if let Some(predicate) = parser.open_question {
            return self.ask(predicate);
        }
        for model in &models {
            let own = &model.declaration.name;
            let home = model.kind.home();
            if let Some(name) = self.name.filter(|name| *name != home) {
                let message = format!("`{}` belongs in `{home}!`, not in `{name}!`", own.text);
                diagnostics.error(own.span, message);
            }
        }
        let units = compile(models, self.tokens, &mut diagnostics);
        diagnostics.all.sort_by_key(|diagnostic| diagnostic.span);
        let mut output = TokenStream::new();
        for unit in &units {
            output.extend(self.unit(unit, &mut diagnostics));
        }
        for Diagnostic { span, message, lint } in diagnostics.all {
            let message = (self.prefix)(span) + &message;
            output.extend(match lint {
                None => error((self.place)(span), &message),
                Some(Lint::UnrunTest) => {
                    warning_in_function(Lint::UnrunTest, self.start(span), &message)
                }
                Some(lint) => warning(lint, self.start(span), &message),
            });
        }
        output
    }

    fn start(&self, span: diagnostic::Span) -> Span {
        let (start, _) = (self.place)(span);
        start
    }

    /// Two calls, of which the compiler keeps the one that has the right answer about `predicate`.
    fn ask(&self, predicate: diagnostic::Span) -> TokenStream {
        let text = source(&self.tokens[predicate.first..=predicate.last]);
        let predicate = tokens_at(&text, self.start(predicate));
        let root = &self.options.root;
        let answers = self.answers;
        let input = (self.input)();
        quote! {
            #[cfg(#predicate)]
            #root::__private::models! { #root [#(#answers)* true] #input }
            #[cfg(not(#predicate))]
            #root::__private::models! { #root [#(#answers)* false] #input }
        }
    }

    fn unit(&self, Unit { model, lowered }: &Unit, diagnostics: &mut Diagnostics) -> TokenStream {
        if let Some(lowered) = lowered {
            verify::assertions(model, lowered, diagnostics);
            lint::warnings(model, lowered, &limits(), diagnostics);
        }
        let context = Context {
            root: self.options.root.clone(),
            span: &|span| self.start(span),
            serde: self.options.serde,
        };
        let mut output = expand::model(model, lowered.as_ref(), &context);
        // Generated code sets off none of these, but the compiler should see a misspelt one.
        for lint in &model.remarks.foreign_lints {
            let lint = tokens_at(&lint.source, self.start(lint.span));
            output.extend(quote!(
                #[allow(#lint)]
                const _: () = ();
            ));
        }
        output
    }
}

fn error((first, last): (Span, Span), message: &str) -> TokenStream {
    let ends = [first, last].map(|span| Ident::new("end", span));
    syn::Error::new_spanned(quote!(#(#ends)*), message).into_compile_error()
}

/// Stable Rust has no warnings for macros, but it warns of a deprecated constant.
fn warning(lint: Lint, span: Span, message: &str) -> TokenStream {
    let declared = Ident::new(lint.name(), Span::call_site());
    let used = Ident::new(lint.name(), span);
    quote! {
        const _: () = {
            #[deprecated(note = #message)]
            const #declared: () = ();
            #used
        };
    }
}

/// A warning that is given only where the macro stands in a function.
///
/// `use self::*` imports the items of the enclosing module, and not those of a block. So it finds
/// the first `marker` only at the level of a module, and there it shadows the deprecated one.
fn warning_in_function(lint: Lint, span: Span, message: &str) -> TokenStream {
    let mut hasher = DefaultHasher::new();
    format!("{span:?} {message}").hash(&mut hasher);
    let marker = format_ident!("__wsts_{:x}", hasher.finish());
    let declared = Ident::new(lint.name(), Span::call_site());
    let used = Ident::new(lint.name(), span);
    let used_marker = Ident::new(&marker.to_string(), span);
    quote! {
        #[doc(hidden)]
        mod #marker {
            pub const #declared: () = ();
        }

        const _: () = {
            mod __wsts {
                #[deprecated(note = #message)]
                pub const #declared: () = ();
            }
            use __wsts as #marker;
            {
                use self::*;
                #used_marker::#used
            }
        };
    }
}
