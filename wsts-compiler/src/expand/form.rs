//! How generated code carries its model, and hands its configurations to the engines.

use proc_macro2::TokenStream;
use quote::quote;
use wsts_runtime::internal::{AnyModel, Net, Wire};

use super::names::Names;
use super::number;
use crate::lower::Lowered;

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

/// The model as text, in the form that `Typed::model` gives.
pub(super) fn encoded(lowered: &Lowered) -> String {
    lowered.encoded_classic().or_else(|| encoded_linear(lowered)).unwrap_or_default()
}

fn encoded_linear(lowered: &Lowered) -> Option<String> {
    lowered.linear.as_ref().map(Wire::encode)
}

/// The methods of `Typed` for a model that has both forms.
pub(super) fn second_form(names: &Names<'_>, lowered: &Lowered) -> Option<TokenStream> {
    lowered.classic.as_ref()?;
    let encoded = encoded_linear(lowered)?;
    let is_linear = &lowered.is_linear;
    let locations = number(names.model.locations.len());
    let variables = number(names.model.variables.len());
    Some(quote! {
        fn linear_rest() -> Option<&'static __rt::Compiled<__rt::Linear>> {
            static __REST: __rt::Lazy<__rt::Linear> = __rt::Lazy::new(#encoded);
            Some(__REST.get())
        }

        fn check(property: usize, limits: &__rt::Limits) -> __rt::Verdict<Self, Step> {
            __rt::linear::check_either::<Self, #locations, #variables>(&[#(#is_linear),*], property, limits)
        }
    })
}
