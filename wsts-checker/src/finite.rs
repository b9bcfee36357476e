//! Checking a finite set of configurations.

use foldhash::HashMap;

use crate::{Goal, Meter, Refusal, System, require};

/// Confirms that `configs` holds all that matters to `goal`, and that the goal holds there.
pub fn exhausts<S: System>(
    system: &S,
    starts: impl Iterator<Item = S::Config>,
    goal: &Goal<impl Fn(&S::Config) -> bool>,
    configs: &[S::Config],
    meter: &mut dyn Meter,
) -> Result<(), Refusal> {
    let position: HashMap<&S::Config, usize> = configs.iter().zip(0..).collect();
    let matters =
        |config: &S::Config| !matches!(goal, Goal::EventuallyNot(inside) if !inside(config));
    let ordered = matches!(goal, Goal::Terminates | Goal::EventuallyNot(_));
    for start in starts {
        meter.spend(4)?;
        require(!matters(&start) || position.contains_key(&start), "a start is missing")?;
    }
    for (at, config) in configs.iter().enumerate() {
        match goal {
            Goal::Never(covers) => require(!covers(config), "a configuration covers the target")?,
            Goal::EventuallyNot(_) => require(!system.is_dead_end(config), "there is a dead end")?,
            Goal::Terminates | Goal::Bounded => {}
        }
        for successor in system.successors(config) {
            meter.spend(8)?;
            let next = successor?.1;
            if matters(&next) {
                let to =
                    position.get(&next).ok_or_else(|| Refusal::wrong("a successor is missing"))?;
                require(!ordered || *to > at, "a step goes back in the order")?;
            }
        }
    }
    Ok(())
}
