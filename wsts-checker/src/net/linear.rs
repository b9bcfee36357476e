//! A net as a linear counter system with the same counters, steps and runs.

use super::{Config, Move, Net, OMEGA, Pattern, Start, Sum};
use crate::classic::Question;
use crate::linear::{self, Formula, Linear, Role, System, Tokens, Var};
use crate::{Goal, Limit, Meter, Overflow, Refusal};

/// A transition is copied for each way that its receivers' conditions can turn out, up to this many
/// conditions.
const MOST_CONDITIONS: usize = 10;

fn total(sum: &Sum) -> Linear {
    Linear::sum(sum.counters.iter().copied().map(Var))
}

fn reached(sums: &[Sum]) -> Result<Formula, Overflow> {
    let parts = sums.iter().map(|sum| Formula::at_least(&total(sum), &sum.count.into()));
    Ok(Formula::all(parts.collect::<Result<Vec<_>, _>>()?))
}

fn pattern(pattern: &Pattern) -> Result<Formula, Overflow> {
    let parts = pattern.at_most.iter().map(|sum| Formula::at_least(&sum.count.into(), &total(sum)));
    let parts = [reached(&pattern.at_least)].into_iter().chain(parts);
    Ok(Formula::all(parts.collect::<Result<Vec<_>, _>>()?))
}

fn tokens(config: &Config) -> Vec<Tokens> {
    config
        .entries()
        .iter()
        .map(|&(counter, count)| Tokens { counter: Var(counter), count })
        .collect()
}

/// The configurations that match one of `patterns`.
pub fn target(patterns: &[Pattern]) -> Result<Formula, Overflow> {
    Ok(Formula::any(patterns.iter().map(pattern).collect::<Result<Vec<_>, _>>()?))
}

/// The claim that `goal` holds.
pub fn claim(goal: Goal<&Vec<Pattern>>) -> Result<linear::Claim, Overflow> {
    let goal = match goal {
        Goal::Never(patterns) => linear::Goal::Never(target(patterns)?),
        Goal::Terminates => linear::Goal::Terminates,
        Goal::Bounded => linear::Goal::Bounded,
        Goal::EventuallyNot(patterns) => linear::Goal::Eventually(target(patterns)?.negated()),
    };
    Ok(linear::Claim { goal, is_negated: false, is_fair: false })
}

/// The configurations of `start`.
pub fn start(net: &Net, start: &Start) -> Result<Formula, Overflow> {
    let mut parts = Vec::new();
    for counter in 0..net.width() as u32 {
        let count = Linear::from(Var(counter));
        parts.push(Formula::at_least(&count, &start.low.get(counter).into())?);
        if start.high.get(counter) != OMEGA {
            parts.push(Formula::at_least(&start.high.get(counter).into(), &count)?);
        }
    }
    for variable in &net.layout.variables {
        parts.push(Formula::equal(&Linear::sum(variable.counters().map(Var)), &1.into())?);
    }
    Ok(Formula::all(parts))
}

/// The distinct conditions of the routes, ascending, or some of them if they are too many.
fn conditions(moves: &[Move]) -> Vec<&Vec<Sum>> {
    let mut found = Vec::new();
    for route in moves.iter().flat_map(|moved| &moved.routes).filter(|it| !it.when.is_empty()) {
        if let Err(at @ ..=MOST_CONDITIONS) = found.binary_search(&&route.when) {
            found.insert(at, &route.when);
            found.truncate(MOST_CONDITIONS + 1);
        }
    }
    found
}

/// `moves` once for each truth of their conditions, with the formula that says so.
fn unconditional(moves: &[Move]) -> Result<Vec<(Formula, Vec<linear::Move>)>, Refusal> {
    let conditions = conditions(moves);
    if conditions.len() > MOST_CONDITIONS {
        return Err(Limit::Overflow.into());
    }
    let mut cases = Vec::new();
    for truths in 0..1u32 << conditions.len() {
        let mut guard = Vec::new();
        let mut closed = Vec::new();
        for (bit, &when) in conditions.iter().enumerate() {
            let is_true = truths >> bit & 1 == 1;
            guard.push(if is_true { reached(when)? } else { reached(when)?.negated() });
            closed.extend((!is_true).then_some(when));
        }
        let open = |moved: &Move| {
            let routes = moved.routes.iter().filter(|route| !closed.contains(&&route.when));
            let routes =
                routes.map(|route| linear::Route { to: tokens(&route.to), rule: route.rule });
            let mut routes: Vec<_> = routes.collect();
            if routes.is_empty() {
                routes.push(linear::Route { to: Vec::new(), rule: None });
            }
            linear::Move { from: Var(moved.from), routes }
        };
        cases.push((Formula::all(guard), moves.iter().map(open).collect()));
    }
    Ok(cases)
}

/// The system of a valid net. A shared variable stays a block of counters with one token.
pub fn system(net: &Net) -> Result<System, Refusal> {
    let rules = net.layout.rules.iter().map(String::from).collect();
    let mut model = linear::Model { rules, ..linear::Model::default() };
    for (location, name) in (0..).zip(net.layout.counters.iter()) {
        let name = match net.owner(location) {
            Some(at) => format!("[{} = {name}]", net.layout.variables[at as usize].name),
            None => name.into(),
        };
        model
            .variables
            .push(linear::Variable { name, role: Role::Counter { location, locals: Vec::new() } });
    }
    let mut cases_of_flow = Vec::new();
    for moves in &net.flows {
        let mut cases = Vec::new();
        for (guard, moves) in unconditional(moves)? {
            cases.push((guard, (!moves.is_empty()).then_some(model.broadcasts.len() as u32)));
            model.broadcasts.push(moves);
        }
        cases_of_flow.push(cases);
    }
    for transition in &net.transitions {
        for (guard, broadcast) in &cases_of_flow[transition.flow as usize] {
            model.transitions.push(linear::Transition {
                rule: transition.rule,
                partner_rule: transition.partner,
                guard: Formula::all([pattern(&transition.tests)?, guard.clone()]),
                take: tokens(&transition.take),
                broadcast: *broadcast,
                give: tokens(&transition.give),
                ..linear::Transition::default()
            });
        }
    }
    System::new(model)
}

/// The system, the start and the claim that ask the same as `question`.
pub fn question(
    net: &Net,
    question: Question<'_, Net>,
    meter: &mut dyn Meter,
) -> Result<(System, Formula, linear::Claim), Refusal> {
    for transition in &net.transitions {
        let routes = net.moves(transition).iter().flat_map(|moved| &moved.routes);
        let copies = 1 << conditions(net.moves(transition)).len().min(MOST_CONDITIONS);
        let size = copies * (4 + transition.take.len() + transition.give.len() + routes.count());
        meter.spend(4 * size)?;
        meter.hold(128 * size)?;
    }
    Ok((system(net)?, start(net, question.start)?, claim(question.goal)?))
}
