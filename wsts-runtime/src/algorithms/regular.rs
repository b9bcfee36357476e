//! Regular simulation: comparing a system with a finite automaton (the paper's section 3.3).

use std::collections::VecDeque;
use std::fmt;

use wsts_checker::{require, split};

use crate::limits::{Meter, Stop};
use crate::store::Store;
use crate::{Labelled, LabelledPseudopredecessors, Limits, Outcome, Reason, WellStructured, Wqo};

/// A finite automaton over the labels of rules. Its states are numbers, and it starts in 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Automaton {
    edges: Vec<(usize, String, usize)>,
}

impl Automaton {
    /// The automaton without edges.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an edge.
    pub fn edge(mut self, from: usize, label: impl Into<String>, to: usize) -> Self {
        self.edges.push((from, label.into(), to));
        self
    }

    /// Adds a loop with `label` to each state that it has so far, for a rule that does not matter.
    pub fn ignore(self, label: &str) -> Self {
        self.states().into_iter().fold(self, |automaton, state| automaton.edge(state, label, state))
    }

    fn states(&self) -> Vec<usize> {
        let mut states = vec![0];
        for state in self.edges.iter().flat_map(|edge| [edge.0, edge.2]) {
            if !states.contains(&state) {
                states.push(state);
            }
        }
        states
    }

    fn edges(&self, from: usize) -> impl Iterator<Item = (&str, usize)> {
        self.edges.iter().filter(move |edge| edge.0 == from).map(|edge| (edge.1.as_str(), edge.2))
    }
}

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
    Simulation::of(forward(system, initial, automaton, &mut Meter::new(limits)))
}

/// Decides whether `automaton` can answer every step of the system, from `initial`, for ever with
/// an edge of the same label. This checks a protocol against a small specification.
pub fn is_simulated_by<S: LabelledPseudopredecessors>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    limits: &Limits,
) -> Simulation<S::Config> {
    Simulation::of(backward(system, initial, automaton, &mut Meter::new(limits)))
}

fn answers<S: Labelled>(
    system: &S,
    config: &S::Config,
    label: &str,
    meter: &mut Meter,
) -> Result<Vec<S::Config>, Stop> {
    let mut found = Vec::new();
    for successor in system.successors(config) {
        meter.spend(8)?;
        let (step, next) = successor?;
        found.extend((system.label(&step) == label).then_some(next));
    }
    Ok(found)
}

/// Each round follows the first answers that are not known to lose, and stops above a pair that it
/// has seen. So it is a bad sequence, and if none of its pairs loses, it is a simulation.
fn forward<S: Labelled + WellStructured>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    meter: &mut Meter,
) -> Result<Simulation<S::Config>, Reason> {
    // The pairs that lose, each after all its answers, and the edge that it loses to.
    let (mut lost, mut causes) =
        (Store::<(usize, S::Config)>::default(), Vec::<(&str, usize)>::new());
    let root = (0, initial.clone());
    while lost.find(&root).is_none() {
        let (mut pairs, mut queue, before) =
            (Vec::<(usize, S::Config)>::new(), VecDeque::from([root.clone()]), lost.len());
        let mut round = meter.fork();
        while let Some(pair) = queue.pop_front() {
            round.spend(pairs.len())?;
            if !pairs.iter().any(|known| known.0 == pair.0 && known.1.leq(&pair.1)) {
                for (label, to) in automaton.edges(pair.0) {
                    let replies = answers(system, &pair.1, label, &mut round)?
                        .into_iter()
                        .map(|next| (to, next));
                    queue.extend(replies.filter(|reply| lost.find(reply).is_none()).take(1));
                    round.hold(4 * size_of_val(&pair) + 2 * system.heap_size(&pair.1))?;
                }
                pairs.push(pair);
            }
        }
        for pair in pairs.iter().rev() {
            for (label, to) in automaton.edges(pair.0) {
                if answers(system, &pair.1, label, meter)?
                    .into_iter()
                    .all(|next| lost.find(&(to, next)).is_some())
                {
                    lost.insert(pair.clone(), 32 + system.heap_size(&pair.1), meter)?;
                    causes.push((label, to));
                    break;
                }
            }
        }
        if lost.len() == before {
            let is_related = |state: usize, config: &S::Config| {
                pairs.iter().any(|pair| pair.0 == state && pair.1.leq(config))
            };
            for (state, config) in &pairs {
                for (label, to) in automaton.edges(*state) {
                    let replies = answers(system, config, label, &mut meter.for_checking())?;
                    require(
                        replies.iter().any(|next| is_related(to, next)),
                        "an edge has no answer",
                    )?;
                }
            }
            return Ok(Simulation { outcome: Outcome::Holds, pairs, play: Vec::new() });
        }
    }
    let (mut play, mut at) = (Vec::new(), lost.find(&root));
    while let Some(number) = at {
        let (label, to) = causes[number as usize];
        play.push(label.into());
        at = answers(system, &lost[number].1, label, &mut meter.for_checking())?
            .into_iter()
            .filter_map(|next| lost.find(&(to, next)))
            .max();
    }
    Ok(Simulation { outcome: Outcome::Violated, pairs: lost.into_vec(), play })
}

