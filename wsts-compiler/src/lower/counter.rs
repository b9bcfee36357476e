//! Protocols and nets as counter systems.

use std::collections::BTreeMap;

use wsts_runtime::counter::{self, BuildError, Builder, Counter};
use wsts_runtime::internal::{self, Layout, Net};

use super::condition::Variables;
use crate::checked::{Action, Assignment, Body, Model, Move, Rule, Start, Transition};
use crate::diagnostic::{Diagnostics, Reported};

/// The most pairs of a sender and a partner in one model.
const MAX_PAIRS: usize = 1 << 20;

type Groups<'a> = BTreeMap<Action, Vec<(usize, &'a Rule, &'a Move)>>;

struct Lowering<'a> {
    builder: Builder,
    variables: Variables<'a>,
    groups: &'a Groups<'a>,
    /// For each message, a rule with the routes of its receivers.
    broadcasts: BTreeMap<usize, counter::Rule>,
    pairs: usize,
}

fn counter(location: usize) -> Counter {
    Counter(location as u32)
}

fn give(rule: counter::Rule, to: Option<usize>) -> counter::Rule {
    to.into_iter().fold(rule, |rule, to| rule.give(counter(to), 1))
}

pub(super) fn net<'a>(
    model: &'a Model,
    errors: &mut Diagnostics,
) -> Result<(Net, Variables<'a>), Reported> {
    let (mut builder, groups, mut result) = (Builder::new(), model.by_action(), Ok(()));
    let variables = Variables::declare(model, &mut builder);
    let mut lowering =
        Lowering { builder, variables, groups: &groups, broadcasts: BTreeMap::new(), pairs: 0 };
    for rule in &model.rules {
        let number = lowering.builder.label(model.label(rule));
        let added = match &rule.body {
            _ if model.is_passive(rule) => Ok(()),
            Body::Move(movement) => lowering.movement(number, rule, movement),
            Body::Transition(transition) => lowering.transition(number, rule, transition),
        };
        let escapes: Vec<_> = rule
            .assignments
            .iter()
            .filter_map(|set| Some((set.span, lowering.escape(rule, set)?)))
            .collect();
        if let (Err(error), []) = (added, &escapes[..]) {
            result = Err(errors.error(rule.span, error.to_string()));
        }
        escapes.into_iter().for_each(|(span, message)| result = Err(errors.error(span, message)));
    }
    let Lowering { builder, variables: Variables { handles, .. }, .. } = lowering;
    result.map(|()| (builder.into_net(), Variables { model, handles }))
}

