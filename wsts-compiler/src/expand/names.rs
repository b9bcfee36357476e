//! The identifiers, doc comments and enums that the names of a model become.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::{Context, start};
use crate::checked::{Declaration, Holder, Meta, Model, Name, Type};
use crate::diagnostic::Span;
use crate::lower::Lowered;
use crate::names::{self, Unique};
use crate::syntax::Attribute;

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
    pub variables: Vec<VariableNames>,
    /// The type of each `enum`.
    enumerations: Vec<Ident>,
    /// Whether the model has a `Process`, which it has with locals or pointers.
    pub has_locals: bool,
    /// The field of `Process` that says where it is.
    pub location_field: Ident,
}

pub(super) struct VariableNames {
    pub field: Ident,
    pub ty: Ident,
    /// Of its named values.
    pub variants: Vec<Ident>,
    /// The number of the value that it has unless the user gives it another.
    pub default: i64,
}

/// An identifier that stands at `span`, and comes from the macro.
fn ident(context: &Context<'_>, text: &str, span: Span) -> Ident {
    let span = proc_macro2::Span::call_site().located_at((context.span)(span));
    if names::is_keyword(text) { Ident::new_raw(text, span) } else { Ident::new(text, span) }
}

/// The tokens of `source`, all at `span`.
pub(crate) fn tokens_at(source: &str, span: proc_macro2::Span) -> TokenStream {
    fn moved(stream: TokenStream, span: proc_macro2::Span) -> TokenStream {
        let each = |mut tree: TokenTree| {
            if let TokenTree::Group(group) = &tree {
                tree = Group::new(group.delimiter(), moved(group.stream(), span)).into();
            }
            tree.set_span(span);
            tree
        };
        stream.into_iter().map(each).collect()
    }
    moved(source.parse().unwrap_or_default(), span)
}

/// The smallest type of integers that has both ends.
fn integer_type(low: i64, high: i64) -> Ident {
    let fits = |&bits: &u32| {
        if low < 0 { -low <= 1 << (bits - 1) && high < 1 << (bits - 1) } else { high < 1 << bits }
    };
    let bits = [8, 16, 32].into_iter().find(fits).unwrap_or(64);
    format_ident!("{}{bits}", if low < 0 { "i" } else { "u" })
}

/// `location`, unless a local has that name.
fn location_field(model: &Model) -> Ident {
    let mut name = String::from("location");
    while model.locals().any(|(at, _)| model.variable(at) == name) {
        name.push('_');
    }
    format_ident!("{name}")
}

