//! Timed nets: a configuration keeps the age of each token.

use proc_macro2::TokenStream;
use quote::quote;
use wsts_runtime::internal::timed::{Arc, Interval};

use super::step::{self, Field, Step};
use super::types::Names;
use super::{Parts, number};
use crate::checked::{Body, Rule, Transition};

pub(super) fn parts(names: &Names<'_>) -> Parts {
    let Names { model, name, rt, .. } = names;
    let steps = model.rules.iter().enumerate().filter_map(|(at, rule)| match &rule.body {
        Body::Transition(body) => Some(transition(names, at, rule, body)),
        Body::Move(_) => None,
    });
    let steps: Vec<_> = steps.collect();
    let system = quote! {
        fn is_dead_end(&self, __config: &Self::Config) -> ::core::primitive::bool {
            #rt::is_dead_end(__config)
        }

        fn heap_size(&self, __config: &Self::Config) -> ::core::primitive::usize {
            ::core::mem::size_of_val(__config.tokens())
        }
    };
    Parts {
        items: config(names, &steps),
        steps,
        system,
        traits: quote!(impl #rt::WellStructured for #name {}),
    }
}

fn config(names: &Names<'_>, steps: &[Step]) -> TokenStream {
    let (places, values) = (
        names.enumeration(&quote!(Location), "place", &names.model.locations),
        names.value_enums(),
    );
    let (derives, rename, declared) =
        (names.derives(), names.serde_name("tokens"), names.field_declarations());
    let (initial, lifted, lowered, variables) = (
        names.initial_fields(),
        names.lifted_fields(),
        names.lowered_fields(),
        number(names.fields.len()),
    );
    let arms = steps.iter().zip(step::variants(names, steps)).map(|(step, variant)| {
        let (rule, step) = (number(step.rule), step::nth(step, &variant));
        quote!(#rule => Some(#step))
    });
    quote! {
        #places
        #values

        #[doc = " Tokens with their ages, and a value for each shared variable."]
        #derives
        #[derive(Debug)]
        pub struct Config { #rename __tokens: __rt::Tokens<Location>, #declared }

        impl Config {
            #[doc = " These tokens, and the initial values of the shared variables."]
            #[must_use]
            pub fn new(tokens: impl IntoIterator<Item = (Location, Age)>) -> Self {
                Self { __tokens: __rt::Tokens::from(tokens.into_iter().collect::<Vec<_>>()), #initial }
            }

            #[doc = " The place and the age of each token, ascending."]
            #[must_use]
            pub fn tokens(&self) -> &[(Location, Age)] {
                self.__tokens.all()
            }
        }

        impl Default for Config {
            fn default() -> Self {
                Self::new([])
            }
        }

        impl __rt::fmt::Display for Config {
            fn fmt(&self, f: &mut __rt::fmt::Formatter<'_>) -> __rt::fmt::Result {
                __rt::show(self, f)
            }
        }

        impl __rt::Wqo for Config {
            fn leq(&self, other: &Self) -> bool {
                __rt::Tokens::<Location>::is_below(self, other)
            }
        }

        impl __rt::Typed for Config {
            type Kind = __rt::Timed;
            type Step = Step;

            fn model() -> &'static __rt::Compiled<__rt::Timed> {
                __MODEL.get()
            }

            fn lift(raw: &__rt::Raw<Self>) -> Self {
                let (_, values) = __rt::unpack::<0, #variables>(&__MODEL.get().system.net, &raw.values);
                Self { __tokens: __rt::Tokens::lift(&raw.tokens), #lifted }
            }

            fn lower(&self) -> Option<__rt::Raw<Self>> {
                Some(__rt::TimedConfig { tokens: self.__tokens.lower(), values: __rt::pack(&__MODEL.get().system.net, &[], &#lowered)? })
            }

            fn lift_step(&self, _: &__rt::Raw<Self>, step: &__rt::RawStep<Self>, _: &Self) -> Option<Step> {
                match __MODEL.get().system.net.transitions[step.transition as usize].rule { #(#arms,)* _ => None }
            }
        }
    }
}

fn transition(
    names: &Names<'_>,
    at: usize,
    rule: &Rule,
    Transition { inputs, outputs, .. }: &Transition,
) -> Step {
    let arguments = |arc: &Arc, age: Option<usize>| {
        let (place, Interval { low, high }) = (&names.locations[arc.place as usize], arc.ages);
        let age = age.map(number).map_or(quote!(Age::ZERO), |at| quote!(ages[#at]));
        quote!(#place, #age, #low, #high)
    };
    let (takes, mut count) =
        (inputs.iter().enumerate().map(|(at, arc)| arguments(&arc.0, Some(at))), inputs.len());
    let gives = outputs.iter().map(|(arc, _)| {
        count += usize::from(arc.is_chosen());
        arguments(
            arc,
            if arc.is_chosen() { Some(count - 1) } else { arc.keeps.map(|input| input as usize) },
        )
    });
    let (guard, assignments) = (names.guard(rule), names.assignments(rule));
    let body = quote! {
        #guard
        let mut new = old.clone();
        new.__tokens.wait(delay)?;
        #(new.__tokens.take(#takes)?;)*
        #(new.__tokens.give(#gives)?;)*
        #assignments
        Ok(new)
    };
    let (count, doc) = (
        number(count),
        "The age of each input after the delay, and then of each output whose age is chosen.",
    );
    let delay = Field::new("delay", quote!(Age), "The time that passes first.", quote!(step.delay));
    let ages =
        Field::new("ages", quote!([Age; #count]), doc, quote!(*step.ages.first_chunk()?)).array();
    Step::new(at, vec![delay, ages], body)
}
