//! The transitions of the unfolded system: each part with its partner, or with those who hear it.

use std::sync::Arc;

use wsts_checker::linear::{
    Assignment, Formula, Hop, Linear, Model, Move, Role, System, Tokens, Transition, Var,
};
use wsts_checker::{Meter, Overflow};

use super::closure::{Closure, Signal, Taken};
use super::hearing::{Hearing, hearings};
use super::part::look_up;
use super::translate::Translator;
use super::{Frame, Obstacle, StepsAre, fix_formula};
use crate::ordered::{Map, Set, sort_by};

/// The most transitions of a system, beside one for each rule.
const MAX_TRANSITIONS: usize = 1 << 20;

/// About what a transition and its effect take, beside the guard.
const TRANSITION_BYTES: usize = 512;

/// Who can take which receiving rule in each broadcast. The system does not say, since it leaves
/// out the receivers that change nothing.
#[derive(Default)]
pub struct Listeners {
    by_transition: Vec<(u32, Arc<Hearing>)>,
}

impl Listeners {
    /// Where `system` has a step that `rule` takes part in.
    ///
    /// # Errors
    /// If a number overflows.
    pub fn enabled(&self, system: &System, rule: u32) -> Result<Formula, Overflow> {
        let takes_part = |&at: &u32| {
            let transition = system.transition(at);
            transition.rule == rule || transition.partner_rule == Some(rule)
        };
        let own = system.transitions().filter(takes_part).map(|at| system.enabled(at).clone());
        let mut cases: Vec<Formula> = own.collect();
        for &(at, ref hearing) in &self.by_transition {
            if let Some((_, listeners)) = hearing.listeners.iter().find(|&&(own, _)| own == rule) {
                let is_heard = some_other(listeners, system.transition(at))?;
                cases.push(Formula::all([system.enabled(at).clone(), is_heard]));
            }
        }
        Ok(Formula::any(cases))
    }
}

/// That one of `processes`, a sum of counters, is not the one that takes `transition`.
fn some_other(processes: &Linear, transition: &Transition) -> Result<Formula, Overflow> {
    let own = transition.hops.first().map_or(0, |hop| processes.coefficient(hop.from));
    processes.clone().plus(-1 - own).map(Formula::atom)
}

/// The system, with all that a property can ask about its steps.
pub(super) struct Steps {
    pub system: System,
    pub listeners: Listeners,
    escapes: Escapes,
}

/// The cases where a step is wanted that a range forbids.
#[derive(Default)]
struct Escapes {
    underflow: Vec<Formula>,
    out_of_range: Vec<Formula>,
}

impl Steps {
    pub fn are(&self, question: StepsAre) -> Result<Formula, Overflow> {
        Ok(match question {
            StepsAre::Stuck => self.system.stuck(),
            StepsAre::Enabled(rule) => self.listeners.enabled(&self.system, rule)?,
            StepsAre::Underflowing => Formula::any(self.escapes.underflow.clone()),
            StepsAre::OutOfRange => Formula::any(self.escapes.out_of_range.clone()),
        })
    }
}

/// A hearing, and the number of its list of moves.
#[derive(Clone)]
struct Heard {
    hearing: Arc<Hearing>,
    moves: Option<u32>,
}

pub(super) struct Writer<'a, 't> {
    frame: &'a Frame<'a>,
    closure: &'a Closure,
    translator: &'a mut Translator<'t>,
    meter: &'a mut dyn Meter,
    model: Model,
    /// By what is broadcast, if anything is, and by the locals that are cleared.
    hearings: Map<(Option<Signal>, Vec<usize>), Vec<Heard>>,
    listeners: Listeners,
    escapes: Escapes,
}

impl<'a, 't> Writer<'a, 't> {
    pub fn write(
        frame: &'a Frame<'a>,
        closure: &'a Closure,
        translator: &'a mut Translator<'t>,
        meter: &'a mut dyn Meter,
    ) -> Result<Steps, Obstacle> {
        let rules = frame.template.rules.clone();
        let model = Model { variables: translator.variables(), rules, ..Model::default() };
        let mut writer = Self {
            frame,
            closure,
            translator,
            meter,
            model,
            hearings: Map::new(),
            listeners: Listeners::default(),
            escapes: Escapes::default(),
        };
        closure.moves.iter().try_for_each(|taken| writer.action(taken))?;
        let system = System::new(writer.model).map_err(Obstacle::Refused)?;
        Ok(Steps { system, listeners: writer.listeners, escapes: writer.escapes })
    }

