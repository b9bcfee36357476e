//! Configurations, steps and proofs of linear counter systems, in the user's names.

mod formula;
mod proof;

use std::fmt::Display;

use wsts_checker::linear::{
    Certificate, Config, Formula, Goal, Proof, Role, Step, System, Var, Watched,
};

use self::formula::Printer;
use super::{Show, all_explored, write_config};
use crate::ProofKind;

/// A variable's name. That of a counter has the values of its processes' locals.
fn variable_name(system: &System, var: Var) -> String {
    let variable = &system.model().variables[var.index()];
    let Role::Counter { locals, .. } = &variable.role else { return variable.name.clone() };
    let mut conditions = Vec::new();
    for local in locals {
        match local.value.as_str() {
            "true" => conditions.push(local.name.clone()),
            "false" => conditions.push(format!("!{}", local.name)),
            "!self" => {}
            value => conditions.push(format!("{} == {value}", local.name)),
        }
    }
    if conditions.is_empty() {
        variable.name.clone()
    } else {
        format!("{}({})", variable.name, conditions.join(" && "))
    }
}

/// The value of a variable that is no counter, unless it is a helper without a name.
fn value_text(system: &System, var: Var, config: &Config) -> Option<String> {
    let variable = &system.model().variables[var.index()];
    let value = *config.get(var.index()).filter(|_| !variable.name.is_empty())?;
    match &variable.role {
        Role::Counter { .. } => None,
        Role::Finite { values } => values.get(value as usize).cloned(),
        Role::Nat | Role::Parameter => Some(value.to_string()),
    }
}

/// The counters that have a name and are occupied, with their counts.
fn occupied(system: &System, config: &Config) -> Vec<(Var, u32)> {
    let counters = system.variables().zip(config).filter(|((var, variable), count)| {
        **count > 0 && system.model().is_counter(*var) && !variable.name.is_empty()
    });
    counters.map(|((var, _), &count)| (var, count)).collect()
}

/// The form and the lines of a confirmed proof.
pub(super) fn proof_text(system: &System, proof: &Proof) -> Option<(ProofKind, Vec<String>)> {
    let (invariant, ranking) = match proof {
        Proof::Finite(finite) => {
            let count = finite.blocks.iter().map(Vec::len).sum();
            return Some((ProofKind::Finite, vec![all_explored(count, "configurations")]));
        }
        Proof::Counted { cuts, ranking } => {
            let printer = Printer { system, first_marked: system.width() };
            return Some((ProofKind::Counting, proof::counting_lines(&printer, cuts, ranking)));
        }
        Proof::Symbolic { invariant, ranking } => (invariant, ranking),
    };
    // Of all goals, these add the most variables and transitions, and number them as the others do.
    let widest = match system.model().is_protocol() {
        true => Goal::Each { from: Vec::new(), to: Vec::new() },
        false => Goal::LeadsTo { from: Formula::TRUE, to: Formula::FALSE },
    };
    let goal = if ranking.is_empty() { Goal::Terminates } else { widest };
    let watched = Watched::new(system, &Formula::TRUE, &goal).ok()?;
    let printer = Printer { system: &watched.system, first_marked: system.width() };
    let mut lines = proof::ranking_lines(&printer, system, ranking);
    lines.extend(proof::invariant_lines(&printer, invariant));
    if lines.is_empty() {
        lines.push("no configuration matches the target".into());
    }
    Some((if ranking.is_empty() { ProofKind::Invariant } else { ProofKind::Ranking }, lines))
}

/// Whether `config` is in the invariant that `proof` is. True if it is none.
pub(super) fn allows(system: &System, proof: &Proof, config: &Config) -> bool {
    match proof {
        Proof::Symbolic { invariant, ranking } if ranking.is_empty() => {
            system.is_config(config)
                && invariant.background(system).is_ok_and(|known| known.holds(config))
                && invariant
                    .lemmas
                    .iter()
                    .all(|lemma| !lemma.fits(config.len()) || lemma.holds(config))
        }
        _ => true,
    }
}