/// A configuration that `state` does not simulate: a step with `label` covers all of `answers`,
/// one for each edge that the automaton could answer with.
struct Escape<'a, C> {
    state: usize,
    config: C,
    label: &'a str,
    answers: Vec<usize>,
    is_minimal: bool,
}

/// What a state does not simulate is upward closed, and grows to a fixed point.
fn backward<S: LabelledPseudopredecessors>(
    system: &S,
    initial: &S::Config,
    automaton: &Automaton,
    meter: &mut Meter,
) -> Result<Simulation<S::Config>, Reason> {
    let (mut escapes, labels, states) =
        (Vec::<Escape<'_, S::Config>>::new(), system.labels(), automaton.states());
    // Only combinations with an escape from `fresh` on are new. The last round tries all again.
    let (mut fresh, mut won) = (0, None);
    while won.is_none() {
        let known = escapes.len();
        for (&state, &label) in
            states.iter().flat_map(|state| labels.iter().map(move |label| (state, label)))
        {
            let basis = |to: usize| {
                (0..known)
                    .filter(|&at| escapes[at].state == to && escapes[at].is_minimal)
                    .collect::<Vec<_>>()
            };
            let options: Vec<_> = automaton
                .edges(state)
                .filter(|edge| edge.0 == label)
                .map(|edge| basis(edge.1))
                .collect();
            let (mut digits, mut more) =
                (vec![0; options.len()], options.iter().all(|basis| !basis.is_empty()));
            while more {
                meter.spend(4 + known / 8)?;
                let answers: Vec<usize> =
                    options.iter().zip(&digits).map(|(basis, &at)| basis[at as usize]).collect();
                more = split::count(&mut digits, |at| options[at].len() as u32);
                if fresh > 0 && answers.iter().all(|&at| at < fresh) {
                    continue;
                }
                let configs: Vec<_> =
                    answers.iter().map(|&at| escapes[at].config.clone()).collect();
                for config in system.pseudopredecessors_by(label, &configs).map_err(Stop::from)? {
                    meter.spend(32 + escapes.len())?;
                    if !escapes
                        .iter()
                        .any(|escape| escape.state == state && escape.config.leq(&config))
                    {
                        meter.hold(
                            2 * size_of::<Escape<'_, S::Config>>()
                                + system.heap_size(&config)
                                + 8 * answers.len(),
                        )?;
                        escapes
                            .iter_mut()
                            .filter(|e| e.state == state && config.leq(&e.config))
                            .for_each(|e| e.is_minimal = false);
                        won = won.or((state == 0 && config.leq(initial)).then_some(escapes.len()));
                        escapes.push(Escape {
                            state,
                            config,
                            label,
                            answers: answers.clone(),
                            is_minimal: true,
                        });
                    }
                }
            }
        }
        match (escapes.len() > known, fresh) {
            (false, 0) => break,
            (grew, _) => fresh = if grew { known } else { 0 },
        }
    }
    for escape in escapes.iter().filter(|_| won.is_some()) {
        let covers =
            |next: &S::Config| escape.answers.iter().all(|&at| escapes[at].config.leq(next));
        let steps = answers(system, &escape.config, escape.label, &mut meter.for_checking())?;
        require(steps.iter().any(covers), "a pseudopredecessor has no step")?;
    }
    let play = std::iter::successors(won, |&at| escapes[at].answers.iter().copied().max())
        .map(|at| escapes[at].label.into())
        .collect();
    let pairs = escapes
        .into_iter()
        .filter(|escape| escape.is_minimal)
        .map(|escape| (escape.state, escape.config))
        .collect();
    Ok(Simulation {
        outcome: if won.is_some() { Outcome::Violated } else { Outcome::Holds },
        pairs,
        play,
    })
}
