//! The transitions of a protocol or a net by rule and by taker, and why a rule cannot be taken.

use std::sync::Arc;

use wsts_checker::linear::{Config, Formula, Move, Role, Step, System, Var};

use super::guard::Scene;
use super::rulebook::{LinearForm, Rulebook};
use super::world::{Cast, GONE, NAMELESS, Seat, World};
use crate::display::Show;
use crate::limits::Stop;

/// A rulebook that has a linear form, with indexes.
#[derive(Debug)]
pub struct Stepper {
    /// The rules.
    pub book: Arc<Rulebook>,
    /// What they do.
    pub system: Arc<System>,
    /// The configurations of `init`, if there is one.
    pub init: Option<Formula>,
    /// For each rule, its transitions by ascending taker.
    by_rule: Vec<Vec<(Option<Var>, u32)>>,
    /// For each broadcast, its moves by ascending counter.
    by_counter: Vec<Vec<Hearing>>,
    /// For each rule, the receiving rules that can take part in its steps.
    receivers: Vec<Vec<u32>>,
}

#[derive(Debug)]
struct Hearing {
    counter: Var,
    /// The position of the move in its broadcast.
    position: usize,
    /// Where its routes begin among the choices of a step.
    offset: usize,
}

fn hearings(moves: &[Move]) -> Vec<Hearing> {
    let mut hearings = Vec::new();
    let mut offset = 0;
    for (position, moved) in moves.iter().enumerate() {
        hearings.push(Hearing { counter: moved.from, position, offset });
        offset += if moved.routes.len() > 1 { moved.routes.len() } else { 0 };
    }
    hearings.sort_by_key(|hearing| hearing.counter);
    hearings
}

impl Stepper {
    /// `None` unless `book` has a linear form.
    pub fn new(book: Arc<Rulebook>) -> Option<Self> {
        let LinearForm { system, init } = book.linear.clone()?;
        let model = system.model();
        let mut by_rule = vec![Vec::new(); book.rules.len()];
        let mut receivers = vec![Vec::new(); book.rules.len()];
        let mut heard = foldhash::HashSet::default();
        for (number, transition) in (0..).zip(&model.transitions) {
            let rule = transition.rule as usize;
            by_rule[rule].push((transition.hops.first().map(|hop| hop.from), number));
            receivers[rule].extend(transition.partner_rule);
            if let Some(broadcast) = transition.broadcast.filter(|&at| heard.insert((rule, at))) {
                let moves = &model.broadcasts[broadcast as usize];
                let routes = moves.iter().flat_map(|moved| &moved.routes);
                receivers[rule].extend(routes.filter_map(|route| route.rule));
            }
        }
        by_rule.iter_mut().for_each(|transitions| transitions.sort());
        for rules in &mut receivers {
            rules.sort_unstable();
            rules.dedup();
        }
        let by_counter = model.broadcasts.iter().map(|moves| hearings(moves)).collect();
        Some(Self { book, system, init, by_rule, by_counter, receivers })
    }

    /// The transitions of `rule` for a process in `taker`, or all of them.
    pub fn transitions(&self, rule: u32, taker: Option<Var>) -> impl Iterator<Item = u32> {
        let all = &self.by_rule[rule as usize];
        let first = all.partition_point(|&(own, _)| taker.is_some() && own < taker);
        let own = all[first..].iter().take_while(move |&&(own, _)| taker.is_none() || own == taker);
        own.map(|&(_, transition)| transition)
    }

    /// How `broadcast` moves `counter`, with where its routes begin among the choices.
    pub fn move_of(&self, broadcast: u32, counter: Var) -> Option<(&Move, usize)> {
        let hearings = &self.by_counter[broadcast as usize];
        let at = hearings.binary_search_by_key(&counter, |hearing| hearing.counter).ok()?;
        let moves = &self.system.model().broadcasts[broadcast as usize];
        Some((&moves[hearings[at].position], hearings[at].offset))
    }

    /// The receiving rules that can take part in a step of `rule`.
    pub(super) fn receivers(&self, rule: u32) -> &[u32] {
        &self.receivers[rule as usize]
    }

    /// `config`, where no process has a name.
    pub fn world(&self, config: Config) -> World {
        let occupied = self.occupied(&config).filter(|_| self.book.has_processes);
        let seat =
            |counter: Var| Seat { counter, cohort: NAMELESS, count: config[counter.index()] };
        let seats = occupied.map(seat).collect();
        World { config, seats }
    }

    /// Visits each world that `rule` can lead to, whoever takes it.
    ///
    /// # Errors
    /// If a count overflows, or `visit` fails.
    pub fn by_anyone(
        &self,
        world: &World,
        rule: u32,
        visit: &mut dyn FnMut(&Step, World) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.successors(world, rule, Cast::ANYONE, visit)
    }

