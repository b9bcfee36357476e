//! From what a search found to a small concrete run of the original net.

use super::Problem;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::search::explicit::{Walk, Walked};
use crate::{Ending, Run};
use wsts_checker::Checkable;
use wsts_checker::Goal;
use wsts_checker::classic::Classic;
use wsts_checker::net::Step;
use wsts_checker::net::{Config, OMEGA};
use wsts_checker::net::{Net, Pattern, Start, Sum, find_move};
use wsts_checker::replay::Replayable;

/// Steps that reach a goal from any configuration above `least`. Their routes are only those that
/// some tokens must take.
pub(in crate::search) struct Plan {
    pub least: Config,
    pub steps: Vec<Step>,
}

/// Raises `need` to reach `sum`, with tokens that `available` has.
pub(super) fn fill(need: &mut Config, sum: &Sum, available: &Config) -> Result<(), Stop> {
    for &counter in &sum.counters {
        let deficit = sum.deficit(need);
        if deficit == 0 {
            break;
        }
        need.raise(counter, deficit.min(available.get(counter).saturating_sub(need.get(counter))))?;
    }
    Ok(())
}

/// Puts `step`, as it was taken from `before`, in front of `plan`, whose steps are kept in
/// reverse. With `may_skip`, leaves it out if the plan does without it.
pub(in crate::search) fn regress(
    net: &Net,
    before: &Config,
    step: &Step,
    plan: &mut Plan,
    may_skip: bool,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let fired = &net.transitions[step.transition as usize];
    meter.spend(8 + plan.least.len())?;
    let mut missing = plan.least.minus(&fired.give);
    let (mut tokens, mut routes, mut sums) =
        (fired.take.entries().to_vec(), Vec::new(), Vec::new());
    let traffic = crate::sort::sorted_by(net.traffic(before, step).collect(), |entry| {
        (entry.count == OMEGA).into()
    });
    for wsts_checker::net::Traffic { from, number: at, route, count } in traffic {
        let useful =
            route.to.entries().iter().map(|&(to, copies)| missing.get(to).div_ceil(copies));
        let used = useful.max().unwrap_or(0).min(count);
        if used > 0 {
            route
                .to
                .entries()
                .iter()
                .for_each(|&(to, n)| missing.lower(to, used.saturating_mul(n)));
            tokens.push((from, used));
            sums.extend(&route.when);
            let has_choice = find_move(net.moves(fired), from).is_some_and(|m| m.routes.len() > 1);
            routes.extend(has_choice.then_some((from, at, used)));
        }
    }
    tokens.extend(missing.entries());
    let mut least = Config::collect(tokens)?;
    fired.tests.at_least.iter().chain(sums).try_for_each(|sum| fill(&mut least, sum, before))?;
    if !(may_skip && plan.least.leq(&least)) {
        meter.hold(2 * size_of::<Step>())?;
        plan.steps.push(Step { transition: step.transition, routes });
        plan.least = least;
    }
    Ok(())
}

/// The run that follows `steps` from `initial`, if they are enabled. Tokens without a route take
/// their first open one.
pub(in crate::search) fn follow(
    net: &Net,
    initial: Config,
    steps: impl IntoIterator<Item = Step>,
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let mut run = Run::new(initial, Ending::Covers);
    for mut step in steps {
        let (config, fired) = (run.last(), &net.transitions[step.transition as usize]);
        meter.spend(8 + config.len())?;
        meter.hold(config.bytes() + 128)?;
        for m in net.moves(fired).iter().filter(|m| m.routes.len() > 1) {
            let routed = step.routes.iter().filter(|entry| entry.0 == m.from).map(|entry| entry.2);
            let rest = routed.fold(fired.rest(config, m.from), u32::saturating_sub);
            step.routes
                .extend(m.open(config).first().filter(|_| rest > 0).map(|&at| (m.from, at, rest)));
        }
        let Some(next) = net.replay(config, &step) else {
            return if fired.is_enabled(config) && net.apply(config, &step).is_err() {
                Err(Stop::Overflow)
            } else {
                Ok(None)
            };
        };
        run.steps.push((step, next));
    }
    Ok(Some(run))
}

