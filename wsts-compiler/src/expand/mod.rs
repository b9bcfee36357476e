//! From a checked model to Rust. This module has what all kinds share.

mod channel;
mod counter;
mod protocol;
mod step;
mod timed;
mod types;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;
use step::Step;
use types::Names;
use wsts_runtime::internal::{AnyModel, Wire};
use wsts_runtime::with_model;

use crate::checked::Model;
use crate::syntax::{Kind, Meta};
use crate::token::Span;

/// How an expansion fits into its crate.
pub(crate) struct Context<'a> {
    /// The path of the `wsts` crate.
    pub root: TokenStream,
    pub span: &'a dyn Fn(Span) -> proc_macro2::Span,
    pub serde: bool,
}

/// What one kind of model adds.
struct Parts {
    /// The items of the module, but for `Step` and the rules.
    items: TokenStream,
    steps: Vec<Step>,
    /// The methods of `System`, but for `successors`.
    system: TokenStream,
    /// Other traits of the model's struct.
    traits: TokenStream,
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// The user's comment, or `default` where there is none.
fn docs(meta: &Meta, default: &str) -> TokenStream {
    let (lines, default) = (&meta.docs, format!(" {default}"));
    if lines.is_empty() { quote!(#[doc = #default]) } else { quote!(#(#[doc = #lines])*) }
}

/// The user's comment, and `text` after it as code.
fn docs_with(meta: &Meta, text: &str) -> TokenStream {
    let (lines, text) = (&meta.docs, format!(" `{text}`"));
    if lines.is_empty() {
        quote!(#[doc = #text])
    } else {
        quote!(#(#[doc = #lines])* #[doc = ""] #[doc = #text])
    }
}

/// The types of `model`. Without `compiled` the build fails anyway, and they only have to compile.
pub(crate) fn model(
    model: &Model,
    compiled: Option<&AnyModel>,
    context: &Context<'_>,
) -> TokenStream {
    let names = &Names::new(model, context);
    let (Parts { items, steps, system, traits }, kind) = match (model.kind, compiled) {
        (Kind::System, _) => (channel::parts(names), quote!(Channels)),
        (Kind::TimedNet, _) => (timed::parts(names), quote!(Timed)),
        (_, Some(AnyModel::Net(compiled))) => {
            (counter::parts(names, Some(&compiled.system)), quote!(Net))
        }
        _ => (counter::parts(names, None), quote!(Net)),
    };
    let Names { name, module, rt, .. } = names;
    let encoded = compiled
        .map(|compiled| with_model!(compiled, compiled => compiled.encode()))
        .unwrap_or_default();
    let visibility: TokenStream = model.visibility.parse().unwrap_or_default();
    let (steps, tests, properties) = (step::items(names, &steps), tests(names), properties(names));
    let own_docs = docs(&model.declaration.meta, &format!("The model `{}`.", model.name()));
    let module_docs = format!(" The configurations and steps of `{}`.", model.name());
    let rules = model.rules.iter().map(|rule| match model.label(rule) {
        label if rule.label.is_some() => format!("\n{label}: {};", rule.text),
        label => format!("\n{label};"),
    });
    let rules = format!("\n# Rules\n\n```text{}\n```", rules.collect::<String>());
    let (text, property_names) =
        (model.name(), model.properties.iter().map(|property| &property.declaration.name.text));
    quote! {
        #own_docs
        #[doc = #rules]
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::default::Default)]
        #[allow(dead_code, non_camel_case_types, clippy::all, clippy::pedantic)]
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
        #[allow(dead_code, unused_imports, unused_mut, unused_variables, unused_parens, unreachable_code)]
        #[allow(unreachable_patterns, non_snake_case, non_camel_case_types, clippy::all, clippy::pedantic)]
        #visibility mod #module {
            use #rt as __rt;
            use __rt::prelude::*;

            static __MODEL: __rt::Lazy<__rt::#kind> = __rt::Lazy::new(#encoded);

            #items
            #steps
            #tests
        }
    }
}

fn properties(names: &Names<'_>) -> TokenStream {
    let Names { model, name, module, rt, .. } = names;
    let verdict = quote!(#rt::Verdict<#module::Config, #module::Step>);
    let functions = model.properties.iter().enumerate().map(|(at, property)| {
        let (function, at) = (names.ident(&property.declaration.name), number(at));
        let docs = docs_with(&property.declaration.meta, &property.text);
        quote!(#docs pub fn #function() -> #verdict { #rt::check(#at) })
    });
    quote! {
        #[allow(dead_code, non_snake_case, clippy::all, clippy::pedantic)]
        impl #name {
            #(#functions)*

            #[doc = " Decides every property, in order."]
            #[must_use]
            pub fn check_all() -> ::std::vec::Vec<#verdict> {
                #rt::check_all()
            }
        }
    }
}

fn tests(names: &Names<'_>) -> Option<TokenStream> {
    let tests = names.model.properties.iter().enumerate().filter(|entry| !entry.1.is_assert).map(|(at, property)| {
        let (function, at): (Ident, _) = (names.ident(&property.declaration.name), number(at));
        quote!(#[test] fn #function() { super::__rt::check::<super::Config>(#at).assert_holds(); })
    });
    let tests: Vec<_> = tests.collect();
    (!tests.is_empty()).then(|| quote!(#[cfg(test)] mod tests { #(#tests)* }))
}
