//! The linear equations that every reachable configuration satisfies (after Karr, 1976).
//!
//! They begin as all that the samples satisfy. Where a start or a step leaves them, the point that
//! it reaches is added as if it were a sample. Each such point costs one equation, so this ends.

use wsts_checker::Overflow;
use wsts_checker::linear::{Formula, Linear, System, Var};

use crate::limits::{Meter, Stop};
use crate::search::linear::samples::Tree;
use crate::search::linear::solver::solution;

/// Expressions that are 0, none a combination of the others.
struct Hull(Vec<Linear>);

impl Hull {
    fn of_point(point: &[u32]) -> Result<Self, Overflow> {
        let equation = |(var, &value): (u32, &u32)| Linear::from(Var(var)).plus(-i64::from(value));
        (0..).zip(point).map(equation).collect::<Result<_, _>>().map(Self)
    }

    /// Keeps the combinations that are 0 at `point` too.
    fn include(&mut self, point: &[u32], meter: &mut Meter) -> Result<(), Stop> {
        meter.spend(self.0.len())?;
        let broken = (0..self.0.len()).filter(|&at| self.0[at].value(point) != 0);
        let simplest =
            broken.min_by_key(|&at| (self.0[at].terms().len(), self.0[at].value(point).abs()));
        let Some(at) = simplest else { return Ok(()) };
        let lost = self.0.remove(at);
        let narrow = |value: i128| i64::try_from(value).map_err(|_| Overflow);
        let error = narrow(lost.value(point))?;
        for equation in &mut self.0 {
            let own = narrow(equation.value(point))?;
            if own != 0 {
                meter.spend(equation.terms().len() + lost.terms().len())?;
                *equation = equation.times(error)?.add_scaled(-own, &lost)?.tightened();
            }
        }
        Ok(())
    }

    /// Adds equations to each other while that makes them shorter.
    fn shorten(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        for _ in 0..2 {
            for own in 0..self.0.len() {
                for other in (0..self.0.len()).filter(|&other| other != own) {
                    meter.spend(1 + self.0[other].terms().len() / 4)?;
                    if let Some(shorter) = cancel(&self.0[own], &self.0[other]) {
                        self.0[own] = shorter;
                    }
                }
            }
        }
        Ok(())
    }

    fn formulas(&self) -> Result<Vec<Formula>, Overflow> {
        self.0.iter().map(|equation| Formula::equal(equation, &Linear::default())).collect()
    }
}

/// `own` less the multiple of `other` that cancels their first common variable, if that is shorter.
fn cancel(own: &Linear, other: &Linear) -> Option<Linear> {
    let &(var, factor) = other.terms().iter().find(|&&(var, _)| own.coefficient(var) != 0)?;
    let combined = own.times(factor).ok()?.add_scaled(-own.coefficient(var), other).ok()?;
    (combined.terms().len() < own.terms().len()).then(|| combined.tightened())
}

/// Equations that are inductive together, given `known`, which is.
pub(super) fn find(
    system: &System,
    start: &Formula,
    known: &Formula,
    samples: &Tree,
    width: usize,
    meter: &mut Meter,
) -> Result<Vec<Formula>, Stop> {
    if samples.len() == 0 {
        return Ok(Vec::new());
    }
    let mut hull = Hull::of_point(samples.config(0))?;
    for node in 1..samples.len() {
        hull.include(samples.config(node), meter)?;
    }
    while let Some(point) =
        solution(width, &[known, start, &Formula::all(hull.formulas()?).negated()], meter)?
    {
        hull.include(&point, meter)?;
    }
    let mut assumed = Formula::all(hull.formulas()?);
    let mut transitions = system.transitions().cycle();
    let mut kept_in_a_row = 0;
    while kept_in_a_row < system.transitions().len() {
        let Some(effect) = transitions.next().map(|at| system.effect(at)) else { break };
        meter.spend(4 * hull.0.len())?;
        let mut changes = Vec::new();
        for equation in &hull.0 {
            changes.push(Formula::equal(&effect.gain(equation)?, &Linear::default())?.negated());
        }
        let changes = Formula::any(changes);
        kept_in_a_row += 1;
        if changes != Formula::FALSE
            && let Some(before) = solution(
                width,
                &[known, &assumed, &effect.enabled, &effect.shared_out, &changes],
                meter,
            )?
        {
            hull.include(&effect.apply(&before[..system.width()], &before)?, meter)?;
            assumed = Formula::all(hull.formulas()?);
            kept_in_a_row = 0;
        }
    }
    hull.shorten(meter)?;
    Ok(hull.formulas()?)
}