impl<'a> Names<'a> {
    pub fn new(model: &'a Model, lowered: Option<&Lowered>, context: &'a Context<'a>) -> Self {
        let own = &model.declaration.name;
        let root = &context.root;
        let mut names = Self {
            model,
            context,
            name: ident(context, &own.text, own.span),
            module: ident(context, &names::module(&own.text), own.span),
            rt: quote!(#root::__private),
            locations: Vec::new(),
            variables: Vec::new(),
            enumerations: Vec::new(),
            // Without a location, it has an error, and there is no process.
            has_locals: model.locals().next().is_some() && !model.locations.is_empty(),
            location_field: location_field(model),
        };
        names.locations = names.location_paths();
        let linear = lowered.and_then(|lowered| lowered.linear.as_ref());
        names.name_variables(start::default_values(model, linear));
        names
    }

    fn location_paths(&self) -> Vec<TokenStream> {
        let model = self.model;
        if model.processes.is_empty() {
            let variants = self.variants(&model.locations);
            return variants.iter().map(|variant| quote!(Location::#variant)).collect();
        }
        let mut paths = Vec::new();
        for process in &model.processes {
            let module = self.ident(&process.declaration.name);
            let variants = self.variants(&model.locations[process.locations.clone()]);
            paths.extend(variants.iter().map(|variant| quote!(#module::Location::#variant)));
        }
        paths
    }

    /// The name of an enum of values. It is `name` in camel case, unless that is taken.
    fn type_name(&self, name: &Name, unique: &mut Unique) -> Ident {
        let camel = names::camel(&name.text);
        let is_taken =
            TAKEN.split(' ').any(|taken| taken == camel) || (self.has_locals && camel == "Process");
        let wish = if is_taken { camel + "Value" } else { camel };
        self.renamed(&unique.claim(wish), name.span)
    }

    /// Declared types choose first, so that no variable takes their names.
    fn name_variables(&mut self, defaults: Vec<i64>) {
        let model = self.model;
        let mut unique = Unique::default();
        for enumeration in &model.enumerations {
            self.enumerations.push(self.type_name(&enumeration.declaration.name, &mut unique));
        }
        for (variable, default) in model.variables.iter().zip(defaults) {
            let name = &variable.declaration.name;
            let ty = match (&variable.ty, variable.holder) {
                (_, Holder::Seen(own)) => self.variables[own].ty.clone(),
                (Type::Bool | Type::Pointer, _) => format_ident!("bool"),
                (Type::Nat | Type::Parameter, _) => format_ident!("u32"),
                (&Type::Range { low, high }, _) => integer_type(low, high),
                (Type::Values(_), _) => self.type_name(name, &mut unique),
                (&Type::Named(number, _), _) => self.enumerations[number].clone(),
            };
            let variants = match &variable.ty {
                Type::Values(values) | Type::Named(_, values) => self.variants(values),
                _ => Vec::new(),
            };
            self.variables.push(VariableNames { field: self.ident(name), ty, variants, default });
        }
    }

    pub fn ident(&self, name: &Name) -> Ident {
        self.renamed(&name.text, name.span)
    }

    pub fn renamed(&self, text: &str, span: Span) -> Ident {
        ident(self.context, text, span)
    }

    pub fn variants(&self, declarations: &[Declaration]) -> Vec<Ident> {
        let texts = declarations.iter().map(|declaration| declaration.name.text.as_str());
        let variants = names::variants(texts).into_iter().zip(declarations);
        variants
            .map(|(variant, declaration)| self.renamed(&variant, declaration.name.span))
            .collect()
    }

    /// `Some(location)`, or `None` for a process that is gone.
    pub fn destination(&self, to: Option<usize>) -> TokenStream {
        to.map(|to| &self.locations[to]).map_or(quote!(None), |to| quote!(Some(#to)))
    }

    pub fn attribute(&self, attribute: &Attribute) -> TokenStream {
        let inside = tokens_at(&attribute.source, (self.context.span)(attribute.span));
        quote!(#[#inside])
    }

    /// The user's doc comments and `#[doc]` attributes, in their order, and whether any has text.
    fn own_docs(&self, meta: &Meta) -> (TokenStream, bool) {
        let mut docs = TokenStream::new();
        let mut lines = meta.docs.iter().map(|line| quote!(#[doc = #line]));
        let mut written = 0;
        for attribute in &meta.doc_attributes {
            docs.extend(lines.by_ref().take(attribute.after_lines.saturating_sub(written)));
            written = written.max(attribute.after_lines);
            docs.extend(self.attribute(attribute));
        }
        docs.extend(lines);
        (docs, !meta.docs.is_empty() || meta.doc_attributes.iter().any(is_text))
    }

    /// The attributes such as `#[doc(hidden)]`, which have no text.
    pub fn doc_options(&self, meta: &Meta) -> TokenStream {
        let options = meta.doc_attributes.iter().filter(|attribute| !is_text(attribute));
        options.map(|attribute| self.attribute(attribute)).collect()
    }

    /// The user's comment, or `default` where there is none.
    pub fn docs(&self, meta: &Meta, default: &str) -> TokenStream {
        let (own, has_text) = self.own_docs(meta);
        let default = format!(" {default}");
        if has_text { own } else { quote!(#own #[doc = #default]) }
    }

    /// The user's comment, and `text` after it as code.
    pub fn docs_with(&self, meta: &Meta, text: &str) -> TokenStream {
        let (own, has_text) = self.own_docs(meta);
        let gap = has_text.then(|| quote!(#[doc = ""]));
        let text = format!(" `{text}`");
        quote!(#own #gap #[doc = #text])
    }

    /// `#[serde(…)]`, if that feature is on.
    pub fn serde(&self, arguments: TokenStream) -> Option<TokenStream> {
        self.context.serde.then(|| quote!(#[serde(#arguments)]))
    }

    /// The derives that every generated type has.
    pub fn derives(&self) -> TokenStream {
        let path = self.serde(quote!(crate = "__rt::serde"));
        let serde = path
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
        self.documented_enumeration(name, &Meta::default(), what, declarations)
    }

    fn documented_enumeration(
        &self,
        name: &TokenStream,
        meta: &Meta,
        what: &str,
        declarations: &[Declaration],
    ) -> TokenStream {
        let variants = self.variants(declarations);
        let texts = declarations.iter().map(|declaration| &declaration.name.text);
        let attributes = declarations.iter().map(|declaration| {
            let text = &declaration.name.text;
            let docs = self.docs(&declaration.meta, &format!("The {what} `{text}`."));
            let rename = self.serde(quote!(rename = #text));
            quote!(#docs #rename)
        });
        let derives = self.derives();
        let docs = self.docs(meta, &format!("A {what}."));
        quote! {
            #docs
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

    /// The declared enums, and those of the variables that list their values.
    pub fn value_enums(&self) -> TokenStream {
        let mut enums = TokenStream::new();
        for (declared, ty) in self.model.enumerations.iter().zip(&self.enumerations) {
            let meta = &declared.declaration.meta;
            enums.extend(self.documented_enumeration(
                &quote!(#ty),
                meta,
                "value",
                &declared.values,
            ));
        }
        for (variable, own) in self.model.variables.iter().zip(&self.variables) {
            if let Type::Values(values) = &variable.ty
                && !matches!(variable.holder, Holder::Seen(_))
            {
                let ty = &own.ty;
                enums.extend(self.enumeration(&quote!(#ty), "value", values));
            }
        }
        enums
    }
}

/// Whether it is `doc = …`, and not `doc(…)`.
fn is_text(attribute: &Attribute) -> bool {
    attribute.source.starts_with("doc =")
}
