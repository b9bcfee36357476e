//! Showing a formula unreachable, by finding the invariant that nobody wrote.
//!
//! The search goes backward. Whatever can step into a cube that must be unreachable must be so too.
//! Each such cube is first made much larger, as far as no known reachable configuration falls into
//! it, and its negation becomes a lemma. When no step leads into any of them, the lemmas are
//! inductive. A wrong guess leads back to a start, and the run into it yields the samples that keep
//! it from being made again. This is Cubicle's method (Conchon, Goel, Krstić, Mebsout and Zaïdi,
//! FMCAD 2013), over linear arithmetic, on top of the model's equations.

mod cube;
mod equations;
mod guess;
mod prune;
pub(super) mod views;

use wsts_checker::linear::{Formula, Invariant, Role, Step, System, Var, Views};

use self::cube::Cube;
use self::equations::Setting;
pub(super) use self::guess::Style;
use super::samples::{Samples, contains};
use super::solver::{Solved, for_each_fact, solution, solve};
use crate::limits::{Meter, Stop};
use crate::ordered::Set;

/// Each condition adds lemmas that slow every later question, so only this many are tried.
const MOST_PARTITIONS: usize = 24;

/// What became of a formula that should be unreachable.
pub(super) enum Exclusion {
    Proved,
    /// This sample satisfies it.
    Reached(u32),
}

/// Why a cube must be unreachable.
#[derive(Clone, Copy)]
enum Cause {
    /// It satisfies the formula that is to be excluded.
    Target,
    /// This transition leads from it into the cube of this lemma.
    Step { transition: u32, lemma: usize },
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// The transitions before this one keep it.
    Guessed {
        next: u32,
    },
    Proved,
    Withdrawn,
}

struct Lemma {
    formula: Formula,
    /// What it negates, unless it was known from the beginning.
    cube: Cube,
    /// The part of `cube` that `cause` is about.
    core: Cube,
    cause: Cause,
    standing: Standing,
    /// The lemmas that were needed to show that steps keep it.
    uses: Set<usize>,
}

/// Lemmas that are proved, and the means to prove more.
pub(super) struct Prover<'a> {
    system: &'a System,
    start: &'a Formula,
    /// The number of variables, with the most choices that a transition has.
    pub width: usize,
    pub samples: Samples<'a>,
    pub style: Style,
    views: Option<Views>,
    /// The ranges, and the views.
    background: Formula,
    lemmas: Vec<Lemma>,
    excluded: Vec<Excluded>,
    /// The variables that the equations do not determine, once those are known.
    free: Option<Vec<Var>>,
    /// The conditions whose equations are still to be found.
    partitions: Vec<Vec<Formula>>,
}

/// A formula that was shown to be unreachable.
struct Excluded {
    formula: Formula,
    /// The lemmas that contradict it.
    uses: Set<usize>,
}

impl<'a> Prover<'a> {
    /// A prover that knows the ranges, `views`, and what the start says of the parameters.
    pub fn new(system: &'a System, start: &'a Formula, views: Option<Views>) -> Result<Self, Stop> {
        let choices = system.transitions().map(|at| system.effect(at).choices).max().unwrap_or(0);
        let invariant = Invariant { views, lemmas: Vec::new() };
        let mut prover = Self {
            system,
            start,
            width: system.width() + choices,
            samples: Samples::new(system, start),
            style: Style::default(),
            background: invariant.background(system)?,
            views: invariant.views,
            lemmas: Vec::new(),
            excluded: Vec::new(),
            free: None,
            partitions: Vec::new(),
        };
        let mut conjuncts = Vec::new();
        start.push_conjuncts(&mut conjuncts);
        for conjunct in conjuncts {
            let mut is_constant = true;
            conjunct.for_each_atom(&mut |atom| {
                let role = |&(var, _): &(Var, i64)| &system.model().variables[var.index()].role;
                is_constant &= atom.terms().iter().map(role).all(|role| *role == Role::Parameter);
            });
            if is_constant {
                prover.add_known(conjunct.clone());
            }
        }
        Ok(prover)
    }

