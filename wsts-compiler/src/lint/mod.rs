//! Warnings about what a model can never do, and about claims that hold for no good reason.
//!
//! Each is certain. Where a budget runs out before that, it is left out.

mod dead;
mod reach;
mod search;
mod vacuous;

use std::collections::BTreeSet;

use reach::Reach;
use wsts_runtime::Limits;

use crate::checked::Model;
use crate::diagnostic::{Diagnostics, Lint, Span};
use crate::lower::Lowered;
use crate::syntax::Allow;

struct Linter<'a> {
    model: &'a Model,
    reach: Reach,
    out: &'a mut Diagnostics,
    /// The `#[allow]`s and `#[expect]`s that silenced something.
    used: BTreeSet<Span>,
}

/// Adds the warnings about `model` to `out`, whose limits hold for all of them together.
/// `limits` are those of each search.
pub(crate) fn warnings(model: &Model, lowered: &Lowered, limits: &Limits, out: &mut Diagnostics) {
    let reach = Reach::of(model, lowered, limits, out);
    let mut linter = Linter { model, reach, out, used: BTreeSet::new() };
    linter.notes();
    linter.unmatched_messages();
    linter.unreachable_locations();
    linter.dead_rules();
    linter.vacuous_properties();
    linter.unrun_tests();
    linter.unmet_expectations();
}

impl Linter<'_> {
    /// Warns, unless the model or the item's own `allows` say not to.
    fn warn(&mut self, lint: Lint, allows: &[Allow], span: Span, message: String) {
        let all = allows.iter().chain(&self.model.declaration.meta.allows);
        let mut silencing = all.filter(|allow| allow.lint.is_none_or(|own| own == lint)).peekable();
        if silencing.peek().is_none() {
            self.out.warn(lint, span, message);
        }
        self.used.extend(silencing.map(|allow| allow.span));
    }

    /// What the parser and the resolver noticed.
    fn notes(&mut self) {
        for note in &self.model.remarks.notes {
            self.warn(note.lint, &note.allows, note.span, note.message.clone());
        }
    }

    /// Only the compiler knows where a macro stands, so it is left to tell which of these are true.
    fn unrun_tests(&mut self) {
        let model = self.model;
        for property in model.properties.iter().filter(|property| !property.is_assert) {
            let name = &property.declaration.name;
            let message = format!(
                "`{}` never runs, since Rust runs no test inside a function: move the model out, \
                 make this an `assert`, or call `{}::{}().assert_holds()`",
                name.text,
                model.name(),
                name.text
            );
            self.warn(Lint::UnrunTest, &property.declaration.meta.allows, name.span, message);
        }
    }

    fn unmet_expectations(&mut self) {
        for expectation in &self.model.remarks.expectations {
            // A lint of rustc may be expected for the generated code, of which nothing is known.
            let Some(lint) = expectation.lint else { continue };
            let needs_search =
                matches!(lint, Lint::DeadRule | Lint::UnreachableLocation | Lint::VacuousProperty);
            if !self.used.contains(&expectation.span) && (self.reach.is_complete || !needs_search) {
                let message = format!("`{}` is expected here, but there is none", lint.name());
                self.warn(Lint::IdleAttribute, &[], expectation.span, message);
            }
        }
    }
}
