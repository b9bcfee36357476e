//! The initial values of variables, and the constructors that take parameters.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use wsts_runtime::internal::linear::{LARGEST_VALUE, Role, System};
use wsts_runtime::internal::{Checkable, Compiled};

use super::names::Names;
use crate::checked::{Bounds, Model, Quantity, Type};

/// What each variable is in `Config::new`. The parameters are those of the smallest initial
/// configuration, and a variable that starts as `any` has its first value.
pub(super) fn default_values(model: &Model, linear: Option<&Compiled<System>>) -> Vec<i64> {
    let mut parameters = linear.map(smallest_parameters).unwrap_or_default().into_iter();
    let mut values: Vec<i64> = Vec::new();
    for variable in &model.variables {
        // Parameters come first, so all that an initial value reads is known.
        let known = |quantity| match quantity {
            Quantity::Variable(at) => Bounds::exactly(values.get(at).copied().unwrap_or(0)),
            _ => Bounds::exactly(0),
        };
        let value = match (&variable.ty, &variable.initial) {
            (Type::Parameter, _) => parameters.next().unwrap_or(0).into(),
            (Type::Nat, Some(value)) => value.bounds(&known).low.clamp(0, LARGEST_VALUE.into()),
            (_, Some(value)) => value.bounds(&known).low,
            (ty, None) => ty.low().into(),
        };
        values.push(value as i64);
    }
    values
}

fn smallest_parameters(linear: &Compiled<System>) -> Vec<u32> {
    let system = &linear.system;
    let is_parameter = system.variables().map(|(_, variable)| variable.role == Role::Parameter);
    let is_parameter: Vec<bool> = is_parameter.collect();
    let init = linear.init.as_ref().filter(|_| is_parameter.contains(&true));
    let start = init.and_then(|init| system.starts(init).next()).unwrap_or_default();
    start.into_iter().zip(is_parameter).filter_map(|(value, is)| is.then_some(value)).collect()
}

/// `Config::initial` and `Config::with_parameters`, for a model that has no net.
pub(super) fn constructors(names: &Names<'_>) -> TokenStream {
    let model = names.model;
    let of_type = |is_wanted: fn(&Type) -> bool| {
        (0..model.variables.len()).filter(move |&at| is_wanted(&model.variables[at].ty))
    };
    let parameters: Vec<usize> = of_type(|ty| matches!(ty, Type::Parameter)).collect();
    let fields = parameters.iter().map(|&at| &names.variables[at].field);
    let arguments: Vec<Ident> = parameters.iter().map(|&at| argument(names, at)).collect();

    let initial = model.init.as_ref().map(|_| {
        let which = if parameters.is_empty() { "" } else { " that have these parameters" };
        let doc = format!(" The initial configurations{which}, smallest first. They may not end.");
        quote! {
            #[doc = #doc]
            pub fn initial(#(#arguments: u32),*) -> impl Iterator<Item = Self> + use<> {
                __rt::initial(&[#(#arguments),*])
            }
        }
    });
    let counters = of_type(|ty| matches!(ty, Type::Nat)).filter_map(|at| {
        let value = model.variables[at].initial.as_ref()?;
        let field = &names.variables[at].field;
        let name = model.variable(at);
        let value = value.constant().is_none().then(|| names.number(value))?;
        Some(quote!(self.#field = __rt::initial_value(#name, #value);))
    });
    let with_parameters = (!parameters.is_empty()).then(|| {
        quote! {
            #[doc = " The same with these parameters, and with the initial values that depend on them.\n\n # Panics\n If one of those values is negative, or does not fit a `u32`."]
            #[must_use]
            #[track_caller]
            pub fn with_parameters(mut self, #(#arguments: u32),*) -> Self {
                #(self.#fields = #arguments;)*
                let old = self;
                #(#counters)*
                self
            }
        }
    });
    quote!(impl Config { #initial #with_parameters })
}

/// The name of a parameter as an argument, where one such as `None` would be a pattern.
fn argument(names: &Names<'_>, variable: usize) -> Ident {
    let name = names.model.variable(variable);
    if name.starts_with(char::is_lowercase) {
        names.variables[variable].field.clone()
    } else {
        format_ident!("_{name}")
    }
}
