//! Listing the reachable configurations of any system, monotone or not.

use crate::limits::{Meter, Resources, Stop};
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
    let mut found = Exploration {
        system,
        store: Store::default(),
        parents: Chunks::default(),
        dead_ends: Chunks::default(),
        stopped: None,
        resources: limits.resources(),
        held: 0,
    };
    let mut meter = Meter::new(limits);
    found.stopped = found.fill(initial, &mut meter).err().map(Reason::from);
    found.held = meter.held();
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
    /// What later questions about it may take, and the bytes that it has taken.
    resources: Resources,
    held: usize,
}

/// A successor that is yet to be looked up.
struct Arrival<C> {
    parent: u32,
    config: C,
}

/// Successors are looked up in batches of this size, so that their cache misses overlap.
const BATCH: usize = 128;

impl<S: System> Exploration<'_, S> {
    fn fill(&mut self, initial: &S::Config, meter: &mut Meter) -> Result<(), Stop> {
        let system = self.system;
        let mut batch = vec![Arrival { parent: 0, config: initial.clone() }];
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
                batch.push(Arrival { parent: next, config });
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

    fn flush(
        &mut self,
        batch: &mut Vec<Arrival<S::Config>>,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        meter.spend(4 * batch.len())?;
        let mut hashes = [0; BATCH];
        batch.iter().zip(&mut hashes).for_each(|(new, hash)| *hash = hash_of(&new.config));
        self.store.prefetch(hashes[..batch.len()].iter().copied());
        for (Arrival { parent, config }, hash) in batch.drain(..).zip(hashes) {
            let extra = 4 + self.system.heap_size(&config);
            let before = self.store.len();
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
        self.run_along(&path, &mut Meter::new(&Limits::none())).ok()
    }

    /// A run with the most steps, or `None` if there is an infinite one.
    ///
    /// # Errors
    /// If the exploration stopped early, or this passes its limits on time or memory.
    pub fn longest_run(&self) -> Result<Option<RunOf<S>>, Reason> {
        self.complete()?;
        let mut meter = Meter::new(&self.resources.as_limits());
        // Beside what is held already, each node has its edges' end, a mark, a place and a height.
        meter.hold(self.held + 24 * self.count())?;
        let mut graph = Graph::default();
        for config in self.configs() {
            for (_, next) in self.system.successors(config).flatten() {
                meter.spend(4)?;
                meter.hold(6)?;
                self.store.find(&next).into_iter().for_each(|to| graph.add_edge(to));
            }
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
        let path: Vec<u32> = std::iter::successors(Some(0), down).collect();
        Ok(Some(self.run_along(&path, &mut meter)?))
    }

    fn complete(&self) -> Result<(), Reason> {
        self.stopped.clone().map_or(Ok(()), Err)
    }

    fn run_along(&self, path: &[u32], meter: &mut Meter) -> Result<RunOf<S>, Stop> {
        let mut configs = path.iter().map(|&at| &self.store[at]);
        let first = configs.next().ok_or(Stop::LostRun)?;
        let steps = connect(self.system, first, configs, meter)?;
        Ok(ended(self.system, Run { steps, ..Run::new(first.clone(), Ending::Open) }))
    }
}

/// `run`, with the ending that says whether it can go on.
pub(super) fn ended<S: System>(system: &S, run: RunOf<S>) -> RunOf<S> {
    if system.is_dead_end(run.last()) { Run { ending: Ending::DeadEnd, ..run } } else { run }
}