/// `formula` in the syntax of the language, with the names of `system`.
pub fn show_formula(system: &System, formula: &Formula) -> String {
    Printer { system, first_marked: system.width() }.formula(formula)
}

impl Show for System {
    fn show_config(&self, config: &Config) -> String {
        let counts: Vec<_> = occupied(self, config)
            .into_iter()
            .map(|(var, count)| (variable_name(self, var), count))
            .collect();
        let values: Vec<_> = self
            .variables()
            .filter_map(|(var, variable)| Some((&variable.name, value_text(self, var, config)?)))
            .collect();
        let values: Vec<(&str, &dyn Display)> =
            values.iter().map(|(name, value)| (name.as_str(), value as &dyn Display)).collect();
        let mut text = String::new();
        let _ = write_config(
            &mut text,
            counts.iter().map(|(name, count)| (name.as_str(), *count)),
            &values,
        );
        text
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        let Some(fired) = self.model().transitions.get(step.transition as usize) else {
            return "?".into();
        };
        let label = |rule: u32| &self.model().rules[rule as usize];
        match fired.partner_rule {
            Some(partner) => format!("{} with {}", label(fired.rule), label(partner)),
            None => label(fired.rule).clone(),
        }
    }

    fn rules(&self, before: &Config, step: &Step) -> Vec<u32> {
        let fired = self.transition(step.transition);
        let mut rules: Vec<u32> = [fired.rule].into_iter().chain(fired.partner_rule).collect();
        let needs = &self.effect(step.transition).needs;
        let mut choices = step.choices.iter();
        for moved in fired.broadcast.iter().flat_map(|&at| &self.model().broadcasts[at as usize]) {
            let taken =
                needs.iter().find(|need| need.counter == moved.from).map_or(0, |need| need.count);
            for route in &moved.routes {
                let share = if moved.routes.len() > 1 {
                    choices.next().copied()
                } else {
                    before[moved.from.index()].checked_sub(taken)
                };
                rules.extend(route.rule.filter(|rule| share > Some(0) && !rules.contains(rule)));
            }
        }
        rules
    }

    fn cells(&self, config: &Config) -> Vec<(String, String)> {
        let counts = occupied(self, config)
            .into_iter()
            .map(|(var, count)| (variable_name(self, var), count.to_string()));
        let values = self.variables().filter_map(|(var, variable)| {
            Some((variable.name.clone(), value_text(self, var, config)?))
        });
        counts.chain(values).collect()
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        let mut load = std::collections::BTreeMap::<u32, u32>::new();
        for (var, count) in occupied(self, config) {
            if let Role::Counter { location, .. } = self.model().variables[var.index()].role {
                let total = load.entry(location).or_default();
                *total = total.saturating_add(count);
            }
        }
        load.into_iter().collect()
    }

    fn gauges(&self) -> Vec<String> {
        let name = |(var, variable): (Var, &wsts_checker::linear::Variable)| match variable.role {
            Role::Counter { .. } | Role::Nat => variable_name(self, var),
            Role::Parameter | Role::Finite { .. } => String::new(),
        };
        self.variables().map(name).collect()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        config
            .iter()
            .enumerate()
            .filter(|&(_, &value)| value > 0)
            .for_each(|(at, &value)| each(at, value));
    }

    fn explain(&self, _: &Formula, certificate: &Certificate) -> Option<(ProofKind, Vec<String>)> {
        let Certificate::Proof { proof, .. } = certificate else { return None };
        proof_text(self, proof)
    }

    fn allows(&self, _: &Formula, certificate: &Certificate, config: &Config) -> bool {
        let Certificate::Proof { proof, .. } = certificate else { return true };
        allows(self, proof, config)
    }

    fn exhausted(certificate: Certificate) -> Vec<Config> {
        let Certificate::Proof { proof: Proof::Finite(finite), .. } = certificate else {
            return Vec::new();
        };
        finite.blocks.concat()
    }
}
