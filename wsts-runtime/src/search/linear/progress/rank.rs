//! Weights for the variables, so that no witness raises their sum: a small integer program.

use wsts_checker::linear::{Formula, Linear, Role, System, Var};

use super::Witness;
use crate::limits::{Meter, Stop};
use crate::ordered::Set;
use crate::search::linear::solver::solution;

/// Expressions that are never negative: each variable, and what a finite one lacks of its greatest.
fn naturals(system: &System) -> Result<Vec<Linear>, Stop> {
    let mut parts = Vec::new();
    for (var, variable) in system.variables() {
        parts.push(var.into());
        if let Role::Finite { values } = &variable.role {
            parts.push(Linear::from(values.len() as u32 - 1).minus(&var.into())?);
        }
    }
    Ok(parts)
}

/// For each different witness, what it adds to a weighted sum of `parts`, over those weights.
fn gains(
    parts: &[Linear],
    witnesses: &mut dyn Iterator<Item = &Witness>,
    meter: &mut Meter,
) -> Result<Vec<Linear>, Stop> {
    let mut seen = Set::new();
    let mut gains = Vec::new();
    for Witness { before, after, .. } in witnesses {
        meter.spend(2 + before.len() / 4)?;
        let shift: Vec<u32> =
            after.iter().zip(before).map(|(new, old)| new.wrapping_sub(*old)).collect();
        if seen.insert(shift) {
            meter.spend(2 * parts.len())?;
            let gain = |(weight, part): (u32, &Linear)| {
                (Var(weight), (part.value(after) - part.value(before)) as i64)
            };
            gains.push(Linear::new((0..).zip(parts).map(gain).collect(), 0)?);
        }
    }
    Ok(gains)
}

/// The weighted sum of `parts` that no gain raises and that satisfies `wanted`, if there is one.
fn weigh(
    parts: &[Linear],
    gains: &[Linear],
    wanted: &Formula,
    meter: &mut Meter,
) -> Result<Option<Linear>, Stop> {
    let never_rises = gains.iter().map(|gain| Formula::at_least(&Linear::default(), gain));
    let never_rises = Formula::all(never_rises.collect::<Result<Vec<_>, _>>()?);
    let weights = match solution(parts.len(), &[wanted, &never_rises], meter) {
        Ok(Some(weights)) => weights,
        Ok(None) | Err(Stop::GaveUp | Stop::Overflow) => return Ok(None),
        Err(stop) => return Err(stop),
    };
    let mut sum = Linear::default();
    for (part, weight) in parts.iter().zip(weights).filter(|&(_, weight)| weight > 0) {
        sum = sum.add_scaled(weight.into(), part)?;
    }
    Ok(Some(sum))
}

/// A sum that some witness lowers and none raises, and that includes `floor` if there is one.
pub(super) fn lowered(
    system: &System,
    floor: Option<&Linear>,
    witnesses: &mut dyn Iterator<Item = &Witness>,
    meter: &mut Meter,
) -> Result<Option<Linear>, Stop> {
    let mut parts = naturals(system)?;
    let floor_weight = Linear::from(Var(parts.len() as u32));
    parts.extend(floor.cloned());
    let gains = gains(&parts, witnesses, meter)?;
    let total =
        gains.iter().try_fold(Linear::default(), |total, gain| total.add_scaled(1, gain))?;
    let mut wanted = vec![Formula::atom(total.complement())];
    if floor.is_some() {
        wanted.push(Formula::at_least(&floor_weight, &1.into())?);
    }
    weigh(&parts, &gains, &Formula::all(wanted), meter)
}

/// A sum that no witness raises, and that is plainly at least `changing`.
pub(super) fn ceiling(
    system: &System,
    changing: &Linear,
    witnesses: &mut dyn Iterator<Item = &Witness>,
    meter: &mut Meter,
) -> Result<Option<Linear>, Stop> {
    let parts = naturals(system)?;
    let gains = gains(&parts, witnesses, meter)?;
    let is_changing =
        |part: &Linear| part.terms().iter().any(|&(var, _)| changing.coefficient(var) != 0);
    let weights = (0..).zip(&parts).filter(|(_, part)| is_changing(part));
    let counts = weights.map(|(weight, _)| Formula::at_least(&Var(weight).into(), &1.into()));
    weigh(&parts, &gains, &Formula::all(counts.collect::<Result<Vec<_>, _>>()?), meter)
}
