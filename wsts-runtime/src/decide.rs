//! The one path from a question to a verdict: a search proposes, and the checker confirms.

use std::sync::Arc;

use wsts_checker::net::{Net, Start};
use wsts_checker::replay::refutes;
use wsts_checker::{Checkable, Goal, Refusal};

use crate::display::{Diagram, Narrator, PRINTED_ROWS, Show, Trace};
use crate::limits::Meter;
use crate::model::{Compiled, Kind, ModelRef, Property};
use crate::run::RunOf;
use crate::search::Found;
use crate::search::explicit::{Walk, Walked};
use crate::{Ending, Limits, Outcome, Proof, ProofKind, Reason, Verdict};

/// The most work that goes into finding out whether fairness would make a claim true.
pub const ADVICE_WORK: u64 = 20_000_000;

/// An outcome, with the certificate that the checker confirmed.
pub struct Answer<K: Checkable> {
    /// Holds, violated, or unknown with its reason.
    pub outcome: Outcome,
    /// `None` exactly where the outcome is unknown.
    pub certificate: Option<K::Certificate>,
    /// The run that the checker replayed, if the certificate is one.
    pub run: Option<RunOf<K>>,
    /// The engine that found the certificate. Empty if none did.
    pub engine: &'static str,
    /// The work of the search.
    pub work: u64,
}

impl<'a, K: Show> Narrator<'a, K> {
    /// It gives each step of the list a row.
    pub fn whole(model: &'a Compiled<K>) -> Self {
        Self::new(&model.system, &model.diagram)
    }

    /// The trace of the run that decides `property`, if one does.
    pub fn answer(&self, property: &Property<K>, answer: &Answer<K>) -> Option<Trace> {
        let run = answer.run.as_ref()?;
        let wait = self.system.wait(&property.start, &property.claim, answer.certificate.as_ref()?);
        let mut trace = self.tell(run, wait);
        if let name @ ("no_underflow" | "in_range") = property.name.as_str() {
            let mut escapes = self.system.escapes(run.last()).into_iter();
            trace.escape = escapes.find(|escape| escape.is_nat == (name == "no_underflow"));
        }
        Some(trace)
    }
}

impl<K: Kind> Property<K> {
    /// Searches, and has the checker confirm what is found.
    pub fn check(&self, model: &K, limits: &Limits) -> Answer<K> {
        let meter = Meter::new(limits);
        let found = model.search(&self.start, &self.claim, &meter);
        let work = meter.total();
        let answer = found.and_then(|Found { certificate, engine }| {
            let answer = self.confirm(model, certificate, &mut meter.for_checking())?;
            Ok(Answer { engine, work, ..answer })
        });
        answer.unwrap_or_else(|reason: Reason| Answer {
            outcome: Outcome::Unknown(reason),
            certificate: None,
            run: None,
            engine: "",
            work,
        })
    }

    /// What `certificate` shows about this property. Nothing else makes a model's outcome *holds*
    /// or *violated*.
    ///
    /// # Errors
    /// If it shows nothing.
    pub fn confirm(
        &self,
        model: &K,
        certificate: K::Certificate,
        meter: &mut Meter,
    ) -> Result<Answer<K>, Refusal> {
        let confirmed =
            wsts_checker::confirm(model, &self.start, &self.claim, &certificate, meter)?;
        Ok(Answer {
            outcome: if confirmed.holds { Outcome::Holds } else { Outcome::Violated },
            certificate: Some(certificate),
            run: confirmed.run.map(Into::into),
            engine: "",
            work: 0,
        })
    }

    /// The outcome of the claim `under fairness`, where `answer` refutes it by a loop that this may
    /// leave out. It is only advice, so it gets no more work than an assertion does by default.
    pub fn under_fairness(
        &self,
        model: &K,
        answer: &Answer<K>,
        limits: &Limits,
    ) -> Option<Outcome> {
        let claim = K::fair(&self.claim).filter(|_| answer.is_refuted_by_loop())?;
        let fair = Self { name: self.name.clone(), start: self.start.clone(), claim };
        Some(fair.check(model, &limits.clone().work_at_most(ADVICE_WORK)).outcome)
    }

    /// The verdict, over the model's own configurations and steps.
    pub(crate) fn verdict(
        &self,
        model: &Arc<K>,
        diagram: &Diagram,
        limits: &Limits,
    ) -> Verdict<K::Config, K::Step> {
        let answer = self.check(model, limits);
        let narrator = Narrator::new(&**model, diagram).folding().at_most(PRINTED_ROWS);
        let table = narrator.answer(self, &answer).map(|mut trace| {
            trace.under_fairness = self.under_fairness(model, &answer, limits);
            trace.to_string()
        });
        let proof = answer.certificate.and_then(|certificate| self.proof(model, certificate));
        let bare = Verdict::bare(&self.name, answer.outcome, answer.work);
        let run = answer.run.map(|run| listed(&**model, run, limits));
        Verdict { run, proof, table: table.unwrap_or_default(), ..bare }
    }

