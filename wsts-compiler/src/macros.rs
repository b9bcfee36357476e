//! A macro call: its assertions are decided, and its diagnostics become tokens.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
use wsts_runtime::with_model;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expand::{self, Context};
use crate::source::{Form, Source};
use crate::token::{self, Tokens};
use crate::{Unit, compile, lex, lint, parse, verify};

/// How an expansion fits into its crate.
#[derive(Clone, Debug)]
pub struct Options {
    /// The path of the `wsts` crate.
    pub root: TokenStream,
    /// Whether the types derive the traits of serde.
    pub serde: bool,
}

/// The expansion of a call of the macro of this `name`.
#[must_use]
pub fn expand_call(name: &str, input: TokenStream, options: Options) -> TokenStream {
    let (tokens, mut diagnostics) = (Tokens::flatten(input), Diagnostics::default());
    if tokens.tokens.len() > lex::MAX_TOKENS {
        return error(
            (Span::call_site(), Span::call_site()),
            &format!("the input has more than {} tokens", lex::MAX_TOKENS),
        );
    }
    let models = parse::models(&tokens.tokens, 0..tokens.tokens.len(), &mut diagnostics);
    for model in models.iter().filter(|model| model.kind.home() != name) {
        let own = &model.declaration.name;
        diagnostics.error(
            own.span,
            format!("`{}` belongs in `{}!`, not in `{name}!`", own.text, model.kind.home()),
        );
    }
    let units = compile(models, &mut diagnostics);
    let place = |span| tokens.place(span).unwrap_or((Span::call_site(), Span::call_site()));
    finish(&units, diagnostics, &place, &|_| String::new(), options)
}

/// The expansion of the models in `text`, which is the file `path` that `span` names.
#[must_use]
pub fn expand_file(path: &str, text: &str, span: Span, options: Options) -> TokenStream {
    let Source { tokens, units, diagnostics, unlexed, .. } = Source::new(text, Form::Models, None);
    let position = |offset| format!("{path}:{}: ", crate::position(text, offset));
    if let Some((offset, cause)) = unlexed {
        return error((span, span), &(position(offset) + &cause));
    }
    let prefix = |span| position(tokens.place(span).map_or(0, |place| place.0));
    finish(&units, diagnostics, &|_| (span, span), &prefix, options)
}

fn finish(
    units: &[Unit],
    mut diagnostics: Diagnostics,
    place: &dyn Fn(token::Span) -> (Span, Span),
    prefix: &dyn Fn(token::Span) -> String,
    Options { root, serde }: Options,
) -> TokenStream {
    let (context, mut output) =
        (Context { root, span: &|span| place(span).0, serde }, TokenStream::new());
    diagnostics.all.sort_by_key(|diagnostic| diagnostic.span);
    for Unit { model, compiled } in units {
        if let Some(compiled) = compiled {
            with_model!(compiled, compiled => verify::assertions(model, compiled, &mut diagnostics));
            lint::warnings(model, compiled, &mut diagnostics);
        }
        output.extend(expand::model(model, compiled.as_ref(), &context));
    }
    for Diagnostic { span, message, lint } in diagnostics.all {
        let message = prefix(span) + &message;
        output.extend(match lint {
            Some(lint) => warning(lint, place(span).0, &message),
            None => error(place(span), &message),
        });
    }
    output
}

fn error((first, last): (Span, Span), message: &str) -> TokenStream {
    let ends = [first, last].map(|span| Ident::new("end", span));
    syn::Error::new_spanned(quote!(#(#ends)*), message).into_compile_error()
}

/// Stable Rust has no warnings for macros, but it warns of a deprecated constant.
fn warning(lint: &str, span: Span, message: &str) -> TokenStream {
    let name = Ident::new(lint, span);
    quote! {
        const _: () = {
            #[deprecated(note = #message)]
            #[allow(non_upper_case_globals)]
            const #name: () = ();
            #name
        };
    }
}
