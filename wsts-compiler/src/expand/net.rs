//! The configurations of protocols and nets, which are counts, and the transitions of nets.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use wsts_runtime::internal::Net;

use super::config::Shape;
use super::form::{Engines, Form};
use super::names::Names;
use super::step::Step;
use super::{Parts, number, protocol, start};
use crate::checked::{Arc, Effect, Kind, Rule};

pub(super) fn parts(names: &Names<'_>, form: Form<'_>) -> Parts {
    let model = names.model;
    let mut types = names.enumeration(&quote!(Location), model.kind.location(), &model.locations);
    let (helpers, steps): (_, Vec<Step>) = if model.kind == Kind::Protocol {
        types.extend(names.enumeration(&quote!(Message), "message", &model.messages));
        protocol::steps(names)
    } else {
        let step = |(at, rule)| Step::new(at, Vec::new(), transition(names, rule));
        (TokenStream::new(), model.rules.iter().enumerate().map(step).collect())
    };
    let steps = steps.into_iter().map(|step| names.with_open_values(step)).collect();
    types.extend(names.value_enums());
    let (kind, traits) = match form {
        Form::Net(net) if net.zero_test().is_some() => (Engines::Net, TokenStream::new()),
        Form::Net(net) => (Engines::Net, monotone_traits(names, Some(net))),
        Form::Failed if !counts(names) => (Engines::Net, monotone_traits(names, None)),
        Form::Linear | Form::Failed => (Engines::Linear, TokenStream::new()),
    };
    let is_linear = matches!(form, Form::Linear) || counts(names);
    let config = if is_linear { linear_shape(names) } else { shape(names) };
    let mut system = dead_ends(names);
    system.extend((!is_linear).then(|| draw(names)));
    Parts { kind, types, config, helpers, steps, system, traits }
}

/// Whether the model has what no net can hold: data, a `nat` or a parameter.
fn counts(names: &Names<'_>) -> bool {
    names.model.has_data || names.model.variables.iter().any(|variable| !variable.ty.is_finite())
}

/// The method that picks a successor where they are too many to list.
fn draw(names: &Names<'_>) -> TokenStream {
    let rt = &names.rt;
    quote! {
        fn draw(&self, __config: &Self::Config, __below: #rt::Below<'_>) -> #rt::prelude::Option<#rt::Successor<Self::Config>> {
            #rt::draw(__config, __below)
        }
    }
}

/// The method that lets a maximal run end where only `may` rules are enabled.
pub(super) fn dead_ends(names: &Names<'_>) -> TokenStream {
    let Names { model, rt, .. } = names;
    let optional = (0..model.rules.len()).filter(|&at| model.rules[at].is_optional);
    let optional: Vec<_> = optional.map(number).collect();
    if optional.is_empty() {
        return TokenStream::new();
    }
    quote! {
        fn is_dead_end(&self, __config: &Self::Config) -> ::core::primitive::bool {
            #rt::is_stuck(__config, &[#(#optional),*])
        }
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
    let variables = number(names.shared().count());
    let below = names.variables_below();
    let shown = names.shown_fields();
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
        display: quote!(self.__counts.write(f, &#shown)),
        leq: quote!(#below __rt::Wqo::leq(&self.__counts, &other.__counts)),
        unpack: quote!(let (counts, values) = __rt::unpack::<#width, #variables>(&__MODEL.get().system, raw);),
        lifted: quote!(__counts: __rt::Counts::new(counts),),
        lower: quote!(__rt::pack(&__MODEL.get().system, &self.__counts.0, &#lowered)),
        lift_step: quote!(__rt::find_step(self, raw, step, after)),
        methods: TokenStream::new(),
    }
}

/// The same for a model that has no net.
fn linear_shape(names: &Names<'_>) -> Shape {
    let model = names.model;
    let plain = shape(names);
    let impls = &plain.impls;
    let constructors = start::constructors(names);
    let rename = names.serde_name("counts");
    let lowered = names.lowered_fields();
    let width = number(model.locations.len());
    let variables = number(names.shared().count());
    Shape {
        doc: " A count for each [`Location`], and a value for each parameter and shared variable.",
        // It is public so that `Config { x: 1, ..other }` compiles.
        fields: quote!(#[doc(hidden)] #rename pub __counts: __rt::Counts<Location, #width>,),
        impls: quote!(#impls #constructors),
        unpack: quote!(let (counts, values) = __rt::linear::unpack::<#width, #variables>(&__MODEL.get().system, raw);),
        lower: quote!(__rt::linear::pack(&__MODEL.get().system, &self.__counts.0, &#lowered)),
        lift_step: quote!(__rt::linear::find_step(&__MODEL.get().system, self, raw, step, after)),
        ..plain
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
