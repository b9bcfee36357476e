//! The truth of one part of a condition, for the error that names it.
//!
//! The linear form has folded the locals into its transitions, and dropped those that they refute.
//! So a part is kept as a formula of the template, and read here for one process.

use wsts_checker::linear::{Formula, Local, Role, System, Var};

use super::rulebook::{Part, Rulebook};
use crate::template::Slot;

/// A configuration, as a rule sees it.
pub(super) struct Scene<'a> {
    pub book: &'a Rulebook,
    pub system: &'a System,
    pub config: &'a [u32],
    /// The counter of the process that takes the rule. A net has none.
    pub taker: Option<Var>,
}

impl Scene<'_> {
    pub fn holds(&self, part: &Part) -> bool {
        let location = self.taker.and_then(|taker| self.process(taker)).map(|(at, _)| at);
        let own = part.cases.iter().find(|case| case.location == location);
        own.is_none_or(|case| self.is_true(&case.formula, None))
    }

    /// `seen` is the counter that a group looks at.
    fn is_true(&self, formula: &Formula, seen: Option<Var>) -> bool {
        formula.is_true_by(&mut |expression| {
            let term = |&(var, factor): &(Var, i64)| i128::from(factor) * self.value(var, seen);
            expression.terms().iter().map(term).sum::<i128>() + i128::from(expression.constant())
                >= 0
        })
    }

    fn process(&self, counter: Var) -> Option<(u32, &[Local])> {
        match &self.system.model().variables[counter.index()].role {
            Role::Counter { location, locals } => Some((*location, locals)),
            _ => None,
        }
    }

    /// How many processes pass `test`, which gets their counter and their location.
    fn count(&self, test: &dyn Fn(Var, Var) -> bool) -> i128 {
        let all = (0..).map(Var).zip(self.config).filter(|&(_, &count)| count > 0);
        let passes = |counter| self.process(counter).is_some_and(|(at, _)| test(counter, Var(at)));
        all.filter(|&(counter, _)| passes(counter)).map(|(_, &count)| i128::from(count)).sum()
    }

    /// `None` for a location.
    fn slot(&self, var: Var) -> Option<&Slot> {
        self.book.slots.get(var.index().checked_sub(self.book.locations as usize)?)
    }

    /// The position of the value that the local `own` has in `counter`.
    fn local(&self, own: Option<&Slot>, counter: Option<Var>) -> Option<usize> {
        let Some(Slot::Own(variable)) = own else { return None };
        let (_, locals) = self.process(counter?)?;
        let local = locals.iter().find(|local| local.name == variable.name)?;
        variable.values.iter().position(|value| *value == local.value)
    }

    fn value(&self, var: Var, seen: Option<Var>) -> i128 {
        let position = match self.slot(var) {
            None => return self.count(&|_, location| location == var),
            Some(Slot::Count(members)) => {
                let is_member = |counter: Var, location: Var| {
                    let mut own = members.iter().filter(|member| member.counter == location);
                    own.any(|member| self.is_true(&member.when, Some(counter)))
                };
                let location = self.taker.and_then(|taker| self.process(taker));
                let own =
                    self.taker.zip(location).filter(|&(taker, (at, _))| is_member(taker, Var(at)));
                return self.count(&is_member) - i128::from(own.is_some());
            }
            Some(Slot::Pointer) => {
                let is_flag =
                    |slot: &&Slot| matches!(slot, Slot::Own(own) if own.pointer == Some(var));
                let flag = self.book.slots.iter().find(is_flag);
                return self.count(&|counter, _| self.local(flag, Some(counter)) == Some(1));
            }
            Some(Slot::Shared(shared)) => {
                let is_it = |&(var, variable): &(Var, &wsts_checker::linear::Variable)| {
                    !self.system.model().is_counter(var) && variable.name == shared.name
                };
                self.system
                    .variables()
                    .find(is_it)
                    .map(|(var, _)| self.config[var.index()] as usize)
            }
            own @ Some(Slot::Own(_)) => self.local(own, self.taker),
            Some(&Slot::Seen(own)) => self.local(self.slot(own), seen),
            // The condition of a sender reads neither.
            Some(Slot::Payload(_) | Slot::Steps(_)) => None,
        };
        position.unwrap_or(0) as i128
    }
}
