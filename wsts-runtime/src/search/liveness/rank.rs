//! The search for a lexicographic linear ranking (Alias, Darte, Feautrier and Gonnord, SAS 2010).
//!
//! Each level is a weighting that no remaining step increases, and the steps that it decreases are
//! struck off. Where that stalls, coverability strikes off those that never happen. If some still
//! remain, each valuation of the shared variables gets weightings of its own. A linear program
//! proposes each level, and it is kept only if it passes a test in integers.

use foldhash::HashSet;
use wsts_checker::Goal;
use wsts_checker::classic::Question;
use wsts_checker::net::{Config, Invariant, Net, Pattern, Ranking, Transition, Weighting};

use super::duty::{Duty, Phases, covering};
use crate::limits::{Meter, Stop};
use crate::search::cover::{self, reduce};
use crate::search::lp::{Column, Lp, Solution, integral};
use crate::search::pre;
use crate::search::weighing::{weigh, weight};

struct Search<'a> {
    net: &'a Net,
    question: Question<'a, Net>,
    /// Where runs must not stay for ever.
    inside: &'a [Pattern],
    /// For each counter, whether it can hold tokens.
    marked: Vec<bool>,
    invariants: Vec<Invariant>,
    /// Configurations that `invariants` rule out.
    unreachable: Vec<Config>,
    phases: Phases<'a>,
    duties: Vec<Duty>,
}

/// What a level is to do, beside increasing on no duty.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    DecreaseSomeDuty,
    WeighEveryCounter,
}

/// A ranking that shows the goal, or the steps that stand in the way of one.
pub(in crate::search) fn search(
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
    let marked = reduce::signs(net, question.start).marked;
    let empty: Vec<u32> = (0..net.width() as u32).filter(|&c| !marked[c as usize]).collect();
    let mut invariants = Vec::new();
    if !empty.is_empty() {
        invariants.push(Invariant::Excluding { empty, weightings: Vec::new(), basis: Vec::new() });
    }
    let phases = Phases { net, have_values: false, all: Vec::new() };
    let mut search = Search {
        net,
        question,
        inside,
        marked,
        invariants,
        unreachable: Vec::new(),
        phases,
        duties: Vec::new(),
    };
    if !search.attempt(meter)? {
        let stuck = std::mem::take(&mut search.duties);
        search.phases.have_values = true;
        if net.layout.variables.is_empty() || !search.attempt(meter)? {
            return Ok(Err(stuck));
        }
    }
    Ok(Ok(Ranking { invariants: search.invariants, phases: search.phases.all }))
}

fn is_excluded(config: &Config, marked: &[bool], unreachable: &[Config]) -> bool {
    config.counters().any(|counter| !marked[counter as usize])
        || unreachable.iter().any(|least| least.leq(config))
}

