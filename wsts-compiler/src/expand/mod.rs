//! From a checked model to Rust. This module has what all kinds share.
//!
//! The code has no `#[allow]`, which a crate that forbids the lint would refuse. It needs none:
//! rustc and clippy do not lint what comes from another crate's macro, and each name that the
//! user chose gets the macro's origin with the user's place. Nor does it name `std`.

mod any;
mod channel;
mod config;
mod conformance;
mod expression;
mod form;
mod locals;
mod names;
mod net;
mod process;
mod protocol;
mod start;
mod step;
mod timed;

use form::{Engines, Form};
use names::Names;
pub(crate) use names::tokens_at;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use step::Step;

use crate::checked::{Kind, Model};
use crate::diagnostic::Span;
use crate::lower::Lowered;

/// How an expansion fits into its crate.
pub(crate) struct Context<'a> {
    /// The path of the `wsts` crate.
    pub root: TokenStream,
    pub span: &'a dyn Fn(Span) -> proc_macro2::Span,
    pub serde: bool,
}

/// What one kind of model adds.
struct Parts {
    kind: Engines,
    /// The items of the module before `Config`.
    types: TokenStream,
    config: config::Shape,
    /// The functions that the steps share.
    helpers: TokenStream,
    steps: Vec<Step>,
    /// The methods of `System`, but for `successors`.
    system: TokenStream,
    /// Other traits of the model's struct.
    traits: TokenStream,
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// The types of `model`. Without `lowered` the build fails anyway, and they only have to compile.
pub(crate) fn model(
    model: &Model,
    lowered: Option<&Lowered>,
    context: &Context<'_>,
) -> TokenStream {
    let names = &Names::new(model, lowered, context);
    let parts = match model.kind {
        Kind::System => channel::parts(names),
        Kind::TimedNet => timed::parts(names),
        _ if names.has_locals => process::parts(names, lowered),
        _ => net::parts(names, Form::of(lowered)),
    };
    let Names { name, module, rt, .. } = names;
    let Parts { kind, types, helpers, system, traits, .. } = &parts;
    let meta = &model.declaration.meta;
    let visibility: TokenStream = model.visibility.parse().unwrap_or_default();
    let own_docs = names.docs(meta, &format!("The model `{}`.", model.name()));
    let rule_docs = rule_docs(model);
    let module_docs = format!(" The configurations and steps of `{}`.", model.name());
    let module_attributes = names.doc_options(meta);
    let text = model.name();
    let property_names = model.properties.iter().map(|property| &property.declaration.name.text);
    let properties = properties(names);
    let embedded = form::embedded(*kind, lowered);
    let second_form = lowered.and_then(|lowered| form::second_form(names, lowered));
    let config = config::items(names, *kind, &parts.config, second_form);
    let steps = step::items(names, &parts.steps);
    let conformance = conformance::items(names, lowered, &parts.steps);
    let tests = tests(names);
    quote! {
        #own_docs
        #[doc = #rule_docs]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::default::Default)]
        #visibility struct #name;

        #properties

        impl #rt::System for #name {
            type Config = #module::Config;
            type Step = #module::Step;

            #[inline]
            fn successors(&self, __config: &Self::Config) -> impl #rt::Iterator<Item = #rt::Successor<Self::Config>> {
                __config.successors()
            }

            #system
        }

        impl #rt::Model for #name {
            const NAME: #rt::Text = #text;
            const PROPERTIES: &'static [#rt::Text] = &[#(#property_names),*];
        }

        impl #rt::Labelled for #name {
            fn label(&self, __step: &Self::Step) -> #rt::Text {
                __step.label()
            }
        }

        #traits

        #[doc = #module_docs]
        #module_attributes
        #visibility mod #module {
            use #rt as __rt;
            use __rt::prelude::*;

            #embedded

            #types
            #config
            #helpers
            #steps
            #conformance
            #tests
        }
    }
}

fn rule_docs(model: &Model) -> String {
    let line = |rule: &crate::checked::Rule| {
        let may = if rule.is_optional { "may " } else { "" };
        let label = model.label(rule);
        match rule.label {
            Some(_) => format!("\n{may}{label}: {};", rule.text),
            None => format!("\n{may}{label};"),
        }
    };
    format!("\n# Rules\n\n```text{}\n```", model.rules.iter().map(line).collect::<String>())
}

fn properties(names: &Names<'_>) -> TokenStream {
    let Names { model, name, module, rt, .. } = names;
    let verdict = quote!(#rt::Verdict<#module::Config, #module::Step>);
    let functions = model.properties.iter().enumerate().map(|(at, property)| {
        let function = names.ident(&property.declaration.name);
        let docs = names.docs_with(&property.declaration.meta, &property.text);
        let at = number(at);
        quote!(#docs pub fn #function() -> #verdict { #rt::check(#at) })
    });
    quote! {
        impl #name {
            #(#functions)*

            #[doc = " Decides every property, in order."]
            #[must_use]
            pub fn check_all() -> #rt::prelude::Vec<#verdict> {
                #rt::check_all()
            }
        }
    }
}

fn tests(names: &Names<'_>) -> Option<TokenStream> {
    let properties = names.model.properties.iter().enumerate();
    let tests = properties.filter(|(_, property)| !property.is_assert).map(|(at, property)| {
        let function = names.ident(&property.declaration.name);
        let ignore = property.declaration.meta.ignore.as_ref().map(|own| names.attribute(own));
        let at = number(at);
        quote! {
            #[test]
            #ignore
            fn #function() { super::__rt::check::<super::Config>(#at).assert_holds(); }
        }
    });
    let tests: Vec<_> = tests.collect();
    (!tests.is_empty()).then(|| quote!(#[cfg(test)] mod tests { #(#tests)* }))
}
