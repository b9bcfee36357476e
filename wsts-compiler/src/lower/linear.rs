//! Protocols and nets as a linear counter system, for all that a `Net` cannot express.
//!
//! The rules and claims become a [`Template`], in which locals are still variables, and the runtime
//! unfolds that.

use wsts_runtime::internal::linear::{
    self, Formula, Goal, Linear, Move, Role, Route, System, Tokens, Var,
};
use wsts_runtime::internal::template::{
    self, LocalVariable, MAX_PROCESSES, Message, Obstacle, Slot, Template, Unfolded,
};
use wsts_runtime::internal::{Property, Refusal};
use wsts_runtime::{Limits, Outcome, Reason};

use super::formula::Formulas;
use super::slots::Slots;
use super::{TRANSITION_BYTES, Unfit, diagram};
use crate::checked::{
    self, Action, Branch, Claim, Expr, Holder, Model, Origin, Pattern, Rule, Solution, Type,
};
use crate::diagnostic::{Diagnostics, Reported};

/// The work for showing that nothing satisfies a condition.
const WORK: usize = 100_000;

fn tokens(arcs: &[checked::Arc]) -> Vec<Tokens> {
    let arcs = arcs.iter().filter(|arc| arc.count > 0);
    arcs.map(|arc| Tokens { counter: Var(arc.place as u32), count: arc.count }).collect()
}

fn shared(variable: &checked::Variable) -> linear::Variable {
    linear::Variable {
        name: variable.declaration.name.text.clone(),
        role: match &variable.ty {
            Type::Nat => Role::Nat,
            Type::Parameter => Role::Parameter,
            finite => Role::Finite { values: finite.value_names() },
        },
    }
}

pub(super) fn slot(model: &Model, variable: &checked::Variable) -> Slot {
    let ty = &variable.ty;
    match variable.holder {
        Holder::Shared if matches!(ty, Type::Pointer) => Slot::Pointer,
        Holder::Shared => Slot::Shared(shared(variable)),
        Holder::Own { pointer } => {
            let initial = variable.initial.as_ref().and_then(Expr::constant);
            Slot::Own(LocalVariable {
                name: variable.declaration.name.text.clone(),
                values: match pointer {
                    Some(_) => vec!["!self".into(), "self".into()],
                    None => ty.value_names(),
                },
                initial: initial.map(|value| (value - ty.low()) as u32),
                pointer: pointer.map(|pointer| Formulas::var(model, pointer)),
            })
        }
        Holder::Seen(own) => Slot::Seen(Formulas::var(model, own)),
        Holder::Payload => Slot::Payload(ty.values().count() as u32),
    }
}

/// The locations where the processes of any start can be, unless they can be anything.
fn seeds(model: &Model) -> Option<Vec<u32>> {
    let origins = || model.properties.iter().map(|property| &property.origin);
    if model.locals().next().is_none() || origins().any(|origin| matches!(origin, Origin::Any)) {
        return None;
    }
    let starts = model.starts();
    if starts.is_empty() {
        return Some((0..model.locations.len() as u32).collect());
    }
    Some(starts.iter().flat_map(|start| start.locations()).map(|at| at as u32).collect())
}

/// `model` with just these of its `properties`.
pub(crate) fn lower(
    model: &Model,
    properties: &[&checked::Property],
    errors: &mut Diagnostics,
) -> Result<(Template, Unfolded), Reported> {
    let mut slots = Slots::after(model);
    let mut formulas = Formulas::new(model, errors).with(&mut slots);
    let mut actions = Vec::new();
    let mut result = Ok(());
    for (number, rule) in (0..).zip(&model.rules) {
        for branch in rule.branches() {
            match branch_actions(model, number, rule, &branch, &mut formulas) {
                Ok(own) => actions.extend(own),
                Err(unfit) => result = Err(unfit.report(rule.span, formulas.errors)),
            }
        }
    }
    let init = model.init.as_ref().map(|init| formulas.formula(&model.start_formula(Some(init))));
    let whole = model.declaration.name.span;
    let init = init.transpose().map_err(|unfit| unfit.report(whole, formulas.errors))?;
    let mut lowered = Vec::new();
    for own in properties {
        match property(model, own, &mut formulas) {
            Ok(own) => lowered.push(own),
            Err(unfit) => result = Err(unfit.report(own.declaration.name.span, formulas.errors)),
        }
    }
    result?;
    let declared = model.variables.iter().map(|variable| slot(model, variable));
    let template = Template {
        name: model.name().into(),
        locations: model.locations.iter().map(|location| location.name.text.clone()).collect(),
        slots: declared.chain(slots.added).collect(),
        rules: model.rules.iter().map(|rule| model.label(rule)).collect(),
        actions,
        seeds: seeds(model),
        init,
        properties: lowered,
        diagram: diagram::of(model),
    };
    match template.unfold(errors.meter()) {
        Ok(unfolded) => Ok((template, unfolded)),
        Err(obstacle) => Err(report(model, obstacle, errors)),
    }
}

