//! Which locations and rules no run reaches, from `init` and from each `from { … }`.
//!
//! A pass over the graph of the rules finds what nothing leads to, whatever the conditions are.
//! The engines are asked about the rest.

use wsts_runtime::Limits;

use super::search::{self, Subject};
use crate::checked::{Action, Claim, Expr, Model, Node, Pattern, Rule, Start};
use crate::diagnostic::Diagnostics;
use crate::lower::Lowered;

pub(super) struct Reach {
    /// By location.
    is_unreachable: Vec<bool>,
    /// By location: some rule enters it and a claim forbids it, so it is meant to be unreachable.
    pub is_error: Vec<bool>,
    /// By rule.
    pub is_dead: Vec<bool>,
    /// By property: it is a `leads to` whose left side is never true.
    pub is_causeless: Vec<bool>,
    /// Whether all that is not marked is known to be reached.
    pub is_complete: bool,
}

impl Reach {
    pub fn of(model: &Model, lowered: &Lowered, limits: &Limits, out: &mut Diagnostics) -> Self {
        let starts = model.starts();
        let mut reach = Self {
            is_unreachable: vec![!starts.is_empty(); model.locations.len()],
            is_error: error_locations(model),
            is_dead: vec![!starts.is_empty(); model.rules.len()],
            is_causeless: search::causeless(model, lowered, limits, out),
            is_complete: true,
        };
        if starts.is_empty() {
            return reach;
        }
        reach.follow_rules(model, &starts);
        let locations = (0..model.locations.len()).filter(|&at| !reach.is_unreachable[at]);
        let rules = (0..model.rules.len()).filter(|&at| !reach.is_dead[at]);
        let open: Vec<Subject> =
            locations.map(Subject::Location).chain(rules.map(Subject::Rule)).collect();
        let found = search::unreached(model, lowered, open, limits, out);
        reach.is_complete = found.is_complete;
        for subject in found.unreached {
            match subject {
                Subject::Location(at) => reach.is_unreachable[at] = true,
                Subject::Rule(at) => reach.is_dead[at] = true,
            }
        }
        reach
    }

    /// Whether no run reaches `location`, though one is meant to.
    pub fn is_lost(&self, location: usize) -> bool {
        self.is_unreachable[location] && !self.is_error[location]
    }

    /// Unmarks all that would be reached if every condition were true and every count sufficed.
    fn follow_rules(&mut self, model: &Model, starts: &[&Start]) {
        let mut users = vec![Vec::new(); model.locations.len()];
        // How many more of its locations each rule waits for.
        let mut missing = Vec::new();
        let mut pending = Vec::new();
        for (at, rule) in model.rules.iter().enumerate() {
            let inputs = rule.inputs.iter().filter(|arc| arc.count > 0).map(|arc| arc.place);
            missing.push(inputs.clone().count() + rule.from.len().min(1));
            inputs.chain(rule.from.iter().copied()).for_each(|location| users[location].push(at));
            pending.extend((missing[at] == 0).then_some(Subject::Rule(at)));
        }
        let initial = starts.iter().flat_map(|start| start.locations());
        pending.extend(
            initial.chain(model.processes.iter().map(|own| own.init)).map(Subject::Location),
        );
        while let Some(subject) = pending.pop() {
            match subject {
                Subject::Location(at) if std::mem::take(&mut self.is_unreachable[at]) => {
                    for &rule in &users[at] {
                        missing[rule] = missing[rule].saturating_sub(1);
                        pending.extend((missing[rule] == 0).then_some(Subject::Rule(rule)));
                    }
                }
                Subject::Rule(at) if std::mem::take(&mut self.is_dead[at]) => {
                    let rule = &model.rules[at];
                    let transfers = rule.effects().flat_map(|effect| &effect.transfers);
                    let child =
                        if let Action::Spawn(child) = rule.action { Some(child) } else { None };
                    let others = transfers.filter_map(|transfer| transfer.to).chain(child);
                    pending.extend(destinations(rule).chain(others).map(Subject::Location));
                }
                _ => {}
            }
        }
    }
}

/// Where `rule` puts its own process, or its outputs.
pub(super) fn destinations(rule: &Rule) -> impl Iterator<Item = usize> {
    rule.effects().flat_map(|effect| effect.outputs.iter().map(|arc| arc.place).chain(effect.to))
}

fn error_locations(model: &Model) -> Vec<bool> {
    let mut is_entered = vec![false; model.locations.len()];
    model.rules.iter().flat_map(destinations).for_each(|at| is_entered[at] = true);
    let mut is_error = vec![false; model.locations.len()];
    for property in &model.properties {
        let forbidden: Vec<&[usize]> = match &property.claim {
            Claim::Never(patterns) => patterns.iter().filter_map(only_occupies).collect(),
            Claim::Always(patterns) => match &patterns[..] {
                [Pattern { bounds, condition: Expr { node: Node::Not(inner), .. }, .. }]
                    if bounds.is_empty()
                        && let Node::Some(among) = &inner.node =>
                {
                    vec![among]
                }
                _ => continue,
            },
            _ => continue,
        };
        forbidden.into_iter().flatten().for_each(|&at| is_error[at] = is_entered[at]);
    }
    is_error
}

/// The locations of `pattern`, if all it asks is that one of them is occupied.
fn only_occupies(pattern: &Pattern) -> Option<&[usize]> {
    match (&pattern.bounds[..], &pattern.condition.node) {
        _ if !pattern.words.is_empty() => None,
        ([bound], _) if bound.only.is_some() => None,
        ([bound], _) if pattern.condition.is_absent() && bound.count.constant() == Some(1) => {
            Some(&bound.among)
        }
        ([], Node::Some(among)) => Some(among),
        _ => None,
    }
}
