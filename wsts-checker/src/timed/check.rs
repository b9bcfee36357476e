//! The proofs of a timed net, and their checker.

use super::{Age, Config, Region, Regions, Step, Timed};
use crate::classic::{self, Certificate, Classic, Question, wrong_form};
use crate::finite::exhausts;
use crate::net::{self, Net, NetProof, Pattern, Start};
use crate::{Checkable, Claim, Confirmed, Goal, Meter, Refusal, require};

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum TimedProof {
    /// A proof for the net without ages, which has all runs of this one and more.
    Untimed(NetProof),
    /// The least regions from which the target can be covered.
    Basis(Vec<Region>),
    /// The reachable regions, as a finite proof lists them.
    Regions(Vec<Region>),
}

/// The question for the net without ages. Its dead ends are others, so inevitability has none.
pub fn untimed(question: Question<'_, Timed>) -> Option<Question<'_, Net>> {
    (!matches!(question.goal, Goal::EventuallyNot(_)))
        .then_some(Question { start: question.start, goal: question.goal })
}

impl Timed {
    pub fn region_goal<'a>(
        &'a self,
        question: Question<'a, Self>,
    ) -> Goal<impl Fn(&Region) -> bool> {
        question
            .goal
            .map(|target| move |region: &Region| self.net.covers(&region.untimed(), target))
    }

    /// The configuration with these counts and values, and fresh tokens.
    pub fn fresh(&self, counts: &net::Config) -> Config {
        let places = counts.entries().iter().filter(|entry| self.net.owner(entry.0).is_none());
        let tokens = places
            .flat_map(|&(place, count)| std::iter::repeat_n((place, Age::ZERO), count as usize));
        Config { tokens: tokens.collect(), values: self.net.valuation(counts) }
    }

    /// The least start above `region`, if there is one.
    pub fn start_above(&self, start: &Start, region: &Region) -> Option<Config> {
        let is_fresh = region.tokens.iter().all(|token| token.half == 0);
        is_fresh
            .then(|| self.net.start_above(start, &region.untimed()))?
            .map(|counts| self.fresh(&counts))
    }

    /// The least regions that match `target`.
    fn least_regions(
        &self,
        target: &[Pattern],
        meter: &mut dyn Meter,
    ) -> Result<Vec<Region>, Refusal> {
        let mut regions = Vec::new();
        for pattern in target {
            for counts in net::least_matching(&self.net, pattern, meter)? {
                let more = self.regions_of(&counts, meter)?;
                meter.hold(more.len() * (256 + 12 * counts.size() as usize))?;
                regions.extend(more);
            }
        }
        Ok(regions)
    }

    /// The regions one move before `region`.
    fn before(&self, region: &Region, meter: &mut dyn Meter) -> Result<Vec<Region>, Refusal> {
        let mut found = self.before_waiting(region, meter)?;
        for (transition, at) in self.net.transitions.iter().zip(0..) {
            let least = net::least_before(&self.net, transition, &region.values, meter)?;
            let valuations: Vec<_> =
                least.iter().map(|before| self.net.valuation(before)).collect();
            found.extend(self.before_firing(region, at, &valuations, meter)?);
        }
        Ok(found)
    }
}

impl Checkable for Timed {
    type Start = Start;
    type Claim = Claim<Vec<Pattern>>;
    type Certificate = Certificate<Config, Step, TimedProof>;

    fn starts(&self, start: &Start) -> impl Iterator<Item = Config> {
        self.net.starts(start).map(|counts| self.fresh(&counts))
    }

    fn confirm(
        &self,
        start: &Start,
        claim: &Self::Claim,
        certificate: &Self::Certificate,
        meter: &mut dyn Meter,
    ) -> Result<Confirmed<Self>, Refusal> {
        classic::confirm(self, start, claim, certificate, meter)
    }
}

impl Classic for Timed {
    type Target = Vec<Pattern>;
    type Proof = TimedProof;

    fn validate(&self, question: Question<'_, Self>, meter: &mut dyn Meter) -> Result<(), Refusal> {
        self.net.validate(Question { start: question.start, goal: question.goal }, meter)
    }

    fn is_start(&self, start: &Start, config: &Config) -> bool {
        let counts = config.untimed();
        self.net.is_start(start, &counts)
            && counts.size() == (config.tokens.len() + config.values.len()) as u64
            && *config == self.fresh(&counts)
    }

    fn is_parametric(&self, start: &Start) -> bool {
        self.net.is_parametric(start)
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        self.net.covers(&config.untimed(), target)
    }

    fn confirm_proof(
        &self,
        question: Question<'_, Self>,
        proof: &TimedProof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        if let TimedProof::Basis(regions) | TimedProof::Regions(regions) = proof {
            require(
                regions.iter().all(|region| self.has_region(region)),
                "a region is not one of this net",
            )?;
        }
        match (proof, question.goal) {
            (TimedProof::Untimed(proof), _) => {
                self.net.confirm_proof(untimed(question).ok_or_else(wrong_form)?, proof, meter)
            }
            (TimedProof::Regions(all), _) => {
                require(!self.is_parametric(question.start), "there are infinitely many starts")?;
                let starts = self.starts(question.start).map(|config| self.region(&config));
                exhausts(&Regions(self), starts, &self.region_goal(question), all, meter)
            }
            (TimedProof::Basis(basis), Goal::Never(target)) => {
                let excluded = |region: &Region| basis.iter().any(|least| least.leq(region));
                for region in self.least_regions(target, meter)? {
                    meter.spend(basis.len())?;
                    require(excluded(&region), "the invariant meets the target")?;
                }
                for member in basis {
                    require(
                        self.start_above(question.start, member).is_none(),
                        "a start is excluded",
                    )?;
                    let before = self.before(member, meter)?;
                    meter.spend(before.len() * basis.len())?;
                    require(before.iter().all(excluded), "a step enters the excluded set")?;
                }
                Ok(())
            }
            (TimedProof::Basis(_), _) => Err(wrong_form()),
        }
    }
}
