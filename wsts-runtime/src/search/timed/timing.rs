//! From a path through zones to a run with exact delays and ages.
//!
//! The path says which token each arc takes. The age of a token is then the time of a step minus
//! the time of its birth, so all intervals are bounds on differences of times. The earliest times
//! that keep them are longest paths in a graph, where an open end costs an infinitesimal ε more.

use std::collections::VecDeque;
use std::ops::{Add, Sub};

use foldhash::HashMap;
use wsts_checker::replay::Replayable;
use wsts_checker::timed::{Age, Arc, Config, Interval, Step, Timed};

use super::zone::Zone;
use crate::limits::{Meter, Stop};
use crate::{Ending, Run, System};

/// What leads on from a zone.
#[derive(Clone, Copy)]
pub(super) enum Action<'a> {
    /// The transition with this number.
    Fire(u32),
    /// The end of the run, where these arcs of the target find their tokens.
    Match(&'a [Arc]),
}

/// Where a token of a zone was before the step. Tokens are told by their position in their zone,
/// and `None` is any that has no clock there.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Stays(Option<usize>),
    Output(usize),
}

/// A step from one zone to the next.
#[derive(Clone)]
pub(super) struct Link<'a> {
    pub action: Action<'a>,
    /// The token of the earlier zone that each input takes.
    pub inputs: Vec<Option<usize>>,
    /// For each token of the later zone.
    pub sources: Vec<Source>,
}

/// `whole + epsilons · ε`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Time {
    whole: i64,
    epsilons: i64,
}

impl Add for Time {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { whole: self.whole + other.whole, epsilons: self.epsilons + other.epsilons }
    }
}

impl Sub for Time {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { whole: self.whole - other.whole, epsilons: self.epsilons - other.epsilons }
    }
}

impl Time {
    /// The numerator, where ε is one of `parts`.
    fn scaled(self, parts: u64) -> i128 {
        i128::from(self.whole) * i128::from(parts) + i128::from(self.epsilons)
    }
}

/// The number of a step's time or a token's birth. Event 0 is the start.
type Event = usize;

/// The event `later` is at least `by` after the one that has this gap.
#[derive(Clone, Copy)]
struct Gap {
    later: Event,
    by: Time,
}

#[derive(Default)]
struct Timetable {
    /// For each event.
    gaps: Vec<Vec<Gap>>,
    times: Vec<Time>,
    /// The births of the tokens whose age is chosen.
    chosen: Vec<Event>,
}

impl Timetable {
    fn event(&mut self, earliest: i64) -> Event {
        self.gaps.push(Vec::new());
        self.times.push(Time { whole: earliest, epsilons: 0 });
        self.times.len() - 1
    }

    /// A token from `birth` has one of `ages` at the event `now`.
    fn require(&mut self, birth: Event, now: Event, ages: Interval) {
        let by = Time { whole: (ages.low / 2).into(), epsilons: (ages.low % 2).into() };
        self.gaps[birth].push(Gap { later: now, by });
        if ages.high != u32::MAX {
            let whole = -i64::from(ages.high.div_ceil(2));
            let by = Time { whole, epsilons: (ages.high % 2).into() };
            self.gaps[now].push(Gap { later: birth, by });
        }
    }

    /// Finds the times by Bellman and Ford's method, and gives into how many parts ε splits 1.
    fn solve(&mut self, meter: &mut Meter) -> Result<u64, Stop> {
        let Self { gaps, times, chosen } = self;
        let mut queue: VecDeque<Event> = (0..times.len()).collect();
        let mut is_queued = vec![true; times.len()];
        let mut visits = vec![0; times.len()];
        while let Some(event) = queue.pop_front() {
            meter.spend(2 + gaps[event].len())?;
            is_queued[event] = false;
            visits[event] += 1;
            if visits[event] > times.len() + 1 {
                return Err(Stop::LostRun);
            }
            for &Gap { later, by } in &gaps[event] {
                if times[event] + by > times[later] {
                    times[later] = times[event] + by;
                    if !std::mem::replace(&mut is_queued[later], true) {
                        queue.push_back(later);
                    }
                }
            }
        }
        // A token whose age is chosen is as young as it can be.
        for &birth in chosen.iter() {
            let latest = gaps[birth].iter().map(|gap| times[gap.later] - gap.by).min();
            times[birth] = latest.ok_or(Stop::LostRun)?;
        }
        let will_do = |&parts: &u64| {
            gaps.iter().zip(&*times).all(|(gaps, &time)| {
                gaps.iter().all(|gap| (times[gap.later] - time - gap.by).scaled(parts) >= 0)
            })
        };
        (0..63).map(|shift| 1 << shift).find(will_do).ok_or(Stop::LostRun)
    }
}

/// A step whose times are not known yet.
struct Planned<'a> {
    action: Action<'a>,
    now: Event,
    /// The births of its inputs, and then of the outputs whose age is chosen.
    births: Vec<Event>,
}

