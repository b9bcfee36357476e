//! The kinds of model that are asked the four classic questions of well-structured systems:
//! coverability, termination, boundedness and inevitability.
//!
//! They share their claims, and two of their three certificates. Only the symbolic proofs differ.

use std::fmt::Debug;

use crate::replay::{self, Replayable};
use crate::{
    Checkable, Claim, Confirmed, Ending, Goal, Meter, Refusal, Rounds, System, finite, require,
};

/// What a kind provides, so that [`confirm`] can check its certificates.
pub trait Classic:
    Replayable
    + Checkable<
        Claim = Claim<<Self as Classic>::Target>,
        Certificate = Certificate<
            <Self as System>::Config,
            <Self as System>::Step,
            <Self as Classic>::Proof,
        >,
    >
{
    /// A set of configurations that a claim is about.
    type Target: Clone + Debug + Send + Sync;
    /// The symbolic proofs.
    type Proof: Clone + Debug + Send + Sync;

    /// Refuses a model or a question that is not as the checker assumes.
    fn validate(
        &self,
        _question: Question<'_, Self>,
        _meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        Ok(())
    }

    /// Whether `config`, which may be malformed, is one of `start`.
    fn is_start(&self, start: &Self::Start, config: &Self::Config) -> bool;

    /// Whether `start` has infinitely many configurations.
    fn is_parametric(&self, start: &Self::Start) -> bool;

    /// Whether `config` is in `target`.
    fn covers(&self, config: &Self::Config, target: &Self::Target) -> bool;

    /// Confirms that `proof` shows the goal.
    fn confirm_proof(
        &self,
        question: Question<'_, Self>,
        proof: &Self::Proof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal>;
}

/// Whether a goal holds for every run from a start.
pub struct Question<'a, K: Classic> {
    /// Where the runs begin.
    pub start: &'a K::Start,
    /// What is asked of them.
    pub goal: Goal<&'a K::Target>,
}

impl<K: Classic> Clone for Question<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Classic> Copy for Question<'_, K> {}

impl<'a, K: Classic> Question<'a, K> {
    /// The goal, with its target as a test on configurations.
    pub fn test(self, model: &'a K) -> Goal<impl Fn(&K::Config) -> bool> {
        self.goal.map(|target| move |config: &K::Config| model.covers(config, target))
    }
}

/// Evidence for a verdict, over configurations `C`, steps `S` and proofs `P`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Certificate<C, S, P> {
    /// A run that refutes the goal.
    Run {
        /// A start.
        initial: C,
        /// The steps, in order.
        steps: Vec<S>,
        /// The pieces of `steps` that are taken several times, in order.
        #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
        repeats: Vec<Rounds>,
        /// How it refutes the goal.
        ending: Ending,
    },
    /// All the configurations that matter to the goal, which holds.
    Finite(Vec<C>),
    /// A symbolic proof of the goal.
    Proof(P),
}

/// The refusal of a proof that is about another kind of claim.
pub fn wrong_form() -> Refusal {
    Refusal::wrong("this form of proof cannot show this claim")
}

/// [`Checkable::confirm`] for a classic kind.
pub fn confirm<K: Classic>(
    model: &K,
    start: &K::Start,
    claim: &Claim<K::Target>,
    certificate: &K::Certificate,
    meter: &mut dyn Meter,
) -> Result<Confirmed<K>, Refusal> {
    let question = Question { start, goal: claim.goal() };
    model.validate(question, meter)?;
    let goal = question.test(model);
    let refutation = match certificate {
        Certificate::Run { initial, steps, repeats, ending } => {
            let sees_all = matches!(goal, Goal::EventuallyNot(_));
            let hides_steps = sees_all && !repeats.is_empty();
            require(!hides_steps, "a run that stays in a target cannot have repeats")?;
            require(model.is_start(start, initial), "the run does not begin at a start")?;
            let run = replay::replay(model, initial, steps, repeats, *ending, meter)?;
            replay::refutes(model, &run.initial, &run.steps, run.ending, &goal, meter)?;
            Some(run)
        }
        Certificate::Finite(configs) => {
            require(!model.is_parametric(start), "there are infinitely many starts")?;
            finite::exhausts(model, model.starts(start), &goal, configs, meter)?;
            None
        }
        Certificate::Proof(proof) => {
            model.confirm_proof(question, proof, meter)?;
            None
        }
    };
    Ok(Confirmed { holds: refutation.is_some() == claim.is_negated(), run: refutation })
}
