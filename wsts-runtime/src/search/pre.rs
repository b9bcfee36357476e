//! Minimal pseudopredecessors of a net: the least configurations from which one step covers a need.
//!
//! What a transition does not give must come from tokens that stay or from tokens that its moves
//! bring. Each way to share the need among these suppliers makes one pseudopredecessor (Esparza,
//! Finkel and Mayr, LICS 1999). Some that are listed may not be minimal.

use wsts_checker::net::{
    Config, Move, Net, OMEGA, Pattern, Route, Step, Sum, Transition, find_move,
};
use wsts_checker::split;

use crate::limits::{Meter, Stop};
use crate::{Limits, Overflow};

/// The most configurations that one expansion may hold.
const MAX_WIDTH: usize = 1 << 20;

/// A counter, and how much each of its tokens counts towards a bound.
#[derive(Clone, Copy)]
struct Supplier {
    counter: u32,
    each: u32,
}

/// Adds to each of `configs`, in every least way, until `suppliers` bring `count` together.
fn raise(
    configs: Vec<Config>,
    suppliers: &[Supplier],
    count: u32,
    keep: impl Fn(&Config) -> bool,
    meter: &mut Meter,
) -> Result<Vec<Config>, Stop> {
    let mut raised = Vec::new();
    let mut parts = vec![0; suppliers.len()];
    for config in configs {
        let brings = |from: &Supplier| u64::from(config.get(from.counter)) * u64::from(from.each);
        let brought = suppliers.iter().map(brings).fold(0, u64::saturating_add);
        let deficit = u64::from(count).saturating_sub(brought);
        let most_entries = config.len() + suppliers.len().min(deficit as usize);
        let mut has_more = split::first(&mut parts, deficit, |_| OMEGA);
        while has_more {
            meter.spend(4 + config.len() + suppliers.len() / 4)?;
            let mut next = config.clone();
            for (supplier, &part) in suppliers.iter().zip(&parts).filter(|&(_, &part)| part > 0) {
                next.raise(supplier.counter, part.div_ceil(supplier.each))?;
            }
            if keep(&next) {
                raised.push(next);
            }
            meter.afford(raised.len() * (96 + 8 * most_entries))?;
            let entries = raised.len() * (config.len() + suppliers.len());
            if raised.len() > MAX_WIDTH || entries > 32 * MAX_WIDTH {
                return Err(Stop::Memory);
            }
            has_more = split::next(&mut parts, |_| OMEGA);
        }
    }
    Ok(raised)
}

/// Whether anything at or above `config` can keep to `at_most` and give each variable one value.
pub(super) fn is_possible(net: &Net, config: &Config, at_most: &[Sum]) -> bool {
    net.is_consistent(config) && !at_most.iter().any(|sum| sum.is_exceeded(config))
}

/// The least consistent configurations above `least` that reach `sums` and keep to `at_most`.
pub(crate) fn reaching<'a>(
    net: &Net,
    least: Config,
    sums: impl IntoIterator<Item = &'a Sum>,
    at_most: &[Sum],
    meter: &mut Meter,
) -> Result<Vec<Config>, Stop> {
    let keep = |config: &Config| is_possible(net, config, at_most);
    let mut configs = if keep(&least) { vec![least] } else { Vec::new() };
    for sum in sums {
        let suppliers = sum.counters.iter().map(|&counter| Supplier { counter, each: 1 });
        configs = raise(configs, &suppliers.collect::<Vec<_>>(), sum.count, keep, meter)?;
    }
    Ok(configs)
}

/// The least configuration that meets the lower bounds on single counters, and the other sums.
pub(super) fn separate(pattern: &Pattern) -> (Config, Vec<&Sum>) {
    let mut least = Config::default();
    let mut wide = Vec::new();
    for sum in &pattern.at_least {
        match sum.counters[..] {
            [only] => least.set(only, sum.count.max(least.get(only))),
            _ => wide.push(sum),
        }
    }
    (least, wide)
}

/// The least configurations that match `pattern`.
pub(crate) fn least(net: &Net, pattern: &Pattern, meter: &mut Meter) -> Result<Vec<Config>, Stop> {
    let (least, wide) = separate(pattern);
    reaching(net, least, wide, &pattern.at_most, meter)
}

