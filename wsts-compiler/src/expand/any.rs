//! The values that a rule leaves open with `any`. Each is a field of its step.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::expression::integer;
use super::names::Names;
use super::number;
use super::step::{Field, Step};
use crate::checked::{Action, Assignment, Effect, Holder, Node, Rule, Type};
use crate::names::Unique;

/// One value that is left open.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub variable: usize,
    /// Whether it is a local of the process that is spawned.
    is_spawned: bool,
    /// Whether one outcome of the rule chooses it, and the other does not.
    is_optional: bool,
}

/// What generated code calls the value that is chosen for `variable`.
pub(super) fn binding(variable: usize) -> Ident {
    format_ident!("any_{variable}")
}

/// The same for a local of a spawned process.
pub(super) fn spawned_binding(variable: usize) -> Ident {
    format_ident!("spawned_{variable}")
}

fn arbitrary(assignments: &[Assignment]) -> impl Iterator<Item = usize> {
    let open = assignments.iter().filter(|own| matches!(own.value.node, Node::Arbitrary(_)));
    open.map(|own| own.variable)
}

fn chooses(effect: &Effect, variable: usize) -> bool {
    arbitrary(&effect.assignments).any(|own| own == variable)
}

impl Open {
    pub fn binding(self) -> Ident {
        if self.is_spawned { spawned_binding(self.variable) } else { binding(self.variable) }
    }
}

impl Names<'_> {
    pub fn open_values(&self, rule: &Rule) -> Vec<Open> {
        let assigned = rule.effects().flat_map(|effect| arbitrary(&effect.assignments));
        let variables: std::collections::BTreeSet<usize> = assigned.collect();
        let always = |variable| Open { variable, is_spawned: false, is_optional: false };
        let mut open: Vec<Open> = arbitrary(&rule.payload).map(always).collect();
        for variable in variables {
            let is_optional = !rule.effects().all(|effect| chooses(effect, variable));
            open.push(Open { is_optional, ..always(variable) });
        }
        if let Action::Spawn(_) = rule.action {
            let unset = self.model.locals().filter(|(_, local)| local.initial.is_none());
            open.extend(unset.map(|(variable, _)| Open { is_spawned: true, ..always(variable) }));
        }
        open
    }

    fn options(&self, open: Open) -> usize {
        let values = self.model.variables[open.variable].ty.values();
        (values.end - values.start) as usize + usize::from(open.is_optional)
    }

    /// In how many ways all of `open` can be chosen. Lowering refuses a rule long before the cap.
    pub fn ways(&self, open: &[Open]) -> usize {
        open.iter().fold(1, |ways: usize, &own| ways.saturating_mul(self.options(own)).min(1 << 30))
    }

    /// The value of `open[at]` in the way that has the number `nth`.
    pub fn nth_value(&self, open: &[Open], at: usize) -> TokenStream {
        let Open { variable, is_optional, .. } = open[at];
        let stride = number(self.ways(&open[..at]));
        let options = self.options(open[at]);
        let low = integer(self.model.variables[variable].ty.low());
        let position = match number(options) {
            _ if options == 1 => quote!(0),
            options => quote!((nth / #stride % #options)),
        };
        if is_optional {
            let value = self.value(variable, &quote!(position as i64 + #low));
            quote!(#position.checked_sub(1).map(|position| #value))
        } else {
            self.value(variable, &quote!(#position as i64 + #low))
        }
    }

    /// `step` with a field for each value that its rule leaves open.
    pub fn with_open_values(&self, mut step: Step) -> Step {
        let open = self.open_values(&self.model.rules[step.rule]);
        if open.is_empty() {
            return step;
        }
        let ways = number(self.ways(&open));
        let mut unique = Unique::default();
        for field in &mut step.fields {
            let nth = &field.nth;
            field.nth = quote!({ let nth = nth / #ways; #nth });
            unique.claim(field.name.to_string());
        }
        for (at, &own) in open.iter().enumerate() {
            let variable = &self.model.variables[own.variable];
            let name = &variable.declaration.name;
            let text = &name.text;
            let (wish, doc) = match variable.holder {
                Holder::Payload => ("value".into(), format!("A value that `{text}` carries.")),
                _ if own.is_spawned => {
                    (format!("spawned_{text}"), format!("The `{text}` of the new process."))
                }
                _ if own.is_optional => {
                    (text.clone(), format!("The new `{text}`, if this outcome chooses one."))
                }
                _ => (text.clone(), format!("The new `{text}`.")),
            };
            let ty = &self.variables[own.variable].ty;
            let ty = if own.is_optional { quote!(Option<#ty>) } else { quote!(#ty) };
            step.fields.push(Field {
                name: self.renamed(&unique.claim(wish), name.span),
                binding: own.binding(),
                ..Field::new("value", ty, &doc, self.nth_value(&open, at))
            });
        }
        let candidates = &step.candidates;
        Step { candidates: quote!((#candidates) * #ways), ..step }
    }

    /// The statements that refuse a step whose values do not suit this `effect` of its `rule`.
    pub fn check_open_values(&self, rule: &Rule, effect: &Effect) -> TokenStream {
        let mut checks = TokenStream::new();
        for open in self.open_values(rule) {
            let binding = open.binding();
            let name = self.model.variable(open.variable);
            let refuse = quote!(return Err(StepError::Value(#name)););
            if open.is_optional && !chooses(effect, open.variable) {
                checks.extend(quote!(if #binding.is_some() { #refuse }));
                continue;
            } else if open.is_optional {
                checks.extend(quote!(let Some(#binding) = #binding else { #refuse };));
            }
            if let Type::Range { low, high } = self.model.variables[open.variable].ty {
                let [low, high] = [low, high].map(integer);
                checks.extend(quote!(if !(#low..=#high).contains(&(#binding as i64)) { #refuse }));
            }
        }
        checks
    }

    /// The values that `rule` sends, as an array of numbers. One that is out of range disables the
    /// step, so it may be cut off here.
    pub fn payload(&self, rule: &Rule) -> TokenStream {
        let each = rule.payload.iter().map(|Assignment { variable, value, .. }| {
            let ty = &self.model.variables[*variable].ty;
            let [low, high] = [ty.low(), ty.high().unwrap_or(0)].map(integer);
            let value = self.number(value);
            quote!(#value.clamp(#low, #high) as i64)
        });
        let missing = self.payload_width(rule.action).saturating_sub(rule.payload.len());
        // After an error, a rule may lack its values.
        let each = each.chain(std::iter::repeat_n(quote!(0), missing));
        quote!([#(#each),*])
    }

    pub fn payload_width(&self, action: Action) -> usize {
        let (Action::Send(message) | Action::Broadcast(message)) = action else { return 0 };
        self.model.payloads.get(message).map_or(0, ExactSizeIterator::len)
    }

    /// The statements that let the choice of receivers read what the body of `rule` reads, where
    /// the fields of its step are references.
    pub fn sender_context(&self, rule: &Rule) -> TokenStream {
        let sent: Vec<_> = arbitrary(&rule.payload).map(binding).collect();
        let payload = self.payload(rule);
        quote!(let old = self; #(let #sent = *#sent;)* let payload = #payload;)
    }
}
