//! Refuting termination by a loop that only a large instance reaches.
//!
//! A run that never ends takes, from some point on, only steps that no ranking decreases. So a loop
//! is looked for among those steps, where tokens are plenty. By monotonicity it can be taken from
//! anywhere above its least configuration, and coverability finds the way there.

use wsts_checker::Goal;
use wsts_checker::classic::Question;
use wsts_checker::net::{Config, Net, Step};
use wsts_checker::replay::refutes;

use super::duty::{Duty, covering};
use crate::Ending;
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::search::cover::attempt;
use crate::search::cover::plan::{Idle, Piece, Plan, Regression, follow};
use crate::search::explicit::{Walk, Walked};

/// A loop is looked for with this many times what its steps take.
const SCALES: [u32; 3] = [1, 4, 64];

/// Within this many rounds of a loop, an increasing pair is looked for.
const ROUNDS: usize = 8;

struct Lasso<'a> {
    net: &'a Net,
    question: Question<'a, Net>,
    /// The net of the transitions that no ranking decreases, and their numbers in `net`.
    core: Net,
    origin: Vec<u32>,
    /// The work that one exact search may take.
    allowance: u64,
}

/// A run that refutes the goal, if the `stuck` steps of a failed ranking lead to one.
pub(super) fn search(
    net: &Net,
    question: Question<'_, Net>,
    stuck: &[Duty],
    meter: &mut Meter,
) -> Result<Option<RunOf<Net>>, Stop> {
    let mut origin: Vec<u32> = stuck.iter().map(|duty| duty.transition).collect();
    origin.sort_unstable();
    origin.dedup();
    let transitions = origin.iter().map(|&at| net.transitions[at as usize].clone()).collect();
    let core = Net::new(net.layout.clone(), net.flows.clone(), transitions);
    let allowance = meter.spare() / (8 * stuck.len() as u64 + 8);
    let lasso = Lasso { net, question, core, origin, allowance };
    let mut inputs = Config::default();
    for &(counter, count) in stuck.iter().flat_map(|duty| duty.least.entries()) {
        if net.owner(counter).is_none() {
            inputs.set(counter, count.max(inputs.get(counter)));
        }
    }
    for duty in stuck {
        if let Some(run) = lasso.through(duty, &inputs, meter)? {
            return Ok(Some(run));
        }
    }
    meter.check().map(|()| None)
}

impl Lasso<'_> {
    /// Looks on from where `duty` is first reached, and then from there with plenty of `inputs`.
    fn through(
        &self,
        duty: &Duty,
        inputs: &Config,
        meter: &mut Meter,
    ) -> Result<Option<RunOf<Net>>, Stop> {
        let Some(stem) = self.reach(&duty.least, meter) else { return Ok(None) };
        if let Some(tail) = self.explore(self.net, stem.last().clone(), meter)?
            && let Some(run) = self.attach(&stem, &tail.steps, tail.ending, meter)?
        {
            return Ok(Some(run));
        }
        for scale in SCALES {
            let scaled =
                |&(counter, n): &(u32, u32)| (counter, n.saturating_mul(scale).min(1 << 30));
            let plenty = Config::collect(inputs.entries().iter().map(scaled).collect())?;
            let rich = self.net.valuation(stem.last()).join(&duty.least).join(&plenty);
            if let Some(found) = self.explore(&self.core, rich, meter)?
                && let Some(run) = self.transplant(&found, meter)?
            {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    /// A run from a start that covers `least`.
    fn reach(&self, least: &Config, meter: &Meter) -> Option<RunOf<Net>> {
        let target = vec![covering(least)];
        let stem = attempt(self.net, self.question.start, &target, &meter.halved())?.ok()?;
        match self.question.goal {
            // Each configuration must be seen to be in the target.
            Goal::EventuallyNot(_) => stem.unrolled(self.net, &mut meter.halved()).ok(),
            _ => Some(stem),
        }
    }

    /// A run of `net` from `initial` that would refute the goal, if a little work finds one.
    fn explore(
        &self,
        net: &Net,
        initial: Config,
        meter: &Meter,
    ) -> Result<Option<RunOf<Net>>, Stop> {
        let walk = Walk::new(net, std::iter::once(initial), self.question.test(net));
        match meter.fork().within(self.allowance, |meter| walk.finish(meter)) {
            Ok(Some(Walked::Run(run))) => Ok(Some(run)),
            Err(stop) if stop.is_global() => Err(stop),
            _ => Ok(None),
        }
    }

    /// A real run that ends in the loop of `found`, which is a run of the core from no real start.
    fn transplant(
        &self,
        found: &RunOf<Net>,
        meter: &mut Meter,
    ) -> Result<Option<RunOf<Net>>, Stop> {
        let (from, ending): (_, fn(usize) -> Ending) = match found.ending {
            Ending::Loops(from) => (from, Ending::Loops),
            Ending::Grows(from) => (from, Ending::Grows),
            _ => return Ok(None),
        };
        let Plan { least, pieces } = self.least_loop(found, from, meter)?;
        let Some(stem) = self.reach(&least, meter) else { return Ok(None) };
        let period = pieces.len();
        let rounds = pieces.iter().cycle().take(ROUNDS * period);
        let rounds = rounds.map(|piece| piece.renumbered(&self.origin));
        let Some(tail) = follow(self.net, stem.last().clone(), rounds, meter)? else {
            return Ok(None);
        };
        // The loop repeats for ever, but the surplus of the stem may take some rounds to settle.
        for last in 1..=ROUNDS {
            for first in 0..last {
                let steps = &tail.steps[..last * period];
                if let Some(run) = self.attach(&stem, steps, ending(first * period), meter)? {
                    return Ok(Some(run));
                }
            }
        }
        Ok(None)
    }

    /// The steps of `found` after the position `from`, with the least configuration that they lead
    /// back above.
    fn least_loop(&self, found: &RunOf<Net>, from: usize, meter: &mut Meter) -> Result<Plan, Stop> {
        let mut least = self.net.valuation(found.at(from));
        loop {
            let mut round = Regression::new(least.clone());
            for (at, (step, _)) in found.steps.iter().enumerate().skip(from).rev() {
                round.prepend(&self.core, found.at(at), step, Idle::Keep, meter)?;
            }
            if round.least.leq(&least) {
                return Ok(Plan { least, ..round.finish() });
            }
            least = least.join(&round.least);
        }
    }

    /// `stem` and then `steps`, if that refutes the goal. `ending` counts from the end of the stem.
    fn attach(
        &self,
        stem: &RunOf<Net>,
        steps: &[(Step, Config)],
        ending: Ending,
        meter: &Meter,
    ) -> Result<Option<RunOf<Net>>, Stop> {
        let pieces = steps.iter().map(|(step, _)| Piece::Once(step.clone()));
        let Some(tail) = follow(self.net, stem.last().clone(), pieces, &mut meter.fork())? else {
            return Ok(None);
        };
        let mut run = stem.clone();
        run.ending = match ending {
            Ending::Loops(from) => Ending::Loops(stem.steps.len() + from),
            Ending::Grows(from) => Ending::Grows(stem.steps.len() + from),
            other => other,
        };
        run.steps.extend(tail.steps);
        // Most candidates fail, so the checker is asked at once which of them it would confirm.
        let goal = self.question.test(self.net);
        let verdict =
            refutes(self.net, &run.initial, &run.steps, run.ending, &goal, &mut meter.fork());
        Ok(verdict.is_ok().then_some(run))
    }
}
