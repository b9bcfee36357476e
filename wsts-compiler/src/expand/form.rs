//! How generated code carries its model, and hands its configurations to the engines.

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use wsts_runtime::internal::{AnyModel, Net, Wire};

use super::names::Names;
use super::number;
use crate::lower::Lowered;

/// The kinds of model that the runtime has, by their names there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Engines {
    Net,
    Linear,
    Channels,
    Timed,
}

impl ToTokens for Engines {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        format_ident!("{}", format!("{self:?}")).to_tokens(tokens);
    }
}

/// What a protocol or a net lowers to.
#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// Some of its properties may need a linear counter system as well.
    Net(&'a Net),
    Linear,
    /// It has errors, and its code only has to compile.
    Failed,
}

impl<'a> Form<'a> {
    pub fn of(lowered: Option<&'a Lowered>) -> Self {
        match lowered.map(|lowered| &lowered.classic) {
            Some(Some(AnyModel::Net(compiled))) => Self::Net(&compiled.system),
            Some(_) => Self::Linear,
            None => Self::Failed,
        }
    }
}

/// The static `__MODEL`, which gives the form of this `kind`.
pub(super) fn embedded(kind: Engines, lowered: Option<&Lowered>) -> TokenStream {
    if kind == Engines::Linear {
        let encoded = lowered.and_then(encoded_template).unwrap_or_default();
        quote!(static __MODEL: __rt::LazyTemplate = __rt::LazyTemplate::new(#encoded);)
    } else {
        let encoded = lowered.and_then(Lowered::encoded_classic).unwrap_or_default();
        quote!(static __MODEL: __rt::Lazy<__rt::#kind> = __rt::Lazy::new(#encoded);)
    }
}

fn encoded_template(lowered: &Lowered) -> Option<String> {
    lowered.template.as_ref().map(Wire::encode)
}

/// The methods of `Typed` for a model that has both forms.
pub(super) fn second_form(names: &Names<'_>, lowered: &Lowered) -> Option<TokenStream> {
    lowered.classic.as_ref()?;
    let encoded = encoded_template(lowered)?;
    let is_linear = &lowered.is_linear;
    let locations = number(names.model.locations.len());
    let variables = number(names.shared().count());
    Some(quote! {
        fn linear_rest() -> Option<&'static __rt::Compiled<__rt::Linear>> {
            static __REST: __rt::LazyTemplate = __rt::LazyTemplate::new(#encoded);
            Some(__REST.get())
        }

        fn check(property: usize, limits: &__rt::Limits) -> __rt::Verdict<Self, Step> {
            __rt::linear::check_either::<Self, #locations, #variables>(&[#(#is_linear),*], property, limits)
        }
    })
}