    fn add_known(&mut self, formula: Formula) {
        self.lemmas.push(Lemma {
            formula,
            cube: Cube::new(),
            core: Cube::new(),
            cause: Cause::Target,
            standing: Standing::Proved,
            uses: Set::new(),
        });
    }

    /// Adds the model's equations to the lemmas, unless they are there. Some samples must have been
    /// gathered.
    pub fn learn_equations(&mut self, meter: &mut Meter) -> Result<(), Stop> {
        if self.free.is_none() {
            let vars: Vec<Var> = self.system.variables().map(|(var, _)| var).collect();
            self.free = Some(self.learn(vec![Formula::TRUE], &vars, meter)?.unwrap_or(vars));
            self.partitions = equations::partitions(self.system)?;
            self.partitions.truncate(MOST_PARTITIONS);
        }
        Ok(())
    }

    /// Adds the further equations that hold under one condition, for as many conditions as
    /// `allowance` lasts. The next call goes on from there.
    pub fn learn_conditional_equations(
        &mut self,
        allowance: u64,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        let free = self.free.clone().unwrap_or_default();
        let learnt = meter.within(allowance, |meter| {
            while let Some(cells) = self.partitions.last() {
                self.learn(cells.clone(), &free, meter)?;
                self.partitions.pop();
            }
            Ok(())
        });
        learnt.map(|_| ())
    }

    /// Adds the equations among `vars` in each of `cells`, and gives the variables that stay free.
    fn learn(
        &mut self,
        cells: Vec<Formula>,
        vars: &[Var],
        meter: &mut Meter,
    ) -> Result<Option<Vec<Var>>, Stop> {
        let known = self.live().map(|at| self.lemmas[at].formula.clone());
        let known = Formula::all(known.chain([self.background.clone()]));
        let setting = Setting {
            system: self.system,
            start: self.start,
            known: &known,
            samples: &self.samples.tree,
            width: self.width,
        };
        let found = match setting.find(cells, vars, meter) {
            Err(Stop::Overflow | Stop::GaveUp) => return Ok(None),
            found => found?,
        };
        for lemma in found.lemmas {
            let is_conditional = matches!(lemma, Formula::Any(_));
            if !is_conditional || self.solve(&[&lemma.negated()], meter)?.is_ok() {
                self.add_known(lemma);
            }
        }
        Ok(Some(found.free))
    }

    fn live(&self) -> impl Iterator<Item = usize> {
        (0..self.lemmas.len()).filter(|&at| self.lemmas[at].standing != Standing::Withdrawn)
    }

    /// A solution of `formulas` within the lemmas, or else the lemmas that rule all out.
    fn solve(
        &self,
        formulas: &[&Formula],
        meter: &mut Meter,
    ) -> Result<Result<Vec<u32>, Set<usize>>, Stop> {
        let mut known = Vec::new();
        self.background.push_conjuncts(&mut known);
        let mut owners = vec![None; known.len()];
        for at in self.live() {
            self.lemmas[at].formula.push_conjuncts(&mut known);
            owners.resize(known.len(), Some(at));
        }
        match solve(self.width, &known, formulas, meter)? {
            Solved::Solution(values) => Ok(Ok(values)),
            Solved::Refuted(mut nodes) => {
                let mut used = Set::new();
                for_each_fact(&mut nodes, &mut |fact| {
                    used.extend(owners.get(*fact as usize).copied().flatten())
                });
                Ok(Err(used))
            }
        }
    }

    /// Whether the lemmas that are proved already exclude `target`.
    pub fn excludes(&mut self, target: &Formula, meter: &mut Meter) -> Result<bool, Stop> {
        let Err(uses) = self.solve(&[target], meter)? else { return Ok(false) };
        self.excluded.push(Excluded { formula: target.clone(), uses });
        Ok(true)
    }