/// The least configurations that match `pattern`, unless they are too many to list.
pub fn minimal(net: &Net, pattern: &Pattern) -> Option<Vec<Config>> {
    least(net, pattern, &mut Meter::new(&Limits::none().work(1 << 24))).ok()
}

/// A route that brings something that is missing.
struct Feeder<'a> {
    moved: &'a Move,
    number: u32,
    route: &'a Route,
}

/// Visits the least configurations from which `transition` covers `need`, each with the routes that
/// some of its tokens must take.
pub(crate) fn pre(
    net: &Net,
    transition: u32,
    need: &Config,
    meter: &mut Meter,
    mut visit: impl FnMut(Config, &[(u32, u32, u32)], &mut Meter) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let fired = &net.transitions[transition as usize];
    let Transition { take, give, tests, .. } = fired;
    let moves = net.moves(fired);
    meter.spend(4 + need.len() / 2 + (take.len() + give.len()) / 64)?;
    if moves.is_empty() && tests.at_least.is_empty() {
        let before = need.shift(give, take)?;
        if is_possible(net, &before, &tests.at_most) {
            visit(before, &[], meter)?;
        }
        return Ok(());
    }
    let missing = need.minus(give);
    let mut feeders = Vec::new();
    for moved in moves {
        meter.spend(moved.routes.len())?;
        for (route, number) in moved.routes.iter().zip(0..) {
            if route.to.counters().any(|counter| missing.get(counter) > 0) {
                feeders.push(Feeder { moved, number, route });
            }
        }
    }
    // A usage counts the tokens that stay in each counter and, in extra counters from `width` on,
    // those that take each feeder.
    let width = net.width() as u32;
    let mut usages = vec![Config::default()];
    for &(counter, count) in missing.entries() {
        let mut suppliers = Vec::new();
        if find_move(moves, counter).is_none() {
            suppliers.push(Supplier { counter, each: 1 });
        }
        for (feeder, extra) in feeders.iter().zip(width..) {
            let each = feeder.route.to.get(counter);
            suppliers.extend((each > 0).then_some(Supplier { counter: extra, each }));
        }
        usages = raise(usages, &suppliers, count, |_| true, meter)?;
    }
    for usage in usages {
        let mut tokens = take.entries().to_vec();
        let mut routes = Vec::new();
        let mut sums: Vec<&Sum> = tests.at_least.iter().collect();
        for &(counter, count) in usage.entries() {
            if counter < width {
                tokens.push((counter, count));
                continue;
            }
            let Feeder { moved, number, route } = feeders[(counter - width) as usize];
            tokens.push((moved.from, count));
            sums.extend(&route.when);
            if moved.routes.len() > 1 {
                routes.push((moved.from, number, count));
            }
        }
        for before in reaching(net, Config::collect(tokens)?, sums, &tests.at_most, meter)? {
            visit(before, &routes, meter)?;
        }
    }
    Ok(())
}

/// A step of `transition` that covers `need` from `before`, which [`pre`] gave.
pub(crate) fn step_between(
    net: &Net,
    before: &Config,
    transition: u32,
    need: &Config,
    meter: &mut Meter,
) -> Result<Step, Stop> {
    let mut found = None;
    pre(net, transition, need, meter, |least, routes, _| {
        if found.is_none() && least.leq(before) {
            found = Some(Step { transition, routes: routes.to_vec() });
        }
        Ok(())
    })?;
    found.ok_or(Stop::LostRun)
}

/// The minimal complete configurations from which a transition that passes `select` covers `need`.
pub(crate) fn pseudopredecessors(
    net: &Net,
    need: &Config,
    select: impl Fn(&Transition) -> bool,
) -> Result<Vec<Config>, Overflow> {
    let mut meter = Meter::new(&Limits::none().work(1 << 28));
    let mut minimal: Vec<Config> = Vec::new();
    for (_, at) in net.transitions.iter().zip(0..).filter(|(transition, _)| select(transition)) {
        let keep = |partial, _: &[_], meter: &mut Meter| {
            for config in net.completions(partial) {
                meter.spend(minimal.len() + 16)?;
                if !minimal.iter().any(|known| known.leq(&config)) {
                    minimal.retain(|known| !config.leq(known));
                    minimal.push(config);
                }
            }
            Ok(())
        };
        pre(net, at, need, &mut meter, keep).map_err(|_| Overflow)?;
    }
    Ok(minimal)
}
