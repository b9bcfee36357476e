//! The processes that can occur.
//!
//! From the initial ones, it follows every action whose guard the locals do not refute, and every
//! message that such an action sends. It assumes nothing of shared variables and counts, so it may
//! list a process that no run has, and misses none.

use std::collections::HashMap;

use wsts_checker::Meter;
use wsts_checker::linear::Var;

use super::part::{Part, Values, parts};
use super::{Action, Frame, MAX_PROCESSES, Obstacle, Process};
use crate::ordered::{Map, Set, sort_by};

/// A message with its values.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signal {
    pub message: u32,
    pub is_broadcast: bool,
    pub payload: Values,
}

impl Signal {
    pub fn is_received_by(&self, action: &Action) -> bool {
        action.message.is_some_and(|own| {
            !own.is_sent && own.number == self.message && own.is_broadcast == self.is_broadcast
        })
    }

    /// What `part` of `action` sends.
    pub fn sent(action: &Action, part: &Part) -> Option<Self> {
        let message = action.message?;
        let payload = part.payload.clone();
        Some(Self { message: message.number, is_broadcast: message.is_broadcast, payload })
    }
}

/// A part, and the process that takes it. A net's transition has none.
pub(super) struct Taken {
    pub by: Option<Process>,
    pub part: Part,
}

/// How a signal can be received.
#[derive(Default)]
struct Receptions {
    all: Vec<Taken>,
    /// How many of the processes have been tried.
    tried: usize,
}

#[derive(Default)]
pub(super) struct Closure {
    /// Ascending, once the search is over. Each one's place is its counter.
    pub processes: Vec<Process>,
    counters: HashMap<Process, Var>,
    /// The locations whose new processes are listed.
    spawned: Set<u32>,
    /// The parts that need no message to be sent first.
    pub moves: Vec<Taken>,
    receptions: Map<Signal, Receptions>,
}

impl Closure {
    pub fn find(frame: &Frame<'_>, meter: &mut dyn Meter) -> Result<Self, Obstacle> {
        let template = frame.template;
        let mut by_location = vec![Vec::new(); template.locations.len()];
        let mut of_net = Vec::new();
        for (number, action) in template.actions.iter().enumerate() {
            action.from.map_or(&mut of_net, |from| &mut by_location[from as usize]).push(number);
        }
        let mut closure = Self::default();
        match &template.seeds {
            Some(seeds) => seeds.iter().try_for_each(|&at| closure.add_all(frame, at, true))?,
            None => (0..template.locations.len() as u32)
                .try_for_each(|at| closure.add_all(frame, at, false))?,
        }
        closure.follow(frame, None, &of_net, meter)?;
        let mut followed = 0;
        while followed < closure.processes.len() {
            while let Some(process) = closure.processes.get(followed).cloned() {
                let actions = &by_location[process.location as usize];
                closure.lose_pointers(frame, &process)?;
                closure.follow(frame, Some(process), actions, meter)?;
                followed += 1;
            }
            let mut receptions = std::mem::take(&mut closure.receptions);
            for (signal, known) in receptions.iter_mut() {
                for at in std::mem::replace(&mut known.tried, followed)..followed {
                    let process = closure.processes[at].clone();
                    let actions = &by_location[process.location as usize];
                    meter.spend(1 + actions.len() / 8)?;
                    let receives = |&&at: &&usize| signal.is_received_by(&template.actions[at]);
                    for &action in actions.iter().filter(receives) {
                        for part in parts(frame, action, Some(&process), &signal.payload, meter)? {
                            closure.add_outcome(frame, &part, meter)?;
                            known.all.push(Taken { by: Some(process.clone()), part });
                        }
                    }
                }
            }
            closure.receptions = receptions;
        }
        closure.sort();
        Ok(closure)
    }

    /// The counter of `process`. If it is not listed, the checker refuses the number that it gets.
    pub fn counter(&self, process: &Process) -> Var {
        self.counters.get(process).copied().unwrap_or(Var(u32::MAX))
    }

    /// The ways to receive `signal`.
    pub fn receivers(&self, signal: &Signal) -> &[Taken] {
        self.receptions.get(signal).map_or(&[], |receptions| &receptions.all)
    }

