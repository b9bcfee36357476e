//! Plans: steps that reach a goal from any configuration above a least one.
//!
//! The engines reason about sets of configurations, so what they find is a plan and not yet a run.
//! By monotonicity a plan can be followed from any start that is large enough (the paper's fact 2).

use wsts_checker::net::{Config, Net, OMEGA, Step, Sum, Traffic, find_move};
use wsts_checker::replay::Replayable;

use super::leap;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::sort::sorted_by;
use crate::{Ending, Repeat, Run};

/// A part of a plan. The routes of its steps are only those that some tokens must take.
#[derive(Clone)]
pub(in crate::search) enum Piece {
    Once(Step),
    Repeated { steps: Vec<Step>, times: u64 },
}

impl Piece {
    /// The steps of one round.
    pub fn steps(&self) -> &[Step] {
        match self {
            Self::Once(step) => std::slice::from_ref(step),
            Self::Repeated { steps, .. } => steps,
        }
    }

    /// The same for the net that `origin` gives the numbers of the transitions in.
    pub fn renumbered(&self, origin: &[u32]) -> Self {
        let renumber =
            |step: &Step| Step { transition: origin[step.transition as usize], ..step.clone() };
        match self {
            Self::Once(step) => Self::Once(renumber(step)),
            Self::Repeated { steps, times } => {
                Self::Repeated { steps: steps.iter().map(renumber).collect(), times: *times }
            }
        }
    }
}

pub(in crate::search) struct Plan {
    pub least: Config,
    pub pieces: Vec<Piece>,
}

/// Whether a step that brings nothing that is needed is left out of a plan.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::search) enum Idle {
    Skip,
    Keep,
}

/// A plan that is being built from its goal backward.
pub(in crate::search) struct Regression {
    /// What the steps so far need.
    pub least: Config,
    /// Last first.
    pieces: Vec<Piece>,
}

impl Regression {
    pub fn new(goal: Config) -> Self {
        Self { least: goal, pieces: Vec::new() }
    }

    pub fn finish(mut self) -> Plan {
        self.pieces.reverse();
        Plan { least: self.least, pieces: self.pieces }
    }

    /// Puts `step`, as it was taken from `before`, in front.
    pub fn prepend(
        &mut self,
        net: &Net,
        before: &Config,
        step: &Step,
        idle: Idle,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let fired = &net.transitions[step.transition as usize];
        meter.spend(8 + self.least.len())?;
        let mut missing = self.least.minus(&fired.give);
        let mut tokens = fired.take.entries().to_vec();
        let mut routes = Vec::new();
        let mut conditions = Vec::new();
        // Finite supplies go first, since asking more of an ω costs rounds of its loop.
        let traffic = net.traffic(before, step).collect();
        let traffic = sorted_by(traffic, |traffic| (traffic.count == OMEGA).into());
        for Traffic { from, number, route, count } in traffic {
            let useful = route.to.entries().iter().map(|&(to, n)| missing.get(to).div_ceil(n));
            let used = useful.max().unwrap_or(0).min(count);
            if used == 0 {
                continue;
            }
            for &(to, copies) in route.to.entries() {
                missing.lower(to, used.saturating_mul(copies));
            }
            tokens.push((from, used));
            conditions.extend(&route.when);
            if find_move(net.moves(fired), from).is_some_and(|moved| moved.routes.len() > 1) {
                routes.push((from, number, used));
            }
        }
        tokens.extend(missing.entries());
        let mut least = Config::collect(tokens)?;
        for sum in fired.tests.at_least.iter().chain(conditions) {
            fill(&mut least, sum, before)?;
        }
        if idle == Idle::Keep || !self.least.leq(&least) {
            meter.hold(2 * size_of::<Step>())?;
            self.pieces.push(Piece::Once(Step { transition: step.transition, routes }));
            self.least = least;
        }
        Ok(())
    }

    /// The first `period` steps, in order.
    pub fn first_steps(&self, period: usize) -> Vec<Step> {
        self.pieces.iter().rev().take(period).flat_map(Piece::steps).cloned().collect()
    }

