//! The enum of steps, a function for each rule, and the dispatch between them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::types::Names;
use super::{docs_with, number};
use crate::checked::{Body, Rule};
use crate::names::{Unique, camel};

/// The code of one rule that can be taken.
pub(super) struct Step {
    pub rule: usize,
    pub fields: Vec<Field>,
    /// Statements that give the next configuration from `old` and the fields.
    pub body: TokenStream,
    /// How many candidates the rule has. A field's `nth` gives its value in each.
    pub candidates: TokenStream,
    /// The expression that changes the field `choices`, as `how` says.
    pub choose: Option<TokenStream>,
}

impl Step {
    pub fn new(rule: usize, fields: Vec<Field>, body: TokenStream) -> Self {
        Self { rule, fields, body, candidates: quote!(1), choose: None }
    }
}

pub(super) struct Field {
    pub name: Ident,
    pub ty: TokenStream,
    pub doc: String,
    pub nth: TokenStream,
    pub is_array: bool,
}

impl Field {
    pub fn new(name: &str, ty: TokenStream, doc: &str, nth: TokenStream) -> Self {
        Self { name: format_ident!("{name}"), ty, doc: format!(" {doc}"), nth, is_array: false }
    }

    pub fn array(self) -> Self {
        Self { is_array: true, ..self }
    }
}

/// The variant for each of `steps`. Labels choose first, so that no other rule takes their names.
pub(super) fn variants(names: &Names<'_>, steps: &[Step]) -> Vec<Ident> {
    let (model, mut unique) = (names.model, Unique::default());
    let wish = |at: usize, rule: &Rule| match (
        &rule.body,
        rule.label.as_ref().map(|label| camel(&label.text)),
    ) {
        (Body::Transition(_), label) => label.unwrap_or_else(|| format!("T{}", at + 1)),
        (Body::Move(movement), label) => {
            let process = model.processes.get(model.process_of(movement.from[0]));
            let to = movement.to.map_or("Gone".into(), |to| camel(model.location(to)));
            let own = label
                .unwrap_or_else(|| format!("{}To{to}", camel(model.location(movement.from[0]))));
            process.map(|process| camel(&process.declaration.name.text)).unwrap_or_default() + &own
        }
    };
    let mut order: Vec<(usize, &Rule)> =
        steps.iter().map(|step| &model.rules[step.rule]).enumerate().collect();
    order.sort_by_key(|entry| entry.1.label.is_none());
    let named = order.into_iter().map(|(at, rule)| {
        let span = rule.label.as_ref().map_or(rule.span, |label| label.span);
        (at, names.renamed(&unique.claim(wish(steps[at].rule, rule)), span))
    });
    named.collect::<std::collections::BTreeMap<_, _>>().into_values().collect()
}

/// The step `variant`, whose fields have their `nth` values.
pub(super) fn nth(step: &Step, variant: &Ident) -> TokenStream {
    let fields = step.fields.iter().map(|Field { name, nth, .. }| quote!(#name: #nth));
    if step.fields.is_empty() {
        quote!(Step::#variant)
    } else {
        quote!(Step::#variant { #(#fields),* })
    }
}

pub(super) fn items(names: &Names<'_>, steps: &[Step]) -> TokenStream {
    let (model, variants) = (names.model, variants(names, steps));
    let [mut declarations, mut functions, mut calls, mut labels, mut candidates, mut choices] =
        [(); 6].map(|()| Vec::new());
    for (step, variant) in steps.iter().zip(&variants) {
        let (rule, at) = (&model.rules[step.rule], number(step.rule));
        let (docs, label, function) = (
            docs_with(&rule.meta, &rule.text),
            model.label(rule),
            format_ident!("__rule_{}", step.rule),
        );
        let (fields, types): (Vec<_>, Vec<_>) =
            step.fields.iter().map(|field| (&field.name, &field.ty)).unzip();
        let declared = step.fields.iter().map(|Field { name, ty, doc, is_array, .. }| {
            let serde = names.serde(quote!(with = "__rt::array")).filter(|_| *is_array);
            quote!(#[doc = #doc] #serde #name: #ty)
        });
        let declared = (!fields.is_empty()).then(|| quote!({ #(#declared,)* }));
        let (Step { body, candidates: count, .. }, nth) = (step, nth(step, variant));
        declarations.push(quote!(#docs #variant #declared));
        functions.push(quote!(#[inline] fn #function(old: &Config #(, #fields: #types)*) -> Result<Config, StepError> { #body }));
        calls.push(quote!(Step::#variant { #(#fields),* } => #function(self #(, #fields)*)));
        labels.push(quote!(Step::#variant { .. } => #label));
        candidates.push(quote!(#at if nth < #count => Some(#nth)));
        choices.extend(
            step.choose.iter().map(|choose| quote!(Step::#variant { #(#fields),* } => #choose)),
        );
    }
    let (derives, rules) = (names.derives(), number(model.rules.len()));
    let is_listed = model.kind != crate::syntax::Kind::TimedNet;
    let successors = if is_listed {
        quote!(__rt::successors(self.clone()))
    } else {
        quote!(__rt::timed_successors(self))
    };
    let listing = is_listed.then(|| {
        quote! {
            impl __rt::Rules for Config {
                const RULES: usize = #rules;

                #[inline]
                fn candidate(&self, rule: usize, nth: usize) -> Option<Step> {
                    match rule { #(#candidates,)* _ => None }
                }

                #[inline]
                fn apply(&self, step: Step) -> Result<Self, StepError> {
                    self.fire(step)
                }

                #[inline]
                fn choose(&self, step: &mut Step, how: __rt::Choose<'_>) -> bool {
                    match step { #(#choices,)* _ => false }
                }
            }
        }
    });
    quote! {
        #[doc = " A rule, with all that it leaves open."]
        #derives
        #[derive(Copy, Debug)]
        pub enum Step { #(#declarations,)* }

        impl Step {
            #[doc = " The label of the rule, or its text if it has none."]
            #[must_use]
            pub fn label(&self) -> &'static str {
                match *self { #(#labels,)* }
            }
        }

        impl __rt::fmt::Display for Step {
            fn fmt(&self, f: &mut __rt::fmt::Formatter<'_>) -> __rt::fmt::Result {
                f.pad(self.label())
            }
        }

        impl Config {
            #[doc = " Every enabled step with its result, or an error where a count would overflow."]
            #[inline]
            pub fn successors(&self) -> impl Iterator<Item = Result<(Step, Config), Overflow>> + use<> {
                #successors
            }

            #[doc = " The configuration after `step`.\n\n # Errors\n Why the step is not enabled."]
            #[inline]
            pub fn fire(&self, step: Step) -> Result<Config, StepError> {
                match step { #(#calls,)* }
            }
        }

        #listing
        #(#functions)*
    }
}
