//! From a cube that must be unreachable, a guess at a much larger one that is.
//!
//! Any weakening will do as long as no sample falls into it. Comparisons are dropped, and two are
//! replaced by their sum: that is how `waiting >= 3 && permits <= 2` becomes `waiting > permits`,
//! where dropping alone would list one such cube for every number.

use wsts_checker::linear::{Linear, System};

use super::cube::{Cube, tidy};
use crate::limits::{Meter, Stop};
use crate::ordered::sort_by;
use crate::search::linear::samples::{Samples, contains};

/// How a search guesses. Neither way wins on all models, so restarts change it.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::search::linear) struct Style {
    /// Comparisons are dropped in a random order, and not the most intricate first.
    pub is_shuffled: bool,
    /// Sums take in every further counter that the samples allow.
    pub widens: bool,
    /// Sums may also weigh one side double, and take in finite variables. They are harder to read.
    pub mixes_freely: bool,
    /// Cubes say only which counters are occupied and which are empty, and make no sums of those.
    pub is_plain: bool,
}

/// Constants up to this are taken to be part of the protocol, and larger ones accidents of a path.
const SMALL: i64 = 2;

/// How unlikely a comparison is to be part of a short invariant.
fn intricacy(expression: &Linear) -> u64 {
    let factors = expression.terms().iter().map(|(_, factor)| factor.unsigned_abs().min(8));
    let constant = expression.constant();
    // `x >= 1` and `x <= 0` are each other's negation, and weigh the same.
    2 * constant.max(-constant - 1).unsigned_abs().min(1 << 20) + factors.max().unwrap_or(0)
}

/// A cube that includes `cube`, which holds no sample, and holds none either.
pub(super) fn weaken(
    system: &System,
    cube: Cube,
    style: Style,
    samples: &mut Samples<'_>,
    meter: &mut Meter,
) -> Result<Cube, Stop> {
    let mut order = samples.random.clone();
    samples.random.below(2);
    let mut key =
        |own: &Linear| if style.is_shuffled { order.below(1 << 16) as u64 } else { intricacy(own) };
    let mut keyed: Vec<(u64, Linear)> = cube.into_iter().map(|own| (key(&own), own)).collect();
    sort_by(&mut keyed, |(a, _), (b, _)| a.cmp(b));
    let mut cube: Cube = keyed.into_iter().map(|(_, own)| own).collect();
    drop_comparisons(&mut cube, samples, meter)?;
    while !style.is_plain
        && let Some(merged) = merge_two(system, &cube, style, samples, meter)?
    {
        cube = merged;
        drop_comparisons(&mut cube, samples, meter)?;
    }
    for at in 0..cube.len() {
        cube[at] = loosen(system, &cube, at, style, samples, meter)?;
    }
    Ok(tidy(cube))
}

fn drop_comparisons(
    cube: &mut Cube,
    samples: &mut Samples<'_>,
    meter: &mut Meter,
) -> Result<(), Stop> {
    for at in (0..cube.len()).rev() {
        let dropped = cube.remove(at);
        if samples.find(cube, meter)?.is_some() {
            cube.insert(at, dropped);
        }
    }
    Ok(())
}

/// `cube` with a sum in the place of two of its comparisons, if one leaves out all samples.
fn merge_two(
    system: &System,
    cube: &Cube,
    style: Style,
    samples: &mut Samples<'_>,
    meter: &mut Meter,
) -> Result<Option<Cube>, Stop> {
    for second in (0..cube.len()).rev() {
        for first in (0..second).rev() {
            let mut merged = cube.clone();
            let right = merged.remove(second);
            let left = merged.remove(first);
            let is_finite =
                |own: &Linear| own.terms().iter().all(|&(var, _)| system.is_finite(var));
            if !style.mixes_freely && (is_finite(&left) || is_finite(&right)) {
                continue;
            }
            for [times_left, times_right] in multipliers(&left, &right, style) {
                let Ok(sum) =
                    left.times(times_left).and_then(|left| left.add_scaled(times_right, &right))
                else {
                    continue;
                };
                merged.push(sum.tightened());
                if samples.find(&merged, meter)?.is_none() {
                    return Ok(Some(merged));
                }
                merged.pop();
            }
        }
    }
    Ok(None)
}

/// The ratios to try: even, those that cancel a variable, and perhaps two to one.
fn multipliers(left: &Linear, right: &Linear, style: Style) -> Vec<[i64; 2]> {
    let mut ratios = vec![[1, 1]];
    for &(var, factor) in left.terms() {
        let other = right.coefficient(var);
        if other.signum() == -factor.signum() {
            ratios.push([other.abs(), factor.abs()]);
        }
    }
    if style.mixes_freely {
        ratios.extend([[2, 1], [1, 2]]);
    }
    let mut distinct: Vec<[i64; 2]> = Vec::new();
    for [a, b] in ratios.into_iter().filter(|ratio| ratio.iter().all(|&part| part <= 16)) {
        if distinct.iter().all(|[c, d]| a * d != b * c) {
            distinct.push([a, b]);
        }
    }
    distinct
}

/// The comparison at `at`, made as weak as the samples that satisfy the others allow.
fn loosen(
    system: &System,
    cube: &Cube,
    at: usize,
    style: Style,
    samples: &Samples<'_>,
    meter: &mut Meter,
) -> Result<Linear, Stop> {
    let mut own = cube[at].clone();
    let others = [&cube[..at], &cube[at + 1..]].concat();
    let configs = (0..samples.tree.len()).map(|node| samples.tree.config(node));
    let near: Vec<_> = configs.filter(|config| contains(&others, config)).collect();
    let mut values: Vec<i128> = near.iter().map(|config| own.value(config)).collect();
    meter.spend(samples.tree.len() as usize)?;

    let slack = values.iter().max().map_or(0, |&most| (-most - 1).min(1 << 40) as i64);
    if slack > 0 && (own.constant() + slack).abs() <= SMALL {
        own = own.plus(slack)?;
        values.iter_mut().for_each(|value| *value += i128::from(slack));
    }
    if own.terms().iter().all(|&(var, _)| system.is_finite(var)) {
        return Ok(own);
    }
    for (var, _) in system.variables().filter(|&(var, _)| !system.is_finite(var)) {
        let factor = own.coefficient(var);
        if factor > 0 || (factor == 0 && !(style.widens && system.model().is_counter(var))) {
            continue;
        }
        let hit = near
            .iter()
            .zip(&values)
            .position(|(config, value)| value + i128::from(config[var.index()]) >= 0);
        meter.spend(1 + hit.unwrap_or(near.len()) / 2)?;
        if hit.is_none() {
            own = own.add_scaled(1, &var.into())?;
            values
                .iter_mut()
                .zip(&near)
                .for_each(|(value, config)| *value += i128::from(config[var.index()]));
        }
    }
    Ok(own)
}
