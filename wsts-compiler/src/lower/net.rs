//! Protocols and nets as a `Net`: a counter for each location, and a transition for each way to
//! take a rule.

use std::collections::BTreeMap;

use wsts_runtime::counter::{self, Builder};
use wsts_runtime::internal::linear::{Formula, Linear};
use wsts_runtime::internal::{self, Layout, Net, Way};

use super::condition::{Conditions, MAX_CASES, counter};
use super::{Formulas, MAX_PAIRS, TRANSITION_BYTES, Unfit};
use crate::checked::{Action, Effect, Model, Rule, Start, Taken};
use crate::diagnostic::{Diagnostics, Reported};

struct Lowering<'a, 'e> {
    model: &'a Model,
    builder: Builder,
    conditions: Conditions<'a>,
    errors: &'e mut Diagnostics,
    /// For each message, a rule with the routes of its receivers.
    broadcasts: BTreeMap<usize, counter::Rule>,
    pairs: usize,
    ways: Vec<Way>,
}

fn give(rule: counter::Rule, to: Option<usize>) -> counter::Rule {
    to.into_iter().fold(rule, |rule, to| rule.give(counter(to), 1))
}

/// The net and who takes its transitions, unless only a linear counter system can express the rules.
pub(super) fn net<'a>(
    model: &'a Model,
    errors: &mut Diagnostics,
) -> Result<Option<(Net, Conditions<'a>, Vec<Way>)>, Reported> {
    if model.has_data {
        return Ok(None);
    }
    let mut builder = Builder::new();
    let conditions = match Conditions::declare(model, &mut builder) {
        Ok(conditions) => conditions,
        Err(unfit) => {
            return unfit.settle(model, model.declaration.name.span, errors).map(|()| None);
        }
    };
    let mut lowering = Lowering {
        model,
        builder,
        conditions,
        errors,
        broadcasts: BTreeMap::new(),
        pairs: 0,
        ways: Vec::new(),
    };
    for rule in &model.rules {
        let number = lowering.builder.label(model.label(rule));
        if !model.is_passive(rule)
            && let Err(unfit) = lowering.rule(number, rule)
        {
            return unfit.settle(model, rule.span, errors).map(|()| None);
        }
    }
    Ok(Some((lowering.builder.into_net(), lowering.conditions, lowering.ways)))
}

/// Whether a net can assign `value`: a constant, plus or minus at most one variable.
fn is_term(value: &Linear) -> bool {
    matches!(value.terms(), [] | [(_, 1 | -1)])
}

impl Lowering<'_, '_> {
    fn rule(&mut self, number: u32, rule: &Rule) -> Result<(), Unfit> {
        for (at, taken) in rule.takings().into_iter().enumerate() {
            for branch in rule.branches() {
                let mut base = match rule.action {
                    Action::Broadcast(message) => self.receivers(message)?,
                    Action::Spawn(child) => give(counter::Rule::new(), Some(child)),
                    _ => counter::Rule::new(),
                };
                for (location, count) in taken.entries() {
                    base = base.take(counter(location), count);
                }
                base =
                    base.when(self.conditions.condition(&branch.condition, &taken, self.errors)?);
                for whole in self.with_effect(base, branch.effect)? {
                    self.errors.spend(rule.span, 1, TRANSITION_BYTES)?;
                    match rule.action {
                        Action::Send(message) => self.meetings(number, message, &whole)?,
                        _ => self.builder.add(number, None, whole)?,
                    }
                }
                self.ways.extend(rule.from.get(at).map(|&from| Way {
                    end: self.builder.transitions(),
                    from: from as u32,
                    to: branch.effect.to.map(|to| to as u32),
                }));
            }
        }
        Ok(())
    }

