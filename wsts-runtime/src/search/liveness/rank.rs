//! The search for a lexicographic linear ranking.
//!
//! Each level is a weighting that no remaining step increases, and the steps that it decreases are
//! struck off. Where that stalls, coverability strikes off those that never happen. If some still
//! remain, each valuation of the shared variables gets weightings of its own.

use foldhash::{HashMap, HashSet};

use crate::limits::{Meter, Stop};
use crate::search::cover::{self, reduce};
use crate::search::lp::{Column, Lp, Solution, integral};
use crate::search::pre;
use crate::search::weighing::{weigh, weight};
use wsts_checker::Goal;
use wsts_checker::classic::Question;
use wsts_checker::net::Config;
use wsts_checker::net::{Invariant, Phase, Ranking, Weighting};
use wsts_checker::net::{Net, Pattern, Route, Sum, find_move};
use wsts_checker::split;

/// The most weights that a level may have, over all phases.
const MAX_WEIGHTS: usize = 1 << 15;

/// A least configuration that takes a transition. A ranking must decrease there.
pub(crate) struct Duty {
    pub(super) transition: u32,
    pub(super) least: Config,
    phase: usize,
    next: usize,
    /// The configurations that it can lead to.
    results: Vec<Config>,
    is_reachable: bool,
}

struct Search<'a> {
    net: &'a Net,
    question: Question<'a, Net>,
    inside: &'a [Pattern],
    /// The counters that can hold tokens.
    marked: Vec<bool>,
    /// Configurations that `ranking.invariants` rule out.
    unreachable: Vec<Config>,
    ranking: Ranking,
    unfolded: bool,
    duties: Vec<Duty>,
}

/// A ranking that shows the goal, or the steps that stand in the way of one.
pub(crate) fn search(
    net: &Net,
    question: Question<'_, Net>,
    meter: &mut Meter,
) -> Result<Result<Ranking, Vec<Duty>>, Stop> {
    let everything = vec![Pattern::default()];
    let inside = if let Goal::EventuallyNot(target) = question.goal { target } else { &everything };
    if !inside.iter().any(|pattern| pattern.is_reached(&question.start.high)) {
        return Ok(Ok(Ranking::default()));
    }
    meter.spend(8 * net.transitions.len())?;
    let marked = reduce::signs(net, question.start).0;
    let empty: Vec<u32> = (0..net.width() as u32).filter(|&c| !marked[c as usize]).collect();
    let (unreachable, ranking, duties) = Default::default();
    let mut search =
        Search { net, question, inside, marked, unreachable, ranking, unfolded: false, duties };
    if !empty.is_empty() {
        search.ranking.invariants.push(Invariant::Excluding {
            empty,
            weightings: Vec::new(),
            basis: Vec::new(),
        });
    }
    if search.attempt(meter)? {
        return Ok(Ok(search.ranking));
    }
    let stuck = std::mem::take(&mut search.duties);
    search.unfolded = true;
    let is_ranked = !net.layout.variables.is_empty() && search.attempt(meter)?;
    Ok(if is_ranked { Ok(search.ranking) } else { Err(stuck) })
}

/// The pattern that matches what covers `config`.
pub(super) fn covering(config: &Config) -> Pattern {
    let at_least =
        config.entries().iter().map(|&(counter, count)| Sum { counters: vec![counter], count });
    Pattern { at_least: at_least.collect(), at_most: Vec::new() }
}

