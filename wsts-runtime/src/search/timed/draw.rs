//! Drawing a step of a timed net whose constants are large, and whose regions are too many to list.
//!
//! What an input arc can take changes only when a token reaches an end of its interval. So it is
//! enough to try those moments, one between each two of them, and one after the last.

use wsts_checker::timed::{Age, Arc, Arcs, Config, Interval, Step, Timed};

use crate::Overflow;
use crate::sort::sorted_by;

/// With ends up to this many halves, the regions are better listed.
const SMALL: u32 = 200;

type Below<'a> = &'a mut dyn FnMut(usize) -> usize;

/// The whole numbers at which `ages` begins and ends.
fn ends(ages: Interval) -> impl Iterator<Item = u32> {
    let high = (ages.high != Interval::ANY.high).then(|| ages.high.div_ceil(2));
    [ages.low / 2].into_iter().chain(high)
}

pub(super) fn has_large_constants(timed: &Timed) -> bool {
    let mut arcs = timed.arcs.iter().flat_map(|rule| rule.inputs.iter().chain(&rule.outputs));
    arcs.any(|arc| ends(arc.ages).any(|end| 2 * end > SMALL))
}

/// One delay for each way that `inputs` can see the tokens of `config`.
fn delays(config: &Config, inputs: &[Arc]) -> Result<Vec<Age>, Overflow> {
    let mut moments = vec![Age::ZERO];
    for input in inputs {
        for &(_, age) in config.tokens.iter().filter(|&&(place, _)| place == input.place) {
            moments.extend(ends(input.ages).filter_map(|end| Age::from(end).minus(age).ok()));
        }
    }
    moments.sort_unstable();
    moments.dedup();
    let mut delays = vec![moments[moments.len() - 1].plus(1.into())?];
    for pair in moments.windows(2) {
        delays.push(pair[0].before(pair[1])?);
    }
    delays.extend(moments);
    Ok(delays)
}

/// An age in the interval of an output. Where that has no end, it is soon after its beginning.
fn age_in(Interval { low, high }: Interval, below: Below<'_>) -> Option<Age> {
    let high = if high == Interval::ANY.high { low + SMALL } else { high };
    Age::new(u64::from(low) + below((high - low) as usize + 1) as u64, 2)
}

/// The step of `transition` after `delay`, if its inputs find tokens.
fn step_after(
    timed: &Timed,
    config: &Config,
    transition: u32,
    delay: Age,
    below: Below<'_>,
) -> Option<Step> {
    let Arcs { inputs, outputs } = timed.arcs(transition);
    let mut tokens = config.tokens.clone();
    let mut ages = vec![Age::ZERO; inputs.len()];
    // The interval that ends first takes the youngest token that fits: no choice leaves more.
    for at in sorted_by((0..inputs.len()).collect(), |&at| inputs[at].ages.high.into()) {
        let fits = |&(place, age): &(u32, Age)| {
            place == inputs[at].place
                && age.plus(delay).is_ok_and(|it| inputs[at].ages.contains(it))
        };
        let (_, age) = tokens.remove(tokens.iter().position(fits)?);
        ages[at] = age.plus(delay).ok()?;
    }
    for output in outputs.iter().filter(|output| output.is_chosen()) {
        ages.push(age_in(output.ages, below)?);
    }
    Some(Step { delay, transition, ages })
}

/// A step from `config`, unless there is none.
pub(super) fn step(
    timed: &Timed,
    config: &Config,
    below: Below<'_>,
) -> Result<Option<Step>, Overflow> {
    let (mut transitions, _) = timed.net.enabled(&config.untimed());
    while !transitions.is_empty() {
        let transition = transitions.swap_remove(below(transitions.len()));
        let mut delays = delays(config, &timed.arcs(transition).inputs)?;
        while !delays.is_empty() {
            let delay = delays.swap_remove(below(delays.len()));
            if let Some(step) = step_after(timed, config, transition, delay, below) {
                return Ok(Some(step));
            }
        }
    }
    Ok(None)
}
