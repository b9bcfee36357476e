//! From a plan for the reduced net to a small concrete run of the original one.

use wsts_checker::classic::Classic;
use wsts_checker::net::{Config, Net, Pattern, Start, Step};
use wsts_checker::{Checkable, Goal};

use super::Problem;
use super::free::Pump;
use super::leap::{Loop, MANY};
use super::plan::{Idle, Piece, Plan, Regression, fill, follow};
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::search::explicit::{Walk, Walked};

impl Problem<'_> {
    /// The run of the original net that `plan` stands for, if it is one under the exact meaning.
    /// The plan ignores the free counters, so the run first pumps up what it needs of them.
    pub(super) fn realise(
        &self,
        plan: &Plan,
        meter: &mut Meter,
    ) -> Result<Option<RunOf<Net>>, Stop> {
        let pieces = plan.pieces.iter().map(|piece| piece.renumbered(&self.reduced.origin));
        let pieces: Vec<Piece> = pieces.collect();
        let mut need = Config::default();
        for pattern in self.target {
            self.meet_tests(&mut need, pattern);
        }
        for piece in pieces.iter().rev() {
            need = self.free_need_before(need, piece.steps(), meter)?;
            if let Piece::Repeated { steps, times } = piece {
                need = self.free_need_before_rounds(&need, &self.as_loop(steps), times - 1)?;
            }
        }
        // A pump uses up only counters that were free before it, so the last one is planned first.
        let mut pumping = Vec::new();
        for pump in self.reduced.pumps.iter().rev() {
            need = self.pump(pump, need, &mut pumping, meter)?;
        }
        let Some(initial) = self.net.start_above(self.start, &plan.least.join(&need)) else {
            return Ok(None);
        };
        let run = follow(self.net, initial, pumping.into_iter().rev().chain(pieces), meter)?;
        Ok(run.and_then(|run| cut(self.target, run)))
    }

    fn is_free(&self, counter: u32) -> bool {
        self.reduced.free[counter as usize]
    }

    /// Raises `need` to meet each lower bound that the reduction dropped for having a free counter.
    fn meet_tests(&self, need: &mut Config, tests: &Pattern) {
        for sum in &tests.at_least {
            if let Some(&counter) = sum.counters.iter().find(|&&counter| self.is_free(counter)) {
                need.set(counter, need.get(counter).max(sum.count));
            }
        }
    }

    /// What the free counters must hold before `steps`, to hold `need` after them.
    fn free_need_before(
        &self,
        mut need: Config,
        steps: &[Step],
        meter: &mut Meter,
    ) -> Result<Config, Stop> {
        for step in steps.iter().rev() {
            meter.spend(4 + need.len())?;
            let fired = &self.net.transitions[step.transition as usize];
            need = need.shift(&fired.give, &fired.take)?.filter(|counter| self.is_free(counter));
            self.meet_tests(&mut need, &fired.tests);
        }
        Ok(need)
    }

    fn as_loop(&self, steps: &[Step]) -> Loop {
        Loop::new(self.net, steps.iter().map(|step| step.transition))
    }

    fn free_need_before_rounds(
        &self,
        need: &Config,
        round: &Loop,
        rounds: u64,
    ) -> Result<Config, Stop> {
        Ok(round.need_before(need, rounds)?.filter(|counter| self.is_free(counter)))
    }

    /// Adds rounds of `pump` to `pumping`, which is in reverse, until the start has enough of its
    /// counter. Gives what is needed before them.
    fn pump(
        &self,
        pump: &Pump,
        mut need: Config,
        pumping: &mut Vec<Piece>,
        meter: &mut Meter,
    ) -> Result<Config, Stop> {
        let available = self.start.low.get(pump.counter);
        while need.get(pump.counter) > available {
            let step = |&transition: &u32| Step { transition, routes: Vec::new() };
            let steps: Vec<Step> = pump.transitions.iter().map(step).collect();
            meter.hold(2 * size_of_val(&steps[..]))?;
            need = self.free_need_before(need, &steps, meter)?;
            let round = self.as_loop(&steps);
            let rounds = round.rounds_to_supply(&need, pump.counter, available);
            if rounds + 1 >= MANY {
                need = self.free_need_before_rounds(&need, &round, rounds)?;
                pumping.push(Piece::Repeated { steps, times: rounds + 1 });
            } else {
                pumping.extend(steps.into_iter().rev().map(Piece::Once));
            }
        }
        Ok(need)
    }
}

