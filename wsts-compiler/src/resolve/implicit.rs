//! The properties that the language adds: `no_underflow` and `in_range`.
//!
//! A step that would make a `nat` negative, or take a finite variable out of its range, is not
//! enabled. That could hide a bug, so each kind gets a property that no such step is ever wanted.

use super::Resolver;
use crate::checked::{
    Assignment, Claim, Declaration, Expr, Meta, Name, Node, Origin, Pattern, Property, Quantity,
    Solution, Type,
};
use crate::diagnostic::{Lint, Reported, Span};

/// The work for showing that one assignment stays in range, beside a few passes over its rule.
const WORK: usize = 1_000_000;

/// One of the two properties, while its target is being collected.
#[derive(Default)]
struct Implicit {
    /// Where a step is wanted that only this limit forbids.
    target: Vec<Pattern>,
    /// The first assignment that needs the property.
    span: Option<Span>,
}

impl Resolver<'_> {
    /// `budget` is the model's.
    pub(super) fn implicit_properties(&mut self, budget: Option<u64>) {
        let mut underflow = Implicit::default();
        let mut range = Implicit::default();
        let model = &self.model;
        for rule in &model.rules {
            for branch in rule.branches() {
                let assignments = rule.payload.iter().chain(&branch.effect.assignments);
                for assignment in assignments.filter(|assignment| assignment.may_escape) {
                    let is_finite = model.variables[assignment.variable].ty.is_finite();
                    let implicit = if is_finite { &mut range } else { &mut underflow };
                    let is_first = implicit.span.is_none();
                    implicit.span.get_or_insert(assignment.value.span);
                    if model.has_data {
                        // The unfolded system knows all such steps.
                        let condition =
                            Expr { node: Node::Escapes { is_finite }, ..Expr::default() };
                        implicit
                            .target
                            .extend(is_first.then(|| Pattern { condition, ..Pattern::default() }));
                        continue;
                    }
                    let wanted = vec![(*branch.condition).clone(), model.escapes(assignment)];
                    let condition = model.is_ready(rule, &Expr::all(wanted));
                    let size = condition.size();
                    if self.errors.spend(rule.span, size, size * size_of::<Expr>()).is_err() {
                        return;
                    }
                    implicit.target.push(Pattern { condition, ..Pattern::default() });
                }
            }
        }
        let written = &self.model.properties;
        let is_assert = written.is_empty() || written.iter().any(|property| property.is_assert);
        for (name, text, implicit) in [
            ("no_underflow", "no step would make a `nat` negative", underflow),
            ("in_range", "no step would take a variable out of its range", range),
        ] {
            let Some(span) = implicit.span else { continue };
            let name = Name { text: name.into(), span };
            if self.has_room_for(&name) {
                self.model.properties.push(Property {
                    declaration: Declaration { name, meta: Meta::default() },
                    is_assert,
                    is_implicit: true,
                    text: text.into(),
                    claim: Claim::Never(implicit.target),
                    is_fair: false,
                    origin: Origin::Init,
                    budget,
                });
            }
        }
    }

    fn has_room_for(&mut self, name: &Name) -> bool {
        let mut declared = self.model.properties.iter().map(|property| &property.declaration.name);
        if let Some(other) = declared.find(|other| other.text == name.text) {
            let message = format!(
                "a property cannot be named `{}` here, since the model gets one of that name",
                name.text
            );
            self.errors.error(other.span, message);
            return false;
        }
        if self.model.init.is_none() {
            let message = format!(
                "this may go below 0, which disables the step; without an `init`, `{}` cannot \
                 check that it never does",
                name.text
            );
            self.note(Lint::VacuousProperty, name.span, message);
        }
        self.model.init.is_some()
    }

    /// Sets `may_escape` on each assignment that needs one of the properties.
    pub(super) fn mark_escapes(&mut self) -> Result<(), Reported> {
        let mut rules = std::mem::take(&mut self.model.rules);
        let result = rules.iter_mut().try_for_each(|rule| {
            for assignment in rule.payload.iter_mut().chain(&mut rule.effect.assignments) {
                assignment.may_escape = self.may_escape(assignment, &rule.condition)?;
            }
            for assignment in rule.otherwise.iter_mut().flat_map(|effect| &mut effect.assignments) {
                assignment.may_escape = self.may_escape(assignment, &!rule.condition.clone())?;
            }
            Ok(())
        });
        self.model.rules = rules;
        result
    }

    fn may_escape(&mut self, assignment: &Assignment, condition: &Expr) -> Result<bool, Reported> {
        let model = &self.model;
        let value = &assignment.value;
        let bounds = value.bounds(&|quantity| model.domain(quantity));
        let range = model.domain(Quantity::Variable(assignment.variable));
        if matches!(model.variables[assignment.variable].ty, Type::Nat) {
            // It gets the property even where its rule plainly guards it, so that the list of
            // properties does not depend on how clever this is.
            let subtracts = value.find(&|part| {
                matches!(part.node, Node::Negate(_)) || part.constant().is_some_and(|n| n < 0)
            });
            return Ok(subtracts.is_some() || bounds.low < 0);
        } else if range.low <= bounds.low && bounds.high <= range.high {
            return Ok(false);
        }
        let question = Expr::all(vec![model.escapes(assignment), condition.clone()]);
        // Intervals never narrow a group with conditions, so more work would show no more.
        let has_group = question.find(&|part| matches!(part.node, Node::CountIf(_))).is_some();
        let allowance = (if has_group { WORK / 100 } else { WORK }) + 64 * question.size();
        let mut work = allowance;
        let solution = model.solve(&question, &mut work);
        self.errors.spend(value.span, allowance - work, 0)?;
        if matches!(solution, Solution::None) {
            return Ok(false);
        } else if self.model.kind.can_count() && self.model.init.is_some() {
            return Ok(true);
        }
        let message = self.describe_escape(assignment, &solution);
        self.errors.error(value.span, message);
        Ok(false)
    }

    /// The error for a model that cannot have `in_range`.
    fn describe_escape(&self, assignment: &Assignment, solution: &Solution) -> String {
        let model = &self.model;
        let range = model.domain(Quantity::Variable(assignment.variable));
        let name = model.variable(assignment.variable);
        let mut message =
            format!("this can leave the range `{}..={}` of `{name}`", range.low, range.high);
        if let Solution::Found(values) = solution
            && let Some(term) = assignment.value.term()
            && let Some(source) = term.variable
        {
            let quantity = Quantity::Variable(source);
            let old = values.get(&quantity).copied().unwrap_or(model.domain(quantity)).low as i64;
            message +=
                &format!(": it is {} when `{}` is {old}", term.at(old), model.variable(source));
        }
        message += "\nhelp: rule that out with `if`, or widen the range";
        if model.kind.can_count() {
            message += "; or give the model an `init`, from which `in_range` is then checked";
        }
        message
    }
}
