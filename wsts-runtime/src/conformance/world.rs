//! One way that things may stand, and the ways that one transition can change it.

use wsts_checker::linear::{Config, Hop, Move, Step, Tokens, Var};
use wsts_checker::split;

use super::stepper::Stepper;
use crate::limits::Stop;

/// Processes that nothing so far tells apart.
pub(super) type Cohort = u32;

/// The cohort of all that have no name.
pub(super) const NAMELESS: Cohort = 0;

/// Stands for a counter where a process is gone.
pub(super) const GONE: Var = Var(u32::MAX);

/// Some processes of one cohort in one counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Seat {
    pub counter: Var,
    pub cohort: Cohort,
    pub count: u32,
}

impl Seat {
    pub fn one(counter: Var, cohort: Cohort) -> Self {
        Self { counter, cohort, count: 1 }
    }
}

/// A configuration, with how each cohort is spread over its counters. It stands for every way to
/// put the members of a cohort on that cohort's seats.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct World {
    /// The counts and the values.
    pub config: Config,
    /// Ascending, and none is empty. A net has none.
    pub(super) seats: Vec<Seat>,
}

/// Who takes a step, and in which cohorts it leaves the taker and a child.
#[derive(Clone, Copy)]
pub(super) struct Cast {
    /// `None` is anyone.
    pub from: Option<Cohort>,
    /// `None` is the one that it came from.
    pub to: Option<Cohort>,
    pub child: Cohort,
}

impl Cast {
    pub const ANYONE: Self = Self { from: None, to: None, child: NAMELESS };
}

/// Takes each world that a step leads to.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&Step, World) -> Result<(), Stop>;

/// Sorts `seats`, joins those that differ only in their counts, and forgets the nameless dead.
pub(super) fn normalize(seats: &mut Vec<Seat>) {
    seats.retain(|seat| seat.count > 0 && (seat.counter != GONE || seat.cohort != NAMELESS));
    seats.sort_unstable();
    seats.dedup_by(|seat, kept| {
        let is_same = seat.counter == kept.counter && seat.cohort == kept.cohort;
        kept.count += if is_same { seat.count } else { 0 };
        is_same
    });
}

impl World {
    /// The bytes that it takes.
    pub fn bytes(&self) -> usize {
        96 + 4 * self.config.len() + size_of::<Seat>() * self.seats.len()
    }

    /// The counters that members of `cohort` are in.
    pub(super) fn counters_of(&self, cohort: Cohort) -> impl Iterator<Item = Var> {
        self.seats.iter().filter(move |seat| seat.cohort == cohort).map(|seat| seat.counter)
    }

    /// This world, with each of these processes in the cohort that goes with it.
    pub(super) fn recast(&self, changes: &[(Seat, Cohort)]) -> Self {
        let mut seats = self.seats.clone();
        for &(process, cohort) in changes {
            let is_own =
                |seat: &&mut Seat| seat.counter == process.counter && seat.cohort == process.cohort;
            seats.iter_mut().filter(is_own).take(1).for_each(|seat| seat.count -= 1);
            seats.push(Seat::one(process.counter, cohort));
        }
        normalize(&mut seats);
        Self { config: self.config.clone(), seats }
    }
}

/// An enabled transition on its way through a world.
struct Firing<'a> {
    stepper: &'a Stepper,
    before: &'a World,
    transition: u32,
    /// Those that have hopped or are spawned. No broadcast reaches them.
    arrived: Vec<Seat>,
}

/// The processes of one seat that a broadcast leaves a choice.
struct Choice<'a> {
    cohort: Cohort,
    moved: &'a Move,
    /// Where the routes of `moved` begin among the choices of a step.
    offset: usize,
    /// How many take each route.
    shares: Vec<u32>,
}

fn destination(to: &[Tokens]) -> Var {
    to.first().map_or(GONE, |tokens| tokens.counter)
}

