//! Which engines get a question about a timed net.

mod backward;

use wsts_checker::classic::{Certificate, Classic, Question};
use wsts_checker::net::{NetProof, Pattern, Start};
use wsts_checker::replay::{Repetition, Replayable};
use wsts_checker::timed::{Config, Region, Regions, Step, Timed, TimedProof, untimed};
use wsts_checker::{Checkable, Claim, Goal};

use self::backward::{Backward, step_where};
use super::explicit::{Explorable, Monotone, Walk, Walked};
use super::schedule::{Entrant, take_turns};
use super::{Found, Search, cover, liveness, undecided};
use crate::limits::{Meter, Stop};
use crate::{Reason, Run, WellStructured, Wqo};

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
        let regions = Regions(self);
        let regions = &Monotone(&regions);
        let mut entrants = vec![Entrant::new("exact", 1, move || {
            let starts = self.starts(start).map(|config| self.region(&config));
            let mut walk = Walk::new(regions, starts, self.region_goal(question));
            move |meter: &mut Meter| {
                Ok(match walk.advance(meter)? {
                    Some(Walked::Run(run)) => {
                        Some(Found::run(concretise(self, &run, meter)?, "exact"))
                    }
                    Some(Walked::Finite(all)) => {
                        Some(Found::proof(TimedProof::Regions(all), "exact"))
                    }
                    None => None,
                })
            }
        })];
        if let Goal::Never(target) = question.goal {
            entrants.push(Entrant::new("backward", 3, move || {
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
}

fn prove_without_ages(
    timed: &Timed,
    question: Question<'_, Timed>,
    meter: &Meter,
) -> Option<NetProof> {
    let question = untimed(question)?;
    let Goal::Never(target) = question.goal else {
        let ranked = liveness::rank(&timed.net, question, &mut meter.fork()).ok()?;
        return ranked.ok().map(NetProof::Ranking);
    };
    match cover::decide(&timed.net, question.start, target, Vec::new(), meter).ok()?.certificate {
        Certificate::Proof(proof) => Some(proof),
        _ => None,
    }
}

/// A concrete run through the regions of `run`.
fn concretise(
    timed: &Timed,
    run: &Run<Region, Step>,
    meter: &mut Meter,
) -> Result<Run<Config, Step>, Stop> {
    let mut concrete = Run::new(timed.fresh(&run.initial.untimed()), run.ending);
    for (_, next) in &run.steps {
        concrete.steps.push(step_where(timed, concrete.last(), |region| region == next, meter)?);
    }
    Ok(concrete)
}

impl Explorable for Timed {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        self.region(earlier).leq(&self.region(later))
    }

    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        self.repetition(first, steps, &mut wsts_checker::Unlimited).unwrap_or(Repetition::No)
    }
}

impl Wqo for Region {
    fn leq(&self, other: &Self) -> bool {
        Region::leq(self, other)
    }
}

impl WellStructured for Regions<'_> {}
