//! A generated model that carries a template, and the processes that its counters stand for.

use std::fmt;
use std::sync::OnceLock;

use wsts_checker::Unlimited;
use wsts_checker::linear::{Config, Step, System, Var};

use super::linear::{Received, received};
use super::processes::{Member, Processes};
use super::{Choose, Compiled, Named, Rules};
use crate::template::{Process, Template, Unfolded};
use crate::wire::Wire;

/// A template that is decoded and unfolded when it is first needed.
pub struct LazyTemplate {
    text: &'static str,
    unfolded: OnceLock<Unfolded>,
}

impl LazyTemplate {
    pub const fn new(text: &'static str) -> Self {
        Self { text, unfolded: OnceLock::new() }
    }

    fn unfolded(&self) -> &Unfolded {
        self.unfolded.get_or_init(|| {
            let template =
                Template::decode(self.text).expect("the macro and the runtime are of one release");
            template.unfold(&mut Unlimited).expect("the macro has unfolded it")
        })
    }

    /// # Panics
    /// If the text is not from the compiler of this release, which Cargo rules out.
    pub fn get(&self) -> &Compiled<System> {
        &self.unfolded().compiled
    }

    /// The counter of the process whose locals have the values of these numbers, if it can occur.
    pub fn counter(&self, location: u32, locals: &[i64]) -> Option<usize> {
        let locals = locals.iter().map(|&value| value.try_into().ok()).collect::<Option<_>>()?;
        self.unfolded().processes.binary_search(&Process { location, locals }).ok()
    }

    /// How many different processes `raw` has.
    pub fn variety(&self, raw: &Config) -> usize {
        raw[..self.unfolded().processes.len()].iter().filter(|&&count| count > 0).count()
    }

    /// The configuration with these processes, and the values of these numbers.
    pub fn pack<P: Member>(&self, processes: &[(P, u32)], values: &[i64]) -> Option<Config> {
        let mut raw = vec![0; self.unfolded().processes.len()];
        for (process, count) in processes {
            raw[process.counter()?] = *count;
        }
        for &value in values {
            raw.push(value.try_into().ok()?);
        }
        self.get().system.is_config(&raw).then_some(raw)
    }

    /// The inverse of [`pack`](Self::pack), for as many processes as there is room.
    pub fn unpack<P: Member, const L: usize, const N: usize, const V: usize>(
        &self,
        raw: &Config,
    ) -> (Processes<P, L, N>, [u32; V]) {
        let known = &self.unfolded().processes;
        let mut processes = Processes::EMPTY;
        for (process, &count) in known.iter().zip(raw).filter(|&(_, &count)| count > 0) {
            let location = P::Location::VALUES[process.location as usize];
            // A run that has lost a process here does not replay, and so is never shown.
            let _ = processes.give(P::lift(location, &process.locals), count);
        }
        (processes, std::array::from_fn(|at| raw[known.len() + at]))
    }

    /// The generated step that does what `step` does from `raw`. `actor` says who takes a step.
    pub fn find_step<C: Rules + PartialEq, P: Member>(
        &self,
        before: &C,
        raw: &Config,
        step: &Step,
        after: &C,
        actor: impl Fn(&C::Step) -> P,
    ) -> Option<C::Step> {
        let system = &self.get().system;
        let fired = system.transition(step.transition);
        let (own, partner) = fired.hops.split_first()?;
        let moves = match partner {
            [hop] => vec![Received { from: hop.from, to: hop.to, count: 1 }],
            _ => received(system, raw, step),
        };
        let count = |from: usize, to: Option<usize>| {
            let is_meant =
                |moved: &&Received| moved.from.index() == from && moved.to.map(Var::index) == to;
            moves.iter().filter(is_meant).map(|moved| moved.count).sum()
        };
        let candidates = (0..).map_while(|nth| before.candidate(fired.rule as usize, nth));
        candidates.filter(|step| actor(step).counter() == Some(own.from.index())).find_map(
            |mut step| {
                before.choose(&mut step, Choose::Like(&count));
                (before.apply(step).as_ref() == Ok(after)).then_some(step)
            },
        )
    }
}

/// A field of a generated `Process`, with its name.
pub enum Local<'a> {
    Value(&'a str, &'a dyn fmt::Display),
    /// Whether this pointer points at the process.
    Pointer(&'a str, bool),
}

/// Prints a process as the group that it alone matches, such as `Valid(copy == 1 && !dirty)`.
pub fn write_process(
    f: &mut fmt::Formatter<'_>,
    location: impl Named,
    locals: &[Local<'_>],
) -> fmt::Result {
    let condition = |local: &Local<'_>| match *local {
        Local::Pointer(name, is_self) => is_self.then(|| format!("{name} == self")),
        Local::Value(name, value) => Some(match value.to_string().as_str() {
            "true" => name.into(),
            "false" => format!("!{name}"),
            value => format!("{name} == {value}"),
        }),
    };
    let conditions: Vec<String> = locals.iter().filter_map(condition).collect();
    if conditions.is_empty() {
        f.pad(location.text())
    } else {
        f.pad(&format!("{}({})", location.text(), conditions.join(" && ")))
    }
}
