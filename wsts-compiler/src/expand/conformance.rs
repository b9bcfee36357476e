//! What ties the generated types to `wsts::conformance`. All else that it needs is in the rulebook,
//! which is one string.

use proc_macro2::{Literal, TokenStream};
use quote::quote;
use wsts_runtime::Limits;
use wsts_runtime::internal::Wire;

use super::names::Names;
use super::step::{self, Step};
use crate::checked::Kind;
use crate::lower::{Lowered, rulebook};

/// The work that a build spends on a linear form which only conformance needs.
const WORK: u64 = 1_000_000;

fn encoded(names: &Names<'_>, lowered: &Lowered) -> String {
    let mut book = rulebook(names.model, lowered, &Limits::none().work(WORK));
    if lowered.classic.is_none() {
        // The module has it already.
        book.linear = None;
    }
    book.encode()
}

pub(super) fn items(names: &Names<'_>, lowered: Option<&Lowered>, steps: &[Step]) -> TokenStream {
    let encoded = lowered.map(|lowered| encoded(names, lowered)).unwrap_or_default();
    let mut rules = Vec::new();
    let mut only_steps = Vec::new();
    for (step, variant) in steps.iter().zip(step::variants(names, steps)) {
        let rule = Literal::usize_unsuffixed(step.rule);
        rules.push(quote!(Step::#variant { .. } => #rule));
        only_steps.extend(step.fields.is_empty().then(|| quote!(#rule => Some(Step::#variant))));
    }
    let (location, by_number) = match names.model.kind {
        Kind::System => (quote!(()), quote!()),
        _ => (quote!(Location), quote!(__rt::variant(&number))),
    };
    let place = (names.model.kind == Kind::Protocol).then(|| {
        quote! {
            impl __rt::Place<Config> for Location {
                fn pick(&self) -> __rt::Pick {
                    __rt::Pick::Location(__rt::Named::index(*self) as u32)
                }
            }
        }
    });
    let process = names.has_locals.then(|| {
        quote! {
            impl __rt::Place<Config> for Process {
                fn pick(&self) -> __rt::Pick {
                    __rt::Pick::Counter(__rt::Member::counter(self))
                }
            }
        }
    });
    quote! {
        impl __rt::Driven for Config {
            type Location = #location;

            fn rulebook() -> &'static __rt::LazyRulebook {
                static __RULEBOOK: __rt::LazyRulebook = __rt::LazyRulebook::new(#encoded);
                &__RULEBOOK
            }

            fn location(number: u32) -> #location { #by_number }

            #[inline]
            fn rule_of(step: Step) -> u32 {
                match step { #(#rules,)* }
            }

            #[inline]
            fn only_step(rule: u32) -> Option<Step> {
                match rule { #(#only_steps,)* _ => None }
            }

            fn take(&self, step: Step) -> Result<Self, StepError> {
                self.fire(step)
            }
        }

        impl ::core::str::FromStr for Step {
            type Err = __rt::ParseStepError;

            fn from_str(label: &::core::primitive::str) -> Result<Self, __rt::ParseStepError> {
                __rt::parse_step::<Config>(label)
            }
        }

        #place
        #process
    }
}
