//! Timed nets: a configuration keeps the age of each token.

use proc_macro2::TokenStream;
use quote::quote;
use wsts_runtime::internal::timed::Interval;

use super::config::Shape;
use super::form::Engines;
use super::names::Names;
use super::step::{self, Field, Step};
use super::{Parts, number};
use crate::checked::{Arc, Rule};

pub(super) fn parts(names: &Names<'_>) -> Parts {
    let Names { model, name, rt, .. } = names;
    let steps: Vec<_> =
        model.rules.iter().enumerate().map(|(at, rule)| transition(names, at, rule)).collect();
    let mut types = names.enumeration(&quote!(Location), "place", &model.locations);
    types.extend(names.value_enums());
    Parts {
        kind: Engines::Timed,
        types,
        config: shape(names, &steps),
        helpers: TokenStream::new(),
        steps,
        system: quote! {
            fn is_dead_end(&self, __config: &Self::Config) -> ::core::primitive::bool {
                #rt::is_dead_end(__config)
            }

            fn heap_size(&self, __config: &Self::Config) -> ::core::primitive::usize {
                ::core::mem::size_of_val(__config.tokens())
            }
        },
        traits: quote!(impl #rt::WellStructured for #name {}),
    }
}

fn shape(names: &Names<'_>, steps: &[Step]) -> Shape {
    let rename = names.serde_name("tokens");
    let initial = names.initial_fields();
    let lowered = names.lowered_fields();
    let variables = number(names.variables.len());
    let arms = steps.iter().zip(step::variants(names, steps)).map(|(step, variant)| {
        let rule = number(step.rule);
        let step = step::nth(step, &variant);
        quote!(#rule => Some(#step))
    });
    Shape {
        doc: " Tokens with their ages, and a value for each shared variable.",
        is_copy: false,
        fields: quote!(#rename __tokens: __rt::Tokens<Location>,),
        impls: quote! {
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
        },
        display: quote!(__rt::show(self, f)),
        leq: quote!(__rt::Tokens::<Location>::is_below(self, other)),
        unpack: quote!(let (_, values) = __rt::unpack::<0, #variables>(&__MODEL.get().system.net, &raw.values);),
        lifted: quote!(__tokens: __rt::Tokens::lift(&raw.tokens),),
        lower: quote! {
            Some(__rt::TimedConfig {
                tokens: self.__tokens.lower(),
                values: __rt::pack(&__MODEL.get().system.net, &[], &#lowered)?,
            })
        },
        lift_step: quote! {
            match __MODEL.get().system.net.transitions[step.transition as usize].rule { #(#arms,)* _ => None }
        },
        methods: TokenStream::new(),
    }
}

/// The arguments of `take` or `give`. `age` is an index into the step's `ages`, unless it is 0.
fn arguments(names: &Names<'_>, arc: &Arc, age: Option<usize>) -> TokenStream {
    let place = &names.locations[arc.place];
    let Interval { low, high } = arc.ages;
    let age = age.map(number).map_or(quote!(Age::ZERO), |at| quote!(ages[#at]));
    quote!(#place, #age, #low, #high)
}

fn transition(names: &Names<'_>, at: usize, rule: &Rule) -> Step {
    let takes = rule.inputs.iter().enumerate().map(|(at, arc)| arguments(names, arc, Some(at)));
    let mut count = rule.inputs.len();
    let mut gives = Vec::new();
    for arc in &rule.effect.outputs {
        let is_chosen = arc.timed().is_chosen();
        let age = if is_chosen { Some(count) } else { arc.keeps.map(|input| input as usize) };
        gives.push(arguments(names, arc, age));
        count += usize::from(is_chosen);
    }
    let guard = names.guard(rule);
    let effect = names.with_assignments(&rule.effect, &quote!(#(new.__tokens.give(#gives)?;)*));
    let body = quote! {
        #guard
        let mut new = old.clone();
        new.__tokens.wait(delay)?;
        #(new.__tokens.take(#takes)?;)*
        #effect
        Ok(new)
    };
    let count = number(count);
    let doc = "The age of each input after the delay, and then of each output whose age is chosen.";
    let delay = Field::new("delay", quote!(Age), "The time that passes first.", quote!(step.delay));
    let ages = Field::new("ages", quote!([Age; #count]), doc, quote!(*step.ages.first_chunk()?));
    Step::new(at, vec![delay, ages.array()], body)
}
