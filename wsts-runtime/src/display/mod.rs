//! Configurations, steps, runs and proofs in the user's names.

mod by_counter;
mod channel;
mod config;
mod diagram;
mod linear;
mod net;
mod timed;
mod trace;

pub use config::{Cell, Value, is_control, write_config};
pub use diagram::{Diagram, Edge, Node, Way};
pub use linear::show_formula;
pub use net::Names;
pub use trace::{
    Aside, Duty, Escape, Group, Involvement, Narrator, Numbers, PRINTED_ROWS, Part, Passage, Row,
    RowRepeat, State, Subject, Trace, Wait,
};
use wsts_checker::Checkable;
use wsts_checker::classic::Certificate;
use wsts_checker::net::Net;

use crate::ProofKind;

/// A kind of model that can be put into words. No verdict depends on any of this.
pub trait Show: Checkable {
    /// `config` as one line.
    fn show_config(&self, config: &Self::Config) -> String;

    /// `step`, as it is taken from `before`.
    fn show_step(&self, before: &Self::Config, step: &Self::Step) -> String;

    /// The numbers of the rules that take part in `step`, the active one first.
    fn rules(&self, before: &Self::Config, step: &Self::Step) -> Vec<u32>;

    /// Each part of `config` that is not empty, with its value.
    fn cells(&self, config: &Self::Config) -> Vec<Cell>;

    /// What moves in its runs. The six methods below are about processes, and about fairness.
    fn subject(&self, _: &Diagram) -> Subject {
        Subject::Other
    }

    /// What the processes do in `step`, first the one that takes the rule.
    fn passages(&self, _: &Diagram, _before: &Self::Config, _: &Self::Step) -> Vec<Passage> {
        Vec::new()
    }

    /// What the processes of `counter` have in common.
    fn state(&self, _counter: u32) -> State {
        State::default()
    }

    /// The name of `rule`.
    fn label(&self, _rule: u32) -> &str {
        ""
    }

    /// The enabled rules that are not `may`, as far as it knows of fairness.
    fn duties(&self, _: &Self::Config) -> Vec<Duty> {
        Vec::new()
    }

    /// `claim` with `under fairness`, if it can take that and has not.
    fn fair(_claim: &Self::Claim) -> Option<Self::Claim> {
        None
    }

    /// Where the wait begins, if `certificate` is a confirmed run against a `leads to`.
    fn wait(&self, _: &Self::Start, _: &Self::Claim, _: &Self::Certificate) -> Option<Wait> {
        None
    }

    /// The occupied locations or places, numbered through the whole model, with their counts.
    fn load(&self, config: &Self::Config) -> Vec<(u32, u32)>;

    /// The names of what can grow: locations, places or channels. A helper has no name.
    fn measure_names(&self) -> Vec<String>;

    /// Calls `each` with the position of each of those names and its count, unless that is 0.
    fn measure(&self, config: &Self::Config, each: &mut dyn FnMut(usize, u32));

    /// The steps from a configuration that only the range of a variable forbids, as far as it
    /// keeps such transitions.
    fn escapes(&self, _: &Self::Config) -> Vec<Escape> {
        Vec::new()
    }

    /// The net, for the kinds that have one.
    fn net(&self) -> Option<&Net> {
        None
    }

    /// The model and `certificate` as those of a linear counter system, if that is its kind.
    fn as_linear<'a>(
        &'a self,
        _certificate: &'a Self::Certificate,
    ) -> Option<(&'a wsts_checker::linear::System, &'a wsts_checker::linear::Certificate)> {
        None
    }

    /// The form and the lines of a confirmed proof. `None` for a run.
    fn explain(
        &self,
        start: &Self::Start,
        certificate: &Self::Certificate,
    ) -> Option<(ProofKind, Vec<String>)>;

    /// Whether `config` is in the invariant that `certificate` is. True if it is none.
    fn allows(
        &self,
        start: &Self::Start,
        certificate: &Self::Certificate,
        config: &Self::Config,
    ) -> bool;

    /// The configurations that `certificate` lists, if it is a finite set.
    fn exhausted(certificate: Self::Certificate) -> Vec<Self::Config>;
}

/// [`Show::explain`] for a classic kind, whose symbolic proofs `symbolic` explains.
fn explain_classic<C, S, P>(
    certificate: &Certificate<C, S, P>,
    symbolic: impl FnOnce(&P) -> (ProofKind, Vec<String>),
) -> Option<(ProofKind, Vec<String>)> {
    match certificate {
        Certificate::Run { .. } => None,
        Certificate::Finite(all) => {
            Some((ProofKind::Finite, vec![all_explored(all.len(), "configurations")]))
        }
        Certificate::Proof(proof) => Some(symbolic(proof)),
    }
}

/// [`Show::exhausted`] for a classic kind.
fn exhausted_classic<C, S, P>(certificate: Certificate<C, S, P>) -> Vec<C> {
    if let Certificate::Finite(all) = certificate { all } else { Vec::new() }
}

/// The line that describes a finite proof over `count` of these `things`.
pub(crate) fn all_explored(count: usize, things: &str) -> String {
    format!("all {count} {things} that matter were explored")
}

/// One line for each of the first items, and a count of the rest.
pub(crate) fn listing(lead: &str, items: impl ExactSizeIterator<Item = String>) -> Vec<String> {
    const SHOWN: usize = 40;
    let more = items.len().checked_sub(SHOWN).filter(|&more| more > 0);
    let lines =
        items.take(SHOWN).map(|item| if lead.is_empty() { item } else { format!("{lead} {item}") });
    lines.chain(more.map(|more| format!("… and {more} more like these"))).collect()
}
