//! Putting counted steps in an order in which each can be taken.

use std::collections::BTreeSet;

use wsts_checker::linear::{Config, Piece, Run, Step, System, Watched};

use super::Counts;
use crate::limits::{Meter, Stop};

/// The most dead ends that the search for an order backs out of.
const MOST_FAILURES: usize = 2_000;

/// A point of the search.
struct Visit {
    config: Config,
    /// The place among the counted transitions of the next one to try from here.
    next: usize,
    /// Whether that one is to be taken once, since taking it as often as possible has failed.
    is_single: bool,
    /// The place of the transition that led here, and how often it was taken.
    arrival: Option<(usize, u32)>,
}

/// Where the search for an order got furthest.
#[derive(Default)]
pub(super) struct Blockade {
    pub config: Config,
    /// The transitions that are counted, first those that have a process there and cannot take it.
    pub transitions: Vec<u32>,
}

/// Whether the steps have an order.
pub(super) enum Ordering {
    Run(Run),
    Blocked(Blockade),
}

/// A run to the end that takes no transition more often than `counts` say.
pub(super) fn run(
    watched: &Watched<'_>,
    counts: &Counts,
    meter: &mut Meter,
) -> Result<Ordering, Stop> {
    let system = &*watched.system;
    let counted: Vec<u32> =
        system.transitions().filter(|&at| counts.times[at as usize] > 0).collect();
    let mut left: Vec<u32> = counted.iter().map(|&at| counts.times[at as usize]).collect();
    let mut failed = BTreeSet::new();
    let first = Visit { config: counts.initial.clone(), next: 0, is_single: false, arrival: None };
    let mut path = vec![first];
    let mut is_new = true;
    let mut fewest_left = u64::MAX;
    let mut blocked = Blockade::default();
    while let Some(visit) = path.last_mut() {
        if std::mem::take(&mut is_new) {
            meter.spend(watched.end.size() / 4)?;
            if watched.end.holds(&visit.config) {
                let arrivals = path.iter().filter_map(|visit| visit.arrival);
                let pieces = arrivals.map(|(at, times)| piece(counted[at], times)).collect();
                return Ok(Ordering::Run(Run {
                    initial: counts.initial.clone(),
                    pieces,
                    cycle: Vec::new(),
                }));
            }
        }
        let at = visit.next;
        if at == counted.len() {
            let total = left.iter().map(|&times| u64::from(times)).sum();
            if total < fewest_left {
                fewest_left = total;
                let mut places: Vec<usize> = (0..counted.len()).collect();
                places.sort_by_key(|&at| {
                    (left[at] == 0, lacks_process(system, counted[at], &visit.config))
                });
                let transitions = places.into_iter().map(|at| counted[at]).collect();
                blocked = Blockade { config: visit.config.clone(), transitions };
            }
            failed.insert(left.clone());
            meter.afford((failed.len() + path.len()) * (64 + 4 * (left.len() + system.width())))?;
            if failed.len() > MOST_FAILURES {
                break;
            }
            if let Some((at, times)) = path.pop().and_then(|visit| visit.arrival) {
                left[at] += times;
            }
            continue;
        }
        let most = if visit.is_single { 1 } else { left[at] };
        let taken = repeat(system, &visit.config, counted[at], most, meter)?;
        visit.is_single = taken.as_ref().is_some_and(|&(times, _)| times > 1);
        visit.next += usize::from(!visit.is_single);
        let Some((times, config)) = taken else { continue };
        left[at] -= times;
        if failed.contains(&left) {
            left[at] += times;
        } else {
            path.push(Visit { config, next: 0, is_single: false, arrival: Some((at, times)) });
            is_new = true;
        }
    }
    Ok(Ordering::Blocked(blocked))
}

fn lacks_process(system: &System, transition: u32, config: &Config) -> bool {
    system.effect(transition).needs.iter().any(|need| config[need.counter.index()] < need.count)
}

fn piece(transition: u32, times: u32) -> Piece {
    Piece { steps: vec![Step { transition, choices: Vec::new() }], times }
}

/// Takes `transition` `most` times, or else a half or a quarter of that, and so on.
fn repeat(
    system: &System,
    config: &Config,
    transition: u32,
    most: u32,
    meter: &mut Meter,
) -> Result<Option<(u32, Config)>, Stop> {
    meter.spend(4)?;
    if !system.effect(transition).is_enabled(config) {
        return Ok(None);
    }
    let mut times = most;
    while times > 0 {
        if let Ok(next) = piece(transition, times).replay(system, config.clone(), meter) {
            return Ok(Some((times, next)));
        }
        meter.check()?;
        times /= 2;
    }
    Ok(None)
}