    /// The counters that are not empty.
    pub(super) fn occupied(&self, config: &[u32]) -> impl Iterator<Item = Var> {
        let all = (0..config.len() as u32).map(Var);
        all.filter(|&var| config[var.index()] > 0 && self.system.model().is_counter(var))
    }

    /// The number of the location that `counter` is in, unless it stands for being gone.
    pub(super) fn location(&self, counter: Var) -> Option<u32> {
        match self.system.model().variables.get(counter.index())?.role {
            Role::Counter { location, .. } => Some(location),
            _ => None,
        }
    }

    /// A counter as its location with its locals, or any other variable by its name.
    pub(super) fn name(&self, var: Var) -> String {
        if !self.system.model().is_counter(var) {
            return self.system.model().variables[var.index()].name.clone();
        }
        let mut alone = vec![0; self.system.width()];
        alone[var.index()] = 1;
        self.system.cells(&alone).into_iter().next().map(|cell| cell.name).unwrap_or_default()
    }

    pub(super) fn starts_in(&self, rule: u32, counter: Var) -> bool {
        let location = &self.system.model().variables[counter.index()].name;
        self.book.rule(rule).sources.contains(location)
    }

    /// Why no process can take `rule` in `config`. `None` if one can.
    pub(super) fn why_nobody(&self, config: &Config, rule: u32) -> Option<String> {
        if !self.book.has_processes {
            return self.why_not(config, rule, None);
        }
        let takers = self.occupied(config).filter(|&counter| self.starts_in(rule, counter));
        let causes = takers.map(|taker| self.why_not(config, rule, Some(taker)));
        let causes = causes.collect::<Option<Vec<_>>>()?;
        if causes.is_empty() {
            return Some(format!(
                "no process is in `{}`",
                self.book.rule(rule).sources.join(" | ")
            ));
        }
        Some(alternatives(causes))
    }

    /// Why a process in `taker`, or a net, cannot take `rule` in `config`. `None` if it can.
    pub(super) fn why_not(&self, config: &Config, rule: u32, taker: Option<Var>) -> Option<String> {
        let entry = self.book.rule(rule);
        match taker {
            Some(GONE) => return Some("it is gone".into()),
            Some(counter) if !self.starts_in(rule, counter) => {
                let sources = entry.sources.join(" | ");
                let own = self.name(counter);
                return Some(format!("it is in `{own}`, and the rule starts in `{sources}`"));
            }
            _ => {}
        }
        let effects = || self.transitions(rule, taker).map(|at| self.system.effect(at));
        if effects().any(|effect| effect.is_enabled(config)) {
            return None;
        }
        let missing = |transition: u32| {
            let needs = &self.system.effect(transition).needs;
            needs.iter().find(|need| config[need.counter.index()] < need.count)
        };
        if taker.is_none()
            && let Some(need) = self.transitions(rule, None).next().and_then(missing)
        {
            let place = self.name(need.counter);
            let there = config[need.counter.index()];
            return Some(format!("it takes {} from `{place}`, which has {there}", need.count));
        }
        let scene = Scene { book: &self.book, system: &self.system, config, taker };
        let false_parts = entry.parts.iter().filter(|part| !scene.holds(part));
        let false_parts: Vec<_> = false_parts.map(|part| format!("`{}`", part.text)).collect();
        // The locals decide too, and the configuration does not show whose they are.
        let own = taker.map(|taker| self.name(taker)).filter(|name| name.contains('('));
        let own = own.map(|name| format!(" for `{name}`")).unwrap_or_default();
        let is_ready = |transition: u32| {
            missing(transition).is_none() && self.system.transition(transition).guard.holds(config)
        };
        Some(match (false_parts.as_slice(), &entry.offer) {
            ([part], _) => format!("the condition {part} is false{own}"),
            ([_, ..], _) => format!("the conditions {} are false{own}", false_parts.join(" and ")),
            ([], Some(message)) if !self.transitions(rule, taker).any(is_ready) => {
                format!("no other process can receive `{message}`")
            }
            ([], _) => "it would make a `nat` negative, or take a variable out of its range".into(),
        })
    }
}

/// The first few distinct causes, of which one is the case.
pub fn alternatives(causes: impl IntoIterator<Item = String>) -> String {
    const SHOWN: usize = 3;
    let mut distinct: Vec<String> = Vec::new();
    for cause in causes {
        if !distinct.contains(&cause) {
            if distinct.len() == SHOWN {
                distinct.push("…".into());
                break;
            }
            distinct.push(cause);
        }
    }
    distinct.join("; or ")
}
