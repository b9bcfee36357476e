//! `#[derive(Wqo)]`: the product order on a struct, and the disjoint sum of products on an enum.
//!
//! Finite products and sums of well-quasi-orders are well, but not those of a type that contains
//! itself. The implementation therefore requires `Wqo` of each field's type in a `where` clause.
//! For types that contain each other those clauses go round in a circle, which Rust refuses.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::meta::ParseNestedMeta;
use syn::spanned::Spanned;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, GenericArgument, GenericParam, Path,
    PathArguments, Type, parse_quote,
};

/// Types that hold values of their arguments. Another, such as a typed index, need not.
const CONTAINERS: [&str; 11] = [
    "Box", "Rc", "Arc", "Option", "Vec", "VecDeque", "Sum", "Word", "Multiset", "Majoring", "Tree",
];

/// The implementation of `Wqo` for the type `input`, or the error that says why it has none.
#[must_use]
pub fn derive_wqo(input: TokenStream) -> TokenStream {
    syn::parse2(input).and_then(|input| implement(&input)).unwrap_or_else(Error::into_compile_error)
}

/// Calls `each` for every option in the `#[wqo(…)]` among `attributes`.
fn options(
    attributes: &[Attribute],
    mut each: impl FnMut(ParseNestedMeta<'_>) -> syn::Result<()>,
) -> syn::Result<()> {
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("wqo")) {
        if attribute.meta.require_list().ok().is_none_or(|list| list.tokens.is_empty()) {
            let message = "expected `#[wqo(eq)]` or `#[wqo(crate = path)]`";
            return Err(Error::new_spanned(attribute, message));
        }
        attribute.parse_nested_meta(&mut each)?;
    }
    Ok(())
}

fn crate_path(attributes: &[Attribute]) -> syn::Result<Path> {
    let mut root = None;
    options(attributes, |option| {
        if option.path.is_ident("eq") {
            return Err(option.error("`eq` belongs on a field or a variant, not on the type"));
        } else if !option.path.is_ident("crate") {
            return Err(option.error("expected `crate = path`"));
        } else if root.is_some() {
            return Err(option.error("`crate` is given twice"));
        }
        root = Some(option.value()?.parse()?);
        Ok(())
    })?;
    Ok(root.unwrap_or_else(|| parse_quote!(::wsts)))
}

/// Whether a field, or every field of a variant, is to be compared by equality.
fn has_eq(attributes: &[Attribute]) -> syn::Result<bool> {
    let mut has_eq = false;
    options(attributes, |option| {
        has_eq = true;
        if option.path.is_ident("eq") {
            Ok(())
        } else {
            Err(option.error("expected `eq`, which compares a finite field by equality"))
        }
    })?;
    Ok(has_eq)
}

