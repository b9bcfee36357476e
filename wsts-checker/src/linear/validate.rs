//! The shape that the rest of the checker assumes of a model.

use std::collections::HashSet;

use super::{Model, Move, Role, Tokens, Transition, Var};
use crate::{Refusal, ensure, require};

/// Refuses a model that names what it does not have, or changes a variable against its role.
pub(super) fn validate(model: &Model) -> Result<(), Refusal> {
    for variable in &model.variables {
        let is_empty = matches!(&variable.role, Role::Finite { values } if values.is_empty());
        ensure!(!is_empty, "`{}` has no values", variable.name);
    }
    for (at, moves) in model.broadcasts.iter().enumerate() {
        ensure!(
            are_moves(model, moves),
            "broadcast {at} does not move distinct counters to counters that exist"
        );
    }
    for (at, transition) in model.transitions.iter().enumerate() {
        if let Some(fault) = fault(model, transition) {
            return Err(Refusal::wrong(format!("transition {at} {fault}")));
        }
    }
    let has_processes = model.transitions.iter().any(|transition| !transition.hops.is_empty());
    require(
        !has_processes || model.is_protocol(),
        "processes are taken or copied as if they were tokens",
    )
}

impl Model {
    /// Whether some move makes several tokens of one.
    pub fn has_copies(&self) -> bool {
        let mut routes = self.broadcasts.iter().flatten().flat_map(|moved| &moved.routes);
        routes.any(|route| !matches!(route.to.as_slice(), [] | [Tokens { count: 1, .. }]))
    }

    /// Whether each process can be followed through each step.
    pub fn is_protocol(&self) -> bool {
        !self.has_copies() && self.transitions.iter().all(|transition| transition.take.is_empty())
    }

    fn role(&self, var: Var) -> Option<&Role> {
        self.variables.get(var.index()).map(|variable| &variable.role)
    }

    /// Whether `var` counts processes or tokens.
    pub fn is_counter(&self, var: Var) -> bool {
        matches!(self.role(var), Some(Role::Counter { .. }))
    }

    fn are_tokens(&self, list: &[Tokens]) -> bool {
        list.iter().all(|tokens| tokens.count > 0 && self.is_counter(tokens.counter))
    }
}

fn are_moves(model: &Model, moves: &[Move]) -> bool {
    let mut seen = HashSet::new();
    moves.iter().all(|moved| {
        model.is_counter(moved.from)
            && seen.insert(moved.from)
            && !moved.routes.is_empty()
            && moved.routes.iter().all(|route| {
                let is_named = route.rule.is_none_or(|rule| (rule as usize) < model.rules.len());
                is_named && model.are_tokens(&route.to)
            })
    })
}

fn fault(model: &Model, transition: &Transition) -> Option<&'static str> {
    let width = model.variables.len();
    let mut rules = transition.partner_rule.into_iter().chain([transition.rule]);
    let mut ends = transition.hops.iter().flat_map(|hop| hop.to.into_iter().chain([hop.from]));
    let is_finite = |var| matches!(model.role(var), Some(Role::Finite { .. }));
    let mut assigned = HashSet::new();
    let assigns_rightly = transition.assignments.iter().all(|assignment| {
        let mut read = assignment.value.terms().iter().map(|&(var, _)| var);
        let suits_role = match model.role(assignment.variable) {
            Some(Role::Nat) => assignment.value.fits(width),
            Some(Role::Finite { .. }) => read.all(is_finite),
            _ => false,
        };
        suits_role && assigned.insert(assignment.variable)
    });
    if rules.any(|rule| rule as usize >= model.rules.len()) {
        Some("comes from a rule that does not exist")
    } else if transition.broadcast.is_some_and(|at| at as usize >= model.broadcasts.len()) {
        Some("has a broadcast that does not exist")
    } else if !transition.guard.fits(width) {
        Some("tests a variable that does not exist")
    } else if transition.hops.len() > 2 || !ends.all(|end| model.is_counter(end)) {
        Some("moves a process outside the counters")
    } else if !model.are_tokens(&transition.take) || !model.are_tokens(&transition.give) {
        Some("takes or gives outside the counters")
    } else if !assigns_rightly {
        Some("assigns a variable twice, or against its role")
    } else {
        None
    }
}
