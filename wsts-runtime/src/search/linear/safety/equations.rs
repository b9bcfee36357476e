//! The linear equations that every reachable configuration satisfies (after Karr, 1976), in all, or
//! in each cell of a partition such as `strong > 0` against `strong == 0`.
//!
//! They begin as all that the samples satisfy. Where a start or a step leaves them, the point that
//! it reaches is added as if it were a sample. Each such point costs one equation, so this ends.

use wsts_checker::Overflow;
use wsts_checker::linear::{Formula, Linear, Role, System, Var};

use crate::limits::{Meter, Stop};
use crate::ordered::Set;
use crate::search::linear::samples::Tree;
use crate::search::linear::solver::solution;

/// The most values of all finite variables together that get equations of their own.
const MOST_CELLS: usize = 64;

/// With more cells than this, the equations of each are one lemma.
const FEW_CELLS: usize = 3;

/// An expression that is 0, and a variable that no other equation of its hull has.
struct Equation {
    own: Var,
    zero: Linear,
}

/// The equations of the points that one cell is known to have.
struct Hull {
    cell: Formula,
    /// `None` while it has no point.
    equations: Option<Vec<Equation>>,
}

impl Hull {
    /// Keeps the combinations that are 0 at `point` too. They are over `vars` only.
    fn include(&mut self, point: &[u32], vars: &[Var], meter: &mut Meter) -> Result<(), Stop> {
        meter.spend(2 + self.equations.as_ref().map_or(vars.len(), Vec::len))?;
        let Some(equations) = &mut self.equations else {
            let fix = |&own: &Var| {
                Ok(Equation { own, zero: Linear::from(own).plus(-i64::from(point[own.index()]))? })
            };
            self.equations = Some(vars.iter().map(fix).collect::<Result<_, Overflow>>()?);
            return Ok(());
        };
        let error = |equation: &Equation| equation.zero.value(point);
        let broken = (0..equations.len()).filter(|&at| error(&equations[at]) != 0);
        let simplest = broken
            .min_by_key(|&at| (equations[at].zero.terms().len(), error(&equations[at]).abs()));
        let Some(at) = simplest else { return Ok(()) };
        let lost = equations.remove(at);
        let narrow = |value: i128| i64::try_from(value).map_err(|_| Overflow);
        for equation in equations {
            let own = narrow(error(equation))?;
            if own != 0 {
                meter.spend(equation.zero.terms().len() + lost.zero.terms().len())?;
                let scaled = equation.zero.times(narrow(error(&lost))?)?;
                equation.zero = scaled.add_scaled(-own, &lost.zero)?.tightened();
            }
        }
        Ok(())
    }

    /// That the equations hold in the cell: one formula for each, or for all `together`.
    fn lemmas(&self, together: bool) -> Result<Vec<Formula>, Overflow> {
        let Some(equations) = &self.equations else { return Ok(vec![self.cell.negated()]) };
        let mut parts = Vec::new();
        let mut empty = Vec::new();
        for Equation { zero, .. } in equations {
            match zero.terms() {
                &[(var, _)] if together && zero.constant() == 0 => empty.push(var),
                _ => parts.push(Formula::equal(zero, &Linear::default())?),
            }
        }
        if together {
            parts.push(Formula::at_least(&0.into(), &Linear::sum(empty))?);
            parts = vec![Formula::all(parts)];
        }
        Ok(parts.into_iter().map(|part| Formula::any([self.cell.negated(), part])).collect())
    }

    /// Adds equations to each other while that makes them easier to read.
    fn shorten(&mut self, system: &System, meter: &mut Meter) -> Result<(), Stop> {
        let Some(equations) = &mut self.equations else { return Ok(()) };
        let weight = |zero: &Linear| -> usize {
            let of = |&(var, _): &(Var, i64)| if system.is_finite(var) { 4 } else { 1 };
            zero.terms().iter().map(of).sum()
        };
        for _ in 0..2 {
            for own in 0..equations.len() {
                for other in (0..equations.len()).filter(|&other| other != own) {
                    meter.spend(1 + equations[other].zero.terms().len() / 4)?;
                    let combined = cancel(&equations[own].zero, &equations[other].zero);
                    if let Some(shorter) =
                        combined.filter(|new| weight(new) < weight(&equations[own].zero))
                    {
                        equations[own].zero = shorter;
                    }
                }
            }
        }
        Ok(())
    }
}

/// `own` less the multiple of `other` that cancels their first common variable.
fn cancel(own: &Linear, other: &Linear) -> Option<Linear> {
    let &(var, factor) = other.terms().iter().find(|&&(var, _)| own.coefficient(var) != 0)?;
    Some(own.times(factor).ok()?.add_scaled(-own.coefficient(var), other).ok()?.tightened())
}

