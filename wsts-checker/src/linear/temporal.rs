//! Formulas with *always* and *eventually*, over runs that may stay in a configuration for ever.
//!
//! A counterexample satisfies the negated formula. It is followed with a flag for each temporal
//! operator, which promises that the operator is true. That of `always x` may be raised at any time,
//! and from then on each step must lead to `x`. That of `eventually x` may start raised, and be
//! lowered where `x` is true. A run may end where staying for ever keeps all promises. So the runs
//! to the end are exactly the counterexamples that come to rest.
//!
//! If at most one `eventually` stands inside an `always`, any counterexample can be brought to rest:
//! wait until no operator changes its truth any more, and then until that one is met. With more, a
//! proof must also show that in the end no step can undo any of them but one. Those are then met
//! for good, and the same argument goes through.

use std::borrow::Cow;

use super::{Assignment, Formula, Linear, Role, System, Transition, Var, Variable, Watched};
use crate::{Overflow, Refusal, ensure};

/// A formula of linear temporal logic, without *next* and *until*. It speaks of a run's start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Temporal {
    /// True of this configuration.
    Now(Formula),
    /// Each part is true.
    All(Vec<Temporal>),
    /// Some part is true.
    Any(Vec<Temporal>),
    /// True now and at each later time.
    Always(Box<Temporal>),
    /// True now or at some later time.
    Eventually(Box<Temporal>),
}

impl Temporal {
    /// The negation.
    pub fn negated(&self) -> Self {
        match self {
            Self::Now(formula) => Self::Now(formula.negated()),
            Self::All(parts) => Self::Any(parts.iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.iter().map(Self::negated).collect()),
            Self::Always(inner) => Self::Eventually(Box::new(inner.negated())),
            Self::Eventually(inner) => Self::Always(Box::new(inner.negated())),
        }
    }

    /// Where it is true of the run that stays there for ever.
    pub fn at_rest(&self) -> Formula {
        match self {
            Self::Now(formula) => formula.clone(),
            Self::All(parts) => Formula::all(parts.iter().map(Self::at_rest)),
            Self::Any(parts) => Formula::any(parts.iter().map(Self::at_rest)),
            Self::Always(inner) | Self::Eventually(inner) => inner.at_rest(),
        }
    }

    /// Whether all its variables are numbered below `width`.
    pub(super) fn fits(&self, width: usize) -> bool {
        match self {
            Self::Now(formula) => formula.fits(width),
            Self::All(parts) | Self::Any(parts) => parts.iter().all(|part| part.fits(width)),
            Self::Always(inner) | Self::Eventually(inner) => inner.fits(width),
        }
    }

    /// Whether it has no `eventually`, so that nothing after a counterexample can mend it.
    pub(super) fn is_safety(&self) -> bool {
        self.recurrences(true).is_empty()
    }

    /// For each `eventually` inside an `always`, a formula with the comparisons that it waits for.
    fn recurrences(&self, is_inside: bool) -> Vec<Formula> {
        match self {
            Self::Now(_) => Vec::new(),
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().flat_map(|part| part.recurrences(is_inside)).collect()
            }
            Self::Always(inner) => inner.recurrences(true),
            Self::Eventually(inner) => {
                let own = is_inside.then(|| inner.at_rest());
                own.into_iter().chain(inner.recurrences(is_inside)).collect()
            }
        }
    }
}

/// What the operators around a part say of it. The more is known, the fewer flags it needs.
#[derive(Clone, Copy, Default)]
struct Position {
    /// Every counterexample needs it at some time.
    is_needed: bool,
    /// Every counterexample needs it at the start.
    is_first: bool,
    /// It is needed, and once it is met the rest of the run does not matter.
    is_last: bool,
}

#[derive(Default)]
struct Promises {
    /// The number of the first flag.
    width: usize,
    /// For each flag, the step that changes it.
    flags: Vec<Transition>,
    /// What each step of the system must lead to.
    kept: Vec<Formula>,
    /// What must be true where the run rests.
    at_end: Vec<Formula>,
}

impl Promises {
    /// Adds a flag that can change by `change` where `guard` is true, and gives that it is raised.
    fn flag(&mut self, guard: Formula, change: i64) -> Result<Formula, Overflow> {
        let variable = Var((self.width + self.flags.len()) as u32);
        let value = Linear::from(variable).plus(change)?;
        let assignments = vec![Assignment { variable, value }];
        self.flags.push(Transition { may: true, guard, assignments, ..Transition::default() });
        Formula::at_least(&variable.into(), &1.into())
    }

