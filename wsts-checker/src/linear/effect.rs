//! A transition as arithmetic: where it is enabled, and the new value of each variable.
//!
//! Concrete steps and proofs both read this one form, so they cannot disagree. Where the processes
//! of a counter have several routes, the number that takes each is a further variable, a *choice*.

use std::collections::BTreeMap;

use super::system::{Config, LARGEST_VALUE};
use super::{Assignment, Formula, Linear, Model, Role, Tokens, Transition, Var};
use crate::Overflow;

/// What a transition does, over the old values and its choices.
#[derive(Clone, Debug)]
pub struct Effect {
    /// Where it is enabled. It mentions no choice.
    pub enabled: Formula,
    /// That the choices share out exactly those who must move.
    pub shared_out: Formula,
    /// The number of choices. They are numbered after the system's variables.
    pub choices: usize,
    /// The groups of choices, in order.
    pub splits: Vec<Split>,
    /// The new value of each variable that can change, ascending.
    pub changes: Vec<Assignment>,
    /// What it takes, hops included, with one entry for each counter, ascending.
    pub needs: Vec<Tokens>,
    /// For each counter that a broadcast can change, how many leave it.
    pub(super) leaving: Vec<(Var, Linear)>,
}

/// Consecutive choices with a given sum.
#[derive(Clone, Debug)]
pub struct Split {
    /// How many must move.
    pub total: Linear,
    /// How many routes they have.
    pub routes: usize,
}

impl Effect {
    /// The effect of a transition of a valid model.
    pub(super) fn of(model: &Model, transition: &Transition) -> Result<Self, Overflow> {
        let one = |counter| Tokens { counter, count: 1 };
        let mut needs = BTreeMap::<Var, u32>::new();
        let hopping = transition.hops.iter().map(|hop| one(hop.from));
        for tokens in hopping.chain(transition.take.iter().copied()) {
            let count = needs.entry(tokens.counter).or_default();
            *count = count.checked_add(tokens.count).ok_or(Overflow)?;
        }
        let rest = |var| Linear::from(var).plus(-i64::from(needs.get(&var).copied().unwrap_or(0)));

        let mut conditions = Vec::new();
        let mut values = BTreeMap::<Var, Linear>::new();
        for &counter in needs.keys() {
            conditions.push(Formula::atom(rest(counter)?));
            values.insert(counter, rest(counter)?);
        }
        conditions.push(transition.guard.clone());

        let moves = transition.broadcast.map_or(&[][..], |at| &model.broadcasts[at as usize]);
        values.extend(moves.iter().map(|moved| (moved.from, Linear::default())));
        let mut give = |tokens: Tokens, times: &Linear| -> Result<(), Overflow> {
            let value = values.entry(tokens.counter).or_insert_with(|| tokens.counter.into());
            *value = value.add_scaled(tokens.count.into(), times)?;
            Ok(())
        };
        let mut splits = Vec::new();
        let mut shared_out = Vec::new();
        let mut leaving = Vec::new();
        let mut next_choice = model.variables.len() as u32;
        for moved in moves {
            let total = rest(moved.from)?;
            let mut shares = vec![total.clone()];
            if moved.routes.len() > 1 {
                let choices = (next_choice..).map(Var).take(moved.routes.len());
                next_choice += moved.routes.len() as u32;
                shares = choices.clone().map(Linear::from).collect();
                shared_out.push(Formula::equal(&Linear::sum(choices), &total)?);
                splits.push(Split { total, routes: moved.routes.len() });
            }
            for (route, share) in moved.routes.iter().zip(shares) {
                route.to.iter().try_for_each(|&tokens| give(tokens, &share))?;
                if route.to != [one(moved.from)] {
                    leaving.push((moved.from, share));
                }
            }
        }
        let arriving = transition.hops.iter().filter_map(|hop| hop.to).map(one);
        for tokens in arriving.chain(transition.give.iter().copied()) {
            give(tokens, &Linear::from(1))?;
        }

        for Assignment { variable, value } in &transition.assignments {
            conditions.push(Formula::atom(value.clone()));
            if let Role::Finite { values } = &model.variables[variable.index()].role {
                conditions.push(Formula::at_least(&Linear::from(values.len() as u32 - 1), value)?);
            }
            values.insert(*variable, value.clone());
        }
        let changes = values.into_iter().map(|(variable, value)| Assignment { variable, value });
        let is_change = |change: &Assignment| {
            change.value.constant() != 0 || change.value.terms() != [(change.variable, 1)]
        };
        Ok(Self {
            enabled: Formula::all(conditions),
            shared_out: Formula::all(shared_out),
            choices: next_choice as usize - model.variables.len(),
            splits,
            changes: changes.filter(is_change).collect(),
            needs: needs.iter().map(|(&counter, &count)| Tokens { counter, count }).collect(),
            leaving,
        })
    }

