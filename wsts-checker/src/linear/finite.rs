//! Finite sets that no step leaves.
//!
//! Such a set holds all that is reachable. For progress it comes in blocks, and no step inside the
//! region leads to an earlier block. An infinite run in the region then stays in one block in the
//! end, so it is enough that each block has no step of its own, or that one actor is obliged to move
//! all over it and is moved by none of its steps.

use std::collections::{BTreeSet, HashMap};

use super::refutation::Obligations;
use super::starts::Starts;
use super::system::{Actor, Config};
use super::{Claim, Formula, Goal, Linear, Watched};
use crate::{Refusal, System as _, ensure};

/// Every reachable configuration of the [watched](Watched) system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub struct Finite {
    /// No initial configuration has a greater [size](super::System::size).
    pub largest_start: i64,
    /// The configurations. For `never` and `bounded`, one block will do.
    pub blocks: Vec<Vec<Config>>,
}

impl Finite {
    pub(super) fn confirm(
        &self,
        watched: &Watched<'_>,
        claim: &Claim,
        obligations: &mut Obligations<'_>,
    ) -> Result<(), Refusal> {
        let system = &*watched.system;
        let limit = Linear::default().plus(self.largest_start)?;
        let is_larger = Formula::at_least(&limit, &system.size())?.negated();
        obligations.refute(&[&watched.start, &is_larger], &|| {
            "a start can be larger than is said".into()
        })?;
        let meter = &mut *obligations.meter;

        let mut block_of = HashMap::<&[u32], usize>::new();
        for (at, block) in self.blocks.iter().enumerate() {
            meter.hold(64 * block.len())?;
            for config in block {
                meter.spend(config.len())?;
                let is_new = system.is_config(config) && block_of.insert(config, at).is_none();
                ensure!(is_new, "{config:?} is no configuration, or is listed twice");
            }
        }
        let mut starts = Starts::new(system, &watched.start, 0..=self.largest_start)?;
        while let Some(start) = starts.next(meter)? {
            ensure!(block_of.contains_key(&*start), "the start {start:?} is left out");
        }

        let duties = if claim.is_fair { system.obligations() } else { Vec::new() };
        let cost = system.transitions().len() + watched.end.size() / 8;
        for (at, block) in self.blocks.iter().enumerate() {
            let mut movers = BTreeSet::<Actor>::new();
            let mut sources = Vec::new();
            for config in block {
                meter.spend(cost)?;
                ensure!(!watched.end.holds(config), "{config:?} breaks the claim");
                let is_watched = claim.goal != Goal::Bounded && watched.region.holds(config);
                for successor in system.successors(config) {
                    meter.spend(config.len())?;
                    let (step, next) = successor?;
                    let place =
                        || format!("{} leads from {config:?}", system.describe(step.transition));
                    let reached = block_of.get(&*next).copied();
                    let reached = reached
                        .ok_or_else(|| Refusal::wrong(format!("{} out of the set", place())))?;
                    if is_watched && reached <= at && watched.region.holds(&next) {
                        ensure!(reached == at, "{} to an earlier block", place());
                        let taken = [config.as_slice(), &step.choices].concat();
                        movers.extend(system.movers(step.transition, Some(&taken)));
                        sources.push(config);
                    }
                }
            }
            sources.dedup();
            let is_neglected = |(actor, obliged): &(Actor, Formula)| {
                !movers.contains(actor) && sources.iter().all(|config| obliged.holds(config))
            };
            ensure!(
                sources.is_empty() || duties.iter().any(is_neglected),
                "a run can stay in block {at} for ever"
            );
        }
        Ok(())
    }
}
