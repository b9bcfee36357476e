//! Checking a finite set of configurations.
//!
//! A set that has every start, and every successor of its members, has all that is reachable. If
//! moreover each step leads to a later member, no run is infinite. For `eventually not`, only the
//! configurations inside the target matter, since a run that leaves it has done what is claimed.

use foldhash::HashMap;

use crate::{Goal, Meter, Refusal, System, ensure};

/// Confirms that `configs` holds all that matters to `goal`, and that the goal holds there.
pub fn exhausts<S: System>(
    system: &S,
    starts: impl Iterator<Item = S::Config>,
    goal: &Goal<impl Fn(&S::Config) -> bool>,
    configs: &[S::Config],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let cost = |config: &S::Config| 8 + system.heap_size(config) / 32;
    // The members, and a hash table that may be less than half full.
    let heap: usize = configs.iter().map(|config| system.heap_size(config)).sum();
    meter.afford(size_of_val(configs) + heap + 40 * configs.len())?;
    let mut positions = HashMap::with_capacity_and_hasher(configs.len(), Default::default());
    for (at, config) in configs.iter().enumerate() {
        meter.spend(cost(config))?;
        positions.insert(config, at);
    }
    let matters =
        |config: &S::Config| !matches!(goal, Goal::EventuallyNot(inside) if !inside(config));
    let must_end = matches!(goal, Goal::Terminates | Goal::EventuallyNot(_));
    for (at, start) in starts.enumerate() {
        meter.spend(cost(&start))?;
        ensure!(!matters(&start) || positions.contains_key(&start), "start {at} is missing");
    }
    for (at, config) in configs.iter().enumerate() {
        meter.spend(cost(config))?;
        match goal {
            Goal::Never(covers) => ensure!(!covers(config), "member {at} is in the target"),
            Goal::EventuallyNot(_) => {
                ensure!(!system.is_dead_end(config), "member {at} is a dead end")
            }
            Goal::Terminates | Goal::Bounded => {}
        }
        for successor in system.successors(config) {
            let (step, next) = successor?;
            meter.spend(cost(&next))?;
            if matters(&next) {
                let to = positions.get(&next);
                ensure!(to.is_some(), "member {at}: the result of {step:?} is missing");
                let is_in_order = !must_end || to > Some(&at);
                ensure!(is_in_order, "member {at}: {step:?} goes back in the order");
            }
        }
    }
    Ok(())
}
