//! Place invariants: a basis of the weighted sums of places that no transition changes.
//!
//! Gaussian elimination finds them. It takes the shortest columns first, and the pivot whose sign is
//! the rarest, so that the sums stay short and mostly without negative weights.

use wsts_checker::linear::{Linear, Var};

use super::petri::Petri;
use crate::limits::{Meter, Stop};

/// A weighted sum of places.
struct Row {
    weights: Linear,
    /// What each transition adds to it, with transitions as variables.
    gains: Linear,
}

/// Expressions that are 0 in every reachable marking.
pub(super) fn find(net: &Petri, meter: &mut Meter) -> Result<Vec<Linear>, Stop> {
    meter.spend(4 * (net.places() + net.arcs))?;
    let mut rows = Vec::new();
    for (place, writers) in (0..).zip(&net.writers) {
        let gains = writers.iter().map(|&(writer, gain)| (Var(writer), gain.into())).collect();
        rows.push(Some(Row { weights: Var(place).into(), gains: Linear::new(gains, 0)? }));
    }
    // For each transition, the rows that it may change.
    let places = |changes: &[super::petri::Change]| {
        changes.iter().map(|change| change.place as usize).collect()
    };
    let mut columns: Vec<Vec<usize>> =
        net.transitions.iter().map(|each| places(&each.changes)).collect();
    let mut order = Vec::from_iter(0..columns.len());
    order.sort_by_key(|&column| columns[column].len());
    let mut entries = 0;
    for column in order {
        let mut members = std::mem::take(&mut columns[column]);
        let gain = |row: &Row| row.gains.coefficient(Var(column as u32));
        let row = |at: usize| rows[at].as_ref();
        members.sort_unstable();
        members.dedup();
        members.retain(|&at| row(at).is_some_and(|row| gain(row) != 0));
        let rising = members.iter().filter_map(|&at| row(at)).filter(|row| gain(row) > 0).count();
        let cost = |row: &Row| {
            let same_sign = if gain(row) > 0 { rising } else { members.len() - rising };
            (same_sign, row.weights.terms().len() + row.gains.terms().len())
        };
        let pivot = members.iter().copied().min_by_key(|&at| row(at).map(cost));
        let Some(pivot) = pivot.and_then(|at| rows[at].take()) else { continue };
        for at in members {
            let Some(row) = &mut rows[at] else { continue };
            let size = pivot.weights.terms().len() + pivot.gains.terms().len();
            meter.spend(8 + (size + row.weights.terms().len() + row.gains.terms().len()) / 2)?;
            entries += size;
            meter.afford(16 * entries)?;
            for &(other, _) in pivot.gains.terms() {
                columns[other.index()].push(at);
            }
            let divisor = common_divisor(gain(&pivot), gain(row));
            let own = gain(&pivot).abs() / divisor;
            let other = -gain(row) * gain(&pivot).signum() / divisor;
            row.weights = row.weights.times(own)?.add_scaled(other, &pivot.weights)?;
            row.gains = row.gains.times(own)?.add_scaled(other, &pivot.gains)?;
        }
    }
    let flow = |Row { weights, .. }| {
        let total = i64::try_from(weights.value(&net.initial)).map_err(|_| Stop::Overflow)?;
        Ok(weights.plus(-total)?)
    };
    rows.into_iter().flatten().map(flow).collect()
}

fn common_divisor(first: i64, second: i64) -> i64 {
    if second == 0 { first.abs() } else { common_divisor(second, first % second) }
}
