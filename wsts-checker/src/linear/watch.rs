//! Every claim of progress as one question: can a run stay in a *region* for ever, or end there?
//!
//! For `eventually T` the region is where `T` is false, and no step is taken outside it. For
//! `P leads to Q`, a flag may be raised once, where `P` is true. The region is where it is up and `Q`
//! is false, and again no step is taken once it is up and `Q` is true. For `each`, raising the flag
//! also marks one process, which moves to a copy of its counter and goes on as before. So the runs
//! that end or stay in the region are exactly the counterexamples, with one step added.

use std::borrow::Cow;

use super::{
    Assignment, Formula, Goal, Hop, Linear, Member, Model, Move, Role, System, Transition, Var,
    Variable,
};
use crate::{Overflow, Refusal, ensure};

/// A system with what a goal needs to watch it.
#[derive(Clone, Debug)]
pub struct Watched<'a> {
    /// The original variables come first, then the flag, then a marked copy of each counter.
    pub system: Cow<'a, System>,
    /// The initial configurations.
    pub start: Formula,
    /// Where a counterexample stays for ever.
    pub region: Formula,
    /// Where a finite counterexample ends.
    pub end: Formula,
    /// For each transition the original one, unless it raises the flag.
    pub origins: Vec<Option<u32>>,
    /// Each counter with its marked copy.
    pub copies: Vec<(Var, Var)>,
    /// What a counterexample to a temporal formula may have to meet again and again.
    pub recurrences: Vec<Formula>,
}

impl<'a> Watched<'a> {
    /// The system that certificates for `goal` speak of.
    pub fn new(system: &'a System, start: &Formula, goal: &Goal) -> Result<Self, Refusal> {
        ensure!(
            start.fits(system.width()) && fits(goal, system),
            "the question names a variable that the system does not have"
        );
        let plain = Self {
            system: Cow::Borrowed(system),
            start: start.clone(),
            region: Formula::TRUE,
            end: Formula::FALSE,
            origins: system.transitions().map(Some).collect(),
            copies: Vec::new(),
            recurrences: Vec::new(),
        };
        match goal {
            Goal::Never(target) => {
                Ok(Self { region: Formula::FALSE, end: target.clone(), ..plain })
            }
            Goal::Bounded | Goal::Terminates => Ok(plain),
            Goal::Eventually(target) => plain.until(system.model().clone(), Formula::TRUE, target),
            Goal::LeadsTo { from, to } => {
                let mut watched = plain;
                let mut model = system.model().clone();
                let raise = watched.add_flag(&mut model)?;
                watched.origins.push(None);
                let is_up = raise.guard.negated();
                model
                    .transitions
                    .push(Transition { guard: Formula::all([raise.guard, from.clone()]), ..raise });
                watched.until(model, is_up, to)
            }
            Goal::Each { from, to } => plain.marking(system.model(), from, to),
            Goal::Temporal(formula) => plain.denying(formula),
        }
    }

    /// Whether `goal`, which it watches, holds if no run reaches the end.
    pub fn is_about_ends(&self, goal: &Goal) -> bool {
        matches!(goal, Goal::Never(_) | Goal::Temporal(_)) && self.region == Formula::FALSE
    }

    /// Adds the flag, and gives the transition that raises it.
    fn add_flag(&mut self, model: &mut Model) -> Result<Transition, Overflow> {
        let flag = Var(model.variables.len() as u32);
        let role = Role::Finite { values: vec!["false".into(), "true".into()] };
        model.variables.push(Variable { name: "waiting".into(), role });
        model.rules.push("(from here on)".into());
        let is_down = Formula::at_least(&0.into(), &flag.into())?;
        self.start = Formula::all([self.start.clone(), is_down.clone()]);
        Ok(Transition {
            rule: model.rules.len() as u32 - 1,
            may: true,
            guard: is_down,
            assignments: vec![Assignment { variable: flag, value: 1.into() }],
            ..Transition::default()
        })
    }

