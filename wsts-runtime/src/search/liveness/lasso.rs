//! Refuting termination by a loop that only a large instance reaches.
//!
//! A loop is looked for where tokens are plenty, and coverability then finds the way to it.

use super::rank::{Duty, covering};
use crate::Ending;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::search::cover::attempt;
use crate::search::cover::witness::{Plan, follow, regress};
use crate::search::explicit::{Walk, Walked};
use wsts_checker::classic::Question;
use wsts_checker::net::Config;
use wsts_checker::net::Net;
use wsts_checker::replay::refutes;

pub(super) fn search(
    net: &Net,
    question: Question<'_, Net>,
    stuck: &[Duty],
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    // Only the steps that no ranking decreases can be on a loop.
    let mut origin: Vec<u32> = stuck.iter().map(|duty| duty.transition).collect();
    origin.sort_unstable();
    origin.dedup();
    let transitions = origin.iter().map(|&at| net.transitions[at as usize].clone()).collect();
    let core = Net::new(net.layout.clone(), net.flows.clone(), transitions);
    let counts = |duty: &Duty| duty.least.filter(|counter| net.owner(counter).is_none());
    let inputs = stuck.iter().fold(Config::default(), |all, duty| all.join(&counts(duty)));
    let share = meter.spare() / (8 * stuck.len() as u64 + 8);
    let reach = |least: &Config, meter: &Meter| {
        attempt(net, question.start, &vec![covering(least)], &meter.halved())?.ok()
    };

    for duty in stuck {
        let Some(stem) = reach(&duty.least, meter) else { continue };
        if let Some(tail) = explore(net, question, stem.last().clone(), share, meter)? {
            let steps = tail.steps.iter().map(|step| step.0.clone()).collect();
            if let Some(run) = attach(net, question, &stem, steps, tail.ending, meter)? {
                return Ok(Some(run));
            }
        }
        for scale in [1, 4, 64] {
            let plenty = Config::collect(
                inputs
                    .entries()
                    .iter()
                    .map(|&(c, n)| (c, n.saturating_mul(scale).min(1 << 30)))
                    .collect(),
            )?;
            let rich = net.valuation(stem.last()).join(&duty.least).join(&plenty);
            let Some(found) = explore(&core, question, rich, share, meter)? else { continue };
            let (Ending::Loops(from) | Ending::Grows(from)) = found.ending else { continue };
            // The least configuration that the loop leads back above.
            let mut plan = Plan { least: net.valuation(found.at(from)), steps: Vec::new() };
            let mut least = Config::default();
            while plan.steps.is_empty() || plan.least.join(&least) != least {
                least = plan.least.join(&least);
                plan = Plan { least: least.clone(), steps: Vec::new() };
                for at in (from..found.steps.len()).rev() {
                    regress(&core, found.at(at), &found.steps[at].0, &mut plan, false, meter)?;
                }
            }
            let Some(stem) = reach(&least, meter) else { continue };
            plan.steps.reverse();
            plan.steps
                .iter_mut()
                .for_each(|step| step.transition = origin[step.transition as usize]);
            // From `least` the loop repeats for ever, and an increasing pair shows after some turns.
            let turns = plan.steps.iter().cycle().take(8 * plan.steps.len()).cloned();
            let Some(tail) = follow(net, stem.last().clone(), turns, meter)? else { continue };
            for (first, last) in (1..=8).flat_map(|last| (0..last).map(move |first| (first, last)))
            {
                let steps = tail.steps[..last * plan.steps.len()]
                    .iter()
                    .map(|step| step.0.clone())
                    .collect();
                let from = first * plan.steps.len();
                let ending = if matches!(found.ending, Ending::Loops(_)) {
                    Ending::Loops(from)
                } else {
                    Ending::Grows(from)
                };
                if let Some(run) = attach(net, question, &stem, steps, ending, meter)? {
                    return Ok(Some(run));
                }
            }
        }
    }
    meter.check().map(|()| None)
}

/// A run from `initial` that would refute the goal, if `work` finds one.
fn explore(
    net: &Net,
    question: Question<'_, Net>,
    initial: Config,
    work: u64,
    meter: &Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let walk = Walk::new(net, std::iter::once(initial), question.test(net));
    match meter.fork().within(work, |meter| walk.finish(meter)) {
        Ok(Some(Walked::Run(run))) => Ok(Some(run)),
        Err(stop) if stop.is_global() => Err(stop),
        _ => Ok(None),
    }
}

/// `stem` and then `steps`, if that refutes the goal. `ending` counts from the end of the stem.
fn attach(
    net: &Net,
    question: Question<'_, Net>,
    stem: &RunOf<Net>,
    steps: Vec<wsts_checker::net::Step>,
    ending: Ending,
    meter: &Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let Some(tail) = follow(net, stem.last().clone(), steps, &mut meter.fork())? else {
        return Ok(None);
    };
    let mut run = stem.clone();
    run.ending = match ending {
        Ending::Loops(from) => Ending::Loops(stem.steps.len() + from),
        Ending::Grows(from) => Ending::Grows(stem.steps.len() + from),
        other => other,
    };
    run.steps.extend(tail.steps);
    Ok(refutes(
        net,
        &run.initial,
        &run.steps,
        run.ending,
        &question.test(net),
        &mut meter.for_checking(),
    )
    .is_ok()
    .then_some(run))
}
