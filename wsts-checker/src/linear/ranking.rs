//! Why no run stays in the region for ever.
//!
//! Suppose that one does. The argument gathers what is true of it *from some point on*: which
//! transitions it can take, which formulas hold, and which expressions are constant. It ends when
//! that leaves no step, or only unfair runs. A sequence of [`Reason::Rank`] and [`Reason::Drop`] is
//! a lexicographic ranking.

use super::refutation::Obligations;
use super::system::Actor;
use super::{Claim, Formula, Goal, Linear, System, Watched};
use crate::{Overflow, Place, Refusal, ensure, require};

/// One step of the argument. They form a tree, and are listed each before its cases.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Reason {
    /// No step raises this, and none lowers it when it is negative. So it is constant in the end.
    Rank(Linear),
    /// These transitions contradict what is known, and so are not taken any more.
    Drop(Vec<u32>),
    /// No step makes this false. So there are two cases: true in the end, or false for ever.
    Split(Formula),
    /// Ends a case: no transition is left, or none that [matters](Watched::is_settled).
    Exhausted,
    /// Ends a case: this actor is always obliged to move, and no transition that is left moves it.
    Unfair(Actor),
    /// Ends a case of `bounded`: this is at least the sum of the variables that still change, and no
    /// step raises it. A run then sees finitely many configurations, and so, by König's lemma, do
    /// all runs from one start together.
    Confined(Linear),
}

/// What is known of the end of an infinite run.
#[derive(Clone, Debug)]
pub struct Tail {
    /// The transitions that it can take.
    pub transitions: Vec<u32>,
    /// True of each configuration.
    pub region: Formula,
    /// Changed by no step.
    pub constants: Vec<Linear>,
}

impl Tail {
    /// What is known of any run that stays in the region.
    pub fn of(watched: &Watched<'_>) -> Self {
        let transitions = watched.system.transitions().collect();
        Self { transitions, region: watched.region.clone(), constants: Vec::new() }
    }

    /// That the tail takes `transition`, over the old values and the choices.
    pub fn takes(&self, system: &System, transition: u32) -> Result<Formula, Overflow> {
        let effect = system.effect(transition);
        let mut parts =
            vec![effect.enabled.clone(), effect.shared_out.clone(), self.region.clone()];
        parts.push(effect.after(&self.region)?);
        for constant in &self.constants {
            parts.push(Formula::equal(&effect.gain(constant)?, &Linear::default())?);
        }
        Ok(Formula::all(parts))
    }

    /// The sum of the unbounded variables that some transition changes.
    pub fn changing(&self, system: &System) -> Linear {
        let changes = self.transitions.iter().flat_map(|&at| &system.effect(at).changes);
        Linear::sum(changes.map(|change| change.variable).filter(|&var| !system.is_finite(var)))
    }

    /// Requires that no step of the tail is one that `bad` describes.
    fn exclude(
        &self,
        system: &System,
        transitions: &[u32],
        bad: &dyn Fn(u32) -> Result<Formula, Overflow>,
        place: &str,
        obligations: &mut Obligations<'_>,
    ) -> Result<(), Refusal> {
        for &transition in transitions {
            let bad = bad(transition)?;
            if bad != Formula::FALSE {
                let place = || format!("{} {place}", system.describe(transition));
                obligations.refute(&[&self.takes(system, transition)?, &bad], &place)?;
            }
        }
        Ok(())
    }
}

/// That `transition` raises `rank`, or lowers it when it is negative.
pub fn spoils_rank(system: &System, transition: u32, rank: &Linear) -> Result<Formula, Overflow> {
    let gain = system.effect(transition).gain(rank)?;
    let sinks = Formula::all([Formula::atom(gain.complement()), Formula::atom(rank.complement())]);
    Ok(Formula::any([Formula::atom(gain.plus(-1)?), sinks]))
}

/// That `transition` makes `formula` false.
pub fn breaks(system: &System, transition: u32, formula: &Formula) -> Result<Formula, Overflow> {
    let effect = system.effect(transition);
    if effect.plainly_keeps(formula) {
        return Ok(Formula::FALSE);
    }
    Ok(Formula::all([formula.clone(), effect.after(&formula.negated())?]))
}

