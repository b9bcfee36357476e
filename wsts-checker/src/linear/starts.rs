//! The initial configurations: bounds on their variables, and a list of those of a given size.

use std::ops::RangeInclusive;

use super::system::{Config, LARGEST_VALUE};
use super::{Formula, Linear, System};
use crate::{Meter, Overflow, Refusal};

/// The upper bound of a variable that has none.
pub const UNBOUNDED: u32 = u32::MAX;

/// An interval for each variable.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The least values.
    pub low: Config,
    /// The greatest values, or [`UNBOUNDED`].
    pub high: Config,
}

impl Bounds {
    /// Intervals that hold every configuration of `formula`, or `None` if it plainly has none.
    pub fn of(system: &System, formula: &Formula) -> Result<Option<Self>, Overflow> {
        let width = system.width();
        let mut bounds = Self { low: vec![0; width], high: vec![UNBOUNDED; width] };
        let is_possible = bounds.narrow(&system.ranges())? && bounds.narrow(formula)?;
        Ok(is_possible.then_some(bounds))
    }

    /// The greatest value of one term, unless it has none.
    fn greatest_term(&self, at: usize, factor: i64) -> Option<i128> {
        let end = if factor > 0 { self.high[at] } else { self.low[at] };
        (end != UNBOUNDED).then(|| i128::from(factor) * i128::from(end))
    }

    /// The greatest sum of the terms that have a greatest value, and how many terms have none.
    fn greatest(&self, expression: &Linear) -> (i128, usize) {
        let mut sum = i128::from(expression.constant());
        let mut unbounded = 0;
        for &(var, factor) in expression.terms() {
            match self.greatest_term(var.index(), factor) {
                Some(value) => sum += value,
                None => unbounded += 1,
            }
        }
        (sum, unbounded)
    }

    /// Whether each comparison that `formula` needs can be true, on its own, within the bounds.
    pub fn allows(&self, formula: &Formula) -> bool {
        formula.is_true_by(&mut |expression| {
            let (sum, unbounded) = self.greatest(expression);
            unbounded > 0 || sum >= 0
        })
    }

    /// Cuts off values that no solution of `formula` has. False if there plainly is none.
    fn narrow(&mut self, formula: &Formula) -> Result<bool, Overflow> {
        let mut conjuncts = Vec::new();
        formula.push_conjuncts(&mut conjuncts);
        // Any number of rounds is right. Two carry a bound through an equation.
        for conjunct in conjuncts.iter().chain(&conjuncts) {
            let Formula::Atom(expression) = conjunct else { continue };
            let (sum, unbounded) = self.greatest(expression);
            if unbounded == 0 && sum < 0 {
                return Ok(false);
            }
            for &(var, factor) in expression.terms() {
                let at = var.index();
                let others = match self.greatest_term(at, factor) {
                    Some(own) if unbounded == 0 => sum - own,
                    None if unbounded == 1 => sum,
                    _ => continue,
                };
                let limit = others.div_euclid(i128::from(factor).abs());
                if factor < 0 {
                    self.high[at] = limit.min(self.high[at].into()) as u32;
                } else if -limit > LARGEST_VALUE.into() {
                    return Err(Overflow);
                } else {
                    self.low[at] = (-limit).max(self.low[at].into()) as u32;
                }
            }
        }
        Ok(self.allows(formula))
    }
}

/// Lists the configurations of a formula within a range of sizes, by splitting intervals.
pub struct Starts {
    formula: Formula,
    cost: usize,
    pending: Vec<Bounds>,
}

impl Starts {
    /// The configurations of `start` whose [size](System::size) is among `sizes`.
    pub fn new(
        system: &System,
        start: &Formula,
        sizes: RangeInclusive<i64>,
    ) -> Result<Self, Overflow> {
        let size = system.size();
        let formula = Formula::all([
            start.clone(),
            Formula::at_least(&size, &Linear::default().plus(*sizes.start())?)?,
            Formula::at_least(&Linear::default().plus(*sizes.end())?, &size)?,
        ]);
        let pending = Bounds::of(system, &formula)?.into_iter().collect();
        Ok(Self { cost: formula.size(), formula, pending })
    }

    /// The next configuration, if there is one.
    pub fn next(&mut self, meter: &mut dyn Meter) -> Result<Option<Config>, Refusal> {
        while let Some(mut bounds) = self.pending.pop() {
            meter.spend(self.cost)?;
            if !bounds.narrow(&self.formula)? {
                continue;
            }
            // With every variable fixed, `allows` is the formula's truth.
            let open = (0..bounds.low.len()).find(|&at| bounds.low[at] < bounds.high[at]);
            let Some(at) = open else { return Ok(Some(bounds.low)) };
            if bounds.high[at] == UNBOUNDED {
                return Err(Overflow.into());
            }
            let mut upper = bounds.clone();
            bounds.high[at] = bounds.low[at].midpoint(bounds.high[at]);
            upper.low[at] = bounds.high[at] + 1;
            self.pending.extend([upper, bounds]);
        }
        Ok(None)
    }
}

/// The least size of a start that is at least `from`. `None` if it finds none, which proves nothing.
pub fn next_size(
    system: &System,
    start: &Formula,
    from: i64,
    meter: &mut dyn Meter,
) -> Result<Option<i64>, Refusal> {
    let Some(bounds) = Bounds::of(system, start)? else { return Ok(None) };
    let mut low = from.max(system.size().value(&bounds.low) as i64);
    let mut span = 1;
    let mut was_seen = false;
    // The span doubles until it holds a start, and is then halved down to that start.
    while span <= 1 << 30 {
        let is_inhabited = Starts::new(system, start, low..=low + span - 1)?.next(meter)?.is_some();
        if is_inhabited && span == 1 {
            return Ok(Some(low));
        }
        was_seen |= is_inhabited;
        low += if is_inhabited { 0 } else { span };
        span = if was_seen { (span / 2).max(1) } else { span * 2 };
    }
    Ok(None)
}
