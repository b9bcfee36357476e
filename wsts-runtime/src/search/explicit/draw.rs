//! Drawing a step of a net evenly, where a broadcast has too many outcomes to list.
//!
//! `n` receivers spread over `k` routes in as many ways as `k - 1` bars can stand among `n + k - 1`
//! places. So a transition is drawn by its number of ways, and then the places of its bars.

use wsts_checker::net::{Config, Net, Step};

/// Up to this many steps are better listed.
const FEW: f64 = 65_536.0;

/// The receivers in one counter that have a choice.
struct Choice {
    from: u32,
    receivers: usize,
    routes: Vec<u32>,
}

impl Choice {
    /// The logarithm of the number of ways, which may not fit any type.
    fn log_ways(&self) -> f64 {
        (1..self.routes.len()).map(|bar| ((self.receivers + bar) as f64 / bar as f64).ln()).sum()
    }

    /// How many receivers take each route, by Floyd's way to draw a subset.
    fn draw(&self, below: &mut dyn FnMut(usize) -> usize) -> Vec<u32> {
        let places = self.receivers + self.routes.len() - 1;
        let mut bars = Vec::new();
        for last in self.receivers..places {
            let bar = below(last + 1);
            match bars.binary_search(&bar) {
                Ok(_) => bars.push(last),
                Err(at) => bars.insert(at, bar),
            }
        }
        let mut parts = Vec::new();
        let mut from = 0;
        for bar in bars.into_iter().chain([places]) {
            parts.push((bar - from) as u32);
            from = bar + 1;
        }
        parts
    }
}

fn choices(net: &Net, config: &Config, transition: u32) -> Vec<Choice> {
    let fired = &net.transitions[transition as usize];
    let mut choices = Vec::new();
    for moved in net.moves(fired).iter().filter(|moved| moved.routes.len() > 1) {
        let receivers = fired.rest(config, moved.from) as usize;
        let routes = if receivers > 0 { moved.open(config) } else { Vec::new() };
        if !routes.is_empty() {
            choices.push(Choice { from: moved.from, receivers, routes });
        }
    }
    choices
}

/// One of the steps from `config`, each as likely as any other, unless they are few.
pub(super) fn step(
    net: &Net,
    config: &Config,
    below: &mut dyn FnMut(usize) -> usize,
) -> Option<Step> {
    let (enabled, _) = net.enabled(config);
    let log_ways =
        |&transition: &u32| choices(net, config, transition).iter().map(Choice::log_ways).sum();
    let logs: Vec<f64> = enabled.iter().map(log_ways).collect();
    let most = logs.iter().copied().fold(0.0, f64::max);
    if most <= FEW.ln() {
        return None;
    }
    const GRAIN: usize = 1 << 30;
    let shares = logs.iter().map(|log| (log - most).exp());
    let mut point = shares.clone().sum::<f64>() * below(GRAIN) as f64 / GRAIN as f64;
    let mut transition = *enabled.last()?;
    for (&candidate, share) in enabled.iter().zip(shares) {
        point -= share;
        if point < 0.0 {
            transition = candidate;
            break;
        }
    }
    let mut routes = Vec::new();
    for choice in choices(net, config, transition) {
        let used = choice.routes.iter().zip(choice.draw(below)).filter(|&(_, count)| count > 0);
        routes.extend(used.map(|(&number, count)| (choice.from, number, count)));
    }
    Some(Step { transition, routes })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::Choice;
    use crate::random::Random;

    #[test]
    fn each_spread_is_as_likely_as_any_other() {
        let choice = Choice { from: 0, receivers: 3, routes: vec![0, 1, 2] };
        assert_eq!(choice.log_ways().exp().round(), 10.0);
        let mut random = Random(1);
        let mut counts = BTreeMap::<_, u32>::new();
        for _ in 0..10_000 {
            *counts.entry(choice.draw(&mut |bound| random.below(bound))).or_default() += 1;
        }
        assert_eq!(counts.len(), 10);
        for (parts, count) in counts {
            assert!(
                parts.iter().sum::<u32>() == 3 && (900..1100).contains(&count),
                "{parts:?} {count}"
            );
        }
    }
}
