//! Views: for each value of the finite variables, which counters can be occupied, alone or in pairs.
//!
//! After a step, any two processes either took part in it or stood by. Those who stood by formed a
//! pair with each other, and with each one that took part, before the step. So if the views hold
//! all pairs of the start, and all that a step makes of such pairs, they hold all that are reachable
//! (Abdulla, Haziza and Holík, *All for the Price of Few*, VMCAI 2013). A guard is only asked
//! whether it *can* be true beside the processes in sight, which loses no step.

use std::collections::BTreeMap;

use super::starts::{Bounds, UNBOUNDED};
use super::{Formula, Linear, System, Var};
use crate::{Meter, Overflow, Refusal, ensure, require};

/// A set of variables, a bit for each, lowest first.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Bits(pub Vec<u64>);

impl Bits {
    /// The empty set among `width` variables.
    pub fn empty(width: usize) -> Self {
        Self(vec![0; width.div_ceil(64)])
    }

    /// Whether `var` is a member.
    #[inline]
    pub fn contains(&self, var: Var) -> bool {
        self.0[var.index() / 64] >> (var.0 % 64) & 1 == 1
    }

    /// Makes `var` a member or not.
    #[inline]
    pub fn set(&mut self, var: Var, is_member: bool) {
        let word = &mut self.0[var.index() / 64];
        *word = *word & !(1 << (var.0 % 64)) | u64::from(is_member) << (var.0 % 64);
    }

    /// The members, ascending.
    pub fn members(&self) -> Vec<Var> {
        let mut members = Vec::new();
        for (at, mut word) in (0..).zip(self.0.iter().copied()) {
            while word != 0 {
                members.push(Var(64 * at + word.trailing_zeros()));
                word &= word - 1;
            }
        }
        members
    }

    /// Whether each member of `other` is one of this.
    pub fn includes(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(own, other)| other & !own == 0)
    }

    fn intersection(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(own, other)| own & other).collect())
    }
}

/// What can occur under one value of each finite variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct View {
    /// The values of the finite variables, in their order.
    pub control: Vec<u32>,
    /// The counters that can be occupied.
    pub occupied: Bits,
    /// For each variable, where a second process can be while one is there. It is symmetric.
    pub beside: Vec<Bits>,
}

/// One view for each value of the finite variables that can occur.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Views(pub Vec<View>);

/// What the view of some control must hold.
pub struct Demand {
    /// The values of the finite variables.
    pub control: Vec<u32>,
    /// The counters that must be allowed.
    pub occupied: Bits,
    /// Counters, each with those that must be allowed beside it.
    pub pairs: Vec<(Var, Bits)>,
}

fn finite_variables(system: &System) -> Vec<Var> {
    system.variables().map(|(var, _)| var).filter(|&var| system.is_finite(var)).collect()
}

impl Demand {
    /// Calls `each` with the demands of the configurations of `start`.
    pub fn of_start(
        system: &System,
        start: &Formula,
        each: &mut dyn FnMut(Self) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let Some(bounds) = Bounds::of(system, start)? else { return Ok(()) };
        let mut occupied = Bits::empty(system.width());
        for (var, _) in system.variables() {
            occupied.set(var, system.model().is_counter(var) && bounds.high[var.index()] > 0);
        }
        let mut pairs = Vec::new();
        for counter in occupied.members() {
            let mut others = occupied.clone();
            others.set(counter, bounds.high[counter.index()] > 1);
            pairs.push((counter, others));
        }
        let finite = finite_variables(system);
        let mut control: Vec<u32> = finite.iter().map(|var| bounds.low[var.index()]).collect();
        loop {
            each(Self {
                control: control.clone(),
                occupied: occupied.clone(),
                pairs: pairs.clone(),
            })?;
            let can_rise = |&at: &usize| control[at] < bounds.high[finite[at].index()];
            let Some(at) = (0..finite.len()).find(can_rise) else { return Ok(()) };
            control[at] += 1;
            (0..at).for_each(|before| control[before] = bounds.low[finite[before].index()]);
        }
    }
}

impl View {
    /// What `transition` makes of this view, unless it cannot be taken. The system has no copies.
    pub fn after(&self, system: &System, transition: u32) -> Option<Demand> {
        let (bystanders, bounds) = self.bystanders(system, transition)?;
        let fired = system.transition(transition);
        let effect = system.effect(transition);
        let new_value = |&var: &Var| {
            let assigned = effect.value_of(var).map(|value| value.value(&bounds.low) as u32);
            assigned.unwrap_or(bounds.low[var.index()])
        };
        let control: Vec<u32> = finite_variables(system).iter().map(new_value).collect();

        let moves = fired.broadcast.map_or(&[][..], |at| &system.model().broadcasts[at as usize]);
        let moves: Vec<_> = moves.iter().filter(|moved| bystanders.contains(moved.from)).collect();
        let image = |before: &Bits| {
            let mut after = before.clone();
            moves.iter().for_each(|moved| after.set(moved.from, false));
            for moved in moves.iter().filter(|moved| before.contains(moved.from)) {
                let ends = moved.routes.iter().flat_map(|route| &route.to);
                ends.for_each(|end| after.set(end.counter, true));
            }
            after
        };

        let mut pairs = Vec::new();
        // Otherwise those who stood by form the pairs that they formed before, in this very view.
        if control != self.control || !moves.is_empty() {
            for counter in bystanders.members() {
                let mut alone = Bits::empty(system.width());
                alone.set(counter, true);
                let others = image(&bystanders.intersection(&self.beside[counter.index()]));
                pairs.extend(image(&alone).members().into_iter().map(|end| (end, others.clone())));
            }
        }
        let mut occupied = image(&bystanders);
        let given =
            fired.give.iter().flat_map(|tokens| vec![tokens.counter; tokens.count.min(2) as usize]);
        for arrival in fired.hops.iter().filter_map(|hop| hop.to).chain(given) {
            pairs.push((arrival, occupied.clone()));
            occupied.set(arrival, true);
        }
        Some(Demand { control, occupied, pairs })
    }

