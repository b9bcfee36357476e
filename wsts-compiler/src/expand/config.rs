//! The struct `Config`. A kind of model says what it holds beside the shared variables, and how
//! that is printed, ordered, and turned into the engines' form and back.

use proc_macro2::TokenStream;
use quote::quote;

use super::expression::integer;
use super::form::Engines;
use super::names::Names;
use super::number;
use crate::checked::{Holder, Type};

/// What the `Config` of one kind of model has of its own.
pub(super) struct Shape {
    pub doc: &'static str,
    /// One that is `Copy` prints itself for `Debug`, and the others derive it.
    pub is_copy: bool,
    pub fields: TokenStream,
    /// Its constructors, `Default`, and other traits.
    pub impls: TokenStream,
    /// The body of `Display::fmt`.
    pub display: TokenStream,
    /// Whether `self` is below `other`.
    pub leq: TokenStream,
    /// Statements that read `raw`, and give `values`, the position of each variable's value.
    pub unpack: TokenStream,
    /// Its own fields, after `unpack`.
    pub lifted: TokenStream,
    /// The body of `Typed::lower`.
    pub lower: TokenStream,
    /// The body of `Typed::lift_step`, over `raw`, `step` and `after`.
    pub lift_step: TokenStream,
    /// More methods of `Typed`.
    pub methods: TokenStream,
}

/// `second_form` has more methods of `Typed`.
pub(super) fn items(
    names: &Names<'_>,
    kind: Engines,
    shape: &Shape,
    second_form: Option<TokenStream>,
) -> TokenStream {
    let Shape {
        doc,
        is_copy,
        fields,
        impls,
        display,
        leq,
        unpack,
        lifted,
        lower,
        lift_step,
        methods,
    } = shape;
    let derives = names.derives();
    let derive = if *is_copy { quote!(Copy) } else { quote!(Debug) };
    let variables = names.field_declarations();
    let lifted_variables = names.lifted_fields();
    quote! {
        #[doc = #doc]
        #derives
        #[derive(#derive)]
        pub struct Config { #fields #variables }

        #impls

        impl __rt::fmt::Display for Config {
            fn fmt(&self, f: &mut __rt::fmt::Formatter<'_>) -> __rt::fmt::Result {
                #display
            }
        }

        impl __rt::Wqo for Config {
            #[inline]
            fn leq(&self, other: &Self) -> bool {
                #leq
            }
        }

        impl __rt::Typed for Config {
            type Kind = __rt::#kind;
            type Step = Step;

            fn model() -> &'static __rt::Compiled<__rt::#kind> {
                __MODEL.get()
            }

            fn lift(raw: &__rt::Raw<Self>) -> Self {
                #unpack
                Self { #lifted #lifted_variables }
            }

            fn lower(&self) -> Option<__rt::Raw<Self>> {
                #lower
            }

            fn lift_step(&self, raw: &__rt::Raw<Self>, step: &__rt::RawStep<Self>, after: &Self) -> Option<Step> {
                #lift_step
            }

            #methods
            #second_form
        }
    }
}

impl Names<'_> {
    /// The numbers of the variables that are fields of `Config`.
    pub fn shared(&self) -> impl Iterator<Item = usize> {
        let variables = &self.model.variables;
        (0..variables.len()).filter(|&at| {
            variables[at].holder == Holder::Shared && !matches!(variables[at].ty, Type::Pointer)
        })
    }

    fn field_declarations(&self) -> TokenStream {
        let each = self.shared().map(|at| {
            let variable = &self.model.variables[at];
            let is_parameter = matches!(variable.ty, Type::Parameter);
            let what = if is_parameter { "parameter" } else { "shared variable" };
            let declaration = &variable.declaration;
            let docs =
                self.docs(&declaration.meta, &format!("The {what} `{}`.", declaration.name.text));
            let field = &self.variables[at].field;
            let ty = &self.variables[at].ty;
            quote!(#docs pub #field: #ty,)
        });
        each.collect()
    }

    /// The attribute that gives a hidden field a plain name for serde, unless a variable has it.
    pub fn serde_name(&self, name: &str) -> Option<TokenStream> {
        let is_free = self.shared().all(|at| self.variables[at].field != name);
        self.serde(quote!(rename = #name)).filter(|_| is_free)
    }

    /// The variables with their initial values.
    pub fn initial_fields(&self) -> TokenStream {
        let each = self.shared().map(|at| {
            let field = &self.variables[at].field;
            let value = self.literal(at, self.variables[at].default);
            quote!(#field: #value,)
        });
        each.collect()
    }

    /// The variables with the values whose positions are in the array `values`.
    fn lifted_fields(&self) -> TokenStream {
        let each = self.shared().enumerate().map(|(index, at)| {
            let field = &self.variables[at].field;
            let index = number(index);
            let low = integer(self.model.variables[at].ty.low());
            let value = self.value(at, &quote!(values[#index] as i64 + #low));
            quote!(#field: #value,)
        });
        each.collect()
    }

    /// That the variables of `self` are below those of `other`, and `&&`. Equality would be no
    /// well-quasi-order on a counter.
    pub fn variables_below(&self) -> TokenStream {
        let each = self.shared().map(|at| {
            let field = &self.variables[at].field;
            let is_finite = self.model.variables[at].ty.is_finite();
            let relation = if is_finite { quote!(==) } else { quote!(<=) };
            quote!(self.#field #relation other.#field &&)
        });
        each.collect()
    }

    /// The array of the names of the variables, each with its value in `self`.
    pub fn shown_fields(&self) -> TokenStream {
        let texts = self.shared().map(|at| self.model.variable(at));
        let fields = self.shared().map(|at| &self.variables[at].field);
        quote!([#((#texts, &self.#fields)),*])
    }

    /// The array of the positions of the values of `self`.
    pub fn lowered_fields(&self) -> TokenStream {
        let fields = self.shared().map(|at| &self.variables[at].field);
        let lows = self.shared().map(|at| integer(self.model.variables[at].ty.low()));
        quote!([#(self.#fields as i64 - #lows),*])
    }
}