    /// The counters where a process starts that is spawned in `location`.
    pub fn newborn(&self, frame: &Frame<'_>, location: u32) -> Vec<Var> {
        combinations(frame, location, true).map(|process| self.counter(&process)).collect()
    }

    fn follow(
        &mut self,
        frame: &Frame<'_>,
        process: Option<Process>,
        actions: &[usize],
        meter: &mut dyn Meter,
    ) -> Result<(), Obstacle> {
        for &number in actions {
            let action = &frame.template.actions[number];
            if action.message.is_some_and(|message| !message.is_sent) {
                continue;
            }
            for part in parts(frame, number, process.as_ref(), &[], meter)? {
                self.add_outcome(frame, &part, meter)?;
                if let Some(location) = action.spawn.filter(|&at| self.spawned.insert(at)) {
                    self.add_all(frame, location, true)?;
                }
                if let Some(signal) = Signal::sent(action, &part).filter(|_| part.payload_fits) {
                    self.receptions.or_default(signal);
                }
                self.moves.push(Taken { by: process.clone(), part });
            }
        }
        Ok(())
    }

    fn add_outcome(
        &mut self,
        frame: &Frame<'_>,
        part: &Part,
        meter: &mut dyn Meter,
    ) -> Result<(), Obstacle> {
        meter.hold(part.bytes())?;
        part.to.iter().filter(|_| part.fits).try_for_each(|process| self.add(frame, process))
    }

    /// Adds what `process` becomes when another takes a pointer from it.
    fn lose_pointers(&mut self, frame: &Frame<'_>, process: &Process) -> Result<(), Obstacle> {
        for (place, local) in frame.locals.iter().enumerate() {
            if local.pointer.is_some() && process.locals[place] == 1 {
                self.add(frame, &process.without(&[place]))?;
            }
        }
        Ok(())
    }

    fn add_all(&mut self, frame: &Frame<'_>, at: u32, is_initial: bool) -> Result<(), Obstacle> {
        combinations(frame, at, is_initial).try_for_each(|process| self.add(frame, &process))
    }

    fn add(&mut self, frame: &Frame<'_>, process: &Process) -> Result<(), Obstacle> {
        if self.counters.contains_key(process) {
            return Ok(());
        }
        self.counters.insert(process.clone(), Var(0));
        self.processes.push(process.clone());
        if self.processes.len() <= MAX_PROCESSES || frame.locals.is_empty() {
            return Ok(());
        }
        let seen = frame.locals.iter().enumerate().map(|(place, local)| {
            let values: Set<u32> = self.processes.iter().map(|own| own.locals[place]).collect();
            let is_open = local.initial.is_none() || frame.template.seeds.is_none();
            (local.name.clone(), if is_open { local.values.len() } else { values.len() })
        });
        Err(Obstacle::TooManyProcesses(seen.filter(|&(_, values)| values > 1).collect()))
    }

    /// Makes the numbering independent of the order of the search.
    fn sort(&mut self) {
        sort_by(&mut self.processes, Process::cmp);
        self.counters = self.processes.iter().cloned().zip((0..).map(Var)).collect();
        let lists = self.receptions.iter_mut().map(|(_, receptions)| &mut receptions.all);
        for list in lists.chain([&mut self.moves]) {
            sort_by(list, |a, b| (a.part.action, &a.by).cmp(&(b.part.action, &b.by)));
        }
    }
}

impl Process {
    /// This process, with the locals in these `places` false.
    pub(super) fn without(&self, places: &[usize]) -> Self {
        let mut process = self.clone();
        places.iter().for_each(|&place| process.locals[place] = 0);
        process
    }
}

/// The processes in `location`: all, or those whose locals have initial values.
fn combinations<'a>(
    frame: &'a Frame<'_>,
    location: u32,
    is_initial: bool,
) -> impl Iterator<Item = Process> + 'a {
    let fixed = move |place: usize| frame.locals[place].initial.filter(|_| is_initial);
    let locals = (0..frame.locals.len()).map(|place| fixed(place).unwrap_or(0)).collect();
    std::iter::successors(Some(Process { location, locals }), move |previous| {
        let mut next = previous.clone();
        for place in (0..frame.locals.len()).filter(|&place| fixed(place).is_none()) {
            next.locals[place] = (next.locals[place] + 1) % frame.locals[place].values.len() as u32;
            if next.locals[place] > 0 {
                return Some(next);
            }
        }
        None
    })
}
