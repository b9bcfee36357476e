//! Timed nets as a kind of model.

use super::age::Age;
use super::backward::Backward;
use super::region::{Region, Regions};
use super::{Config, Step, Timed};
use crate::claim::Goal;
use crate::counter::net::{Net, Pattern, Start};
use crate::counter::proof::NetProof;
use crate::generic::confirm::{Refusal, exhausts, require};
use crate::generic::forward::Monotone;
use crate::generic::walk::{Walk, Walked};
use crate::generic::{exhausted, listing};
use crate::limits::{Meter, Stop};
use crate::model::{Certificate, Found, Kind, Question, WRONG_FORM, alternate, undecided};
use crate::{ProofKind, Reason, Run, Wqo};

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

/// The work that the net without ages gets first.
const UNTIMED_WORK: u64 = 200_000;

/// The question for the net without ages. Its dead ends are others, so inevitability has none.
fn untimed(question: Question<'_, Timed>) -> Option<Question<'_, Net>> {
    (!matches!(question.goal, Goal::EventuallyNot(_)))
        .then_some(Question { start: question.start, goal: question.goal })
}

impl Timed {
    fn region_goal<'a>(&'a self, question: Question<'a, Self>) -> Goal<impl Fn(&Region) -> bool> {
        question
            .goal
            .map(|target| move |region: &Region| self.net.covers(&region.untimed(), target))
    }

    fn region_text(&self, region: &Region) -> String {
        let token = |token: &super::region::Token| {
            let (name, whole) = (self.net.counter_name(token.place), token.half / 2);
            match token.rank {
                u32::MAX if token.half == 0 => name,
                u32::MAX => format!("{name}(> {whole})"),
                0 => format!("{name}({whole})"),
                rank => format!("{name}({whole} + f{})", rank / 2),
            }
        };
        let tokens: Vec<_> = region.tokens.iter().map(token).collect();
        format!("{{ {} }}{}", tokens.join(", "), &self.net.show_config(&region.values)[2..])
    }

    /// A concrete run through the regions of `run`.
    fn concretise(
        &self,
        run: &Run<Region, Step>,
        meter: &mut Meter,
    ) -> Result<Run<Config, Step>, Stop> {
        let mut concrete = Run {
            initial: self.fresh(&run.initial.untimed()),
            steps: Vec::new(),
            ending: run.ending,
        };
        for (_, next) in &run.steps {
            concrete.steps.push(self.step_where(
                concrete.last(),
                |region| region == next,
                meter,
            )?);
        }
        Ok(concrete)
    }
}

impl Kind for Timed {
    type Start = Start;
    type Target = Vec<Pattern>;
    type Proof = TimedProof;

