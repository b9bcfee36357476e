//! Which engines get a question about a timed net.
//!
//! Both work on zones, so their cost follows the number of constants and not their size. The
//! forward search takes every goal, and the backward search proves `never` for any number of tokens.

mod backward;
mod bounds;
mod ceilings;
mod draw;
mod follow;
mod forward;
mod inclusion;
mod loops;
mod survey;
mod timing;
mod zone;

use wsts_checker::classic::{Certificate, Classic, Question};
use wsts_checker::net::{NetProof, Start};
use wsts_checker::replay::{Repetition, Replayable};
use wsts_checker::timed::{Config, Pattern, Step, Timed, TimedProof};
use wsts_checker::{Checkable, Claim, Goal};

use self::backward::Backward;
pub use self::follow::{Aged, Zones};
use self::forward::{Explored, Forward};
pub use self::survey::Survey;
use super::explicit::{Explorable, Successor};
use super::schedule::{Entrant, take_turns};
use super::{Found, Search, cover, liveness, undecided};
use crate::limits::Meter;
use crate::{Limits, Overflow, Reason};

/// The work that the net without ages gets first.
const UNTIMED_WORK: u64 = 200_000;

impl Search for Timed {
    fn search(
        &self,
        start: &Start,
        claim: &Claim<Vec<Pattern>>,
        meter: &Meter,
    ) -> Result<Found<Self>, Reason> {
        let question = Question { start, goal: claim.goal() };
        let ration = meter.rationed(UNTIMED_WORK.min(meter.spare() / 4));
        if let Some(proof) = prove_without_ages(self, question, &ration) {
            return Ok(Found::proof(TimedProof::Untimed(proof), "untimed"));
        }
        let mut entrants = vec![Entrant::new("exact", 1, move || {
            let mut forward = Forward::new(self, self.starts(start), question.goal);
            move |meter: &mut Meter| {
                Ok(forward.advance(meter)?.map(|explored| match explored {
                    Explored::Run(run) => Found::run(run, "exact"),
                    Explored::Closed(nodes) => {
                        let zones = nodes.into_iter().map(|node| forward.zone(node).certified());
                        Found::proof(TimedProof::Reachable(zones.collect()), "exact")
                    }
                }))
            }
        })];
        if let Goal::Never(target) = question.goal {
            entrants.push(Entrant::new("backward", 2, move || {
                let mut backward = Backward::new(self, start, target);
                move |meter: &mut Meter| backward.advance(meter)
            }));
        }
        let is_undecidable = self.is_parametric(start) && !matches!(question.goal, Goal::Never(_));
        match take_turns(entrants, 0, meter) {
            Ok(won) => Ok(won.answer),
            Err(none) if is_undecidable => Err(undecided(none.stop, || Reason::Undecidable)),
            Err(none) => Err(none.stop.into()),
        }
    }

    fn survey(&self, initial: &Config, limits: &Limits) -> Option<Survey<Self>> {
        Some(survey::survey(self, initial, limits))
    }
}

/// A proof for the net without ages. Its dead ends are others, so inevitability has none.
fn prove_without_ages(
    timed: &Timed,
    Question { start, goal }: Question<'_, Timed>,
    meter: &Meter,
) -> Option<NetProof> {
    let goal = match goal {
        Goal::Never(target) => {
            let target = target.iter().map(Pattern::untimed).collect();
            let found = cover::decide(&timed.net, start, &target, Vec::new(), meter).ok()?;
            let Certificate::Proof(proof) = found.certificate else { return None };
            return Some(proof);
        }
        Goal::Terminates => Goal::Terminates,
        Goal::Bounded => Goal::Bounded,
        Goal::EventuallyNot(_) => return None,
    };
    let ranked = liveness::rank(&timed.net, Question { start, goal }, &mut meter.fork()).ok()?;
    ranked.ok().map(NetProof::Ranking)
}

impl Explorable for Timed {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        earlier.untimed().leq(&later.untimed())
    }

    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        loops::guess(self, first, steps)
    }

    fn draw_among_many(
        &self,
        config: &Config,
        below: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Successor<Self>> {
        let step = draw::has_large_constants(self).then(|| draw::step(self, config, below))?;
        let taken = |step| self.replay(config, &step).map(|next| (step, next)).ok_or(Overflow);
        Some(step.transpose()?.and_then(taken))
    }

    fn is_known_to_be_stuck(&self, config: &Config) -> bool {
        matches!(draw::step(self, config, &mut |_| 0), Ok(None))
    }
}