    /// Where a process can stand by while `transition` is taken, and bounds on the variables then.
    fn bystanders(&self, system: &System, transition: u32) -> Option<(Bits, Bounds)> {
        let effect = system.effect(transition);
        if !effect.needs.iter().all(|need| self.occupied.contains(need.counter)) {
            return None;
        }
        let mut bystanders = self.occupied.clone();
        let mut bounds =
            Bounds { low: vec![0; system.width()], high: vec![UNBOUNDED; system.width()] };
        for need in &effect.needs {
            let beside = &self.beside[need.counter.index()];
            if !bystanders.contains(need.counter)
                || (need.count > 1 && !beside.contains(need.counter))
            {
                return None;
            }
            bystanders = bystanders.intersection(beside);
            bounds.low[need.counter.index()] = need.count;
        }
        for (var, &value) in finite_variables(system).into_iter().zip(&self.control) {
            bounds.low[var.index()] = value;
            bounds.high[var.index()] = value;
        }
        let mut tested = Vec::new();
        effect.enabled.for_each_atom(&mut |expression| tested.extend(expression.terms()));
        tested.retain(|&&(var, _)| system.model().is_counter(var));
        for &&(counter, _) in tested.iter().filter(|(counter, _)| !bystanders.contains(*counter)) {
            bounds.high[counter.index()] = bounds.low[counter.index()];
        }
        if !bounds.allows(&effect.enabled) {
            return None;
        }
        for &(counter, factor) in tested {
            if factor < 0
                && bystanders.contains(counter)
                && bounds.low[counter.index()] < UNBOUNDED - 1
            {
                bounds.low[counter.index()] += 1;
                bystanders.set(counter, bounds.allows(&effect.enabled));
                bounds.low[counter.index()] -= 1;
            }
        }
        Some((bystanders, bounds))
    }

    fn is_well_formed(&self, system: &System) -> bool {
        let is_counters = |set: &Bits| {
            set.0.len() == system.width().div_ceil(64)
                && set.members().into_iter().all(|var| system.model().is_counter(var))
        };
        let is_mirrored = |(row, var): (&Bits, u32)| {
            row.members().into_iter().all(|other| self.beside[other.index()].contains(Var(var)))
        };
        self.control.len() == finite_variables(system).len()
            && self.beside.len() == system.width()
            && self.beside.iter().chain([&self.occupied]).all(is_counters)
            && self.beside.iter().zip(0..).all(is_mirrored)
    }

    /// The configurations of this view.
    fn formula(&self, system: &System) -> Result<Formula, Overflow> {
        let at_most =
            |vars: Vec<Var>, most: u32| Formula::at_least(&most.into(), &Linear::sum(vars));
        let mut parts = Vec::new();
        for (var, &value) in finite_variables(system).into_iter().zip(&self.control) {
            parts.push(Formula::equal(&var.into(), &value.into())?);
        }
        let counters =
            system.variables().map(|(var, _)| var).filter(|&var| system.model().is_counter(var));
        parts.push(at_most(counters.filter(|&var| !self.occupied.contains(var)).collect(), 0)?);
        let occupied = self.occupied.members();
        for &counter in &occupied {
            let beside = &self.beside[counter.index()];
            if !beside.contains(counter) {
                parts.push(at_most(vec![counter], 1)?);
            }
            let apart = occupied
                .iter()
                .copied()
                .filter(|&other| other != counter && !beside.contains(other));
            parts.push(Formula::any([at_most(vec![counter], 0)?, at_most(apart.collect(), 0)?]));
        }
        Ok(Formula::all(parts))
    }
}

impl Views {
    /// The configurations that some view allows. The views must have been confirmed.
    pub fn formula(&self, system: &System) -> Result<Formula, Overflow> {
        let views = self.0.iter().map(|view| view.formula(system));
        Ok(Formula::any(views.collect::<Result<Vec<_>, _>>()?))
    }

    /// Confirms that the views allow every reachable configuration.
    pub(super) fn confirm(
        &self,
        system: &System,
        start: &Formula,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        ensure!(!system.model().has_copies(), "views cannot follow a token that is copied");
        let mut by_control = BTreeMap::new();
        for (at, view) in self.0.iter().enumerate() {
            meter.spend(system.width())?;
            let is_new = by_control.insert(&view.control, view).is_none();
            ensure!(is_new && view.is_well_formed(system), "view {at} is malformed");
        }
        let is_met = |demand: &Demand| {
            by_control.get(&demand.control).is_some_and(|view| {
                let has_row =
                    |(var, others): &(Var, Bits)| view.beside[var.index()].includes(others);
                view.occupied.includes(&demand.occupied) && demand.pairs.iter().all(has_row)
            })
        };
        Demand::of_start(system, start, &mut |demand| {
            require(is_met(&demand), "the views leave out a start")
        })?;
        for (at, view) in self.0.iter().enumerate() {
            for transition in system.transitions() {
                let demand = view.after(system, transition);
                meter.spend(
                    demand.as_ref().map_or(1, |demand| system.width() + demand.pairs.len()),
                )?;
                ensure!(
                    demand.is_none_or(|demand| is_met(&demand)),
                    "{} leads out of the views from view {at}",
                    system.describe(transition)
                );
            }
        }
        Ok(())
    }
}
