//! The configurations of protocols and nets, which are counts, and the transitions of nets.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use wsts_runtime::internal::Net;

use super::config::Shape;
use super::names::Names;
use super::step::Step;
use super::{Parts, number, protocol};
use crate::checked::{Arc, Effect, Kind, Rule};

/// `net` is what the model lowers to, if it does.
pub(super) fn parts(names: &Names<'_>, net: Option<&Net>) -> Parts {
    let model = names.model;
    let mut types = names.enumeration(&quote!(Location), model.kind.location(), &model.locations);
    let (helpers, steps) = if model.kind == Kind::Protocol {
        types.extend(names.enumeration(&quote!(Message), "message", &model.messages));
        protocol::steps(names)
    } else {
        let step = |(at, rule)| Step::new(at, Vec::new(), transition(names, rule));
        (TokenStream::new(), model.rules.iter().enumerate().map(step).collect())
    };
    types.extend(names.value_enums());
    let is_monotone = net.and_then(Net::zero_test).is_none();
    Parts {
        kind: quote!(Net),
        types,
        config: shape(names),
        helpers,
        steps,
        system: TokenStream::new(),
        traits: if is_monotone { monotone_traits(names, net) } else { TokenStream::new() },
    }
}

/// Whether no reset and no receiver's `_` loses a process or a token.
fn is_strict(net: &Net) -> bool {
    let moves = net.flows.iter().flatten().filter(|moved| net.owner(moved.from).is_none());
    moves.flat_map(|moved| &moved.routes).all(|route| !route.to.entries().is_empty())
}

fn monotone_traits(names: &Names<'_>, net: Option<&Net>) -> TokenStream {
    let Names { name, rt, .. } = names;
    let strict = net.is_none_or(is_strict).then(|| quote!(impl #rt::StrictlyMonotone for #name {}));
    quote! {
        impl #rt::WellStructured for #name {}
        #strict

        impl #rt::Pseudopredecessors for #name {
            fn pseudopredecessors(&self, __config: &Self::Config) -> #rt::Found<Self::Config> {
                #rt::pseudopredecessors(::core::slice::from_ref(__config), ::core::option::Option::None)
            }
        }

        impl #rt::LabelledPseudopredecessors for #name {
            fn labels(&self) -> #rt::prelude::Vec<#rt::Text> {
                #rt::labels::<Self::Config>()
            }

            fn pseudopredecessors_by(&self, __label: &::core::primitive::str, __all: &[Self::Config]) -> #rt::Found<Self::Config> {
                #rt::pseudopredecessors(__all, ::core::option::Option::Some(__label))
            }
        }
    }
}

fn shape(names: &Names<'_>) -> Shape {
    let model = names.model;
    let rename = names.serde_name("counts");
    let initial = names.initial_fields();
    let lowered = names.lowered_fields();
    let width = number(model.locations.len());
    let variables = number(model.variables.len());
    let fields: Vec<_> = names.variables.iter().map(|variable| &variable.field).collect();
    let texts = model.variables.iter().map(|variable| &variable.declaration.name.text);
    Shape {
        doc: " A count for each [`Location`], and a value for each shared variable.",
        is_copy: true,
        fields: quote!(#rename __counts: __rt::Counts<Location, #width>,),
        impls: quote! {
            impl Config {
                #[doc = " These counts, 0 elsewhere, and the initial values of the shared variables.\n\n # Panics\n Counts of one location add up, and must fit a `u32`."]
                #[must_use]
                pub fn new(counts: impl IntoIterator<Item = (Location, u32)>) -> Self {
                    Self { __counts: __rt::Counts::of(counts), #initial }
                }
            }

            __rt::counts!();
        },
        display: quote!(self.__counts.write(f, &[#((#texts, &self.#fields)),*])),
        leq: quote!(#(self.#fields == other.#fields &&)* __rt::Wqo::leq(&self.__counts, &other.__counts)),
        unpack: quote!(let (counts, values) = __rt::unpack::<#width, #variables>(&__MODEL.get().system, raw);),
        lifted: quote!(__counts: __rt::Counts::new(counts),),
        lower: quote!(__rt::pack(&__MODEL.get().system, &self.__counts.0, &#lowered)),
        lift_step: quote!(__rt::find_step(self, raw, step, after)),
    }
}

/// The arguments of `take` or `give`.
fn arguments(names: &Names<'_>, arc: &Arc) -> TokenStream {
    let place = &names.locations[arc.place];
    let count = Literal::u32_unsuffixed(arc.count);
    quote!(#place, #count)
}

fn transition(names: &Names<'_>, rule: &Rule) -> TokenStream {
    let inputs = rule.inputs.iter().map(|arc| arguments(names, arc));
    let branches =
        names.branches(rule, |effect| names.with_assignments(effect, &moves(names, effect)));
    quote! {
        let mut new = *old;
        #(new.__counts.take(#inputs)?;)*
        #branches
    }
}

/// All transfers happen at once, so each place is drained before any is filled.
fn moves(names: &Names<'_>, effect: &Effect) -> TokenStream {
    let mut drains = Vec::new();
    let mut fills = Vec::new();
    for (at, transfer) in effect.transfers.iter().enumerate() {
        let moved = format_ident!("moved_{at}");
        let from = &names.locations[transfer.from];
        drains.push(quote!(let #moved = new.__counts.drain(#from);));
        let to = transfer.to.map(|to| &names.locations[to]);
        fills.extend(to.map(|to| quote!(new.__counts.give(#to, #moved)?;)));
    }
    let outputs = effect.outputs.iter().map(|arc| arguments(names, arc));
    quote! {
        #(#drains)*
        #(#fills)*
        #(new.__counts.give(#outputs)?;)*
    }
}
