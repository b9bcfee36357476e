//! What the exact search needs to know of a net.

use foldhash::HashSet;
use wsts_checker::net::{Config, Net, Step, find_move};
use wsts_checker::replay::Repetition;

use super::{Explorable, Successor, draw};

impl Explorable for Net {
    fn may_repeat(&self, earlier: &Config, later: &Config) -> bool {
        earlier.leq(later)
    }

    /// The surplus of the last configuration over the first rides along with each repetition. The
    /// steps repeat if no zero test ever sees it, and grow if it never dies out.
    fn guess_repetition(&self, first: &Config, steps: &[(Step, Config)]) -> Repetition {
        let Some((_, last)) = steps.last().filter(|(_, last)| first.leq(last)) else {
            return Repetition::No;
        };
        let mut surplus: Vec<u32> = last.minus(first).counters().collect();
        let mut seen = HashSet::default();
        let mut rounds = 0;
        // After more rounds than counters seen, all are seen, and a surviving token is on a cycle.
        while !surplus.is_empty() {
            seen.extend(surplus.iter().copied());
            let Some(next) = after_one_round(self, surplus.clone(), first, steps) else {
                return Repetition::No;
            };
            rounds += 1;
            if next == surplus || rounds > seen.len() {
                return Repetition::Growing;
            }
            surplus = next;
        }
        Repetition::Forever
    }

    fn draw_among_many(
        &self,
        config: &Config,
        below: &mut dyn FnMut(usize) -> usize,
    ) -> Option<Successor<Self>> {
        let step = draw::step(self, config, below)?;
        Some(self.apply(config, &step).map(|next| (step, next)))
    }

    fn effort(&self, config: &Config) -> usize {
        8 + self.candidates(config).len()
    }
}

/// Where extra tokens in the ascending `counters` can be after `steps`, unless a zero test sees one.
fn after_one_round(
    net: &Net,
    mut counters: Vec<u32>,
    first: &Config,
    steps: &[(Step, Config)],
) -> Option<Vec<u32>> {
    let mut before = first;
    for (step, after) in steps {
        let fired = &net.transitions[step.transition as usize];
        let mut tested = fired.tests.at_most.iter().flat_map(|sum| &sum.counters);
        if tested.any(|counter| counters.binary_search(counter).is_ok()) {
            return None;
        }
        let moves = net.moves(fired);
        if !moves.is_empty() {
            for counter in std::mem::take(&mut counters) {
                let Some(moved) = find_move(moves, counter) else {
                    counters.push(counter);
                    continue;
                };
                let open = moved.routes.iter().filter(|route| route.is_open(before));
                counters.extend(open.flat_map(|route| route.to.counters()));
            }
            counters.sort_unstable();
            counters.dedup();
        }
        before = after;
    }
    Some(counters)
}
