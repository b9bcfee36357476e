//! Identifiers, enums, shared variables and the expressions over them.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::{Context, docs, number};
use crate::checked::{Condition, Model, Rule, Term, Variable};
use crate::names::{self, Unique};
use crate::syntax::{Declaration, Name, Relation, Type};

/// The types that a generated module has or uses. An enum of values takes none of these names.
const TAKEN: &str = "Location Message Config Step VecDeque Index IndexMut Clone Copy Default Eq Err From \
    IntoIterator Iterator None Ok Option Ord PartialEq PartialOrd Result Some Vec Age Overflow StepError Self tests";

pub(super) struct Names<'a> {
    pub model: &'a Model,
    context: &'a Context<'a>,
    pub name: Ident,
    pub module: Ident,
    /// The runtime, as seen from outside the module.
    pub rt: TokenStream,
    /// The path of each location.
    pub locations: Vec<TokenStream>,
    pub fields: Vec<Ident>,
    types: Vec<Ident>,
}

fn ident(text: &str, span: proc_macro2::Span) -> Ident {
    if names::is_keyword(text) { Ident::new_raw(text, span) } else { Ident::new(text, span) }
}

fn integer(value: i64) -> TokenStream {
    let (sign, size) =
        ((value < 0).then(|| quote!(-)), Literal::u64_unsuffixed(value.unsigned_abs()));
    quote!(#sign #size)
}

impl<'a> Names<'a> {
    pub fn new(model: &'a Model, context: &'a Context<'a>) -> Self {
        let named = |text: &str, name: &Name| ident(text, (context.span)(name.span));
        let (own, root, mut unique) = (&model.declaration.name, &context.root, Unique::default());
        let types = model.variables.iter().map(
            |Variable { declaration: Declaration { name, .. }, ty, .. }| match ty {
                Type::Bool => ident("bool", proc_macro2::Span::call_site()),
                &Type::Range(low, high) => {
                    let fits = |bits: &u32| {
                        if low < 0 {
                            -low <= 1 << (bits - 1) && high < 1 << (bits - 1)
                        } else {
                            high < 1 << bits
                        }
                    };
                    let bits = [8, 16, 32].into_iter().find(fits).unwrap_or(64);
                    quote::format_ident!("{}{bits}", if low < 0 { "i" } else { "u" })
                }
                Type::Values(_) => {
                    let camel = names::camel(&name.text);
                    let suffix =
                        if TAKEN.split(' ').any(|taken| taken == camel) { "Value" } else { "" };
                    named(&unique.claim(camel + suffix), name)
                }
            },
        );
        let mut names = Self {
            model,
            context,
            name: named(&own.text, own),
            module: named(&names::module(&own.text), own),
            rt: quote!(#root::__private),
            locations: Vec::new(),
            fields: model
                .variables
                .iter()
                .map(|variable| &variable.declaration.name)
                .map(|name| named(&name.text, name))
                .collect(),
            types: types.collect(),
        };
        if model.processes.is_empty() {
            names.locations = names
                .variants(&model.locations)
                .map(|variant| quote!(Location::#variant))
                .collect();
        }
        for process in &model.processes {
            let (module, variants) = (
                names.ident(&process.declaration.name),
                names.variants(&model.locations[process.locations.clone()]),
            );
            let paths: Vec<_> =
                variants.map(|variant| quote!(#module::Location::#variant)).collect();
            names.locations.extend(paths);
        }
        names
    }

    pub fn ident(&self, name: &Name) -> Ident {
        self.renamed(&name.text, name.span)
    }

    pub fn renamed(&self, text: &str, span: crate::token::Span) -> Ident {
        ident(text, (self.context.span)(span))
    }

    pub fn variants(&self, declarations: &[Declaration]) -> impl Iterator<Item = Ident> {
        let variants =
            names::variants(declarations.iter().map(|declaration| declaration.name.text.as_str()));
        variants
            .into_iter()
            .zip(declarations)
            .map(|(variant, declaration)| self.renamed(&variant, declaration.name.span))
    }

    /// `#[serde(…)]`, if that feature is on.
    pub fn serde(&self, arguments: TokenStream) -> Option<TokenStream> {
        self.context.serde.then(|| quote!(#[serde(#arguments)]))
    }

    /// The derives that every generated type has.
    pub fn derives(&self) -> TokenStream {
        let serde = self.serde(quote!(crate = "__rt::serde"));
        let serde = serde
            .map(|path| quote!(#[derive(__rt::serde::Serialize, __rt::serde::Deserialize)] #path));
        quote!(#[derive(Clone, PartialEq, Eq, Hash)] #serde)
    }

    /// An enum with a variant for each of `declarations`, which are each a `what`.
    pub fn enumeration(
        &self,
        name: &TokenStream,
        what: &str,
        declarations: &[Declaration],
    ) -> TokenStream {
        let variants: Vec<_> = self.variants(declarations).collect();
        let texts = declarations.iter().map(|declaration| &declaration.name.text);
        let attributes =
            declarations.iter().map(|Declaration { name: Name { text, .. }, meta }| {
                let (docs, rename) = (
                    docs(meta, &format!("The {what} `{text}`.")),
                    self.serde(quote!(rename = #text)),
                );
                quote!(#docs #rename)
            });
        let (derives, doc) = (self.derives(), format!(" A {what}."));
        quote! {
            #[doc = #doc]
            #derives
            #[derive(Copy, Debug, PartialOrd, Ord)]
            pub enum #name { #(#attributes #variants,)* }

            impl #name {
                #[doc = " All of them, in the order of their declaration."]
                #[must_use]
                pub const fn all() -> &'static [Self] {
                    <Self as __rt::Named>::VALUES
                }
            }

            __rt::named!(#name { #(#variants = #texts),* });
        }
    }

    /// The enums of the shared variables.
    pub fn value_enums(&self) -> TokenStream {
        let each = self.model.variables.iter().zip(&self.types).filter_map(|(variable, ty)| {
            let Type::Values(values) = &variable.ty else { return None };
            Some(self.enumeration(&quote!(#ty), "value", values))
        });
        each.collect()
    }

    /// The fields of the shared variables.
    pub fn field_declarations(&self) -> TokenStream {
        let docs = self.model.variables.iter().map(|v| {
            docs(
                &v.declaration.meta,
                &format!("The shared variable `{}`.", v.declaration.name.text),
            )
        });
        let Self { fields, types, .. } = self;
        quote!(#(#docs pub #fields: #types,)*)
    }

    /// The attribute that gives the hidden field a plain name for serde, unless a variable has it.
    pub fn serde_name(&self, name: &str) -> Option<TokenStream> {
        self.serde(quote!(rename = #name)).filter(|_| self.fields.iter().all(|field| field != name))
    }

    /// The value of `variable` that has the number `value`, which is an `i64`.
    fn value(&self, variable: usize, value: &TokenStream) -> TokenStream {
        let ty = &self.types[variable];
        match self.model.variables[variable].ty {
            Type::Bool => quote!((#value) != 0),
            Type::Range(..) => quote!((#value) as #ty),
            Type::Values(_) => quote!(<#ty as __rt::Named>::VALUES[(#value) as usize]),
        }
    }

    fn literal(&self, variable: usize, value: i64) -> TokenStream {
        match &self.model.variables[variable].ty {
            Type::Bool => quote::ToTokens::to_token_stream(&(value != 0)),
            Type::Range(..) => integer(value),
            Type::Values(values) => {
                let (ty, variant) =
                    (&self.types[variable], self.variants(values).nth(value as usize));
                quote!(#ty::#variant)
            }
        }
    }

    /// The fields with their initial values.
    pub fn initial_fields(&self) -> TokenStream {
        let (fields, values) = (
            &self.fields,
            self.model.variables.iter().enumerate().map(|(at, v)| self.literal(at, v.initial)),
        );
        quote!(#(#fields: #values,)*)
    }

    /// The fields with the values whose positions are in the array `values`.
    pub fn lifted_fields(&self) -> TokenStream {
        let values = self.model.variables.iter().enumerate().map(|(at, variable)| {
            let (index, low) = (number(at), integer(variable.ty.low()));
            self.value(at, &quote!(values[#index] as i64 + #low))
        });
        let fields = &self.fields;
        quote!(#(#fields: #values,)*)
    }

    /// The array of the positions of the values of `self`.
    pub fn lowered_fields(&self) -> TokenStream {
        let (fields, lows) =
            (&self.fields, self.model.variables.iter().map(|variable| integer(variable.ty.low())));
        quote!([#(self.#fields as i64 - #lows),*])
    }

    fn term(&self, Term { variable, is_negated, offset }: Term) -> TokenStream {
        let constant = Literal::i64_suffixed(offset);
        match variable.map(|variable| &self.fields[variable]) {
            None => quote!(#constant),
            Some(field) if is_negated => quote!((#constant - old.#field as i64)),
            Some(field) if offset == 0 => quote!((old.#field as i64)),
            Some(field) => quote!((old.#field as i64 + #constant)),
        }
    }

    /// Reads shared variables from `old`, and counts from `new`, after the taking.
    pub fn condition(&self, condition: &Condition) -> TokenStream {
        let each =
            |parts: &[Condition]| parts.iter().map(|part| self.condition(part)).collect::<Vec<_>>();
        match condition {
            Condition::All(parts) if parts.is_empty() => quote!(true),
            Condition::All(parts) => {
                let parts = each(parts);
                quote!((#(#parts)&&*))
            }
            Condition::Any(parts) => {
                let parts = each(parts);
                quote!((#(#parts)||*))
            }
            Condition::Not(inner) => {
                let inner = self.condition(inner);
                quote!(!#inner)
            }
            Condition::Some(among) => {
                let among = among.iter().map(|&at| &self.locations[at]);
                quote!(new.__counts.some(&[#(#among),*]))
            }
            &Condition::Compare(left, relation, right) => {
                let (left, right) = (self.term(left), self.term(right));
                match relation {
                    Relation::Equal => quote!((#left == #right)),
                    Relation::Unequal => quote!((#left != #right)),
                    Relation::Less => quote!((#left < #right)),
                    Relation::AtMost => quote!((#left <= #right)),
                    Relation::Greater => quote!((#left > #right)),
                    Relation::AtLeast => quote!((#left >= #right)),
                }
            }
        }
    }

    /// The statement that tests the condition of `rule`.
    pub fn guard(&self, rule: &Rule) -> Option<TokenStream> {
        let (condition, text) = (self.condition(&rule.condition), &rule.condition_text);
        (!rule.condition.is_true())
            .then(|| quote!(if !#condition { return Err(StepError::Condition(#text)); }))
    }

    /// The statements that set the variables of `new`.
    pub fn assignments(&self, rule: &Rule) -> TokenStream {
        let each = rule.assignments.iter().map(|set| {
            let (field, term) = (&self.fields[set.variable], self.term(set.value));
            let value = match self.model.variables[set.variable].ty {
                _ if set.value.variable.is_none() => self.literal(set.variable, set.value.offset),
                Type::Range(low, high) => {
                    let (low, high) = (integer(low), integer(high));
                    quote!(__rt::assign(#term, #low, #high)?)
                }
                _ => self.value(set.variable, &term),
            };
            quote!(new.#field = #value;)
        });
        each.collect()
    }
}
