//! Coverability: several engines on one reduced net, of which the first to answer wins.
//!
//! | Engine | Good at |
//! |---|---|
//! | `backward` | Proofs. It alone is complete, for every monotone net. |
//! | `leaping` | Runs in which a loop is taken very often. |
//! | `widest` | Small models, and models whose counters soon become unbounded. |
//! | `counting`, `ordering` | Deep runs. |
//! | `exact` | Runs across zero tests. |
//!
//! They read a zero test as "empty these by force", which keeps every real run. So an invariant that
//! they find is one of the real net, and a plan counts only if it replays under the exact meaning.

mod backward;
mod equation;
mod forward;
mod free;
mod guide;
mod index;
mod leap;
mod pairs;
pub(super) mod plan;
pub(super) mod reduce;
mod spread;
mod tree;
mod weights;
mod witness;

use wsts_checker::classic::Question;
use wsts_checker::net::{Invariant, Net, NetProof, Pattern, Start};
use wsts_checker::{Checkable, Goal};

use self::backward::{Backward, Style};
use self::forward::Forward;
use self::guide::{Counting, Guide, Ordering, Widest};
use self::reduce::Reduced;
use self::tree::Shared;
use super::explicit::{Walk, Walked};
use super::schedule::{Entrant, Unanswered, Won, race};
use super::{Found, undecided};
use crate::Reason;
use crate::limits::{Meter, Stop, Tuning};
use crate::run::RunOf;

/// A question, with the reduced form of it that the engines work on.
struct Problem<'a> {
    net: &'a Net,
    start: &'a Start,
    target: &'a [Pattern],
    reduced: Reduced,
    is_monotone: bool,
    tuning: Tuning,
}

impl Problem<'_> {
    /// Runs a `job` that may take very long, such as a linear program, or gives `None` if the other
    /// engines should have a turn first. Each try gets as much as all before it, so little is lost.
    fn try_for_a_while<T>(
        &self,
        meter: &mut Meter,
        job: impl FnOnce(&mut Meter) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let size = self.reduced.net.width() + self.reduced.net.transitions.len();
        meter.within(meter.used().max(500_000 + 40 * size as u64), job)
    }
}

enum Solved {
    Covered(RunOf<Net>),
    Safe(Invariant),
    /// The answer of an engine that works on the original net.
    Certified(Found<Net>),
}

/// Decides whether `target` is coverable from `start`, with a small run if it is. `further` engines
/// join in if a zero test can matter.
pub(super) fn decide<'a>(
    net: &'a Net,
    start: &'a Start,
    target: &'a Vec<Pattern>,
    further: Vec<Entrant<'a, Found<Net>>>,
    meter: &Meter,
) -> Result<Found<Net>, Reason> {
    let Won { answer, engine } = solve(net, start, target, further, meter)?;
    Ok(match answer {
        Solved::Covered(mut run) => {
            if meter.tuning().shrinking {
                run = witness::shrink(net, start, target, run, &mut meter.fork());
            }
            Found::run(leap::fold(net, run), engine)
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

/// The engine that gives up only where a zero test is in its way.
const COMPLETE_ENGINE: &str = "backward";

fn solve<'a>(
    net: &'a Net,
    start: &'a Start,
    target: &'a Vec<Pattern>,
    further: Vec<Entrant<'a, Found<Net>>>,
    meter: &Meter,
) -> Result<Won<Solved>, Reason> {
    let tuning = meter.tuning();
    let mut reducing = meter.fork();
    let reduced = Reduced::new(net, start, target, &mut reducing)?;
    if reduced.target.is_empty() {
        let empty = reduced.empty_counters();
        let basis = reduced.never_together;
        let invariant = Invariant::Excluding { empty, weightings: Vec::new(), basis };
        return Ok(Won { answer: Solved::Safe(invariant), engine: "reduction" });
    }
    reducing.check()?;
    let is_monotone = reduced.is_monotone();
    let problem = &Problem { net, start, target, reduced, is_monotone, tuning };
    let reduced = &problem.reduced;
    let [widest, counting, ordering] = &[(); 3].map(|()| Shared::new(net.width()));
    let mut entrants = Vec::new();
    if tuning.backward && tuning.acceleration && leap::may_pay(reduced) {
        entrants.push(backward("leaping", 1, problem, widest, Style::Leaping));
    }
    if tuning.backward {
        entrants.push(backward(COMPLETE_ENGINE, 2, problem, widest, Style::SmallestFirst));
    }
    if tuning.widest {
        entrants.push(forward("widest", problem, widest, Widest::default).on_second_thread());
    }
    if tuning.counting {
        entrants.push(forward("counting", problem, counting, || Counting::new(reduced)));
    }
    if tuning.ordering {
        let entrant = forward("ordering", problem, ordering, || Ordering::new(reduced));
        entrants.push(entrant.on_second_thread());
    }
    if !is_monotone {
        let question = Question { start, goal: Goal::Never(target) };
        entrants.push(exact(net, question).on_second_thread());
        entrants.extend(further.into_iter().map(|entrant| entrant.map(Solved::Certified)));
    }
    race(entrants, meter).map_err(|unanswered| why_unknown(problem, &unanswered))
}

fn why_unknown(problem: &Problem<'_>, Unanswered { stop, gave_up }: &Unanswered) -> Reason {
    let Problem { net, reduced, is_monotone, .. } = problem;
    if *is_monotone || !gave_up.contains(&COMPLETE_ENGINE) {
        return (*stop).into();
    }
    let testing = reduced.net.transitions.iter().position(|t| !t.tests.at_most.is_empty());
    let rule = testing.map(|at| net.transitions[reduced.origin[at] as usize].rule);
    let culprit = rule.map_or("the target", |rule| &net.layout.rules[rule as usize]);
    undecided(*stop, || Reason::ZeroTest(culprit.into()))
}

fn backward<'a>(
    name: &'static str,
    share: u64,
    problem: &'a Problem<'a>,
    covered: &'a Shared,
    style: Style,
) -> Entrant<'a, Solved> {
    Entrant::new(name, share, move || {
        let mut backward = Backward::new(problem, covered, style);
        move |meter: &mut Meter| backward.advance(meter)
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
