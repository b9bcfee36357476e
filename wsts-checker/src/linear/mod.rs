//! Linear counter systems: natural variables, guards that are trees of linear comparisons, affine
//! assignments, and broadcasts.
//!
//! Every goal is first put as one question about a [`Watched`] system: can a run reach its `end`, or
//! stay in its `region` for ever? A [`Run`] shows that one can. A [`Finite`] set shows that none
//! can, and so does an [`Invariant`] that avoids the end, with [`Reason`]s why the region is left.
//! Whatever those claim of infinitely many configurations is an obligation that some formulas have
//! no solution, and comes with a [`Refutation`].

mod diagram;
mod effect;
mod expression;
mod finite;
mod formula;
mod invariant;
mod listing;
mod merge;
mod model;
mod ranking;
mod refutation;
mod run;
mod starts;
mod system;
mod temporal;
mod threshold;
mod validate;
mod views;
mod watch;

pub use diagram::{Diagram, Level};
pub use effect::{Effect, Split};
pub use expression::{Linear, Var};
pub use finite::Finite;
pub use formula::Formula;
pub use invariant::Invariant;
pub use listing::starts;
pub use model::{
    Assignment, Claim, Goal, Hop, Local, Member, Model, Move, Role, Route, Tokens, Transition,
    Variable,
};
pub use ranking::{Reason, Tail, breaks, spoils_rank};
pub use refutation::{Node, Refutation, Refuter};
pub use run::{Piece, Run, confirm_cycle};
pub use starts::{Bounds, Starts, UNBOUNDED, next_size};
pub use system::{Actor, Config, LARGEST_VALUE, Step, System};
pub use temporal::Temporal;
pub use threshold::{Cut, Flow, Rise};
pub use views::{Bits, Demand, View, Views};
pub use watch::Watched;

use self::refutation::{Obligations, Saved};
use crate::{Checkable, Confirmed, Meter, Refusal, ensure, require};

/// Why a goal has no counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Proof {
    /// All that is reachable, one configuration at a time.
    Finite(Finite),
    /// All that is reachable, and perhaps more, as a decision diagram. It shows only `never`.
    Diagram(Diagram),
    /// All that is reachable, and more, as formulas.
    Symbolic {
        /// It avoids every place where a counterexample could end.
        invariant: Invariant,
        /// Why no counterexample is infinite. `never` needs none.
        #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
        ranking: Vec<Reason>,
    },
    /// A proof of `never` for the system with some counters [merged](Watched::merged).
    Merged {
        /// For each variable, the one that it becomes.
        classes: Vec<Var>,
        /// About the merged system.
        proof: Box<Proof>,
    },
    /// What every run satisfies, by how often it takes each transition.
    Counted {
        /// With the state equation, they leave a counterexample no place to end.
        cuts: Vec<Cut>,
        /// Why no counterexample is infinite. `never` needs none.
        #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Vec::is_empty"))]
        ranking: Vec<Reason>,
    },
}

/// The evidence for or against a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Certificate {
    /// The goal is false.
    Run(Run),
    /// The goal is true.
    Proof {
        /// The argument.
        proof: Proof,
        /// One for each of its obligations, in the order that [`Proof::discharge`] meets them.
        refutations: Vec<Refutation>,
    },
}

impl Proof {
    /// Checks the argument, and leaves each of its obligations to `refuter`.
    pub fn discharge(
        &self,
        watched: &Watched<'_>,
        claim: &Claim,
        refuter: &mut dyn Refuter,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let system = &*watched.system;
        let mut background = system.ranges();
        if let Self::Symbolic { invariant, .. } = self {
            if let Some(views) = &invariant.views {
                views.confirm(system, &watched.start, meter)?;
            }
            background = invariant.background(system)?;
        }
        let mut obligations = Obligations { known: Vec::new(), refuter, meter };
        background.push_conjuncts(&mut obligations.known);
        let ranking = match self {
            Self::Merged { classes, proof } => {
                ensure!(matches!(claim.goal, Goal::Never(_)), "only `never` can merge counters");
                let merged = watched.merged(classes, obligations.meter)?;
                let claim = Claim { goal: Goal::Never(merged.end.clone()), ..*claim };
                return proof.discharge(&merged, &claim, obligations.refuter, obligations.meter);
            }
            Self::Finite(finite) => return finite.confirm(watched, claim, &mut obligations),
            Self::Diagram(diagram) => return diagram.confirm(watched, claim, obligations.meter),
            Self::Symbolic { invariant, ranking } => {
                invariant.establish(system, &watched.start, &mut obligations)?;
                obligations.refute(&[&watched.end], &|| {
                    "the invariant allows a counterexample to end".into()
                })?;
                ranking
            }
            Self::Counted { cuts, ranking } => {
                let mut flow = Flow::new(watched, obligations.meter)?;
                cuts.iter().try_for_each(|cut| flow.add(cut, obligations.meter))?;
                let facts: Vec<_> = flow.facts().chain([&watched.end]).collect();
                obligations
                    .refute(&facts, &|| "the counts allow a counterexample to end".into())?;
                ranking
            }
        };
        if watched.is_about_ends(&claim.goal) {
            return require(ranking.is_empty(), "`never` takes no ranking");
        }
        ranking::confirm(watched, claim, ranking, &mut obligations)
    }
}

impl Checkable for System {
    type Start = Formula;
    type Claim = Claim;
    type Certificate = Certificate;

    fn starts(&self, start: &Formula) -> impl Iterator<Item = Config> {
        listing::starts(self, start)
    }

    fn confirm(
        &self,
        start: &Formula,
        claim: &Claim,
        certificate: &Certificate,
        meter: &mut dyn Meter,
    ) -> Result<Confirmed<Self>, Refusal> {
        let is_about_progress =
            !matches!(claim.goal, Goal::Never(_) | Goal::Bounded | Goal::Temporal(_));
        ensure!(is_about_progress || !claim.is_fair, "only progress can assume fairness");
        let watched = Watched::new(self, start, &claim.goal)?;
        match certificate {
            Certificate::Run(run) => {
                run.confirm(&watched, claim, meter)?;
                let run = listing::replay(self, &watched, &claim.goal, run, meter)?;
                Ok(Confirmed { holds: claim.is_negated, run: Some(run) })
            }
            Certificate::Proof { proof, refutations } => {
                let mut saved = Saved(refutations.iter());
                proof.discharge(&watched, claim, &mut saved, meter)?;
                ensure!(saved.0.len() == 0, "{} refutations are left over", saved.0.len());
                Ok(Confirmed { holds: !claim.is_negated, run: None })
            }
        }
    }
}