    /// The condition on a configuration and the flags under which `part` is true or promised.
    fn promise(&mut self, part: &Temporal, at: Position) -> Result<Formula, Overflow> {
        use Temporal::{All, Always, Any, Eventually, Now};
        let mut each = |parts: &[Temporal], at| -> Result<Vec<Formula>, Overflow> {
            parts.iter().map(|part| self.promise(part, at)).collect()
        };
        let depends_on_end_alone = match part {
            Always(inner) => at.is_needed && matches!(**inner, Eventually(_)),
            Eventually(inner) if matches!(**inner, Now(_)) => at.is_last,
            Eventually(inner) => at.is_needed && matches!(**inner, Always(_)),
            _ => false,
        };
        Ok(match part {
            _ if depends_on_end_alone => {
                self.at_end.push(part.at_rest());
                Formula::TRUE
            }
            Now(formula) => formula.clone(),
            All(parts) => {
                let is_alone = parts.iter().filter(|part| !matches!(part, Now(_))).count() == 1;
                Formula::all(each(parts, Position { is_last: at.is_last && is_alone, ..at })?)
            }
            Any(parts) => Formula::any(each(parts, Position::default())?),
            Always(inner) => {
                let body = self.promise(inner, Position::default())?;
                let raised = if at.is_first { Formula::TRUE } else { self.flag(Formula::TRUE, 1)? };
                self.kept.push(Formula::any([raised.negated(), body.clone()]));
                Formula::all([raised, body])
            }
            Eventually(inner) => {
                let body = self.promise(inner, Position { is_first: false, ..at })?;
                let raised = self.flag(body.clone(), -1)?;
                self.at_end.push(Formula::any([raised.negated(), body]));
                raised
            }
        })
    }
}

impl Watched<'_> {
    /// Whether a counterexample that in the end takes only `transitions` can be brought to rest.
    pub fn is_settled(&self, transitions: &[u32]) -> bool {
        let can_undo = |met: &&Formula| {
            transitions.iter().any(|&at| !self.system.effect(at).plainly_keeps(met))
        };
        !self.recurrences.is_empty() && self.recurrences.iter().filter(can_undo).count() <= 1
    }

    /// Watches for a run of which `claimed` is false.
    pub(super) fn denying(mut self, claimed: &Temporal) -> Result<Self, Refusal> {
        let denied = claimed.negated();
        let width = self.system.width();
        let mut promises = Promises { width, ..Promises::default() };
        let whole = Position { is_needed: true, is_first: true, is_last: true };
        self.start = Formula::all([self.start, promises.promise(&denied, whole)?]);
        let Promises { flags, kept, at_end, .. } = promises;
        self.end = Formula::all(at_end.into_iter().chain(kept.iter().cloned()));
        self.recurrences = denied.recurrences(false);
        self.region = if self.recurrences.len() > 1 { Formula::TRUE } else { Formula::FALSE };
        if flags.is_empty() && kept.is_empty() && self.region == Formula::FALSE {
            return Ok(self);
        }

        let mut model = self.system.model().clone();
        self.origins.clear();
        for (at, mut transition) in (0..).zip(std::mem::take(&mut model.transitions)) {
            let effect = self.system.effect(at);
            // A guard cannot speak of the choices that the next configuration depends on.
            ensure!(effect.choices == 0, "a formula cannot follow a broadcast with choices");
            let mut guard = vec![transition.guard];
            // A condition without flags is true before the step, so most steps need not test it.
            for condition in kept.iter().filter(|c| !(c.fits(width) && effect.plainly_keeps(c))) {
                guard.push(effect.after(condition)?);
            }
            transition.guard = Formula::all(guard);
            if !effect.changes.is_empty() && transition.guard != Formula::FALSE {
                model.transitions.push(transition);
                self.origins.push(Some(at));
            }
        }
        for (at, flip) in flags.into_iter().enumerate() {
            let role = Role::Finite { values: vec!["false".into(), "true".into()] };
            model.variables.push(Variable { name: format!("promise{}", at + 1), role });
            model.transitions.push(Transition { rule: model.rules.len() as u32, ..flip });
            model.rules.push(format!("(promise{})", at + 1));
            self.origins.push(None);
        }
        Ok(Self { system: Cow::Owned(System::new(model)?), ..self })
    }
}
