//! Traps: sets of places that keep a token once they have one, since each transition that takes
//! from the set leaves a token in it.

use super::petri::Petri;
use crate::limits::{Meter, Stop};

/// A small trap that is marked at the start and empty at `marking`, if there is one.
pub(super) fn empty_at(
    net: &Petri,
    marking: &[u32],
    meter: &mut Meter,
) -> Result<Option<Vec<u32>>, Stop> {
    meter.spend(net.places() + net.arcs)?;
    let is_in_largest = largest_within(net, marking.iter().map(|&count| count == 0).collect());
    let is_root = |&place: &usize| is_in_largest[place] && net.initial[place] > 0;
    let Some(root) = (0..net.places()).find(is_root) else { return Ok(None) };
    // A smaller trap excludes more, so this one gets only the places that it must have.
    let mut trap = vec![root as u32];
    let mut is_inside = vec![false; net.places()];
    is_inside[root] = true;
    let mut next = 0;
    while let Some(&place) = trap.get(next) {
        next += 1;
        for &(taker, _) in net.writers[place as usize].iter().filter(|&&(_, gain)| gain < 0) {
            let mut outputs = net.transition(taker).outputs();
            if !outputs.clone().any(|output| is_inside[output as usize])
                && let Some(output) = outputs.find(|&output| is_in_largest[output as usize])
            {
                is_inside[output as usize] = true;
                trap.push(output);
            }
        }
    }
    Ok(Some(trap))
}

/// The union of all traps within a set.
fn largest_within(net: &Petri, mut is_inside: Vec<bool>) -> Vec<bool> {
    let mut pending = Vec::from_iter(0..net.transitions.len() as u32);
    while let Some(number) = pending.pop() {
        let transition = net.transition(number);
        if transition.outputs().any(|output| is_inside[output as usize]) {
            continue;
        }
        for change in &transition.changes {
            let place = change.place as usize;
            if std::mem::take(&mut is_inside[place]) {
                pending.extend(net.writers[place].iter().map(|&(writer, _)| writer));
                pending.extend(net.readers[place].iter().map(|&(reader, _)| reader));
            }
        }
    }
    is_inside
}
