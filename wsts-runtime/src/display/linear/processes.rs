//! Who moves in a step of a linear counter system, and who waits in a counterexample.

use wsts_checker::linear::{Claim, Formula, Goal, Run, Step, System, Var, Watched};

use crate::display::{Involvement, Passage, Wait};

/// The passages of `step` from `before`. In a net, they are those of its transfers only.
pub(super) fn passages(system: &System, before: &[u32], step: &Step) -> Vec<Passage> {
    let fired = system.transition(step.transition);
    let mut passages = Vec::new();
    let mut add = |involvement, rule, from: Option<Var>, to: Option<Var>, count| {
        let number = |var: Var| var.0;
        let passage =
            Passage { involvement, rule, from: from.map(number), to: to.map(number), count };
        passages.extend((count > 0).then_some(passage));
    };
    for (at, hop) in fired.hops.iter().enumerate() {
        match at {
            0 => add(Involvement::Takes, Some(fired.rule), Some(hop.from), hop.to, 1),
            _ => add(Involvement::Receives, fired.partner_rule, Some(hop.from), hop.to, 1),
        }
    }
    let needs = &system.effect(step.transition).needs;
    let mut choices = step.choices.iter().copied();
    for moved in fired.broadcast.iter().flat_map(|&at| &system.model().broadcasts[at as usize]) {
        let taken =
            needs.iter().find(|need| need.counter == moved.from).map_or(0, |need| need.count);
        let rest = before[moved.from.index()].saturating_sub(taken);
        for route in &moved.routes {
            let count = if moved.routes.len() > 1 { choices.next().unwrap_or(0) } else { rest };
            let involvement = route.rule.map_or(Involvement::Bystander, |_| Involvement::Receives);
            let to = route.to.first().map(|tokens| tokens.counter);
            add(involvement, route.rule, Some(moved.from), to, count);
        }
    }
    for tokens in &fired.give {
        add(Involvement::Spawned, None, None, Some(tokens.counter), tokens.count);
    }
    passages
}

/// Where a confirmed `run` raises the flag of `leads to`, and what the marked process then does.
pub(super) fn wait(system: &System, start: &Formula, claim: &Claim, run: &Run) -> Option<Wait> {
    if !matches!(claim.goal, Goal::LeadsTo { .. } | Goal::Each { .. }) {
        return None;
    }
    let watched = Watched::new(system, start, &claim.goal).ok()?;
    let original = |copy: Option<u32>| {
        let found = watched.copies.iter().find(|(_, own)| Some(own.0) == copy);
        found.map(|(counter, _)| counter.0)
    };
    // A piece that repeats leaves the marked process where it was, so one round tells it all.
    let mut steps = run.pieces.iter().flat_map(|piece| &piece.steps).chain(&run.cycle).enumerate();
    let (position, raise) =
        steps.find(|(_, step)| watched.origins[step.transition as usize].is_none())?;
    let hop = watched.system.transition(raise.transition).hops.first();
    let mut marked = hop.and_then(|hop| hop.to).map(|copy| copy.0);
    let mut wait = Wait { position, counter: original(marked), passages: Vec::new() };
    for (_, step) in steps {
        let Some(copy) = marked else { break };
        let mut alone = vec![0; watched.system.width()];
        alone[copy as usize] = 1;
        let all = passages(&watched.system, &alone, step);
        let own = all.into_iter().find(|passage| passage.from == marked);
        marked = own.map_or(marked, |own| own.to);
        wait.passages.push(own.map(|own| Passage {
            from: original(own.from),
            to: original(own.to),
            ..own
        }));
    }
    Some(wait)
}