impl Search<'_> {
    fn attempt(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        if !self.collect_duties(meter)? {
            return Ok(false);
        }
        let is_bounding = matches!(self.question.goal, Goal::Bounded);
        loop {
            if is_bounding && self.add_level(true, meter)? {
                return Ok(true);
            } else if self.duties.is_empty() {
                break;
            } else if !self.add_level(false, meter)? && !self.drop_unreachable(meter)? {
                return Ok(false);
            }
        }
        Ok(!is_bounding
            && (matches!(self.question.goal, Goal::Terminates) || self.never_sticks(meter)?))
    }

    fn is_excluded(&self, config: &Config) -> bool {
        config.counters().any(|counter| !self.marked[counter as usize])
            || self.unreachable.iter().any(|least| least.leq(config))
    }

    /// Whether `config` is, or can be shown to be, uncoverable.
    fn exclude(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        if self.is_excluded(config) {
            return Ok(true);
        }
        let answer =
            cover::attempt(self.net, self.question.start, &vec![covering(config)], &meter.halved());
        meter.check()?;
        let Some(Err(invariant)) = answer else { return Ok(false) };
        self.ranking.invariants.push(invariant);
        self.unreachable.push(config.clone());
        Ok(true)
    }

    fn drop_unreachable(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let (before, mut reachable) = (self.duties.len(), HashSet::default());
        for mut duty in std::mem::take(&mut self.duties) {
            if duty.is_reachable
                || reachable.contains(&duty.least)
                || !self.exclude(&duty.least, meter)?
            {
                reachable.insert(duty.least.clone());
                duty.is_reachable = true;
                self.duties.push(duty);
            }
        }
        Ok(self.duties.len() < before)
    }

    /// Whether every reachable configuration of the target has a step.
    fn never_sticks(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let net = self.net;
        for values in
            self.ranking.phases.iter().map(|phase| phase.values.clone()).collect::<Vec<_>>()
        {
            for pattern in self.inside {
                for least in pre::reaching(net, values.clone(), &pattern.at_least, &[], meter)? {
                    meter.spend(net.transitions.len())?;
                    let fires = net
                        .transitions
                        .iter()
                        .any(|t| t.tests.at_most.is_empty() && t.is_enabled(&least));
                    if !fires && !self.exclude(&least, meter)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// Where a token in `counter` can be after `transition`.
    fn destinations(&self, phase: usize, transition: u32, counter: u32) -> Vec<Config> {
        let is_open =
            |route: &&Route| !self.unfolded || route.is_open(&self.ranking.phases[phase].values);
        match find_move(self.net.moves(&self.net.transitions[transition as usize]), counter) {
            Some(m) => m.routes.iter().filter(is_open).map(|route| route.to.clone()).collect(),
            None => vec![Config::single(counter)],
        }
    }

    /// Lists the phases and their duties. False if they are too many.
    fn collect_duties(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let net = self.net;
        let most = MAX_WEIGHTS / net.width().max(1) + 1;
        let mut phases = vec![Config::default()];
        if self.unfolded {
            phases =
                net.completions(net.valuation(&self.question.start.low)).take(most + 1).collect();
        }
        let mut numbers: HashMap<Config, usize> = phases.iter().cloned().zip(0..).collect();
        self.ranking.phases =
            phases.into_iter().map(|values| Phase { values, levels: Vec::new() }).collect();
        let mut goals = Vec::new();
        for pattern in self.inside {
            goals.extend(pre::least(net, pattern, meter)?);
        }
        let mut phase = 0;
        while phase < self.ranking.phases.len() {
            if self.ranking.phases.len() > most {
                return Ok(false);
            }
            for transition in 0..net.transitions.len() as u32 {
                for least in self.leasts(phase, transition, &goals, meter)? {
                    let results = self.results(phase, transition, &least, meter)?;
                    let values =
                        if self.unfolded { net.valuation(&results[0]) } else { Config::default() };
                    let next = *numbers.entry(values).or_insert_with_key(|values| {
                        self.ranking
                            .phases
                            .push(Phase { values: values.clone(), levels: Vec::new() });
                        self.ranking.phases.len() - 1
                    });
                    meter.hold(256)?;
                    self.duties.push(Duty {
                        transition,
                        least,
                        phase,
                        next,
                        results,
                        is_reachable: false,
                    });
                }
            }
            phase += 1;
        }
        Ok(true)
    }

    /// The least configurations of `phase` in the target, from which `transition` covers a goal.
    fn leasts(
        &self,
        phase: usize,
        transition: u32,
        goals: &[Config],
        meter: &mut Meter,
    ) -> Result<Vec<Config>, Stop> {
        let (net, values) = (self.net, &self.ranking.phases[phase].values);
        let at_most = &net.transitions[transition as usize].tests.at_most;
        let mut leasts = Vec::new();
        for goal in goals {
            pre::pre(net, transition, goal, meter, |before, _, meter| {
                for pattern in self.inside {
                    leasts.extend(pre::reaching(
                        net,
                        before.join(values),
                        &pattern.at_least,
                        at_most,
                        meter,
                    )?);
                }
                Ok(())
            })?;
        }
        leasts.sort_unstable();
        leasts.dedup();
        leasts.retain(|least| !self.is_excluded(least));
        Ok(leasts)
    }

    /// The results of `transition` in which the tokens of each counter all go the same way. A
    /// weighting is greatest on one of these.
    fn results(
        &self,
        phase: usize,
        transition: u32,
        least: &Config,
        meter: &mut Meter,
    ) -> Result<Vec<Config>, Stop> {
        let fired = &self.net.transitions[transition as usize];
        let rest = least.minus(&fired.take);
        let options: Vec<_> =
            rest.counters().map(|c| self.destinations(phase, transition, c)).collect();
        let (mut digits, mut results) = (vec![0; options.len()], Vec::new());
        loop {
            meter.spend(16)?;
            let mut tokens = fired.give.entries().to_vec();
            for ((&(_, count), options), &digit) in rest.entries().iter().zip(&options).zip(&digits)
            {
                for &(to, copies) in options[digit as usize].entries() {
                    tokens.push((to, copies.checked_mul(count).ok_or(Stop::Overflow)?));
                }
            }
            results.push(Config::collect(tokens)?);
            if !split::count(&mut digits, |at| options[at].len() as u32) {
                return Ok(results);
            }
        }
    }

    /// Adds a level that no duty increases: one that weighs every counter if `is_last`, and else one
    /// that decreases some duties, which go. False if there is none.
    fn add_level(&mut self, is_last: bool, meter: &mut Meter) -> Result<bool, Stop> {
        let (net, width) = (self.net, self.net.width());
        let is_plain = |counter: u32| net.owner(counter).is_none();
        let spare = || {
            (0..width as u32)
                .filter(|&c| self.marked[c as usize] && (!self.unfolded || is_plain(c)))
        };
        // A fall is a configuration of one phase that must weigh at least as much as one of another.
        let mut falls = Vec::new();
        let mut seen = HashSet::default();
        for duty in &self.duties {
            if seen.insert((duty.phase, duty.next, net.transitions[duty.transition as usize].flow))
            {
                for counter in spare() {
                    meter.spend(8)?;
                    let token = Config::single(counter);
                    let ways = self.destinations(duty.phase, duty.transition, counter).into_iter();
                    let ways = ways.filter(|to| duty.phase != duty.next || *to != token);
                    falls.extend(ways.map(|to| (duty.phase, token.clone(), duty.next, to)));
                }
            }
        }
        let mut program = Program::new(self.ranking.phases.len(), width, meter)?;
        for (phase, token, next, to) in &falls {
            program.require((*phase, token), (*next, to), 0.0);
        }
        for duty in &self.duties {
            let excuse = (!is_last).then(|| program.excuse());
            for result in &duty.results {
                program.require((duty.phase, &duty.least), (duty.next, result), 0.0);
                if let Some(excuse) = excuse {
                    let row = program.require((duty.phase, &duty.least), (duty.next, result), 1.0);
                    program.columns[excuse].0.push((row, 1.0));
                }
            }
        }
        for phase in (0..self.ranking.phases.len()).filter(|_| is_last) {
            for counter in spare().filter(|&counter| is_plain(counter)) {
                program.require(
                    (phase, &Config::single(counter)),
                    (phase, &Config::default()),
                    1.0,
                );
            }
        }
        let Some(level) = program.solve(meter)? else { return Ok(false) };
        let change = |duty: &Duty| {
            let after = duty.results.iter().map(|result| weigh(&level[duty.next], result)).max();
            after.unwrap_or(0).cmp(&weigh(&level[duty.phase], &duty.least))
        };
        let is_sound = falls
            .iter()
            .all(|(from, token, next, to)| weigh(&level[*next], to) <= weigh(&level[*from], token))
            && self.duties.iter().all(|duty| change(duty).is_le());
        let is_useful = if is_last {
            level.iter().all(|weights| spare().all(|c| !is_plain(c) || weight(weights, c) > 0))
        } else {
            self.duties.iter().any(|duty| change(duty).is_lt())
        };
        if is_sound && is_useful {
            self.duties.retain(|duty| change(duty).is_eq());
            self.ranking
                .phases
                .iter_mut()
                .zip(level)
                .for_each(|(phase, weights)| phase.levels.push(weights));
        }
        Ok(is_sound && is_useful)
    }
}

/// A linear program whose first columns are the weights, phase by phase.
struct Program {
    phases: usize,
    width: usize,
    columns: Vec<(Column, f64)>,
    bounds: Column,
}

impl Program {
    fn new(phases: usize, width: usize, meter: &mut Meter) -> Result<Self, Stop> {
        meter.spend(phases * width)?;
        // Weights cost little beside an excuse, but enough that the smallest are chosen.
        Ok(Self {
            phases,
            width,
            columns: vec![(Vec::new(), 1e-3); phases * width],
            bounds: Vec::new(),
        })
    }

    /// A column that lets a duty off decreasing, at a cost.
    fn excuse(&mut self) -> usize {
        self.columns.push((Vec::new(), 1e3));
        self.columns.len() - 1
    }

    /// Adds the row `weight(before) - weight(after) ≥ margin`.
    fn require(&mut self, before: (usize, &Config), after: (usize, &Config), margin: f64) -> u32 {
        let row = self.bounds.len() as u32;
        for ((phase, config), sign) in [(before, 1.0), (after, -1.0)] {
            for &(counter, count) in config.entries() {
                let column = &mut self.columns[phase * self.width + counter as usize].0;
                let known = column.pop_if(|entry| entry.0 == row).map_or(0.0, |entry| entry.1);
                column.extend(
                    Some((row, known + sign * f64::from(count))).filter(|entry| entry.1 != 0.0),
                );
            }
        }
        self.bounds.push((row, margin));
        row
    }

    fn solve(self, meter: &mut Meter) -> Result<Option<Vec<Weighting>>, Stop> {
        let mut own = meter.fork();
        let mut lp = Lp::new(self.bounds.len(), self.columns, &mut own)?;
        let Solution::Optimal = lp.solve(&self.bounds, &mut own)? else { return Ok(None) };
        let weights: Column =
            lp.support().filter(|e| (e.0 as usize) < self.phases * self.width).collect();
        Ok(integral(&weights).map(|weights| {
            let mut level = vec![Vec::new(); self.phases];
            for (at, weight) in weights {
                level[at as usize / self.width].push((at % self.width as u32, weight));
            }
            level
        }))
    }
}
