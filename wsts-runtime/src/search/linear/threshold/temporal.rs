//! A temporal formula as the question whether its end can be reached, which all engines take.

use std::sync::atomic::AtomicI64;

use wsts_checker::linear::{Certificate, Claim, Formula, Goal, Proof, System, Watched};

use super::rest;
use crate::Reason;
use crate::limits::Meter;
use crate::search::Found;
use crate::search::linear::{Question, certify, find};

pub(in crate::search::linear) fn search(
    mut watched: Watched<'_>,
    claim: &Claim,
    meter: &Meter,
) -> Result<Found<System>, Reason> {
    let of_ends = Claim { goal: Goal::Never(watched.end.clone()), ..claim.clone() };
    let region = std::mem::replace(&mut watched.region, Formula::FALSE);
    let found = find(&watched, &of_ends, meter)?;
    watched.region = region;
    if watched.is_about_ends(&claim.goal) {
        return Ok(found);
    }
    let Certificate::Proof { mut proof, refutations } = found.certificate else { return Ok(found) };

    // No counterexample rests. It is left to show that each could be brought to rest.
    if let Proof::Counted { ranking, .. } | Proof::Symbolic { ranking, .. } = &mut proof
        && let Some(reasons) = rest::ranking(&watched, &mut meter.fork())?
    {
        *ranking = reasons;
        let question = Question { watched: &watched, claim, true_up_to: AtomicI64::new(-1) };
        return Ok(Found { certificate: certify(&question, proof, refutations, meter)?, ..found });
    }
    // With a cycle as the answer, that cannot be shown, and the cycle need not be a counterexample.
    let terminates = Claim { goal: Goal::Terminates, ..claim.clone() };
    let found = find(&watched, &terminates, meter)?;
    match found.certificate {
        Certificate::Run(_) => Err(Reason::Recurrence),
        Certificate::Proof { .. } => Ok(found),
    }
}
