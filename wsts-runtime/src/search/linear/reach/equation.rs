//! The state equation with traps, as a source of lemmas.
//!
//! The exact solver proposes a marking of the target that the lemmas so far allow. If no numbers of
//! firings lead to it, Farkas's lemma gives a weighted sum of places that no step raises and that
//! excludes it. If its empty places hold a trap that is marked at the start, that excludes it
//! (Esparza and Melzer, FMSD 2000). Otherwise the numbers of firings guide a few walks.

use wsts_checker::linear::{Formula, Invariant, Linear, Proof, Var};

use super::petri::Petri;
use super::target::Target;
use super::walker::Walker;
use super::{Answer, Finding, flows, traps};
use crate::limits::{Meter, Stop};
use crate::random::Random;
use crate::search::linear::solver::{Solved, for_each_fact, solve};
use crate::search::lp::{self, Column, Lp, Solution};

/// The work of the first try at one round. It doubles whenever a round needs more.
const FIRST_RATION: u64 = 20_000;
/// After this many rounds, all place invariants are added at once.
const ROUNDS_WITHOUT_FLOWS: u32 = 6;
/// The walks for one solution.
const REPLAYS: usize = 8;
/// Solutions with more firings than this guide no walk.
const MOST_FIRINGS: f64 = 4e6;

/// Comparisons that hold of every reachable marking, each inductive given the premises.
#[derive(Default)]
pub(super) struct Lemmas {
    atoms: Vec<Formula>,
    /// Those that do not follow from the state equation.
    traps: Vec<Linear>,
    has_flows: bool,
    /// How many of the first atoms the others rest on.
    premises: usize,
}

impl Lemmas {
    /// The lemmas of a net that lacks some transitions, which `premises` show to be dead.
    pub fn resting_on(premises: Vec<Formula>) -> Self {
        Self { premises: premises.len(), atoms: premises, ..Self::default() }
    }
}

/// What the state equation says of some comparisons.
enum Verdict {
    /// This is at least 0 in every reachable marking, and rules them out.
    Excluded(Linear),
    /// They hold after these numbers of firings, which need not be whole.
    Firings(Vec<(u32, f64)>),
}

pub(super) struct Equation<'a> {
    net: &'a Petri,
    target: &'a Target<'a>,
    formula: &'a Formula,
    lemmas: &'a mut Lemmas,
    walker: Option<Walker<'a>>,
    random: Random,
    rounds: u32,
    ration: u64,
    /// Parts of the target that could be neither excluded nor reached, negated.
    set_aside: Vec<Formula>,
}

