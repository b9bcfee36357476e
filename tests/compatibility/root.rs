//! The root of the crate, `report` and `expand`.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

#[expect(unused_imports, reason = "these modules have only docs")]
use wsts::manual::{language, library, macros, tutorial, verdicts};
use wsts::{
    Age, Automaton, Claim, Ending, Exploration, Labelled, LabelledPseudopredecessors, Limits,
    Model, Outcome, Overflow, Progress, Proof, ProofKind, Pseudopredecessors, Reason, Run,
    Simulation, StepError, StrictlyMonotone, System, Verdict, WellStructured, Wqo,
};

use crate::Data;

/// A user's own system, which implements only what the release required.
struct Countdown;

impl System for Countdown {
    type Config = u32;
    type Step = ();

    fn successors(&self, count: &u32) -> impl Iterator<Item = Result<((), u32), Overflow>> {
        count.checked_sub(1).map(|less| Ok(((), less))).into_iter()
    }
}

impl WellStructured for Countdown {}
impl StrictlyMonotone for Countdown {}

impl Pseudopredecessors for Countdown {
    fn pseudopredecessors(&self, count: &u32) -> Result<Vec<u32>, Overflow> {
        Ok(vec![count.checked_add(1).ok_or(Overflow)?])
    }
}

impl Labelled for Countdown {
    fn label(&self, (): &()) -> &str {
        "tick"
    }
}

impl LabelledPseudopredecessors for Countdown {
    fn labels(&self) -> Vec<&str> {
        vec!["tick"]
    }

    fn pseudopredecessors_by(&self, _: &str, all: &[u32]) -> Result<Vec<u32>, Overflow> {
        self.pseudopredecessors(all.iter().max().unwrap_or(&0))
    }
}

#[test]
fn a_system_of_the_release_gets_its_verdict() {
    assert!(wsts::termination(&Countdown, &3, &Limits::default()).holds());
}

type VerdictOf<S> = Verdict<<S as System>::Config, <S as System>::Step>;
type RunOf<S> = Run<<S as System>::Config, <S as System>::Step>;

fn any_system<'a, S: System>(found: Exploration<'a, S>, system: &'a S, config: &S::Config) {
    implements!(S::Config => Clone + Eq + Hash + Debug);
    implements!(S::Step => Clone + PartialEq + Debug);
    let _: fn(&S, &S::Config) -> bool = S::is_dead_end;
    let _: fn(&S, &S::Config) -> usize = S::heap_size;
    let _: Exploration<'a, S> = wsts::explore(system, config, &Limits::none());
    let _: fn(&S, &S::Config, usize, u64, &Limits) -> Result<RunOf<S>, Reason> = wsts::simulate;
    let _: Option<&Reason> = found.stopped();
    let _: usize = found.count();
    let _: Vec<&S::Config> = found.configs().chain(found.dead_ends()).collect();
    let _: Result<String, Reason> = found.bound(|_: &S::Config| String::new());
    let _: Option<RunOf<S>> = found.run_to(config);
    let _: Result<Option<RunOf<S>>, Reason> = found.longest_run();
}

fn well_structured<S: WellStructured>() {
    let _: fn(&S::Config, &S::Config) -> bool = Wqo::leq;
    let _: fn(&S, &S::Config, &Limits) -> VerdictOf<S> = wsts::termination;
    let _: fn(&S, &S::Config, &[S::Config], &Limits) -> VerdictOf<S> = wsts::inevitability;
}

fn strictly_monotone<S: StrictlyMonotone>() {
    well_structured::<S>();
    let _: fn(&S, &S::Config, &Limits) -> VerdictOf<S> = wsts::boundedness;
}

fn backward<S: Pseudopredecessors>() {
    well_structured::<S>();
    let _: fn(&S, &S::Config, &[S::Config], &Limits) -> VerdictOf<S> = wsts::coverability;
}

fn labelled<S: Labelled + WellStructured>() {
    let _: fn(&S, &S::Config, &Automaton, &Limits) -> Simulation<S::Config> = wsts::simulates;
}

fn labelled_backward<S: LabelledPseudopredecessors>() {
    labelled::<S>();
    let _: fn(&S, &S::Config, &Automaton, &Limits) -> Simulation<S::Config> = wsts::is_simulated_by;
}

fn model<M: Model>() {
    let _: &'static str = M::NAME;
    let _: &'static [&'static str] = M::PROPERTIES;
    let _: fn() -> Option<M::Config> = M::initial;
    let _: fn(&str, &Limits) -> Option<VerdictOf<M>> = M::check;
}

