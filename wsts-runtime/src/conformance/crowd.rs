//! Following named processes through events that leave choices open.
//!
//! An event says that a process took a rule. It need not say which sleeper a `wake` met, or which
//! way each receiver went. So a crowd keeps every *world* that the events so far allow, and the
//! events conform as long as one is left. That is the subset construction, and it is exact.
//!
//! To give each process a place in each world would take 2ⁿ worlds after one broadcast with two
//! routes. A world therefore only counts, for each *cohort*: a set of processes that can be
//! permuted without changing the set of worlds. A process leaves its cohort when it acts, and two
//! cohorts are merged when every swap between them leads from a world to a world.

use foldhash::HashSet;
use wsts_checker::linear::{Config, Step, Var};

pub use super::roster::Member;
use super::roster::Roster;
use super::stepper::{Stepper, alternatives};
use super::world::{Cast, Cohort, GONE, NAMELESS, Seat, World, normalize};
use crate::limits::{Meter, Stop};
use crate::store::Store;

/// The worlds that explain the events so far.
#[derive(Clone)]
pub struct Crowd {
    /// At least one, without repeats.
    pub worlds: Vec<World>,
    /// The members that are now gone in every world. The caller takes them from here.
    pub gone: Vec<Member>,
    roster: Roster,
}

/// That a rule was taken.
#[derive(Clone, Copy)]
pub struct Event<'a> {
    /// It is one of these.
    pub rules: &'a [u32],
    /// `None` is anyone.
    pub taker: Option<Member>,
    /// Whether a process that it spawns becomes a member.
    pub names_child: bool,
}

/// What became of an event.
pub enum Taken {
    /// No world allows it, and nothing has changed.
    Refused,
    /// With the member that it has spawned, if one was asked for.
    Done(Option<Member>),
}

/// Whether a step, between these configurations, is one that the event may mean.
pub type Accept<'a> = &'a mut dyn FnMut(&Config, &Step, &Config) -> bool;

impl Crowd {
    /// Starts from any of `configs`.
    pub fn new(stepper: &Stepper, configs: Vec<Config>) -> Self {
        let worlds = configs.into_iter().map(|config| stepper.world(config)).collect();
        Self { worlds, gone: Vec::new(), roster: Roster::new() }
    }

    /// Names a nameless process whose counter `fits`, if there can be one.
    pub fn admit(&mut self, fits: &dyn Fn(Var) -> bool) -> Option<Member> {
        let cohort = self.roster.open();
        let worlds = self.recast(NAMELESS, cohort, fits);
        if worlds.is_empty() {
            self.roster.close(cohort);
            return None;
        }
        self.worlds = worlds;
        Some(self.roster.enrol(cohort))
    }

    /// Takes the name from `member`. The process itself stays.
    pub fn release(&mut self, member: Member) {
        if let Some(cohort) = self.roster.cohort_of(member) {
            self.worlds = self.recast(cohort, NAMELESS, &|_| true);
            self.remove_repeats();
        }
        self.roster.release(member);
    }

    /// The worlds in which a process of `from`, whose counter `fits`, has joined `to`.
    fn recast(&self, from: Cohort, to: Cohort, fits: &dyn Fn(Var) -> bool) -> Vec<World> {
        let mut worlds = Vec::new();
        for world in &self.worlds {
            let counters = world.counters_of(from).filter(|&counter| fits(counter));
            worlds.extend(counters.map(|counter| world.recast(&[(Seat::one(counter, from), to)])));
        }
        worlds
    }

