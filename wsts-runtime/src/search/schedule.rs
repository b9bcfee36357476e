//! The one scheduler: engines take turns on one thread, or run side by side on several.
//!
//! No method wins on every question, so each gets a fixed share of the work, and the first answer
//! counts. Turns go by work and not by time, so on one thread the same engine wins on every run.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::limits::{Meter, Stop};

/// Each call does a small piece of a search for a `T`.
type Engine<'a, T> = Box<dyn FnMut(&mut Meter) -> Result<Option<T>, Stop> + 'a>;

/// An engine that is yet to be made, on the thread that will run it.
pub(crate) struct Entrant<'a, T> {
    name: &'static str,
    /// Its share of its thread's work.
    share: u64,
    /// Which thread it runs on, where there are two.
    side: usize,
    make: Box<dyn FnOnce() -> Engine<'a, T> + Send + 'a>,
}

impl<'a, T: 'a> Entrant<'a, T> {
    /// `make` gives the function that advances the engine. That gives `None` while there is more to
    /// do, and [`Stop::GaveUp`] to leave the question to the others.
    pub fn new<E>(name: &'static str, share: u64, make: impl FnOnce() -> E + Send + 'a) -> Self
    where
        E: FnMut(&mut Meter) -> Result<Option<T>, Stop> + 'a,
    {
        Self { name, share, side: 0, make: Box::new(|| Box::new(make())) }
    }

    /// Puts it on the second thread, where there are two.
    pub fn on_second_thread(self) -> Self {
        Self { side: 1, ..self }
    }

    /// The same engine, which waits until each other one has done `work` for each unit of its share.
    #[cfg(feature = "large-nets")]
    pub fn after(self, work: u64) -> Self {
        let Self { name, share, side, make } = self;
        let delayed = Entrant::new(name, share, move || {
            let mut engine = make();
            let mut delay = Some(work * share);
            move |meter: &mut Meter| {
                let Some(delay) = delay.take() else { return engine(meter) };
                meter.wait(delay);
                Ok(None)
            }
        });
        Entrant { side, ..delayed }
    }

    /// The same engine, with `convert` applied to its answer.
    pub fn map<'b, U: 'b>(self, convert: fn(T) -> U) -> Entrant<'b, U>
    where
        'a: 'b,
    {
        let Self { name, share, side, make } = self;
        let converted = Entrant::new(name, share, move || {
            let mut engine = make();
            move |meter: &mut Meter| Ok(engine(meter)?.map(convert))
        });
        Entrant { side, ..converted }
    }
}

/// The first answer, and the name of the engine that gave it.
pub(crate) struct Won<T> {
    pub answer: T,
    pub engine: &'static str,
}

/// Why no engine answered.
pub(crate) struct Unanswered {
    pub stop: Stop,
    /// The engines that found the question beyond their method.
    pub gave_up: Vec<&'static str>,
}

impl Unanswered {
    fn new() -> Self {
        Self { stop: Stop::GaveUp, gave_up: Vec::new() }
    }

    /// Keeps the stop that best explains an unknown. An engine's own trouble, such as an overflow,
    /// says more than the clock that ran out on the others afterwards.
    fn note(&mut self, stop: Stop) {
        if self.stop == Stop::GaveUp || (stop != Stop::GaveUp && self.stop.is_global()) {
            self.stop = stop;
        }
    }
}

/// The work of one turn of a race, for each unit of an engine's share.
const TURN: u64 = 2_000;

/// Runs the engines on as many threads as the limits allow, until one answers.
pub(crate) fn race<T: Send>(
    entrants: Vec<Entrant<'_, T>>,
    meter: &Meter,
) -> Result<Won<T>, Unanswered> {
    let threads = meter.threads().min(entrants.len());
    if threads <= 1 {
        return take_turns(entrants, TURN, meter);
    }
    let mut lanes: Vec<Vec<_>> = (0..threads).map(|_| Vec::new()).collect();
    let goes_by_side = threads == 2 && entrants.len() > 2;
    for (at, entrant) in entrants.into_iter().enumerate() {
        let lane = if goes_by_side { entrant.side } else { at % threads };
        lanes[lane].push(entrant);
    }
    let halt = Arc::new(AtomicBool::new(false));
    let lanes = Mutex::new(lanes);
    let outcomes = Mutex::new(Vec::new());
    let work = || {
        while let Some(lane) = lanes.lock().ok().and_then(|mut lanes| lanes.pop()) {
            let outcome = take_turns(lane, TURN, &meter.halted_by(&halt));
            halt.fetch_or(outcome.is_ok(), Relaxed);
            if let Ok(mut outcomes) = outcomes.lock() {
                outcomes.push(outcome);
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // A lane whose thread cannot be started is run by another, afterwards.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    let mut unanswered = Unanswered::new();
    for outcome in outcomes.into_inner().unwrap_or_default() {
        match outcome {
            Ok(won) => return Ok(won),
            Err(lane) => {
                unanswered.note(lane.stop);
                unanswered.gave_up.extend(lane.gave_up);
            }
        }
    }
    Err(unanswered)
}

struct Running<'a, T> {
    name: &'static str,
    share: u64,
    engine: Engine<'a, T>,
    meter: Meter,
}

impl<T> Running<'_, T> {
    fn take_turn(&mut self, turn: u64) -> Result<Option<T>, Stop> {
        let until = self.meter.used() + self.share * turn;
        loop {
            self.meter.spend(1)?;
            let answer = (self.engine)(&mut self.meter)?;
            if answer.is_some() || self.meter.used() >= until {
                return Ok(answer);
            }
        }
    }
}

/// Runs the engines on this thread, until one answers. The one that is furthest behind its share
/// goes next, for `turn` units of work for each unit of that share, and at least for one call.
pub(crate) fn take_turns<T>(
    entrants: Vec<Entrant<'_, T>>,
    turn: u64,
    meter: &Meter,
) -> Result<Won<T>, Unanswered> {
    let mut running = Vec::new();
    for Entrant { name, share, make, .. } in entrants {
        running.push(Running { name, share, engine: make(), meter: meter.fork() });
    }
    let progress = |engine: &Running<'_, T>| engine.meter.used() / engine.share;
    let mut unanswered = Unanswered::new();
    while let Some(at) = (0..running.len()).min_by_key(|&at| progress(&running[at])) {
        let name = running[at].name;
        match running[at].take_turn(turn) {
            Ok(None) => {}
            Ok(Some(answer)) => return Ok(Won { answer, engine: name }),
            Err(Stop::Cancelled) => return Err(Unanswered { stop: Stop::Cancelled, ..unanswered }),
            Err(stop) => {
                unanswered.note(stop);
                if stop.is_global() {
                    break;
                }
                if stop == Stop::GaveUp {
                    unanswered.gave_up.push(name);
                }
                running.remove(at);
            }
        }
    }
    Err(unanswered)
}
