//! Configurations that are known to be reachable, each with its run.
//!
//! A guess at an invariant or a ranking is tried on these before anything is proved. They come from
//! the smallest instances, and from random walks of larger ones that favour a few rules each, which
//! reach the extremes that uniform walks miss.

use wsts_checker::System as _;
use wsts_checker::linear::{Config, Formula, Linear, Piece, Run, Step, System, Var};

use super::solver::solution;
use crate::limits::{Meter, Stop};
use crate::random::Random;
use crate::store::Store;

/// Configurations, and the step by which each was first reached.
#[derive(Default)]
pub(super) struct Tree {
    configs: Store<Config>,
    parents: Vec<Option<(u32, Step)>>,
}

impl Tree {
    pub fn len(&self) -> u32 {
        self.configs.len()
    }

    #[inline]
    pub fn config(&self, node: u32) -> &Config {
        &self.configs[node]
    }

    pub fn find(&self, config: &Config) -> Option<u32> {
        self.configs.find(config)
    }

    pub fn into_configs(self) -> Vec<Config> {
        self.configs.into_vec()
    }

    /// The number of `config`, and whether it is new. A start has no `parent`.
    pub fn add(
        &mut self,
        config: Config,
        parent: Option<(u32, Step)>,
        meter: &mut Meter,
    ) -> Result<(u32, bool), Stop> {
        meter.spend(6 + config.len() / 4)?;
        let bytes = 4 * config.len() + 16 + 2 * size_of::<Option<(u32, Step)>>();
        let (node, is_new) = self.configs.insert(config, bytes, meter)?;
        if is_new {
            self.parents.push(parent);
        }
        Ok((node, is_new))
    }

    /// The run that ends in `node`.
    pub fn run_to(&self, mut node: u32) -> Run {
        let mut steps = Vec::new();
        while let Some((parent, step)) = &self.parents[node as usize] {
            steps.push(step.clone());
            node = *parent;
        }
        steps.reverse();
        Run {
            initial: self.config(node).clone(),
            pieces: vec![Piece { steps, times: 1 }],
            cycle: Vec::new(),
        }
    }
}

/// Draws steps, with weights for the rules that stay the same for a whole walk.
pub(super) struct Walker {
    weights: Vec<usize>,
}

impl Walker {
    pub fn new(system: &System, random: &mut Random) -> Self {
        let weights = system.model().rules.iter().map(|_| 1 << (3 * random.below(3))).collect();
        Self { weights }
    }

    /// A step from `config` with the configuration after it, unless there is none that fits.
    pub fn step(
        &self,
        system: &System,
        config: &Config,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Result<Option<(Step, Config)>, Stop> {
        meter.spend(4 + system.transitions().len())?;
        let mut total = 0;
        let mut drawn = None;
        for transition in system.transitions().filter(|&at| system.effect(at).is_enabled(config)) {
            let weight = self.weights[system.transition(transition).rule as usize];
            total += weight;
            if random.below(total) < weight {
                drawn = Some(transition);
            }
        }
        let Some(transition) = drawn else { return Ok(None) };
        let effect = system.effect(transition);
        let mut choices = Vec::with_capacity(effect.choices);
        for split in &effect.splits {
            let total = split.total.value(config) as u32;
            let some =
                if random.below(2) == 0 { 0 } else { random.below(total as usize + 1) as u32 };
            let first = choices.len();
            choices.resize(first + split.routes, 0);
            choices[first + random.below(split.routes)] += some;
            choices[first + random.below(split.routes)] += total - some;
        }
        let next = effect.apply(config, &[config.as_slice(), &choices].concat());
        Ok(next.ok().map(|next| (Step { transition, choices }, next)))
    }
}

/// A start in which a few variables that the start leaves open are at least about `scale`.
pub(super) fn random_start(
    system: &System,
    start: &Formula,
    open: &[Var],
    scale: u32,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<Option<Config>, Stop> {
    let ranges = system.ranges();
    let mut wishes = Vec::new();
    for _ in 0..open.len().min(3) {
        let var = open[random.below(open.len())];
        let most = if system.is_finite(var) { 2 } else { scale as usize };
        wishes.push(Formula::at_least(&var.into(), &Linear::from(random.below(most + 1) as u32))?);
    }
    loop {
        let found =
            solution(system.width(), &[&ranges, start, &Formula::all(wishes.clone())], meter);
        match found {
            Ok(None) | Err(Stop::Overflow | Stop::GaveUp) if wishes.pop().is_some() => {}
            found => return found,
        }
    }
}

/// The variables whose value at the start is not plainly fixed.
pub(super) fn open_variables(system: &System, start: &Formula) -> Result<Vec<Var>, Stop> {
    let Some(bounds) = wsts_checker::linear::Bounds::of(system, start)? else {
        return Ok(Vec::new());
    };
    let vars = system.variables().map(|(var, _)| var);
    Ok(vars.filter(|var| bounds.low[var.index()] < bounds.high[var.index()]).collect())
}

pub(super) struct Samples<'a> {
    system: &'a System,
    start: &'a Formula,
    pub tree: Tree,
    /// The order in which they are tried. One that refutes a guess moves to the front.
    order: Vec<u32>,
    pub random: Random,
}

impl<'a> Samples<'a> {
    pub fn new(system: &'a System, start: &'a Formula) -> Self {
        Self { system, start, tree: Tree::default(), order: Vec::new(), random: Random(1) }
    }

