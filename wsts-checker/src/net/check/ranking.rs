//! Checking a lexicographic ranking (Bradley, Manna and Sipma, CAV 2005).
//!
//! The levels of a configuration are a tuple of natural numbers, so no run can decrease them for
//! ever. A configuration that takes a step is a least such one plus extra tokens. So a level does
//! not increase if it does not for the least one, and if no extra token gains weight.
//!
//! - `terminates`: every step decreases the tuple.
//! - `eventually not`: every step inside the target does, and no run can end there.
//! - `bounded`: no step increases the tuple, and the last level weighs every counter. On any run
//!   the tuple settles, and then bounds each count. So by König's lemma finitely many are reached.

use foldhash::HashMap;

use super::demand::Demand;
use super::invariant::Set;
use super::{weigh, weight};
use crate::classic::Question;
use crate::net::{Config, Net, Pattern, Phase, Ranking, Route, Sum, Transition, find_move};
use crate::{Goal, Limit, Meter, Place, Refusal, ensure, require};

struct Checker<'a> {
    net: &'a Net,
    invariants: Vec<Set<'a>>,
    phases: HashMap<&'a Config, &'a Phase>,
    /// Whether each phase gives all variables a value. If not, the only one gives none.
    has_values: bool,
    /// The counters that extra tokens can be in.
    spare: Vec<u32>,
    /// Whether a step may leave every level as it is.
    may_stall: bool,
}

pub(super) fn confirm(
    net: &Net,
    question: Question<'_, Net>,
    ranking: &Ranking,
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let everything = vec![Pattern::default()];
    let inside = if let Goal::EventuallyNot(target) = question.goal { target } else { &everything };
    if !inside.iter().any(|pattern| pattern.is_reached(&question.start.high)) {
        return Ok(());
    }
    let checker = Checker::new(net, question, ranking, meter)?;
    let mut goals = Vec::new();
    for pattern in inside {
        let least = Demand::to_match(&Config::default(), pattern).list(net, meter)?;
        meter.hold(least.iter().map(|goal| 48 + goal.bytes()).sum())?;
        goals.extend(least);
    }
    let excluded = |config: &Config, meter: &mut dyn Meter| checker.excludes(config, meter);
    for phase in &ranking.phases {
        let has_value = |value: u32| Sum { counters: vec![value], count: 1 };
        let values: Vec<Sum> = phase.values.counters().map(has_value).collect();
        for pattern in inside {
            if matches!(question.goal, Goal::EventuallyNot(_)) {
                let demand = Demand::to_match(&phase.values, pattern);
                demand.for_each_least(net, &excluded, meter, &mut |least, meter| {
                    confirm_progress(net, least, meter)
                })?;
            }
            for (at, transition) in net.transitions.iter().enumerate() {
                for goal in &goals {
                    let mut demand = Demand::to_cover(net, transition, goal);
                    demand.at_least.extend(values.iter().chain(&pattern.at_least));
                    demand.for_each_least(net, &excluded, meter, &mut |least, meter| {
                        let place = || format!("{} from {}", net.place(at), net.text(least));
                        checker.confirm_step(phase, transition, least, meter).at(place)
                    })?;
                }
            }
        }
    }
    Ok(())
}

/// Confirms that no run ends at or above `least`: it enables a transition without a zero test.
fn confirm_progress(net: &Net, least: &Config, meter: &mut dyn Meter) -> Result<(), Refusal> {
    let (enabled, tried) = net.enabled(least);
    meter.spend(tried)?;
    let is_monotone = |&at: &u32| net.transitions[at as usize].tests.at_most.is_empty();
    ensure!(enabled.iter().any(is_monotone), "a run may end in {}", net.text(least));
    Ok(())
}