impl Problem<'_> {
    /// The run of the original net that `plan` stands for, if it is one under the exact meaning.
    pub(super) fn realise(
        &self,
        plan: &Plan,
        meter: &mut Meter,
    ) -> Result<Option<RunOf<Net>>, Stop> {
        let (net, reduced) = (self.net, &self.reduced);
        let is_free = |counter: u32| reduced.free[counter as usize];
        let lift = |step: &Step| Step {
            transition: reduced.origin[step.transition as usize],
            ..step.clone()
        };
        let steps: Vec<Step> = plan.steps.iter().map(lift).collect();

        // What the steps need of the free counters, from the last step to the first.
        let ask = |need: &mut Config, tests: &Pattern| {
            for sum in &tests.at_least {
                if let Some(&counter) = sum.counters.iter().find(|&&counter| is_free(counter)) {
                    need.set(counter, need.get(counter).max(sum.count));
                }
            }
        };
        let before = |need: &Config, transition: u32| {
            let fired = &net.transitions[transition as usize];
            let mut need = need.shift(&fired.give, &fired.take)?.filter(is_free);
            ask(&mut need, &fired.tests);
            Ok::<_, Stop>(need)
        };
        let mut need = Config::default();
        self.target.iter().for_each(|pattern| ask(&mut need, pattern));
        for step in steps.iter().rev() {
            meter.spend(4 + need.len())?;
            need = before(&need, step.transition)?;
        }
        let mut pumping = Vec::new();
        for (counter, pump) in reduced.pumps.iter().rev() {
            while need.get(*counter) > self.start.low.get(*counter) {
                for &transition in pump.iter().rev() {
                    meter.spend(4 + need.len())?;
                    meter.hold(2 * size_of::<Step>())?;
                    need = before(&need, transition)?;
                    pumping.push(Step { transition, routes: Vec::new() });
                }
            }
        }
        let Some(initial) = net.start_above(self.start, &plan.least.join(&need)) else {
            return Ok(None);
        };
        let run = follow(net, initial, pumping.into_iter().rev().chain(steps), meter)?;
        Ok(run.and_then(|run| cut(self.target, run)))
    }
}

/// `run` up to where it first matches the target, if it does.
fn cut(target: &[Pattern], mut run: RunOf<Net>) -> Option<RunOf<Net>> {
    let end =
        run.configs().position(|config| target.iter().any(|pattern| pattern.matches(config)))?;
    run.steps.truncate(end);
    Some(run)
}

/// The work that looking for a smaller run may take.
const SHRINKING: u64 = 60_000;

/// A run with no more processes than `run`, and then no more steps.
pub(super) fn shrink(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    run: RunOf<Net>,
    meter: &mut Meter,
) -> RunOf<Net> {
    let measure = |run: &RunOf<Net>| (run.initial.size(), run.steps.len());
    let trimmed = trim(net, start, target, &run, meter).ok().flatten();
    let run = trimmed.filter(|trimmed| measure(trimmed) < measure(&run)).unwrap_or(run);
    let (size, length) = measure(&run);
    let smallest = meter.within(SHRINKING, |meter| {
        for initial in net.starts(start).take_while(|initial| initial.size() <= size) {
            let deepest = if initial.size() < size { 2 * length + 4 } else { length };
            let covers = |config: &Config| net.covers(config, target);
            let mut walk = Walk::new(net, std::iter::once(initial), Goal::Never(covers));
            while (walk.depth() as usize) < deepest {
                match walk.advance(meter)? {
                    Some(Walked::Run(found)) => return Ok(Some(found)),
                    Some(Walked::Finite(_)) => break,
                    None => {}
                }
            }
        }
        Ok(None)
    });
    smallest.ok().flatten().flatten().filter(|found| measure(found) < (size, length)).unwrap_or(run)
}

/// `run` without the steps and the processes that its end does not depend on.
fn trim(
    net: &Net,
    start: &Start,
    target: &[Pattern],
    run: &RunOf<Net>,
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let mut plan = Plan { least: Config::default(), steps: Vec::new() };
    for pattern in target.iter().filter(|pattern| pattern.matches(run.last())).take(1) {
        pattern.at_least.iter().try_for_each(|sum| fill(&mut plan.least, sum, run.last()))?;
    }
    for (at, (step, _)) in run.steps.iter().enumerate().rev() {
        regress(net, run.at(at), step, &mut plan, true, meter)?;
    }
    let Some(initial) = net.start_above(start, &plan.least) else { return Ok(None) };
    Ok(follow(net, initial, plan.steps.into_iter().rev(), meter)?.and_then(|run| cut(target, run)))
}
