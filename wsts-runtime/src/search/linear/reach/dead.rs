//! Transitions that can never fire, since they need more of a place than anything brings there.
//!
//! The state equation knows nothing of a place that is only read, so it would let them fire. Nets
//! that were unfolded from coloured ones are full of them.

use wsts_checker::linear::{Formula, Linear, Var};

use super::petri::{Need, Petri, Transition};

pub(super) struct Pruned {
    /// The net with the arcs of the dead transitions replaced by a need that is never met.
    pub net: Petri,
    /// Why they are dead. These lemmas are inductive together.
    pub lemmas: Vec<Formula>,
}

/// `None` if no transition is dead for this reason.
pub(super) fn prune(net: &Petri) -> Option<Pruned> {
    let lacks = |need: &Need| need.least > net.initial[need.place as usize];
    let count =
        |transition: &Transition| transition.needs.iter().filter(|need| lacks(need)).count();
    let mut lacking = Vec::from_iter(net.transitions.iter().map(count));
    let mut pending = Vec::from_iter((0..lacking.len()).filter(|&at| lacking[at] == 0));
    let mut may_rise = vec![false; net.places()];
    while let Some(live) = pending.pop() {
        for change in net.transitions[live].changes.iter().filter(|change| change.gain > 0) {
            if std::mem::replace(&mut may_rise[change.place as usize], true) {
                continue;
            }
            for &(reader, _) in
                net.readers[change.place as usize].iter().filter(|(_, need)| lacks(need))
            {
                lacking[reader as usize] -= 1;
                pending.extend((lacking[reader as usize] == 0).then_some(reader as usize));
            }
        }
    }
    if lacking.iter().all(|&count| count == 0) {
        return None;
    }
    let mut empty = Vec::new();
    let mut lemmas = Vec::new();
    for (place, readers) in (0..).zip(&net.readers) {
        let initial = net.initial[place as usize];
        if may_rise[place as usize] || !readers.iter().any(|(_, need)| lacks(need)) {
            continue;
        } else if initial == 0 {
            empty.push(Var(place));
        } else {
            lemmas.push(Formula::at_least(&initial.into(), &Var(place).into()).ok()?);
        }
    }
    lemmas.push(Formula::at_least(&0.into(), &Linear::sum(empty)).ok()?);
    lemmas.retain(|lemma| *lemma != Formula::TRUE);
    let cut = |(transition, &lacking): (&Transition, &usize)| match lacking {
        0 => transition.clone(),
        _ => Transition { needs: vec![Need::NEVER], changes: Vec::new() },
    };
    let transitions = net.transitions.iter().zip(&lacking).map(cut).collect();
    Some(Pruned { net: Petri::new(net.initial.clone(), transitions), lemmas })
}
