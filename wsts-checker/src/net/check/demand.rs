//! The checker's own way to list the least configurations that meet a demand.

use crate::net::{Config, Move, Net, Pattern, Sum, Transition, find_move};
use crate::{Meter, Refusal};

/// What a configuration must do before a step.
#[derive(Clone, Default)]
pub(super) struct Demand<'a> {
    /// The tokens that are spoken for.
    pub before: Config,
    /// What other tokens must bring to each counter through the moves.
    pub missing: Config,
    /// Lower bounds, which any token counts for.
    pub sums: Vec<&'a Sum>,
    /// Suppliers of the first open need that come before this one were tried on another branch.
    pub skip: usize,
}

/// Calls `leaf` on configurations so that each one that meets `demand` covers one of them, unless
/// it exceeds `at_most` or covers one that is `excluded`.
pub(super) fn for_each_least<'a>(
    net: &Net,
    (moves, at_most): (&'a [Move], &[Sum]),
    demand: Demand<'a>,
    excluded: &dyn Fn(&Config, &mut dyn Meter) -> Result<bool, Refusal>,
    meter: &mut dyn Meter,
    leaf: &mut dyn FnMut(&Config, &mut dyn Meter) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    let (mut stack, mut next) = (Vec::new(), Some(demand));
    while let Some(mut demand) = next.take().or_else(|| stack.pop()) {
        meter.spend(4 + demand.before.len() + demand.missing.len())?;
        let is_fed = |counter: u32| {
            moves
                .iter()
                .any(|m| m.from == counter || m.routes.iter().any(|r| r.to.get(counter) > 0))
        };
        if moves.is_empty() {
            let missing = std::mem::take(&mut demand.missing);
            demand.before = demand.before.shift(&Config::default(), &missing)?;
        } else {
            let direct = demand.missing.filter(|counter| !is_fed(counter));
            demand.before = demand.before.shift(&Config::default(), &direct)?;
            demand.missing = demand.missing.minus(&direct);
        }
        if !net.is_consistent(&demand.before)
            || at_most.iter().any(|sum| sum.is_exceeded(&demand.before))
            || excluded(&demand.before, meter)?
        {
            continue;
        }
        if let Some(&(counter, count)) = demand.missing.entries().first() {
            let stays = find_move(moves, counter).is_none().then_some((counter, None));
            let routes = moves.iter().flat_map(|m| m.routes.iter().map(|r| (m.from, Some(r))));
            let feeding = routes.filter(|(_, route)| route.is_some_and(|r| r.to.get(counter) > 0));
            let suppliers: Vec<_> = stays.into_iter().chain(feeding).collect();
            for (at, &(from, route)) in suppliers.iter().enumerate().skip(demand.skip) {
                let each = route.map_or(1, |route| route.to.get(counter));
                let tokens = if at + 1 == suppliers.len() { count.div_ceil(each) } else { 1 };
                let mut branch = demand.clone();
                branch.before.raise(from, tokens)?;
                match route {
                    None => branch.missing.lower(counter, tokens),
                    Some(route) => {
                        for &(to, copies) in route.to.entries() {
                            branch.missing.lower(to, tokens.saturating_mul(copies));
                        }
                        branch.sums.extend(&route.when);
                    }
                }
                branch.skip = if branch.missing.get(counter) > 0 { at } else { 0 };
                stack.push(branch);
            }
        } else if let Some(open) =
            demand.sums.iter().position(|sum| !sum.is_reached(&demand.before))
        {
            demand.sums.drain(..open);
            let sum = demand.sums[0];
            let deficit = sum.deficit(&demand.before);
            for (at, &counter) in sum.counters.iter().enumerate().skip(demand.skip) {
                let tokens = if at + 1 == sum.counters.len() { deficit } else { 1 };
                let mut branch = demand.clone();
                branch.before.raise(counter, tokens)?;
                branch.skip = if tokens < deficit { at } else { 0 };
                stack.push(branch);
            }
        } else {
            leaf(&demand.before, meter)?;
        }
    }
    Ok(())
}

/// The demand to reach `sums`, with the bounds on single counters met at once.
pub(super) fn reaching<'a>(least: &Config, sums: impl IntoIterator<Item = &'a Sum>) -> Demand<'a> {
    let mut demand = Demand { before: least.clone(), ..Demand::default() };
    for sum in sums {
        match sum.counters[..] {
            [only] => demand.before.set(only, sum.count.max(demand.before.get(only))),
            _ => demand.sums.push(sum),
        }
    }
    demand
}

/// One lower bound for each counter of `config`.
pub(super) fn sums_of(config: &Config) -> Vec<Sum> {
    config
        .entries()
        .iter()
        .map(|&(counter, count)| Sum { counters: vec![counter], count })
        .collect()
}

/// Configurations that match `pattern`, so that each one that matches it covers one of them.
pub fn least_matching(
    net: &Net,
    pattern: &Pattern,
    meter: &mut dyn Meter,
) -> Result<Vec<Config>, Refusal> {
    list(net, &[], &pattern.at_most, reaching(&Config::default(), &pattern.at_least), meter)
}

/// Configurations from which `transition` covers `need`, so that each such one covers one of them.
pub fn least_before(
    net: &Net,
    transition: &Transition,
    need: &Config,
    meter: &mut dyn Meter,
) -> Result<Vec<Config>, Refusal> {
    let Transition { take, give, tests, .. } = transition;
    let sums = tests.at_least.iter().collect();
    let demand = Demand { before: take.clone(), missing: need.minus(give), sums, skip: 0 };
    list(net, net.moves(transition), &tests.at_most, demand, meter)
}

fn list<'a>(
    net: &Net,
    moves: &'a [Move],
    at_most: &[Sum],
    demand: Demand<'a>,
    meter: &mut dyn Meter,
) -> Result<Vec<Config>, Refusal> {
    let mut found = Vec::new();
    let mut keep = |least: &Config, meter: &mut dyn Meter| {
        found.push(least.clone());
        Ok(meter.afford(found.len() * (48 + least.bytes()))?)
    };
    for_each_least(net, (moves, at_most), demand, &|_, _| Ok(false), meter, &mut keep)?;
    Ok(found)
}
