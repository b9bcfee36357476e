//! The names and types in expressions, and what may stand where.

use std::ops::RangeInclusive;

use wsts_runtime::internal::MAX_COUNT;

use super::Resolver;
use crate::checked::{Expr, Holder, Node, Relation, Sort, Type};
use crate::diagnostic::{Lint, Reported, Span};
use crate::syntax::{self, Function, Kind, Member};

/// Where an expression stands, which says what it may read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Site {
    /// A number that is known while compiling.
    Constant,
    /// The initial value of a finite variable.
    Initial,
    /// A count of a start or a pattern, or the initial value of a `nat`.
    Amount,
    /// After `where`.
    Assumption,
    /// The condition of a receiving rule, or a value that it assigns.
    Receiver,
    Rule,
    /// The condition of `init` or `from`.
    Start,
    Property,
    /// The condition of a member of a group.
    Group {
        is_in_rule: bool,
    },
}

impl Site {
    /// The error for something that it may not read.
    pub fn refusal(self) -> &'static str {
        match self {
            Self::Constant => "expected a constant here",
            Self::Initial => "an initial value is a literal",
            Self::Amount => "only constants and parameters may stand here",
            Self::Assumption => "a `where` may test parameters only",
            Self::Receiver => "a receiving rule may read finite values only",
            Self::Group { .. } => "the condition of a group may read finite values only",
            Self::Rule | Self::Start | Self::Property => {
                "`stuck` and `enabled` may stand in the claim of a property only"
            }
        }
    }

    pub fn may_read(self, ty: &Type) -> bool {
        match self {
            Self::Constant | Self::Initial => false,
            Self::Amount | Self::Assumption => matches!(ty, Type::Parameter),
            Self::Receiver | Self::Group { .. } => ty.is_finite(),
            Self::Rule | Self::Start | Self::Property => true,
        }
    }
}

/// The name that an expression starts with.
fn head(expr: &syntax::Expr) -> Option<&str> {
    match &expr.node {
        syntax::Node::Name(name) => Some(name),
        syntax::Node::Mine(name) => Some(&name.text),
        syntax::Node::Not(inner) => head(inner),
        syntax::Node::Sum(terms) => head(&terms[0]),
        _ => None,
    }
}