    /// `base` with `effect`, once for each way that its assignments can turn out.
    fn with_effect(
        &mut self,
        base: counter::Rule,
        effect: &Effect,
    ) -> Result<Vec<counter::Rule>, Unfit> {
        let mut base = give(base, effect.to);
        for arc in &effect.outputs {
            base = base.give(counter(arc.place), arc.count);
        }
        for transfer in &effect.transfers {
            base = base.route(counter(transfer.from), transfer.to.map(counter));
        }
        let conditions = &self.conditions;
        for assignment in effect.assignments.iter().filter(|assignment| assignment.may_escape) {
            let fits = !self.model.escapes(assignment);
            base = base.when(conditions.condition(&fits, &Taken::default(), self.errors)?);
        }
        let mut rules = Vec::new();
        for outcome in
            Formulas::new(self.model, self.errors).outcomes(&effect.assignments, is_term)?
        {
            if outcome.is_outside {
                continue;
            }
            let guard = conditions.of_formula(&Formula::all(outcome.guard), &mut { MAX_CASES })?;
            let mut rule = base.clone().when(guard);
            for (assignment, value) in effect.assignments.iter().zip(outcome.values) {
                let term = value.terms().first();
                let source =
                    term.and_then(|&(var, _)| Some(conditions.handles[conditions.variable(var)?]));
                let is_negated = term.is_some_and(|&(_, factor)| factor < 0);
                let target = conditions.handles[assignment.variable];
                rule = rule.assign(target, source, is_negated, value.constant());
            }
            rules.push(rule);
        }
        Ok(rules)
    }

    /// Adds the `sender`'s half of a rendez-vous once with each move of a partner.
    fn meetings(
        &mut self,
        number: u32,
        message: usize,
        sender: &counter::Rule,
    ) -> Result<(), Unfit> {
        for (partner, rule) in self.model.rules_that(Action::Receive(message)) {
            self.pairs += rule.from.len();
            if self.pairs > MAX_PAIRS {
                return Err(Unfit::TOO_COMPLEX);
            }
            for &from in &rule.from {
                self.errors.spend(rule.span, 1, TRANSITION_BYTES)?;
                let when =
                    self.conditions.condition(&rule.condition, &Taken::default(), self.errors)?;
                let both = give(sender.clone().take(counter(from), 1), rule.effect.to).when(when);
                self.builder.add(number, Some(partner as u32), both)?;
            }
        }
        Ok(())
    }

    fn receivers(&mut self, message: usize) -> Result<counter::Rule, Unfit> {
        if let Some(known) = self.broadcasts.get(&message) {
            return Ok(known.clone());
        }
        let mut routes = counter::Rule::new();
        for (number, rule) in self.model.rules_that(Action::Hear(message)) {
            for &from in &rule.from {
                let when =
                    self.conditions.condition(&rule.condition, &Taken::default(), self.errors)?;
                let to = rule.effect.to.map(counter);
                routes = routes.route_of(Some(number as u32), counter(from), to, when);
            }
        }
        self.broadcasts.insert(message, routes.clone());
        Ok(routes)
    }
}

/// `None` is every configuration.
pub(super) fn start(
    Conditions { model, handles }: &Conditions<'_>,
    layout: &Layout,
    start: Option<&Start>,
) -> Result<internal::Start, Unfit> {
    let mut built = counter::Start::new();
    let Some(start) = start else {
        let any = (0..model.locations.len()).fold(built, |built, at| built.count(counter(at), ..));
        return Ok(any.lower(layout)?);
    };
    if !start.condition.is_absent() {
        return Err(Unfit::Beyond(start.condition.span));
    }
    for count in &start.counts {
        let beyond = || Unfit::Beyond(count.low.span);
        let &[location] = &count.among[..] else { return Err(beyond()) };
        let low = count.low.constant().ok_or_else(beyond)? as u32;
        built = match &count.high {
            Some(high) => {
                built.count(counter(location), low..=high.constant().ok_or_else(beyond)? as u32)
            }
            None => built.count(counter(location), low..),
        };
    }
    for (variable, &handle) in model.variables.iter().zip(handles) {
        if let Some(value) = variable.initial.as_ref().and_then(|initial| initial.constant()) {
            built = built.value(handle, (value - variable.ty.low()) as u32);
        }
    }
    Ok(built.lower(layout)?)
}