    /// Keeps the worlds that `event` leads to, unless there is none.
    ///
    /// # Errors
    /// At a limit. Nothing has changed then.
    pub fn step(
        &mut self,
        stepper: &Stepper,
        event: Event<'_>,
        accept: Accept<'_>,
        meter: &mut Meter,
    ) -> Result<Taken, Stop> {
        let from = match event.taker.map(|member| self.roster.cohort_of(member)) {
            Some(None) => return Ok(Taken::Refused),
            from => from.flatten(),
        };
        let to = from.filter(|&from| self.roster.size(from) > 1).map(|_| self.roster.open());
        let child = if event.names_child { self.roster.open() } else { NAMELESS };
        let next = self.successors(stepper, event.rules, Cast { from, to, child }, accept, meter);
        let mut taken = Taken::Refused;
        if let Ok([first, ..]) = next.as_deref() {
            if let Some((member, to)) = event.taker.zip(to) {
                self.roster.transfer(member, to);
            }
            let has_child = child != NAMELESS && first.counters_of(child).next().is_some();
            taken = Taken::Done(has_child.then(|| self.roster.enrol(child)));
        }
        to.into_iter().chain([child]).for_each(|cohort| self.roster.close(cohort));
        let next = next?;
        if !next.is_empty() {
            self.worlds = next;
        }
        Ok(taken)
    }

    fn successors(
        &self,
        stepper: &Stepper,
        rules: &[u32],
        cast: Cast,
        accept: Accept<'_>,
        meter: &mut Meter,
    ) -> Result<Vec<World>, Stop> {
        let mut found = Distinct::default();
        for world in &self.worlds {
            meter.spend(1 + world.seats.len())?;
            let mut visit = |step: &Step, next: World| {
                meter.spend(next.bytes() / 16)?;
                if accept(&world.config, step, &next.config) {
                    found.add(next, meter)?;
                }
                Ok(())
            };
            rules.iter().try_for_each(|&rule| stepper.successors(world, rule, cast, &mut visit))?;
        }
        Ok(found.finish())
    }

    /// Why `event` is refused, where the rules alone show it. Otherwise `accept` refused it.
    pub fn why_refused(&self, stepper: &Stepper, event: Event<'_>) -> Option<String> {
        let cohort = match event.taker.map(|member| self.roster.cohort_of(member)) {
            Some(None) => return Some("it is gone".into()),
            cohort => cohort.flatten(),
        };
        let mut causes = Vec::new();
        for world in self.worlds.iter().take(1000) {
            for &rule in event.rules {
                let Some(cohort) = cohort else {
                    causes.push((false, stepper.why_nobody(&world.config, rule)?));
                    continue;
                };
                for counter in world.counters_of(cohort) {
                    let is_far = counter == GONE || !stepper.starts_in(rule, counter);
                    causes.push((is_far, stepper.why_not(&world.config, rule, Some(counter))?));
                }
            }
        }
        // Where the process may be in the right place, what stops it there says the most.
        let all_are_far = causes.iter().all(|&(is_far, _)| is_far);
        causes.retain(|&(is_far, _)| is_far == all_are_far);
        Some(alternatives(causes.into_iter().map(|(_, cause)| cause)))
    }

    /// The counter that `member` is in, for each way that things may stand.
    pub(super) fn counters_of(&self, member: Member) -> impl Iterator<Item = Var> {
        let cohort = self.roster.cohort_of(member);
        let seats = self.worlds.iter().flat_map(|world| &world.seats);
        seats.filter(move |seat| Some(seat.cohort) == cohort).map(|seat| seat.counter)
    }

    /// Merges the cohorts that nothing tells apart, and buries those that are gone. The worlds
    /// stand for the same as before, and are fewer or smaller.
    ///
    /// # Errors
    /// At a limit.
    pub fn tidy(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        while let Some((first, second)) = self.settled_pair() {
            self.merge(first, second);
        }
        let dead = self.worlds[0].seats.iter().rev().take_while(|seat| seat.counter == GONE);
        if let Some(dead) = dead.copied().find(|seat| self.is_settled(seat)) {
            self.worlds.iter_mut().for_each(|world| world.seats.retain(|seat| *seat != dead));
            self.roster.bury(dead.cohort, &mut self.gone);
        }
        while self.worlds.len() > 1
            && let Some((first, second)) = self.symmetric_pair(meter)?
        {
            self.merge(first, second);
            self.remove_repeats();
        }
        Ok(())
    }

