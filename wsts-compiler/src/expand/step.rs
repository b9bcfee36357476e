//! The enum of steps, a function for each rule, and the dispatch between them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::names::Names;
use super::number;
use crate::checked::{Kind, Model};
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
    /// What the code of the rule calls it.
    pub binding: Ident,
    pub ty: TokenStream,
    pub doc: String,
    /// Its value in the candidate `nth`.
    pub nth: TokenStream,
    /// Serde needs help with arrays of any length.
    pub is_array: bool,
}

impl Field {
    pub fn new(name: &str, ty: TokenStream, doc: &str, nth: TokenStream) -> Self {
        let name = format_ident!("{name}");
        Self { binding: name.clone(), name, ty, doc: format!(" {doc}"), nth, is_array: false }
    }

    pub fn array(self) -> Self {
        Self { is_array: true, ..self }
    }
}

/// The name that the step of the rule of this number would have, if no other took it.
fn wish(model: &Model, at: usize) -> String {
    let rule = &model.rules[at];
    let label = rule.label.as_ref().map(|label| camel(&label.text));
    let Some(&from) = rule.from.first() else {
        return label.unwrap_or_else(|| format!("T{}", at + 1));
    };
    let to = rule.effect.to.map_or("Gone".into(), |to| camel(model.location(to)));
    let own = label.unwrap_or_else(|| format!("{}To{to}", camel(model.location(from))));
    let process = model.processes.get(model.process_of(from));
    process.map(|process| camel(&process.declaration.name.text)).unwrap_or_default() + &own
}

/// The variant for each of `steps`. Labels choose first, so that no other rule takes their names.
pub(super) fn variants(names: &Names<'_>, steps: &[Step]) -> Vec<Ident> {
    let model = names.model;
    let mut unique = Unique::default();
    let mut variants = vec![None; steps.len()];
    for is_labelled in [true, false] {
        for (step, variant) in steps.iter().zip(&mut variants) {
            let rule = &model.rules[step.rule];
            if rule.label.is_some() == is_labelled {
                let span = rule.label.as_ref().map_or(rule.span, |label| label.span);
                *variant = Some(names.renamed(&unique.claim(wish(model, step.rule)), span));
            }
        }
    }
    variants.into_iter().flatten().collect()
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

/// A variant of the enum.
fn declaration(names: &Names<'_>, step: &Step, variant: &Ident) -> TokenStream {
    let rule = &names.model.rules[step.rule];
    let docs = names.docs_with(&rule.meta, &rule.text);
    let fields = step.fields.iter().map(|Field { name, ty, doc, is_array, .. }| {
        let serde = names.serde(quote!(with = "__rt::array")).filter(|_| *is_array);
        quote!(#[doc = #doc] #serde #name: #ty)
    });
    let fields = (!step.fields.is_empty()).then(|| quote!({ #(#fields,)* }));
    quote!(#docs #variant #fields)
}

/// The pattern that binds the fields of `step`.
fn pattern(step: &Step, variant: &Ident) -> TokenStream {
    let fields = step.fields.iter().map(|Field { name, binding, .. }| {
        if name == binding { quote!(#name) } else { quote!(#name: #binding) }
    });
    quote!(Step::#variant { #(#fields),* })
}

/// What the runtime needs to list the steps of a configuration without allocating.
fn listing(names: &Names<'_>, steps: &[Step], variants: &[Ident]) -> TokenStream {
    let rules = number(names.model.rules.len());
    let candidates = steps.iter().zip(variants).map(|(step, variant)| {
        let at = number(step.rule);
        let count = &step.candidates;
        let nth = nth(step, variant);
        quote!(#at if nth < #count => Some(#nth))
    });
    let choices = steps.iter().zip(variants).filter_map(|(step, variant)| {
        let choose = step.choose.as_ref()?;
        let pattern = pattern(step, variant);
        Some(quote!(#pattern => #choose))
    });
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
}

pub(super) fn items(names: &Names<'_>, steps: &[Step]) -> TokenStream {
    let model = names.model;
    let variants = variants(names, steps);
    let mut declarations = Vec::new();
    let mut functions = Vec::new();
    let mut calls = Vec::new();
    let mut labels = Vec::new();
    for (step, variant) in steps.iter().zip(&variants) {
        let function = format_ident!("__rule_{}", step.rule);
        let fields: Vec<_> = step.fields.iter().map(|field| &field.binding).collect();
        let types = step.fields.iter().map(|field| &field.ty);
        let body = &step.body;
        let pattern = pattern(step, variant);
        let label = model.label(&model.rules[step.rule]);
        declarations.push(declaration(names, step, variant));
        functions.push(quote! {
            #[inline]
            fn #function(old: &Config #(, #fields: #types)*) -> Result<Config, StepError> { #body }
        });
        calls.push(quote!(#pattern => #function(self #(, #fields)*)));
        labels.push(quote!(Step::#variant { .. } => #label));
    }
    let derives = names.derives();
    // A timed net has infinitely many steps, of which the runtime picks one into each region.
    let (successors, listing) = match model.kind {
        Kind::TimedNet => (quote!(__rt::timed_successors(self)), None),
        _ => (quote!(__rt::successors(self.clone())), Some(listing(names, steps, &variants))),
    };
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
