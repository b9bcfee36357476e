//! All that one start of a timed net reaches. Its ages are endless, so zones are counted.

use wsts_checker::classic::Certificate;
use wsts_checker::net::Start;
use wsts_checker::timed::{Config, Timed};
use wsts_checker::{Claim, Goal};

use super::forward::{Explored, Forward};
use crate::limits::{Meter, Stop};
use crate::run::RunOf;
use crate::search::Found;
use crate::{Limits, Reason, System};

/// What is reachable from one configuration, in sets that each have one count for every place.
pub enum Survey<S: System> {
    /// A checked run whose end repeats for ever and grows.
    Infinite(RunOf<S>),
    /// Finitely many sets, or those that were found before a limit.
    Finite {
        /// One configuration with the counts of each set.
        markings: Vec<S::Config>,
        /// In how many of the sets a run can end.
        dead_ends: usize,
        /// A shortest run to a dead end.
        run: Option<RunOf<S>>,
        /// The most steps of a run, `None` if there is an endless one, or why the survey stopped.
        longest: Result<Option<usize>, Reason>,
    },
}

fn finish(forward: &mut Forward<'_>, meter: &mut Meter) -> Result<Explored, Stop> {
    loop {
        if let Some(explored) = forward.advance(meter)? {
            return Ok(explored);
        }
    }
}

fn longest(timed: &Timed, initial: &Config, meter: &mut Meter) -> Result<Option<usize>, Stop> {
    let mut forward = Forward::new(timed, std::iter::once(initial.clone()), Goal::Terminates);
    let Explored::Closed(order) = finish(&mut forward, meter)? else { return Ok(None) };
    let mut heights = vec![0; order.len()];
    for &node in order.iter().rev() {
        let below = forward.edges(node).iter().map(|&next| heights[next as usize] + 1);
        heights[node as usize] = below.max().unwrap_or(0);
    }
    Ok(heights.first().copied())
}

/// `run`, as the checker replays it once it has confirmed that it grows.
fn confirm_growth(timed: &Timed, run: RunOf<Timed>, meter: &Meter) -> Result<RunOf<Timed>, Reason> {
    let start = Start { low: run.initial.untimed(), high: run.initial.untimed() };
    let certificate: Certificate<_, _, _> = Found::<Timed>::run(run, "").certificate;
    let mut meter = meter.for_checking();
    let confirmed =
        wsts_checker::confirm(timed, &start, &Claim::Bounded, &certificate, &mut meter)?;
    Ok(confirmed.run.ok_or(Stop::LostRun)?.into())
}

/// `initial` is a start, so its tokens are fresh.
pub(super) fn survey(timed: &Timed, initial: &Config, limits: &Limits) -> Survey<Timed> {
    let mut meter = Meter::new(limits);
    let mut forward = Forward::new(timed, std::iter::once(initial.clone()), Goal::Bounded);
    let longest = match finish(&mut forward, &mut meter) {
        Ok(Explored::Run(run)) => match confirm_growth(timed, run, &meter) {
            Ok(run) => return Survey::Infinite(run),
            Err(reason) => Err(reason),
        },
        Ok(Explored::Closed(_)) => longest(timed, initial, &mut meter).map_err(Reason::from),
        Err(stop) => Err(stop.into()),
    };
    let nodes = forward.live_nodes();
    let markings: Vec<Config> = nodes.iter().map(|&it| timed.fresh(forward.counts(it))).collect();
    // A zone that was retired may be nearer than the one that stands in for it.
    let nearest = (0..nodes.last().map_or(0, |last| last + 1)).find(|&it| forward.is_dead_end(it));
    Survey::Finite {
        dead_ends: markings.iter().filter(|marking| timed.is_dead_end(marking)).count(),
        run: nearest.and_then(|node| forward.run_to_dead_end(node, &mut meter).ok()),
        markings,
        longest,
    }
}
