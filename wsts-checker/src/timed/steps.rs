//! The finitely many steps that stand for all real delays and ages: one into each region.

use super::{Age, Arc, Arcs, Config, Step, Timed};
use crate::Overflow;
use crate::replay::Replayable;

/// The most tokens that are looked at between one step and the next, where no limit is.
const MAX_MISSES: usize = 1 << 25;

/// The most ages that one output may choose from.
const MAX_CHOICES: usize = 1 << 20;

impl Timed {
    /// The least delay after `delay` that leads to another region. `None` once all tokens are old.
    fn next_delay(&self, config: &Config, delay: Age) -> Result<Option<Age>, Overflow> {
        let mut young = self.waited(config, delay).ok_or(Overflow)?.tokens;
        young.retain(|token| self.horizons().is_young(token));
        let fractions = || young.iter().map(|(_, age)| age.fraction());
        let Some(greatest) = fractions().max() else { return Ok(None) };
        let whole_again = delay.plus(Age::from(1).minus(greatest)?)?;
        let is_whole_now = fractions().any(|fraction| fraction == Age::ZERO);
        Ok(Some(if is_whole_now { delay.before(whole_again)? } else { whole_again }))
    }

    /// One age in `output` for each region that a token with it can make beside `others`.
    fn fresh_ages(&self, output: &Arc, others: Vec<Age>) -> Result<Vec<Age>, Overflow> {
        let ends = [Age::ZERO, Age::from(1)];
        let mut marks: Vec<Age> = others.into_iter().map(Age::fraction).chain(ends).collect();
        marks.sort_unstable();
        marks.dedup();
        let is_old = |&age: &Age| !self.horizons().is_young(&(output.place, age));
        let mut ages: Vec<Age> = Vec::new();
        for whole in output.ages.low / 2..=output.ages.high / 2 {
            for pair in marks.windows(2) {
                for fraction in [pair[0], pair[0].before(pair[1])?] {
                    if ages.last().is_some_and(is_old) {
                        return Ok(ages);
                    }
                    let age = fraction.plus(whole.into())?;
                    ages.extend(output.ages.contains(age).then_some(age));
                }
            }
            (ages.len() < MAX_CHOICES).then_some(()).ok_or(Overflow)?;
        }
        Ok(ages)
    }

    /// The ages that may follow those of `step`, or `None` if it has them all.
    fn next_ages(&self, config: &Config, step: &Step) -> Result<Option<Vec<Age>>, Overflow> {
        let Arcs { inputs, outputs } = self.arcs(step.transition);
        let arcs: Vec<&Arc> =
            inputs.iter().chain(outputs.iter().filter(|it| it.is_chosen())).collect();
        let at = step.ages.len();
        let Some(&arc) = arcs.get(at) else { return Ok(None) };
        let is_kept = |at: usize| outputs.iter().any(|output| output.keeps == Some(at as u32));
        let mut tokens = self.waited(config, step.delay).ok_or(Overflow)?.tokens;
        let mut given = Vec::new();
        for (nth, &age) in step.ages.iter().enumerate() {
            if nth < inputs.len() {
                tokens.remove(tokens.partition_point(|&token| token < (arcs[nth].place, age)));
            }
            given.extend((nth >= inputs.len() || is_kept(nth)).then_some(age));
        }
        let mut ages: Vec<Age> = if at < inputs.len() {
            let there = tokens.iter().filter(|&&(place, _)| place == arc.place);
            there.map(|&(_, age)| age).filter(|&age| arc.ages.contains(age)).collect()
        } else {
            let young = tokens.iter().filter(|token| self.horizons().is_young(token));
            self.fresh_ages(arc, young.map(|&(_, age)| age).chain(given).collect())?
        };
        // Arcs that are alike get their ages in ascending order, so that each set comes once.
        if at > 0 && at != inputs.len() && arcs[at - 1] == arc && !is_kept(at) && !is_kept(at - 1) {
            ages.retain(|&age| step.ages[at - 1] <= age);
        }
        ages.dedup_by_key(|age| self.horizons().is_young(&(arc.place, *age)).then_some(*age));
        Ok(Some(ages))
    }

    /// The steps from `config`, found one at a time.
    pub(super) fn steps(
        &self,
        config: Config,
    ) -> impl Iterator<Item = Result<(Step, Config), Overflow>> {
        let (enabled, _) = self.net.enabled(&config.untimed());
        let mut upcoming = (!enabled.is_empty()).then_some(Age::ZERO);
        // The steps that still lack ages, with the next to go on last.
        let mut begun: Vec<Step> = Vec::new();
        let mut advance = move || {
            for _ in 0..MAX_MISSES / (16 + config.tokens.len()) {
                if let Some(step) = begun.pop() {
                    let Some(ages) = self.next_ages(&config, &step)? else {
                        let next = self.replay(&config, &step).ok_or(Overflow)?;
                        return Ok(Some((step, next)));
                    };
                    let longer = |age| Step { ages: [&step.ages[..], &[age]].concat(), ..step };
                    begun.extend(ages.into_iter().rev().map(longer));
                } else {
                    let Some(delay) = upcoming.take() else { return Ok(None) };
                    upcoming = self.next_delay(&config, delay)?;
                    let bare = |&transition: &u32| Step { delay, transition, ages: Vec::new() };
                    begun.extend(enabled.iter().rev().map(bare));
                }
            }
            Err(Overflow)
        };
        std::iter::from_fn(move || advance().transpose())
    }
}
