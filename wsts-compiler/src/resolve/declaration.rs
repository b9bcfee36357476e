//! Constants, parameters and shared variables.

use std::collections::BTreeMap;

use super::Resolver;
use super::expression::Site;
use super::scope::{Role, Scope, dependency_order};
use crate::checked::{Expr, Node, Sort, Type, Variable};
use crate::diagnostic::{Reported, Span};
use crate::syntax::{self, Constant, Declaration, Definition};

/// The most values that one shared variable may have.
const MAX_VALUES: i64 = 1 << 16;

/// The most values that the shared variables of a model may have together.
const MAX_TOTAL_VALUES: i64 = 1 << 20;

/// Adds the constants that `expr` uses.
fn constants_in(expr: &syntax::Expr, constants: &Scope, uses: &mut Vec<usize>) {
    use syntax::Node;
    match &expr.node {
        Node::Name(name) => uses.extend(constants.get(name)),
        Node::Number(_) | Node::Call(..) => {}
        Node::Not(inner) | Node::Negate(inner) => constants_in(inner, constants, uses),
        Node::All(parts) | Node::Any(parts) | Node::Sum(parts) => {
            parts.iter().for_each(|part| constants_in(part, constants, uses));
        }
        Node::Compare(left, _, right) | Node::Binary(left, _, right) => {
            constants_in(left, constants, uses);
            constants_in(right, constants, uses);
        }
    }
}

