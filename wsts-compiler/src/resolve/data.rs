//! Named types, locals, pointers, and the values of messages.

use super::Resolver;
use super::expression::Site;
use super::scope::{Role, Scope};
use crate::checked::{
    Assignment, Enumeration, Expr, Holder, Name, Node, Relation, Sort, Type, Variable,
};
use crate::diagnostic::{Reported, Span};
use crate::syntax::{self, Declaration, Definition, Kind, Message};

impl Resolver<'_> {
    /// Reports `what` unless the model is a protocol.
    pub(super) fn require_data(&mut self, span: Span, what: &str) {
        if self.model.kind != Kind::Protocol {
            self.errors.error(span, format!("only a protocol has {what}"));
        }
    }

    pub(super) fn enumerations(&mut self, written: Vec<syntax::Enumeration>) {
        for syntax::Enumeration { declaration, values: declared } in written {
            let name = &declaration.name;
            if declared.is_empty() && !self.is_broken {
                self.errors.error(name.span, format!("the type `{}` is empty", name.text));
            }
            let mut values = Vec::new();
            Scope::of(declared, "value", &mut values, self.errors);
            let number = self.model.enumerations.len();
            if self.types.declare(name, number, "type", Role::Variant, self.errors) {
                self.model.enumerations.push(Enumeration { declaration, values });
            }
        }
    }

    /// Declares the locals, and after them one for each pointer. It gives their initial values.
    pub(super) fn locals(&mut self, locals: Vec<syntax::Variable>) -> Vec<(usize, syntax::Expr)> {
        let mut initials = Vec::new();
        for syntax::Variable { declaration, definition } in locals {
            if !self.declare_variable(&declaration, "variable") {
                continue;
            }
            let number = self.model.variables.len();
            let typed = definition.ok_or(Reported).and_then(|definition| {
                let Definition { ty, initial } = definition;
                let typed = self.finite_type(ty, "a local")?;
                initials.push((number, initial));
                Ok(typed)
            });
            self.push_local(declaration, typed.ok(), None);
        }
        for pointer in 0..self.model.variables.len() {
            let variable = &self.model.variables[pointer];
            if matches!(variable.ty, Type::Pointer) {
                let declaration = variable.declaration.clone();
                self.push_local(declaration, Some(Type::Bool), Some(pointer));
            }
        }
        initials
    }

    fn push_local(&mut self, declaration: Declaration, ty: Option<Type>, pointer: Option<usize>) {
        let own = self.model.variables.len();
        self.model.has_data = true;
        self.push_variable(declaration, ty, Holder::Own { pointer });
        let twin = Variable { holder: Holder::Seen(own), ..self.model.variables[own].clone() };
        self.model.variables.push(twin);
        self.sorts.push(self.sorts[own]);
    }

    fn finite_type(&mut self, written: syntax::Typed, what: &str) -> Result<Type, Reported> {
        let span = written.span;
        match self.variable_type(written)? {
            Type::Nat | Type::Pointer => {
                let message = format!(
                    "{what} has a finite type, such as `bool`, `0..=3` or an `enum`: only a shared \
                     variable can be a `{}`",
                    self.text(span)
                );
                Err(self.errors.error(span, message))
            }
            finite => Ok(finite),
        }
    }

    pub(super) fn declare_messages(&mut self, messages: Vec<Message>) {
        let mut scope = Scope::default();
        for Message { declaration, types } in messages {
            let number = self.model.messages.len();
            if !scope.declare(&declaration.name, number, "message", Role::Variant, self.errors) {
                continue;
            }
            let first = self.model.variables.len();
            for written in types {
                let ty = self.finite_type(written, "a value of a message");
                self.model.has_data = true;
                self.push_variable(declaration.clone(), ty.ok(), Holder::Payload);
            }
            self.model.payloads.push(first..self.model.variables.len());
            self.model.messages.push(declaration);
        }
        self.messages.push(scope);
    }

    /// The variables that hold the values of `message`, if an arrow at `span` has as many.
    fn payload_variables(
        &mut self,
        message: usize,
        written: usize,
        span: Span,
    ) -> Result<std::ops::Range<usize>, Reported> {
        let variables = self.model.payloads.get(message).cloned().unwrap_or_default();
        if variables.len() == written {
            return Ok(variables);
        }
        let name = &self.model.messages[message].name.text;
        let has = match variables.len() {
            0 => "no values".into(),
            1 => "1 value".into(),
            count => format!("{count} values"),
        };
        Err(self.errors.error(span, format!("the message `{name}` has {has}, and not {written}")))
    }

    /// What a rule sends where `fact` is true. `None` is a `_`.
    pub(super) fn sent(
        &mut self,
        message: usize,
        values: &[Option<syntax::Expr>],
        span: Span,
        fact: &Expr,
    ) -> Result<Vec<Assignment>, Reported> {
        let mut payload = Vec::new();
        for (variable, value) in self.payload_variables(message, values.len(), span)?.zip(values) {
            let Some(value) = value else {
                let message = "a sender gives each value: write `any` to let it choose";
                return Err(self.errors.error(span, message));
            };
            let value = self.assigned(variable, value, Site::Rule)?;
            self.check_divisors(&value, &mut vec![fact.clone()]);
            payload.push(Assignment { variable, value, may_escape: false });
        }
        Ok(payload)
    }

    /// Makes the names that a receiver gives to the values of `message` stand for those.
    pub(super) fn receive(&mut self, message: usize, names: &[Option<syntax::Expr>], span: Span) {
        let variables = self.payload_variables(message, names.len(), span);
        for (at, written) in names.iter().enumerate() {
            let Some(written) = written else { continue };
            let variable = variables.as_ref().ok().map(|variables| variables.start + at);
            let sort = variable.and_then(|variable| self.sorts[variable]);
            let is_taken = |text: &str| {
                self.variables.get(text).or(self.constants.get(text)).is_some()
                    || sort.is_some_and(|sort| self.named_value(text, sort).is_some())
            };
            match &written.node {
                syntax::Node::Name(text) if !is_taken(text) => {
                    if self.received.insert(text.clone(), variable).is_some() {
                        self.errors.error(written.span, format!("`{text}` stands twice here"));
                    }
                }
                _ => {
                    let message = format!(
                        "a receiver gives each value a new name, or `_`\nhelp: to receive one \
                         value only, name it `value` and add `if value == {}`",
                        self.text(written.span)
                    );
                    self.errors.error(written.span, message);
                }
            }
        }
    }

    /// What the name of the local `own` reads at `site`.
    pub(super) fn local(&mut self, own: usize, span: Span, site: Site) -> Result<usize, Reported> {
        match site {
            Site::Rule | Site::Receiver => Ok(own),
            Site::Group { .. } => Ok(own + 1),
            Site::Start | Site::Property => {
                let text = self.text(span);
                let message = format!(
                    "each process has its own `{text}`: say which is meant, as in \
                     `some(_({text}…))` or `{{ _({text}…) }}`"
                );
                Err(self.errors.error(span, message))
            }
            _ => Err(self.errors.error(span, site.refusal())),
        }
    }

    /// `my.name`
    pub(super) fn mine(&mut self, name: &Name, span: Span, site: Site) -> Result<Expr, Reported> {
        if !matches!(site, Site::Rule | Site::Receiver | Site::Group { is_in_rule: true }) {
            let message = "`my` is the process that takes a rule, and there is none here";
            return Err(self.errors.error(span, message));
        }
        let variable = self.variables.find(name, "variable", self.errors)?;
        if !matches!(self.model.variables[variable].holder, Holder::Own { .. }) {
            let message = format!("`{}` is no local: write it without `my.`", name.text);
            return Err(self.errors.error(span, message));
        }
        let sort = self.sorts[variable].ok_or(Reported)?;
        Ok(Expr { node: Node::Variable(variable), sort, span })
    }

    /// The pointer that `expr` is.
    pub(super) fn pointer(&self, expr: &syntax::Expr) -> Option<usize> {
        let syntax::Node::Name(name) = &expr.node else { return None };
        let variable = self.variables.get(name)?;
        matches!(self.model.variables[variable].ty, Type::Pointer).then_some(variable)
    }

    /// The error for any other use of a pointer.
    pub(super) fn misused_pointer(&mut self, pointer: usize, span: Span) -> Reported {
        let name = self.model.variable(pointer);
        let message = format!(
            "`{name}` points at a process: it is set to `self` or `nobody`, and compared with those \
             by `==` or `!=`"
        );
        self.errors.error(span, message)
    }

    /// 1 for `self`, and 0 for `nobody`.
    pub(super) fn pointee(&mut self, pointer: usize, expr: &syntax::Expr) -> Result<i64, Reported> {
        match &expr.node {
            syntax::Node::Name(name) if name == "self" => Ok(1),
            syntax::Node::Name(name) if name == "nobody" => Ok(0),
            _ => Err(self.misused_pointer(pointer, expr.span)),
        }
    }

    /// `pointer`, which stands at `span`, compared with `other`.
    pub(super) fn pointer_test(
        &mut self,
        pointer: usize,
        span: Span,
        relation: Relation,
        other: &syntax::Expr,
        site: Site,
    ) -> Result<Node, Reported> {
        if relation.is_ordering() {
            return Err(self.misused_pointer(pointer, span));
        } else if !site.may_read(&Type::Pointer) {
            return Err(self.errors.error(span, site.refusal()));
        } else if self.pointee(pointer, other)? == 0 {
            let variable = Expr { span, ..Expr::variable(pointer) };
            return Ok(variable.compare(relation, Expr::number(0)).node);
        }
        let own = self.model.flag(pointer).ok_or(Reported)?;
        let whole =
            Span { first: span.first.min(other.span.first), last: span.last.max(other.span.last) };
        let flag = Node::Variable(self.local(own, whole, site)?);
        let is_self = Expr { node: flag, sort: Sort::Bool, span };
        Ok(if relation == Relation::Equal { is_self.node } else { (!is_self).node })
    }
}