/// The births of the tokens at some point of a path.
struct Tokens {
    /// For each token of the zone there, with its place.
    clocked: Vec<Option<(u32, Event)>>,
    /// The others, by their place.
    others: HashMap<u32, Vec<Event>>,
}

impl Tokens {
    fn take(&mut self, token: Option<usize>, place: u32) -> Result<Event, Stop> {
        let birth = match token {
            Some(at) => self.clocked[at].take().map(|(_, birth)| birth),
            None => self.others.get_mut(&place).and_then(Vec::pop),
        };
        birth.ok_or(Stop::LostRun)
    }

    /// Takes the step into `zone`, and notes what its arcs ask of the times.
    fn follow<'a>(
        &mut self,
        timed: &Timed,
        link: &Link<'a>,
        zone: &Zone,
        now: Event,
        table: &mut Timetable,
    ) -> Result<Planned<'a>, Stop> {
        let (inputs, outputs) = link.action.arcs(timed);
        let mut births = Vec::new();
        for (input, &token) in inputs.iter().zip(&link.inputs) {
            let birth = self.take(token, input.place)?;
            table.require(birth, now, input.ages);
            births.push(birth);
        }
        let mut given = Vec::new();
        for output in outputs {
            let mut birth = output.keeps.map_or(now, |input| births[input as usize]);
            if output.is_chosen() {
                birth = table.event(i64::MIN / 2);
                table.require(birth, now, output.ages);
                table.chosen.push(birth);
                births.push(birth);
            }
            given.push(Some((output.place, birth)));
        }
        let mut clocked = Vec::new();
        for (token, &source) in zone.tokens.iter().zip(&link.sources) {
            clocked.push(match source {
                Source::Stays(earlier) => Some((token.place, self.take(earlier, token.place)?)),
                Source::Output(at) => given[at].take(),
            });
        }
        let left = std::mem::replace(&mut self.clocked, clocked);
        for (place, birth) in left.into_iter().chain(given).flatten() {
            self.others.entry(place).or_default().push(birth);
        }
        Ok(Planned { action: link.action, now, births })
    }
}

impl<'a> Action<'a> {
    /// The inputs and the outputs.
    pub fn arcs<'t>(self, timed: &'t Timed) -> (&'t [Arc], &'t [Arc])
    where
        'a: 't,
    {
        match self {
            Self::Fire(transition) => {
                let arcs = timed.arcs(transition);
                (&arcs.inputs, &arcs.outputs)
            }
            Self::Match(aged) => (aged, &[]),
        }
    }
}

/// The earliest run from `initial`, which is in `first`, along each link into the zone beside it.
/// It ends in the target if the last link matches one, and is open otherwise.
pub(super) fn run<'p, 'a: 'p>(
    timed: &Timed,
    initial: Config,
    first: &Zone,
    path: impl Iterator<Item = (&'p Link<'a>, &'p Zone)>,
    meter: &mut Meter,
) -> Result<Run<Config, Step>, Stop> {
    let mut table = Timetable::default();
    let mut now = table.event(0);
    let mut tokens = Tokens { clocked: Vec::new(), others: HashMap::default() };
    for &(place, _) in &initial.tokens {
        tokens.others.entry(place).or_default().push(now);
    }
    for token in &first.tokens {
        let birth = tokens.take(None, token.place)?;
        tokens.clocked.push(Some((token.place, birth)));
    }
    let mut plan = Vec::new();
    for (link, zone) in path {
        meter.spend(16 + zone.tokens.len())?;
        meter.afford(512 * plan.len())?;
        let before = std::mem::replace(&mut now, table.event(0));
        table.require(before, now, Interval::ANY);
        plan.push(tokens.follow(timed, link, zone, now, &mut table)?);
    }
    let parts = table.solve(meter)?;
    let between = |earlier: Event, later: Event| {
        let scaled = (table.times[later] - table.times[earlier]).scaled(parts);
        u64::try_from(scaled).ok().and_then(|it| Age::new(it, parts)).ok_or(Stop::Overflow)
    };
    let mut run = Run::new(initial, Ending::Open);
    let mut before = 0;
    let mut bytes = 0;
    for Planned { action, now, births } in plan {
        let delay = between(std::mem::replace(&mut before, now), now)?;
        let Action::Fire(transition) = action else {
            run.ending =
                if delay == Age::ZERO { Ending::Covers } else { Ending::CoversAfter(delay) };
            break;
        };
        let ages = births.into_iter().map(|birth| between(birth, now)).collect::<Result<_, _>>()?;
        let step = Step { delay, transition, ages };
        let next = timed.replay(run.last(), &step).ok_or(Stop::LostRun)?;
        bytes += 256 + timed.heap_size(&next);
        meter.spend(16 + 4 * next.tokens.len())?;
        meter.afford(bytes)?;
        run.steps.push((step, next));
    }
    Ok(run)
}