    fn action(&mut self, taken: &Taken) -> Result<(), Obstacle> {
        let Taken { by, part } = taken;
        let action = &self.frame.template.actions[part.action];
        let mut assignments = Vec::new();
        for Assignment { variable, value } in &part.assignments {
            let value = self.translator.expression(value, by.as_ref(), self.meter)?;
            assignments.push(Assignment { variable: self.translator.shared(*variable), value });
        }
        let base = Transition {
            rule: action.rule,
            partner_rule: None,
            may: action.may,
            guard: self.translator.formula(&part.guard, by.as_ref(), self.meter)?,
            hops: self.hop(taken, &[]).into_iter().collect(),
            take: action.take.clone(),
            broadcast: self.add_moves(action.moves.clone()),
            give: action.give.clone(),
            assignments,
        };
        // A rendez-vous is wanted only where it has a partner.
        let handed = Signal::sent(action, part).filter(|signal| !signal.is_broadcast);
        if !part.payload_fits || (!part.fits && handed.is_none()) {
            let partner = handed.map(|signal| self.could_receive(&signal, &base)).transpose()?;
            let guard = Formula::all([base.guard, partner.unwrap_or_default()]);
            return Ok(self.note_misfit(&Transition { guard, ..base })?);
        }
        let Some(location) = action.spawn else { return self.with_others(taken, &base) };
        for counter in self.closure.newborn(self.frame, location) {
            let give = vec![Tokens { counter, count: 1 }];
            self.with_others(taken, &Transition { give, ..base.clone() })?;
        }
        Ok(())
    }

    /// That a process other than the `sender` has a rule for `signal`. Its values are out of range,
    /// so no condition on them has a meaning.
    fn could_receive(&self, signal: &Signal, sender: &Transition) -> Result<Formula, Overflow> {
        let receivers = self.frame.template.actions.iter().filter(|own| signal.is_received_by(own));
        let locations: Set<u32> = receivers.filter_map(|action| action.from).collect();
        let all = (0..).map(Var).zip(&self.closure.processes);
        let there = all.filter(|(_, process)| locations.contains(&process.location));
        some_other(&Linear::sum(there.map(|(counter, _)| counter)), sender)
    }

    fn hop(&self, Taken { by, part }: &Taken, cleared: &[usize]) -> Option<Hop> {
        let to = part.to.as_ref().map(|process| self.closure.counter(&process.without(cleared)));
        Some(Hop { from: self.closure.counter(by.as_ref()?), to })
    }

    /// Adds `base` once for each partner, or for each way that it is heard.
    fn with_others(&mut self, taken: &Taken, base: &Transition) -> Result<(), Obstacle> {
        let actions = &self.frame.template.actions;
        let part = &taken.part;
        let signal = Signal::sent(&actions[part.action], part);
        let Some(handed) = signal.as_ref().filter(|signal| !signal.is_broadcast) else {
            return self.with_hearers(taken, base, signal);
        };
        for partner in self.closure.receivers(handed) {
            let mut both = base.clone();
            both.partner_rule = Some(actions[partner.part.action].rule);
            both.hops.extend(self.hop(partner, &part.cleared));
            self.restrict(&mut both, taken, &partner.part.guard)?;
            if part.fits && partner.part.fits {
                self.with_hearers(taken, &both, None)?;
            } else {
                self.note_misfit(&both)?;
            }
        }
        Ok(())
    }

    /// Adds `test`, of a receiver, to the guard of what the `sender` does.
    fn restrict(
        &mut self,
        transition: &mut Transition,
        sender: &Taken,
        test: &Formula,
    ) -> Result<(), Obstacle> {
        let test = fix_formula(test, &|var| look_up(&sender.part.case, var))?;
        let test = self.translator.formula(&test, None, self.meter)?;
        transition.guard = Formula::all([std::mem::take(&mut transition.guard), test]);
        Ok(())
    }

