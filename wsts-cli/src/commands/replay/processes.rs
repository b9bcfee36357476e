//! The track of a protocol or a net of the language, where a name stands for one process.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

use wsts_runtime::internal::conformance::{self, Crowd, Member, Stepper, Taken, World};
use wsts_runtime::internal::linear::Starts;
use wsts_runtime::internal::{Checkable, Meter, Refusal as Refused, Show, Stop};

use super::follower::{Refusal, Track, Visit};
use super::labels::Event;

/// How many names of processes that are gone are kept. A log may spawn without end.
const GRAVES: usize = 1 << 16;

#[derive(Clone)]
pub struct Processes<'a> {
    stepper: &'a Stepper,
    crowd: Crowd,
    members: HashMap<Arc<str>, Member>,
    /// By member.
    names: Vec<Arc<str>>,
    gone: HashSet<Arc<str>>,
    /// The same, oldest first.
    graves: VecDeque<Arc<str>>,
}

fn as_stop(refusal: Refused) -> Stop {
    match refusal {
        Refused::Stopped(limit) => limit.into(),
        Refused::Wrong(_) => Stop::Overflow,
    }
}

impl<'a> Processes<'a> {
    /// Begins in any of the smallest starts, since the log does not tell what `any` chose.
    pub fn new(stepper: &'a Stepper, meter: &mut Meter) -> Result<Self, Stop> {
        let system = &*stepper.system;
        let init = stepper.init.as_ref().ok_or(Stop::GaveUp)?;
        let size = system.size().value(&system.starts(init).next().ok_or(Stop::Work)?) as i64;
        let mut starts = Starts::new(system, init, size..=size)?;
        let mut configs = Vec::new();
        while let Some(config) = starts.next(meter).map_err(as_stop)? {
            meter.hold(128 + 4 * config.len())?;
            configs.push(config);
        }
        Ok(Self {
            stepper,
            crowd: Crowd::new(stepper, configs),
            members: HashMap::new(),
            names: Vec::new(),
            gone: HashSet::new(),
            graves: VecDeque::new(),
        })
    }

    /// The process of this name. A new name is that of any process that has none yet.
    fn member(&mut self, name: &str) -> Result<Member, &'static str> {
        if let Some(&member) = self.members.get(name) {
            return Ok(member);
        } else if self.gone.contains(name) {
            return Err("it is gone");
        }
        let admitted = self.crowd.admit(&|_| true);
        let member = admitted.ok_or("its name is new, and every process has another")?;
        let name: Arc<str> = name.into();
        let at = member.0 as usize;
        self.names.resize(self.names.len().max(at + 1), name.clone());
        self.names[at] = name.clone();
        self.members.insert(name, member);
        Ok(member)
    }

    fn bury(&mut self, member: Member) {
        let name = self.names[member.0 as usize].clone();
        self.crowd.release(member);
        self.members.remove(&name);
        self.gone.insert(name.clone());
        self.graves.push_back(name);
        if self.graves.len() > GRAVES {
            self.graves.pop_front().map(|oldest| self.gone.remove(&oldest));
        }
    }

    fn refusal(&self, event: &Event<'_, '_>, cause: &str) -> Refusal {
        let first = &self.crowd.worlds[0].config;
        Refusal {
            text: Refusal::text(event, self.stepper.book.has_processes, cause),
            config: self.stepper.system.show_config(first),
            has_others: self.crowd.worlds.iter().any(|world| world.config != *first),
        }
    }
}

impl Track for Processes<'_> {
    type World = World;

    fn worlds(&mut self) -> &mut Vec<World> {
        &mut self.crowd.worlds
    }

    fn bytes(&self, world: &World) -> usize {
        world.bytes()
    }

    fn after(
        &self,
        world: &World,
        rule: u32,
        meter: &mut Meter,
        visit: Visit<'_, World>,
    ) -> Result<(), Stop> {
        self.stepper.by_anyone(world, rule, &mut |_, next| visit(next, meter))
    }

    fn tidy(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        self.crowd.tidy(meter)?;
        while let Some(member) = self.crowd.gone.pop() {
            self.bury(member);
        }
        Ok(())
    }

    fn take(&mut self, event: &Event<'_, '_>, meter: &mut Meter) -> Result<Option<Refusal>, Stop> {
        let name = event.process.as_deref().filter(|_| self.stepper.book.has_processes);
        let taker = match name.map(|name| self.member(name)).transpose() {
            Ok(taker) => taker,
            Err(cause) => return Ok(Some(self.refusal(event, cause))),
        };
        let step = conformance::Event { rules: event.rules, taker, names_child: false };
        Ok(match self.crowd.step(self.stepper, step, &mut |_, _, _| true, meter)? {
            Taken::Done(_) => None,
            Taken::Refused => {
                let cause = self.crowd.why_refused(self.stepper, step).unwrap_or_default();
                Some(self.refusal(event, &cause))
            }
        })
    }
}