/// The partitions that are worth trying: by all finite variables, by each, and by each guard on a
/// number. The dearest is first.
pub(super) fn partitions(system: &System) -> Result<Vec<Vec<Formula>>, Overflow> {
    let mut comparisons = Set::new();
    for transition in &system.model().transitions {
        transition.guard.for_each_atom(&mut |atom| {
            if atom.terms().iter().any(|&(var, _)| !system.is_finite(var)) {
                comparisons.insert(atom.clone().max(atom.complement()));
            }
        });
    }
    let sides = |atom: Linear| vec![Formula::atom(atom.complement()), Formula::atom(atom)];
    let mut partitions: Vec<Vec<Formula>> = Vec::new();
    for (var, variable) in system.variables() {
        if let Role::Finite { values } = &variable.role {
            let cells =
                (0..values.len() as u32).map(|value| Formula::equal(&var.into(), &value.into()));
            partitions.push(cells.collect::<Result<_, _>>()?);
        }
    }
    let product = partitions.iter().fold(1usize, |size, cells| size.saturating_mul(cells.len()));
    if partitions.len() > 1 && product <= MOST_CELLS {
        let joint = partitions.iter().fold(vec![Formula::TRUE], |joint, cells| {
            let within = |outer: &Formula| -> Vec<Formula> {
                cells.iter().map(|cell| Formula::all([outer.clone(), cell.clone()])).collect()
            };
            joint.iter().flat_map(within).collect()
        });
        partitions.insert(0, joint);
    }
    partitions.extend(comparisons.into_iter().map(sides));
    Ok(partitions)
}

/// What the search for equations works from.
pub(super) struct Setting<'a> {
    pub system: &'a System,
    pub start: &'a Formula,
    /// An inductive formula.
    pub known: &'a Formula,
    pub samples: &'a Tree,
    /// The number of variables and choices.
    pub width: usize,
}

/// Lemmas that are inductive together, given what is known.
pub(super) struct Equations {
    pub lemmas: Vec<Formula>,
    /// The variables that the first cell's equations do not determine.
    pub free: Vec<Var>,
}

impl Setting<'_> {
    /// The equations among `vars` in each of `cells`, which every configuration is in one of.
    pub fn find(
        &self,
        cells: Vec<Formula>,
        vars: &[Var],
        meter: &mut Meter,
    ) -> Result<Equations, Stop> {
        let system = self.system;
        let mut hulls: Vec<Hull> =
            cells.into_iter().map(|cell| Hull { cell, equations: None }).collect();
        let include = |hulls: &mut [Hull], point: &[u32], meter: &mut Meter| {
            let hull = hulls.iter_mut().find(|hull| hull.cell.holds(point));
            hull.ok_or(Stop::GaveUp)?.include(point, vars, meter)
        };
        // Lemmas that stand alone can be pruned, but each is one more case in every question.
        let together = hulls.len() > FEW_CELLS;
        let lemmas = |hulls: &[Hull]| -> Result<Vec<Formula>, Overflow> {
            let each = hulls.iter().map(|hull| hull.lemmas(together));
            Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
        };
        for node in 0..self.samples.len() {
            include(&mut hulls, self.samples.config(node), meter)?;
        }
        while let Some(point) = solution(
            self.width,
            &[self.known, self.start, &Formula::all(lemmas(&hulls)?).negated()],
            meter,
        )? {
            include(&mut hulls, &point, meter)?;
        }
        let mut current = lemmas(&hulls)?;
        let mut assumed = Formula::all(current.clone());
        let mut transitions = system.transitions().cycle();
        let mut kept_in_a_row = 0;
        while kept_in_a_row < system.transitions().len() {
            let Some(effect) = transitions.next().map(|at| system.effect(at)) else { break };
            meter.spend(assumed.size())?;
            let at_risk = current.iter().filter(|lemma| !effect.plainly_keeps(lemma));
            let broken = effect.after(&Formula::any(at_risk.map(Formula::negated)))?;
            kept_in_a_row += 1;
            if broken != Formula::FALSE
                && let Some(before) = solution(
                    self.width,
                    &[self.known, &assumed, &effect.enabled, &effect.shared_out, &broken],
                    meter,
                )?
            {
                include(&mut hulls, &effect.apply(&before[..system.width()], &before)?, meter)?;
                current = lemmas(&hulls)?;
                assumed = Formula::all(current.clone());
                kept_in_a_row = 0;
            }
        }
        let determined: Set<Var> =
            hulls[0].equations.iter().flatten().map(|equation| equation.own).collect();
        hulls.iter_mut().try_for_each(|hull| hull.shorten(system, meter))?;
        let mut lemmas = lemmas(&hulls)?;
        lemmas.retain(|lemma| *lemma != Formula::TRUE);
        Ok(Equations {
            lemmas,
            free: vars.iter().copied().filter(|var| !determined.contains(var)).collect(),
        })
    }
}
