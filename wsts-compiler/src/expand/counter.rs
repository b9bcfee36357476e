//! The configurations of protocols and nets, and the transitions of nets.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use wsts_runtime::internal::Net;

use super::step::Step;
use super::types::Names;
use super::{Parts, number, protocol};
use crate::checked::{Body, Rule, Transition};
use crate::syntax::Kind;

pub(super) fn parts(names: &Names<'_>, net: Option<&Net>) -> Parts {
    let Names { model, name, rt, .. } = names;
    let (helpers, steps) = if model.kind == Kind::Protocol {
        protocol::steps(names)
    } else {
        let steps = model.rules.iter().enumerate().filter_map(|(at, rule)| match &rule.body {
            Body::Transition(body) => {
                Some(Step::new(at, Vec::new(), transition(names, rule, body)))
            }
            Body::Move(_) => None,
        });
        (TokenStream::new(), steps.collect())
    };
    let mut routes = net
        .iter()
        .flat_map(|net| net.flows.iter().flatten().filter(|m| net.owner(m.from).is_none()))
        .flat_map(|m| &m.routes);
    let strict = routes
        .all(|route| !route.to.entries().is_empty())
        .then(|| quote!(impl #rt::StrictlyMonotone for #name {}));
    let traits = quote! {
        impl #rt::WellStructured for #name {}
        #strict

        impl #rt::Pseudopredecessors for #name {
            fn pseudopredecessors(&self, __config: &Self::Config) -> #rt::Found<Self::Config> {
                #rt::pseudopredecessors(::core::slice::from_ref(__config), ::core::option::Option::None)
            }
        }

        impl #rt::LabelledPseudopredecessors for #name {
            fn labels(&self) -> ::std::vec::Vec<#rt::Text> {
                #rt::labels::<Self::Config>()
            }

            fn pseudopredecessors_by(&self, __label: &::core::primitive::str, __all: &[Self::Config]) -> #rt::Found<Self::Config> {
                #rt::pseudopredecessors(__all, ::core::option::Option::Some(__label))
            }
        }
    };
    let traits = if net.and_then(Net::zero_test).is_some() { TokenStream::new() } else { traits };
    let config = config(names);
    Parts { items: quote!(#config #helpers), steps, system: TokenStream::new(), traits }
}

fn config(names: &Names<'_>) -> TokenStream {
    let Names { model, fields, .. } = names;
    let locations = names.enumeration(&quote!(Location), model.kind.location(), &model.locations);
    let messages = (model.kind == Kind::Protocol)
        .then(|| names.enumeration(&quote!(Message), "message", &model.messages));
    let (values, derives, rename, declared) = (
        names.value_enums(),
        names.derives(),
        names.serde_name("counts"),
        names.field_declarations(),
    );
    let (initial, lifted, lowered) =
        (names.initial_fields(), names.lifted_fields(), names.lowered_fields());
    let (width, variables) = (number(model.locations.len()), number(fields.len()));
    let texts = model.variables.iter().map(|variable| &variable.declaration.name.text);
    quote! {
        #locations
        #messages
        #values

        #[doc = " A count for each [`Location`], and a value for each shared variable."]
        #derives
        #[derive(Copy)]
        pub struct Config { #rename __counts: __rt::Counts<Location, #width>, #declared }

        impl Config {
            #[doc = " These counts, 0 elsewhere, and the initial values of the shared variables.\n\n # Panics\n Counts of one location add up, and must fit a `u32`."]
            #[must_use]
            pub fn new(counts: impl IntoIterator<Item = (Location, u32)>) -> Self {
                Self { __counts: __rt::Counts::of(counts), #initial }
            }
        }

        __rt::counts!();

        impl __rt::fmt::Display for Config {
            fn fmt(&self, f: &mut __rt::fmt::Formatter<'_>) -> __rt::fmt::Result {
                self.__counts.write(f, &[#((#texts, &self.#fields)),*])
            }
        }

        impl __rt::Wqo for Config {
            #[inline]
            fn leq(&self, other: &Self) -> bool {
                #(self.#fields == other.#fields &&)* __rt::Wqo::leq(&self.__counts, &other.__counts)
            }
        }

        impl __rt::Typed for Config {
            type Kind = __rt::Net;
            type Step = Step;

            fn model() -> &'static __rt::Compiled<__rt::Net> {
                __MODEL.get()
            }

            fn lift(raw: &__rt::Raw<Self>) -> Self {
                let (counts, values) = __rt::unpack::<#width, #variables>(&__MODEL.get().system, raw);
                Self { __counts: __rt::Counts::new(counts), #lifted }
            }

            fn lower(&self) -> Option<__rt::Raw<Self>> {
                __rt::pack(&__MODEL.get().system, &self.__counts.0, &#lowered)
            }

            fn lift_step(&self, raw: &__rt::Raw<Self>, step: &__rt::RawStep<Self>, after: &Self) -> Option<Step> {
                __rt::find_step(self, raw, step, after)
            }
        }
    }
}

fn transition(
    names: &Names<'_>,
    rule: &Rule,
    Transition { inputs, outputs, moves }: &Transition,
) -> TokenStream {
    let [inputs, outputs] = [inputs, outputs].map(|arcs| {
        arcs.iter()
            .map(|(arc, count)| {
                (&names.locations[arc.place as usize], Literal::u32_unsuffixed(*count))
            })
            .map(|(place, count)| quote!(#place, #count))
    });
    let (mut drains, mut fills) = (Vec::new(), Vec::new());
    for (at, &(from, to)) in moves.iter().enumerate() {
        let (moved, from) = (format_ident!("moved_{at}"), &names.locations[from]);
        drains.push(quote!(let #moved = new.__counts.drain(#from);));
        fills.extend(
            to.map(|to| &names.locations[to]).map(|to| quote!(new.__counts.give(#to, #moved)?;)),
        );
    }
    let (guard, assignments) = (names.guard(rule), names.assignments(rule));
    quote! {
        let mut new = *old;
        #(new.__counts.take(#inputs)?;)*
        #guard
        #(#drains)*
        #(#fills)*
        #(new.__counts.give(#outputs)?;)*
        #assignments
        Ok(new)
    }
}
