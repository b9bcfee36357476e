//! What every finite run satisfies, in terms of how often it takes each transition.
//!
//! The *state equation* says that a variable ends at its initial value plus what the steps add. It
//! knows nothing of guards, and [`Cut`]s bring them in. Both are true of every run, whichever cuts a
//! certificate names. So if they contradict the end of a counterexample, there is none.

use std::collections::{BTreeMap, BTreeSet};

use super::{Bounds, Formula, Linear, System, Var, Watched};
use crate::{Meter, Overflow, Refusal, ensure};

/// A fact about each run. A transition *needs* some comparisons if it is not enabled without any.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Cut {
    /// If a step needs these, the other transitions make one of them at least 0 before the first.
    First(Vec<Linear>),
    /// If a step needs these, one of them is at least 0 before the last such step, and only that
    /// step and the other transitions lower it afterwards.
    Last(Vec<Linear>),
    /// Adds a *prefix*: the run up to the first step that needs each of these lists, if it has one.
    /// That is a run too, with variables of its own, and at its end one of each list is at least 0.
    UpToFirst(Vec<Vec<Linear>>),
    /// The same, up to the last such step.
    UpToLast(Vec<Vec<Linear>>),
    /// Of these two prefixes, one is a prefix of the other. They are numbered from 1.
    Ordered(u32, u32),
}

/// The most that steps add to an expression.
#[derive(Clone, Debug)]
pub struct Rise {
    /// For the count of each transition, what one step adds at most.
    pub bounded: Linear,
    /// The counts of the transitions for which that is no bound.
    pub unbounded: Vec<Var>,
}

/// Facts about a run. Its variables are its last configuration, its first, and the count of each
/// transition. Those of each prefix follow, in the same layout.
pub struct Flow<'a> {
    system: &'a System,
    /// The value of each variable in the first configuration.
    pub initial: Vec<Linear>,
    /// For each variable, the count of each transition that changes it, with what a step adds.
    gains: Vec<Vec<(Var, Linear)>>,
    /// The facts about one run, which are true of each prefix too.
    general: Vec<Formula>,
    /// The facts about prefixes.
    special: Vec<Formula>,
    /// The number of prefixes.
    pub prefixes: u32,
}

impl<'a> Flow<'a> {
    /// That a run of `watched` begins at a start, and the state equation.
    pub fn new(watched: &'a Watched<'_>, meter: &mut dyn Meter) -> Result<Self, Refusal> {
        let system = &*watched.system;
        let mut flow = Self {
            system,
            initial: Vec::new(),
            gains: vec![Vec::new(); system.width()],
            general: Vec::new(),
            special: Vec::new(),
            prefixes: 0,
        };
        for at in system.transitions() {
            for change in &system.effect(at).changes {
                let gain = (flow.count(0, at), change.value.minus(&change.variable.into())?);
                flow.gains[change.variable.index()].push(gain);
            }
        }
        let bounds = Bounds::of(system, &watched.start)?;
        for (var, _) in system.variables() {
            let at = var.index();
            let initial = match &bounds {
                _ if flow.gains[at].is_empty() => var.into(),
                Some(bounds) if bounds.low[at] == bounds.high[at] => bounds.low[at].into(),
                _ => Var(var.0 + system.width() as u32).into(),
            };
            let change = Linear::from(var).minus(&initial)?;
            for sign in [-1, 1] {
                let rise = flow.rise(&Linear::from(var).times(sign)?, meter)?;
                let is_within = Formula::at_least(&rise.bounded, &change.times(sign)?)?;
                flow.general.push(Formula::any([is_within, is_taken(rise.unbounded)?]));
            }
            flow.initial.push(initial);
        }
        let start = Formula::all([system.ranges(), watched.start.clone()]);
        flow.special.push(start.substitute(&|var| flow.initial.get(var.index()))?);
        Ok(flow)
    }

    /// All that is known.
    pub fn facts(&self) -> impl Iterator<Item = &Formula> {
        self.special.iter().chain(&self.general)
    }

    /// The variable that says how often `transition` is taken in a prefix, or for 0 in all.
    pub fn count(&self, prefix: u32, transition: u32) -> Var {
        let configs = 2 * self.system.width() as u32;
        Var(prefix * (configs + self.system.transitions().end) + configs + transition)
    }

    /// The most that steps add to `expression`.
    pub fn rise(&self, expression: &Linear, meter: &mut dyn Meter) -> Result<Rise, Refusal> {
        let mut terms = Vec::new();
        let mut unbounded = Vec::new();
        for &(var, factor) in expression.terms() {
            meter.spend(1 + self.gains[var.index()].len())?;
            for (count, gain) in &self.gains[var.index()] {
                terms.push((*count, factor.checked_mul(gain.constant()).ok_or(Overflow)?));
                if gain.terms().iter().any(|&(_, weight)| (weight > 0) == (factor > 0)) {
                    unbounded.push(*count);
                }
            }
        }
        Ok(Rise { bounded: Linear::new(terms, 0)?, unbounded })
    }