impl Resolver<'_> {
    /// A condition. After an error it is true.
    pub(super) fn condition(&mut self, condition: &syntax::Expr, site: Site) -> Expr {
        let resolved = self.truth(condition, site);
        self.check_divisors(&resolved, &mut Vec::new());
        resolved
    }

    /// A number within `range` that is known while compiling.
    pub(super) fn constant(
        &mut self,
        expr: &syntax::Expr,
        range: RangeInclusive<i64>,
    ) -> Result<i64, Reported> {
        let number = self.typed(expr, Sort::Number, Site::Constant)?;
        let value = number.constant();
        let value = value.ok_or_else(|| self.errors.error(expr.span, Site::Constant.refusal()))?;
        self.require_within(expr.span, value, range)?;
        Ok(value)
    }

    /// A count, which may use parameters.
    pub(super) fn amount(&mut self, expr: &syntax::Expr) -> Result<Expr, Reported> {
        let amount = self.typed(expr, Sort::Number, Site::Amount)?;
        if let Some(value) = amount.constant() {
            self.require_within(expr.span, value, 0..=MAX_COUNT.into())?;
        }
        self.check_quotients(&[&amount], 1)?;
        Ok(amount)
    }

    fn require_within(
        &mut self,
        span: Span,
        value: i64,
        range: RangeInclusive<i64>,
    ) -> Result<(), Reported> {
        if range.contains(&value) {
            return Ok(());
        }
        let text = self.text(span);
        let is_literal = span.last - span.first <= 1 && text.contains(char::is_numeric);
        let is = if is_literal { String::new() } else { format!("it is {value}, and ") };
        let message = format!(
            "`{text}` is out of range: {is}it must be from {} to {}",
            range.start(),
            range.end()
        );
        Err(self.errors.error(span, message))
    }

    /// `expr` as a value of `variable`.
    pub(super) fn value(
        &mut self,
        variable: usize,
        expr: &syntax::Expr,
        site: Site,
    ) -> Result<Expr, Reported> {
        let sort = self.sorts[variable].ok_or(Reported)?;
        let value = self.typed(expr, sort, site)?;
        self.require_value_of(variable, &value)?;
        Ok(value)
    }

    /// Whether `expr` is the word `any`, as a value of `variable`.
    pub(super) fn is_any(
        &mut self,
        variable: usize,
        expr: &syntax::Expr,
    ) -> Result<bool, Reported> {
        let sort = self.sorts[variable].ok_or(Reported)?;
        let is_declared = self.named_value("any", sort).is_some()
            || self.constants.get("any").is_some()
            || self.variable("any").is_some();
        if is_declared || !matches!(&expr.node, syntax::Node::Name(name) if name == "any") {
            return Ok(false);
        }
        self.require_counting(expr.span, "`any`");
        match self.model.variables[variable].ty {
            Type::Pointer => Err(self.misused_pointer(variable, expr.span)),
            Type::Nat => {
                let message =
                    "`any` is for finite types: use a parameter, or a rule that counts up";
                Err(self.errors.error(expr.span, message))
            }
            _ => Ok(true),
        }
    }

    /// `expr` as what a rule puts into `variable`.
    pub(super) fn assigned(
        &mut self,
        variable: usize,
        expr: &syntax::Expr,
        site: Site,
    ) -> Result<Expr, Reported> {
        let sort = self.sorts[variable].ok_or(Reported)?;
        let span = expr.span;
        if self.is_any(variable, expr)? {
            return Ok(Expr { node: Node::Arbitrary(variable), sort, span });
        } else if matches!(self.model.variables[variable].ty, Type::Pointer) {
            return Ok(Expr { span, ..Expr::number(self.pointee(variable, expr)?) });
        }
        let value = self.value(variable, expr, site)?;
        if self.model.variables[variable].ty.is_finite()
            && let Some(counter) = value.counter(&self.model)
        {
            let message = format!(
                "`{}` is finite, and cannot be set from a counter\nhelp: test the counter with `if`",
                self.model.variable(variable)
            );
            return Err(self.errors.error(counter.span, message));
        }
        self.check_quotients(&[&value], 0)?;
        Ok(value)
    }

    /// The variable that `name` stands for in the rule at hand. A local is the process's own.
    fn variable(&self, name: &str) -> Option<usize> {
        self.variables.get(name).or_else(|| *self.received.get(name)?)
    }

    /// Reports a constant that a finite `variable` can never be.
    fn require_value_of(&mut self, variable: usize, value: &Expr) -> Result<(), Reported> {
        let ty = &self.model.variables[variable].ty;
        match (value.constant(), ty.high()) {
            (Some(constant), Some(high)) if !ty.values().contains(&constant) => {
                let name = self.model.variable(variable);
                let low = ty.low();
                let message =
                    format!("`{constant}` is out of range: `{name}` is in `{low}..={high}`");
                Err(self.errors.error(value.span, message))
            }
            _ => Ok(()),
        }
    }

    fn truth(&mut self, condition: &syntax::Expr, site: Site) -> Expr {
        self.typed(condition, Sort::Bool, site).unwrap_or_default()
    }

    pub(super) fn typed(
        &mut self,
        expr: &syntax::Expr,
        sort: Sort,
        site: Site,
    ) -> Result<Expr, Reported> {
        let found = self.infer(expr, Some(sort), site)?;
        if found.sort == sort {
            return Ok(found);
        }
        let message = format!(
            "mismatched types: expected {}, found {}",
            self.describe(sort),
            self.describe(found.sort)
        );
        Err(self.errors.error(expr.span, message))
    }

    fn describe(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "a `bool`".into(),
            Sort::Number => "a number".into(),
            Sort::Values(variable) => {
                format!("one of `{}`", self.model.variables[variable].ty.value_names().join("`, `"))
            }
        }
    }

    /// `expr` with the sort that it has. The `expected` one only tells what a name means.
    fn infer(
        &mut self,
        expr: &syntax::Expr,
        expected: Option<Sort>,
        site: Site,
    ) -> Result<Expr, Reported> {
        let span = expr.span;
        let mut each = |parts: &[syntax::Expr]| -> Vec<Expr> {
            parts.iter().map(|part| self.truth(part, site)).collect()
        };
        let node = match &expr.node {
            syntax::Node::All(parts) => Node::All(each(parts)),
            syntax::Node::Any(parts) => Node::Any(each(parts)),
            syntax::Node::Not(inner) => Node::Not(Box::new(self.typed(inner, Sort::Bool, site)?)),
            syntax::Node::Compare(left, relation, right) => {
                self.comparison(left, *relation, right, site)?
            }
            syntax::Node::Name(name) => return self.name(name, span, expected, site),
            syntax::Node::Mine(name) => return self.mine(name, span, site),
            syntax::Node::Call(function, members) => {
                return self.call(*function, members, span, site);
            }
            _ => return self.arithmetic(expr, site),
        };
        Ok(Expr { node, sort: Sort::Bool, span })
    }

    /// The number of the value that `name` is in `sort`.
    pub(super) fn named_value(&self, name: &str, sort: Sort) -> Option<i64> {
        match sort {
            Sort::Bool => name.parse::<bool>().ok().map(i64::from),
            Sort::Number => None,
            Sort::Values(variable) => Some(self.values[&variable].get(name)? as i64),
        }
    }

    /// A value of the expected sort wins over a variable, and any declared name over `stuck`.
    fn name(
        &mut self,
        name: &str,
        span: Span,
        expected: Option<Sort>,
        site: Site,
    ) -> Result<Expr, Reported> {
        let variable = self.variable(name);
        for sort in expected.into_iter().chain([Sort::Bool]) {
            let Some(value) = self.named_value(name, sort) else { continue };
            if variable.is_some_and(|at| self.sorts[at] == Some(sort)) && site != Site::Initial {
                self.ambiguous(name, span, "the value", "the variable");
            }
            return Ok(Expr { node: Node::Constant(value), sort, span });
        }
        if let Some(mut variable) = variable {
            let sort = self.sorts[variable].ok_or(Reported)?;
            let declared = &self.model.variables[variable];
            if !site.may_read(&declared.ty) {
                return Err(self.errors.error(span, site.refusal()));
            } else if matches!(declared.ty, Type::Pointer) {
                return Err(self.misused_pointer(variable, span));
            } else if matches!(declared.holder, Holder::Own { .. }) {
                variable = self.local(variable, span, site)?;
            }
            return Ok(Expr { node: Node::Variable(variable), sort, span });
        } else if self.received.contains_key(name) {
            return Err(Reported);
        } else if let Some(constant) = self.constants.get(name) {
            let value = self.constant_values[constant].ok_or(Reported)?;
            return Ok(Expr { span, ..Expr::number(value) });
        }
        let is_location = self.locations.first().is_some_and(|scope| scope.get(name).is_some());
        if is_location || self.groups.get(name).is_some() {
            let message = format!(
                "`{name}` is no variable: write `count({name})`, `some({name})` or `none({name})`"
            );
            return Err(self.errors.error(span, message));
        } else if name == "stuck" {
            self.require_claim(span, site, "`stuck`")?;
            return Ok(Expr { node: Node::Stuck, sort: Sort::Bool, span });
        }
        let misuse = match name {
            "any" => "`any` stands alone, as an initial value or in `set x = any`",
            "self" | "nobody" => {
                "this is a value of a pointer, such as `shared p: process = nobody`"
            }
            _ => return Err(self.unknown_name(name, span, expected, site)),
        };
        Err(self.errors.error(span, misuse))
    }

    fn unknown_name(
        &mut self,
        name: &str,
        span: Span,
        expected: Option<Sort>,
        site: Site,
    ) -> Reported {
        let mut known: Vec<&str> = Vec::new();
        let what = match expected {
            _ if site == Site::Constant => "constant",
            Some(Sort::Values(variable)) => {
                known.extend(self.values[&variable].names());
                "value"
            }
            Some(Sort::Bool) => {
                known.extend(["false", "true"]);
                known.extend((site == Site::Property).then_some("stuck"));
                "variable"
            }
            _ => "variable",
        };
        known.extend(self.received.keys().map(String::as_str));
        let declared = self.variables.names().chain(self.constants.names());
        self.errors.unknown(span, what, name, known.into_iter().chain(declared))
    }

    fn ambiguous(&mut self, name: &str, span: Span, meant: &str, other: &str) {
        let message =
            format!("`{name}` here is {meant}, and not {other} of that name: rename one of them");
        self.note(Lint::AmbiguousName, span, message);
    }

    fn require_claim(&mut self, span: Span, site: Site, what: &str) -> Result<(), Reported> {
        self.require_counting(span, what);
        if site == Site::Property {
            return Ok(());
        }
        Err(self.errors.error(span, Site::Rule.refusal()))
    }

    fn call(
        &mut self,
        function: Function,
        members: &[Member],
        span: Span,
        site: Site,
    ) -> Result<Expr, Reported> {
        let truth = |node| Expr { node, sort: Sort::Bool, span };
        if function == Function::Enabled {
            self.require_claim(span, site, "`enabled`")?;
            let rules =
                members.iter().flat_map(|own| self.labels.find(&own.name, "label", self.errors));
            return Ok(truth(Node::Enabled(rules.collect())));
        }
        match (site, self.model.kind) {
            (_, Kind::System) => {
                return Err(self.errors.error(span, "a channel system has no counts"));
            }
            (Site::Rule | Site::Start | Site::Property, Kind::TimedNet) => {
                return Err(self.errors.error(span, "a timed net may test shared variables only"));
            }
            (Site::Rule | Site::Start | Site::Property, _) => {}
            _ => return Err(self.errors.error(span, site.refusal())),
        }
        let count = Expr { span, ..self.group(members, site == Site::Rule).count() };
        let is_some = match count.node {
            _ if function == Function::Count => return Ok(count),
            Node::Count(among) => truth(Node::Some(among)),
            _ => count.compare(Relation::AtLeast, Expr::number(1)),
        };
        Ok(if function == Function::Some { is_some } else { !is_some })
    }

    /// The side with a variable goes first, since it tells the sort of a named value.
    fn comparison(
        &mut self,
        left: &syntax::Expr,
        relation: Relation,
        right: &syntax::Expr,
        site: Site,
    ) -> Result<Node, Reported> {
        let variable = |side| head(side).and_then(|name| self.variable(name));
        let right_sort = variable(right).map(|variable| self.sorts[variable]);
        if variable(left).is_none() && right_sort.is_some() {
            return self.comparison(right, relation.mirrored(), left, site);
        }
        if let Some(pointer) = self.pointer(left) {
            return self.pointer_test(pointer, left.span, relation, right, site);
        }
        let first = self.infer(left, None, site)?;
        if relation.is_ordering() && first.sort != Sort::Number {
            let message = format!(
                "mismatched types: only numbers have an order, and this is {}",
                self.describe(first.sort)
            );
            return Err(self.errors.error(left.span, message));
        }
        let second = self.typed(right, first.sort, site)?;
        if let Node::Variable(variable) = first.node {
            if !relation.is_ordering() {
                self.require_value_of(variable, &second)?;
            }
            let name = self.model.variable(variable).to_owned();
            if let Some(Some(sort)) = right_sort
                && self.named_value(&name, sort).is_some()
            {
                self.ambiguous(&name, left.span, "the variable", "the value");
            }
        }
        if first.sort == Sort::Bool
            && let Some(counter) = first.counter(&self.model).or(second.counter(&self.model))
        {
            let message =
                "only conditions on finite values can be compared: use `&&`, `||` and `!`";
            return Err(self.errors.error(counter.span, message));
        }
        self.check_quotients(&[&first, &second], 1)?;
        Ok(Node::Compare(Box::new(first), relation, Box::new(second)))
    }
}
