//! A model of any kind with its properties, and the one path from a question to a checked answer.

use std::fmt::Debug;
use std::sync::Arc;

use crate::claim::Goal;
use crate::diagram::Diagram;
use crate::generic::confirm::{self, Refusal, require};
use crate::generic::walk::{Pump, RunOf, Walk, Walked};
use crate::limits::{Meter, Stop};
use crate::run::{PRINTED_ROWS, Trace};
use crate::wire::{Reader, Wire};
use crate::{Claim, Ending, Limits, Outcome, Proof, ProofKind, Reason, Verdict};

/// What a kind of model provides: its meaning, its search, its checker and its names.
pub trait Kind:
    Pump<Config: Send + Sync, Step: Send + Sync> + Wire + Send + Sync + 'static
{
    /// A set of initial configurations.
    type Start: Wire + Clone + Debug + Send + Sync;
    type Target: Wire + Clone + Debug + Send + Sync;
    /// The symbolic proofs.
    type Proof: Clone + Debug + Send + Sync;

    /// The configurations of `start`, smallest first.
    fn starts(&self, start: &Self::Start) -> impl Iterator<Item = Self::Config>;
    fn is_start(&self, start: &Self::Start, config: &Self::Config) -> bool;
    fn is_parametric(&self, start: &Self::Start) -> bool;
    fn covers(&self, config: &Self::Config, target: &Self::Target) -> bool;

    /// Looks for a certificate. Nothing trusts it.
    fn search(&self, question: Question<'_, Self>, meter: &Meter) -> Result<Found<Self>, Reason>;

    /// Confirms that `proof` shows the goal.
    fn confirm(
        &self,
        question: Question<'_, Self>,
        proof: &Self::Proof,
        meter: &mut Meter,
    ) -> Result<(), Refusal>;

    fn explain(&self, start: &Self::Start, proof: &Self::Proof) -> (ProofKind, Vec<String>);
    /// Whether `config` is in the invariant that `proof` is, if it is one.
    fn allows(&self, start: &Self::Start, proof: &Self::Proof, config: &Self::Config) -> bool;
    fn show_config(&self, config: &Self::Config) -> String;
    fn show_step(&self, before: &Self::Config, step: &Self::Step) -> String;
    /// The numbers of the rules that take part in `step`, the active one first.
    fn rules(&self, before: &Self::Config, step: &Self::Step) -> Vec<u32>;
    /// Each part of `config` that is not empty, with its value.
    fn cells(&self, config: &Self::Config) -> Vec<(String, String)>;
    /// The occupied locations or places, numbered through the whole model, with their counts.
    fn load(&self, config: &Self::Config) -> Vec<(u32, u32)>;
    /// The names of what can grow: locations, places or channels. A helper has no name.
    fn gauges(&self) -> Vec<String>;
    /// Calls `each` with the number of a gauge and its count, for all that are not 0.
    fn measure(&self, config: &Self::Config, each: &mut dyn FnMut(usize, u32));
    #[cfg(feature = "complexity")]
    fn bound(model: &Compiled<Self>) -> crate::complexity::Bound;
    /// The net, for the kinds that have one.
    fn net(&self) -> Option<&crate::counter::net::Net>;
}

pub(crate) const WRONG_FORM: Refusal = Refusal::Wrong("this form of proof cannot show this claim");

type Search<'a, K> = &'a mut dyn FnMut(&mut Meter) -> Result<Option<Found<K>>, Stop>;

/// Advances the searches by turns, each with its share of the work, until one answers.
pub(crate) fn alternate<K: Kind>(
    searches: &mut [(u64, Search<'_, K>)],
    meter: &Meter,
) -> Result<Found<K>, Stop> {
    let mut running: Vec<_> =
        searches.iter_mut().map(|(share, search)| (*share, search, meter.fork(), true)).collect();
    let mut reason = Stop::GaveUp;
    while let Some((_, search, own, is_live)) =
        running.iter_mut().filter(|s| s.3).min_by_key(|s| s.2.used() / s.0)
    {
        match own.spend(1).and_then(|()| search(own)) {
            Ok(Some(found)) => return Ok(found),
            Ok(None) => {}
            Err(stop) if stop.is_global() => return Err(stop),
            Err(stop) => (reason, *is_live) = (stop, false),
        }
    }
    Err(reason)
}

pub struct Question<'a, K: Kind> {
    pub start: &'a K::Start,
    pub goal: Goal<&'a K::Target>,
}

impl<K: Kind> Clone for Question<'_, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K: Kind> Copy for Question<'_, K> {}

impl<'a, K: Kind> Question<'a, K> {
    /// The goal, with its target as a test on configurations.
    pub(crate) fn test(self, kind: &'a K) -> Goal<impl Fn(&K::Config) -> bool> {
        self.goal.map(|target| move |config: &K::Config| kind.covers(config, target))
    }

    /// The exact search for this question.
    pub(crate) fn walk(self, kind: &'a K) -> Walk<'a, K, impl Fn(&K::Config) -> bool> {
        Walk::new(kind, kind.starts(self.start), self.test(kind))
    }
}

/// Evidence for a verdict, as it is saved.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
pub enum Certificate<C, S, P> {
    Run { initial: C, steps: Vec<S>, ending: Ending },
    Finite(Vec<C>),
    Proof(P),
}

pub type CertificateOf<K> =
    Certificate<<K as crate::System>::Config, <K as crate::System>::Step, <K as Kind>::Proof>;

/// A certificate that is not checked yet, and the engine that found it.
pub struct Found<K: Kind> {
    pub(crate) certificate: CertificateOf<K>,
    pub(crate) engine: &'static str,
}

impl<K: Kind> Found<K> {
    pub(crate) fn run(run: RunOf<K>, engine: &'static str) -> Self {
        let steps = run.steps.into_iter().map(|(step, _)| step).collect();
        Self {
            certificate: Certificate::Run { initial: run.initial, steps, ending: run.ending },
            engine,
        }
    }

    pub(crate) fn proof(proof: K::Proof, engine: &'static str) -> Self {
        Self { certificate: Certificate::Proof(proof), engine }
    }

    pub(crate) fn walked(walked: Walked<K>) -> Self {
        match walked {
            Walked::Run(run) => Self::run(run, "exact"),
            Walked::Finite(all) => Self { certificate: Certificate::Finite(all), engine: "exact" },
        }
    }
}

/// What the searches of an undecidable question report when they stop.
pub(crate) fn undecided(stop: Stop, cause: impl FnOnce() -> Reason) -> Reason {
    if matches!(stop, Stop::Cancelled | Stop::Overflow) { stop.into() } else { cause() }
}

pub struct Property<K: Kind> {
    pub name: String,
    pub start: K::Start,
    pub claim: Claim<K::Target>,
}

impl<K: Kind> Property<K> {
    fn question(&self) -> Question<'_, K> {
        Question { start: &self.start, goal: self.claim.goal() }
    }

    /// Searches, and has the checker confirm what is found.
    pub fn check(&self, kind: &K, limits: &Limits) -> Answer<K> {
        let meter = Meter::new(limits);
        let found = kind.search(self.question(), &meter);
        let work = meter.total();
        let answer = found.and_then(|Found { certificate, engine }| {
            if matches!(certificate, Certificate::Finite(_)) && kind.is_parametric(&self.start) {
                // An open range runs out of starts only at the largest count.
                return Err(Reason::Overflow);
            }
            let answer = self.confirm(kind, certificate, &mut meter.for_checking())?;
            Ok(Answer { engine, work, ..answer })
        });
        answer.unwrap_or_else(|reason| Answer {
            outcome: Outcome::Unknown(reason),
            certificate: None,
            run: None,
            engine: "",
            work,
        })
    }

    /// What `certificate` shows about this property.
    ///
    /// # Errors
    /// If it shows nothing.
    pub fn confirm(
        &self,
        kind: &K,
        certificate: CertificateOf<K>,
        meter: &mut Meter,
    ) -> Result<Answer<K>, Refusal> {
        let (question, mut run) = (self.question(), None);
        match &certificate {
            Certificate::Run { initial, steps, ending } => {
                require(kind.is_start(&self.start, initial), "the run does not begin at a start")?;
                let replayed = confirm::replay(kind, initial, steps, *ending, meter)?;
                confirm::refutes(kind, &replayed, &question.test(kind))?;
                run = Some(replayed);
            }
            Certificate::Finite(configs) => {
                require(!kind.is_parametric(&self.start), "there are infinitely many starts")?;
                let starts = kind.starts(&self.start);
                confirm::exhausts(kind, starts, &question.test(kind), configs, meter)?;
            }
            Certificate::Proof(proof) => kind.confirm(question, proof, meter)?,
        }
        let holds = run.is_some() == self.claim.is_negated();
        let outcome = if holds { Outcome::Holds } else { Outcome::Violated };
        Ok(Answer { outcome, certificate: Some(certificate), run, engine: "", work: 0 })
    }

    /// The verdict, over the model's own configurations and steps.
    pub(crate) fn verdict(&self, kind: &Arc<K>, limits: &Limits) -> Verdict<K::Config, K::Step> {
        let answer = self.check(kind, limits);
        let table = answer.trace(kind, PRINTED_ROWS).map(|t| t.to_string()).unwrap_or_default();
        let explained = answer.explain(kind, &self.start);
        let proof = explained.zip(answer.certificate).map(|((form, lines), certificate)| {
            let mut proof = Proof { kind: form, lines, configs: Vec::new(), invariant: None };
            match certificate {
                Certificate::Finite(configs) => proof.configs = configs,
                Certificate::Proof(symbolic) if form == ProofKind::Invariant => {
                    let (kind, start) = (kind.clone(), self.start.clone());
                    proof.invariant = Some(Arc::new(move |c| kind.allows(&start, &symbolic, c)));
                }
                _ => {}
            }
            proof
        });
        let bare = Verdict::bare(&self.name, answer.outcome, answer.work);
        Verdict { run: answer.run, proof, table, ..bare }
    }
}

impl<K: Kind> Wire for Property<K> {
    fn put(&self, out: &mut String) {
        self.name.put(out);
        self.start.put(out);
        self.claim.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        Some(Self { name: Wire::get(input)?, start: Wire::get(input)?, claim: Wire::get(input)? })
    }
}

/// An outcome, with the certificate that the checker confirmed.
pub struct Answer<K: Kind> {
    pub outcome: Outcome,
    pub certificate: Option<CertificateOf<K>>,
    pub run: Option<RunOf<K>>,
    pub engine: &'static str,
    pub work: u64,
}

impl<K: Kind> Answer<K> {
    /// The run in the model's names, with at most about `most` rows.
    pub fn trace(&self, kind: &K, most: usize) -> Option<Trace> {
        self.run.as_ref().map(|run| trace(kind, run, most))
    }

    /// The proof in the model's names.
    pub fn explain(&self, kind: &K, start: &K::Start) -> Option<(ProofKind, Vec<String>)> {
        match self.certificate.as_ref()? {
            Certificate::Run { .. } => None,
            Certificate::Finite(all) => {
                Some((ProofKind::Finite, vec![crate::generic::exhausted(all.len())]))
            }
            Certificate::Proof(proof) => Some(kind.explain(start, proof)),
        }
    }
}

/// A checked run that shows infinitely many configurations from `initial`, if `work` finds one.
pub fn growth<K: Kind>(kind: &K, initial: &K::Config, work: u64) -> Option<RunOf<K>> {
    let goal = Goal::<fn(&K::Config) -> bool>::Bounded;
    let walked = Walk::new(kind, std::iter::once(initial.clone()), goal)
        .finish(&mut Meter::new(&Limits::none().work(work)));
    let Ok(Walked::Run(run)) = walked else { return None };
    confirm::refutes(kind, &run, &goal).is_ok().then_some(run)
}

/// `run` in the model's names, with at most about `most` rows.
pub fn trace<K: Kind>(kind: &K, run: &RunOf<K>, most: usize) -> Trace {
    run.trace(most, |before, step| kind.show_step(before, step), |config| kind.show_config(config))
}

/// A system with its `init` and its properties.
pub struct Compiled<K: Kind> {
    pub name: String,
    pub system: Arc<K>,
    pub init: Option<K::Start>,
    pub properties: Vec<Property<K>>,
    /// Empty for a net from an outside format, which is drawn from its transitions.
    pub diagram: Diagram,
}

impl<K: Kind> Wire for Compiled<K> {
    fn put(&self, out: &mut String) {
        self.name.put(out);
        self.system.put(out);
        self.init.put(out);
        self.properties.put(out);
        self.diagram.put(out);
    }

    fn get(input: &mut Reader<'_>) -> Option<Self> {
        let (name, system) = Wire::get(input)?;
        let (init, properties) = Wire::get(input)?;
        Some(Self { name, system, init, properties, diagram: Wire::get(input)? })
    }
}
