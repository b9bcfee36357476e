//! Cubes: conjunctions of comparisons, each an expression that is at least 0.

use crate::ordered::sort_by;
use wsts_checker::Overflow;
use wsts_checker::linear::{Formula, Linear, Var};

pub(super) type Cube = Vec<Linear>;

pub(super) fn formula(cube: &[Linear]) -> Formula {
    Formula::all(cube.iter().cloned().map(Formula::atom))
}

/// A cube over the first `width` variables that holds `solution`, and from all of whose points some
/// choices satisfy `formulas`.
pub(super) fn around(
    solution: &[u32],
    formulas: &[&Formula],
    width: usize,
) -> Result<Cube, Overflow> {
    let mut cube = Cube::new();
    formulas.iter().for_each(|formula| collect(formula, solution, &mut cube));
    for choice in width..solution.len() {
        eliminate(&mut cube, Var(choice as u32), solution)?;
    }
    Ok(tidy(cube))
}

/// `cube`, with each lower bound on a sum put on just the variables that `solution` does not leave 0.
pub(super) fn occupied_only(cube: Cube, solution: &[u32]) -> Result<Cube, Overflow> {
    let narrower = |own: Linear| {
        if own.terms().iter().any(|&(_, factor)| factor < 0) {
            return Ok(own);
        }
        let occupied = own.terms().iter().filter(|(var, _)| solution[var.index()] > 0);
        Linear::new(occupied.copied().collect(), own.constant())
    };
    cube.into_iter().map(narrower).collect::<Result<_, _>>().map(tidy)
}

/// Adds comparisons that are true at `solution`, and make `formula` true.
fn collect(formula: &Formula, solution: &[u32], cube: &mut Cube) {
    match formula {
        Formula::Atom(expression) => cube.push(expression.clone()),
        Formula::All(parts) => parts.iter().for_each(|part| collect(part, solution, cube)),
        Formula::Any(parts) => {
            let is_implied = |part: &Formula| {
                part.is_true_by(&mut |atom| cube.iter().any(|own| implies(own, atom)))
            };
            if !parts.iter().any(is_implied)
                && let Some(part) = parts.iter().find(|part| part.holds(solution))
            {
                collect(part, solution, cube);
            }
        }
    }
}

/// Whether `weak` is `strong` with a constant that is no smaller.
fn implies(strong: &Linear, weak: &Linear) -> bool {
    strong.constant() <= weak.constant() && strong.terms() == weak.terms()
}

/// Puts for `var` its greatest lower bound at `solution` (Loos and Weispfenning's projection).
fn eliminate(cube: &mut Cube, var: Var, solution: &[u32]) -> Result<(), Overflow> {
    if cube.iter().all(|expression| expression.coefficient(var) == 0) {
        return Ok(());
    }
    cube.push(var.into());
    let is_exact = cube.iter().all(|expression| expression.coefficient(var) <= 1);
    let lower = cube.iter().filter(|expression| expression.coefficient(var) == 1);
    let is_equation =
        |expression: &Linear| expression.times(-1).is_ok_and(|other| cube.contains(&other));
    let tightest =
        lower.min_by_key(|expression| (!is_equation(expression), expression.value(solution)));
    let value = match tightest {
        Some(bound) if is_exact || bound.value(solution) == 0 => Linear::from(var).minus(bound)?,
        _ => Linear::from(solution[var.index()]),
    };
    for expression in cube {
        *expression = expression.substitute(&|other| (other == var).then_some(&value))?;
    }
    Ok(())
}

/// `cube` without the comparisons that are always true, or weaker copies of others.
pub(super) fn tidy(cube: Cube) -> Cube {
    let mut cube: Cube =
        cube.into_iter().filter(|own| !own.is_never_negative()).map(Linear::tightened).collect();
    sort_by(&mut cube, Linear::cmp);
    cube.dedup_by(|weak, strong| implies(strong, weak));
    cube
}