impl<'a> Equation<'a> {
    pub fn new(
        net: &'a Petri,
        target: &'a Target<'a>,
        formula: &'a Formula,
        lemmas: &'a mut Lemmas,
    ) -> Self {
        Self {
            net,
            target,
            formula,
            lemmas,
            walker: None,
            random: Random(0),
            rounds: 0,
            // One linear program should fit. It has about a pivot for each place.
            ration: FIRST_RATION
                + 100 * net.arcs as u64
                + (net.places().min(8_000) as u64).pow(2) / 4,
            set_aside: Vec::new(),
        }
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Finding>, Stop> {
        match meter.within(self.ration, |meter| self.round(meter)) {
            Ok(Some(finding)) => Ok(finding),
            Ok(None) => {
                self.ration = self.ration.saturating_mul(2);
                Ok(None)
            }
            // Its own numbers have grown, which says nothing of the net's.
            Err(Stop::Overflow) => Err(Stop::GaveUp),
            Err(stop) => Err(stop),
        }
    }

    fn round(&mut self, meter: &mut Meter) -> Result<Option<Finding>, Stop> {
        if self.rounds >= ROUNDS_WITHOUT_FLOWS
            && !self.lemmas.has_flows
            && meter.tuning().generalisation
        {
            for flow in flows::find(self.net, meter)? {
                self.learn(flow.times(-1)?, meter)?;
                self.learn(flow, meter)?;
            }
            self.lemmas.has_flows = true;
            return Ok(None);
        }
        let known = Vec::from_iter(&self.lemmas.atoms);
        let wanted = Vec::from_iter(self.set_aside.iter().chain([self.formula]));
        let marking = match solve(self.net.places(), &known, &wanted, meter)? {
            Solved::Solution(marking) => marking,
            Solved::Refuted(_) if !self.set_aside.is_empty() => return Err(Stop::GaveUp),
            Solved::Refuted(mut nodes) => {
                let mut is_used = vec![false; known.len()];
                for_each_fact(&mut nodes, &mut |fact| {
                    is_used.get_mut(*fact as usize).into_iter().for_each(|used| *used = true);
                });
                if is_used.contains(&true) {
                    is_used[..self.lemmas.premises].fill(true);
                }
                let used = known.into_iter().zip(is_used).filter(|&(_, is_used)| is_used);
                let lemmas = used.map(|(lemma, _)| lemma.clone()).collect();
                let invariant = Invariant { views: None, lemmas };
                return Ok(Some(Finding::Other(Answer::Proof(Proof::Symbolic {
                    invariant,
                    ranking: Vec::new(),
                }))));
            }
        };
        let found = self.examine(&marking, meter)?;
        self.rounds += 1;
        Ok(found.map(Finding::Steps))
    }

    /// Learns a lemma that `marking` breaks, or else tries to reach the target near it.
    fn examine(&mut self, marking: &[u32], meter: &mut Meter) -> Result<Option<Vec<u32>>, Stop> {
        let cube = self.target.implicant(&self.target.margins(marking), &mut self.random);
        // A lemma against all that is like the marking is worth more than one against itself.
        let firings = match self.firings(&cube, meter)? {
            Verdict::Excluded(lemma) if lemma.value(marking) < 0 => {
                return self.learn(lemma, meter).map(|()| None);
            }
            Verdict::Excluded(_) => Vec::new(),
            Verdict::Firings(firings) => firings,
        };
        if meter.tuning().invariants
            && let Some(trap) = traps::empty_at(self.net, marking, meter)?
        {
            let lemma = Linear::sum(trap.into_iter().map(Var)).plus(-1)?;
            self.lemmas.traps.push(lemma.clone());
            return self.learn(lemma, meter).map(|()| None);
        }
        if let Some(steps) = self.replay(&firings, meter)? {
            return Ok(Some(steps));
        }
        let mut exact = Vec::new();
        for (place, &count) in (0..).zip(marking) {
            let excess = Linear::from(Var(place)).plus(-i64::from(count))?;
            exact.push(excess.times(-1)?);
            exact.extend((count > 0).then_some(excess));
        }
        match self.firings(&Vec::from_iter(&exact), meter)? {
            Verdict::Excluded(lemma) if lemma.value(marking) < 0 => self.learn(lemma, meter)?,
            verdict => {
                if let Verdict::Firings(firings) = verdict
                    && let Some(steps) = self.replay(&firings, meter)?
                {
                    return Ok(Some(steps));
                }
                let outside = cube.iter().map(|atom| Formula::Atom(atom.complement()));
                meter.hold(96 * cube.len())?;
                self.set_aside.push(Formula::any(outside));
            }
        }
        Ok(None)
    }

    fn learn(&mut self, lemma: Linear, meter: &mut Meter) -> Result<(), Stop> {
        let bytes = 64 + 16 * lemma.terms().len();
        if let atom @ Formula::Atom(_) = Formula::atom(lemma) {
            self.lemmas.atoms.push(atom);
        }
        meter.hold(bytes)
    }

    /// Solves for the fewest firings after which no count is negative, and `atoms` hold.
    fn firings(&self, atoms: &[&Linear], meter: &mut Meter) -> Result<Verdict, Stop> {
        let net = self.net;
        let places = net.places();
        let atoms = Vec::from_iter(atoms.iter().copied().chain(&self.lemmas.traps));
        let entry = |change: &super::petri::Change| (change.place, f64::from(change.gain));
        let column = |each: &super::petri::Transition| each.changes.iter().map(entry).collect();
        let mut columns: Vec<Column> = net.transitions.iter().map(column).collect();
        let marked = (0..).zip(&net.initial).filter(|&(_, &count)| count > 0);
        let mut bounds: Column = marked.map(|(place, &count)| (place, -f64::from(count))).collect();
        for (row, atom) in (places as u32..).zip(&atoms) {
            bounds.push((row, -atom.value(&net.initial) as f64));
            for &(var, factor) in atom.terms() {
                meter.spend(1 + net.writers[var.index()].len() / 2)?;
                for &(writer, gain) in &net.writers[var.index()] {
                    let value = factor as f64 * f64::from(gain);
                    let column = &mut columns[writer as usize];
                    match column.last_mut() {
                        Some((last, sum)) if *last == row => *sum += value,
                        _ => column.push((row, value)),
                    }
                }
            }
        }
        columns.iter_mut().for_each(|column| column.retain(|&(_, value)| value != 0.0));
        let program = columns.into_iter().map(|column| (column, 1.0)).collect();
        // The program's memory goes back with this meter.
        let mut own = meter.fork();
        let mut program = Lp::new(places + atoms.len(), program, &mut own)?;
        meter.wait(own.used());
        Ok(match program.solve(&bounds, meter)? {
            Solution::Optimal => Verdict::Firings(program.support().collect()),
            Solution::Infeasible(ray) => {
                let lemma = self.lemma(&ray, &atoms, meter)?;
                lemma.map_or(Verdict::Firings(Vec::new()), Verdict::Excluded)
            }
            Solution::Failed => Verdict::Firings(Vec::new()),
        })
    }

    /// The lemma of a Farkas ray, unless rounding has spoilt it.
    fn lemma(
        &self,
        ray: &Column,
        atoms: &[&Linear],
        meter: &mut Meter,
    ) -> Result<Option<Linear>, Stop> {
        let Some(weights) = lp::integral(ray) else { return Ok(None) };
        let mut terms = Vec::new();
        for (row, weight) in weights {
            let weight = -(weight as i64);
            match (row as usize).checked_sub(self.net.places()) {
                Some(at) => terms.extend_from_slice(atoms[at].times(weight)?.terms()),
                None => terms.push((Var(row), weight)),
            }
        }
        let sum = Linear::new(terms, 0)?;
        meter.spend(self.net.arcs / 2)?;
        let never_falls = self.net.transitions.iter().all(|each| each.gain_of(&sum) >= 0);
        let least = i64::try_from(sum.value(&self.net.initial)).map_err(|_| Stop::Overflow)?;
        Ok(never_falls.then_some(sum.plus(-least)?))
    }

    /// Walks that fire each transition about as often as `firings` says.
    fn replay(
        &mut self,
        firings: &[(u32, f64)],
        meter: &mut Meter,
    ) -> Result<Option<Vec<u32>>, Stop> {
        if firings.iter().map(|&(_, times)| times).sum::<f64>() > MOST_FIRINGS {
            return Ok(None);
        }
        let walker = self.walker.get_or_insert_with(|| Walker::new(self.net, self.target));
        for attempt in 0..REPLAYS {
            walker.restart(meter)?;
            let mut left: Vec<(u32, f64)> = firings.to_vec();
            while !walker.is_at_target() {
                let first = self.random.below(left.len().max(1));
                let mut order = (first..left.len()).chain(0..first);
                let next = order.position(|at| walker.is_enabled(left[at].0));
                meter.spend(1 + next.unwrap_or(left.len()) / 8)?;
                let Some(at) = next.map(|next| (first + next) % left.len()) else { break };
                let (transition, times) = &mut left[at];
                // Taking a transition many times in a row gives a run that is short to write.
                loop {
                    *times -= 1.0;
                    walker.fire(*transition, meter)?.then_some(()).ok_or(Stop::Overflow)?;
                    let goes_on = *times > 1e-6 && walker.is_enabled(*transition);
                    if attempt % 2 == 1 || !goes_on || walker.is_at_target() {
                        break;
                    }
                }
                if *times <= 1e-6 {
                    left.swap_remove(at);
                }
            }
            if walker.is_at_target() {
                return Ok(Some(walker.steps.clone()));
            }
        }
        Ok(None)
    }
}
