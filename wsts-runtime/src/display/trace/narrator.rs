//! From a run of any kind to a [`Script`], so that what tells it is compiled once for all kinds.

use std::fmt;

use super::fold::Fold;
use super::telling::{Length, Moment, Outline, Script, tell};
use super::{Duty, Passage, State, Subject, Trace, Wait};
use crate::Run;
use crate::display::{Cell, Diagram, Show};
use crate::run::RunOf;

/// Makes traces of the runs of one model.
pub struct Narrator<'a, K> {
    pub(crate) system: &'a K,
    diagram: &'a Diagram,
    length: Length,
}

impl<'a, K: Show> Narrator<'a, K> {
    /// It gives each step of the list a row. With an empty `diagram`, the processes of a `Net` are tokens.
    pub fn new(system: &'a K, diagram: &'a Diagram) -> Self {
        Self { system, diagram, length: Length { most: usize::MAX, folds: false } }
    }

    /// A run of more than about this many rows loses its middle.
    #[must_use]
    pub fn at_most(self, most: usize) -> Self {
        Self { length: Length { most, ..self.length }, ..self }
    }

    /// A long run shows only the last round of steps that repeat.
    #[must_use]
    pub fn folding(self) -> Self {
        Self { length: Length { folds: true, ..self.length }, ..self }
    }

    /// The trace of `run`.
    pub fn run(&self, run: &RunOf<K>) -> Trace {
        self.tell(run, None)
    }

    pub(crate) fn tell(&self, run: &RunOf<K>, wait: Option<Wait>) -> Trace {
        let script = Named { system: self.system, diagram: self.diagram, run };
        let outline = Outline { subject: self.system.subject(self.diagram), wait, ..run.outline() };
        tell(&script, &outline, self.length)
    }
}

impl<C, S> Run<C, S> {
    fn outline(&self) -> Outline {
        let fold = |repeat: &crate::Repeat<C>| Fold {
            first: repeat.steps.start,
            last_round: repeat.steps.start,
            period: repeat.steps.len(),
            times: repeat.times,
        };
        Outline {
            subject: Subject::Other,
            steps: self.steps.len(),
            repeats: self.repeats.iter().map(fold).collect(),
            ending: self.ending,
            wait: None,
        }
    }

    fn config_at(&self, moment: Moment) -> &C {
        match moment {
            Moment::Before(step) => self.before(step),
            Moment::At(position) => self.at(position),
        }
    }

    /// The run of a system that has no names, with at most about `most` rows.
    pub(crate) fn trace(
        &self,
        most: usize,
        show_step: &dyn Fn(&S) -> String,
        show_config: &dyn Fn(&C) -> String,
    ) -> Trace {
        let script = Plain { run: self, show_step, show_config };
        tell(&script, &self.outline(), Length { most, folds: false })
    }
}

impl<C: fmt::Display, S: fmt::Display> fmt::Display for Run<C, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.trace(usize::MAX, &S::to_string, &C::to_string).fmt(f)
    }
}

struct Plain<'a, C, S> {
    run: &'a Run<C, S>,
    show_step: &'a dyn Fn(&S) -> String,
    show_config: &'a dyn Fn(&C) -> String,
}

impl<C, S> Script for Plain<'_, C, S> {
    fn step(&self, step: usize) -> String {
        (self.show_step)(&self.run.steps[step].0)
    }

    fn config(&self, position: usize) -> String {
        (self.show_config)(self.run.at(position))
    }
}

struct Named<'a, K: Show> {
    system: &'a K,
    diagram: &'a Diagram,
    run: &'a RunOf<K>,
}

impl<K: Show> Script for Named<'_, K> {
    fn step(&self, step: usize) -> String {
        self.system.show_step(self.run.before(step), &self.run.steps[step].0)
    }

    fn config(&self, position: usize) -> String {
        self.system.show_config(self.run.at(position))
    }

    fn cells(&self, moment: Moment) -> Vec<Cell> {
        self.system.cells(self.run.config_at(moment))
    }

    fn rules(&self, step: usize) -> Vec<u32> {
        self.system.rules(self.run.before(step), &self.run.steps[step].0)
    }

    fn passages(&self, step: usize) -> Vec<Passage> {
        self.system.passages(self.diagram, self.run.before(step), &self.run.steps[step].0)
    }

    fn duties(&self, step: usize) -> Vec<Duty> {
        self.system.duties(self.run.before(step))
    }

    fn state(&self, counter: u32) -> State {
        self.system.state(counter)
    }

    fn label(&self, rule: u32) -> &str {
        self.system.label(rule)
    }

    fn receipt(&self, rule: u32) -> &str {
        self.diagram.title(rule).unwrap_or_else(|| self.system.label(rule))
    }
}
