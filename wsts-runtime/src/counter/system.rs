//! The public face of a system that was built at run time.

use std::fmt::Display;
use std::sync::{Arc, OnceLock};

use wsts_checker::Checkable;
use wsts_checker::linear;
use wsts_checker::net::Net;

use super::builder::require;
use super::linear::{Formulas, Rest, dense, net_step, sparse};
use super::lower::Targets;
use super::property::Statement;
use super::{BuildError, Condition, Config, Property, Start, Step, Variable};
use crate::display::{Diagram, Show, write_config};
use crate::search::explicit::Explorable;
use crate::{Claim, Limits, Overflow, Verdict, model};

/// A counter system from a [`Builder`](super::Builder). Cloning it is cheap.
///
/// It runs on the same engines as the macros, and with [`explore`](crate::explore).
#[derive(Clone, Debug)]
pub struct System {
    net: Arc<Net>,
    rest: Arc<Rest>,
    /// Whether `net` has exactly its steps.
    is_net: bool,
    /// The net with the rest, made when it is first needed.
    linear: Arc<OnceLock<Result<Arc<linear::System>, BuildError>>>,
}

impl System {
    pub(super) fn new(net: Net, rest: Rest) -> Self {
        let is_net = rest.keeps_steps();
        Self { net: Arc::new(net), rest: Arc::new(rest), is_net, linear: Arc::default() }
    }

    fn linear(&self) -> Result<&Arc<linear::System>, BuildError> {
        let made = self.linear.get_or_init(|| self.rest.system(&self.net).map(Arc::new));
        made.as_ref().map_err(|error| *error)
    }

    /// Decides `claim` for every configuration of `start`.
    ///
    /// # Errors
    /// If the start or the target is not about this system, or if the target of
    /// [`Claim::EventuallyNot`] has an upper bound, which only [`decide`](Self::decide) takes.
    pub fn check(
        &self,
        start: &Start,
        claim: &Claim<Condition>,
        limits: &Limits,
    ) -> Result<Verdict<Config, Step>, BuildError> {
        if self.suits_net(start, claim) {
            self.check_net(start, claim, limits)
        } else {
            self.check_linear(start, &claim.clone().into(), limits)
        }
    }

    /// Decides `property` for every configuration of `start`.
    ///
    /// # Errors
    /// If the start or a condition is not about this system, or if fairness is assumed of a claim
    /// that is not about progress.
    pub fn decide(
        &self,
        start: &Start,
        property: &Property,
        limits: &Limits,
    ) -> Result<Verdict<Config, Step>, BuildError> {
        if let Statement::Claim(claim) = &property.statement
            && !property.is_fair
            && self.suits_net(start, claim)
            && let Ok(verdict) = self.check_net(start, claim, limits)
        {
            return Ok(verdict);
        }
        self.check_linear(start, property, limits)
    }

    fn suits_net(&self, start: &Start, claim: &Claim<Condition>) -> bool {
        // A net lets a run end only where no rule at all is enabled.
        let ends_early = matches!(claim, Claim::EventuallyNot(_)) && self.rest.has_optional_rules();
        let is_plain = claim.target().is_none_or(|target| target.0.suits_net());
        self.is_net && start.conditions.is_empty() && is_plain && !ends_early
    }

    fn check_net(
        &self,
        start: &Start,
        claim: &Claim<Condition>,
        limits: &Limits,
    ) -> Result<Verdict<Config, Step>, BuildError> {
        let claim = claim.try_map(|target| self.net.layout.target(target))?;
        if let Claim::EventuallyNot(target) = &claim {
            let is_upward_closed = target.iter().all(|pattern| pattern.at_most.is_empty());
            require(is_upward_closed, BuildError::Misplaced)?;
        }
        let start = start.lower(&self.net.layout)?;
        let property = model::Property { name: "claim".into(), start, claim };
        Ok(property.verdict(&self.net, &Diagram::default(), limits))
    }

    fn check_linear(
        &self,
        start: &Start,
        property: &Property,
        limits: &Limits,
    ) -> Result<Verdict<Config, Step>, BuildError> {
        let system = self.linear()?;
        let formulas = Formulas { layout: &self.net.layout, system: Some(system) };
        let start = self.rest.start(&self.net, &formulas, start)?;
        let claim = formulas.claim(property)?;
        let property = model::Property { name: "claim".into(), start, claim };
        let verdict = property.verdict(system, &Diagram::default(), limits);
        let owned = system.clone();
        let lower = move |config: &Config| dense(&owned, config);
        Ok(verdict.translate(sparse, lower, |_, _, step, _| Some(net_step(system, step))))
    }

