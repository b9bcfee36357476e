//! Units: sets of places of which at most one is ever marked, as are the locations of one process.
//!
//! A decision diagram with a level for each unit is far smaller than one with a level for each
//! place. The sets are only a heuristic, since a level can hold any places.

use wsts_checker::linear::{Bits, Var};

use crate::limits::{Meter, Stop};
use crate::search::linear::reach::petri::Petri;

/// The relation on places is quadratic, so larger nets go without it.
const MOST_PLACES: usize = 1 << 14;

/// Divides the places into units.
pub(super) fn find(net: &Petri, meter: &mut Meter) -> Result<Vec<Vec<u32>>, Stop> {
    let places = net.places();
    let mut units: Vec<Vec<u32>> = (0..places as u32).map(|place| vec![place]).collect();
    if places > MOST_PLACES || !meter.tuning().pairs {
        return Ok(units);
    }
    // For each unit, the places that may be marked beside one of its own.
    let mut beside = concurrent(net, meter)?;
    let is_safe = Vec::from_iter((0..places).map(|at| !beside[at].contains(Var(at as u32))));
    let mut unit_of = Vec::from_iter(0..places);
    // A step of one process alone shows best which places follow each other.
    let mut transitions = Vec::from_iter(&net.transitions);
    transitions.sort_by_key(|transition| transition.changes.len());
    for transition in transitions {
        let changes = transition.changes.iter().filter(|change| is_safe[change.place as usize]);
        for taken in changes.clone().filter(|change| change.gain < 0) {
            for given in changes.clone().filter(|change| change.gain > 0) {
                let mut pair = [taken, given].map(|change| unit_of[change.place as usize]);
                pair.sort_by_key(|&unit| units[unit].len());
                let [small, large] = pair;
                meter.spend(2 + units[small].len() / 16)?;
                let is_beside = |&place: &u32| beside[large].contains(Var(place));
                if small == large || units[small].iter().any(is_beside) {
                    continue;
                }
                let moved = std::mem::take(&mut units[small]);
                moved.iter().for_each(|&place| unit_of[place as usize] = large);
                units[large].extend(moved);
                let more = std::mem::take(&mut beside[small].0);
                beside[large].0.iter_mut().zip(more).for_each(|(own, more)| *own |= more);
            }
        }
    }
    units.retain(|unit| !unit.is_empty());
    units.iter_mut().for_each(|unit| unit.sort_unstable());
    units.sort_unstable();
    Ok(units)
}

/// For each place, those that may have a token beside its own: itself, if it may have two.
///
/// A transition may fire once all pairs of its inputs may be marked. Its outputs are then beside each
/// other, and beside all that is beside all of its inputs (Kovalyov, 1992).
fn concurrent(net: &Petri, meter: &mut Meter) -> Result<Vec<Bits>, Stop> {
    let places = net.places();
    meter.afford(places * places / 8)?;
    let mut marked = Bits::empty(places);
    let mut beside = vec![marked.clone(); places];
    let initial = Vec::from_iter((0..places).filter(|&place| net.initial[place] > 0));
    initial.iter().for_each(|&place| marked.set(Var(place as u32), true));
    for place in initial {
        beside[place] = marked.clone();
        beside[place].set(Var(place as u32), net.initial[place] > 1);
    }
    let words = marked.0.len();
    let mut bystanders = marked.clone();
    let mut is_stale = vec![true; places];
    while is_stale.contains(&true) {
        let was_stale = std::mem::replace(&mut is_stale, vec![false; places]);
        for transition in &net.transitions {
            meter.spend(1)?;
            let inputs = transition.inputs().map(|place| place as usize);
            let is_new = |place: usize| was_stale[place] || is_stale[place];
            if inputs.clone().next().is_some() && !inputs.clone().any(is_new) {
                continue;
            }
            meter.spend((transition.needs.len() + transition.changes.len()) * (2 + words / 8))?;
            let are_together = |first: usize| {
                let is_beside = |other: usize| beside[first].contains(Var(other as u32));
                marked.contains(Var(first as u32))
                    && inputs.clone().all(|other| other == first || is_beside(other))
            };
            if !inputs.clone().all(are_together) {
                continue;
            }
            bystanders.0.copy_from_slice(&marked.0);
            for input in inputs {
                let others = bystanders.0.iter_mut().zip(&beside[input].0);
                others.for_each(|(own, other)| *own &= other);
            }
            for given in transition.changes.iter().filter(|change| change.gain > 0) {
                let own = given.place as usize;
                let mut partners = Vec::from_iter(transition.outputs().filter(|&other| {
                    other != given.place
                        || given.gain > 1
                        || transition.inputs().any(|input| input == other)
                }));
                for (at, (all, known)) in (0..).zip(bystanders.0.iter().zip(&beside[own].0)) {
                    let mut fresh = all & !known;
                    while fresh != 0 {
                        partners.push(64 * at + fresh.trailing_zeros());
                        fresh &= fresh - 1;
                    }
                }
                meter.spend(partners.len() / 2)?;
                is_stale[own] |= !marked.contains(Var(given.place));
                marked.set(Var(given.place), true);
                for partner in partners {
                    if !beside[own].contains(Var(partner)) {
                        beside[own].set(Var(partner), true);
                        beside[partner as usize].set(Var(given.place), true);
                        is_stale[own] = true;
                        is_stale[partner as usize] = true;
                    }
                }
            }
        }
    }
    Ok(beside)
}