fn implement(input: &DeriveInput) -> syn::Result<TokenStream> {
    for parameter in &input.generics.params {
        let attributes = match parameter {
            GenericParam::Type(parameter) => &parameter.attrs,
            GenericParam::Lifetime(parameter) => &parameter.attrs,
            GenericParam::Const(parameter) => &parameter.attrs,
        };
        options(attributes, |option| Err(option.error("`#[wqo]` means nothing on a parameter")))?;
    }
    let root = crate_path(&input.attrs)?;
    let mut order = Order { input, root: &root, arms: Vec::new(), bounds: Vec::new() };
    match &input.data {
        Data::Struct(data) => order.add_arm(&quote!(Self), &data.fields, false)?,
        Data::Enum(data) => {
            for syn::Variant { attrs, ident, fields, .. } in &data.variants {
                order.add_arm(&quote!(Self::#ident), fields, has_eq(attrs)?)?;
            }
        }
        Data::Union(data) => return Err(Error::new(data.union_token.span, "a union has no order")),
    }
    let Order { arms, mut bounds, .. } = order;
    let mut seen = HashSet::new();
    bounds.retain(|bound| seen.insert(bound.to_string()));
    let name = &input.ident;
    let (parameters, arguments, clause) = input.generics.split_for_impl();
    let declared = clause.into_iter().flat_map(|clause| &clause.predicates);
    let otherwise = (arms.len() != 1).then(|| quote!(_ => false));
    Ok(quote! {
        #[automatically_derived]
        impl #parameters #root::Wqo for #name #arguments where #(#declared,)* #(#bounds,)* {
            fn leq(&self, __other: &Self) -> ::core::primitive::bool {
                match (self, __other) { #(#arms,)* #otherwise }
            }
        }
    })
}

struct Order<'a> {
    input: &'a DeriveInput,
    root: &'a Path,
    arms: Vec<TokenStream>,
    bounds: Vec<TokenStream>,
}

impl Order<'_> {
    fn add_arm(&mut self, path: &TokenStream, fields: &Fields, all_eq: bool) -> syn::Result<()> {
        let root = self.root;
        let members: Vec<_> = fields.members().collect();
        let names = |side: &str| -> Vec<Ident> {
            (0..members.len()).map(|at| format_ident!("__{side}{at}")).collect()
        };
        let ours = names("a");
        let theirs = names("b");
        let mut tests = Vec::new();
        for ((field, a), b) in fields.iter().zip(&ours).zip(&theirs) {
            let ty = &field.ty;
            if self.holds_itself(ty) {
                let message = "the derived order of a type that contains itself is not well: use \
                               `wsts::order::Word` for a list, or `wsts::order::Tree` for a tree";
                return Err(Error::new_spanned(ty, message));
            }
            if has_eq(&field.attrs)? || all_eq {
                tests.push(quote!(#a == #b));
                self.require_equality(ty);
            } else {
                tests.push(quote_spanned!(ty.span()=> <#ty as #root::Wqo>::leq(#a, #b)));
                self.bounds.push(quote_spanned!(ty.span()=> #ty: #root::Wqo));
            }
        }
        self.arms.push(quote! {
            (#path { #(#members: #ours),* }, #path { #(#members: #theirs),* }) => true #(&& #tests)*
        });
        Ok(())
    }

    /// Asks for no more than it must: Rust cannot choose between bounds that differ only in a lifetime.
    fn require_equality(&mut self, ty: &Type) {
        if let Type::Reference(reference) = ty {
            self.require_equality(&reference.elem);
        } else if self.has_parameter(ty.to_token_stream()) {
            self.bounds.push(quote_spanned!(ty.span()=> #ty: ::core::cmp::PartialEq));
        }
    }

    fn has_parameter(&self, tokens: TokenStream) -> bool {
        tokens.into_iter().any(|token| match token {
            TokenTree::Ident(name) => {
                self.input.generics.type_params().any(|known| known.ident == name)
            }
            TokenTree::Group(group) => self.has_parameter(group.stream()),
            _ => false,
        })
    }

    /// Whether a value of `ty` plainly holds one of the derived type.
    fn holds_itself(&self, ty: &Type) -> bool {
        match ty {
            Type::Array(array) => self.holds_itself(&array.elem),
            Type::Slice(slice) => self.holds_itself(&slice.elem),
            Type::Reference(reference) => self.holds_itself(&reference.elem),
            Type::Group(group) => self.holds_itself(&group.elem),
            Type::Paren(paren) => self.holds_itself(&paren.elem),
            Type::Tuple(tuple) => tuple.elems.iter().any(|item| self.holds_itself(item)),
            Type::Path(ty) if ty.qself.is_none() => self.path_holds_itself(&ty.path),
            _ => false,
        }
    }

    fn path_holds_itself(&self, path: &Path) -> bool {
        let Some(last) = path.segments.last() else { return false };
        // A longer path may lead to another type of the same name.
        if path.segments.len() == 1 && (last.ident == "Self" || last.ident == self.input.ident) {
            return true;
        }
        let PathArguments::AngleBracketed(arguments) = &last.arguments else { return false };
        CONTAINERS.iter().any(|container| last.ident == container)
            && arguments.args.iter().any(
                |argument| matches!(argument, GenericArgument::Type(ty) if self.holds_itself(ty)),
            )
    }
}