    /// Takes the first `period` steps, which are single ones, `rounds` more times, from `least`.
    pub fn repeat_first(&mut self, period: usize, rounds: u64, least: Config) {
        let steps = self.first_steps(period);
        self.pieces.truncate(self.pieces.len() - period);
        self.pieces.push(Piece::Repeated { steps, times: rounds + 1 });
        self.least = least;
    }
}

/// Raises `need` to reach `sum`, with tokens that `available` has.
pub(super) fn fill(need: &mut Config, sum: &Sum, available: &Config) -> Result<(), Stop> {
    let mut deficit = sum.deficit(need);
    for &counter in &sum.counters {
        let taken = deficit.min(available.get(counter).saturating_sub(need.get(counter)));
        need.raise(counter, taken)?;
        deficit -= taken;
        if deficit == 0 {
            break;
        }
    }
    Ok(())
}

/// The run that follows `pieces` from `initial`, if they are enabled under the exact meaning.
pub(in crate::search) fn follow(
    net: &Net,
    initial: Config,
    pieces: impl IntoIterator<Item = Piece>,
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let mut run = Run::new(initial, Ending::Covers);
    for piece in pieces {
        let is_enabled = match piece {
            Piece::Once(step) => take(net, &mut run, step, meter)?,
            Piece::Repeated { steps, times } => repeat(net, &mut run, &steps, times, meter)?,
        };
        if !is_enabled {
            return Ok(None);
        }
    }
    Ok(Some(run))
}

/// Adds `step` to `run`, if it is enabled. Tokens without a route take their first open one.
fn take(net: &Net, run: &mut RunOf<Net>, mut step: Step, meter: &mut Meter) -> Result<bool, Stop> {
    let config = run.last();
    let fired = &net.transitions[step.transition as usize];
    meter.spend(8 + config.len())?;
    meter.hold(config.bytes() + 128)?;
    let planned = Config::collect(step.routes.iter().map(|&(from, _, n)| (from, n)).collect())?;
    for moved in net.moves(fired).iter().filter(|moved| moved.routes.len() > 1) {
        let rest = fired.rest(config, moved.from).saturating_sub(planned.get(moved.from));
        if rest > 0 {
            step.routes
                .extend(moved.open(config).first().map(|&number| (moved.from, number, rest)));
        }
    }
    let Some(next) = successor(net, config, &step)? else { return Ok(false) };
    run.steps.push((step, next));
    Ok(true)
}

fn successor(net: &Net, config: &Config, step: &Step) -> Result<Option<Config>, Stop> {
    let next = net.replay(config, step);
    if next.is_none() && net.transitions[step.transition as usize].is_enabled(config) {
        // The replay does not tell an overflow from a step that is not allowed.
        net.apply(config, step)?;
    }
    Ok(next)
}

/// Adds `times` rounds of `steps` to `run`, if they are enabled. Rounds are written out until one
/// leaves the moved counters as they are, such as the first after a broadcast has cleared them.
fn repeat(
    net: &Net,
    run: &mut RunOf<Net>,
    steps: &[Step],
    times: u64,
    meter: &mut Meter,
) -> Result<bool, Stop> {
    for left in (0..times).rev() {
        let from = run.steps.len();
        for step in steps {
            if !take(net, run, step.clone(), meter)? {
                return Ok(false);
            }
        }
        if left + 1 < leap::MANY || !leap::repeats_exactly(net, run.at(from), &run.steps[from..]) {
            continue;
        }
        let Some(mut config) = leap::extrapolate(run.at(from), run.last(), left)? else {
            return Ok(false);
        };
        run.repeats.push(Repeat::new(from..run.steps.len(), left + 1, config.clone()));
        for (step, after) in &mut run.steps[from..] {
            let Some(next) = successor(net, &config, step)? else { return Ok(false) };
            config = next;
            after.clone_from(&config);
        }
        break;
    }
    Ok(true)
}
