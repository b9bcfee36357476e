//! Coverability: several engines on one reduced net, of which the first to answer wins.

mod backward;
mod equation;
mod forward;
mod free;
mod guide;
mod index;
mod pairs;
pub(crate) mod reduce;
mod schedule;
mod tree;
mod weights;
pub(super) mod witness;

use backward::Backward;
use forward::Forward;
use guide::{Counting, Ordering, Widest};
use reduce::Reduced;
use schedule::{Engine, Entrant};
use tree::Shared;

use super::net::{Net, Pattern, Start};
use super::proof::{Invariant, NetProof};
use crate::Reason;
use crate::claim::Goal;
use crate::generic::walk::{RunOf, Walk, Walked};
use crate::limits::{Meter, Stop};
use crate::model::{Found, Question, undecided};

/// Which techniques are used. Tests and benchmarks switch them off one by one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tuning {
    pub reductions: bool,
    pub pairs: bool,
    pub invariants: bool,
    pub generalisation: bool,
    pub acceleration: bool,
    pub backward: bool,
    pub widest: bool,
    pub counting: bool,
    pub ordering: bool,
    /// Looking for a smaller run than the first one found.
    pub shrinking: bool,
}

impl Tuning {
    pub const ALL: Self = Self {
        reductions: true,
        pairs: true,
        invariants: true,
        generalisation: true,
        acceleration: true,
        backward: true,
        widest: true,
        counting: true,
        ordering: true,
        shrinking: true,
    };

    /// The same without the technique of this name, if there is one.
    #[must_use]
    pub fn without(mut self, technique: &str) -> Option<Self> {
        *match technique {
            "reductions" => &mut self.reductions,
            "pairs" => &mut self.pairs,
            "invariants" => &mut self.invariants,
            "generalisation" => &mut self.generalisation,
            "acceleration" => &mut self.acceleration,
            "backward" => &mut self.backward,
            "widest" => &mut self.widest,
            "counting" => &mut self.counting,
            "ordering" => &mut self.ordering,
            _ => return None,
        } = false;
        Some(self)
    }
}

struct Problem<'a> {
    net: &'a Net,
    start: &'a Start,
    target: &'a Vec<Pattern>,
    reduced: Reduced,
    is_monotone: bool,
    tuning: Tuning,
}

enum Solved {
    Covered(RunOf<Net>),
    Safe(Invariant),
    Exhausted(Vec<super::Config>),
}

impl<T: Fn(&super::Config) -> bool> Engine for Walk<'_, Net, T> {
    fn advance(&mut self, meter: &mut Meter) -> Result<Option<Solved>, Stop> {
        Ok(Walk::advance(self, meter)?.map(|walked| match walked {
            Walked::Run(run) => Solved::Covered(run),
            Walked::Finite(configs) => Solved::Exhausted(configs),
        }))
    }
}

/// Decides whether `target` is coverable from `start`, with a small run if it is.
pub(crate) fn decide(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    meter: &Meter,
) -> Result<Found<Net>, Reason> {
    let (solved, engine) = solve(net, start, target, meter)?;
    Ok(match solved {
        Solved::Covered(run) if !meter.tuning().shrinking => Found::run(run, engine),
        Solved::Covered(run) => {
            Found::run(witness::shrink(net, start, target, run, &mut meter.fork()), engine)
        }
        Solved::Safe(invariant) => Found::proof(NetProof::Invariant(invariant), engine),
        Solved::Exhausted(configs) => Found::walked(Walked::Finite(configs)),
    })
}

/// A covering run, or an invariant that rules one out, for the other searches to build on.
pub(super) fn attempt(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    meter: &Meter,
) -> Option<Result<RunOf<Net>, Invariant>> {
    match solve(net, start, target, meter).ok()?.0 {
        Solved::Covered(run) => Some(Ok(run)),
        Solved::Safe(invariant) => Some(Err(invariant)),
        Solved::Exhausted(_) => None,
    }
}

fn solve(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    meter: &Meter,
) -> Result<(Solved, &'static str), Reason> {
    let (tuning, mut own) = (meter.tuning(), meter.fork());
    let reduced = Reduced::new(net, start, target, &mut own)?;
    if reduced.target.is_empty() {
        let (empty, weightings, basis) = (reduced.empty_counters(), Vec::new(), reduced.apart);
        return Ok((Solved::Safe(Invariant::Excluding { empty, weightings, basis }), "reduction"));
    }
    own.check()?;
    let is_monotone = reduced.is_monotone();
    let problem = &Problem { net, start, target, reduced, is_monotone, tuning };
    let [widest, counting, ordering] = &[(); 3].map(|()| Shared::new(net.width()));
    let (reduced, question) =
        (&problem.reduced, Question::<Net> { start, goal: Goal::Never(target) });
    let entrants = [
        tuning
            .backward
            .then(|| Entrant::new("backward", 0, 2, move || Backward::new(problem, widest))),
        tuning.widest.then(|| {
            Entrant::new("widest", 1, 1, move || Forward::new(problem, widest, Widest::default()))
        }),
        tuning.counting.then(|| {
            Entrant::new("counting", 0, 1, move || {
                Forward::new(problem, counting, Counting::new(reduced))
            })
        }),
        tuning.ordering.then(|| {
            Entrant::new("ordering", 1, 1, move || {
                Forward::new(problem, ordering, Ordering::new(reduced))
            })
        }),
        (!is_monotone).then(|| Entrant::new("exact", 1, 2, move || question.walk(net))),
    ];
    schedule::race(entrants.into_iter().flatten().collect(), meter).map_err(|(stop, gave_up)| {
        // The backward search gives up only where a zero test is in its way.
        if is_monotone || !gave_up.contains(&"backward") {
            return stop.into();
        }
        let rule = reduced.net.transitions.iter().position(|t| !t.tests.at_most.is_empty());
        let rule = rule.map(|at| net.transitions[reduced.origin[at] as usize].rule as usize);
        undecided(stop, || {
            Reason::ZeroTest(rule.map_or("the target", |at| &net.layout.rules[at]).into())
        })
    })
}
