//! The engine that explores all markings, as a decision diagram.
//!
//! No order of the levels suits every net, and a bad one costs orders of magnitude. So several
//! saturations take turns: each order in both directions, of the whole net and of the slice that the
//! target depends on. The first that ends decides the question.

mod forest;
mod order;
mod saturation;
mod slice;
mod units;

use wsts_checker::linear::{Diagram, Formula, Proof};

use self::order::Order;
use self::saturation::Saturation;
use self::slice::Slice;
use super::petri::Petri;
use super::{Answer, Finding};
use crate::limits::{Meter, Stop};
use crate::random::Random;

/// The work of a saturation's first turn. Each later turn has half of its work so far on top.
const FIRST_TURN: u64 = 200_000;
/// The work that goes into the first order, and into the second.
const EFFORTS: [u64; 2] = [200_000, 3_000_000];

struct Attempt {
    saturation: Saturation,
    work: u64,
    /// The memory that it holds.
    bytes: usize,
}

/// What has been explored of one net.
#[derive(Default)]
pub(super) struct Explored {
    units: Option<Vec<Vec<u32>>>,
    /// How many orders have been tried.
    orders: usize,
    /// The least span among them.
    span: Option<usize>,
    attempts: Vec<Attempt>,
    /// The work of all attempts.
    work: u64,
    /// All that is reachable, once it is known. The one attempt that is left has found it.
    all: Option<Diagram>,
    /// Why the last attempt was given up, once none is left.
    failure: Option<Stop>,
}

impl Explored {
    fn bytes(&self) -> usize {
        self.attempts.iter().map(|attempt| attempt.bytes).sum()
    }

    /// Gives one turn to the attempt that has had the least work, or begins further ones.
    fn advance(
        &mut self,
        net: &Petri,
        is_visible: &dyn Fn(u32) -> bool,
        meter: &mut Meter,
    ) -> Result<(), Stop> {
        self.failure.map_or(Ok(()), Err)?;
        let Some(units) = &self.units else {
            let mut units = units::find(net, meter)?;
            units.iter_mut().for_each(|unit| unit.retain(|&place| is_visible(place)));
            units.retain(|unit| !unit.is_empty());
            self.units = Some(units);
            return Ok(());
        };
        // A better order is worth its price only once the first has had as much work.
        let is_due = |&&effort: &&u64| self.orders == 0 || self.work > 2 * effort;
        if let Some(&effort) = EFFORTS.get(self.orders).filter(is_due) {
            let Order { levels, span } =
                order::find(net, units, effort, &mut Random(effort), meter)?;
            self.orders += 1;
            if self.span.is_some_and(|least| least <= span) {
                return Ok(());
            }
            self.span = Some(span);
            let reversed = Vec::from_iter(levels.iter().rev().cloned());
            for levels in [levels, reversed] {
                meter.spend(8 * net.arcs)?;
                let saturation = Saturation::new(net, &levels);
                self.attempts.push(Attempt { saturation, work: 0, bytes: 0 });
            }
            return Ok(());
        }
        let attempts = self.attempts.iter_mut().enumerate();
        let (at, attempt) = attempts.min_by_key(|(_, attempt)| attempt.work).ok_or(Stop::GaveUp)?;
        let used = meter.used();
        let held = meter.held();
        // Its tables may double, and running out of memory would stop the other engines too.
        let result = match meter.has_room_for(2 * attempt.bytes) {
            true => {
                meter.within(FIRST_TURN + attempt.work / 2, |meter| attempt.saturation.run(meter))
            }
            false => Err(Stop::Memory),
        };
        attempt.work += meter.used() - used;
        attempt.bytes += meter.held() - held;
        self.work += meter.used() - used;
        match result {
            Ok(None) => {}
            Ok(Some(())) => {
                self.all = Some(attempt.saturation.diagram());
                let done = self.attempts.swap_remove(at);
                meter.release(self.bytes());
                self.attempts = vec![done];
            }
            // The others may get by with the memory that this frees.
            Err(stop @ (Stop::Memory | Stop::Overflow)) => {
                meter.release(self.attempts.swap_remove(at).bytes);
                self.failure = self.attempts.is_empty().then_some(stop);
                meter.check()?;
            }
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// What the finished diagram says of `formula`.
    fn answer(&mut self, formula: &Formula, meter: &mut Meter) -> Result<Option<Finding>, Stop> {
        let (Some(all), [done]) = (&self.all, &mut self.attempts[..]) else { return Ok(None) };
        match all.find(formula, meter)? {
            None => Ok(Some(Finding::Other(Answer::Proof(Proof::Diagram(all.clone()))))),
            Some(marking) if formula.holds(&marking) => {
                Ok(Some(Finding::Steps(done.saturation.run_to(&marking, meter)?)))
            }
            Some(_) => Err(Stop::GaveUp),
        }
    }
}

pub(super) struct Exhaust<'a> {
    net: &'a Petri,
    formula: &'a Formula,
    whole: &'a mut Explored,
    /// The slice, if it is much smaller than the net.
    part: Option<(Slice, Explored)>,
    has_begun: bool,
}

impl<'a> Exhaust<'a> {
    pub fn new(net: &'a Petri, formula: &'a Formula, whole: &'a mut Explored) -> Self {
        Self { net, formula, whole, part: None, has_begun: false }
    }

    pub fn advance(&mut self, meter: &mut Meter) -> Result<Option<Finding>, Stop> {
        if !std::mem::replace(&mut self.has_begun, true) {
            meter.hold(self.whole.bytes())?;
            if meter.tuning().reductions && self.whole.all.is_none() {
                meter.spend(2 * self.net.arcs)?;
                self.part =
                    Slice::of(self.net, self.formula).map(|slice| (slice, Explored::default()));
            }
        }
        // The slice is the likelier to end, so it gets most of the work.
        let due = self.whole.failure.map_or(4 * (self.whole.work + FIRST_TURN), |_| u64::MAX);
        if let Some((slice, part)) = &mut self.part
            && part.failure.is_none()
            && part.work <= due
        {
            part.advance(&slice.net, &|place| slice.is_visible[place as usize], meter)?;
            let mut finding = part.answer(self.formula, meter)?;
            if let Some(Finding::Steps(steps)) = &mut finding {
                steps.retain(|&step| slice.is_relevant[step as usize]);
            }
            return Ok(finding);
        }
        if self.whole.all.is_none() {
            self.whole.advance(self.net, &|_| true, meter)?;
        }
        self.whole.answer(self.formula, meter)
    }
}
