//! From the variables of a template to those of its system.

use std::collections::HashMap;

use wsts_checker::linear::{
    Claim, Formula, Goal, Linear, Local, Member, Role, System, Var, Variable,
};
use wsts_checker::{Meter, Refusal};

use super::transitions::Steps;
use super::{Frame, Obstacle, Process, Slot, fix_formula, map_atoms};
use crate::model::Property;

pub(super) struct Translator<'a> {
    frame: &'a Frame<'a>,
    processes: &'a [Process],
    /// By variable of the template, its value, unless that depends on who moves.
    values: Vec<Option<Linear>>,
    /// The counters of each group that was asked for, by its members without the mover's locals.
    groups: HashMap<Vec<(Var, Formula)>, Linear>,
}

impl<'a> Translator<'a> {
    /// `processes` are ascending.
    pub fn new(frame: &'a Frame<'a>, processes: &'a [Process]) -> Self {
        let mut translator = Self { frame, processes, values: Vec::new(), groups: HashMap::new() };
        let mut next_shared = (processes.len() as u32..).map(Var);
        for var in (0..frame.places.len() as u32).map(Var) {
            let value = match frame.slot(var) {
                None => Some(Linear::sum(translator.in_location(var).map(|(counter, _)| counter))),
                Some(Slot::Shared(_)) => next_shared.next().map(Linear::from),
                // At most one process is pointed at, so this is 0 or 1.
                Some(Slot::Pointer) => {
                    let place = frame.places[var.index()];
                    let all = (0..).map(Var).zip(processes);
                    let pointed = all.filter(|(_, process)| process.locals[place] == 1);
                    Some(Linear::sum(pointed.map(|(counter, _)| counter)))
                }
                _ => None,
            };
            translator.values.push(value);
        }
        translator
    }

    /// The variables of the system.
    pub fn variables(&self) -> Vec<Variable> {
        let template = self.frame.template;
        let counter = |process: &Process| {
            let locals = self.frame.locals.iter().zip(&process.locals).map(|(local, &value)| {
                Local { name: local.name.clone(), value: local.values[value as usize].clone() }
            });
            Variable {
                name: template.locations[process.location as usize].clone(),
                role: Role::Counter { location: process.location, locals: locals.collect() },
            }
        };
        let shared = template.slots.iter().filter_map(|slot| match slot {
            Slot::Shared(variable) => Some(variable.clone()),
            _ => None,
        });
        self.processes.iter().map(counter).chain(shared).collect()
    }

    /// The system's number for a [`Slot::Shared`].
    pub fn shared(&self, var: Var) -> Var {
        let value = self.values[var.index()].as_ref();
        value.and_then(|value| value.terms().first()).map_or(Var(u32::MAX), |&(own, _)| own)
    }

