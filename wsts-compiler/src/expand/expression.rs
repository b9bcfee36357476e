//! Conditions and assignments as Rust.
//!
//! The code reads shared variables from `old`, locals from `me` or `seen`, and the values of a
//! message from `payload`. It writes to `new` and `next`. Without locals, it reads counts from `new`
//! right after the taking. The fields are public, so it must not wrap or panic even where they are
//! out of their ranges.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use wsts_runtime::internal::linear::LARGEST_VALUE;

use super::any;
use super::names::Names;
use crate::checked::{
    Assignment, Effect, Expr, Group, Holder, Member, Node, Operator, Relation, Rule, Sort, Term,
    Type,
};

pub(super) fn integer(value: i64) -> TokenStream {
    let sign = (value < 0).then(|| quote!(-));
    let magnitude = Literal::u64_unsuffixed(value.unsigned_abs());
    quote!(#sign #magnitude)
}

fn symbol(relation: Relation) -> TokenStream {
    match relation {
        Relation::Equal => quote!(==),
        Relation::Unequal => quote!(!=),
        Relation::Less => quote!(<),
        Relation::AtMost => quote!(<=),
        Relation::Greater => quote!(>),
        Relation::AtLeast => quote!(>=),
    }
}

/// Whether both are comparisons, of one variable or of counts.
fn read_the_same(first: &Expr, second: &Expr) -> bool {
    fn comparison(expr: &Expr) -> Option<&Expr> {
        match &expr.node {
            Node::All(parts) | Node::Any(parts) if parts.len() == 1 => comparison(&parts[0]),
            Node::Compare(..) | Node::Variable(_) => Some(expr),
            _ => None,
        }
    }
    let Some((first, second)) = comparison(first).zip(comparison(second)) else { return false };
    let is_same = |one: &Expr, other: &Expr| match (&one.node, &other.node) {
        (Node::Variable(one), Node::Variable(other)) => one == other,
        (Node::Count(_), Node::Count(_)) => true,
        _ => false,
    };
    first.find(&|one| second.find(&|other| is_same(one, other)).is_some()).is_some()
}

impl Names<'_> {
    /// The value of `variable` that has the number `value`, which is an integer.
    pub fn value(&self, variable: usize, value: &TokenStream) -> TokenStream {
        let ty = &self.variables[variable].ty;
        match self.model.variables[variable].ty {
            Type::Bool | Type::Pointer => quote!((#value) != 0),
            Type::Values(_) | Type::Named(..) => {
                quote!(<#ty as __rt::Named>::VALUES[(#value) as usize])
            }
            Type::Range { .. } | Type::Nat | Type::Parameter => quote!((#value) as #ty),
        }
    }

    pub fn literal(&self, variable: usize, value: i64) -> TokenStream {
        let own = &self.variables[variable];
        match self.model.variables[variable].ty {
            Type::Bool | Type::Pointer => (value != 0).to_token_stream(),
            Type::Values(_) | Type::Named(..) => {
                let ty = &own.ty;
                let variant = &own.variants[value as usize];
                quote!(#ty::#variant)
            }
            Type::Range { .. } | Type::Nat | Type::Parameter => integer(value),
        }
    }

    /// The old value of `variable`, in a type that `as` makes a number of.
    fn read(&self, variable: usize) -> TokenStream {
        let field = &self.variables[variable].field;
        let declared = &self.model.variables[variable];
        match declared.holder {
            // A pointer and its local have one name.
            Holder::Shared if matches!(declared.ty, Type::Pointer) => {
                quote!(old.__counts.any(|seen| seen.#field))
            }
            Holder::Shared => quote!(old.#field),
            Holder::Own { .. } => quote!(me.#field),
            Holder::Seen(_) => quote!(seen.#field),
            Holder::Payload => {
                let message = self.model.payloads.iter().find(|own| own.contains(&variable));
                let at = super::number(message.map_or(0, |own| variable - own.start));
                quote!(payload[#at])
            }
        }
    }

    /// Where the new value of `variable` goes.
    fn written(&self, variable: usize) -> TokenStream {
        let field = &self.variables[variable].field;
        let declared = &self.model.variables[variable];
        if declared.holder == Holder::Shared && !matches!(declared.ty, Type::Pointer) {
            quote!(new.#field)
        } else {
            quote!(next.#field)
        }
    }

    /// As an `i64`.
    fn term(&self, Term { variable, is_negated, offset }: Term) -> TokenStream {
        let constant = Literal::i64_suffixed(offset);
        match variable.map(|variable| self.read(variable)) {
            None => quote!(#constant),
            Some(value) if is_negated => quote!((#constant - #value as i64)),
            Some(value) if offset == 0 => quote!((#value as i64)),
            Some(value) => quote!((#value as i64 + #constant)),
        }
    }

    /// Whether `process` is at one of the locations `among`, and `condition` is true.
    pub fn is_member(
        &self,
        process: &TokenStream,
        among: &[usize],
        condition: &Expr,
    ) -> TokenStream {
        let location = &self.location_field;
        let paths = among.iter().map(|&at| &self.locations[at]);
        let is_there = quote!([#(#paths),*].contains(&#process.#location));
        let is_anywhere = among.len() == self.locations.len();
        let test = self.condition(condition);
        match (is_anywhere, condition.is_absent()) {
            (true, _) => test,
            (false, true) => is_there,
            (false, false) => quote!(#is_there && #test),
        }
    }

    /// How many of the other processes are in `group`, as an `i128`.
    fn count(&self, group: &Group) -> TokenStream {
        if self.has_locals {
            let is_seen =
                |member: &Member| self.is_member(&quote!(seen), &member.among, &member.condition);
            let members: Vec<_> = group.members.iter().map(is_seen).collect();
            let test = match &members[..] {
                [only] => only.clone(),
                _ => quote!(false #(|| { #members })*),
            };
            return quote!(old.__counts.count(me, |seen| #test));
        }
        let each = group.locations().into_iter().map(|at| {
            let location = &self.locations[at];
            let members = group.members.iter().filter(|member| member.among.contains(&at));
            let condition = self.either(members.map(|member| &member.condition));
            quote!(if #condition { new.__counts[#location] as i128 } else { 0 })
        });
        quote!((0i128 #(+ #each)*))
    }

    /// As an `i128`.
    pub fn number(&self, expr: &Expr) -> TokenStream {
        match &expr.node {
            &Node::Constant(value) => {
                let value = Literal::i128_suffixed(value.into());
                quote!((#value))
            }
            &Node::Variable(variable) => {
                let value = self.read(variable);
                quote!((#value as i128))
            }
            &Node::Arbitrary(variable) => {
                let value = any::binding(variable);
                quote!((#value as i128))
            }
            Node::CountIf(group) => self.count(group),
            Node::Count(among) if self.has_locals => self.count(&Group::plain(among.clone())),
            Node::Count(among) => {
                let among = among.iter().map(|&at| &self.locations[at]);
                quote!((0i128 #(+ new.__counts[#among] as i128)*))
            }
            Node::Negate(inner) => {
                let inner = self.number(inner);
                quote!((-#inner))
            }
            Node::Sum(terms) => {
                let terms = terms.iter().map(|term| self.number(term));
                quote!((#(#terms)+*))
            }
            Node::Binary(left, operator, right) => {
                let function = match operator {
                    Operator::Times => quote!(product),
                    Operator::Divide => quote!(quotient),
                    Operator::Remainder => quote!(remainder),
                };
                let left = self.number(left);
                let right = self.number(right);
                quote!(__rt::#function(#left, #right))
            }
            _ => {
                let condition = self.condition(expr);
                quote!((#condition as i128))
            }
        }
    }

    /// As a `bool`.
    pub fn condition(&self, condition: &Expr) -> TokenStream {
        match &condition.node {
            Node::All(parts) if parts.is_empty() => quote!(true),
            Node::Any(parts) if parts.is_empty() => quote!(false),
            Node::All(parts) => {
                let parts = self.operands(parts);
                quote!((#(#parts)&&*))
            }
            Node::Any(parts) => {
                let parts = self.operands(parts);
                quote!((#(#parts)||*))
            }
            Node::Not(inner) => {
                let inner = self.condition(inner);
                quote!(!#inner)
            }
            Node::Some(among) if self.has_locals => {
                let count = self.count(&Group::plain(among.clone()));
                quote!((#count > 0))
            }
            Node::Some(among) => {
                let among = among.iter().map(|&at| &self.locations[at]);
                quote!(new.__counts.some(&[#(#among),*]))
            }
            Node::Compare(left, relation, right) => self.comparison(left, *relation, right),
            // The resolver keeps these out of rules.
            Node::Enabled(_) | Node::Stuck | Node::Escapes { .. } => quote!(false),
            _ => self.comparison(condition, Relation::Equal, &Expr::number(1)),
        }
    }

    /// The operands of `&&` or `||`. Even in a macro's code, clippy faults two comparisons of one
    /// thing that could be merged or that contradict each other. It does not look into a block.
    fn operands(&self, parts: &[Expr]) -> Vec<TokenStream> {
        let mut operands: Vec<_> = parts.iter().map(|part| self.condition(part)).collect();
        if let [first, second, ..] = parts
            && read_the_same(first, second)
        {
            let plain = &operands[1];
            operands[1] = quote!({ #plain });
        }
        operands
    }

    /// That one of `conditions` is true.
    pub fn either<'e>(&self, conditions: impl IntoIterator<Item = &'e Expr>) -> TokenStream {
        let operands = self.operands(&conditions.into_iter().cloned().collect::<Vec<_>>());
        quote!(#(#operands)||*)
    }

    fn comparison(&self, left: &Expr, relation: Relation, right: &Expr) -> TokenStream {
        let [left, right] = match left.term().zip(right.term()) {
            Some((left, right)) => [self.term(left), self.term(right)],
            None => [self.number(left), self.number(right)],
        };
        let symbol = symbol(relation);
        quote!((#left #symbol #right))
    }

    /// The statements that test the condition of `rule`, and then give `outcome` of its effect.
    pub fn branches(&self, rule: &Rule, outcome: impl Fn(&Effect) -> TokenStream) -> TokenStream {
        let outcome = |effect| {
            let mut statements = self.check_open_values(rule, effect);
            let risky = rule.payload.iter().filter(|value| value.may_escape);
            statements.extend(risky.map(|value| self.stays_in_range(value)));
            statements.extend(outcome(effect));
            statements
        };
        let guard = match &rule.otherwise {
            Some(otherwise) => {
                let condition = self.condition(&rule.condition);
                let otherwise = outcome(otherwise);
                Some(quote!(if !#condition { #otherwise return Ok(new); }))
            }
            None => self.guard(rule),
        };
        let then = outcome(&rule.effect);
        quote!(#guard #then Ok(new))
    }

    /// The statement that refuses the step unless the condition of `rule` is true.
    pub fn guard(&self, rule: &Rule) -> Option<TokenStream> {
        let condition = self.condition(&rule.condition);
        let text = &rule.condition_text;
        (!rule.condition.is_absent())
            .then(|| quote!(if !#condition { return Err(StepError::Condition(#text)); }))
    }

    /// The statements of `effect`: `moves`, which change the counts, and its assignments.
    pub fn with_assignments(&self, effect: &Effect, moves: &TokenStream) -> TokenStream {
        // Counts are read before the moves. A step that is disabled must not overflow instead, so
        // the ranges are checked first, and the variables are written last.
        let mut early = TokenStream::new();
        let mut late = TokenStream::new();
        for (at, assignment) in effect.assignments.iter().enumerate() {
            early.extend(assignment.may_escape.then(|| self.stays_in_range(assignment)));
            let target = self.written(assignment.variable);
            let is_count = |part: &Expr| matches!(part.node, Node::Count(_) | Node::CountIf(_));
            if assignment.value.find(&is_count).is_some() {
                let saved = format_ident!("value_{at}");
                let number = self.number(&assignment.value);
                let value = self.narrowed(assignment.variable, &quote!(#saved));
                early.extend(quote!(let #saved = #number;));
                late.extend(quote!(#target = #value;));
            } else {
                let value = self.assigned(assignment);
                late.extend(quote!(#target = #value;));
            }
        }
        quote!(#early #moves #late)
    }

    fn stays_in_range(&self, assignment: &Assignment) -> TokenStream {
        let escapes = self.condition(&self.model.escapes(assignment));
        let ty = &self.model.variables[assignment.variable].ty;
        let name = self.model.variable(assignment.variable);
        let text = match ty.high() {
            Some(high) => format!("{name} stays in {}..={high}", ty.low()),
            None => format!("{name} stays at least 0"),
        };
        quote!(if #escapes { return Err(StepError::Condition(#text)); })
    }

    /// `number`, an integer of any type, as a value of `variable`, or else an overflow.
    fn narrowed(&self, variable: usize, number: &TokenStream) -> TokenStream {
        let ty = &self.model.variables[variable].ty;
        let low = integer(ty.low());
        let high = integer(ty.high().unwrap_or(LARGEST_VALUE.into()));
        quote!(__rt::assign(#number, #low, #high)?)
    }

    /// The new value, in the type of its variable.
    fn assigned(&self, Assignment { variable, value, .. }: &Assignment) -> TokenStream {
        let is_finite = self.model.variables[*variable].ty.is_finite();
        match (value.term(), value.sort) {
            _ if matches!(value.node, Node::Arbitrary(_)) => {
                any::binding(*variable).to_token_stream()
            }
            (Some(Term { variable: None, offset, .. }), _) if is_finite => {
                self.literal(*variable, offset)
            }
            (Some(term), Sort::Number) => self.narrowed(*variable, &self.term(term)),
            (Some(term), _) => self.value(*variable, &self.term(term)),
            (None, Sort::Bool) => self.condition(value),
            (None, _) => self.narrowed(*variable, &self.number(value)),
        }
    }
}