    /// Stops every run where `is_watching` and `target` are both true.
    fn until(
        self,
        mut model: Model,
        is_watching: Formula,
        target: &Formula,
    ) -> Result<Self, Refusal> {
        let goes_on = Formula::any([is_watching.negated(), target.negated()]);
        let region = Formula::all([is_watching, target.negated()]);
        // In the region the added condition is true, so `stuck` is what it was without it.
        let end = Formula::all([region.clone(), System::new(model.clone())?.stuck()]);
        for transition in &mut model.transitions {
            transition.guard = Formula::all([transition.guard.clone(), goes_on.clone()]);
        }
        Ok(Self { system: Cow::Owned(System::new(model)?), region, end, ..self })
    }

    fn marking(
        mut self,
        original: &Model,
        from: &[Member],
        to: &[Member],
    ) -> Result<Self, Refusal> {
        ensure!(original.is_protocol(), "`each` cannot follow the tokens of a net");
        let mut model = original.clone();
        let raise = self.add_flag(&mut model)?;
        let mut copy_of = vec![Var(0); original.variables.len()];
        let mut totals = vec![None; original.variables.len()];
        for counter in (0..copy_of.len() as u32).map(Var).filter(|&var| original.is_counter(var)) {
            let copy = Var(model.variables.len() as u32);
            model.variables.push(original.variables[counter.index()].clone());
            copy_of[counter.index()] = copy;
            totals[counter.index()] = Some(Linear::sum([counter, copy]));
            self.copies.push((counter, copy));
        }
        let marked = |counter: Var| copy_of[counter.index()];
        let total = |var: Var| totals[var.index()].as_ref();
        let copies = Linear::sum(self.copies.iter().map(|&(_, copy)| copy));
        self.start = Formula::all([self.start, Formula::at_least(&0.into(), &copies)?]);

        for moves in &mut model.broadcasts {
            for mut moved in moves.clone() {
                let ends = moved.routes.iter_mut().flat_map(|route| &mut route.to);
                ends.for_each(|end| end.counter = marked(end.counter));
                moves.push(Move { from: marked(moved.from), ..moved });
            }
        }
        for at in 0..original.transitions.len() {
            let transition = &mut model.transitions[at];
            transition.guard = transition.guard.substitute(&total)?;
            for assignment in &mut transition.assignments {
                assignment.value = assignment.value.substitute(&total)?;
            }
            for role in 0..transition.hops.len() {
                let mut variant = model.transitions[at].clone();
                let hop = variant.hops[role];
                variant.hops[role] = Hop { from: marked(hop.from), to: hop.to.map(marked) };
                model.transitions.push(variant);
                self.origins.push(Some(at as u32));
            }
        }
        for member in from {
            let guard = Formula::all([raise.guard.clone(), member.when.substitute(&total)?]);
            let hops = vec![Hop { from: member.counter, to: Some(marked(member.counter)) }];
            model.transitions.push(Transition { guard, hops, ..raise.clone() });
            self.origins.push(None);
        }
        let mut served = Vec::new();
        for member in to {
            let is_there = Formula::at_least(&marked(member.counter).into(), &1.into())?;
            served.push(Formula::all([is_there, member.when.substitute(&total)?]));
        }
        self.until(model, raise.guard.negated(), &Formula::any(served))
    }
}

fn fits(goal: &Goal, system: &System) -> bool {
    let width = system.width();
    let is_member =
        |member: &Member| system.model().is_counter(member.counter) && member.when.fits(width);
    match goal {
        Goal::Bounded | Goal::Terminates => true,
        Goal::Never(target) | Goal::Eventually(target) => target.fits(width),
        Goal::LeadsTo { from, to } => from.fits(width) && to.fits(width),
        Goal::Each { from, to } => from.iter().chain(to).all(is_member),
        Goal::Temporal(formula) => formula.fits(width),
    }
}