    /// The smallest configuration of `start`.
    ///
    /// # Errors
    /// If the start is not about this system, or has no configuration.
    pub fn config(&self, start: &Start) -> Result<Config, BuildError> {
        let smallest = if self.is_net && start.conditions.is_empty() {
            self.net.starts(&start.lower(&self.net.layout)?).next()
        } else {
            let system = self.linear()?;
            let formulas = Formulas { layout: &self.net.layout, system: Some(system) };
            let start = self.rest.start(&self.net, &formulas, start)?;
            system.starts(&start).next().as_ref().map(sparse)
        };
        smallest.ok_or(BuildError::OutOfRange)
    }

    /// `config` in this system's names, as `{ Idle: 2, Busy } with lock = true`.
    #[must_use]
    pub fn describe(&self, config: &Config) -> String {
        let numbers = &self.rest.numbers;
        if numbers.is_empty() {
            return self.net.show_config(config);
        }
        let layout = &self.net.layout;
        let name = |counter: u32| &layout.counters[counter as usize];
        let mut values: Vec<(&str, String)> =
            numbers.keys().map(|&number| (name(number), config.get(number).to_string())).collect();
        for declared in &layout.variables {
            let variable = Variable { first: declared.first, values: declared.values };
            let value = config.value(variable).map(|value| name(variable.counter(value)));
            values.extend(value.map(|value| (declared.name.as_str(), value.into())));
        }
        let values: Vec<_> =
            values.iter().map(|(name, value)| (*name, value as &dyn Display)).collect();
        let is_place = |&at: &u32| self.net.owner(at).is_none() && !numbers.contains_key(&at);
        let places = (0..layout.counters.len() as u32).filter(is_place);
        let mut text = String::new();
        let _ = write_config(&mut text, places.map(|at| (name(at), config.get(at))), &values);
        text
    }

    /// The label of the rule that `step` takes.
    #[must_use]
    pub fn label(&self, step: &Step) -> Option<&str> {
        let fired = self.net.transitions.get(step.transition as usize)?;
        Some(&self.net.layout.rules[fired.rule as usize])
    }

    /// The steps of the linear counter system from `config`.
    fn linear_successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let system = self.linear().ok();
        let both = system.and_then(|system| Some((system, dense(system, config)?)));
        let failure = both.is_none().then_some(Err(Overflow));
        let steps = both.into_iter().flat_map(|(system, values)| {
            let transitions =
                system.transitions().filter(|&at| system.effect(at).is_enabled(&values));
            transitions.collect::<Vec<_>>().into_iter().flat_map(move |transition| {
                let values = values.clone();
                system.effect(transition).all_choices(&values).filter_map(move |choices| {
                    let step = linear::Step { transition, choices };
                    let next = system.fire(&values, &step).transpose()?;
                    Some(next.map(|next| (net_step(system, &step), sparse(&next))))
                })
            })
        });
        failure.into_iter().chain(steps)
    }
}

impl crate::System for System {
    type Config = Config;
    type Step = Step;

    fn successors(
        &self,
        config: &Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let mut of_net = self.is_net.then(|| self.net.successors(config));
        let mut of_linear = (!self.is_net).then(|| self.linear_successors(config));
        std::iter::from_fn(move || match &mut of_net {
            Some(steps) => steps.next(),
            None => of_linear.as_mut()?.next(),
        })
    }

    fn is_dead_end(&self, config: &Config) -> bool {
        if !self.rest.has_optional_rules() {
            return self.successors(config).next().is_none();
        }
        let is_stuck = |system: &Arc<linear::System>| {
            dense(system, config).is_some_and(|values| system.is_dead_end(&values))
        };
        self.linear().is_ok_and(is_stuck)
    }

    fn draw(
        &self,
        config: &Config,
        below: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Result<(Step, Config), Overflow>> {
        if self.is_net { self.net.draw_among_many(config, below) } else { None }
    }

    fn heap_size(&self, config: &Config) -> usize {
        config.bytes()
    }
}
