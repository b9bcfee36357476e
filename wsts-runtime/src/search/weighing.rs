//! Weighing configurations, for the searches. The checker has its own arithmetic.

use wsts_checker::net::{Config, Weighting};

/// The weight of one token in `counter`.
pub(super) fn weight(weighting: &Weighting, counter: u32) -> u128 {
    let at = weighting.partition_point(|&(weighed, _)| weighed < counter);
    match weighting.get(at) {
        Some(&(weighed, weight)) if weighed == counter => weight.into(),
        _ => 0,
    }
}

/// The weight of all tokens of `config`.
pub(super) fn weigh(weighting: &Weighting, config: &Config) -> u128 {
    let mut total = 0;
    for &(counter, count) in config.entries() {
        total += weight(weighting, counter) * u128::from(count);
    }
    total
}
