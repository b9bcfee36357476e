//! The bridge between generated counts and a linear counter system.
//!
//! Such a system has a counter for each location, and then the model's variables in their order.

use wsts_checker::linear::{Config, Formula, Linear, Role, Step, System, Var, starts};
use wsts_checker::net::Net;

use super::verdict::check_with;
use super::{Choose, Rules, Typed, counts};
use crate::{Limits, Verdict};

/// The location whose processes `var` counts, if it is a counter.
fn location(system: &System, var: Var) -> Option<usize> {
    match system.model().variables[var.index()].role {
        Role::Counter { location, .. } => Some(location as usize),
        _ => None,
    }
}

/// The configuration with these counts, and the values of these numbers.
pub fn pack(system: &System, counts: &[u32], values: &[i64]) -> Option<Config> {
    let mut left = counts.to_vec();
    let mut values = values.iter();
    let each = system.variables().map(|(var, _)| match location(system, var) {
        Some(at) => Some(std::mem::take(&mut left[at])),
        None => u32::try_from(*values.next()?).ok(),
    });
    let config: Config = each.collect::<Option<_>>()?;
    let is_whole = left.iter().all(|&count| count == 0);
    (is_whole && system.is_config(&config)).then_some(config)
}

/// The inverse of [`pack`].
pub fn unpack<const N: usize, const V: usize>(
    system: &System,
    config: &Config,
) -> ([u32; N], [u32; V]) {
    let mut counts = [0; N];
    let mut values = [0; V];
    let mut slots = values.iter_mut();
    for ((var, _), &value) in system.variables().zip(config) {
        match location(system, var) {
            Some(at) => counts[at] = value,
            None => slots.next().into_iter().for_each(|slot| *slot = value),
        }
    }
    (counts, values)
}

/// How many processes make one move as receivers.
pub(super) struct Received {
    pub from: Var,
    pub to: Option<Var>,
    pub count: u32,
}

/// The moves of the receivers of a broadcast, where `step` is taken from `raw`.
pub(super) fn received(system: &System, raw: &Config, step: &Step) -> Vec<Received> {
    let fired = system.transition(step.transition);
    let mut choices = step.choices.iter().copied();
    let mut all = Vec::new();
    for moved in fired.broadcast.iter().flat_map(|&at| &system.model().broadcasts[at as usize]) {
        let senders = fired.hops.iter().filter(|hop| hop.from == moved.from).count();
        let everyone = raw[moved.from.index()].saturating_sub(senders as u32);
        for route in &moved.routes {
            let count = if moved.routes.len() > 1 { choices.next().unwrap_or(0) } else { everyone };
            let to = route.to.first().map(|tokens| tokens.counter);
            all.push(Received { from: moved.from, to, count });
        }
    }
    all
}

/// The generated step that does what `step` of `system` does from `raw`.
pub fn find_step<C: Rules + PartialEq>(
    system: &System,
    before: &C,
    raw: &Config,
    step: &Step,
    after: &C,
) -> Option<C::Step> {
    let received = received(system, raw, step);
    let count = |from: usize, to: Option<usize>| {
        let is_meant = |moved: &&Received| {
            location(system, moved.from) == Some(from)
                && moved.to.and_then(|to| location(system, to)) == to
        };
        received.iter().filter(is_meant).map(|moved| moved.count).sum()
    };
    let rule = system.transition(step.transition).rule as usize;
    (0..).map_while(|nth| before.candidate(rule, nth)).find_map(|candidate| {
        [Choose::Like(&count), Choose::First].into_iter().find_map(|how| {
            let mut step = candidate;
            before.choose(&mut step, how);
            (before.apply(step).as_ref() == Ok(after)).then_some(step)
        })
    })
}

/// Decides a property of a model that has both forms. `is_linear` says which has each property.
///
/// The model has `N` locations and `V` variables.
pub fn check_either<C, const N: usize, const V: usize>(
    is_linear: &[bool],
    property: usize,
    limits: &Limits,
) -> Verdict<C, C::Step>
where
    C: Rules<Kind = Net> + PartialEq,
{
    let number = is_linear[..property].iter().filter(|&&own| own == is_linear[property]).count();
    let Some(model) = C::linear_rest().filter(|_| is_linear[property]) else {
        return check_with(number, limits);
    };
    let system = &*model.system;
    let net = &*C::model().system;
    let lift = |raw: &Config| {
        let (counts, values) = unpack::<N, V>(system, raw);
        let sparse = counts::pack(net, &counts, &values.map(i64::from));
        <C as Typed>::lift(&sparse.expect("both forms of a model have the same configurations"))
    };
    let lower = |config: &C| {
        let (counts, values) = counts::unpack::<N, V>(net, &config.lower()?);
        pack(system, &counts, &values.map(i64::from))
    };
    let verdict = model.properties[number].verdict(&model.system, &model.diagram, limits);
    verdict.translate(lift, lower, |before, raw, step, after| {
        find_step(system, before, raw, step, after)
    })
}

/// The configurations of `init` whose parameters have these values, smallest first.
pub fn initial<C: Typed<Kind = System>>(parameters: &[u32]) -> impl Iterator<Item = C> + use<C> {
    let model = C::model();
    let system = &*model.system;
    let declared = system.variables().filter(|(_, variable)| variable.role == Role::Parameter);
    let fixed = declared.zip(parameters).map(|((var, _), &value)| {
        Formula::equal(&var.into(), &Linear::from(value)).unwrap_or(Formula::FALSE)
    });
    let init = model.init.clone().unwrap_or(Formula::FALSE);
    starts(system, Formula::all(fixed.chain([init]))).map(|raw| C::lift(&raw))
}

/// The initial value of the `nat` of this name.
///
/// # Panics
/// If it does not fit.
#[track_caller]
pub fn initial_value(name: &str, value: i128) -> u32 {
    match u32::try_from(value) {
        Ok(value) => value,
        Err(_) => panic!("with these parameters, `{name}` would start as {value}"),
    }
}