fn report(model: &Model, obstacle: Obstacle, errors: &mut Diagnostics) -> Reported {
    let name = &model.declaration.name;
    match obstacle {
        Obstacle::TooManyProcesses(mut locals) => {
            locals.sort_by_key(|&(_, values)| std::cmp::Reverse(values));
            let each = locals.iter().map(|(name, values)| format!("`{name}` ({values})"));
            let message = format!(
                "`{}` has more than {MAX_PROCESSES} combinations of a location and locals, since \
                 the values of these multiply: {}\nhelp: use narrower ranges, or set a local back \
                 to its initial value where it is no longer needed",
                name.text,
                each.collect::<Vec<_>>().join(", ")
            );
            errors.error(name.span, message)
        }
        Obstacle::TooComplex(rule) => {
            Unfit::TOO_COMPLEX.report(model.rules[rule as usize].span, errors)
        }
        Obstacle::Refused(refusal @ Refusal::Stopped(_)) => errors.stop(name.span, refusal.into()),
        Obstacle::Refused(refusal) => errors
            .error(name.span, format!("the model cannot be lowered: {}", Reason::from(refusal))),
    }
}

fn message(action: Action) -> Option<Message> {
    let (Action::Send(number)
    | Action::Receive(number)
    | Action::Broadcast(number)
    | Action::Hear(number)) = action
    else {
        return None;
    };
    Some(Message {
        number: number as u32,
        is_broadcast: matches!(action, Action::Broadcast(_) | Action::Hear(_)),
        is_sent: matches!(action, Action::Send(_) | Action::Broadcast(_)),
    })
}

/// One action for each location of `rule`, and each way that the assignments can turn out.
fn branch_actions(
    model: &Model,
    number: u32,
    rule: &Rule,
    branch: &Branch<'_>,
    formulas: &mut Formulas<'_>,
) -> Result<Vec<template::Action>, Unfit> {
    let effect = branch.effect;
    let written = || rule.payload.iter().chain(&effect.assignments);
    let moved = |transfer: &checked::Transfer| {
        let to = transfer.to.map(|to| Tokens { counter: Var(to as u32), count: 1 });
        let route = Route { to: to.into_iter().collect(), rule: None };
        Move { from: Var(transfer.from as u32), routes: vec![route] }
    };
    let base = template::Action {
        rule: number,
        may: rule.is_optional,
        // Without data, the implicit properties say themselves where a value escapes.
        may_escape: model.has_data && written().any(|assignment| assignment.may_escape),
        to: effect.to.map(|to| to as u32),
        spawn: if let Action::Spawn(child) = rule.action { Some(child as u32) } else { None },
        message: message(rule.action),
        take: tokens(&rule.inputs),
        moves: effect.transfers.iter().map(moved).collect(),
        give: tokens(&effect.outputs),
        ..template::Action::default()
    };
    let mut actions = Vec::new();
    for (at, taken) in rule.takings().iter().enumerate() {
        let guard = formulas.formula(&branch.condition.before(taken))?;
        let before = |own: &checked::Assignment| checked::Assignment {
            value: own.value.before(taken),
            ..*own
        };
        let assignments: Vec<_> = written().map(before).collect();
        for outcome in formulas.outcomes(&assignments, |_| true)? {
            if outcome.is_outside && !base.may_escape {
                continue;
            }
            let assigned = assignments.iter().zip(outcome.values).map(|(own, value)| {
                linear::Assignment { variable: Formulas::var(model, own.variable), value }
            });
            let action = template::Action {
                from: rule.from.get(at).map(|&from| from as u32),
                guard: Formula::all(std::iter::once(guard.clone()).chain(outcome.guard)),
                assignments: assigned.collect(),
                ..base.clone()
            };
            let size = action.guard.size() + action.assignments.len();
            formulas.errors.spend(rule.span, size, TRANSITION_BYTES + 64 * size)?;
            actions.push(action);
        }
    }
    Ok(actions)
}

