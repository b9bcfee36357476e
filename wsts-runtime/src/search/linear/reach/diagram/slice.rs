//! The part of a net that a target depends on.
//!
//! A place is visible if the target reads it, or a relevant transition does. A transition is relevant
//! if it fills a visible place, or empties one in which fewer tokens can help. Any other only takes
//! tokens that were no hindrance. So a run of the slice is one of the net once those steps are left
//! out, and the slice reaches the target exactly if the net does.

use wsts_checker::linear::Formula;

use crate::search::linear::reach::petri::{Petri, Transition};

pub(super) struct Slice {
    /// The net without the arcs of hidden places.
    pub net: Petri,
    pub is_visible: Vec<bool>,
    pub is_relevant: Vec<bool>,
}

impl Slice {
    /// `None` unless it hides at least an eighth of the places, and not all.
    pub fn of(net: &Petri, target: &Formula) -> Option<Self> {
        let mut is_visible = vec![false; net.places()];
        let mut is_wanted_low = vec![false; net.places()];
        let mut is_relevant = vec![false; net.transitions.len()];
        // Places that are read, and whether fewer tokens can help there.
        let mut pending = Vec::new();
        target.for_each_atom(&mut |atom| {
            pending.extend(atom.terms().iter().map(|&(var, factor)| (var.index(), factor < 0)));
        });
        while let Some((place, low)) = pending.pop() {
            if is_visible[place] && (is_wanted_low[place] || !low) {
                continue;
            }
            is_visible[place] = true;
            is_wanted_low[place] = low;
            for &(writer, _) in net.writers[place].iter().filter(|&&(_, gain)| low || gain > 0) {
                if !std::mem::replace(&mut is_relevant[writer as usize], true) {
                    let needs = net.transition(writer).needs.iter();
                    pending.extend(needs.map(|need| (need.place as usize, need.most < u32::MAX)));
                }
            }
        }
        let visible = is_visible.iter().filter(|&&is_visible| is_visible).count();
        if visible == 0 || 8 * visible > 7 * net.places() {
            return None;
        }
        let cut = |transition: &Transition| {
            let mut cut = transition.clone();
            cut.needs.retain(|need| is_visible[need.place as usize]);
            cut.changes.retain(|change| is_visible[change.place as usize]);
            cut
        };
        let initial =
            net.initial.iter().zip(&is_visible).map(|(&count, &is)| count * u32::from(is));
        let net = Petri::new(initial.collect(), net.transitions.iter().map(cut).collect());
        Some(Self { net, is_visible, is_relevant })
    }
}
