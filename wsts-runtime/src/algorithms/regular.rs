//! Regular simulation: comparing a system with a finite automaton (the paper's section 3.3, after
//! Abdulla, Čerāns, Jonsson and Tsay, LICS 1996).
//!
//! By monotonicity, a larger configuration simulates more and is simulated by less. So one direction
//! is a forward search that stops above what it has seen, and the other a backward search over an
//! upward-closed set. Each answer, either way, is then [confirmed](confirm).

use std::collections::VecDeque;
use std::fmt;

use wsts_checker::split;

use super::automaton::Automaton;
use super::confirm::{self, Escape, Pair};
use crate::limits::{Meter, Stop};
use crate::store::Store;
use crate::{Labelled, LabelledPseudopredecessors, Limits, Outcome, Reason, WellStructured, Wqo};

/// The answer of [`simulates`] or of [`is_simulated_by`], with its witness.
#[derive(Clone, Debug)]
#[must_use = "a simulation fails nothing by itself: look at its outcome"]
pub struct Simulation<C> {
    outcome: Outcome,
    pairs: Vec<(usize, C)>,
    play: Vec<String>,
}

impl<C> Simulation<C> {
    fn of(decided: Result<Self, Reason>) -> Self {
        decided.unwrap_or_else(|reason| Self {
            outcome: Outcome::Unknown(reason),
            pairs: Vec::new(),
            play: Vec::new(),
        })
    }

    /// Holds, violated, or unknown with its reason.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Whether the simulation was shown to exist.
    pub fn holds(&self) -> bool {
        self.outcome == Outcome::Holds
    }

    /// States of the automaton with configurations.
    ///
    /// Where [`simulates`] holds, each configuration at or above one of these simulates its state.
    /// Where it is violated, none of these does. For [`is_simulated_by`], a configuration at or
    /// above one of these is not simulated by its state, and where it holds, all others are.
    pub fn pairs(&self) -> &[(usize, C)] {
        &self.pairs
    }

    /// For a violation, the labels of a play that the simulating side loses: it has no answer to
    /// the last. Where that side has choices, this is one play of a winning strategy.
    pub fn play(&self) -> &[String] {
        &self.play
    }
}

impl<C> fmt::Display for Simulation<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.outcome)?;
        if self.play.is_empty() {
            Ok(())
        } else {
            write!(f, ": no answer to the last of {}", self.play.join(", "))
        }
    }
}

/// Decides whether the system, from `initial`, can answer every edge of `automaton` for ever with
/// a step of the same label.
pub fn simulates<S: Labelled + WellStructured>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    limits: &Limits,
) -> Simulation<S::Config> {
    Simulation::of(Forward::new(system, automaton).decide(initial, &mut Meter::new(limits)))
}

/// Decides whether `automaton` can answer every step of the system, from `initial`, for ever with
/// an edge of the same label. This checks a protocol against a small specification.
pub fn is_simulated_by<S: LabelledPseudopredecessors>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    limits: &Limits,
) -> Simulation<S::Config> {
    Simulation::of(Backward::new(system, automaton).decide(initial, &mut Meter::new(limits)))
}

/// The search for whether the system simulates the automaton.
///
/// Each round follows the first answers that are not known to lose, and stops above a pair that it
/// has seen. So it is a bad sequence, and if none of its pairs loses, it is a simulation.
struct Forward<'a, S: Labelled> {
    system: &'a S,
    automaton: &'a Automaton,
    /// The pairs that lose, each after all its answers.
    lost: Store<Pair<S>>,
    /// For each of them, the label and the end of the edge that it loses to.
    causes: Vec<(&'a str, usize)>,
}

impl<'a, S: Labelled + WellStructured> Forward<'a, S> {
    fn new(system: &'a S, automaton: &'a Automaton) -> Self {
        Self { system, automaton, lost: Store::default(), causes: Vec::new() }
    }

