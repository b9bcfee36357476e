//! A short run from a long one. A walk wanders, and most of its steps have nothing to do with the
//! target.
//!
//! Three passes take turns. One drops the steps that nothing later needs, one cuts what lies between
//! two visits of a marking, and one puts each step right after those that it waits for. The last
//! turns the detour of one process among many into a cycle of the whole net, for the second to cut.

use foldhash::HashMap;
use wsts_checker::linear::{Piece, Run, Step};

use super::petri::Petri;
use super::target::Target;
use crate::limits::{Meter, Stop};
use crate::random::Random;

/// The work after which no further round is begun.
const BUDGET: u64 = 200_000;
/// A stretch is written as a repeat if that saves this many steps.
const LEAST_SAVING: usize = 8;
/// The most steps in one round of a repeat.
const LONGEST_ROUND: usize = 64;

/// `steps`, which lead from the start to the target, as a run. No limit loses it.
pub(super) fn run(net: &Petri, target: &Target<'_>, mut steps: Vec<u32>, meter: &Meter) -> Run {
    if meter.tuning().shrinking {
        let _ = shorten(net, target, &mut steps, &mut meter.for_checking());
    }
    Run { initial: net.initial.clone(), pieces: pieces(&steps), cycle: Vec::new() }
}

fn shorten(
    net: &Petri,
    target: &Target<'_>,
    steps: &mut Vec<u32>,
    meter: &mut Meter,
) -> Result<(), Stop> {
    let mut random = Random(0);
    let mut idle_rounds = 0;
    while idle_rounds < 4 && meter.used() < BUDGET {
        let length = steps.len();
        meter.spend(net.places() / 4 + target.gates.len() + 24 * length)?;
        meter.afford(64 * length)?;
        *steps = without_idle_steps(net, target, steps);
        *steps = without_cycles(net, steps);
        *steps = without_cycles(net, &regrouped(net, steps, &mut random));
        idle_rounds = if steps.len() < length { 0 } else { idle_rounds + 1 };
    }
    Ok(())
}

fn apply(net: &Petri, marking: &mut [u32], step: u32, sign: i32) {
    for change in &net.transition(step).changes {
        let count = &mut marking[change.place as usize];
        *count = count.wrapping_add_signed(change.gain.wrapping_mul(sign));
    }
}

/// Goes backward, and drops each step without which the later ones still fire and reach the target.
fn without_idle_steps(net: &Petri, target: &Target<'_>, steps: &[u32]) -> Vec<u32> {
    let mut marking = net.initial.clone();
    steps.iter().for_each(|&step| apply(net, &mut marking, step, 1));
    let mut margins = target.margins(&marking);
    // The counts from which the steps that are kept so far can be taken.
    let mut allowed = vec![0..=i64::from(u32::MAX - 1); net.places()];
    let mut kept = Vec::new();
    for &step in steps.iter().rev() {
        apply(net, &mut marking, step, -1);
        let transition = net.transition(step);
        let shift = |margins: &mut _, sign: i64| {
            for change in &transition.changes {
                target.shift(margins, change.place, sign * i64::from(change.gain));
            }
        };
        let mut places = transition.changes.iter().map(|change| change.place as usize);
        if places.all(|place| allowed[place].contains(&marking[place].into())) {
            shift(&mut margins, -1);
            if margins.is_true(target.root) {
                continue;
            }
            shift(&mut margins, 1);
        }
        kept.push(step);
        for change in &transition.changes {
            let range = &mut allowed[change.place as usize];
            *range = range.start() - i64::from(change.gain)..=range.end() - i64::from(change.gain);
        }
        for need in &transition.needs {
            let range = &mut allowed[need.place as usize];
            *range = *range.start().max(&need.least.into())..=*range.end().min(&need.most.into());
        }
    }
    kept.reverse();
    kept
}

/// Markings are told apart by a linear hash of 124 bits.
fn without_cycles(net: &Petri, steps: &[u32]) -> Vec<u32> {
    let mut hashes = Vec::with_capacity(steps.len() + 1);
    let mut hash = 0i128;
    hashes.push(hash);
    for &step in steps {
        hash = hash.wrapping_add(net.transition(step).key());
        hashes.push(hash);
    }
    let last_visit: HashMap<i128, usize> = hashes.iter().copied().zip(0..).collect();
    let mut kept = Vec::new();
    let mut at = last_visit[&0];
    while let Some(&step) = steps.get(at) {
        kept.push(step);
        at = last_visit[&hashes[at + 1]];
    }
    kept
}

/// The same steps, each as late as the steps that share a place with it allow. So those that one
/// step waits for come right before it, and in a random order.
fn regrouped(net: &Petri, steps: &[u32], random: &mut Random) -> Vec<u32> {
    // For each step, the earlier ones that must stay before it.
    let mut causes: Vec<Vec<u32>> = Vec::with_capacity(steps.len() + 1);
    // For each place, the last step that changed it, and those that have read it since.
    let mut writers = vec![None; net.places()];
    let mut readers = vec![Vec::new(); net.places()];
    for (at, &step) in (0..).zip(steps) {
        let transition = net.transition(step);
        let mut own = Vec::new();
        for need in transition.needs.iter().filter(|need| transition.gain(need.place) == 0) {
            own.extend(writers[need.place as usize]);
            readers[need.place as usize].push(at);
        }
        for change in &transition.changes {
            own.extend(writers[change.place as usize].replace(at));
            own.append(&mut readers[change.place as usize]);
        }
        causes.push(own);
    }
    let mut is_placed = vec![false; steps.len()];
    let mut regrouped = Vec::with_capacity(steps.len());
    let mut pending = Vec::from_iter(0..steps.len());
    while let Some(&at) = pending.last() {
        let own = &mut causes[at];
        if !own.is_empty() {
            pending.push(own.swap_remove(random.below(own.len())) as usize);
            continue;
        }
        pending.pop();
        if !std::mem::replace(&mut is_placed[at], true) {
            regrouped.push(steps[at]);
        }
    }
    regrouped
}

/// `steps`, with the stretches that repeat as pieces of their own.
fn pieces(steps: &[u32]) -> Vec<Piece> {
    let piece = |steps: &[u32], times: usize| Piece {
        steps: steps.iter().map(|&transition| Step { transition, choices: Vec::new() }).collect(),
        times: times as u32,
    };
    let mut pieces = Vec::new();
    let mut plain = 0;
    let mut at = 0;
    while at < steps.len() {
        let rest = &steps[at..];
        let repeat = (1..=LONGEST_ROUND.min(rest.len() / 2)).find_map(|round| {
            let same = rest.iter().zip(&rest[round..]).take_while(|(old, new)| old == new).count();
            (same - same % round >= LEAST_SAVING).then(|| (round, 1 + same / round))
        });
        let Some((round, times)) = repeat else {
            at += 1;
            continue;
        };
        pieces.extend([piece(&steps[plain..at], 1), piece(&rest[..round], times)]);
        at += round * times;
        plain = at;
    }
    pieces.push(piece(&steps[plain..], 1));
    pieces.retain(|piece| !piece.steps.is_empty());
    pieces
}
