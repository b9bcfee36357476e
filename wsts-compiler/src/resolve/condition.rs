//! The types of terms and conditions.

use super::Resolver;
use crate::checked::{Condition, Term};
use crate::diagnostic::Reported;
use crate::syntax::{self, Relation, Type};

/// What `some` and `none` mean where a condition stands.
pub(super) enum Tests<'a> {
    Exact,
    /// They are errors, with this message.
    Forbidden(&'static str),
    /// `none` is true, and adds to the places that the rule empties.
    Lossy(&'a mut Vec<usize>),
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bool,
    Number,
    /// The values of this variable.
    Values(usize),
}

impl Resolver<'_> {
    fn sort(&self, variable: usize) -> Sort {
        match self.model.variables[variable].ty {
            Type::Bool => Sort::Bool,
            Type::Range(..) => Sort::Number,
            Type::Values(_) => Sort::Values(variable),
        }
    }

    fn value_names(&self, sort: Option<Sort>) -> Vec<&str> {
        match sort {
            Some(Sort::Bool) => vec!["false", "true"],
            Some(Sort::Values(variable)) => match &self.model.variables[variable].ty {
                Type::Values(values) => {
                    values.iter().map(|value| value.name.text.as_str()).collect()
                }
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    fn describe(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "a `bool`".into(),
            Sort::Number => "a number".into(),
            Sort::Values(_) => format!("one of `{}`", self.value_names(Some(sort)).join("`, `")),
        }
    }

    /// `term`, which must be of the sort `expected` if there is one.
    fn term(
        &mut self,
        term: &syntax::Term,
        expected: Option<Sort>,
    ) -> Result<(Term, Sort), Reported> {
        let position = |names: Vec<&str>, name: &str| {
            names.iter().position(|known| *known == name).map(|at| Term::constant(at as i64))
        };
        let (mut found, sort) = match &term.name {
            None => (Term::constant(0), Sort::Number),
            Some(name) => {
                let literal = [expected, Some(Sort::Bool)]
                    .into_iter()
                    .find_map(|sort| position(self.value_names(sort), &name.text).zip(sort));
                match (literal, self.variables.0.get(&name.text)) {
                    (Some(literal), _) => literal,
                    (None, Some(variable)) if self.untyped.contains(variable) => {
                        return Err(Reported);
                    }
                    (None, Some(&variable)) => (
                        Term { variable: Some(variable), ..Term::constant(0) },
                        self.sort(variable),
                    ),
                    (None, None)
                        if self
                            .locations
                            .first()
                            .is_some_and(|scope| scope.0.contains_key(&name.text)) =>
                    {
                        let message = format!(
                            "`{0}` is no variable: test it with `some({0})` or `none({0})`",
                            name.text
                        );
                        return Err(self.errors.error(name.span, message));
                    }
                    (None, None) => {
                        let what = if matches!(expected, Some(Sort::Values(_))) {
                            "value"
                        } else {
                            "variable"
                        };
                        let mut known: Vec<String> =
                            self.value_names(expected).into_iter().map(Into::into).collect();
                        known.extend(self.variables.0.keys().cloned());
                        return Err(self.errors.unknown(
                            name.span,
                            what,
                            &name.text,
                            known.iter().map(String::as_str),
                        ));
                    }
                }
            }
        };
        let needs =
            [term.is_negated.then_some(Sort::Bool), term.offset.map(|_| Sort::Number), expected];
        let differs = |need: &Sort| {
            *need != sort
                && (matches!(need, Sort::Bool | Sort::Number)
                    || self.value_names(Some(*need)) != self.value_names(Some(sort)))
        };
        if let Some(need) = needs.into_iter().flatten().find(differs) {
            let message = format!(
                "mismatched types: expected {}, found {}",
                self.describe(need),
                self.describe(sort)
            );
            return Err(self.errors.error(term.span, message));
        }
        if term.is_negated {
            (found.is_negated, found.offset) = (found.variable.is_some(), 1 - found.offset);
        }
        found.offset += term.offset.unwrap_or(0);
        Ok((found, sort))
    }

    /// `term` as a value of `variable`.
    pub(super) fn value(&mut self, variable: usize, term: &syntax::Term) -> Result<Term, Reported> {
        if self.untyped.contains(&variable) {
            return Err(Reported);
        }
        let (value, _) = self.term(term, Some(self.sort(variable)))?;
        let crate::checked::Variable { declaration, ty, .. } = &self.model.variables[variable];
        let (name, low, high) = (&declaration.name.text, ty.low(), ty.low() + ty.values() - 1);
        if value.variable.is_none() && !(low..=high).contains(&value.offset) {
            return Err(self.errors.error(
                term.span,
                format!("`{}` is out of range: `{name}` is in `{low}..={high}`", value.offset),
            ));
        }
        Ok(value)
    }

    fn comparison(
        &mut self,
        left: &syntax::Term,
        relation: Relation,
        right: &syntax::Term,
    ) -> Result<Condition, Reported> {
        let is_variable = |term: &syntax::Term| {
            term.name.as_ref().is_some_and(|name| self.variables.0.contains_key(&name.text))
        };
        if !is_variable(left) && is_variable(right) {
            return self.comparison(right, relation.mirrored(), left);
        }
        let (first, sort) = self.term(left, None)?;
        let is_ordering = !matches!(relation, Relation::Equal | Relation::Unequal);
        if is_ordering && sort != Sort::Number {
            let message = format!(
                "mismatched types: only numbers have an order, and this is {}",
                self.describe(sort)
            );
            return Err(self.errors.error(left.span, message));
        }
        let second = match first.variable.filter(|_| !is_ordering && left.offset.is_none()) {
            Some(variable) => self.value(variable, right)?,
            None => self.term(right, Some(sort))?.0,
        };
        Ok(Condition::Compare(first, relation, second))
    }

    pub(super) fn condition(
        &mut self,
        condition: &syntax::Condition,
        is_negated: bool,
        tests: &mut Tests<'_>,
    ) -> Condition {
        let mut each = |parts: &[syntax::Condition]| {
            parts.iter().map(|part| self.condition(part, is_negated, tests)).collect()
        };
        let resolved = match condition {
            syntax::Condition::All(parts) => Ok(Condition::All(each(parts))),
            syntax::Condition::Any(parts) => Ok(Condition::Any(each(parts))),
            syntax::Condition::Not(inner) => {
                Ok(Condition::Not(Box::new(self.condition(inner, !is_negated, tests))))
            }
            syntax::Condition::Flag(term) => self
                .term(term, Some(Sort::Bool))
                .map(|(term, _)| Condition::Compare(term, Relation::Equal, Term::constant(1))),
            syntax::Condition::Compare(left, relation, right) => {
                self.comparison(left, *relation, right)
            }
            syntax::Condition::Test { span, .. } if let Tests::Forbidden(message) = tests => {
                Err(self.errors.error(*span, *message))
            }
            syntax::Condition::Test { is_some, among, span } => {
                let among = self.distinct(0, among, &mut Default::default());
                match tests {
                    Tests::Lossy(_) if is_negated => {
                        Err(self.errors.error(*span, "a test cannot be negated in a lossy net: write `some(…)` or `none(…)` alone"))
                    }
                    _ if *is_some => Ok(Condition::Some(among)),
                    Tests::Lossy(emptied) => {
                        emptied.extend(among);
                        Ok(Condition::TRUE)
                    }
                    _ => Ok(Condition::Not(Box::new(Condition::Some(among)))),
                }
            }
        };
        resolved.unwrap_or(Condition::TRUE)
    }
}

impl Condition {
    /// Reads `some` as if `emptied` had no tokens.
    pub(super) fn ignore(&mut self, emptied: &[usize]) {
        match self {
            Self::Not(inner) => inner.ignore(emptied),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter_mut().for_each(|part| part.ignore(emptied))
            }
            Self::Some(among) => among.retain(|place| !emptied.contains(place)),
            Self::Compare(..) => {}
        }
    }
}
