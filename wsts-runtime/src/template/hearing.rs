//! The ways in which a broadcast can be heard.
//!
//! The routes of a move have no conditions, but receivers test shared variables. So a broadcast
//! becomes one transition for each way that those tests can turn out.

use wsts_checker::Meter;
use wsts_checker::linear::{Formula, Linear, Move, Route, Tokens, Var};

use super::closure::{Closure, Taken};
use super::{Frame, Obstacle, Process, between, fix_formula};
use crate::ordered::{Map, sort_by};

/// The most cases of shared values that the receivers of one broadcast may tell apart.
const MAX_CASES: usize = 1 << 14;

/// What happens to the others, where `guard` is true.
#[derive(Default)]
pub(super) struct Hearing {
    /// Over the variables of the template.
    pub guard: Formula,
    /// Without those that change nothing.
    pub moves: Vec<Move>,
    /// Each receiving rule, with how many can take it.
    pub listeners: Vec<(u32, Linear)>,
    /// How many have a receiving rule that would take a local out of its range.
    pub misfits: Linear,
    /// How many have no other.
    pub blocked: Linear,
}

/// The hearings of a broadcast by `rule`, which also clears these locals of the others.
pub(super) fn hearings(
    frame: &Frame<'_>,
    closure: &Closure,
    rule: u32,
    receptions: &[Taken],
    cleared: &[usize],
    meter: &mut dyn Meter,
) -> Result<Vec<Hearing>, Obstacle> {
    let mut tests: Vec<Formula> = receptions.iter().map(|own| own.part.guard.clone()).collect();
    sort_by(&mut tests, Formula::cmp);
    tests.dedup();
    let mut hearings = Vec::new();
    for (truths, cases) in outcomes(frame, rule, &tests, meter)? {
        meter.spend(receptions.len() + closure.processes.len())?;
        let is_open =
            |own: &&Taken| tests.binary_search(&own.part.guard).is_ok_and(|at| truths[at]);
        let open: Vec<&Taken> = receptions.iter().filter(is_open).collect();
        let hearing =
            Hearing { guard: Formula::any(cases), ..hear(frame, closure, &open, cleared) };
        meter.hold(128 * hearing.moves.len())?;
        hearings.push(hearing);
    }
    Ok(hearings)
}

/// For each way that `tests` can be true and false together, the cases where they are.
fn outcomes(
    frame: &Frame<'_>,
    rule: u32,
    tests: &[Formula],
    meter: &mut dyn Meter,
) -> Result<Map<Vec<bool>, Vec<Formula>>, Obstacle> {
    let mut outcomes = Map::<Vec<bool>, Vec<Formula>>::new();
    let mut pending = vec![(Formula::TRUE, tests.to_vec())];
    let mut cases = 0;
    while let Some((case, rest)) = pending.pop() {
        let Some(var) = rest.iter().find_map(first_variable) else {
            let truths = rest.iter().map(|test| *test == Formula::TRUE).collect();
            outcomes.or_default(truths).push(case);
            continue;
        };
        let size = frame.size(var).unwrap_or(0);
        let mut first = 0;
        let mut previous: Option<Vec<Formula>> = None;
        // Neighbouring values that leave the same tests are one case.
        for value in 0..=size {
            meter.spend(rest.iter().map(Formula::size).sum())?;
            let fix = |test| fix_formula(test, &|own| (own == var).then_some(value));
            let left = (value < size).then(|| rest.iter().map(fix).collect()).transpose()?;
            if left != previous
                && let Some(ended) = std::mem::replace(&mut previous, left)
            {
                let within = between(var, first, value - 1, size)?;
                pending.push((Formula::all([case.clone(), within]), ended));
                first = value;
                cases += 1;
            }
            if cases > MAX_CASES {
                return Err(Obstacle::TooComplex(rule));
            }
        }
    }
    Ok(outcomes)
}

fn first_variable(formula: &Formula) -> Option<Var> {
    match formula {
        Formula::Atom(expression) => expression.terms().first().map(|&(var, _)| var),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().find_map(first_variable),
    }
}

/// The hearing in which just the `open` receptions are possible.
fn hear(frame: &Frame<'_>, closure: &Closure, open: &[&Taken], cleared: &[usize]) -> Hearing {
    let arrival = |process: &Process| Tokens {
        counter: closure.counter(&process.without(cleared)),
        count: 1,
    };
    let mut routes = Map::<Var, Vec<Route>>::new();
    let mut listeners = Map::<u32, Vec<Var>>::new();
    let mut misfits = Vec::new();
    for Taken { by, part } in open {
        let Some(from) = by.as_ref().map(|process| closure.counter(process)) else { continue };
        if !part.fits {
            misfits.push(from);
            continue;
        }
        let rule = frame.template.actions[part.action].rule;
        listeners.or_default(rule).push(from);
        let to: Vec<Tokens> = part.to.iter().map(arrival).collect();
        let own = routes.or_default(from);
        if own.iter().all(|route| route.to != to) {
            own.push(Route { to, rule: Some(rule) });
        }
    }
    let blocked = Linear::sum(misfits.iter().copied().filter(|from| routes.get(from).is_none()));
    for (from, process) in (0..).map(Var).zip(&closure.processes) {
        if cleared.iter().any(|&place| process.locals[place] == 1) {
            let stays = Route { to: vec![arrival(process)], rule: None };
            routes.or_insert(from, vec![stays]);
        }
    }
    Hearing {
        guard: Formula::TRUE,
        moves: routes.into_iter().map(|(from, routes)| Move { from, routes }).collect(),
        listeners: listeners.into_iter().map(|(rule, own)| (rule, Linear::sum(own))).collect(),
        misfits: Linear::sum(misfits),
        blocked,
    }
}
