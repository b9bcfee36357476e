//! A validated model, and what its steps mean.

use super::effect::Effect;
use super::validate::validate;
use super::{Formula, Linear, Model, Role, Transition, Var, Variable};
use crate::{Overflow, Refusal};

/// The largest value of a variable.
pub const LARGEST_VALUE: u32 = u32::MAX - 1;

/// The value of each variable.
pub type Config = Vec<u32>;

/// A transition with its choices.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Step {
    /// The number of the transition.
    pub transition: u32,
    /// How many take each route, for the moves that have several, in their order.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
    pub choices: Vec<u32>,
}

/// Whom a fair scheduler must not neglect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Actor {
    /// Each process in this counter of a protocol.
    Process(Var),
    /// This rule of a net.
    Rule(u32),
}

impl Transition {
    /// Who takes it.
    pub fn actor(&self) -> Actor {
        self.hops.first().map_or(Actor::Rule(self.rule), |hop| Actor::Process(hop.from))
    }
}

/// A linear counter system: a [`Model`] of a valid shape, with the effect of each transition.
#[derive(Clone, Debug)]
pub struct System {
    model: Model,
    effects: Vec<Effect>,
}

impl System {
    /// Validates `model`. In particular, no process can reach a counter that it does not list.
    pub fn new(model: Model) -> Result<Self, Refusal> {
        validate(&model)?;
        let effects = model.transitions.iter().map(|transition| Effect::of(&model, transition));
        let effects = effects.collect::<Result<_, _>>()?;
        Ok(Self { model, effects })
    }

    /// The model that it was made from.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The number of variables.
    pub fn width(&self) -> usize {
        self.model.variables.len()
    }

    /// Each variable with its number.
    pub fn variables(&self) -> impl Iterator<Item = (Var, &Variable)> {
        (0..).map(Var).zip(&self.model.variables)
    }

    /// The numbers of the transitions.
    pub fn transitions(&self) -> std::ops::Range<u32> {
        0..self.effects.len() as u32
    }

    /// The transition of this number.
    pub fn transition(&self, number: u32) -> &Transition {
        &self.model.transitions[number as usize]
    }

    /// What the transition of this number does.
    #[inline]
    pub fn effect(&self, transition: u32) -> &Effect {
        &self.effects[transition as usize]
    }

    /// Where a transition is enabled.
    pub fn enabled(&self, transition: u32) -> &Formula {
        &self.effect(transition).enabled
    }

    /// Where no transition is enabled but those that nobody is obliged to take.
    pub fn stuck(&self) -> Formula {
        let obliged = self.transitions().filter(|&at| !self.transition(at).may);
        Formula::all(obliged.map(|at| self.enabled(at).negated()))
    }

    /// Each actor that can be obliged to move, with the condition under which it is, ascending.
    pub fn obligations(&self) -> Vec<(Actor, Formula)> {
        let mut cases = std::collections::BTreeMap::<Actor, Vec<Formula>>::new();
        for at in self.transitions().filter(|&at| !self.transition(at).may) {
            cases.entry(self.transition(at).actor()).or_default().push(self.enabled(at).clone());
        }
        cases.into_iter().map(|(actor, cases)| (actor, Formula::any(cases))).collect()
    }

    /// The actors that a step moves: the one that takes it, and those whom its message changes.
    /// Without `taken`, the values before the step followed by its choices, all that it can move.
    pub fn movers(&self, transition: u32, taken: Option<&[u32]>) -> Vec<Actor> {
        let fired = self.transition(transition);
        let mut movers = vec![fired.actor()];
        let changed = fired.hops.iter().skip(1).filter(|hop| hop.to != Some(hop.from));
        movers.extend(changed.map(|hop| Actor::Process(hop.from)));
        for (counter, leaving) in &self.effect(transition).leaving {
            if taken.is_none_or(|values| leaving.value(values) > 0) {
                movers.push(Actor::Process(*counter));
            }
        }
        movers
    }

    /// That each finite variable is in its range. Every configuration satisfies it.
    pub fn ranges(&self) -> Formula {
        Formula::all(self.variables().filter_map(|(var, variable)| {
            let Role::Finite { values } = &variable.role else { return None };
            let beyond = Linear::from(var).plus(-(values.len() as i64)).ok()?;
            Some(Formula::atom(beyond.complement()))
        }))
    }

    /// Whether `var` is a finite shared variable.
    pub fn is_finite(&self, var: Var) -> bool {
        matches!(self.model.variables[var.index()].role, Role::Finite { .. })
    }

    /// The sum of the variables that are not finite: the size of a configuration.
    pub fn size(&self) -> Linear {
        Linear::sum(self.variables().map(|(var, _)| var).filter(|&var| !self.is_finite(var)))
    }

    /// Whether `config` gives each variable a value that it can have.
    pub fn is_config(&self, config: &[u32]) -> bool {
        let fits = |(variable, &value): (&Variable, &u32)| match &variable.role {
            Role::Finite { values } => (value as usize) < values.len(),
            _ => value <= LARGEST_VALUE,
        };
        config.len() == self.width() && self.model.variables.iter().zip(config).all(fits)
    }

    /// The configuration after `step`, or `None` if it is not possible in `config`.
    pub fn fire(&self, config: &[u32], step: &Step) -> Result<Option<Config>, Overflow> {
        let Some(effect) = self.effects.get(step.transition as usize) else { return Ok(None) };
        let values = [config, &step.choices].concat();
        let is_possible = step.choices.len() == effect.choices
            && effect.enabled.holds(config)
            && effect.shared_out.holds(&values);
        is_possible.then(|| effect.apply(config, &values)).transpose()
    }

    /// A transition as a refusal names it.
    pub(super) fn describe(&self, transition: u32) -> String {
        let rule = &self.model.rules[self.transition(transition).rule as usize];
        format!("transition {transition} (`{rule}`)")
    }
}

impl crate::System for System {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let enabled = self.transitions().filter(|&at| self.effect(at).is_enabled(config));
        enabled.flat_map(move |transition| {
            let effect = self.effect(transition);
            effect.all_choices(config).map(move |choices| {
                let next = if choices.is_empty() {
                    effect.apply(config, config)?
                } else {
                    effect.apply(config, &[config.as_slice(), &choices].concat())?
                };
                Ok((Step { transition, choices }, next))
            })
        })
    }

    fn is_dead_end(&self, config: &Config) -> bool {
        self.transitions().all(|at| self.transition(at).may || !self.effect(at).is_enabled(config))
    }

    fn heap_size(&self, config: &Config) -> usize {
        4 * config.capacity() + 16
    }
}
