//! An order of the levels of a decision diagram, which decides its size.
//!
//! Levels that one transition touches should be near each other. The FORCE heuristic (Aloul, Markov
//! and Sakallah, 2003) pulls each to the centre of its transitions, from several first orders. Single
//! levels are then moved while that shortens the sum of the transitions' spans.

use crate::limits::{Meter, Stop};
use crate::random::Random;
use crate::search::linear::reach::petri::Petri;

/// The recursion of saturation is as deep as there are levels, so beyond this they are joined.
const MOST_LEVELS: usize = 1000;
const FORCE_ROUNDS: usize = 24;

/// Which units occur together in transitions.
struct Hypergraph {
    edges: Vec<Vec<usize>>,
    /// For each unit, its edges.
    incident: Vec<Vec<usize>>,
}

pub(super) struct Order {
    /// The places of each level, highest first.
    pub levels: Vec<Vec<u32>>,
    /// The sum of the transitions' spans.
    pub span: usize,
}

/// The best order that about `effort` units of work find.
pub(super) fn find(
    net: &Petri,
    units: &[Vec<u32>],
    effort: u64,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<Order, Stop> {
    meter.spend(4 * net.arcs)?;
    let graph = Hypergraph::new(net, units);
    // A small graph has few orders to try.
    let size: usize = graph.edges.iter().map(Vec::len).sum();
    let effort = effort.min(effort / 400 * (size + units.len()) as u64);
    let begun = meter.used();
    let mut best = Vec::from_iter(0..units.len());
    let mut first = best.clone();
    loop {
        let order = graph.force(first, meter)?;
        if graph.span(&order) < graph.span(&best) {
            best = order;
        }
        if meter.used() - begun > effort / 3 {
            break;
        }
        first = graph.breadth_first(random);
    }
    while meter.used() - begun < effort && graph.sift(&mut best, meter)? {}
    // Either direction can be far better. This one is more often.
    let rank = ranks(&best);
    let ends = |edge: &Vec<usize>| {
        let (first, last) = extent(edge, &rank);
        first + last
    };
    if graph.edges.iter().map(ends).sum::<usize>() > graph.edges.len() * units.len() {
        best.reverse();
    }
    let level = |joined: &[usize]| joined.iter().flat_map(|&unit| &units[unit]).copied().collect();
    let levels = best.chunks(units.len().div_ceil(MOST_LEVELS)).map(level).collect();
    Ok(Order { levels, span: graph.span(&best) })
}

/// The position of each unit in `order`.
fn ranks(order: &[usize]) -> Vec<usize> {
    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &unit)| rank[unit] = at);
    rank
}

/// The first and the last position of the units of `edge`.
fn extent(edge: &[usize], rank: &[usize]) -> (usize, usize) {
    let widen = |(first, last): (usize, usize), &unit: &usize| {
        (first.min(rank[unit]), last.max(rank[unit]))
    };
    edge.iter().fold((usize::MAX, 0), widen)
}

impl Hypergraph {
    fn new(net: &Petri, units: &[Vec<u32>]) -> Self {
        let mut unit_of = vec![0; net.places()];
        for (at, unit) in units.iter().enumerate() {
            unit.iter().for_each(|&place| unit_of[place as usize] = at);
        }
        let mut edges = Vec::new();
        for transition in &net.transitions {
            let mut edge = Vec::from_iter(transition.places().map(|place| unit_of[place as usize]));
            edge.sort_unstable();
            edge.dedup();
            edges.extend((edge.len() > 1).then_some(edge));
        }
        edges.sort_unstable();
        edges.dedup();
        let mut incident = vec![Vec::new(); units.len()];
        for (at, edge) in edges.iter().enumerate() {
            edge.iter().for_each(|&unit| incident[unit].push(at));
        }
        Self { edges, incident }
    }

    fn span(&self, order: &[usize]) -> usize {
        let rank = ranks(order);
        self.edges.iter().map(|edge| extent(edge, &rank)).map(|(first, last)| last - first).sum()
    }

    /// The units as a search from a random one meets them.
    fn breadth_first(&self, random: &mut Random) -> Vec<usize> {
        let count = self.incident.len();
        let mut order = Vec::with_capacity(count);
        let mut is_met = vec![false; count];
        let first = random.below(count);
        let mut next = 0;
        for root in (first..count).chain(0..first) {
            order.extend((!std::mem::replace(&mut is_met[root], true)).then_some(root));
            while let Some(&unit) = order.get(next) {
                next += 1;
                let near = self.incident[unit].iter().flat_map(|&edge| &self.edges[edge]);
                order.extend(near.filter(|&&other| !std::mem::replace(&mut is_met[other], true)));
            }
        }
        order
    }

    fn force(&self, mut order: Vec<usize>, meter: &mut Meter) -> Result<Vec<usize>, Stop> {
        let size: usize = self.edges.iter().map(Vec::len).sum();
        let mean = |sum: f64, count: usize| sum / count.max(1) as f64;
        for _ in 0..FORCE_ROUNDS {
            meter.spend(8 + size / 4 + 2 * order.len())?;
            let rank = ranks(&order);
            let centre = |edge: &Vec<usize>| {
                mean(edge.iter().map(|&unit| rank[unit] as f64).sum(), edge.len())
            };
            let centres = Vec::from_iter(self.edges.iter().map(centre));
            let pull = |edges: &Vec<usize>| {
                mean(edges.iter().map(|&edge| centres[edge]).sum(), edges.len())
            };
            let pulls = Vec::from_iter(self.incident.iter().map(pull));
            order.sort_by(|&first, &second| pulls[first].total_cmp(&pulls[second]));
        }
        Ok(order)
    }

    /// Moves each unit to where the sum of spans is least. False if none moved.
    fn sift(&self, order: &mut Vec<usize>, meter: &mut Meter) -> Result<bool, Stop> {
        let mut has_moved = false;
        let size: usize = self.edges.iter().map(Vec::len).sum();
        for unit in 0..order.len() {
            meter.spend(8 + (size + 2 * order.len()) / 6)?;
            let mut rank = ranks(order);
            let old = rank[unit];
            order.remove(old);
            rank.iter_mut().for_each(|at| *at -= usize::from(*at > old));
            // How the sum changes as the unit passes each of the others.
            let mut slopes = vec![0i64; order.len() + 1];
            let mut jumps = vec![0i64; order.len()];
            for edge in &self.edges {
                let others = edge.iter().filter(|&&other| other != unit).map(|&other| rank[other]);
                let first = others.clone().min().unwrap_or(0);
                let last = others.max().unwrap_or(0);
                if edge.contains(&unit) {
                    slopes[0] -= 1;
                    slopes[first] += 1;
                    slopes[last + 1] += 1;
                } else {
                    jumps[first] += 1;
                    jumps[last] -= 1;
                }
            }
            let mut costs = vec![0];
            let mut slope = 0;
            for at in 0..order.len() {
                slope += slopes[at];
                costs.push(costs[at] + slope + jumps[at]);
            }
            let new = (0..costs.len()).min_by_key(|&at| (costs[at], at != old)).unwrap_or(old);
            has_moved |= new != old;
            order.insert(new, unit);
        }
        Ok(has_moved)
    }
}
