//! Steering a walk: a step that leads towards some comparison that the target still lacks.
//!
//! From the transitions that raise the comparison, it goes backward: to those that supply a place
//! which one of them lacks, and so on, up to the nearest that is enabled. That builds a stubborn set
//! for the comparison, so all else that could happen meanwhile is left out of the run.

use super::petri::Petri;
use super::target::{Gate, pick};
use super::walker::Walker;
use crate::limits::{Meter, Stop};
use crate::random::Random;

pub(super) struct Chase {
    /// The comparison that is being made true.
    aim: Option<u32>,
    /// Decides which part of each disjunction is aimed at, for a whole walk.
    seed: u64,
    /// For each transition and each place, the last search that met it.
    transitions_met: Vec<u64>,
    places_met: Vec<[u64; 2]>,
    searches: u64,
    queue: Vec<u32>,
    /// For each transition that the last search met, the one that it was to supply.
    supplied: Vec<Option<u32>>,
    /// The step that the last one has supplied.
    planned: Option<u32>,
}

impl Chase {
    pub fn new(net: &Petri) -> Self {
        Self {
            aim: None,
            seed: 0,
            transitions_met: vec![0; net.transitions.len()],
            places_met: vec![[0; 2]; net.places()],
            searches: 0,
            queue: Vec::new(),
            supplied: vec![None; net.transitions.len()],
            planned: None,
        }
    }

    pub fn restart(&mut self, random: &mut Random) {
        self.aim = None;
        self.planned = None;
        self.seed = random.below(usize::MAX) as u64;
    }

    /// An enabled transition, unless the aim has become impossible.
    pub fn next(
        &mut self,
        walker: &Walker<'_>,
        random: &mut Random,
        meter: &mut Meter,
    ) -> Result<Option<u32>, Stop> {
        let Walker { net, target, position, .. } = walker;
        self.aim = self.aim.filter(|&aim| !position.margins.is_true(aim) && random.below(64) > 0);
        // A search costs as much as the net is large, so its path is followed as far as it goes.
        if let Some(next) =
            self.planned.filter(|&next| self.aim.is_some() && walker.is_enabled(next))
        {
            self.planned = self.supplied[next as usize];
            return Ok(Some(next));
        }
        self.aim = self.aim.or_else(|| self.choose_aim(walker, random));
        let Some(Gate::Atom(atom)) = self.aim.map(|aim| &target.gates[aim as usize]) else {
            return Ok(None);
        };
        self.searches += 1;
        self.queue.clear();
        let mut work = 8;
        for &(var, factor) in atom.terms() {
            work += self.add_writers(net, var.0, factor > 0, None);
        }
        let mut layer = 0..self.queue.len();
        let found = loop {
            let helps = |transition| {
                walker.is_enabled(transition)
                    && (layer.start > 0 || net.transition(transition).gain_of(atom) > 0)
            };
            let found = pick(&self.queue[layer.clone()], random, helps);
            if found.is_some() || layer.is_empty() {
                break found;
            }
            for at in layer.clone() {
                let needs = &net.transition(self.queue[at]).needs;
                let (before, after) = needs.split_at(random.below(needs.len().max(1)));
                let count = |place: u32| position.marking[place as usize];
                let unmet = after.iter().chain(before).find(|need| !need.allows(count(need.place)));
                if let Some(need) = unmet {
                    let raise = count(need.place) < need.least;
                    work += 6 + self.add_writers(net, need.place, raise, Some(self.queue[at]));
                }
            }
            layer = layer.end..self.queue.len();
        };
        self.planned = found.and_then(|found| self.supplied[found as usize]);
        meter.spend(work / 4)?;
        Ok(found)
    }

    /// A false comparison on which the target, which is false, depends.
    fn choose_aim(&self, walker: &Walker<'_>, random: &mut Random) -> Option<u32> {
        let is_false = |gate| !walker.position.margins.is_true(gate);
        let mut gate = walker.target.root;
        loop {
            gate = match &walker.target.gates[gate as usize] {
                Gate::Atom(_) => return Some(gate),
                Gate::All(parts) => pick(parts, random, is_false)?,
                Gate::Any(parts) => {
                    pick(parts, &mut Random(self.seed ^ u64::from(gate)), is_false)?
                }
            };
        }
    }

    /// Queues the transitions that raise `place`, or that lower it, for `supplied`. Gives how many
    /// it looked at.
    fn add_writers(
        &mut self,
        net: &Petri,
        place: u32,
        raise: bool,
        supplied: Option<u32>,
    ) -> usize {
        let met = &mut self.places_met[place as usize][usize::from(raise)];
        if std::mem::replace(met, self.searches) == self.searches {
            return 0;
        }
        let writers = &net.writers[place as usize];
        for &(writer, _) in writers.iter().filter(|&&(_, gain)| (gain > 0) == raise) {
            let met = &mut self.transitions_met[writer as usize];
            if std::mem::replace(met, self.searches) != self.searches {
                self.queue.push(writer);
                self.supplied[writer as usize] = supplied;
            }
        }
        writers.len()
    }
}