    fn decide(
        mut self,
        initial: &S::Config,
        meter: &mut Meter,
    ) -> Result<Simulation<S::Config>, Reason> {
        let root = (0, initial.clone());
        while self.lost.find(&root).is_none() {
            let mut round = meter.fork();
            let pairs = self.round(root.clone(), &mut round)?;
            if !self.find_losers(&pairs, meter)? {
                confirm::simulates(
                    self.system,
                    initial,
                    self.automaton,
                    &pairs,
                    &mut meter.for_checking(),
                )?;
                return Ok(Simulation { outcome: Outcome::Holds, pairs, play: Vec::new() });
            }
        }
        let meter = &mut meter.for_checking();
        let play = self.play(&root, meter)?;
        let pairs = self.lost.into_vec();
        confirm::fails_to_simulate(self.system, initial, self.automaton, &pairs, meter)?;
        Ok(Simulation { outcome: Outcome::Violated, pairs, play })
    }

    /// The pairs that `config` can answer the edge with `label` to the state `to` with.
    fn answers(
        &self,
        config: &S::Config,
        label: &str,
        to: usize,
        meter: &mut Meter,
    ) -> Result<Vec<Pair<S>>, Stop> {
        let mut answers = Vec::new();
        for successor in self.system.successors(config) {
            meter.spend(8)?;
            let (step, next) = successor?;
            if self.system.label(&step) == label {
                meter.afford(
                    answers.len() * (2 * size_of::<Pair<S>>() + self.system.heap_size(&next)),
                )?;
                answers.push((to, next));
            }
        }
        Ok(answers)
    }

    fn round(&self, root: Pair<S>, meter: &mut Meter) -> Result<Vec<Pair<S>>, Stop> {
        let mut pairs: Vec<Pair<S>> = Vec::new();
        let mut queue = VecDeque::from([root]);
        while let Some((state, config)) = queue.pop_front() {
            meter.spend(pairs.len())?;
            if pairs.iter().any(|(known, least)| *known == state && least.leq(&config)) {
                continue;
            }
            for (label, to) in self.automaton.edges(state) {
                let answers = self.answers(&config, label, to, meter)?;
                queue.extend(answers.into_iter().find(|answer| self.lost.find(answer).is_none()));
                meter.hold(4 * size_of::<Pair<S>>() + 2 * self.system.heap_size(&config))?;
            }
            pairs.push((state, config));
        }
        Ok(pairs)
    }

    /// Notes which of `pairs` have an edge whose answers all lose. False if none has.
    fn find_losers(&mut self, pairs: &[Pair<S>], meter: &mut Meter) -> Result<bool, Stop> {
        let known = self.lost.len();
        for pair @ (state, config) in pairs.iter().rev() {
            for (label, to) in self.automaton.edges(*state) {
                let answers = self.answers(config, label, to, meter)?;
                if answers.iter().all(|answer| self.lost.find(answer).is_some()) {
                    self.lost.insert(pair.clone(), 32 + self.system.heap_size(config), meter)?;
                    self.causes.push((label, to));
                    break;
                }
            }
        }
        Ok(self.lost.len() > known)
    }

    /// The play from `root` in which the system always gives the answer that was last to lose.
    fn play(&self, root: &Pair<S>, meter: &mut Meter) -> Result<Vec<String>, Stop> {
        let mut play = Vec::new();
        let mut next = self.lost.find(root);
        while let Some(at) = next {
            let (label, to) = self.causes[at as usize];
            let (_, config) = &self.lost[at];
            play.push(label.into());
            let answers = self.answers(config, label, to, meter)?;
            next = answers.iter().filter_map(|answer| self.lost.find(answer)).max();
        }
        Ok(play)
    }
}

/// The search for whether the automaton simulates the system. What a state does not simulate is
/// upward closed, and grows to a fixed point.
struct Backward<'a, S: Labelled> {
    system: &'a S,
    automaton: &'a Automaton,
    escapes: Vec<Escape<'a, S::Config>>,
    /// For each escape, whether no later one of its state is below it.
    is_minimal: Vec<bool>,
}