    /// Proves that no reachable configuration satisfies `target` with any choices, or finds one.
    pub fn exclude(&mut self, target: &Formula, meter: &mut Meter) -> Result<Exclusion, Stop> {
        let result = self.strengthen(target, meter);
        self.settle();
        result
    }

    fn strengthen(&mut self, target: &Formula, meter: &mut Meter) -> Result<Exclusion, Stop> {
        let end = self.system.transitions().end;
        loop {
            meter.spend(self.lemmas.len())?;
            let pending =
                self.lemmas.iter().enumerate().find_map(|(at, lemma)| match lemma.standing {
                    Standing::Guessed { next } if next < end => Some((at, next)),
                    _ => None,
                });
            let reached = match pending {
                Some((lemma, next)) => self.follow(lemma, next, meter)?,
                None => match self.solve(&[target], meter)? {
                    Ok(values) => {
                        let cube = self.cube_around(&values, &[target])?;
                        self.block(cube, Cause::Target, meter)?
                    }
                    Err(uses) => {
                        self.excluded.push(Excluded { formula: target.clone(), uses });
                        return Ok(Exclusion::Proved);
                    }
                },
            };
            if let Some(sample) = reached {
                return Ok(Exclusion::Reached(sample));
            }
        }
    }

    fn cube_around(&self, solution: &[u32], formulas: &[&Formula]) -> Result<Cube, Stop> {
        let cube = cube::around(solution, formulas, self.system.width())?;
        Ok(if self.style.is_plain { cube::occupied_only(cube, solution)? } else { cube })
    }

    /// Goes through the transitions from `first` on, and blocks the first way to break `lemma`.
    /// Like [`block`](Self::block), it gives a sample of the target if it comes upon one.
    fn follow(&mut self, lemma: usize, first: u32, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let system = self.system;
        let inside = cube::formula(&self.lemmas[lemma].cube);
        for transition in first..system.transitions().end {
            let effect = system.effect(transition);
            meter.spend(inside.size())?;
            if !effect.plainly_keeps(&self.lemmas[lemma].formula) {
                let formulas = [&effect.after(&inside)?, &effect.enabled, &effect.shared_out];
                match self.solve(&formulas, meter)? {
                    Ok(values) => {
                        let cube = self.cube_around(&values, &formulas)?;
                        return self.block(cube, Cause::Step { transition, lemma }, meter);
                    }
                    Err(used) => self.lemmas[lemma].uses.extend(used),
                }
            }
            self.lemmas[lemma].standing = Standing::Guessed { next: transition + 1 };
        }
        Ok(None)
    }

    /// Adds a lemma against `core`. If `core` is reachable, it withdraws the guess that led there
    /// instead, or gives a sample of the target if no guess did.
    fn block(&mut self, core: Cube, cause: Cause, meter: &mut Meter) -> Result<Option<u32>, Stop> {
        loop {
            if let Some(sample) = self.samples.find(&core, meter)? {
                return self.retreat(sample, cause, meter);
            }
            let cube =
                guess::weaken(self.system, core.clone(), self.style, &mut self.samples, meter)?;
            let inside = cube::formula(&cube);
            let ranges = self.system.ranges();
            if let Some(start) =
                solution(self.system.width(), &[&ranges, self.start, &inside], meter)?
            {
                let first_new = self.samples.tree.len();
                let node = self.samples.add(start, None, meter)?;
                self.samples.explore_around(node, meter)?;
                if self.withdraw_refuted(first_new, meter)? {
                    return Ok(None);
                }
                continue;
            }
            meter.hold(256 + 32 * inside.size())?;
            let standing = Standing::Guessed { next: 0 };
            self.lemmas.push(Lemma {
                formula: inside.negated(),
                cube,
                core,
                cause,
                standing,
                uses: Set::new(),
            });
            return Ok(None);
        }
    }

