//! The claims and the proofs of a timed net, and all that their checks assume.

use super::region::Regions;
use super::{Arc, Arcs, Config, Pattern, Region, Step, Timed, Zone, with_tokens};
use crate::classic::{self, Certificate, Classic, Question, wrong_form};
use crate::finite::exhausts;
use crate::net::{self, NetProof, Start};
use crate::{Checkable, Claim, Confirmed, Goal, Meter, Refusal, ensure, require};

/// The symbolic proofs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum TimedProof {
    /// A proof for the net without ages, which has all runs of this one and more.
    Untimed(NetProof),
    /// Zones that no run covers.
    Excluded(Vec<Zone>),
    /// Zones that hold all that is reachable, as a finite proof lists it.
    Reachable(Vec<Zone>),
    /// [`Excluded`](Self::Excluded), where each zone is a region.
    Basis(Vec<Region>),
    /// The reachable regions, as a finite proof lists them.
    Regions(Vec<Region>),
}

/// The claim about the net without ages.
fn untimed(goal: Goal<&Vec<Pattern>>) -> Claim<Vec<net::Pattern>> {
    match goal.map(|target| target.iter().map(Pattern::untimed).collect()) {
        Goal::Never(target) => Claim::Never(target),
        Goal::Terminates => Claim::Terminates,
        Goal::Bounded => Claim::Bounded,
        Goal::EventuallyNot(target) => Claim::EventuallyNot(target),
    }
}

fn has_ages(goal: Goal<&Vec<Pattern>>) -> bool {
    let has_ages = |target: &Vec<Pattern>| target.iter().any(|pattern| !pattern.aged.is_empty());
    matches!(goal, Goal::Never(target) | Goal::EventuallyNot(target) if has_ages(target))
}

impl Timed {
    pub(super) fn is_place(&self, counter: u32) -> bool {
        (counter as usize) < self.net.width() && self.net.owner(counter).is_none()
    }

    /// Whether the arcs of `transition` are just what it does to places, where it only takes and gives.
    fn is_plain(&self, transition: &net::Transition) -> bool {
        let Some(Arcs { inputs, outputs }) = self.arcs.get(transition.rule as usize) else {
            return false;
        };
        let agree = |arcs: &[Arc], counts: &net::Config| {
            with_tokens(&self.net.valuation(counts), arcs.iter().map(|arc| arc.place)) == *counts
        };
        let moves = self.net.moves(transition);
        let routes = moves.iter().flat_map(|moved| &moved.routes);
        let mut touched =
            moves.iter().map(|moved| moved.from).chain(routes.flat_map(|it| it.to.counters()));
        let mut tested = transition.tests.at_least.iter().flat_map(|sum| &sum.counters);
        agree(inputs, &transition.take)
            && agree(outputs, &transition.give)
            && transition.tests.at_most.is_empty()
            && moves.iter().all(|moved| moved.routes.len() == 1)
            && !touched.any(|counter| self.is_place(counter))
            && !tested.any(|&counter| self.is_place(counter))
    }

    /// Whether `arc` has some ages, and keeps that of one of `inputs`, if any.
    fn is_arc(&self, arc: &Arc, inputs: usize) -> bool {
        self.is_place(arc.place)
            && arc.ages.is_valid()
            && arc.keeps.is_none_or(|at| (at as usize) < inputs)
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
        let is_finite = matches!(certificate, Certificate::Finite(_));
        require(!is_finite, "a timed net's proof lists zones or regions, not exact ages")?;
        classic::confirm(self, start, claim, certificate, meter)
    }
}

impl Classic for Timed {
    type Target = Vec<Pattern>;
    type Proof = TimedProof;

    fn validate(&self, question: Question<'_, Self>, meter: &mut dyn Meter) -> Result<(), Refusal> {
        let Question { start, goal } = question;
        self.net.validate(Question { start, goal: untimed(goal).goal() }, meter)?;
        for (at, Arcs { inputs, outputs }) in self.arcs.iter().enumerate() {
            meter.spend(1 + inputs.len() + outputs.len())?;
            let fits = inputs.iter().all(|input| self.is_arc(input, 0))
                && outputs.iter().all(|output| self.is_arc(output, inputs.len()));
            ensure!(fits, "rule {at}: an arc is malformed");
        }
        for (at, transition) in self.net.transitions.iter().enumerate() {
            meter.spend(4 + self.net.moves(transition).len())?;
            ensure!(
                self.is_plain(transition),
                "{}: it does more than its arcs",
                self.net.place(at)
            );
        }
        if let Goal::Never(target) = goal {
            let fits = |it: &Pattern| {
                it.counts.at_most.is_empty() && it.aged.iter().all(|arc| self.is_arc(arc, 0))
            };
            return require(target.iter().all(fits), "the target is malformed");
        }
        // Ages change between steps, where a run that is to stay in the target is not looked at.
        require(!has_ages(goal), "the target of `eventually not` has ages")
    }

    fn is_start(&self, start: &Start, config: &Config) -> bool {
        let counts = config.untimed();
        // The size is compared first, since `fresh` lists every token.
        self.net.is_start(start, &counts)
            && counts.size() == (config.tokens.len() + config.values.len()) as u64
            && *config == self.fresh(&counts)
    }

    fn is_parametric(&self, start: &Start) -> bool {
        self.net.is_parametric(start)
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        target.iter().any(|pattern| pattern.matches(config))
    }

    fn confirm_proof(
        &self,
        question: Question<'_, Self>,
        proof: &TimedProof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let Question { start, goal } = question;
        match (proof, goal) {
            // The dead ends of the net without ages are others.
            (TimedProof::Untimed(proof), Goal::Never(_) | Goal::Terminates | Goal::Bounded) => {
                self.net.confirm_proof(Question { start, goal: untimed(goal).goal() }, proof, meter)
            }
            (TimedProof::Reachable(zones), _) => self.confirm_reachable(question, zones, meter),
            (TimedProof::Excluded(zones), Goal::Never(target)) => {
                self.confirm_excluded(start, target, zones, meter)
            }
            (TimedProof::Basis(regions), Goal::Never(target)) => {
                for region in regions {
                    meter.hold((region.tokens.len() + 3).saturating_pow(2).saturating_mul(16))?;
                }
                let zones: Vec<Zone> = regions.iter().map(Region::zone).collect();
                self.confirm_excluded(start, target, &zones, meter)
            }
            // Regions tell apart the ages of arcs, and not those of a target.
            (TimedProof::Regions(regions), _) if !has_ages(goal) => {
                require(!self.is_parametric(start), "there are infinitely many starts")?;
                for (at, region) in regions.iter().enumerate() {
                    let fits = region.tokens.iter().all(|token| self.is_place(token.place))
                        && self.net.valuation(&region.values) == region.values
                        && self.horizons().region(&region.sample()) == *region;
                    ensure!(fits, "region {at}: it is not one of this net");
                }
                let starts = self.starts(start).map(|config| self.horizons().region(&config));
                let goal = goal.map(|target| move |it: &Region| self.covers(&it.sample(), target));
                exhausts(&Regions(self), starts, &goal, regions, meter)
            }
            _ => Err(wrong_form()),
        }
    }
}