impl<'a> Checker<'a> {
    /// Confirms the invariants and the form of `ranking`, and that each start has a phase.
    fn new(
        net: &'a Net,
        question: Question<'_, Net>,
        ranking: &'a Ranking,
        meter: &mut dyn Meter,
    ) -> Result<Self, Refusal> {
        let mut checker = Self {
            net,
            invariants: Vec::new(),
            phases: ranking.phases.iter().map(|phase| (&phase.values, phase)).collect(),
            has_values: ranking.phases.iter().any(|phase| !phase.values.is_empty()),
            spare: Vec::new(),
            may_stall: matches!(question.goal, Goal::Bounded),
        };
        require(checker.phases.len() == ranking.phases.len(), "a phase stands twice")?;
        for (at, invariant) in ranking.invariants.iter().enumerate() {
            let set = Set::inductive(net, question.start, invariant, meter);
            checker.invariants.push(set.at(|| format!("invariant {at}"))?);
        }
        for counter in 0..net.width() as u32 {
            let is_fixed = checker.has_values && net.owner(counter).is_some();
            if !is_fixed && !checker.excludes(&Config::single(counter), meter)? {
                checker.spare.push(counter);
            }
        }
        let starts = net.completions(question.start.low.clone());
        for start in starts.take(if checker.has_values { usize::MAX } else { 1 }) {
            meter.spend(4 + start.len())?;
            checker.phase_of(&start)?;
        }
        for (at, phase) in ranking.phases.iter().enumerate() {
            meter.spend(checker.spare.len())?;
            checker.confirm_form(phase, &ranking.phases[0]).at(|| format!("phase {at}"))?;
        }
        Ok(checker)
    }

    fn excludes(&self, config: &Config, meter: &mut dyn Meter) -> Result<bool, Limit> {
        let mut sets = self.invariants.iter();
        sets.try_fold(false, |found, set| Ok(found || set.excludes(config, meter)?))
    }

    fn phase_of(&self, config: &Config) -> Result<&Phase, Refusal> {
        let values = if self.has_values { self.net.valuation(config) } else { Config::default() };
        let missing = || Refusal::Wrong(format!("{} has no phase", self.net.text(config)));
        self.phases.get(&values).copied().ok_or_else(missing)
    }

    fn confirm_form(&self, Phase { values, levels }: &Phase, first: &Phase) -> Result<(), Refusal> {
        let is_valuation = self.net.is_complete(values) && self.net.counts(values).is_empty();
        require(!self.has_values || is_valuation, "it is not a valuation")?;
        require(levels.len() == first.levels.len(), "it has another number of levels")?;
        let are_sorted = levels.iter().all(|level| level.is_sorted_by(|(a, _), (b, _)| a < b));
        require(are_sorted, "a level is not sorted")?;
        let is_bounded = |&counter: &u32| {
            self.net.owner(counter).is_some()
                || levels.last().is_some_and(|level| weight(level, counter) > 0)
        };
        require(!self.may_stall || self.spare.iter().all(is_bounded), "a counter has no weight")
    }

    /// Confirms that each step of `transition` from `least`, with any extra tokens, goes down.
    fn confirm_step(
        &self,
        phase: &Phase,
        transition: &Transition,
        least: &Config,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let moves = self.net.moves(transition);
        let rest = least.minus(&transition.take);
        // The values of the variables take lone routes, so the next phase is certain.
        let mut values = transition.give.clone();
        for value in self.net.valuation(&rest).counters() {
            match find_move(moves, value) {
                Some(moved) => moved.routes[0].to.counters().for_each(|to| values.set(to, 1)),
                None => values.set(value, 1),
            }
        }
        let may_be_open = |route: &&Route| !self.has_values || route.is_open(&phase.values);
        for (old, new) in phase.levels.iter().zip(&self.phase_of(&values)?.levels) {
            meter.spend(4 + self.spare.len())?;
            // The most that one token of `counter` can weigh after the step.
            let heaviest = |counter: u32| {
                let Some(moved) = find_move(moves, counter) else { return weight(new, counter) };
                let routes = moved.routes.iter().filter(may_be_open);
                routes.map(|route| weigh(new, &route.to)).max().unwrap_or(0)
            };
            let before = weigh(old, least);
            let mut after = weigh(new, &transition.give);
            for &(counter, count) in rest.entries() {
                after = after.saturating_add(heaviest(counter).saturating_mul(count.into()));
            }
            let gains = self.spare.iter().any(|&counter| heaviest(counter) > weight(old, counter));
            require(!gains && after <= before, "it increases the ranking")?;
            if after < before {
                return Ok(());
            }
        }
        require(self.may_stall, "it does not decrease the ranking")
    }
}
