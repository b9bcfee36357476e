//! A system in which counters are merged, so that locals which do not matter are forgotten.
//!
//! A merged counter holds the sum of its members. Each comparison gives it the largest coefficient
//! that a member has, and so stays true. So every run of the system is one of the merged system, from
//! its start and to its end, and a proof that the merged one never gets there holds for both.

use std::collections::{BTreeMap, HashSet};

use super::{Formula, Linear, Model, Move, Role, Route, System, Tokens, Var, Watched};
use crate::{Meter, Overflow, Refusal, ensure};

/// What each variable becomes.
struct Classes<'a> {
    of: &'a [Var],
    members: Vec<Vec<Var>>,
}

impl Classes<'_> {
    /// An expression of the merged variables that is never less than `expression`.
    fn above(&self, expression: &Linear) -> Result<Linear, Overflow> {
        let classes = Linear::sum(expression.terms().iter().map(|(var, _)| self.of[var.index()]));
        let largest = |&(class, _): &(Var, i64)| {
            let members = self.members[class.index()].iter();
            (class, members.map(|&var| expression.coefficient(var)).max().unwrap_or(0))
        };
        Linear::new(classes.terms().iter().map(largest).collect(), expression.constant())
    }

    fn formula(&self, formula: &Formula) -> Result<Formula, Overflow> {
        let each = |parts: &[Formula]| -> Result<Vec<Formula>, Overflow> {
            parts.iter().map(|part| self.formula(part)).collect()
        };
        Ok(match formula {
            Formula::Atom(expression) => Formula::atom(self.above(expression)?),
            Formula::All(parts) => Formula::all(each(parts)?),
            Formula::Any(parts) => Formula::any(each(parts)?),
        })
    }

    fn merge(&self, list: &mut [Tokens]) {
        list.iter_mut().for_each(|tokens| tokens.counter = self.of[tokens.counter.index()]);
    }

    /// A merged counter has the routes of all its members, and one that is not moved stays.
    fn moves(&self, moves: &[Move]) -> Vec<Move> {
        let listed: BTreeMap<Var, &[Route]> =
            moves.iter().map(|own| (own.from, &own.routes[..])).collect();
        let merged = |&(from, _): &(Var, i64)| {
            let mut routes: Vec<Route> = Vec::new();
            for &counter in &self.members[from.index()] {
                let stay = [Route { to: vec![Tokens { counter, count: 1 }], rule: None }];
                for mut route in listed.get(&counter).copied().unwrap_or(&stay).iter().cloned() {
                    self.merge(&mut route.to);
                    routes.extend(routes.iter().all(|own| own.to != route.to).then_some(route));
                }
            }
            Move { from, routes }
        };
        let moved = Linear::sum(moves.iter().map(|own| self.of[own.from.index()]));
        moved.terms().iter().map(merged).collect()
    }
}

impl Watched<'_> {
    /// The question of reaching the end, where each variable becomes the one that `classes` has for
    /// it. Those are numbered in the order of their first members.
    pub fn merged(
        &self,
        classes: &[Var],
        meter: &mut dyn Meter,
    ) -> Result<Watched<'static>, Refusal> {
        let original = self.system.model();
        ensure!(classes.len() == self.system.width(), "not each variable has a class");
        let mut model = Model { rules: original.rules.clone(), ..Model::default() };
        let mut classes = Classes { of: classes, members: Vec::new() };
        for ((var, variable), class) in self.system.variables().zip(classes.of) {
            if class.index() == model.variables.len() {
                model.variables.push(variable.clone());
                classes.members.push(Vec::new());
            } else if let Role::Counter { locals: own, .. } = &variable.role
                && let Some(Role::Counter { locals, .. }) =
                    model.variables.get_mut(class.index()).map(|merged| &mut merged.role)
            {
                locals.retain(|local| own.contains(local));
            } else {
                return Err(Refusal::wrong(format!("`{}` cannot be merged", variable.name)));
            }
            classes.members[class.index()].push(var);
        }
        model.broadcasts = original.broadcasts.iter().map(|moves| classes.moves(moves)).collect();
        let mut seen = HashSet::new();
        for mut transition in original.transitions.iter().cloned() {
            meter.spend(transition.guard.size())?;
            transition.guard = classes.formula(&transition.guard)?;
            for hop in &mut transition.hops {
                hop.from = classes.of[hop.from.index()];
                hop.to = hop.to.map(|to| classes.of[to.index()]);
            }
            classes.merge(&mut transition.take);
            classes.merge(&mut transition.give);
            for assignment in &mut transition.assignments {
                let below = classes.above(&assignment.value.times(-1)?)?.times(-1)?;
                assignment.variable = classes.of[assignment.variable.index()];
                assignment.value = classes.above(&assignment.value)?;
                ensure!(assignment.value == below, "an assignment tells merged counters apart");
            }
            model.transitions.extend(seen.insert(transition.clone()).then_some(transition));
        }
        let system = System::new(model)?;
        Ok(Watched {
            origins: vec![None; system.transitions().len()],
            system: std::borrow::Cow::Owned(system),
            start: classes.formula(&self.start)?,
            region: Formula::FALSE,
            end: classes.formula(&self.end)?,
            copies: Vec::new(),
            recurrences: Vec::new(),
        })
    }
}
