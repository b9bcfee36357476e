//! Exploring and simulating any system, monotone or not.

use crate::limits::{Meter, Stop};
use crate::random::Random;
use crate::run::RunOf;
use crate::search::explicit::{Graph, connect};
use crate::store::{Chunks, Store, hash_of};
use crate::{Ending, Limits, Reason, Run, System};

/// Finds the configurations that are reachable from `initial`, breadth first.
///
/// At a limit it returns what it has: see [`Exploration::stopped`].
pub fn explore<'a, S: System>(
    system: &'a S,
    initial: &S::Config,
    limits: &Limits,
) -> Exploration<'a, S> {
    let (store, parents, dead_ends) = Default::default();
    let mut found = Exploration { system, store, parents, dead_ends, stopped: None };
    found.stopped = found.fill(initial, &mut Meter::new(limits)).err().map(Reason::from);
    found
}

/// The reachable configurations of a system, from [`explore`].
#[derive(Debug)]
pub struct Exploration<'a, S: System> {
    system: &'a S,
    store: Store<S::Config>,
    parents: Chunks<u32>,
    dead_ends: Chunks<u32>,
    stopped: Option<Reason>,
}

/// Successors are looked up in batches of this size, so that their cache misses overlap.
const BATCH: usize = 128;

impl<S: System> Exploration<'_, S> {
    fn fill(&mut self, initial: &S::Config, meter: &mut Meter) -> Result<(), Stop> {
        let system = self.system;
        let mut batch = vec![(0, initial.clone())];
        let mut next = 0;
        loop {
            if next == self.store.len() {
                self.flush(&mut batch, meter)?;
                if next == self.store.len() {
                    return Ok(());
                }
            }
            let config = self.store[next].clone();
            for successor in system.successors(&config) {
                let (_, config) = successor?;
                batch.push((next, config));
                if batch.len() == BATCH {
                    self.flush(&mut batch, meter)?;
                }
            }
            if system.is_dead_end(&config) {
                meter.hold(4)?;
                self.dead_ends.push(next);
            }
            next += 1;
        }
    }

    fn flush(&mut self, batch: &mut Vec<(u32, S::Config)>, meter: &mut Meter) -> Result<(), Stop> {
        meter.spend(4 * batch.len())?;
        let mut hashes = [0; BATCH];
        batch.iter().zip(&mut hashes).for_each(|(entry, hash)| *hash = hash_of(&entry.1));
        self.store.prefetch(hashes[..batch.len()].iter().copied());
        for ((parent, config), hash) in batch.drain(..).zip(hashes) {
            let (extra, before) = (4 + self.system.heap_size(&config), self.store.len());
            let inserted = self.store.insert_hashed(hash, config, extra, meter);
            if self.store.len() > before {
                self.parents.push(parent);
            }
            inserted?;
        }
        Ok(())
    }

    /// Why the exploration stopped early. `None` means that it has every reachable configuration.
    pub fn stopped(&self) -> Option<&Reason> {
        self.stopped.as_ref()
    }

    /// How many configurations were found.
    pub fn count(&self) -> usize {
        self.store.len() as usize
    }

    /// The configurations that were found, nearest first.
    pub fn configs(&self) -> impl Iterator<Item = &S::Config> {
        self.store.iter()
    }

    /// The greatest `measure` of a reachable configuration, such as the count of a location.
    ///
    /// # Errors
    /// If the exploration stopped early.
    pub fn bound<T: Ord>(&self, measure: impl Fn(&S::Config) -> T) -> Result<T, Reason> {
        self.complete()?;
        Ok(self.configs().map(&measure).fold(measure(&self.store[0]), T::max))
    }

    /// The dead ends that were found, nearest first.
    pub fn dead_ends(&self) -> impl Iterator<Item = &S::Config> {
        self.dead_ends.iter().map(|&at| &self.store[at])
    }

    /// A shortest run to `config`, if it was found.
    pub fn run_to(&self, config: &S::Config) -> Option<Run<S::Config, S::Step>> {
        let up = |&at: &u32| (at != 0).then(|| self.parents[at]);
        let mut path: Vec<u32> = std::iter::successors(self.store.find(config), up).collect();
        path.reverse();
        self.run_along(&path).ok()
    }

    /// A run with the most steps, or `None` if there is an infinite one.
    ///
    /// # Errors
    /// If the exploration stopped early.
    pub fn longest_run(&self) -> Result<Option<RunOf<S>>, Reason> {
        self.complete()?;
        let mut graph = Graph::default();
        for config in self.configs() {
            let successors = self.system.successors(config).flatten();
            successors
                .filter_map(|next| self.store.find(&next.1))
                .for_each(|to| graph.add_edge(to));
            graph.close_node();
        }
        let Ok(order) = graph.order(self.store.len()) else { return Ok(None) };
        let mut height = vec![0u32; order.len()];
        for &at in order.iter().rev() {
            let below = graph.edges(at).iter().map(|&to| height[to as usize] + 1);
            height[at as usize] = below.max().unwrap_or(0);
        }
        let down =
            |&at: &u32| graph.edges(at).iter().copied().max_by_key(|&to| height[to as usize]);
        Ok(Some(self.run_along(&std::iter::successors(Some(0), down).collect::<Vec<_>>())?))
    }

    fn complete(&self) -> Result<(), Reason> {
        self.stopped.clone().map_or(Ok(()), Err)
    }

    fn run_along(&self, path: &[u32]) -> Result<RunOf<S>, Stop> {
        let mut configs = path.iter().map(|&at| &self.store[at]);
        let first = configs.next().ok_or(Stop::LostRun)?;
        let steps = connect(self.system, first, configs, &mut Meter::new(&Limits::none()))?;
        Ok(ended(self.system, Run { steps, ..Run::new(first.clone(), Ending::Open) }))
    }
}

fn ended<S: System>(system: &S, run: RunOf<S>) -> RunOf<S> {
    if system.is_dead_end(run.last()) { Run { ending: Ending::DeadEnd, ..run } } else { run }
}

/// A random run of `steps` steps, or fewer if none is enabled. Each is drawn evenly from the enabled
/// ones, and the same `seed` gives the same run.
///
/// # Errors
/// At a limit, or if a count overflows.
pub fn simulate<S: System>(
    system: &S,
    initial: &S::Config,
    steps: usize,
    seed: u64,
    limits: &Limits,
) -> Result<Run<S::Config, S::Step>, Reason> {
    let (mut random, mut meter) = (Random(seed), Meter::new(limits));
    let mut run = Run::new(initial.clone(), Ending::Open);
    while run.steps.len() < steps {
        let mut drawn = None;
        for (seen, successor) in system.successors(run.last()).enumerate() {
            meter.spend(8)?;
            let successor = successor.map_err(Stop::from)?;
            if random.below(seen + 1) == 0 {
                drawn = Some(successor);
            }
        }
        let Some(step) = drawn else { break };
        meter.hold(2 * size_of_val(&step) + system.heap_size(&step.1))?;
        run.steps.push(step);
    }
    Ok(ended(system, run))
}