    /// Whether `enabled` holds. Most transitions fail at the first look.
    #[inline]
    pub fn is_enabled(&self, config: &[u32]) -> bool {
        match self.needs.as_slice() {
            [first, ..] if config[first.counter.index()] < first.count => false,
            _ => self.enabled.holds(config),
        }
    }

    /// The new value of `var`, if it can change.
    pub fn value_of(&self, var: Var) -> Option<&Linear> {
        let found = self.changes.binary_search_by(|change| change.variable.0.cmp(&var.0));
        found.ok().map(|at| &self.changes[at].value)
    }

    /// The value of `expression` after the step, less its value before.
    pub fn gain(&self, expression: &Linear) -> Result<Linear, Overflow> {
        let mut gain = Linear::default();
        for Assignment { variable, value } in &self.changes {
            let factor = expression.coefficient(*variable);
            if factor != 0 {
                gain = gain.add_scaled(factor, &value.minus(&(*variable).into())?)?;
            }
        }
        Ok(gain)
    }

    /// That `formula` is true after the step.
    pub fn after(&self, formula: &Formula) -> Result<Formula, Overflow> {
        formula.substitute(&|var| self.value_of(var))
    }

    /// Whether the step lowers none of the comparisons of `formula`, and so keeps it true.
    pub fn plainly_keeps(&self, formula: &Formula) -> bool {
        let mut keeps = true;
        formula.for_each_atom(&mut |expression| {
            // A long sum is more quickly asked about each change than the other way round.
            let is_touched = || {
                expression.terms().len() > self.changes.len()
                    || expression.terms().iter().any(|&(var, _)| self.value_of(var).is_some())
            };
            let rises = || self.gain(expression).is_ok_and(|gain| gain.is_never_negative());
            keeps = keeps && (!is_touched() || rises());
        });
        keeps
    }

    /// The configuration after an enabled step. `values` is `config` followed by the choices.
    #[inline]
    pub fn apply(&self, config: &[u32], values: &[u32]) -> Result<Config, Overflow> {
        let mut next = config.to_vec();
        for change in &self.changes {
            let value = change.value.value(values);
            if value < 0 || value > LARGEST_VALUE as i128 {
                return Err(Overflow);
            }
            next[change.variable.index()] = value as u32;
        }
        Ok(next)
    }

    /// Every way to make the choices in `config`, where the transition is enabled.
    pub fn all_choices<'a>(&'a self, config: &[u32]) -> impl Iterator<Item = Vec<u32>> + use<'a> {
        let mut first = Vec::new();
        for split in &self.splits {
            first.push(split.total.value(config) as u32);
            first.resize(first.len() + split.routes - 1, 0);
        }
        std::iter::successors(Some(first), |previous| {
            let mut choices = previous.clone();
            let mut rest = choices.as_mut_slice();
            for split in &self.splits {
                let (shares, later) = rest.split_at_mut(split.routes);
                if advance(shares) {
                    return Some(choices);
                }
                rest = later;
            }
            None
        })
    }
}

/// Steps to the next shares of the same sum. After the last it goes back to the first, all on the
/// first route, and is false.
fn advance(shares: &mut [u32]) -> bool {
    let Some(at) = shares.iter().position(|&share| share > 0) else { return false };
    let share = std::mem::take(&mut shares[at]);
    let has_next = at + 1 < shares.len();
    if has_next {
        shares[at + 1] += 1;
    }
    shares[0] = share - u32::from(has_next);
    has_next
}