impl<'a, S: LabelledPseudopredecessors> Backward<'a, S> {
    fn new(system: &'a S, automaton: &'a Automaton) -> Self {
        Self { system, automaton, escapes: Vec::new(), is_minimal: Vec::new() }
    }

    fn decide(
        mut self,
        initial: &S::Config,
        meter: &mut Meter,
    ) -> Result<Simulation<S::Config>, Reason> {
        let Self { system, automaton, .. } = self;
        let labels = system.labels();
        let states = automaton.states();
        // The escapes of the last round.
        let mut fresh = 0..0;
        let start = loop {
            for &state in &states {
                for &label in &labels {
                    self.extend(state, label, &fresh, meter)?;
                }
            }
            fresh = fresh.end..self.escapes.len();
            let is_start =
                |&at: &usize| self.escapes[at].state == 0 && self.escapes[at].config.leq(initial);
            let start = fresh.clone().find(is_start);
            if start.is_some() || fresh.is_empty() {
                break start;
            }
        };
        let minimal =
            self.escapes.iter().zip(&self.is_minimal).filter(|&(_, &is_minimal)| is_minimal);
        let pairs: Vec<_> =
            minimal.map(|(escape, _)| (escape.state, escape.config.clone())).collect();
        let meter = &mut meter.for_checking();
        if start.is_none() {
            confirm::is_simulated(system, initial, automaton, &pairs, meter)?;
            return Ok(Simulation { outcome: Outcome::Holds, pairs, play: Vec::new() });
        }
        confirm::is_not_simulated(system, initial, automaton, &self.escapes, meter)?;
        let longest_answer = |&at: &usize| self.escapes[at].answers.iter().copied().max();
        let play =
            std::iter::successors(start, longest_answer).map(|at| self.escapes[at].label.into());
        Ok(Simulation { outcome: Outcome::Violated, pairs, play: play.collect() })
    }

    /// Adds the escapes from `state` by `label`, for each way to meet all its answers with known
    /// escapes of which one is `fresh`.
    fn extend(
        &mut self,
        state: usize,
        label: &'a str,
        fresh: &std::ops::Range<usize>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let basis = |to: usize| -> Vec<usize> {
            (0..fresh.end)
                .filter(|&at| self.escapes[at].state == to && self.is_minimal[at])
                .collect()
        };
        let options: Vec<_> = self.automaton.answers(state, label).map(basis).collect();
        let mut choices = vec![0; options.len()];
        let mut has_more = options.iter().all(|basis| !basis.is_empty());
        while has_more {
            meter.spend(4 + fresh.end / 8)?;
            let answers = options.iter().zip(&choices).map(|(basis, &at)| basis[at as usize]);
            let answers: Vec<usize> = answers.collect();
            has_more = split::count(&mut choices, |at| options[at].len() as u32);
            if fresh.end > 0 && !answers.iter().any(|at| fresh.contains(at)) {
                continue;
            }
            let all: Vec<_> = answers.iter().map(|&at| self.escapes[at].config.clone()).collect();
            for config in self.system.pseudopredecessors_by(label, &all)? {
                self.add(Escape { state, config, label, answers: answers.clone() }, meter)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, new: Escape<'a, S::Config>, meter: &mut Meter) -> Result<(), Stop> {
        meter.spend(32 + self.escapes.len())?;
        if self.escapes.iter().any(|old| old.state == new.state && old.config.leq(&new.config)) {
            return Ok(());
        }
        meter.hold(
            2 * size_of_val(&new) + self.system.heap_size(&new.config) + 8 * new.answers.len(),
        )?;
        for (old, is_minimal) in self.escapes.iter().zip(&mut self.is_minimal) {
            *is_minimal &= old.state != new.state || !new.config.leq(&old.config);
        }
        self.escapes.push(new);
        self.is_minimal.push(true);
        Ok(())
    }
}