    /// Adds what `cut` says to the facts.
    pub fn add(&mut self, cut: &Cut, meter: &mut dyn Meter) -> Result<(), Refusal> {
        let known = self.special.len();
        match *cut {
            Cut::First(ref comparisons) | Cut::Last(ref comparisons) => {
                let fact = self.need(comparisons, matches!(cut, Cut::First(_)), meter)?;
                meter.hold(16 * fact.size())?;
                for prefix in 1..=self.prefixes {
                    self.special.push(self.of_prefix(&fact, prefix)?);
                }
                self.general.push(fact);
            }
            Cut::UpToFirst(ref lists) | Cut::UpToLast(ref lists) => {
                let needing = self.needing(lists, meter)?;
                let prefix = self.prefixes + 1;
                let layout = self.count(0, self.system.transitions().end);
                layout.0.checked_mul(prefix + 1).ok_or(Overflow)?;
                self.prefixes = prefix;
                for fact in &self.general {
                    self.special.push(self.of_prefix(fact, prefix)?);
                }
                let steps = |prefix| Linear::sum(needing.iter().map(|&at| self.count(prefix, at)));
                let earlier = match cut {
                    Cut::UpToFirst(_) => Linear::default(),
                    _ => steps(0).plus(-1)?,
                };
                let is_met =
                    |list: &Vec<Linear>| Formula::any(list.iter().cloned().map(Formula::atom));
                let is_due = self.of_prefix(&Formula::all(lists.iter().map(is_met)), prefix)?;
                let ends = Formula::all([Formula::equal(&steps(prefix), &earlier)?, is_due]);
                let is_untaken = Formula::at_least(&0.into(), &steps(0))?;
                self.special.push(Formula::any([is_untaken, ends]));
                self.special.push(self.is_within(prefix, 0)?);
            }
            Cut::Ordered(one, other) => {
                ensure!(one.max(other) <= self.prefixes, "a cut names an unknown prefix");
                let cases = [self.is_within(one, other)?, self.is_within(other, one)?];
                self.special.push(Formula::any(cases));
            }
        }
        let size: usize = self.special[known..].iter().map(Formula::size).sum();
        meter.spend(size)?;
        Ok(meter.hold(32 * size)?)
    }

    /// `fact`, said of a prefix. It shares the first configuration, and all that never changes.
    fn of_prefix(&self, fact: &Formula, prefix: u32) -> Result<Formula, Overflow> {
        let offset = self.count(prefix, 0).0 - self.count(0, 0).0;
        let is_own = |var: Var| {
            var >= self.count(0, 0)
                || self.gains.get(var.index()).is_some_and(|all| !all.is_empty())
        };
        let mut renamed = BTreeMap::new();
        fact.for_each_atom(&mut |atom| {
            let own = atom.terms().iter().filter(|&&(var, _)| is_own(var));
            renamed.extend(own.map(|&(var, _)| (var, Linear::from(Var(var.0 + offset)))));
        });
        fact.substitute(&|var| renamed.get(&var))
    }

    /// That one prefix takes no transition more often than another.
    fn is_within(&self, inner: u32, outer: u32) -> Result<Formula, Overflow> {
        let is_fewer =
            |at| Formula::at_least(&self.count(outer, at).into(), &self.count(inner, at).into());
        Ok(Formula::all(self.system.transitions().map(is_fewer).collect::<Result<Vec<_>, _>>()?))
    }

    /// The transitions that need each of `lists`, ascending.
    fn needing(&self, lists: &[Vec<Linear>], meter: &mut dyn Meter) -> Result<Vec<u32>, Refusal> {
        let mut needing: Vec<u32> = self.system.transitions().collect();
        for list in lists {
            let fits = list.iter().all(|comparison| comparison.fits(self.system.width()));
            ensure!(fits, "a cut names an unknown variable");
            meter.spend(list.len() + 4 * needing.len())?;
            let list: BTreeSet<&Linear> = list.iter().collect();
            needing
                .retain(|&at| !self.system.enabled(at).is_true_by(&mut |own| !list.contains(own)));
        }
        Ok(needing)
    }

    /// What [`Cut::First`] says, or else [`Cut::Last`].
    pub fn need(
        &self,
        comparisons: &[Linear],
        is_first: bool,
        meter: &mut dyn Meter,
    ) -> Result<Formula, Refusal> {
        let needing = self.needing(&[comparisons.to_vec()], meter)?;
        let needing: Vec<Var> = needing.into_iter().map(|at| self.count(0, at)).collect();
        let is_needing = |count: Var| needing.binary_search(&count).is_ok();

        let mut cases = Vec::new();
        let mut unbounded = Vec::new();
        for comparison in comparisons {
            let rise = self.rise(&comparison.times(if is_first { 1 } else { -1 })?, meter)?;
            let steps = rise.bounded.terms().iter().filter(|&&(_, most)| most > 0);
            let (own, others): (Vec<_>, Vec<_>) = steps.partition(|&&(count, _)| is_needing(count));
            let base = if is_first {
                comparison.substitute(&|var| self.initial.get(var.index()))?
            } else {
                comparison.clone().plus(own.iter().map(|&(_, most)| most).max().unwrap_or(0))?
            };
            cases.push(Formula::atom(base.add_scaled(1, &Linear::new(others, 0)?)?));
            unbounded.extend(rise.unbounded.iter().filter(|&&at| !(is_first && is_needing(at))));
        }
        let is_untaken = is_taken(needing)?.negated();
        Ok(Formula::any(cases.into_iter().chain([is_taken(unbounded)?, is_untaken])))
    }
}

/// That one of `counts` is not 0.
fn is_taken(counts: Vec<Var>) -> Result<Formula, Overflow> {
    Formula::at_least(&Linear::sum(counts), &1.into())
}
