//! `#[derive(Wqo)]`: the product order on a struct, and the disjoint sum of products on an enum.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Fields, Path, parse_quote};

/// The implementation of `Wqo` for the type `input`, or the error that says why it has none.
#[must_use]
pub fn derive_wqo(input: TokenStream) -> TokenStream {
    syn::parse2(input).and_then(implement).unwrap_or_else(syn::Error::into_compile_error)
}

fn options(
    attributes: &[Attribute],
    mut each: impl FnMut(syn::meta::ParseNestedMeta<'_>) -> syn::Result<()>,
) -> syn::Result<()> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("wqo"))
        .try_for_each(|attribute| attribute.parse_nested_meta(&mut each))
}

fn implement(mut input: DeriveInput) -> syn::Result<TokenStream> {
    let mut root: Path = parse_quote!(::wsts);
    options(&input.attrs, |option| {
        if !option.path.is_ident("crate") {
            return Err(option.error("expected `crate = path`"));
        }
        option.value()?.parse().map(|path| root = path)
    })?;
    let arms: Vec<_> = match &input.data {
        Data::Struct(data) => vec![arm(&quote!(Self), &data.fields, &root)?],
        Data::Enum(data) => {
            let each = data.variants.iter().map(|syn::Variant { ident, fields, .. }| {
                arm(&quote!(Self::#ident), fields, &root)
            });
            each.collect::<syn::Result<_>>()?
        }
        Data::Union(data) => {
            return Err(syn::Error::new(data.union_token.span, "a union has no order"));
        }
    };
    input
        .generics
        .type_params_mut()
        .for_each(|parameter| parameter.bounds.push(parse_quote!(#root::Wqo)));
    let (name, (parameters, arguments, bounds)) = (&input.ident, input.generics.split_for_impl());
    Ok(quote! {
        #[automatically_derived]
        impl #parameters #root::Wqo for #name #arguments #bounds {
            #[allow(unreachable_patterns)]
            fn leq(&self, __other: &Self) -> ::core::primitive::bool {
                match (self, __other) { #(#arms,)* _ => false }
            }
        }
    })
}

fn arm(path: &TokenStream, fields: &Fields, root: &Path) -> syn::Result<TokenStream> {
    let members: Vec<_> = fields.members().collect();
    let [ours, theirs] = ["a", "b"]
        .map(|side| (0..members.len()).map(|at| format_ident!("__{side}{at}")).collect::<Vec<_>>());
    let mut tests = Vec::new();
    for ((field, a), b) in fields.iter().zip(&ours).zip(&theirs) {
        let mut is_equality = false;
        options(&field.attrs, |option| {
            is_equality = option.path.is_ident("eq");
            if is_equality {
                Ok(())
            } else {
                Err(option.error("expected `eq`, which compares a finite field by equality"))
            }
        })?;
        let ty = &field.ty;
        tests.push(if is_equality {
            quote!(#a == #b)
        } else {
            quote_spanned!(ty.span()=> <#ty as #root::Wqo>::leq(#a, #b))
        });
    }
    Ok(
        quote!((#path { #(#members: #ours),* }, #path { #(#members: #theirs),* }) => true #(&& #tests)*),
    )
}