impl Stepper {
    /// Visits each world that `rule` can lead to from `world`, when it is taken as `cast` says.
    pub(super) fn successors(
        &self,
        world: &World,
        rule: u32,
        cast: Cast,
        visit: Visit<'_>,
    ) -> Result<(), Stop> {
        let is_enabled =
            |&transition: &u32| self.system.effect(transition).is_enabled(&world.config);
        if !self.book.has_processes {
            for transition in self.transitions(rule, None).filter(is_enabled) {
                for choices in self.system.effect(transition).all_choices(&world.config) {
                    let firing =
                        Firing { stepper: self, before: world, transition, arrived: vec![] };
                    firing.finish(choices, Vec::new(), visit)?;
                }
            }
            return Ok(());
        }
        let may_take =
            |(_, seat): &(usize, &Seat)| cast.from.is_none_or(|from| from == seat.cohort);
        for (at, taker) in world.seats.iter().enumerate().filter(may_take) {
            for transition in self.transitions(rule, Some(taker.counter)).filter(is_enabled) {
                let fired = self.system.transition(transition);
                let to = fired.hops[0].to.unwrap_or(GONE);
                let mut arrived = Vec::with_capacity(world.seats.len() + 3);
                arrived.push(Seat::one(to, cast.to.unwrap_or(taker.cohort)));
                arrived.extend(fired.give.iter().map(|child| Seat::one(child.counter, cast.child)));
                let firing = Firing { stepper: self, before: world, transition, arrived };
                match fired.hops.get(1) {
                    Some(&partner) => firing.meet(at, partner, visit)?,
                    None => firing.broadcast(&[at], visit)?,
                }
            }
        }
        Ok(())
    }
}

impl Firing<'_> {
    /// Goes on once for each cohort that the partner may be from.
    fn meet(&self, taker: usize, hop: Hop, visit: Visit<'_>) -> Result<(), Stop> {
        for (at, seat) in self.before.seats.iter().enumerate() {
            if seat.counter == hop.from && seat.count > u32::from(at == taker) {
                let mut arrived = self.arrived.clone();
                arrived.push(Seat::one(hop.to.unwrap_or(GONE), seat.cohort));
                Self { arrived, ..*self }.broadcast(&[taker, at], visit)?;
            }
        }
        Ok(())
    }

    /// Moves all that are left once a process has hopped from each of the seats `taken`.
    fn broadcast(mut self, taken: &[usize], visit: Visit<'_>) -> Result<(), Stop> {
        let system = &self.stepper.system;
        let broadcast = system.transition(self.transition).broadcast;
        let mut seats = std::mem::take(&mut self.arrived);
        let mut open = Vec::new();
        for (at, seat) in self.before.seats.iter().enumerate() {
            let count = seat.count - taken.iter().filter(|&&taken| taken == at).count() as u32;
            match broadcast.and_then(|broadcast| self.stepper.move_of(broadcast, seat.counter)) {
                None => seats.push(Seat { count, ..*seat }),
                Some((moved, _)) if moved.routes.len() == 1 => {
                    seats.push(Seat { counter: destination(&moved.routes[0].to), count, ..*seat });
                }
                Some((moved, offset)) => {
                    let mut shares = vec![0; moved.routes.len()];
                    shares[0] = count;
                    open.push(Choice { cohort: seat.cohort, moved, offset, shares });
                }
            }
        }
        let width = system.effect(self.transition).choices;
        if open.is_empty() {
            return self.finish(vec![0; width], seats, visit);
        }
        loop {
            let mut choices = vec![0; width];
            let mut seats = seats.clone();
            for Choice { cohort, moved, offset, shares } in &open {
                for (at, (route, &count)) in moved.routes.iter().zip(shares).enumerate() {
                    choices[offset + at] += count;
                    seats.push(Seat { counter: destination(&route.to), cohort: *cohort, count });
                }
            }
            self.finish(choices, seats, visit)?;
            if !open.iter_mut().any(|choice| split::next(&mut choice.shares, |_| u32::MAX)) {
                return Ok(());
            }
        }
    }

    /// The configuration comes from the checker's own step, so the seats only say who is where.
    fn finish(
        &self,
        choices: Vec<u32>,
        mut seats: Vec<Seat>,
        visit: Visit<'_>,
    ) -> Result<(), Stop> {
        let effect = self.stepper.system.effect(self.transition);
        let before = &self.before.config;
        let config = if choices.is_empty() {
            effect.apply(before, before)?
        } else {
            effect.apply(before, &[before.as_slice(), &choices].concat())?
        };
        normalize(&mut seats);
        visit(&Step { transition: self.transition, choices }, World { config, seats })
    }
}