    /// Runs from `sample` along the causes, up to the target or into a wrong guess.
    fn retreat(
        &mut self,
        mut sample: u32,
        mut cause: Cause,
        meter: &mut Meter,
    ) -> Result<Option<u32>, Stop> {
        let first_new = self.samples.tree.len();
        while let Cause::Step { transition, lemma } = cause {
            let (step, next) =
                self.step_into(sample, transition, &self.lemmas[lemma].cube, meter)?;
            let is_wrong_guess = !contains(&self.lemmas[lemma].core, &next);
            sample = self.samples.add(next, Some((sample, step)), meter)?;
            if is_wrong_guess {
                self.samples.explore_around(sample, meter)?;
                self.withdraw_refuted(first_new.min(sample), meter)?;
                return Ok(None);
            }
            cause = self.lemmas[lemma].cause;
        }
        Ok(Some(sample))
    }

    /// A step of `transition` from `sample` into `cube`, which is known to exist.
    fn step_into(
        &self,
        sample: u32,
        transition: u32,
        cube: &Cube,
        meter: &mut Meter,
    ) -> Result<(Step, Vec<u32>), Stop> {
        let effect = self.system.effect(transition);
        let config = self.samples.tree.config(sample);
        let wanted = Formula::all([effect.shared_out.clone(), effect.after(&cube::formula(cube))?]);
        let choices = self.choices(config, transition, &wanted, meter)?.ok_or(Stop::LostRun)?;
        let step = Step { transition, choices };
        let next = self.system.fire(config, &step)?.ok_or(Stop::LostRun)?;
        Ok((step, next))
    }

    /// Choices of `transition` with which `config` satisfies `wanted`.
    pub fn choices(
        &self,
        config: &[u32],
        transition: u32,
        wanted: &Formula,
        meter: &mut Meter,
    ) -> Result<Option<Vec<u32>>, Stop> {
        let values: Vec<_> = config.iter().map(|&value| value.into()).collect();
        let wanted = wanted.substitute(&|var| values.get(var.index()))?;
        let choices = config.len()..config.len() + self.system.effect(transition).choices;
        Ok(solution(self.width, &[&wanted], meter)?.map(|values| values[choices].to_vec()))
    }

    /// Withdraws the guesses that the samples from `first` on refute, and those made for their sake.
    /// Gives whether there were any.
    fn withdraw_refuted(&mut self, first: u32, meter: &mut Meter) -> Result<bool, Stop> {
        let tree = &self.samples.tree;
        let mut withdrawn = Set::new();
        for (at, lemma) in self.lemmas.iter_mut().enumerate() {
            if !matches!(lemma.standing, Standing::Guessed { .. }) {
                continue;
            }
            meter.spend((tree.len() - first) as usize)?;
            let is_idle =
                matches!(lemma.cause, Cause::Step { lemma, .. } if withdrawn.contains(&lemma));
            if is_idle || (first..tree.len()).any(|node| contains(&lemma.cube, tree.config(node))) {
                lemma.standing = Standing::Withdrawn;
                withdrawn.insert(at);
            }
        }
        for lemma in &mut self.lemmas {
            if lemma.standing != Standing::Withdrawn && !lemma.uses.is_disjoint(&withdrawn) {
                lemma.standing = Standing::Guessed { next: 0 };
                lemma.uses.clear();
            }
        }
        Ok(!withdrawn.is_empty())
    }

    /// Keeps the guesses that are inductive among themselves, and withdraws the others.
    fn settle(&mut self) {
        let is_kept = Standing::Guessed { next: self.system.transitions().end };
        let is_doubtful = |lemmas: &[Lemma], at: usize| match lemmas[at].standing {
            Standing::Proved | Standing::Withdrawn => false,
            standing => {
                standing != is_kept
                    || lemmas[at]
                        .uses
                        .iter()
                        .any(|&used| lemmas[used].standing == Standing::Withdrawn)
            }
        };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for at in (0..self.lemmas.len()).rev() {
                if is_doubtful(&self.lemmas, at) {
                    self.lemmas[at].standing = Standing::Withdrawn;
                    has_changed = true;
                }
            }
        }
        for lemma in self.lemmas.iter_mut().filter(|lemma| lemma.standing == is_kept) {
            lemma.standing = Standing::Proved;
        }
    }
}
