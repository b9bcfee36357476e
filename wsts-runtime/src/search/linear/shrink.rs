//! A smaller counterexample than the first one found: the smallest parameters, then the fewest
//! steps, then the smallest start.

use wsts_checker::System as _;
use wsts_checker::linear::{Formula, Linear, Role, Run, Starts, next_size};

use super::samples::Tree;
use super::{Question, stop_of};
use crate::limits::{Meter, Stop};

/// More processes can make a run shorter. Starts up to this much larger are tried.
const MORE_PROCESSES: i64 = 3;

/// `run`, which is finite, or a better one that is found within `ration` units of work for each
/// value of the parameters.
pub(super) fn shrink(
    question: &Question<'_>,
    run: Run,
    ration: u64,
    meter: &mut Meter,
) -> Result<Run, Stop> {
    let system = question.system();
    let parameters = system.variables().filter(|(_, variable)| variable.role == Role::Parameter);
    let parameters = Linear::sum(parameters.map(|(var, _)| var));
    let own = parameters.value(&run.initial);
    let length: u64 =
        run.pieces.iter().map(|piece| piece.steps.len() as u64 * u64::from(piece.times)).sum();
    let size = system.size().value(&run.initial) as i64;
    let mut failures = 0;
    for total in (0..own.min(64)).chain([own]) {
        let has_total = Formula::equal(&parameters, &Linear::default().plus(total as i64)?)?;
        let start = Formula::all([question.watched.start.clone(), has_total]);
        let deepest = if total == own { length } else { u64::MAX };
        // Where the larger starts are too many, the run's own size may still be within reach.
        for largest in [size + MORE_PROCESSES, size] {
            match meter.within(ration >> failures.min(8), |meter| {
                shortest(question, &start, largest, deepest, meter)
            })? {
                Some(Some(better)) => return Ok(better),
                Some(None) => break,
                None => failures += u32::from(largest == size),
            }
        }
    }
    Ok(run)
}

/// A shortest run to the end from the starts up to size `largest`, of at most `deepest` steps.
fn shortest(
    question: &Question<'_>,
    start: &Formula,
    largest: i64,
    deepest: u64,
    meter: &mut Meter,
) -> Result<Option<Run>, Stop> {
    let system = question.system();
    let mut tree = Tree::default();
    let mut size = -1;
    while let Some(next) = next_size(system, start, size + 1, meter)
        .map_err(|refusal| stop_of(refusal, meter))?
        .filter(|&next| next <= largest)
    {
        size = next;
        let mut starts = Starts::new(system, start, size..=size)?;
        while let Some(config) = starts.next(meter).map_err(|refusal| stop_of(refusal, meter))? {
            let (node, _) = tree.add(config, None, meter)?;
            if question.watched.end.holds(tree.config(node)) {
                return Ok(Some(tree.run_to(node)));
            }
        }
    }
    let mut layer = 0..tree.len();
    for _ in 0..deepest {
        if layer.is_empty() {
            break;
        }
        for node in layer.clone() {
            meter.spend(system.transitions().len())?;
            let config = tree.config(node).clone();
            for (step, next) in system.successors(&config).flatten() {
                let (reached, is_new) = tree.add(next, Some((node, step)), meter)?;
                if is_new && question.watched.end.holds(tree.config(reached)) {
                    return Ok(Some(tree.run_to(reached)));
                }
            }
        }
        layer = layer.end..tree.len();
    }
    Ok(None)
}