    /// A confirmed certificate as users see it, unless it is a run.
    fn proof(&self, model: &Arc<K>, certificate: K::Certificate) -> Option<Proof<K::Config>> {
        let (kind, lines) = model.explain(&self.start, &certificate)?;
        let mut proof = Proof { kind, lines, configs: Vec::new(), invariant: None };
        if kind == ProofKind::Invariant {
            let model = model.clone();
            let start = self.start.clone();
            let allows = move |config: &K::Config| model.allows(&start, &certificate, config);
            proof.invariant = Some(Arc::new(allows));
        } else {
            proof.configs = K::exhausted(certificate);
        }
        Some(proof)
    }
}

/// The most steps that a verdict's run lists one by one.
const MAX_LISTED: u64 = 1 << 20;

/// `run` with each step listed, as code that replays it expects, unless that is too much.
fn listed<K: Kind>(model: &K, run: RunOf<K>, limits: &Limits) -> RunOf<K> {
    if run.repeats.is_empty() || run.total_steps() > MAX_LISTED {
        return run;
    }
    run.unrolled(model, &mut Meter::new(limits).for_checking()).unwrap_or(run)
}

/// The most work that goes into the small starts of a question that stays open.
const SMALL_STARTS_WORK: u64 = 300_000;

impl<K: Kind> Compiled<K> {
    /// How far the property of this `number` is true, as a sentence, where it is unknown for a
    /// `reason` that does not tell. That is so of a net, whose starts are decided here one by one.
    pub fn small_starts(&self, number: usize, reason: &Reason, limits: &Limits) -> Option<String> {
        let ModelRef::Net(model) = K::classify(self) else { return None };
        let size = model.properties[number].true_up_to(&model.system, reason, limits)?;
        Some(format!("it is true from every start whose counts add up to at most {size}"))
    }
}

impl Property<Net> {
    fn true_up_to(&self, net: &Net, reason: &Reason, limits: &Limits) -> Option<u64> {
        if !matches!(reason, Reason::ZeroTest(_) | Reason::Undecidable) || self.claim.is_negated() {
            return None;
        }
        let mut meter = Meter::new(&limits.clone().work_at_most(SMALL_STARTS_WORK));
        let mut finished = None;
        let mut at_hand = None;
        for config in net.starts(&self.start) {
            let size = net.counts(&config).entries().iter().map(|&(_, n)| u64::from(n)).sum();
            if at_hand != Some(size) {
                finished = at_hand.replace(size);
            }
            let start = Start { low: config.clone(), high: config };
            let one = Self { name: String::new(), start, claim: self.claim.clone() };
            let left = SMALL_STARTS_WORK.saturating_sub(meter.total());
            let answer = one.check(net, &limits.clone().threads(1).work_at_most(left));
            let cost = answer.work as usize + 1000;
            if answer.outcome != Outcome::Holds
                || meter.spend(cost).and_then(|()| meter.check()).is_err()
            {
                break;
            }
        }
        finished
    }
}

impl<K: Kind> Answer<K> {
    /// Whether the claim is violated by a run that goes on for ever.
    pub fn is_refuted_by_loop(&self) -> bool {
        let ending = self.run.as_ref().map(|run| run.ending);
        self.outcome == Outcome::Violated && matches!(ending, Some(Ending::Loops(_)))
    }

    /// The proof in the model's names.
    pub fn explain(&self, model: &K, start: &K::Start) -> Option<(ProofKind, Vec<String>)> {
        model.explain(start, self.certificate.as_ref()?)
    }
}

/// A checked run that shows infinitely many configurations from `initial`, if `work` finds one.
pub fn growth<K: Kind>(model: &K, initial: &K::Config, work: u64) -> Option<RunOf<K>> {
    let goal = Goal::<fn(&K::Config) -> bool>::Bounded;
    let walk = Walk::new(model, std::iter::once(initial.clone()), goal);
    let mut meter = Meter::new(&Limits::none().work(work));
    let Ok(Walked::Run(run)) = walk.finish(&mut meter) else {
        return None;
    };
    refutes(model, &run.initial, &run.steps, run.ending, &goal, &mut meter.for_checking())
        .is_ok()
        .then_some(run)
}