impl Resolver<'_> {
    pub(super) fn constants(&mut self, constants: Vec<Constant>) {
        let mut uses = vec![Vec::new(); constants.len()];
        for (number, constant) in constants.iter().enumerate() {
            let name = &constant.declaration.name;
            self.constants.declare(name, number, "constant", Role::IDENTIFIER, self.errors);
        }
        for (constant, uses) in constants.iter().zip(&mut uses) {
            constant.value.iter().for_each(|value| constants_in(value, &self.constants, uses));
        }
        self.constant_values = vec![None; constants.len()];
        let mut is_circular = vec![true; constants.len()];
        for number in dependency_order(&uses) {
            is_circular[number] = false;
            let value = constants[number].value.as_ref();
            self.constant_values[number] =
                value.and_then(|value| self.constant(value, i64::MIN..=i64::MAX).ok());
        }
        if let Some(number) = is_circular.iter().position(|&is_circular| is_circular) {
            let name = &constants[number].declaration.name;
            let message = format!("the constant `{}` rests on a circular definition", name.text);
            self.errors.error(name.span, message);
        }
    }

    pub(super) fn budget(&mut self, budget: &syntax::Expr) -> Option<u64> {
        let units = match budget.node {
            // A literal may be larger than arithmetic allows.
            syntax::Node::Number(units) if units >= 0 => units,
            _ => self.constant(budget, 0..=i64::MAX).ok()?,
        };
        Some(units as u64)
    }

    pub(super) fn variables(
        &mut self,
        parameters: Vec<Declaration>,
        shared: Vec<syntax::Variable>,
        assumptions: &[syntax::Expr],
    ) {
        for parameter in parameters {
            self.require_counting(parameter.name.span, "parameters");
            if self.declare_variable(&parameter, "parameter") {
                self.push_variable(parameter, Type::Parameter, Some(Sort::Number));
            }
        }
        // Variables with the same named values have one sort, so that they can be compared.
        let mut sorts = BTreeMap::new();
        let mut initials = Vec::new();
        for syntax::Variable { declaration, definition } in shared {
            if !self.declare_variable(&declaration, "variable") {
                continue;
            }
            let number = self.model.variables.len();
            let typed = definition.ok_or(Reported).and_then(|definition| {
                let Definition { ty, type_span, initial } = definition;
                let ty = self.variable_type(ty, type_span)?;
                initials.push((number, initial));
                Ok(ty)
            });
            let sort = typed.as_ref().ok().map(|ty| match ty {
                Type::Bool => Sort::Bool,
                Type::Values(_) => Sort::Values(*sorts.entry(ty.value_names()).or_insert(number)),
                _ => Sort::Number,
            });
            self.push_variable(declaration, typed.unwrap_or(Type::Range { low: 0, high: 0 }), sort);
        }
        for (number, initial) in initials {
            if let Ok(value) = self.initial_value(number, &initial) {
                self.model.variables[number].initial = Some(value);
            }
        }
        let each = assumptions.iter().map(|condition| self.condition(condition, Site::Assumption));
        self.model.assumption = Expr::all(each.collect());
        if let Some((first, last)) = assumptions.first().zip(assumptions.last()) {
            self.model.assumption.span = first.span.to(last.span);
        }
        let values = self.model.variables.iter().map(|variable| variable.ty.values());
        if values.map(|values| values.end - values.start).sum::<i64>() > MAX_TOTAL_VALUES {
            let message =
                format!("the shared variables have more than {MAX_TOTAL_VALUES} values in all");
            self.errors.error(self.model.declaration.name.span, message);
        }
    }

    fn declare_variable(&mut self, declaration: &Declaration, what: &str) -> bool {
        let name = &declaration.name;
        if self.constants.get(&name.text).is_some() {
            self.errors.error(name.span, format!("`{}` is a constant already", name.text));
        }
        let number = self.model.variables.len();
        self.variables.declare(name, number, what, Role::IDENTIFIER, self.errors)
    }

    /// Until its initial value is read, a variable starts at its first one.
    fn push_variable(&mut self, declaration: Declaration, ty: Type, sort: Option<Sort>) {
        let number = self.model.variables.len();
        if let Type::Values(values) = &ty
            && sort == Some(Sort::Values(number))
        {
            let scope = self.values.entry(number).or_default();
            values.iter().enumerate().for_each(|(at, value)| scope.insert(&value.name.text, at));
        }
        let initial = (!matches!(ty, Type::Parameter)).then(|| Expr::number(ty.low()));
        self.model.variables.push(Variable { declaration, ty, initial });
        self.sorts.push(sort);
    }

    fn variable_type(&mut self, ty: syntax::Type, span: Span) -> Result<Type, Reported> {
        let ty = match ty {
            syntax::Type::Bool => return Ok(Type::Bool),
            syntax::Type::Nat => {
                self.require_counting(span, "`nat`");
                return Ok(Type::Nat);
            }
            syntax::Type::Range { low, high, is_inclusive } => {
                let ends = i64::from(i32::MIN)..=u32::MAX.into();
                let low = self.constant(&low, ends.clone())?;
                let high = self.constant(&high, ends)? - i64::from(!is_inclusive);
                Type::Range { low, high }
            }
            syntax::Type::Values(declared) => {
                let mut values = Vec::new();
                Scope::of(declared, "value", &mut values, self.errors);
                Type::Values(values)
            }
        };
        let values = ty.values();
        let cause = if values.is_empty() {
            "is empty".into()
        } else if values.end - values.start > MAX_VALUES {
            format!("has more than {MAX_VALUES} values")
        } else {
            return Ok(ty);
        };
        Err(self.errors.error(span, format!("the type `{}` {cause}", self.text(span))))
    }

    fn initial_value(&mut self, variable: usize, initial: &syntax::Expr) -> Result<Expr, Reported> {
        if matches!(self.model.variables[variable].ty, Type::Nat) {
            return self.amount(initial);
        }
        let value = self.value(variable, initial, Site::Initial)?;
        // Only a `bool` can be made of constants and be none itself, as `N > 2` is.
        let folded = value.bounds(&|quantity| self.model.domain(quantity)).value();
        let folded =
            folded.ok_or_else(|| self.errors.error(initial.span, Site::Initial.refusal()))?;
        Ok(Expr { node: Node::Constant(folded as i64), ..value })
    }
}
