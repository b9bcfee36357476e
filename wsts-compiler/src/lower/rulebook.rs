//! The rules as conformance reads them: in the user's words, and as a linear counter system, whose
//! transitions say which process moves.

use wsts_runtime::Limits;
use wsts_runtime::internal::conformance::{Case, Entry, LinearForm, Part, Rulebook};

use super::slots::Slots;
use super::{Formulas, Lowered, linear};
use crate::checked::{Action, Expr, Kind, Model, Node, Rule};
use crate::diagnostic::Diagnostics;

/// A model that is not lowered to a linear form yet gets one, if that is within `limits`.
pub(crate) fn rulebook(model: &Model, lowered: &Lowered, limits: &Limits) -> Rulebook {
    // Whatever fails here has another form that serves, so it is no error of the user's.
    let errors = &mut Diagnostics::within(limits);
    let linear = match &lowered.linear {
        Some(own) => Some(LinearForm { system: own.system.clone(), init: own.init.clone() }),
        None if model.kind.can_count() => linear::lower(model, &[], errors)
            .map(|(_, own)| LinearForm { system: own.compiled.system, init: own.compiled.init })
            .ok(),
        None => None,
    };
    let mut slots = Slots::after(model);
    let formulas = &mut Formulas::new(model, errors).with(&mut slots);
    let entry = |rule: &Rule| {
        let is_tested = linear.is_some() && rule.otherwise.is_none() && !model.is_passive(rule);
        let parts = if is_tested { parts(rule, formulas) } else { Vec::new() };
        Entry { parts, ..entry(model, rule) }
    };
    let rules = model.rules.iter().map(entry).collect();
    let declared = model.variables.iter().map(|variable| linear::slot(model, variable));
    Rulebook {
        name: model.name().into(),
        has_processes: model.kind == Kind::Protocol,
        rules,
        locations: model.locations.len() as u32,
        slots: declared.chain(slots.added).collect(),
        linear,
    }
}

fn entry(model: &Model, rule: &Rule) -> Entry {
    let mut sources: Vec<usize> = rule.inputs.iter().map(|arc| arc.place).collect();
    sources.dedup();
    let offer = match rule.action {
        Action::Send(message) if model.kind == Kind::Protocol => Some(&model.messages[message]),
        _ => None,
    };
    Entry {
        label: model.label(rule),
        text: rule.text.clone(),
        sources: rule.from.iter().chain(&sources).map(|&at| model.location(at).into()).collect(),
        is_receiver: model.is_passive(rule),
        offer: offer.map(|message| message.name.text.clone()),
        parts: Vec::new(),
    }
}

fn parts(rule: &Rule, formulas: &mut Formulas<'_>) -> Vec<Part> {
    let texts = conjuncts(&rule.condition_text);
    let written: Vec<(&str, &Expr)> = match &rule.condition.node {
        _ if rule.condition.is_absent() => Vec::new(),
        Node::All(parts) if parts.len() == texts.len() => texts.into_iter().zip(parts).collect(),
        _ => vec![(&rule.condition_text, &rule.condition)],
    };
    let takings = rule.takings();
    let part = |(text, condition): (&str, &Expr)| {
        let cases = takings.iter().enumerate().filter_map(|(at, taken)| {
            let formula = formulas.formula(&condition.before(taken)).ok()?;
            Some(Case { location: rule.from.get(at).map(|&from| from as u32), formula })
        });
        Part { text: text.into(), cases: cases.collect() }
    };
    written.into_iter().map(part).collect()
}

/// The pieces of `condition` between the `&&` that stand in no parentheses.
fn conjuncts(condition: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut depth = 0;
    let mut start = 0;
    for (at, mark) in condition.char_indices() {
        depth += i32::from(mark == '(') - i32::from(mark == ')');
        if depth == 0 && at >= start && condition[at..].starts_with("&&") {
            pieces.push(condition[start..at].trim());
            start = at + 2;
        }
    }
    pieces.push(condition[start..].trim());
    pieces
}
