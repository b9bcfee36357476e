//! Validating all that the checker assumes of a net and a question, so that it need not trust
//! whoever built them.
//!
//! The one deep assumption is that each shared variable has exactly one value in every reachable
//! configuration. It holds by induction: a start has it, and each transition keeps it.

use crate::classic::Question;
use crate::net::{Config, Move, Net, OMEGA, Pattern, Start, Sum, Transition, find_move};
use crate::{Goal, Meter, Place, Refusal, ensure, require};

pub(super) fn validate(
    net: &Net,
    question: Question<'_, Net>,
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    if net.is_validated.get().is_none() {
        validate_net(net, meter)?;
        net.is_validated.get_or_init(|| ());
    }
    require(is_start(net, question.start), "the start is malformed")?;
    if let Goal::Never(target) | Goal::EventuallyNot(target) = question.goal {
        require(target.iter().all(|pattern| is_pattern(net, pattern)), "the target is malformed")?;
        // The target must be upward closed, or no loop that grows could be said to stay in it.
        let is_closed = target.iter().all(|pattern| pattern.at_most.is_empty());
        let needs_it = matches!(question.goal, Goal::EventuallyNot(_));
        ensure!(is_closed || !needs_it, "the target of `eventually not` has an upper bound");
    }
    Ok(())
}

fn validate_net(net: &Net, meter: &mut dyn Meter) -> Result<(), Refusal> {
    let mut end = 0;
    for variable in &net.layout.variables {
        require(end <= variable.first.into() && variable.values > 0, "the variables overlap")?;
        end = u64::from(variable.first) + u64::from(variable.values);
    }
    require(end <= net.width() as u64, "a variable has an unknown counter")?;
    // For each list of moves, the variables that it moves.
    let mut moved = Vec::new();
    for (at, moves) in net.flows.iter().enumerate() {
        meter.spend(4 * moves.len())?;
        let is_sound = moves.is_sorted_by(|a, b| a.from < b.from)
            && moves.iter().all(|moved| is_move(net, moved));
        require(is_sound, "they are malformed").at(|| format!("moves {at}"))?;
        let mut variables: Vec<u32> = moves.iter().filter_map(|m| net.owner(m.from)).collect();
        variables.dedup();
        moved.push(variables);
    }
    for (at, transition) in net.transitions.iter().enumerate() {
        let Transition { tests, take, flow, give, .. } = transition;
        meter.spend(2 + take.len() + give.len())?;
        let is_sound = is_pattern(net, tests) && is_tokens(net, take) && is_tokens(net, give);
        let moved = moved.get(*flow as usize).filter(|_| is_sound);
        let moved = moved.ok_or_else(|| Refusal::wrong("it is malformed"));
        moved.and_then(|moved| keeps_values(net, transition, moved, meter)).at(|| net.place(at))?;
    }
    Ok(())
}

/// Whether `config` is finite, about this net, and gives no variable two values.
fn is_tokens(net: &Net, config: &Config) -> bool {
    net.knows(config.counters()) && config.is_finite() && net.is_consistent(config)
}

fn is_sum(net: &Net, sum: &Sum) -> bool {
    let ascends = sum.counters.is_sorted_by(|a, b| a < b);
    ascends && net.knows(sum.counters.iter().copied()) && sum.count != OMEGA
}

fn is_pattern(net: &Net, pattern: &Pattern) -> bool {
    pattern.at_least.iter().chain(&pattern.at_most).all(|sum| is_sum(net, sum))
}

/// Only variables open a route, only their values become values, and these have no choice.
fn is_move(net: &Net, Move { from, routes }: &Move) -> bool {
    let is_value = |counter: u32| net.owner(counter).is_some();
    let is_condition = |sum: &Sum| is_sum(net, sum) && sum.counters.iter().all(|&c| is_value(c));
    let is_lone = matches!(&routes[..], [only] if only.when.is_empty());
    net.knows([*from])
        && (is_lone || (routes.len() > 1 && !is_value(*from)))
        && routes.iter().all(|route| {
            let keeps_kind = route.to.counters().all(|to| is_value(to) == is_value(*from));
            keeps_kind && is_tokens(net, &route.to) && route.when.iter().all(is_condition)
        })
}

/// Each variable has one value in `low` and that alone in `high`, or none and all.
fn is_start(net: &Net, Start { low, high }: &Start) -> bool {
    is_tokens(net, low)
        && net.knows(high.counters())
        && low.leq(high)
        && net.layout.variables.iter().all(|variable| {
            let is_open = variable.counters().all(|value| low.get(value) == 0);
            variable.counters().all(|value| high.get(value) == low.get(value).max(is_open.into()))
        })
}

/// The variables that lose their value, by the taking or by the moves of `moved`, are exactly those
/// that get one, whatever the old values are.
fn keeps_values(
    net: &Net,
    transition: &Transition,
    moved: &[u32],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let owners = |config: &Config| config.counters().filter_map(|c| net.owner(c)).collect();
    let taken: Vec<u32> = owners(&transition.take);
    let mut emptied = taken.clone();
    let mut filled: Vec<u32> = owners(&transition.give);
    for &variable in moved.iter().filter(|variable| taken.binary_search(variable).is_err()) {
        let values = net.layout.variables[variable as usize].counters();
        meter.spend(values.len() + transition.tests.at_least.len())?;
        let is_inside = |counter: Option<&u32>| counter.is_some_and(|c| values.contains(c));
        let mut guards = transition.tests.at_least.iter().filter(|sum| sum.count > 0);
        let guard = guards.find(|s| is_inside(s.counters.first()) && is_inside(s.counters.last()));
        let possible = values.filter(|&value| guard.is_none_or(|guard| guard.has(value)));
        let mut heirs = possible.map(|value| match find_move(net.moves(transition), value) {
            Some(moved) => owners(&moved.routes[0].to),
            None => vec![variable],
        });
        let first = heirs.next().unwrap_or_default();
        require(heirs.all(|other| other == first), "what it sets depends on an old value")?;
        emptied.push(variable);
        filled.extend(first);
    }
    emptied.sort_unstable();
    filled.sort_unstable();
    require(emptied == filled, "a shared variable does not keep exactly one value")
}
