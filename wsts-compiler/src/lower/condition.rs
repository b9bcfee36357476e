//! Conditions and patterns over counters.

use wsts_runtime::counter::{self, BuildError, Builder, Counter};
use wsts_runtime::internal::{self, Layout, Targets};

use crate::checked::{Condition, Model, Pattern, Term};
use crate::syntax::{Relation, Type};

/// The most counters that the patterns of one target may list.
const MAX_TARGET: usize = 1 << 24;

/// The shared variables of a model, as the runtime numbers them.
pub(crate) struct Variables<'a> {
    pub model: &'a Model,
    pub handles: Vec<counter::Variable>,
}

pub(super) fn counters(locations: &[usize]) -> impl Iterator<Item = Counter> {
    locations.iter().map(|&at| Counter(at as u32))
}

impl<'a> Variables<'a> {
    /// Declares the locations, and after them the variables.
    pub fn declare(model: &'a Model, builder: &mut Builder) -> Self {
        model.locations.iter().for_each(|location| _ = builder.counter(&location.name.text));
        let handles = model.variables.iter().flat_map(|variable| {
            let values: Vec<String> = match &variable.ty {
                Type::Bool => vec!["false".into(), "true".into()],
                Type::Range(low, high) => (*low..=*high).map(|value| value.to_string()).collect(),
                Type::Values(values) => {
                    values.iter().map(|value| value.name.text.clone()).collect()
                }
            };
            builder.variable(&variable.declaration.name.text, values)
        });
        Self { model, handles: handles.collect() }
    }

    /// `condition`, for a rule that takes `taken(location)` tokens before its tests look.
    pub fn condition(
        &self,
        condition: &Condition,
        taken: &dyn Fn(usize) -> u32,
    ) -> Result<counter::Condition, BuildError> {
        let fold = |parts: &[Condition], unit, join: fn(_, _) -> _| {
            parts.iter().try_fold(unit, |all, part| Ok(join(all, self.condition(part, taken)?)))
        };
        match condition {
            Condition::Not(inner) => Ok(!self.condition(inner, taken)?),
            Condition::All(parts) => fold(parts, counter::Condition::TRUE, counter::Condition::and),
            Condition::Any(parts) => fold(parts, counter::Condition::FALSE, counter::Condition::or),
            Condition::Some(among) => {
                let least = among.iter().try_fold(1u32, |sum, &at| sum.checked_add(taken(at)));
                Ok(counter::Condition::at_least(
                    counters(among),
                    least.ok_or(BuildError::Overflow)?,
                ))
            }
            &Condition::Compare(left, relation, right) => {
                let Some(variable) = right.variable else {
                    return Ok(self.bound(left, relation, right.offset));
                };
                let ty = &self.model.variables[variable].ty;
                let case = |value: u32| {
                    let fixed = counter::Condition::among(self.handles[variable], value..=value);
                    fixed.and(self.bound(left, relation, right.at(ty.low() + i64::from(value))))
                };
                Ok((0..ty.values() as u32)
                    .map(case)
                    .fold(counter::Condition::FALSE, counter::Condition::or))
            }
        }
    }

    /// `term` compared with a constant.
    fn bound(&self, term: Term, relation: Relation, constant: i64) -> counter::Condition {
        let Some(variable) = term.variable else {
            return if relation.holds(term.offset, constant) {
                counter::Condition::TRUE
            } else {
                counter::Condition::FALSE
            };
        };
        let (ty, relation) = (
            &self.model.variables[variable].ty,
            if term.is_negated { relation.mirrored() } else { relation },
        );
        let at = if term.is_negated { term.offset - constant } else { constant - term.offset }
            - ty.low();
        let among = |low: i64, high: i64| match (low.max(0), high.min(ty.values() - 1)) {
            (low, high) if low <= high => {
                counter::Condition::among(self.handles[variable], low as u32..=high as u32)
            }
            _ => counter::Condition::FALSE,
        };
        match relation {
            Relation::Equal => among(at, at),
            Relation::Unequal => !among(at, at),
            Relation::Less => among(0, at - 1),
            Relation::AtMost => among(0, at),
            Relation::Greater => among(at + 1, i64::MAX),
            Relation::AtLeast => among(at, i64::MAX),
        }
    }

    pub fn target(
        &self,
        layout: &Layout,
        patterns: &[Pattern],
    ) -> Result<Vec<internal::Pattern>, BuildError> {
        let (mut target, mut size) = (Vec::new(), 0);
        for Pattern { bounds, condition, .. } in patterns {
            let bounds = bounds
                .iter()
                .map(|(among, count)| counter::Condition::at_least(counters(among), *count));
            let cases = layout.target(
                &bounds.fold(self.condition(condition, &|_| 0)?, counter::Condition::and),
            )?;
            size += cases
                .iter()
                .flat_map(|case| &case.at_least)
                .map(|sum| 1 + sum.counters.len())
                .sum::<usize>();
            (size <= MAX_TARGET).then_some(()).ok_or(BuildError::TooComplex)?;
            target.extend(cases);
        }
        Ok(target)
    }
}