fn answers<C, S>(run: Run<C, S>) {
    let _: fn(&Verdict<C, S>) -> &str = Verdict::property;
    let _: fn(&Verdict<C, S>) -> &Outcome = Verdict::outcome;
    let _: fn(&Verdict<C, S>) -> bool = Verdict::holds;
    let _: fn(&Verdict<C, S>) -> Option<&Run<C, S>> = Verdict::run;
    let _: fn(&Verdict<C, S>) -> Option<&Proof<C>> = Verdict::proof;
    let _: fn(&Verdict<C, S>) -> u64 = Verdict::work;
    let _: fn(&Verdict<C, S>) = Verdict::assert_holds;
    let _: fn(&Proof<C>) -> ProofKind = Proof::kind;
    let _: fn(&Proof<C>) -> &[C] = Proof::configs;
    let _: fn(&Proof<C>, &C) -> Option<bool> = Proof::excludes;
    let _: fn(&Simulation<C>) -> &Outcome = Simulation::outcome;
    let _: fn(&Simulation<C>) -> bool = Simulation::holds;
    let _: fn(&Simulation<C>) -> &[(usize, C)] = Simulation::pairs;
    let _: fn(&Simulation<C>) -> &[String] = Simulation::play;
    let _: fn(&Run<C, S>) -> &C = Run::last;
    let _: Option<&C> = run.configs().next_back();
    let _: (C, Vec<(S, C)>, Ending) = (run.initial, run.steps, run.ending);
    implements!(Verdict<C, S>, Proof<C>, Simulation<C> => Display);
    implements!(Proof<C> => Debug);
}

fn claims<T>(claim: Claim<T>) {
    let _: [fn(T) -> Claim<T>; 3] = [Claim::Never, Claim::Sometimes, Claim::EventuallyNot];
    let _: [Claim<T>; 4] = [Claim::Terminates, Claim::Diverges, Claim::Bounded, Claim::Unbounded];
    let _: Option<&T> = claim.target();
    // The function is called once at most, and may give its capture away.
    let owned = String::new();
    let _: Claim<String> = claim.map(|_: &T| owned);
}

fn enums(outcome: Outcome) {
    let _: &'static str = outcome.as_str();
    // It is exhaustive.
    match outcome {
        Outcome::Holds | Outcome::Violated => {}
        Outcome::Unknown(reason) => drop::<Reason>(reason),
    }
    let _ = [Reason::Work, Reason::Time, Reason::Memory, Reason::Cancelled, Reason::Overflow];
    let _ = [Reason::Undecidable, Reason::ZeroTest(String::new()), Reason::Internal(String::new())];
    let _ = [ProofKind::Finite, ProofKind::Invariant, ProofKind::Ranking];
    let _ = [Ending::Covers, Ending::DeadEnd, Ending::Open];
    let _: [fn(usize) -> Ending; 2] = [Ending::Loops, Ending::Grows];
    let _ = [StepError::Partner, StepError::Choices, StepError::Overflow, Overflow.into()];
    let _: [fn(&'static str) -> StepError; 5] = [
        StepError::Missing,
        StepError::Condition,
        StepError::Source,
        StepError::Message,
        StepError::Age,
    ];
}

fn values() {
    let _: fn() -> Limits = Limits::none;
    let _: fn(Limits, u64) -> Limits = Limits::work;
    let _: fn(Limits, Duration) -> Limits = Limits::time;
    let _: [fn(Limits, usize) -> Limits; 2] = [Limits::memory, Limits::threads];
    let _: fn(Limits, Arc<AtomicBool>) -> Limits = Limits::cancel_on;
    let _: Limits = Limits::none().on_progress(|progress: Progress| {
        let _: (u64, usize) = (progress.work, progress.memory);
    });
    let _: Automaton = Automaton::new().edge(0usize, "a", 1usize).edge(0, String::new(), 1);
    let _: fn(Automaton, &str) -> Automaton = Automaton::ignore;
    let _: (u64, u64) = Age::ZERO.into();
    let _: fn(u64, u64) -> Option<Age> = Age::new;
    let _: fn(Age, Age) -> Result<Age, Overflow> = Age::plus;
}

fn traits() {
    implements!(Limits => Clone + Debug + Default + Send + Sync);
    implements!(Progress => Copy + Debug + Send + Sync);
    implements!(Age => crate::Key + Copy + Display + From<u32>);
    implements!(Automaton, Overflow => Data + Default);
    implements!(Claim<u8>, Outcome, Reason, Run<u8, u8> => Data);
    implements!(Outcome, Run<u8, u8> => Display);
    implements!(Ending, ProofKind, Overflow, StepError => Data + Copy);
    implements!(Reason, Overflow, StepError => Error);
    implements!(Verdict<u8, u8>, Proof<u8>, Simulation<u8> => Clone + Debug + Send + Sync);
    implements!(Exploration<'static, crate::generated::Pool> => Debug + Send + Sync);
}

#[cfg(feature = "serde")]
fn serde() {
    implements!(Age, Ending, Outcome, Reason, Run<u8, u8> => crate::Serde);
    implements!(Verdict<u8, u8>, ProofKind => serde::Serialize);
}

#[cfg(feature = "report")]
fn report<M: Model>() {
    use wsts::report::{Diagram, Report, TooLarge};
    let _: fn() -> Diagram = Diagram::of::<M>;
    let _: fn(&Diagram) -> Result<String, TooLarge> = Diagram::svg;
    let _: [fn(&Diagram) -> String; 2] = [Diagram::dot, Diagram::mermaid];
    let _: fn() -> Report = Report::new;
    let _: fn(&mut Report, &Limits) = Report::add::<M>;
    let _: fn(&Report) -> String = Report::html;
    implements!(Diagram, Report => Clone + Debug + Send + Sync);
    implements!(Report => Default);
    implements!(TooLarge => Data + Copy + Error);
}

#[cfg(feature = "expand")]
fn expand() {
    let _: fn(&str) -> Result<String, wsts::ExpandError> = wsts::expand;
    implements!(wsts::ExpandError => Data + Error);
}
