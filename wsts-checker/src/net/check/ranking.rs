//! Checking a lexicographic ranking.
//!
//! A configuration that takes a step is a least such one plus extra tokens. A level does not
//! increase if it does not for the least one, and no extra token gains weight.

use foldhash::HashMap;

use super::demand::{self, Demand};
use super::invariant::Set;
use crate::classic::Question;
use crate::net::{
    Config, Net, Pattern, Phase, Ranking, Route, Transition, find_move, weigh, weight,
};
use crate::{Goal, Meter, Refusal, require};

struct Checker<'a> {
    net: &'a Net,
    sets: Vec<Set<'a>>,
    phases: HashMap<&'a Config, &'a Phase>,
    /// Whether each phase gives all variables a value, or the only one gives none.
    unfolded: bool,
    /// The counters that extra tokens can be in.
    spare: Vec<u32>,
    /// Whether a step may leave every level as it is.
    lenient: bool,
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
    let sets = ranking.invariants.iter().map(|set| Set::inductive(net, question.start, set, meter));
    let mut checker = Checker {
        net,
        sets: sets.collect::<Result<_, _>>()?,
        phases: ranking.phases.iter().map(|phase| (&phase.values, phase)).collect(),
        unfolded: ranking.phases.iter().any(|phase| phase.values.len() > 0),
        spare: Vec::new(),
        lenient: matches!(question.goal, Goal::Bounded),
    };
    require(checker.phases.len() == ranking.phases.len(), "a phase stands twice")?;
    for counter in (0..net.width() as u32).filter(|&c| !checker.unfolded || net.owner(c).is_none())
    {
        if !checker.excludes(&Config(vec![(counter, 1)]), meter)? {
            checker.spare.push(counter);
        }
    }
    let starts = net.completions(question.start.low.clone());
    for start in starts.take(if checker.unfolded { usize::MAX } else { 1 }) {
        checker.phase_of(&start)?;
    }
    for phase in &ranking.phases {
        checker.confirm_shape(phase, &ranking.phases[0])?;
    }
    for phase in &ranking.phases {
        for pattern in inside {
            if matches!(question.goal, Goal::EventuallyNot(_)) {
                checker.confirm_progress(phase, pattern, meter)?;
            }
            for transition in &net.transitions {
                checker.confirm_steps(phase, pattern, inside, transition, meter)?;
            }
        }
    }
    Ok(())
}

impl Checker<'_> {
    fn excludes(&self, config: &Config, meter: &mut dyn Meter) -> Result<bool, Refusal> {
        self.sets.iter().try_fold(false, |found, set| Ok(found || set.excludes(config, meter)?))
    }

    fn phase_of(&self, config: &Config) -> Result<&Phase, Refusal> {
        let values = if self.unfolded { self.net.valuation(config) } else { Config::default() };
        self.phases.get(&values).copied().ok_or_else(|| Refusal::wrong("a phase is missing"))
    }

    fn confirm_shape(&self, phase: &Phase, first: &Phase) -> Result<(), Refusal> {
        let Phase { values, levels } = phase;
        let is_valuation = self.net.is_complete(values) && self.net.valuation(values) == *values;
        require(!self.unfolded || is_valuation, "a phase is not a valuation")?;
        require(levels.len() == first.levels.len(), "the phases have different levels")?;
        require(levels.iter().all(|l| l.is_sorted_by(|a, b| a.0 < b.0)), "a level is not sorted")?;
        // The levels settle on every run, and then the last one bounds each counter.
        let is_weighed = |&counter: &u32| {
            self.net.owner(counter).is_some()
                || levels.last().is_some_and(|l| weight(l, counter) > 0)
        };
        require(!self.lenient || self.spare.iter().all(is_weighed), "a counter has no weight")
    }

    /// No run ends in `pattern`: each least configuration of it enables a monotone step.
    fn confirm_progress(
        &self,
        phase: &Phase,
        pattern: &Pattern,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let demand = demand::reaching(&phase.values, &pattern.at_least);
        let excluded = |config: &Config, meter: &mut dyn Meter| self.excludes(config, meter);
        demand::for_each_least(
            self.net,
            (&[], &[]),
            demand,
            &excluded,
            meter,
            &mut |least, meter| {
                meter.spend(self.net.transitions.len())?;
                let fires = |t: &Transition| t.tests.at_most.is_empty() && t.is_enabled(least);
                require(self.net.transitions.iter().any(fires), "a run may end in the target")
            },
        )
    }

    /// The steps of `transition` from `pattern` into `inside` decrease the ranking.
    fn confirm_steps(
        &self,
        phase: &Phase,
        pattern: &Pattern,
        inside: &[Pattern],
        transition: &Transition,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let Transition { take, give, tests, .. } = transition;
        let mut goals = Vec::new();
        for after in inside {
            let demand = demand::reaching(&Config::default(), &after.at_least);
            demand::for_each_least(
                self.net,
                (&[], &[]),
                demand,
                &|_, _| Ok(false),
                meter,
                &mut |goal, meter| {
                    goals.push(goal.minus(give));
                    Ok(meter.afford(goals.len() * (48 + goal.bytes()))?)
                },
            )?;
        }
        let values = demand::sums_of(&phase.values);
        for missing in goals {
            let sums = values.iter().chain(&pattern.at_least).chain(&tests.at_least).collect();
            demand::for_each_least(
                self.net,
                (self.net.moves(transition), &tests.at_most),
                Demand { before: take.clone(), missing, sums, skip: 0 },
                &|config, meter| self.excludes(config, meter),
                meter,
                &mut |least, meter| self.confirm_least(phase, transition, least, meter),
            )?;
        }
        Ok(())
    }

    fn routes<'t>(
        &'t self,
        phase: &Phase,
        transition: &Transition,
        from: u32,
    ) -> Option<Vec<&'t Route>> {
        let routes = &find_move(self.net.moves(transition), from)?.routes;
        Some(routes.iter().filter(|route| !self.unfolded || route.is_open(&phase.values)).collect())
    }

    fn confirm_least(
        &self,
        phase: &Phase,
        transition: &Transition,
        least: &Config,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        debug_assert!(phase.values.leq(least));
        let rest = least.minus(&transition.take);
        // The values of the variables take lone routes, so any choice shows the next phase.
        let mut values = transition.give.clone();
        for counter in self.net.valuation(&rest).counters() {
            match self.routes(phase, transition, counter) {
                Some(routes) => {
                    values = routes.iter().fold(values, |all, route| all.join(&route.to))
                }
                None => values.set(counter, 1),
            }
        }
        let next = self.phase_of(&values)?;
        for (old, new) in phase.levels.iter().zip(&next.levels) {
            meter.spend(4 * self.spare.len())?;
            let heaviest = |counter: u32| match self.routes(phase, transition, counter) {
                Some(routes) => routes.iter().map(|route| weigh(new, &route.to)).max().unwrap_or(0),
                None => weight(new, counter),
            };
            let after =
                rest.entries().iter().fold(weigh(new, &transition.give), |total, &(c, n)| {
                    total.saturating_add(heaviest(c).saturating_mul(n.into()))
                });
            let before = weigh(old, least);
            let gains = self.spare.iter().any(|&counter| heaviest(counter) > weight(old, counter));
            require(!gains && after <= before, "a step increases the ranking")?;
            if after < before {
                return Ok(());
            }
        }
        require(self.lenient, "a step does not decrease the ranking")
    }
}
