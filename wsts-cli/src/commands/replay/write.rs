//! `wsts simulate --log`: a random run as a log, written as it is drawn.

use std::io::{self, ErrorKind, Write};

use serde_json::json;
use wsts_runtime::internal::conformance::{Conforming, Stepper, draw_step};
use wsts_runtime::internal::linear::{Config, Var};
use wsts_runtime::internal::{Compiled, Meter, Random, Stop};
use wsts_runtime::with_model;

use super::Subject;
use super::labels::Labels;
use crate::Status;
use crate::arguments::Simulate;
use crate::limits::{Allowance, Supervisor};
use crate::output::{Failure, json_line};

pub fn write(&Simulate { ref instance, steps, seed, .. }: &Simulate) -> Result<Status, Failure> {
    let supervisor = Supervisor::new(&instance.input.resources)?;
    let subject = Subject::load(instance, &supervisor)?;
    let path = subject.path.clone();
    let job = move |allowance: &Allowance| {
        let writer = Writer { subject: &subject, steps, seed, allowance };
        with_model!(&subject.model, model => writer.run(model))
    };
    let result = supervisor.run(&path.to_string_lossy(), supervisor.timeout, job);
    result.map_err(|reason| Failure::stopped(&path, "simulated", &reason))?
}

struct Writer<'a> {
    subject: &'a Subject,
    steps: usize,
    seed: u64,
    allowance: &'a Allowance,
}

impl Writer<'_> {
    fn run<K: Conforming>(&self, model: &Compiled<K>) -> Result<Status, Failure> {
        let start = self.subject.smallest_start(model)?;
        let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let written = self.draw(&*model.system, start, &mut out);
        match written.and_then(|stop| out.flush().map(|()| stop)) {
            Ok(None) => Ok(Status::Success),
            Ok(Some(stop)) => {
                let reason = self.allowance.cause(&stop.into());
                Err(Failure::stopped(&self.subject.path, "simulated", &reason))
            }
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Success),
            Err(error) => Err(Failure::new(format!("cannot write to standard output: {error}"))),
        }
    }

    /// Gives the limit that ended the run, if one did.
    fn draw<K: Conforming>(
        &self,
        system: &K,
        mut config: K::Config,
        out: &mut impl Write,
    ) -> io::Result<Option<Stop>> {
        let names = Labels::of(self.subject).names;
        let labels: Vec<String> = names.iter().map(|name| json_line(&json!(name))).collect();
        let stepper = self.subject.stepper();
        let mut cast = stepper.as_ref().and_then(|stepper| Cast::new(stepper, self.seed));
        let mut random = Random(self.seed);
        let mut meter = Meter::new(&self.allowance.limits);
        for _ in 0..self.steps {
            let (step, next) = match draw_step(system, &config, &mut random, &mut meter) {
                Ok(Some(Ok(drawn))) => drawn,
                Ok(Some(Err(overflow))) => return Ok(Some(overflow.into())),
                Ok(None) => break,
                Err(stop) => return Ok(Some(stop)),
            };
            let rule = system.rules(&config, &step)[0];
            let before = std::mem::replace(&mut config, next);
            let process = cast.as_mut().and_then(|cast| {
                cast.taker(rule, system.dense(before)?, &system.dense(config.clone())?)
            });
            let label = labels[rule as usize].trim_end();
            match process {
                Some(process) => writeln!(out, r#"{{"rule":{label},"process":{process}}}"#)?,
                None => writeln!(out, r#"{{"rule":{label}}}"#)?,
            }
        }
        Ok(None)
    }
}

/// Which process is where. A process gets its number when it first takes a rule.
struct Cast<'a> {
    stepper: &'a Stepper,
    /// By counter, those that have a number.
    numbered: Vec<Vec<u64>>,
    count: u64,
    /// Not that of the run, which is thus the same with names and without.
    random: Random,
}

impl<'a> Cast<'a> {
    /// `None` where a message may reach one of several, or leaves its receivers a choice. A log
    /// cannot say which, so there names would only make it slow to replay.
    fn new(stepper: &'a Stepper, seed: u64) -> Option<Self> {
        let system = &stepper.system;
        let is_plain =
            |at: u32| system.transition(at).hops.len() == 1 && system.effect(at).choices == 0;
        let numbered = vec![Vec::new(); system.width()];
        let cast = Self { stepper, numbered, count: 0, random: Random(!seed) };
        system.transitions().all(is_plain).then_some(cast)
    }

    /// Picks a process by which `rule` leads from `before` to `after`, and moves all.
    fn taker(&mut self, rule: u32, before: Config, after: &Config) -> Option<u64> {
        let system = &self.stepper.system;
        let leads_there = |&transition: &u32| {
            let effect = system.effect(transition);
            effect.is_enabled(&before)
                && effect.apply(&before, &before).is_ok_and(|it| it == *after)
        };
        let fired = system.transition(self.stepper.transitions(rule, None).find(leads_there)?);
        let hop = fired.hops[0];
        let there = &mut self.numbered[hop.from.index()];
        let picked = self.random.below(before[hop.from.index()] as usize);
        let taker = if picked < there.len() {
            there.swap_remove(picked)
        } else {
            self.count += 1;
            self.count
        };
        let mut arriving: Vec<(Option<Var>, Vec<u64>)> = vec![(hop.to, vec![taker])];
        for moved in fired.broadcast.iter().flat_map(|&at| &system.model().broadcasts[at as usize])
        {
            let to = moved.routes[0].to.first().map(|tokens| tokens.counter);
            arriving.push((to, std::mem::take(&mut self.numbered[moved.from.index()])));
        }
        for (to, processes) in arriving {
            if let Some(to) = to {
                self.numbered[to.index()].extend(processes);
            }
        }
        Some(taker)
    }
}