    fn starts(&self, start: &Start) -> impl Iterator<Item = Config> {
        self.net.starts(start).map(|counts| self.fresh(&counts))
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

    fn search(&self, question: Question<'_, Self>, meter: &Meter) -> Result<Found<Self>, Reason> {
        let ration = meter.rationed(UNTIMED_WORK.min(meter.spare() / 4));
        let without_ages = untimed(question).and_then(|question| match question.goal {
            Goal::Never(_) => {
                self.net.search(question, &ration).ok().map(|found| found.certificate)
            }
            _ => Some(Certificate::Proof(NetProof::Ranking(
                crate::counter::rank(&self.net, question, &mut ration.fork()).ok()?.ok()?,
            ))),
        });
        if let Some(Certificate::Proof(proof)) = without_ages {
            return Ok(Found::proof(TimedProof::Untimed(proof), "untimed"));
        }
        let regions = Regions(self);
        let (system, starts) =
            (Monotone(&regions), self.starts(question.start).map(|config| self.region(&config)));
        let mut walk = Walk::new(&system, starts, self.region_goal(question));
        let mut exact = |meter: &mut Meter| {
            Ok(match walk.advance(meter)? {
                Some(Walked::Run(run)) => Some(Found::run(self.concretise(&run, meter)?, "exact")),
                Some(Walked::Finite(all)) => Some(Found::proof(TimedProof::Regions(all), "exact")),
                None => None,
            })
        };
        if let Goal::Never(target) = question.goal {
            let mut backward = Backward::new(self, question.start, target);
            return Ok(alternate(
                &mut [(1, &mut exact), (3, &mut |meter| backward.advance(meter))],
                meter,
            )?);
        }
        let is_open = self.is_parametric(question.start);
        alternate(&mut [(1, &mut exact)], meter).map_err(|stop| {
            if is_open { undecided(stop, || Reason::Undecidable) } else { stop.into() }
        })
    }

    fn confirm(
        &self,
        question: Question<'_, Self>,
        proof: &TimedProof,
        meter: &mut Meter,
    ) -> Result<(), Refusal> {
        if let TimedProof::Basis(regions) | TimedProof::Regions(regions) = proof {
            require(
                regions.iter().all(|region| self.has_region(region)),
                "a region is not one of this net",
            )?;
        }
        match (proof, question.goal) {
            (TimedProof::Untimed(proof), _) => {
                self.net.confirm(untimed(question).ok_or(WRONG_FORM)?, proof, meter)
            }
            (TimedProof::Regions(all), _) => {
                require(!self.is_parametric(question.start), "there are infinitely many starts")?;
                let starts = self.starts(question.start).map(|config| self.region(&config));
                exhausts(&Regions(self), starts, &self.region_goal(question), all, meter)
            }
            (TimedProof::Basis(basis), Goal::Never(target)) => {
                let excluded = |region: &Region| basis.iter().any(|least| least.leq(region));
                for region in self.least(target, meter)? {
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
                    require(
                        before.iter().all(|before| excluded(&before.0)),
                        "a step enters the excluded set",
                    )?;
                }
                Ok(())
            }
            (TimedProof::Basis(_), _) => Err(WRONG_FORM),
        }
    }

    fn explain(&self, start: &Start, proof: &TimedProof) -> (ProofKind, Vec<String>) {
        match proof {
            TimedProof::Untimed(proof) => self.net.explain(start, proof),
            TimedProof::Regions(all) => {
                (ProofKind::Finite, vec![exhausted(all.len()).replace("configurations", "regions")])
            }
            TimedProof::Basis(basis) => {
                let lead = "with fractions 0 < f1 < f2 < … < 1:".to_owned();
                (
                    ProofKind::Invariant,
                    [
                        vec![lead],
                        listing(
                            "no run covers",
                            basis.iter().map(|region| self.region_text(region)),
                        ),
                    ]
                    .concat(),
                )
            }
        }
    }

    fn allows(&self, start: &Start, proof: &TimedProof, config: &Config) -> bool {
        match proof {
            TimedProof::Untimed(proof) => self.net.allows(start, proof, &config.untimed()),
            TimedProof::Basis(basis) => !basis.iter().any(|least| least.leq(&self.region(config))),
            TimedProof::Regions(_) => true,
        }
    }

    fn cells(&self, config: &Config) -> Vec<(String, String)> {
        let ages = |tokens: &[(u32, Age)]| {
            tokens.iter().map(|token| token.1.to_string()).collect::<Vec<_>>().join(", ")
        };
        let places = config
            .tokens
            .chunk_by(|a, b| a.0 == b.0)
            .map(|all| (self.net.counter_name(all[0].0), format!("[{}]", ages(all))));
        places.chain(self.net.cells(&config.values)).collect()
    }

    fn gauges(&self) -> Vec<String> {
        self.net.gauges()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        self.net.measure(&config.untimed(), each);
    }

    fn net(&self) -> Option<&Net> {
        Some(&self.net)
    }

    #[cfg(feature = "complexity")]
    fn bound(model: &crate::model::Compiled<Self>) -> crate::complexity::Bound {
        crate::complexity::bound::of_timed(model)
    }

    fn show_config(&self, config: &Config) -> String {
        let group = |equal: &[(u32, Age)]| {
            (format!("{}({})", self.net.counter_name(equal[0].0), equal[0].1), equal.len() as u32)
        };
        let (groups, mut text): (Vec<_>, _) =
            (config.tokens.chunk_by(PartialEq::eq).map(group).collect(), String::new());
        let _ = crate::run::write_config(
            &mut text,
            groups.iter().map(|(name, count)| (name.as_str(), *count)),
            &[],
        );
        text + &self.net.show_config(&config.values)[2..]
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        let label =
            &self.net.layout.rules[self.net.transitions[step.transition as usize].rule as usize];
        if step.delay == Age::ZERO {
            label.clone()
        } else {
            format!("wait {}, {label}", step.delay)
        }
    }

    fn rules(&self, _: &Config, step: &Step) -> Vec<u32> {
        vec![self.net.transitions[step.transition as usize].rule]
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        self.net.load(&config.untimed())
    }
}
