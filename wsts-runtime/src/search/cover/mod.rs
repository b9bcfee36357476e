//! Coverability: several engines on one reduced net, of which the first to answer wins.

mod backward;
mod equation;
mod forward;
mod free;
mod guide;
mod index;
mod pairs;
pub(crate) mod reduce;
mod tree;
mod weights;
pub(super) mod witness;

use backward::Backward;
use forward::Forward;
use guide::{Counting, Guide, Ordering, Widest};
use reduce::Reduced;
use tree::Shared;

use super::explicit::{Walk, Walked};
use super::schedule::{Entrant, Unanswered, Won, race};
use super::{Found, undecided};
use crate::Reason;
use crate::limits::{Meter, Tuning};
use crate::run::RunOf;
use wsts_checker::classic::Question;
use wsts_checker::net::{Invariant, Net, NetProof, Pattern, Start};
use wsts_checker::{Checkable, Goal};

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
    /// The answer of an engine that works on the original net.
    Certified(Found<Net>),
}

/// Decides whether `target` is coverable from `start`, with a small run if it is. `further`
/// engines join in if a zero test can matter.
pub(super) fn decide<'a>(
    net: &'a Net,
    start: &'a Start,
    target: &'a Vec<Pattern>,
    further: Vec<Entrant<'a, Found<Net>>>,
    meter: &Meter,
) -> Result<Found<Net>, Reason> {
    let Won { answer, engine } = solve(net, start, target, further, meter)?;
    Ok(match answer {
        Solved::Covered(run) if !meter.tuning().shrinking => Found::run(run, engine),
        Solved::Covered(run) => {
            Found::run(witness::shrink(net, start, target, run, &mut meter.fork()), engine)
        }
        Solved::Safe(invariant) => Found::proof(NetProof::Invariant(invariant), engine),
        Solved::Certified(found) => found,
    })
}

/// A covering run, or an invariant that rules one out, for the other searches to build on.
pub(super) fn attempt(
    net: &Net,
    start: &Start,
    target: &Vec<Pattern>,
    meter: &Meter,
) -> Option<Result<RunOf<Net>, Invariant>> {
    match solve(net, start, target, Vec::new(), meter).ok()?.answer {
        Solved::Covered(run) => Some(Ok(run)),
        Solved::Safe(invariant) => Some(Err(invariant)),
        Solved::Certified(_) => None,
    }
}

fn solve<'a>(
    net: &'a Net,
    start: &'a Start,
    target: &'a Vec<Pattern>,
    further: Vec<Entrant<'a, Found<Net>>>,
    meter: &Meter,
) -> Result<Won<Solved>, Reason> {
    let (tuning, mut own) = (meter.tuning(), meter.fork());
    let reduced = Reduced::new(net, start, target, &mut own)?;
    if reduced.target.is_empty() {
        let (empty, weightings, basis) = (reduced.empty_counters(), Vec::new(), reduced.apart);
        return Ok(Won {
            answer: Solved::Safe(Invariant::Excluding { empty, weightings, basis }),
            engine: "reduction",
        });
    }
    own.check()?;
    let is_monotone = reduced.is_monotone();
    let problem = &Problem { net, start, target, reduced, is_monotone, tuning };
    let [widest, counting, ordering] = &[(); 3].map(|()| Shared::new(net.width()));
    let (reduced, question) =
        (&problem.reduced, Question::<Net> { start, goal: Goal::Never(target) });
    let mut entrants = Vec::new();
    if tuning.backward {
        entrants.push(Entrant::new("backward", 2, move || {
            let mut backward = Backward::new(problem, widest);
            move |meter: &mut Meter| backward.advance(meter)
        }));
    }
    if tuning.widest {
        entrants.push(forward("widest", problem, widest, Widest::default).on_second_thread());
    }
    if tuning.counting {
        entrants.push(forward("counting", problem, counting, || Counting::new(reduced)));
    }
    if tuning.ordering {
        entrants.push(
            forward("ordering", problem, ordering, || Ordering::new(reduced)).on_second_thread(),
        );
    }
    if !is_monotone {
        entrants.push(exact(net, question).on_second_thread());
        entrants.extend(further.into_iter().map(|entrant| entrant.map(Solved::Certified)));
    }
    race(entrants, meter).map_err(|Unanswered { stop, gave_up }| {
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

fn forward<'a, G: Guide + 'a>(
    name: &'static str,
    problem: &'a Problem<'a>,
    tree: &'a Shared,
    guide: impl FnOnce() -> G + Send + 'a,
) -> Entrant<'a, Solved> {
    Entrant::new(name, 1, move || {
        let mut forward = Forward::new(problem, tree, guide());
        move |meter: &mut Meter| forward.advance(meter)
    })
}

fn exact<'a>(net: &'a Net, question: Question<'a, Net>) -> Entrant<'a, Solved> {
    Entrant::new("exact", 2, move || {
        let mut walk = Walk::new(net, net.starts(question.start), question.test(net));
        move |meter: &mut Meter| {
            Ok(walk.advance(meter)?.map(|walked| match walked {
                Walked::Run(run) => Solved::Covered(run),
                finite => Solved::Certified(Found::walked(finite)),
            }))
        }
    })
}