    pub fn add(
        &mut self,
        config: Config,
        parent: Option<(u32, Step)>,
        meter: &mut Meter,
    ) -> Result<u32, Stop> {
        let (node, is_new) = self.tree.add(config, parent, meter)?;
        if is_new {
            self.order.push(node);
        }
        Ok(node)
    }

    /// Adds up to about `count` samples.
    pub fn gather(&mut self, count: u32, meter: &mut Meter) -> Result<(), Stop> {
        let open = open_variables(self.system, self.start)?;
        let goal = self.tree.len() + count;
        for round in 0..count / 24 {
            let scale = 1 + round.min(16) / 2;
            let start =
                random_start(self.system, self.start, &open, scale, &mut self.random, meter)?;
            let Some(start) = start.filter(|_| self.tree.len() < goal) else { break };
            let length = 16 + 4 * self.system.size().value(&start).min(24) as u32;
            let node = self.add(start, None, meter)?;
            if round < 3 {
                self.spread(node, count / 8, meter)?;
            }
            self.walk(node, length, meter)?;
        }
        Ok(())
    }

    /// Adds what is nearest to `node`, which a wrong guess has shown to be unlike the others.
    pub fn explore_around(&mut self, node: u32, meter: &mut Meter) -> Result<(), Stop> {
        self.spread(node, 16, meter)?;
        (0..2).try_for_each(|_| self.walk(node, 16, meter))
    }

    /// Adds up to about `count` configurations, breadth first from `node`.
    fn spread(&mut self, node: u32, count: u32, meter: &mut Meter) -> Result<(), Stop> {
        let first_new = self.tree.len();
        let mut queue = std::iter::once(node).chain(first_new..);
        while let Some(node) = queue
            .next()
            .filter(|&node| node < self.tree.len() && self.tree.len() < first_new + count)
        {
            meter.spend(self.system.transitions().len())?;
            let config = self.tree.config(node).clone();
            for (step, next) in self.system.successors(&config).take(count as usize).flatten() {
                self.add(next, Some((node, step)), meter)?;
            }
        }
        Ok(())
    }

    fn walk(&mut self, mut node: u32, length: u32, meter: &mut Meter) -> Result<(), Stop> {
        let walker = Walker::new(self.system, &mut self.random);
        for _ in 0..length {
            let drawn =
                walker.step(self.system, self.tree.config(node), &mut self.random, meter)?;
            let Some((step, next)) = drawn else { break };
            node = self.add(next, Some((node, step)), meter)?;
        }
        Ok(())
    }

    /// A sample at which each expression of `cube` is at least 0.
    pub fn find(&mut self, cube: &[Linear], meter: &mut Meter) -> Result<Option<u32>, Stop> {
        let tree = &self.tree;
        let found = self.order.iter().position(|&node| contains(cube, tree.config(node)));
        meter.spend(1 + found.unwrap_or(self.order.len()) / 2)?;
        Ok(found.map(|at| {
            self.order[..=at].rotate_right(1);
            self.order[0]
        }))
    }
}

/// Whether each expression of `cube` is at least 0 at `config`.
#[inline]
pub(super) fn contains(mut cube: &[Linear], config: &[u32]) -> bool {
    while let [expression, rest @ ..] = cube {
        if expression.value(config) < 0 {
            return false;
        }
        cube = rest;
    }
    true
}
