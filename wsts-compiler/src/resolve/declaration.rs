//! Constants, parameters and shared variables.

use super::Resolver;
use super::expression::Site;
use super::scope::{Role, Scope, dependency_order};
use crate::checked::{Expr, Holder, Name, Node, Sort, Type, Variable};
use crate::diagnostic::{Reported, nearest};
use crate::syntax::{self, Constant, Declaration, Definition};

/// The most values that one variable may have.
const MAX_VALUES: i64 = 1 << 16;

/// The most values that the variables of a model may have together.
const MAX_TOTAL_VALUES: i64 = 1 << 20;

/// Adds the constants that `expr` uses.
fn constants_in(expr: &syntax::Expr, constants: &Scope, uses: &mut Vec<usize>) {
    use syntax::Node;
    match &expr.node {
        Node::Name(name) => uses.extend(constants.get(name)),
        Node::Number(_) | Node::Mine(_) | Node::Call(..) => {}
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
        locals: Vec<syntax::Variable>,
        assumptions: &[syntax::Expr],
    ) {
        for parameter in parameters {
            self.require_counting(parameter.name.span, "parameters");
            if self.declare_variable(&parameter, "parameter") {
                self.push_variable(parameter, Some(Type::Parameter), Holder::Shared);
            }
        }
        let mut initials = Vec::new();
        for syntax::Variable { declaration, definition } in shared {
            if !self.declare_variable(&declaration, "variable") {
                continue;
            }
            let number = self.model.variables.len();
            let typed = definition.ok_or(Reported).and_then(|Definition { ty, initial }| {
                let ty = self.variable_type(ty)?;
                initials.push((number, initial));
                Ok(ty)
            });
            self.push_variable(declaration, typed.ok(), Holder::Shared);
        }
        initials.extend(self.locals(locals));
        for (number, initial) in initials {
            if let Ok(value) = self.initial_value(number, &initial) {
                self.model.variables[number].initial = value;
            }
        }
        let each = assumptions.iter().map(|condition| self.condition(condition, Site::Assumption));
        self.model.assumption = Expr::all(each.collect());
        if let Some((first, last)) = assumptions.first().zip(assumptions.last()) {
            self.model.assumption.span = first.span.to(last.span);
        }
    }

    pub(super) fn limit_values(&mut self) {
        let values = self.model.variables.iter().map(|variable| variable.ty.values());
        if values.map(|values| values.end - values.start).sum::<i64>() > MAX_TOTAL_VALUES {
            let message = format!("the variables have more than {MAX_TOTAL_VALUES} values in all");
            self.errors.error(self.model.declaration.name.span, message);
        }
    }

    pub(super) fn declare_variable(&mut self, declaration: &Declaration, what: &str) -> bool {
        let name = &declaration.name;
        if self.constants.get(&name.text).is_some() {
            self.errors.error(name.span, format!("`{}` is a constant already", name.text));
        }
        let number = self.model.variables.len();
        self.variables.declare(name, number, what, Role::IDENTIFIER, self.errors)
    }

    /// Until its initial value is read, a variable starts at its first one. It has no type after
    /// an error in that.
    pub(super) fn push_variable(
        &mut self,
        declaration: Declaration,
        ty: Option<Type>,
        holder: Holder,
    ) {
        let number = self.model.variables.len();
        let sort = ty.as_ref().map(|ty| match ty {
            Type::Bool => Sort::Bool,
            Type::Values(values) | Type::Named(_, values) => {
                *self.value_sorts.entry(ty.value_names()).or_insert_with(|| {
                    let scope = self.values.entry(number).or_default();
                    (0..).zip(values).for_each(|(at, value)| scope.insert(&value.name.text, at));
                    Sort::Values(number)
                })
            }
            _ => Sort::Number,
        });
        let ty = ty.unwrap_or(Type::Range { low: 0, high: 0 });
        let initial = (!matches!(ty, Type::Parameter)).then(|| Expr::number(ty.low()));
        self.model.variables.push(Variable { declaration, ty, holder, initial });
        self.sorts.push(sort);
    }

    fn named_type(&mut self, name: &Name) -> Result<Type, Reported> {
        if let Some(number) = self.types.get(&name.text) {
            let values = &self.model.enumerations[number].values;
            self.errors.spend(name.span, values.len(), size_of_val(&values[..]))?;
            let ty = Type::Named(number, values.clone());
            // An empty one is reported where it is declared.
            return if values.is_empty() { Err(Reported) } else { Ok(ty) };
        }
        match name.text.as_str() {
            "bool" => Ok(Type::Bool),
            "nat" => {
                self.require_counting(name.span, "`nat`");
                Ok(Type::Nat)
            }
            "process" => {
                self.require_data(name.span, "pointers to processes");
                Ok(Type::Pointer)
            }
            text => {
                let known = ["bool", "nat", "process"].into_iter().chain(self.types.names());
                let help = match nearest(text, known) {
                    Some(near) => format!("; did you mean `{near}`?"),
                    None => {
                        ": write one such as `bool`, `0..=3`, `{ Open, Closed }` or `nat`".into()
                    }
                };
                Err(self.errors.error(name.span, format!("unknown type `{text}`{help}")))
            }
        }
    }

    pub(super) fn variable_type(&mut self, written: syntax::Typed) -> Result<Type, Reported> {
        let span = written.span;
        let ty = match written.ty {
            syntax::Type::Named(name) => match self.named_type(&name)? {
                named @ Type::Named(..) => named,
                plain => return Ok(plain),
            },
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

    /// `None` is `any`.
    fn initial_value(
        &mut self,
        variable: usize,
        initial: &syntax::Expr,
    ) -> Result<Option<Expr>, Reported> {
        if self.is_any(variable, initial)? {
            return Ok(None);
        }
        match self.model.variables[variable].ty {
            Type::Nat => return self.amount(initial).map(Some),
            Type::Pointer if matches!(&initial.node, syntax::Node::Name(name) if name == "nobody") =>
            {
                return Ok(Some(Expr::number(0)));
            }
            Type::Pointer => {
                return Err(self.errors.error(initial.span, "a pointer starts as `nobody`"));
            }
            _ => {}
        }
        let value = self.value(variable, initial, Site::Initial)?;
        // Only a `bool` can be made of constants and be none itself, as `N > 2` is.
        let folded = value.bounds(&|quantity| self.model.domain(quantity)).value();
        let folded =
            folded.ok_or_else(|| self.errors.error(initial.span, Site::Initial.refusal()))?;
        Ok(Some(Expr { node: Node::Constant(folded as i64), ..value }))
    }
}
