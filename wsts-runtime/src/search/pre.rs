//! Minimal pseudopredecessors, for the searches.

use crate::limits::{Meter, Stop};
use wsts_checker::net::{Config, Net, OMEGA, Pattern, Step, Sum, Transition, find_move};
use wsts_checker::split;

/// The most configurations that one expansion may hold.
const MAX_WIDTH: usize = 1 << 20;

/// Adds to each of `configs`, in every least way, so that `Σ each · config[slot] ≥ count`.
fn raise(
    configs: Vec<Config>,
    slots: &[(u32, u32)],
    count: u32,
    keep: impl Fn(&Config) -> bool,
    meter: &mut Meter,
) -> Result<Vec<Config>, Stop> {
    let mut raised = Vec::new();
    let mut parts = vec![0; slots.len()];
    for config in configs {
        let have = slots.iter().map(|&(slot, each)| u64::from(config.get(slot)) * u64::from(each));
        let deficit = u64::from(count).saturating_sub(have.fold(0, u64::saturating_add));
        let mut more = split::first(&mut parts, deficit, |_| OMEGA);
        while more {
            meter.spend(4 + config.len() + slots.len() / 4)?;
            let mut next = config.clone();
            for (&(slot, each), &part) in slots.iter().zip(&parts).filter(|entry| *entry.1 > 0) {
                next.raise(slot, part.div_ceil(each))?;
            }
            if keep(&next) {
                raised.push(next);
            }
            meter.afford(
                raised.len() * (96 + 8 * (config.len() + slots.len().min(deficit as usize))),
            )?;
            if raised.len() > MAX_WIDTH
                || raised.len() * (config.len() + slots.len()) > 32 * MAX_WIDTH
            {
                return Err(Stop::Memory);
            }
            more = split::next(&mut parts, |_| OMEGA);
        }
    }
    Ok(raised)
}

/// The least consistent configurations above `least` that reach `sums` and keep to `at_most`.
/// Some may be listed that are not minimal.
pub(crate) fn reaching<'a>(
    net: &Net,
    least: Config,
    sums: impl IntoIterator<Item = &'a Sum>,
    at_most: &[Sum],
    meter: &mut Meter,
) -> Result<Vec<Config>, Stop> {
    let keep = |c: &Config| net.is_consistent(c) && !at_most.iter().any(|sum| sum.is_exceeded(c));
    let first = if keep(&least) { vec![least] } else { Vec::new() };
    sums.into_iter().try_fold(first, |configs, sum| {
        let slots: Vec<_> = sum.counters.iter().map(|&counter| (counter, 1)).collect();
        raise(configs, &slots, sum.count, keep, meter)
    })
}

/// The least configurations that match `pattern`.
pub(crate) fn least(net: &Net, pattern: &Pattern, meter: &mut Meter) -> Result<Vec<Config>, Stop> {
    let (single, wide): (Vec<&Sum>, _) =
        pattern.at_least.iter().partition(|s| s.counters.len() == 1);
    let mut least = Config::default();
    single.iter().for_each(|s| least.set(s.counters[0], s.count.max(least.get(s.counters[0]))));
    reaching(net, least, wide, &pattern.at_most, meter)
}

/// The least configurations that match `pattern`, unless they are too many to list.
pub fn minimal(net: &Net, pattern: &Pattern) -> Option<Vec<Config>> {
    least(net, pattern, &mut Meter::new(&crate::Limits::none().work(1 << 24))).ok()
}

/// Visits the least configurations from which `transition` covers `need`, each with the
/// routes that some of its tokens must take. Some may not be minimal.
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
    meter.spend(4 + need.len() / 2)?;
    if moves.is_empty() && tests.at_least.is_empty() {
        let before = need.shift(give, take)?;
        let is_possible = net.is_consistent(&before) && !tests.is_exceeded(&before);
        return if is_possible { visit(before, &[], meter) } else { Ok(()) };
    }
    // A slot is a counter whose tokens stay, or, from `width` on, one of `routes`.
    let width = net.width() as u32;
    let missing = need.minus(give);
    let mut routes = Vec::new();
    for m in moves {
        meter.spend(m.routes.len())?;
        let useful =
            m.routes.iter().zip(0u32..).filter(|r| r.0.to.counters().any(|c| missing.get(c) > 0));
        routes.extend(useful.map(|(route, at)| (m, at, route)));
    }
    let mut usages = vec![Config::default()];
    for &(counter, count) in missing.entries() {
        let stays = find_move(moves, counter).is_none().then_some((counter, 1));
        let feeds = routes.iter().zip(width..).map(|(entry, slot)| (slot, entry.2.to.get(counter)));
        let slots: Vec<_> = stays.into_iter().chain(feeds.filter(|slot| slot.1 > 0)).collect();
        usages = raise(usages, &slots, count, |_| true, meter)?;
    }
    for usage in usages {
        let (mut tokens, mut wanted) = (take.entries().to_vec(), Vec::new());
        let mut sums: Vec<&Sum> = tests.at_least.iter().collect();
        for &(slot, count) in usage.entries() {
            let Some(&(m, at, route)) = slot.checked_sub(width).map(|r| &routes[r as usize]) else {
                tokens.push((slot, count));
                continue;
            };
            tokens.push((m.from, count));
            sums.extend(&route.when);
            wanted.extend((m.routes.len() > 1).then_some((m.from, at, count)));
        }
        for before in reaching(net, Config::collect(tokens)?, sums, &tests.at_most, meter)? {
            visit(before, &wanted, meter)?;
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

/// The minimal complete configurations from which a transition that passes `select` covers
/// `need`.
pub(crate) fn pseudopredecessors(
    net: &Net,
    need: &Config,
    select: impl Fn(&Transition) -> bool,
) -> Result<Vec<Config>, crate::Overflow> {
    let mut meter = Meter::new(&crate::Limits::none().work(1 << 28));
    let mut minimal: Vec<Config> = Vec::new();
    for at in (0..net.transitions.len() as u32).filter(|&at| select(&net.transitions[at as usize]))
    {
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
        pre(net, at, need, &mut meter, keep).map_err(|_| crate::Overflow)?;
    }
    Ok(minimal)
}