/// The claim of the one property of `model`, with the slots that follow its locations.
pub(crate) fn only_claim(
    model: &Model,
    errors: &mut Diagnostics,
) -> Result<(linear::Claim, Vec<Slot>), Reported> {
    let only = model.properties.first().ok_or(Reported)?;
    let mut slots = Slots::after(model);
    let lowered = property(model, only, &mut Formulas::new(model, errors).with(&mut slots));
    let lowered = lowered.map_err(|unfit| unfit.report(only.declaration.name.span, errors))?;
    Ok((lowered.claim, slots.added))
}

fn property(
    model: &Model,
    property: &checked::Property,
    formulas: &mut Formulas<'_>,
) -> Result<Property<System>, Unfit> {
    let start = formulas.formula(&model.start_formula(model.start(&property.origin)))?;
    let mut target = |patterns: &[Pattern]| formulas.formula(&Expr::of_target(patterns));
    let goal = match &property.claim {
        Claim::Never(patterns) | Claim::Sometimes(patterns) => Goal::Never(target(patterns)?),
        Claim::Always(patterns) => Goal::Never(target(patterns)?.negated()),
        Claim::Terminates | Claim::Diverges => Goal::Terminates,
        Claim::Bounded | Claim::Unbounded => Goal::Bounded,
        Claim::Eventually(patterns) => Goal::Eventually(target(patterns)?),
        Claim::EventuallyNot(patterns) => Goal::Eventually(target(patterns)?.negated()),
        Claim::LeadsTo { from, to } => Goal::LeadsTo { from: target(from)?, to: target(to)? },
        Claim::Each { from, to } => {
            Goal::Each { from: formulas.members(from)?, to: formulas.members(to)? }
        }
    };
    let is_negated =
        matches!(property.claim, Claim::Sometimes(_) | Claim::Diverges | Claim::Unbounded);
    let claim = linear::Claim { goal, is_negated, is_fair: property.is_fair };
    Ok(Property { name: property.declaration.name.text.clone(), start, claim })
}

/// Whether no configuration satisfies `condition`, as far as a little work can tell.
pub(crate) fn is_unsatisfiable(model: &Model, condition: &Expr) -> bool {
    let mut work = WORK / 8 + 4 * condition.size();
    match model.solve(condition, &mut work) {
        Solution::Found(_) => return false,
        Solution::None => return true,
        Solution::Unknown => {}
    }
    // Intervals know nothing of how counters relate, so the engines get a system without rules.
    let limits = Limits::none().work(WORK as u64);
    let mut budget = Diagnostics::within(&limits);
    let mut slots = Slots::after(model);
    let mut formulas = Formulas::new(model, &mut budget);
    if model.has_data {
        formulas = formulas.with(&mut slots);
    }
    let Ok(start) = formulas.formula(condition) else { return false };
    let free = || linear::Variable { name: String::new(), role: Role::Nat };
    let mut variables = vec![free(); model.locations.len()];
    variables.extend(model.variables.iter().map(shared));
    let mut facts = vec![start];
    for slot in &slots.added {
        // Of a group, it knows only that it is within its locations.
        if let Slot::Count(members) = slot {
            let locations = Linear::sum(members.iter().map(|member| member.counter));
            facts.extend(Formula::at_least(&locations, &Var(variables.len() as u32).into()));
        }
        variables.push(free());
    }
    let Ok(system) = System::new(linear::Model { variables, ..linear::Model::default() }) else {
        return false;
    };
    let claim =
        linear::Claim { goal: Goal::Never(Formula::TRUE), is_negated: false, is_fair: false };
    let question = Property::<System> { name: String::new(), start: Formula::all(facts), claim };
    question.check(&system, &limits).outcome == Outcome::Holds
}