    /// Whether `seat`, of the first world, holds its whole cohort in every world.
    fn is_settled(&self, seat: &Seat) -> bool {
        seat.count as usize == self.roster.size(seat.cohort)
            && self.worlds[1..].iter().all(|world| world.seats.binary_search(seat).is_ok())
    }

    /// Two cohorts that are known to be in the same counter.
    fn settled_pair(&self) -> Option<(Cohort, Cohort)> {
        let groups = self.worlds[0].seats.chunk_by(|a, b| a.counter == b.counter);
        groups.filter(|group| group.len() > 1).find_map(|group| {
            let mut settled = group.iter().filter(|seat| self.is_settled(seat));
            Some((settled.next()?.cohort, settled.next()?.cohort))
        })
    }

    /// Two cohorts whose members can be swapped in every world.
    fn symmetric_pair(&self, meter: &mut Meter) -> Result<Option<(Cohort, Cohort)>, Stop> {
        let named = self.worlds[0].seats.iter().filter(|seat| seat.cohort != NAMELESS);
        let mut open: Vec<Cohort> =
            named.filter(|seat| !self.is_settled(seat)).map(|seat| seat.cohort).collect();
        open.sort_unstable();
        open.dedup();
        if open.len() < 2 {
            return Ok(None);
        }
        let all: HashSet<&World> = self.worlds.iter().collect();
        for (at, &first) in open.iter().enumerate() {
            for &second in &open[..at] {
                if self.is_symmetric(&all, first, second, meter)? {
                    return Ok(Some((first, second)));
                }
            }
        }
        Ok(None)
    }

    fn is_symmetric(
        &self,
        all: &HashSet<&World>,
        first: Cohort,
        second: Cohort,
        meter: &mut Meter,
    ) -> Result<bool, Stop> {
        for world in &self.worlds {
            meter.spend(world.bytes() / 16)?;
            for ours in world.counters_of(first) {
                for theirs in world.counters_of(second).filter(|&theirs| theirs != ours) {
                    let swap =
                        [(Seat::one(ours, first), second), (Seat::one(theirs, second), first)];
                    if !all.contains(&world.recast(&swap)) {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    fn merge(&mut self, mut from: Cohort, mut into: Cohort) {
        if self.roster.size(from) > self.roster.size(into) {
            std::mem::swap(&mut from, &mut into);
        }
        for World { seats, .. } in &mut self.worlds {
            seats.iter_mut().filter(|seat| seat.cohort == from).for_each(|seat| seat.cohort = into);
            normalize(seats);
        }
        self.roster.merge(from, into);
    }

    fn remove_repeats(&mut self) {
        if self.worlds.len() > 1 {
            let mut seen = HashSet::default();
            let is_new: Vec<bool> = self.worlds.iter().map(|world| seen.insert(world)).collect();
            let mut is_new = is_new.into_iter();
            self.worlds.retain(|_| is_new.next() == Some(true));
        }
    }
}

/// Worlds without repeats, in the order that they came. Mostly there is one, which needs no hash.
#[derive(Default)]
struct Distinct {
    only: Option<World>,
    /// With a meter of its own, which gives back the memory when it is dropped.
    several: Option<(Store<World>, Meter)>,
}

impl Distinct {
    fn add(&mut self, world: World, meter: &Meter) -> Result<(), Stop> {
        if self.only.is_none() && self.several.is_none() {
            self.only = Some(world);
            return Ok(());
        }
        let (store, meter) = self.several.get_or_insert_with(|| (Store::default(), meter.fork()));
        for world in self.only.take().into_iter().chain([world]) {
            let bytes = world.bytes();
            store.insert(world, bytes, meter)?;
        }
        Ok(())
    }

    fn finish(self) -> Vec<World> {
        match self.several {
            Some((store, _)) => store.into_vec(),
            None => self.only.into_iter().collect(),
        }
    }
}