/// Confirms that `reasons` rule out every infinite run in the region, given the invariant.
pub(super) fn confirm(
    watched: &Watched<'_>,
    claim: &Claim,
    reasons: &[Reason],
    obligations: &mut Obligations<'_>,
) -> Result<(), Refusal> {
    let system = &*watched.system;
    let mut open = vec![Tail::of(watched)];
    for (at, reason) in reasons.iter().enumerate() {
        let tail =
            open.pop().ok_or_else(|| Refusal::wrong(format!("reason {at} is past the end")))?;
        obligations.meter.spend(tail.transitions.len())?;
        if *reason == Reason::Exhausted && watched.is_settled(&tail.transitions) {
            continue;
        }
        let cases = apply(system, claim, reason, tail, obligations);
        open.extend(cases.at(|| format!("reason {at}"))?);
    }
    require(open.is_empty(), "the ranking leaves a case open")
}

/// The cases that `reason` leaves of `tail`, the first one last.
fn apply(
    system: &System,
    claim: &Claim,
    reason: &Reason,
    mut tail: Tail,
    obligations: &mut Obligations<'_>,
) -> Result<Vec<Tail>, Refusal> {
    let fits = match reason {
        Reason::Rank(expression) | Reason::Confined(expression) => expression.fits(system.width()),
        Reason::Split(formula) => formula.fits(system.width()),
        Reason::Drop(dropped) => dropped.iter().all(|at| system.transitions().contains(at)),
        Reason::Exhausted | Reason::Unfair(_) => true,
    };
    ensure!(fits, "it names what the system does not have");
    match reason {
        Reason::Rank(rank) => {
            let bad = |at| spoils_rank(system, at, rank);
            tail.exclude(
                system,
                &tail.transitions,
                &bad,
                "can raise the rank, or sink it",
                obligations,
            )?;
            tail.constants.push(rank.clone());
            Ok(vec![tail])
        }
        Reason::Drop(dropped) => {
            tail.exclude(
                system,
                dropped,
                &|_| Ok(Formula::TRUE),
                "can still be taken",
                obligations,
            )?;
            let dropped: std::collections::BTreeSet<_> = dropped.iter().collect();
            tail.transitions.retain(|at| !dropped.contains(at));
            Ok(vec![tail])
        }
        Reason::Split(formula) => {
            let bad = |at| breaks(system, at, formula);
            tail.exclude(
                system,
                &tail.transitions,
                &bad,
                "can make the condition false",
                obligations,
            )?;
            let case =
                |known| Tail { region: Formula::all([tail.region.clone(), known]), ..tail.clone() };
            Ok(vec![case(formula.negated()), case(formula.clone())])
        }
        Reason::Exhausted => {
            let left = tail.transitions.first();
            left.map_or(Ok(Vec::new()), |&at| {
                Err(Refusal::wrong(format!("{} is left", system.describe(at))))
            })
        }
        Reason::Unfair(actor) => {
            ensure!(claim.is_fair, "the claim does not assume fairness");
            for &at in &tail.transitions {
                let moves = system.movers(at, None).contains(actor);
                ensure!(!moves, "{} can move the neglected actor", system.describe(at));
            }
            let duty = system.obligations().into_iter().find(|(other, _)| other == actor);
            let excused = duty.map_or(Formula::TRUE, |(_, obliged)| obliged.negated());
            let place = "can be taken while the actor is not obliged to move";
            tail.exclude(system, &tail.transitions, &|_| Ok(excused.clone()), place, obligations)?;
            Ok(Vec::new())
        }
        Reason::Confined(limit) => {
            ensure!(claim.goal == Goal::Bounded, "a bound does not end a run");
            let bad = |at| Ok(Formula::atom(system.effect(at).gain(limit)?.plus(-1)?));
            tail.exclude(system, &tail.transitions, &bad, "can raise the bound", obligations)?;
            let exceeded = Formula::at_least(limit, &tail.changing(system))?.negated();
            let place = "can be taken above the bound";
            tail.exclude(system, &tail.transitions, &|_| Ok(exceeded.clone()), place, obligations)?;
            Ok(Vec::new())
        }
    }
}