    fn in_location(&self, location: Var) -> impl Iterator<Item = (Var, &'a Process)> + use<'a> {
        let first = self.processes.partition_point(|process| process.location < location.0);
        let rest = (first as u32..).map(Var).zip(&self.processes[first..]);
        rest.take_while(move |(_, process)| process.location == location.0)
    }

    /// `condition`, with the locals of the process that a group looks at put in.
    fn seeing(&self, condition: &Formula, seen: &Process) -> Result<Formula, Obstacle> {
        let frame = self.frame;
        let known = |var: Var| {
            matches!(frame.slot(var), Some(Slot::Seen(_)))
                .then(|| seen.locals[frame.places[var.index()]])
        };
        Ok(fix_formula(condition, &known)?)
    }

    /// How many processes but the `mover` are among `members`.
    fn count(
        &mut self,
        members: &[Member],
        mover: Option<&Process>,
        meter: &mut dyn Meter,
    ) -> Result<Linear, Obstacle> {
        let known = |var| self.frame.own_value(var, mover?);
        let mut group = Vec::new();
        for Member { counter: location, when } in members {
            group.push((*location, fix_formula(when, &known)?));
        }
        if !self.groups.contains_key(&group) {
            let mut counters = Vec::new();
            for (location, condition) in &group {
                for (counter, process) in self.in_location(*location) {
                    meter.spend(condition.size())?;
                    let is_member = self.seeing(condition, process)? == Formula::TRUE;
                    counters.extend(is_member.then_some(counter));
                }
            }
            self.groups.insert(group.clone(), Linear::sum(counters));
        }
        let all = self.groups[&group].clone();
        let own = mover.and_then(|mover| self.processes.binary_search(mover).ok());
        let own = own.map_or(0, |at| all.coefficient(Var(at as u32)));
        Ok(all.plus(-own)?)
    }

    /// `expression`, which reads no locals but through groups, in a step of `mover` or in none.
    pub fn expression(
        &mut self,
        expression: &Linear,
        mover: Option<&Process>,
        meter: &mut dyn Meter,
    ) -> Result<Linear, Obstacle> {
        let mut counts = Vec::new();
        for &(var, _) in expression.terms() {
            if let Some(Slot::Count(members)) = self.frame.slot(var) {
                counts.push((var, self.count(members, mover, meter)?));
            }
        }
        let unknown = Linear::from(Var(u32::MAX));
        let value_of = |var: Var| {
            let count = counts.iter().find(|&&(own, _)| own == var).map(|(_, count)| count);
            // What has no value is a fault of the template, which the checker then refuses.
            count.or(self.values[var.index()].as_ref()).or(Some(&unknown))
        };
        let translated = expression.substitute(&value_of)?;
        meter.spend(translated.terms().len())?;
        Ok(translated)
    }

    pub fn formula(
        &mut self,
        formula: &Formula,
        mover: Option<&Process>,
        meter: &mut dyn Meter,
    ) -> Result<Formula, Obstacle> {
        map_atoms(formula, &mut |atom| self.expression(atom, mover, meter).map(Formula::atom))
    }

    /// A formula of a property, which may ask about `steps`.
    pub fn claim_formula(
        &mut self,
        formula: &Formula,
        steps: &Steps,
        meter: &mut dyn Meter,
    ) -> Result<Formula, Obstacle> {
        map_atoms(formula, &mut |atom| {
            let translated = match *atom.terms() {
                [(var, sign)] if let Some(&Slot::Steps(question)) = self.frame.slot(var) => {
                    let truth = steps.are(question)?;
                    if sign > 0 { truth } else { truth.negated() }
                }
                _ => Formula::atom(self.expression(atom, None, meter)?),
            };
            meter.hold(32 * translated.size())?;
            Ok(translated)
        })
    }

    pub fn property(
        &mut self,
        property: &Property<System>,
        steps: &Steps,
        meter: &mut dyn Meter,
    ) -> Result<Property<System>, Obstacle> {
        let mut formula = |own| self.claim_formula(own, steps, meter);
        let start = formula(&property.start)?;
        let goal = match &property.claim.goal {
            Goal::Never(target) => Goal::Never(formula(target)?),
            Goal::Temporal(_) => {
                return Err(Obstacle::Refused(Refusal::wrong(
                    "a template has no temporal formulas",
                )));
            }
            Goal::Bounded => Goal::Bounded,
            Goal::Terminates => Goal::Terminates,
            Goal::Eventually(target) => Goal::Eventually(formula(target)?),
            Goal::LeadsTo { from, to } => Goal::LeadsTo { from: formula(from)?, to: formula(to)? },
            Goal::Each { from, to } => {
                Goal::Each { from: self.members(from, meter)?, to: self.members(to, meter)? }
            }
        };
        Ok(Property { name: property.name.clone(), start, claim: Claim { goal, ..property.claim } })
    }

    /// The counters of a group, each with its condition on the shared variables.
    fn members(
        &mut self,
        group: &[Member],
        meter: &mut dyn Meter,
    ) -> Result<Vec<Member>, Obstacle> {
        let mut members = Vec::new();
        for Member { counter: location, when } in group {
            for (counter, process) in self.in_location(*location) {
                meter.spend(when.size())?;
                let when = self.formula(&self.seeing(when, process)?, None, meter)?;
                members.extend((when != Formula::FALSE).then_some(Member { counter, when }));
            }
        }
        Ok(members)
    }
}
