//! The engines that prove a goal for every size: an invariant, and for progress a ranking.
//!
//! A guess can send the prover down an endless path, so it works in rounds. Each has twice the work
//! of the last, more samples, and another style of guessing, and keeps the lemmas that were proved.

use wsts_checker::linear::{Goal, Proof};

use super::progress::{Attempt, Draft};
use super::safety::{Exclusion, Prover, Style, views};
use super::{Answer, Question};
use crate::limits::{Meter, Stop};

/// The work of the first round.
const FIRST_RATION: u64 = 100_000;
/// The samples that the first round starts with.
const FIRST_SAMPLES: u32 = 200;

pub(super) struct Symbolic<'a> {
    question: &'a Question<'a>,
    uses_views: bool,
    prover: Option<Prover<'a>>,
    draft: Draft,
    round: u32,
}

impl<'a> Symbolic<'a> {
    /// With `uses_views`, the views are found first, and all else is proved within them.
    pub fn new(question: &'a Question<'a>, uses_views: bool) -> Self {
        Self { question, uses_views, prover: None, draft: Draft::new(question.watched), round: 0 }
    }

    /// Does one round.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let ration = FIRST_RATION << self.round.min(32);
        let is_prepared = self.prover.is_some();
        let result = meter.within(if is_prepared { ration } else { 64 * ration }, |meter| {
            if is_prepared { self.attempt(ration, meter) } else { self.prepare(meter) }
        });
        self.round += u32::from(is_prepared || self.prover.is_none());
        match result {
            // Another style may not meet the same numbers.
            Err(Stop::GaveUp | Stop::Overflow) if is_prepared && self.round < 24 => Ok(None),
            result => result.map(Option::flatten),
        }
    }

    fn prepare(&mut self, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let watched = self.question.watched;
        let system = self.question.system();
        let views =
            self.uses_views.then(|| views::find(system, &watched.start, meter)).transpose()?;
        let mut prover = Prover::new(system, &watched.start, views)?;
        if matches!(self.question.claim.goal, Goal::Never(_))
            && prover.excludes(&watched.end, meter)?
        {
            let invariant = prover.invariant(meter)?;
            return Ok(Some(Answer::Proof(Proof::Symbolic { invariant, ranking: Vec::new() })));
        }
        self.prover = Some(prover);
        Ok(None)
    }

    fn attempt(&mut self, ration: u64, meter: &mut Meter) -> Result<Option<Answer>, Stop> {
        let question = self.question;
        let Some(prover) = &mut self.prover else { return Ok(None) };
        let round = self.round;
        // Where both engines run, they do not make the same guesses at the same time.
        let is_plain = round % 3 == u32::from(!self.uses_views);
        prover.style = Style {
            is_shuffled: round % 4 >= 2,
            widens: round % 2 == 1 || is_plain,
            mixes_freely: round % 3 == 2,
            is_plain,
        };
        prover.samples.gather(FIRST_SAMPLES << (round / 2).min(8), meter)?;
        prover.learn_equations(meter)?;
        if round > 0 {
            prover.learn_conditional_equations(ration / 2, meter)?;
        }
        if let Exclusion::Reached(sample) = prover.exclude(&question.watched.end, meter)? {
            return Ok(Some(Answer::Run(prover.samples.tree.run_to(sample))));
        }
        let attempt = match question.claim.goal {
            Goal::Never(_) => Attempt::Finished(Vec::new()),
            _ => self.draft.finish(question, prover, ration / 3, meter)?,
        };
        let ranking = match attempt {
            Attempt::Finished(ranking) => ranking,
            Attempt::Unproved => return Ok(None),
            Attempt::NoSuggestion => {
                // Most likely the claim is false. That is for the other engines to show.
                meter.wait(ration / 2);
                return Ok(None);
            }
        };
        Ok(Some(Answer::Proof(Proof::Symbolic { invariant: prover.invariant(meter)?, ranking })))
    }
}