/// `run` up to where it first matches the target, if it does. A loop with a count is not cut.
fn cut(target: &[Pattern], mut run: RunOf<Net>) -> Option<RunOf<Net>> {
    let is_inside_loop = |at: usize| {
        let begun = run.repeats.partition_point(|repeat| repeat.steps.start < at);
        run.repeats[..begun].last().is_some_and(|repeat| at < repeat.steps.end)
    };
    let matches = |at: usize| target.iter().any(|pattern| pattern.matches(run.at(at)));
    let end = (0..=run.steps.len()).find(|&at| matches(at) && !is_inside_loop(at))?;
    run.steps.truncate(end);
    run.repeats.retain(|repeat| repeat.steps.end <= end);
    Some(run)
}

/// The work that looking for a smaller run may take.
const SHRINKING: u64 = 60_000;

/// How large a run is: processes count before steps.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Size {
    processes: u64,
    steps: u64,
}

impl Size {
    fn of(run: &RunOf<Net>) -> Self {
        Self { processes: run.initial.size(), steps: run.total_steps() }
    }
}

/// A run with no more processes than `run`, and then no more steps.
pub(super) fn shrink(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    mut run: RunOf<Net>,
    meter: &mut Meter,
) -> RunOf<Net> {
    if run.repeats.is_empty()
        && let Ok(Some(trimmed)) = trim(net, start, target, &run, meter)
        && Size::of(&trimmed) < Size::of(&run)
    {
        run = trimmed;
    }
    let size = Size::of(&run);
    match meter.within(SHRINKING, |meter| smallest(net, start, target, size, meter)) {
        Ok(Some(Some(found))) if Size::of(&found) < size => found,
        _ => run,
    }
}

/// A shortest run from the smallest start that has one of about the size `known`, or less.
fn smallest(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    known: Size,
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    for initial in net.starts(start).take_while(|initial| initial.size() <= known.processes) {
        // Fewer processes are worth a run that is somewhat longer.
        let longer = known.steps.saturating_mul(2).saturating_add(4);
        let deepest = if initial.size() < known.processes { longer } else { known.steps };
        let covers = |config: &Config| net.covers(config, target);
        let mut walk = Walk::new(net, std::iter::once(initial), Goal::Never(covers));
        while u64::from(walk.depth()) < deepest {
            match walk.advance(meter)? {
                Some(Walked::Run(found)) => return Ok(Some(found)),
                Some(Walked::Finite(_)) => break,
                None => {}
            }
        }
    }
    Ok(None)
}

/// `run` without the steps and the processes that its end does not depend on.
fn trim(
    net: &Net,
    start: &Start,
    target: &[Pattern],
    run: &RunOf<Net>,
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let mut goal = Config::default();
    let matched = target.iter().find(|pattern| pattern.matches(run.last()));
    for sum in matched.iter().flat_map(|pattern| &pattern.at_least) {
        fill(&mut goal, sum, run.last())?;
    }
    let mut regression = Regression::new(goal);
    for (at, (step, _)) in run.steps.iter().enumerate().rev() {
        regression.prepend(net, run.at(at), step, Idle::Skip, meter)?;
    }
    let Plan { least, pieces } = regression.finish();
    let Some(initial) = net.start_above(start, &least) else { return Ok(None) };
    Ok(follow(net, initial, pieces, meter)?.and_then(|run| cut(target, run)))
}
