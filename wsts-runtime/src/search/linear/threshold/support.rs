//! Finding transitions that wait for each other.
//!
//! Begin with all comparisons taken for false. One can become true if the transitions that need none
//! of the false ones raise it far enough, and that frees further transitions. If in the end some
//! transition is taken and is not free, the comparisons that are left make a cut against the counts.
//! The same closure, backward from the end, finds the traps of a net.

use std::collections::BTreeMap;

use wsts_checker::linear::{Cut, Flow, Linear, System};

use super::{Counts, is_presence};
use crate::limits::{Meter, Stop};
use crate::search::linear::stop_of;

struct Comparison<'a> {
    expression: &'a Linear,
    /// The transitions whose guards have it.
    users: Vec<u32>,
    is_presence: bool,
}

/// How to close the set of comparisons that can be true.
#[derive(Clone, Copy)]
struct Closure {
    /// Whether it goes back from the last configuration, and not on from the first.
    is_backward: bool,
    /// Whether a counter is taken for occupied once any free transition leads there, even one that
    /// is not taken. A cut that is found so does not depend on the way that processes went.
    is_by_graph: bool,
}

pub(super) struct Support<'a> {
    system: &'a System,
    flow: &'a Flow<'a>,
    counts: &'a Counts,
    comparisons: Vec<Comparison<'a>>,
    numbers: BTreeMap<&'a Linear, usize>,
}

impl<'a> Support<'a> {
    pub fn new(
        system: &'a System,
        flow: &'a Flow<'a>,
        counts: &'a Counts,
        meter: &mut Meter,
    ) -> Result<Self, Stop> {
        let mut comparisons = Vec::new();
        let mut numbers = BTreeMap::new();
        for at in system.transitions() {
            meter.spend(system.enabled(at).size())?;
            system.enabled(at).for_each_atom(&mut |expression| {
                let number = *numbers.entry(expression).or_insert(comparisons.len());
                if number == comparisons.len() {
                    let is_presence = is_presence(system, expression);
                    comparisons.push(Comparison { expression, users: Vec::new(), is_presence });
                }
                comparisons[number].users.push(at);
            });
        }
        Ok(Self { system, flow, counts, comparisons, numbers })
    }

    /// A cut that `values`, the solution behind the counts, do not satisfy, whichever way the
    /// processes had gone.
    pub fn general_cut(&self, values: &[u32], meter: &mut Meter) -> Result<Option<Cut>, Stop> {
        self.broken_cut(Closure { is_backward: false, is_by_graph: true }, values, meter)
    }

    /// A cut that `values` do not satisfy, though a solution by other ways may.
    pub fn special_cut(&self, values: &[u32], meter: &mut Meter) -> Result<Option<Cut>, Stop> {
        match self.broken_cut(Closure { is_backward: false, is_by_graph: false }, values, meter)? {
            None => {
                self.broken_cut(Closure { is_backward: true, is_by_graph: false }, values, meter)
            }
            cut => Ok(cut),
        }
    }

    fn broken_cut(
        &self,
        closure: Closure,
        values: &[u32],
        meter: &mut Meter,
    ) -> Result<Option<Cut>, Stop> {
        let Some(left) = self.close(closure, values, meter)? else { return Ok(None) };
        let fact = self.flow.need(&left, !closure.is_backward, meter);
        let is_broken = !fact.map_err(|refusal| stop_of(refusal, meter))?.holds(values);
        let cut = if closure.is_backward { Cut::Last(left) } else { Cut::First(left) };
        Ok(is_broken.then_some(cut))
    }

    /// The comparisons that cannot be true, if a transition that is taken needs them.
    fn close(
        &self,
        closure: Closure,
        values: &[u32],
        meter: &mut Meter,
    ) -> Result<Option<Vec<Linear>>, Stop> {
        let system = self.system;
        let first_count = self.flow.count(0, 0).index();
        // For each comparison the most that it can be, and for each transition what it adds to that.
        let mut most = Vec::new();
        let mut helps = vec![Vec::new(); system.transitions().len()];
        for (number, Comparison { expression, .. }) in self.comparisons.iter().enumerate() {
            let sign = if closure.is_backward { -1 } else { 1 };
            let rise = self.flow.rise(&expression.times(sign)?, meter);
            let rise = rise.map_err(|refusal| stop_of(refusal, meter))?;
            let steps = rise.bounded.terms().iter().copied().filter(|&(_, gain)| gain > 0);
            let unbounded = rise.unbounded.iter().map(|&count| (count, i64::MAX));
            let mut last_step = 0;
            for (count, gain) in steps.chain(unbounded) {
                helps[count.index() - first_count].push((number, i128::from(gain)));
                last_step = last_step.max(gain);
            }
            most.push(match closure.is_backward {
                true => expression.value(values) + i128::from(last_step),
                false => expression.value(&self.counts.initial),
            });
        }

        let mut is_free = vec![false; helps.len()];
        let mut pending: Vec<u32> = system.transitions().collect();
        while let Some(at) = pending.pop() {
            let enabled = system.enabled(at);
            meter.spend(8)?;
            if is_free[at as usize] || !enabled.is_true_by(&mut |own| most[self.numbers[own]] >= 0)
            {
                continue;
            }
            is_free[at as usize] = true;
            for &(number, gain) in &helps[at as usize] {
                let Comparison { users, is_presence, .. } = &self.comparisons[number];
                let least = u32::from(closure.is_by_graph && *is_presence);
                if most[number] < 0 {
                    most[number] += gain * i128::from(self.counts.times[at as usize].max(least));
                    pending.extend(users.iter().filter(|_| most[number] >= 0));
                }
            }
        }
        let is_stuck =
            self.counts.times.iter().zip(&is_free).any(|(&times, free)| times > 0 && !free);
        let left = self.comparisons.iter().zip(most).filter(|&(_, most)| most < 0);
        Ok(is_stuck.then(|| left.map(|(comparison, _)| comparison.expression.clone()).collect()))
    }
}
