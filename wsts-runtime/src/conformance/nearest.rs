//! The rules that come nearest to a move which none makes, and why each does not fit.

use wsts_checker::linear::{Config, Var};

use super::driven::{Driven, Rules, dense};
use super::kinds::Conforming;
use super::stepper::Stepper;
use crate::Model;
use crate::display::Show;
use crate::generated::Typed;

/// How many rules are shown.
const SHOWN: usize = 3;

/// How many steps are compared, of one transition or of a model without a linear form.
const TRIED: usize = 10_000;

struct Near {
    /// Between the configuration that the move gives and the one that the rule would.
    distance: u64,
    rule: u32,
    /// What follows the rule's label.
    text: String,
}

/// A line for each of the nearest rules.
pub(super) fn nearest<M: Model>(model: &M, before: &M::Config, after: &M::Config) -> Vec<String> {
    let rules = Rules::of::<M::Config>();
    if after.lower().is_none() {
        return vec!["that view has a value or a process which the model can never have".into()];
    }
    let mut all = match (&rules.stepper, dense(before), dense(after)) {
        (Some(stepper), Some(before), Some(after)) => {
            rules.book.active().filter_map(|rule| best(stepper, rule, &before, &after)).collect()
        }
        _ => by_successors(model, before, after).unwrap_or_default(),
    };
    all.sort_by_key(|near| near.distance);
    let mut seen = foldhash::HashSet::default();
    all.retain(|near| seen.insert(near.rule));
    if all.is_empty() {
        return vec!["no rule can be taken there".into()];
    }
    let line = |near: &Near| format!("`{}` {}", rules.book.rule(near.rule).label, near.text);
    all.iter().take(SHOWN).map(line).collect()
}

/// The step of `rule` that comes nearest, even if its condition is false.
fn best(stepper: &Stepper, rule: u32, before: &Config, after: &Config) -> Option<Near> {
    let system = &stepper.system;
    let differing = |config: &Config| -> Vec<Var> {
        let all = system.variables().map(|(var, _)| var);
        all.filter(|var| config[var.index()] != after[var.index()]).collect()
    };
    let distance = |config: &Config| -> u64 {
        let gap = |var: Var| config[var.index()].abs_diff(after[var.index()]).into();
        differing(config)
            .into_iter()
            .map(|var| if system.is_finite(var) { 1 } else { gap(var) })
            .sum()
    };
    let mut best: Option<Near> = None;
    for transition in stepper.transitions(rule, None) {
        let effect = system.effect(transition);
        if effect.needs.iter().any(|need| before[need.counter.index()] < need.count) {
            continue;
        }
        let taker = system.transition(transition).hops.first().map(|hop| hop.from);
        let cause = stepper.why_not(before, rule, taker);
        // This is an outcome that the rule has elsewhere, and the one that it has here says more.
        if cause.is_none() && !effect.is_enabled(before) {
            continue;
        }
        let apply =
            |choices: Vec<u32>| effect.apply(before, &[before.as_slice(), &choices].concat());
        let results = effect.all_choices(before).take(TRIED).flat_map(apply);
        let results = results.filter(|result| system.is_config(result));
        let Some(result) = results.min_by_key(distance) else { continue };
        let distance = distance(&result);
        if best.as_ref().is_some_and(|best| best.distance <= distance) {
            continue;
        }
        let shown = system.show_config(&result);
        let text = match cause {
            Some(cause) if distance == 0 => format!("would fit, but {cause}"),
            Some(cause) => format!("cannot be taken: {cause}"),
            None => {
                let names = differing(&result).into_iter().map(|var| stepper.name(var));
                format!(
                    "leads to {shown}, which differs in {}",
                    names.collect::<Vec<_>>().join(", ")
                )
            }
        };
        best = Some(Near { distance, rule, text });
    }
    // A rule that a process can never take has no transition for it, but may still be the one meant.
    let has_left = |counter: &Var| after[counter.index()] < before[counter.index()];
    let mut left = stepper.occupied(before).filter(has_left);
    let taker = left.find(|&counter| stepper.starts_in(rule, counter));
    let blocked = taker.and_then(|taker| {
        let cause =
            stepper.why_not(before, rule, Some(taker).filter(|_| stepper.book.has_processes))?;
        Some(Near { distance: distance(before), rule, text: format!("cannot be taken: {cause}") })
    });
    best.into_iter().chain(blocked).min_by_key(|near| near.distance)
}

fn by_successors<M: Model>(model: &M, before: &M::Config, after: &M::Config) -> Option<Vec<Near>> {
    let system = &M::Config::model().system;
    let wanted = system.cells(&after.lower()?);
    let suspect =
        |(rule, cause)| Near { distance: 0, rule, text: format!("does not fit: {cause}") };
    let suspects = system.suspects(&before.lower()?, &after.lower()?);
    let mut all: Vec<Near> = suspects.into_iter().map(suspect).collect();
    for (step, next) in model.successors(before).take(TRIED).flatten() {
        let cells = system.cells(&next.lower()?);
        let shared = cells.iter().filter(|cell| wanted.contains(cell)).count();
        let distance = (cells.len() + wanted.len() - 2 * shared) as u64;
        all.push(Near {
            distance,
            rule: M::Config::rule_of(step),
            text: format!("leads to {next}"),
        });
    }
    Some(all)
}