impl Search<'_> {
    /// Whether it finds a ranking with the present kind of phases.
    fn attempt(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let excluded = |config: &Config| is_excluded(config, &self.marked, &self.unreachable);
        let duties =
            self.phases.collect_duties(self.question.start, self.inside, excluded, meter)?;
        let Some(duties) = duties else { return Ok(false) };
        self.duties = duties;
        let goal = self.question.goal;
        loop {
            if matches!(goal, Goal::Bounded) && self.add_level(Purpose::WeighEveryCounter, meter)? {
                return Ok(true);
            }
            if self.duties.is_empty() {
                break;
            }
            if !self.add_level(Purpose::DecreaseSomeDuty, meter)?
                && !self.drop_unreachable(meter)?
            {
                return Ok(false);
            }
        }
        match goal {
            Goal::Terminates => Ok(true),
            Goal::EventuallyNot(_) => self.has_no_dead_end(meter),
            Goal::Bounded | Goal::Never(_) => Ok(false),
        }
    }

    /// Whether `config` is, or can be shown to be, uncoverable.
    fn exclude(&mut self, config: &Config, meter: &mut Meter) -> Result<bool, Stop> {
        if is_excluded(config, &self.marked, &self.unreachable) {
            return Ok(true);
        }
        let target = vec![covering(config)];
        let answer = cover::attempt(self.net, self.question.start, &target, &meter.halved());
        meter.check()?;
        let Some(Err(invariant)) = answer else { return Ok(false) };
        self.invariants.push(invariant);
        self.unreachable.push(config.clone());
        Ok(true)
    }

    /// Strikes off the duties that never happen. False if there is none.
    fn drop_unreachable(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let count = self.duties.len();
        let mut kept = HashSet::default();
        for duty in std::mem::take(&mut self.duties) {
            if duty.may_happen || kept.contains(&duty.least) || !self.exclude(&duty.least, meter)? {
                kept.insert(duty.least.clone());
                self.duties.push(Duty { may_happen: true, ..duty });
            }
        }
        Ok(self.duties.len() < count)
    }

    /// Whether every reachable configuration of the target has a step.
    fn has_no_dead_end(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let net = self.net;
        for phase in 0..self.phases.all.len() {
            for pattern in self.inside {
                let values = self.phases.all[phase].values.clone();
                for least in pre::reaching(net, values, &pattern.at_least, &[], meter)? {
                    meter.spend(net.transitions.len())?;
                    let fires = |t: &Transition| t.tests.at_most.is_empty() && t.is_enabled(&least);
                    if !net.transitions.iter().any(fires) && !self.exclude(&least, meter)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// The counters that tokens beyond those of a duty can be in.
    fn spare_counters(&self) -> Vec<u32> {
        let is_fixed = |counter: u32| self.phases.have_values && self.net.owner(counter).is_some();
        (0..self.net.width() as u32).filter(|&c| self.marked[c as usize] && !is_fixed(c)).collect()
    }

    /// What can become of one token in a `spare` counter, during the steps of the duties.
    fn token_moves(&self, spare: &[u32], meter: &mut Meter) -> Result<Vec<TokenMove>, Stop> {
        let mut moves = Vec::new();
        let mut seen = HashSet::default();
        for &Duty { transition, phase, next_phase, .. } in &self.duties {
            if !seen.insert((phase, next_phase, self.net.transitions[transition as usize].flow)) {
                continue;
            }
            for &counter in spare {
                meter.spend(8)?;
                meter.afford(256 * moves.len())?;
                for to in self.phases.destinations(phase, transition, counter) {
                    let token = Config::single(counter);
                    if phase != next_phase || to != token {
                        moves.push(TokenMove { phase, token, next_phase, to });
                    }
                }
            }
        }
        Ok(moves)
    }

    /// Adds a level that serves `purpose`, and strikes off the duties that it decreases. False if
    /// there is none.
    fn add_level(&mut self, purpose: Purpose, meter: &mut Meter) -> Result<bool, Stop> {
        let mut spare = self.spare_counters();
        let token_moves = self.token_moves(&spare, meter)?;
        spare.retain(|&counter| self.net.owner(counter).is_none());
        let mut program = Program::new(self.phases.all.len(), self.net.width(), meter)?;
        for TokenMove { phase, token, next_phase, to } in &token_moves {
            program.require(*phase, token, *next_phase, to, 0.0);
        }
        for duty in &self.duties {
            program.require_duty(duty, purpose);
        }
        if purpose == Purpose::WeighEveryCounter {
            for phase in 0..self.phases.all.len() {
                for &counter in &spare {
                    program.require(
                        phase,
                        &Config::single(counter),
                        phase,
                        &Config::default(),
                        1.0,
                    );
                }
            }
        }
        let Some(level) = program.solve(meter)? else { return Ok(false) };
        let change = |duty: &Duty| {
            let after = duty.results.iter().map(|result| weigh(&level[duty.next_phase], result));
            after.max().unwrap_or(0).cmp(&weigh(&level[duty.phase], &duty.least))
        };
        let gains =
            |m: &TokenMove| weigh(&level[m.next_phase], &m.to) > weigh(&level[m.phase], &m.token);
        let is_sound =
            !token_moves.iter().any(gains) && self.duties.iter().all(|d| change(d).is_le());
        let is_useful = match purpose {
            Purpose::DecreaseSomeDuty => self.duties.iter().any(|duty| change(duty).is_lt()),
            Purpose::WeighEveryCounter => {
                level.iter().all(|weights| spare.iter().all(|&c| weight(weights, c) > 0))
            }
        };
        if !is_sound || !is_useful {
            return Ok(false);
        }
        self.duties.retain(|duty| change(duty).is_eq());
        for (phase, weights) in self.phases.all.iter_mut().zip(level) {
            phase.levels.push(weights);
        }
        Ok(true)
    }
}

/// One `token` in one phase becomes `to` in the next, and must not gain weight by that.
struct TokenMove {
    phase: usize,
    token: Config,
    next_phase: usize,
    to: Config,
}

/// Weights cost little beside an excuse, but enough that the smallest are chosen.
const WEIGHT_COST: f64 = 1e-3;
const EXCUSE_COST: f64 = 1e3;

/// A linear program whose first columns are the weights, phase by phase. Each later column excuses
/// one duty from decreasing.
struct Program {
    phases: usize,
    width: usize,
    columns: Vec<(Column, f64)>,
    bounds: Column,
}

impl Program {
    fn new(phases: usize, width: usize, meter: &mut Meter) -> Result<Self, Stop> {
        meter.spend(phases * width)?;
        let columns = vec![(Vec::new(), WEIGHT_COST); phases * width];
        Ok(Self { phases, width, columns, bounds: Vec::new() })
    }

    /// Adds the row `weight(before) - weight(after) ≥ margin`, and gives its number.
    fn require(
        &mut self,
        phase: usize,
        before: &Config,
        next_phase: usize,
        after: &Config,
        margin: f64,
    ) -> u32 {
        let row = self.bounds.len() as u32;
        for (phase, config, sign) in [(phase, before, 1.0), (next_phase, after, -1.0)] {
            for &(counter, count) in config.entries() {
                let (column, _) = &mut self.columns[phase * self.width + counter as usize];
                let known = column.pop_if(|&mut (last, _)| last == row);
                let value = known.map_or(0.0, |(_, value)| value) + sign * f64::from(count);
                if value != 0.0 {
                    column.push((row, value));
                }
            }
        }
        self.bounds.push((row, margin));
        row
    }

    fn require_duty(&mut self, duty: &Duty, purpose: Purpose) {
        let Duty { phase, least, next_phase, results, .. } = duty;
        let mut excuse = Vec::new();
        for result in results {
            self.require(*phase, least, *next_phase, result, 0.0);
            if purpose == Purpose::DecreaseSomeDuty {
                excuse.push((self.require(*phase, least, *next_phase, result, 1.0), 1.0));
            }
        }
        if purpose == Purpose::DecreaseSomeDuty {
            self.columns.push((excuse, EXCUSE_COST));
        }
    }

    /// The weighting of each phase.
    fn solve(self, meter: &mut Meter) -> Result<Option<Vec<Weighting>>, Stop> {
        // The fork gives the program's memory back at the end.
        let mut own = meter.fork();
        let mut lp = Lp::new(self.bounds.len(), self.columns, &mut own)?;
        let Solution::Optimal = lp.solve(&self.bounds, &mut own)? else { return Ok(None) };
        let is_weight = |&(column, _): &(u32, f64)| (column as usize) < self.phases * self.width;
        let weights: Column = lp.support().filter(is_weight).collect();
        let Some(weights) = integral(&weights) else { return Ok(None) };
        let mut level = vec![Vec::new(); self.phases];
        for (column, weight) in weights {
            level[column as usize / self.width].push((column % self.width as u32, weight));
        }
        Ok(Some(level))
    }
}