impl Lowering<'_> {
    /// How `set` leaves its range while the rule's condition is true, if it can.
    fn escape(&self, rule: &Rule, set: &Assignment) -> Option<String> {
        let (variables, source) = (&self.variables.model.variables, set.value.variable?);
        let (target, from) = (&variables[set.variable], &variables[source]);
        let (low, high) = (target.ty.low(), target.ty.low() + target.ty.values() - 1);
        let cases = self
            .variables
            .condition(&rule.condition, &|_| 0)
            .and_then(|condition| condition.cases())
            .ok()?;
        let ends = cases
            .iter()
            .map(|case| case.values(self.variables.handles[source]))
            .flat_map(|values| [values.start, values.end - 1]);
        let old = ends
            .map(|end| from.ty.low() + i64::from(end))
            .find(|&old| !(low..=high).contains(&set.value.at(old)))?;
        let (name, source, new) =
            (&target.declaration.name.text, &from.declaration.name.text, set.value.at(old));
        Some(format!(
            "this can leave the range `{low}..={high}` of `{name}`: it is {new} when `{source}` is {old}\n\
             help: rule that out with `if`, or widen the range"
        ))
    }

    /// `base` with the condition and the assignments of `rule`.
    fn guarded(
        &self,
        base: counter::Rule,
        rule: &Rule,
        taken: &dyn Fn(usize) -> u32,
    ) -> Result<counter::Rule, BuildError> {
        let Variables { model, handles } = &self.variables;
        let assign = |base: counter::Rule, &Assignment { variable, value, .. }: &Assignment| {
            let offset = value
                .at(value.variable.map_or(0, |source| model.variables[source].ty.low()))
                - model.variables[variable].ty.low();
            base.assign(
                handles[variable],
                value.variable.map(|source| handles[source]),
                value.is_negated,
                offset,
            )
        };
        Ok(rule
            .assignments
            .iter()
            .fold(base.when(self.variables.condition(&rule.condition, taken)?), assign))
    }

    fn receivers(&mut self, message: usize) -> Result<counter::Rule, BuildError> {
        if !self.broadcasts.contains_key(&message) {
            let mut routes = counter::Rule::new();
            for &(number, rule, Move { from, to, .. }) in
                self.groups.get(&Action::Hear(message)).into_iter().flatten()
            {
                let when = self.variables.condition(&rule.condition, &|_| 0)?;
                for &from in from {
                    routes = routes.route_of(
                        Some(number as u32),
                        counter(from),
                        to.map(counter),
                        when.clone(),
                    );
                }
            }
            self.broadcasts.insert(message, routes);
        }
        Ok(self.broadcasts[&message].clone())
    }

    fn movement(&mut self, number: u32, rule: &Rule, movement: &Move) -> Result<(), BuildError> {
        for &from in &movement.from {
            let base = match movement.action {
                Action::Broadcast(message) => self.receivers(message)?,
                Action::Spawn(child) => give(counter::Rule::new(), Some(child)),
                _ => counter::Rule::new(),
            };
            let base =
                self.guarded(give(base.take(counter(from), 1), movement.to), rule, &|at| {
                    (at == from).into()
                })?;
            let Action::Send(message) = movement.action else {
                self.builder.add(number, None, base)?;
                continue;
            };
            for &(partner, rule, Move { from, to, .. }) in
                self.groups.get(&Action::Receive(message)).into_iter().flatten()
            {
                self.pairs += from.len();
                (self.pairs <= MAX_PAIRS).then_some(()).ok_or(BuildError::TooComplex)?;
                for &from in from {
                    let both =
                        self.guarded(give(base.clone().take(counter(from), 1), *to), rule, &|_| 0)?;
                    self.builder.add(number, Some(partner as u32), both)?;
                }
            }
        }
        Ok(())
    }

    fn transition(
        &mut self,
        number: u32,
        rule: &Rule,
        Transition { inputs, outputs, moves }: &Transition,
    ) -> Result<(), BuildError> {
        let base = inputs
            .iter()
            .fold(counter::Rule::new(), |base, (arc, count)| base.take(Counter(arc.place), *count));
        let base =
            outputs.iter().fold(base, |base, (arc, count)| base.give(Counter(arc.place), *count));
        let base =
            moves.iter().fold(base, |base, &(from, to)| base.route(counter(from), to.map(counter)));
        let taken =
            |at: usize| inputs.iter().find(|arc| arc.0.place as usize == at).map_or(0, |arc| arc.1);
        let guarded = self.guarded(base, rule, &taken)?;
        self.builder.add(number, None, guarded)
    }
}

pub(super) fn start(
    Variables { model, handles }: &Variables<'_>,
    layout: &Layout,
    start: &Start,
) -> internal::Start {
    let built = match start {
        Start::Any => (0..model.locations.len())
            .fold(counter::Start::new(), |start, at| start.count(counter(at), ..)),
        Start::Counts(counts) => {
            let counted =
                counts.iter().fold(counter::Start::new(), |start, &(at, low, high)| match high {
                    Some(high) => start.count(counter(at), low..=high),
                    None => start.count(counter(at), low..),
                });
            let values = model
                .variables
                .iter()
                .map(|variable| (variable.initial - variable.ty.low()) as u32);
            handles
                .iter()
                .zip(values)
                .fold(counted, |start, (&handle, value)| start.value(handle, value))
        }
    };
    built.lower(layout).expect("the parser keeps counts and values in range")
}