    fn with_hearers(
        &mut self,
        taken: &Taken,
        base: &Transition,
        signal: Option<Signal>,
    ) -> Result<(), Obstacle> {
        if signal.is_none() && taken.part.cleared.is_empty() {
            return self.add(taken, base.clone());
        }
        for Heard { hearing, moves } in self.heard(base.rule, signal, &taken.part.cleared)? {
            let mut transition = Transition { broadcast: moves, ..base.clone() };
            self.restrict(&mut transition, taken, &hearing.guard)?;
            if !hearing.misfits.terms().is_empty() {
                let guard = [transition.guard.clone(), some_other(&hearing.misfits, &transition)?];
                self.note_misfit(&Transition { guard: Formula::all(guard), ..transition.clone() })?;
                let is_free = some_other(&hearing.blocked, &transition)?.negated();
                transition.guard = Formula::all([transition.guard, is_free]);
            }
            if transition.guard != Formula::FALSE {
                self.listeners.by_transition.push((self.model.transitions.len() as u32, hearing));
                self.add(taken, transition)?;
            }
        }
        Ok(())
    }

    fn heard(
        &mut self,
        rule: u32,
        signal: Option<Signal>,
        cleared: &[usize],
    ) -> Result<Vec<Heard>, Obstacle> {
        let receptions = signal.as_ref().map_or(&[][..], |own| self.closure.receivers(own));
        let key = (signal, cleared.to_vec());
        if let Some(known) = self.hearings.get(&key) {
            return Ok(known.clone());
        }
        let mut all = Vec::new();
        for mut hearing in
            hearings(self.frame, self.closure, rule, receptions, cleared, self.meter)?
        {
            let moves = self.add_moves(std::mem::take(&mut hearing.moves));
            all.push(Heard { hearing: Arc::new(hearing), moves });
        }
        self.hearings.insert(key, all.clone());
        Ok(all)
    }

    /// Leaves out the moves that change nothing.
    fn add_moves(&mut self, mut moves: Vec<Move>) -> Option<u32> {
        moves.retain(|moved| {
            let stay = [Tokens { counter: moved.from, count: 1 }];
            moved.routes.iter().any(|route| route.to != stay)
        });
        if moves.is_empty() {
            return None;
        }
        sort_by(&mut moves, |a, b| a.from.cmp(&b.from));
        self.model.broadcasts.push(moves);
        Some(self.model.broadcasts.len() as u32 - 1)
    }

    fn add(&mut self, taken: &Taken, transition: Transition) -> Result<(), Obstacle> {
        if transition.guard == Formula::FALSE {
            return Ok(());
        } else if self.model.transitions.len() >= self.model.rules.len() + MAX_TRANSITIONS {
            return Err(Obstacle::TooComplex(transition.rule));
        }
        let moves = transition.broadcast.map_or(0, |at| self.model.broadcasts[at as usize].len());
        let size = transition.guard.size() + transition.assignments.len() + 4 * moves;
        self.meter.spend(size)?;
        self.meter.hold(TRANSITION_BYTES + 48 * size)?;
        if self.frame.template.actions[taken.part.action].may_escape {
            self.note_escapes(&transition)?;
        }
        self.model.transitions.push(transition);
        Ok(())
    }

    /// `transition` is wanted, but a local or a value of its message would leave its range.
    fn note_misfit(&mut self, transition: &Transition) -> Result<(), Overflow> {
        self.escapes.out_of_range.push(wanted(transition)?);
        self.note_escapes(transition)
    }

    fn note_escapes(&mut self, transition: &Transition) -> Result<(), Overflow> {
        for Assignment { variable, value } in &transition.assignments {
            let below = Formula::atom(value.complement());
            let (cases, escapes) = match &self.model.variables[variable.index()].role {
                Role::Finite { values } => {
                    let above = Formula::at_least(value, &(values.len() as u32).into())?;
                    (&mut self.escapes.out_of_range, Formula::any([below, above]))
                }
                _ => (&mut self.escapes.underflow, below),
            };
            cases.push(Formula::all([wanted(transition)?, escapes]));
        }
        Ok(())
    }
}

/// Where `transition` would be enabled if all its values were in their ranges.
fn wanted(transition: &Transition) -> Result<Formula, Overflow> {
    let hopping = transition.hops.iter().map(|hop| (hop.from, 1));
    let taken = transition.take.iter().map(|tokens| (tokens.counter, tokens.count.into()));
    let needs = Linear::new(hopping.chain(taken).collect(), 0)?;
    let mut parts = Vec::new();
    for &(counter, count) in needs.terms() {
        parts.push(Formula::atom(Linear::from(counter).plus(-count)?));
    }
    parts.push(transition.guard.clone());
    Ok(Formula::all(parts))
}
