//! Running engines by turns on one thread, or side by side on several.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::Solved;
use crate::limits::{Meter, Stop};

pub(super) trait Engine {
    /// Does a small piece of the search.
    fn advance(&mut self, meter: &mut Meter) -> Result<Option<Solved>, Stop>;
}

type Maker<'a> = Box<dyn FnOnce() -> Box<dyn Engine + 'a> + Send + 'a>;

/// An engine that is yet to be made, on the thread that will run it.
pub(super) struct Entrant<'a> {
    name: &'static str,
    /// Which of two threads it runs on.
    side: usize,
    /// Its share of its thread's work.
    share: u64,
    make: Maker<'a>,
}

impl<'a> Entrant<'a> {
    pub fn new<E: Engine + 'a>(
        name: &'static str,
        side: usize,
        share: u64,
        make: impl FnOnce() -> E + Send + 'a,
    ) -> Self {
        Self { name, side, share, make: Box::new(|| Box::new(make())) }
    }
}

/// The answer and who found it, or the reason to stop and the engines that gave up.
type Outcome = Result<(Solved, &'static str), (Stop, Vec<&'static str>)>;

/// The work that an engine does in one turn, for each unit of its share.
const TURN: u64 = 2_000;

pub(super) fn race(entrants: Vec<Entrant<'_>>, meter: &Meter) -> Outcome {
    let threads = meter.threads().min(entrants.len());
    if threads <= 1 {
        return take_turns(entrants, meter, None);
    }
    let mut lanes: Vec<Vec<Entrant<'_>>> = (0..threads).map(|_| Vec::new()).collect();
    let is_crowded = threads < entrants.len() && threads == 2;
    for (at, entrant) in entrants.into_iter().enumerate() {
        lanes[if is_crowded { entrant.side } else { at % threads }].push(entrant);
    }
    let halt = Arc::new(AtomicBool::new(false));
    let (lanes, outcomes) = (Mutex::new(lanes), Mutex::new(Vec::new()));
    let work = || {
        while let Some(lane) = lanes.lock().ok().and_then(|mut lanes| lanes.pop()) {
            let outcome = take_turns(lane, &meter.halted_by(&halt), Some(&halt));
            if let Ok(mut outcomes) = outcomes.lock() {
                outcomes.push(outcome);
            }
        }
    };
    std::thread::scope(|scope| {
        // A lane whose thread cannot be started is run by another, afterwards.
        (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, work)));
        work();
    });
    let (mut reason, mut gave_up) = (Stop::GaveUp, Vec::new());
    for outcome in outcomes.into_inner().unwrap_or_default() {
        match outcome {
            Ok(answer) => return Ok(answer),
            Err((stop, names)) => {
                reason = graver(reason, stop);
                gave_up.extend(names);
            }
        }
    }
    Err((reason, gave_up))
}

/// The stop that better explains an unknown.
fn graver(known: Stop, new: Stop) -> Stop {
    if known == Stop::GaveUp || (new != Stop::GaveUp && known.is_global()) { new } else { known }
}

fn take_turns(entrants: Vec<Entrant<'_>>, meter: &Meter, halt: Option<&AtomicBool>) -> Outcome {
    let started = entrants.into_iter().map(|e| (e.name, e.share, (e.make)(), meter.fork()));
    let mut running: Vec<_> = started.collect();
    let (mut reason, mut gave_up) = (Stop::GaveUp, Vec::new());
    while let Some(at) = (0..running.len()).min_by_key(|&at| running[at].3.used() / running[at].1) {
        let (name, share, engine, meter) = &mut running[at];
        let (until, mut result) = (meter.used() + *share * TURN, Ok(None));
        while meter.used() < until && matches!(result, Ok(None)) {
            result = meter.spend(1).and_then(|()| engine.advance(meter));
        }
        match result {
            Ok(None) => {}
            Ok(Some(solved)) => {
                halt.inspect(|halt| halt.store(true, Relaxed));
                return Ok((solved, name));
            }
            Err(stop) if stop == Stop::Cancelled => return Err((stop, gave_up)),
            Err(stop) if stop.is_global() => return Err((graver(reason, stop), gave_up)),
            Err(stop) => {
                reason = graver(reason, stop);
                gave_up.extend((stop == Stop::GaveUp).then_some(*name));
                running.remove(at);
            }
        }
    }
    Err((reason, gave_up))
}
